"""Moved to `srm2`. This goes once nothing imports it."""
# ruff: noqa: F401

from .srm2.surcharges import JUNCTION_REACH, MODEL_SPEED, junction_factor, junction_surcharge, obstacle_surcharge
