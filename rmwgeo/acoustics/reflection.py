"""Moved to `srm2`. This goes once nothing imports it."""
# ruff: noqa: F401

from .srm2.reflection import RISE, reflection_loss
