"""The arithmetic that formulas are written in.

A function marked `@formula` uses only operators and the functions below. It then takes floats and
NumPy arrays as it stands, and `sectors.compiled.pack` compiles the same text for SIMD registers.
Writing `* (1 / distance)` lets the compiler share one division between formulas.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

Value: TypeAlias = Any
"""A float, an array of floats, or a compiled pack of eight in single precision."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
FORMULAS: list[Callable[..., Any]] = []

OCTAVES = (63, 125, 250, 500, 1000, 2000, 4000, 8000)
"""Centre frequencies in Hz. `band` counts them from 0, so the regulation's index i is `band + 1`."""
OCTAVE_NAMES = ("63", "125", "250", "500", "1k", "2k", "4k", "8k")
DEGREES = 180 / np.pi
_NEPERS = float(np.log(10) / 10)


def formula(function: _Function) -> _Function:
    """Offer a function to the compiled engine, without importing the compiler."""
    FORMULAS.append(function)
    return function


def where(condition: Value, yes: Value, no: Value) -> Value:
    return np.where(condition, yes, no)


def anywhere(condition: Value) -> bool:
    return bool(np.any(condition))


def minimum(a: Value, b: Value) -> Value:
    return np.minimum(a, b)


def maximum(a: Value, b: Value) -> Value:
    return np.maximum(a, b)


def sqrt(x: Value) -> Value:
    return np.sqrt(x)


def exp(x: Value) -> Value:
    return np.exp(x)


def lg(x: Value) -> Value:
    return np.log10(x)


def arctan2(y: Value, x: Value) -> Value:
    return np.arctan2(y, x)


@formula
def norm(a: Value, b: Value) -> Value:
    return sqrt(a * a + b * b)


@formula
def clamp(x: Value, low: Value, high: Value) -> Value:
    return minimum(maximum(x, low), high)


@formula
def energy(level: Value) -> Value:
    """10^(L/10)."""
    return exp(_NEPERS * level)


def decibels(power: Value) -> Value:
    """10 lg(power); NaN, meaning "no level", where there is no power."""
    return 10 * np.log10(np.where(np.asarray(power) > 0, power, np.nan))


def level_sum(levels: Value, axis: int | None = None) -> Value:
    """The energetic sum. NaN counts as silence."""
    return decibels(np.nansum(energy(np.asarray(levels, float)), axis=axis))
