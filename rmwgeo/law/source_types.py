"""The types of road that the law tells apart (geluidbronsoorten), by who manages them."""

import re

NATIONAL, PROVINCIAL, MUNICIPAL, WATER_BOARD = SOURCE_TYPES = ("national", "provincial", "municipal", "water-board")
LOCAL = (MUNICIPAL, WATER_BOARD)
MOTORWAY_SPEED = 100.0
_MAIN_ROAD_SPEED = 70.0


def has_motorway_number(name: str) -> bool:
    return bool(re.fullmatch(r"(?i)(rijksweg )?A[ -]?\d+", name))


def likely_source_type(name: str, speed: float) -> str:
    """A guess from a road's name and its highest speed in km/h. For a fast road it errs toward the stricter values."""
    if has_motorway_number(name):
        return NATIONAL
    if re.search(r"(?i)\bN[ -]?\d{1,3}\b|^provinciale ?weg", name):
        return PROVINCIAL
    return NATIONAL if speed >= MOTORWAY_SPEED else PROVINCIAL if speed >= _MAIN_ROAD_SPEED else MUNICIPAL
