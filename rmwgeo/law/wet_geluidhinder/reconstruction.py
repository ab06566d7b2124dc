"""The test of a changed road (art. 1, 100 and 100a; Reken- en meetvoorschrift geluid 2012, art. 1.3, 3.4 and 3.6)."""

from typing import NamedTuple

import numpy as np

from ...acoustics.indicators import round_level
from ..deduction import ON_FAST_ROAD, RAISED, after_deduction
from ..regime import RISE_DECIMALS, PointLevels
from .higher_values import PREFERRED

LEAST_RISE, MOST_RISE = 2, 5
"""From this rounded rise over the base a change is a reconstruction, and up to this one it can be granted, in dB."""
CAPS = {"rural": 58, "urban": 63}
LOW_BEFORE, OTHER_CAP = 53, 68


class Change(NamedTuple):
    """Per row, in dB and unrounded. Rows without a level before the change have no base."""

    before: np.ndarray
    after: np.ndarray
    base: np.ndarray
    on_fast: np.ndarray
    """The deduction of the fast links in both levels."""

    @property
    def rise(self) -> np.ndarray:
        return (self.after - self.base).round(RISE_DECIMALS)


def change(levels: PointLevels) -> Change:
    """The base is the level before or a lower granted value, and never under the preferred limit.

    A difference takes the usual deductions, but one with a granted value takes the 3 or 4 dB that it was set with.
    """
    granted, stated = levels["granted"], levels["granted_deduction"]
    slow, fast = levels.before[:, 0], levels.before[:, 1]
    as_granted = np.where(np.isin(stated, list(RAISED.values())), stated, ON_FAST_ROAD)
    by_grant = granted < after_deduction(slow, fast, as_granted)
    on_fast = np.where(by_grant, as_granted, ON_FAST_ROAD)
    before = after_deduction(slow, fast, on_fast)
    base = np.where(levels.compared, np.fmax(np.where(by_grant, granted, before), PREFERRED), np.nan)
    return Change(before, after_deduction(levels.power[:, 0], levels.power[:, 1], on_fast), base, on_fast)


def is_reconstruction(rise: np.ndarray) -> np.ndarray:
    """Only the difference is rounded, so this holds from 1.5 dB."""
    return round_level(rise) >= LEAST_RISE


def cap(levels: PointLevels, legal_before: np.ndarray) -> np.ndarray:
    """What no higher value may pass, however small the rise (art. 100a(1)b, (2) and (3))."""
    granted = levels["granted"]
    under_article_83 = np.isfinite(granted) & ~levels["remediation"]
    low = np.where(levels["area"] == "urban", CAPS["urban"], CAPS["rural"])
    usual = np.where(under_article_83 | ~(legal_before > LOW_BEFORE), low, OTHER_CAP)
    return np.where(granted > OTHER_CAP, granted, usual)
