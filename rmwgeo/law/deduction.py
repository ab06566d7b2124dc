"""The deduction (aftrek) of the Wet geluidhinder, art. 110g. Every run has it in its `legal` columns."""

import numpy as np

from ..acoustics.indicators import indicators, round_level
from ..acoustics.maths import energy
from ..acoustics.srm2.editions import FAST_ROAD, Edition
from ..language import Message

ON_SLOW_ROAD, ON_FAST_ROAD = 5.0, 2.0
RAISED = {56: 3.0, 57: 4.0}
"""Rounded levels of a fast road with a greater deduction (Reken- en meetvoorschrift geluid 2012, art. 3.4(1))."""
_RAISED_BY_EDITION = {"2012": RAISED}


def deduction(edition: Edition, level: np.ndarray, fast: np.ndarray | bool) -> np.ndarray:
    """The deduction in dB for one road with this level in dB (art. 6 of 2002, art. 3.4 of 2012)."""
    on_fast_road = np.full(np.shape(level), ON_FAST_ROAD)
    for rounded, raised in _RAISED_BY_EDITION.get(edition.name, {}).items():
        on_fast_road = np.where(round_level(level) == rounded, raised, on_fast_road)
    return np.where(fast, on_fast_road, ON_SLOW_ROAD)


def after_deduction(
    slow: np.ndarray, fast: np.ndarray, on_fast: np.ndarray | float = ON_FAST_ROAD, indicator: str = "lden"
) -> np.ndarray:
    """The unrounded level in dB of a road whose slow and fast links, as power per period, each lose their deduction."""
    return indicators(slow * energy(-ON_SLOW_ROAD) + fast * np.asarray(energy(-on_fast))[..., None])[indicator]


def legal_value(
    edition: Edition, slow: np.ndarray, fast: np.ndarray, indicator: str | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Level, deduction and legal value of one road in dB, from the power per period of its slow and fast links.

    A road with both kinds of link gets each deduction on its own part, and is rounded afterwards. The indicator is
    the edition's own unless one is given.
    """
    indicator = indicator or edition.indicator
    level = indicators(slow + fast)[indicator]
    after = after_deduction(slow, fast, deduction(edition, level, True), indicator)
    taken = np.round(level - after, 6)
    mixed = (slow.sum(-1) > 0) & (fast.sum(-1) > 0)
    return level, taken, np.where(mixed, round_level(after), round_level(level) - taken)


def deduction_note(edition: Edition) -> Message:
    """The deductions of an edition, as a sentence."""
    usual = Message("wgh.deduction", slow=ON_SLOW_ROAD, fast=ON_FAST_ROAD, speed=FAST_ROAD)
    raised = Message("wgh.raised-deduction", levels=RAISED.keys(), deductions=RAISED.values())
    return Message("common.sentences", parts=[usual, raised]) if edition.name in _RAISED_BY_EDITION else usual


def legal_column_note(edition: Edition) -> Message:
    """How the `legal` columns of a run are made."""
    parts = [Message("wgh.legal-column", indicator=edition.indicator.capitalize()), deduction_note(edition)]
    return Message("common.sentences", parts=[*parts, Message("wgh.notice")])
