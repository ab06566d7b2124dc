"""Deriving a surface correction (Cwegdek) from pass-bys. Private."""
