"""Moved to `srm2`. This goes once nothing imports it."""
# ruff: noqa: F401

from .srm2.emission import CLIMB, STEEP, emission, gradient_correction, sound_power
