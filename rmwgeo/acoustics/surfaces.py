"""Moved to `srm2`. This goes once nothing imports it."""
# ruff: noqa: F401

from .srm2.surfaces import (
    Correction,
    Surface,
    find_surface,
    overall_correction,
    overall_sigma,
    speed_term,
    surface_correction,
)
