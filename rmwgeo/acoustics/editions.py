"""Moved to `srm2`. This goes once nothing imports it."""
# ruff: noqa: F401

from .srm2.editions import (
    DEFAULT_EDITION,
    EDITIONS,
    FAST_ROAD,
    LATEST_EDITION,
    REFERENCE_SPEEDS,
    SCREEN_KINDS,
    Edition,
    Vehicle,
    sharing_surfaces,
)
from .vehicles import HEAVY, MAIN_VEHICLES, VEHICLES
