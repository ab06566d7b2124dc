"""The standard values, the limits and the indicators of the Besluit kwaliteit leefomgeving."""

from typing import NamedTuple

import numpy as np

from ...acoustics.indicators import HOURS, LDEN_WEIGHTS
from ..source_types import MUNICIPAL, NATIONAL, PROVINCIAL, WATER_BOARD


class Values(NamedTuple):
    """In dB."""

    standard: int
    """The standaardwaarde of tables 3.34 and 5.78t."""
    for_building: int
    """The grenswaarde of table 5.78u."""
    for_road: int
    """The grenswaarde of table 3.35."""


VALUES = {
    **dict.fromkeys((NATIONAL, PROVINCIAL), Values(50, 60, 65)),
    **dict.fromkeys((MUNICIPAL, WATER_BOARD), Values(53, 70, 70)),
}
BUILDING_CASES = {"new-dwelling": 0, "replacement": 5, "conversion": 5}
"""By how many dB each may pass the limit for a building (art. 5.78u, 5.78v and 5.78w)."""
NEW_ROAD, CHANGED_ROAD, INDIRECT = ROAD_CASES = ("new-road", "changed-road", "indirect")
NOTABLE_RISE = 1.5
"""More traffic may raise the unrounded level by so many dB (art. 5.78af)."""
LEAST_TRAFFIC = 2500
"""The rules for a municipal or water board road apply over so many vehicles a day (art. 5.78i and 5.78ae)."""
DEAF_SURCHARGE = 3.0
"""On the joint level, for the insulation of a niet-geluidgevoelige gevel (Bbl, art. 4.103b)."""

INDICATORS = {
    "lden": LDEN_WEIGHTS,
    "lde": LDEN_WEIGHTS * [1, 1, 0] * HOURS.sum() / HOURS[:2].sum(),
    "lday": np.array([1.0, 0, 0]),
}
"""The weights of the power by day, evening and night (annex I)."""
_BY_HOURS = {"day-evening": "lde", "day": "lday"}
MAY_CLOSE = ("school", "childcare")


def limit_value(source_type: str, case: str) -> int:
    values = VALUES[source_type]
    return values.for_road if case in ROAD_CASES else values.for_building + BUILDING_CASES[case]


def indicator_of(use: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Schools and day care are tested on the periods in which they may be used (art. 5.78t(3) and (4))."""
    closed = [np.isin(use, MAY_CLOSE) & (hours == name) for name in _BY_HOURS]
    return np.select(closed, list(_BY_HOURS.values()), "lden").astype(object)
