"""Lden and Letm, and how a level is rounded."""

import numpy as np

from .maths import Value, decibels, energy

PERIODS = ("d", "e", "n")
HOURS = np.array([12.0, 4.0, 8.0])
LEVELS = ("laeq_d", "laeq_e", "laeq_n", "lden", "letm")
_PENALTIES = np.array([0.0, 5.0, 10.0])
LDEN_WEIGHTS = energy(_PENALTIES) * HOURS / 24


def indicators(power: np.ndarray) -> dict[str, np.ndarray]:
    """The five levels in dB(A), from 10^(LAeq/10) with day, evening and night on the last axis.

    Lden follows annex I of Directive 2002/49/EC. Letm (etmaalwaarde) is the higher of the day and the night plus 10 dB,
    as the Wet geluidhinder had it for roads until 2007.
    """
    weighted = power * energy(_PENALTIES)
    lden = power @ LDEN_WEIGHTS
    letm = np.maximum(weighted[..., 0], weighted[..., 2])
    return dict(zip(LEVELS, map(decibels, (*np.moveaxis(power, -1, 0), lden, letm)), strict=True))


def round_level(level: Value) -> np.ndarray:
    """To the nearest whole dB, a half to the even one, as every edition and every law has it."""
    return np.rint(np.round(level, 9))
