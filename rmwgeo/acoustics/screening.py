"""Moved to `srm2`. This goes once nothing imports it."""
# ruff: noqa: F401

from .srm2.screening import (
    BLUNT,
    CREST_ANGLE,
    FULL_HEIGHT,
    LOWEST,
    STRIP,
    Edge,
    Section,
    berm_correction,
    detour,
    excess_by,
    fresnel,
    ground_effectiveness,
    ray_heights,
    rough_detour,
    screening,
    slant_excess,
    wall_correction,
)
