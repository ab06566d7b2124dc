"""Lden, Letm and the legal value."""

import numpy as np

from .maths import Value, decibels, energy
from .srm2.editions import Edition

PERIODS = ("d", "e", "n")
HOURS = np.array([12.0, 4.0, 8.0])
LEVELS = ("laeq_d", "laeq_e", "laeq_n", "lden", "letm")
_PENALTIES = np.array([0.0, 5.0, 10.0])
LDEN_WEIGHTS = energy(_PENALTIES) * HOURS / 24


def indicators(power: Value) -> dict[str, Value]:
    """The five levels in dB(A), from 10^(LAeq/10) with day, evening and night on the last axis."""
    weighted = power * energy(_PENALTIES)
    lden = power @ LDEN_WEIGHTS
    letm = np.maximum(weighted[..., 0], weighted[..., 2])
    return dict(zip(LEVELS, map(decibels, (*np.moveaxis(power, -1, 0), lden, letm)), strict=True))


def round_level(level: Value) -> Value:
    """To the nearest integer, a half to the even one (art. 5)."""
    return np.rint(np.round(level, 9))


def deduction(edition: Edition, level: Value, fast: Value) -> Value:
    """The deduction (aftrek) in dB for one road with this level (art. 6 of 2002, art. 3.4 of 2012)."""
    on_fast_road = np.full(np.shape(level), 2.0)
    for rounded, raised in edition.raised_deductions:
        on_fast_road = np.where(round_level(level) == rounded, raised, on_fast_road)
    return np.where(fast, on_fast_road, 5.0)


def legal_value(edition: Edition, slow: Value, fast: Value) -> tuple[Value, Value, Value]:
    """Level, deduction and legal value of one road, from the power per period of its slow and fast links.

    A road with both kinds of link gets each deduction on its own part, and is rounded afterwards.
    """
    level = indicators(slow + fast)[edition.indicator]
    on_slow, on_fast = deduction(edition, level, False), deduction(edition, level, True)
    reduced = slow * energy(-on_slow)[..., None] + fast * energy(-on_fast)[..., None]
    after = indicators(reduced)[edition.indicator]
    taken = np.round(level - after, 6)
    mixed = (slow.sum(-1) > 0) & (fast.sum(-1) > 0)
    return level, taken, np.where(mixed, round_level(after), round_level(level) - taken)
