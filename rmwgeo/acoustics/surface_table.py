"""Moved to `srm2`. This goes once nothing imports it."""
# ruff: noqa: F401

from .srm2.surface_table import REFERENCE, SURFACES
