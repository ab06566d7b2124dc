"""The zones, the preferred limit and the higher values that can be granted (art. 74, 75, 82 and 83)."""

from ..regime import Zoning

ZONING = Zoning(widths=((1, 200, 250), (3, 350, 400), (5, 350, 600)), zoneless_speed=30, run_on=1 / 3)
PRESCRIBED_EDITIONS = ("2012",)
"""The editions of the method that go with the figures of this text."""
PREFERRED = 48
"""The preferred limit (voorkeursgrenswaarde) in dB Lden."""
_PREFERRED_BY_INDICATOR = {"lden": PREFERRED, "letm": 50}
HIGHEST = {
    "general": {"rural": 53, "urban": 58},
    "new-dwelling": {"rural": 53, "urban": 63},
    "new-road": {"rural": 58, "urban": 63},
    "farm": {"rural": 58},
    "replacement": {"rural": 58, "urban": 68, "motorway": 63},
}
"""Per case and area, the highest value that can be granted. "motorway" is built up, but in a motorway's zone."""


def default_limit(indicator: str) -> float:
    """The preferred limit in dB for the `legal` columns of a run that tests this indicator, "lden" or "letm"."""
    return float(_PREFERRED_BY_INDICATOR[indicator])


def highest_value(case: str, area: str) -> float:
    return HIGHEST[case].get(area, HIGHEST[case]["rural"])
