"""The arithmetic that formulas are written in.

A function marked `@formula` uses only operators and the functions below. It then takes floats and
NumPy arrays as it stands, and `sectors.compiled.pack` compiles the same text for SIMD registers.
Writing `* (1 / distance)` lets the compiler share one division between formulas.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

Value: TypeAlias = np.ndarray | float
"""A float or an array of floats. In compiled code, a pack of eight takes the place of the array."""
Mask: TypeAlias = np.ndarray | np.bool_ | bool
"""What comparing values gives."""
Band: TypeAlias = np.ndarray | int
"""The number of an octave, or an array of them."""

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


def where(condition: Mask, yes: Value, no: Value) -> np.ndarray:
    return np.where(condition, yes, no)


def anywhere(condition: Mask) -> bool:
    return bool(np.any(condition))


def absolute(x: Value) -> np.ndarray:
    return np.abs(x)


def minimum(a: Value, b: Value) -> np.ndarray:
    return np.minimum(a, b)


def maximum(a: Value, b: Value) -> np.ndarray:
    return np.maximum(a, b)


def sqrt(x: Value) -> np.ndarray:
    return np.sqrt(x)


def exp(x: Value) -> np.ndarray:
    return np.exp(x)


def lg(x: Value) -> np.ndarray:
    return np.log10(x)


def arctan2(y: Value, x: Value) -> np.ndarray:
    return np.arctan2(y, x)


@formula
def norm(a: Value, b: Value) -> np.ndarray:
    return sqrt(a * a + b * b)


@formula
def clamp(x: Value, low: Value, high: Value) -> np.ndarray:
    return minimum(maximum(x, low), high)


@formula
def energy(level: Value) -> np.ndarray:
    """10^(L/10)."""
    return exp(_NEPERS * level)


def decibels(power: Value) -> np.ndarray:
    """10 lg(power); NaN, meaning "no level", where there is no power."""
    return 10 * np.log10(np.where(np.asarray(power) > 0, power, np.nan))


def level_sum(levels: ArrayLike, axis: int | None = None) -> np.ndarray:
    """The energetic sum. NaN counts as silence."""
    return decibels(np.nansum(energy(np.asarray(levels, float)), axis=axis))
