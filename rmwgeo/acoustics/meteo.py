"""Moved to `srm2`. This goes once nothing imports it."""
# ruff: noqa: F401

from .srm2.meteo import meteo_correction
