"""The formulas of Dhuis: report GF-HR-01-05 (VROM, 1989), on attenuation by housing areas.

It is a method for industrial sources. SRM2 screens by buildings itself, so Dhuis never enters a road level.
"""

from collections.abc import Sequence
from math import isfinite, log10

import numpy as np

from ..._errors import InputError

CLASSES = ((55, 60, 1), (60, 65, 3), (65, np.inf, 9))
"""Above one level and up to another, a dwelling counts so many times (§ 4.8)."""


def _positive(**values: float) -> None:
    for name, value in values.items():
        if not (isfinite(value) and value > 0):
            raise InputError(f"{name}: {value} cannot be used. Give a number above 0.")


def characteristic_length(line_length: float, crossings: float, built_fraction: float) -> float:
    """L in m: the grid's length per crossing with a building, times the unbuilt fraction (§ 4.5)."""
    _positive(line_length=line_length, crossings=crossings)
    if not 0 <= built_fraction < 1:
        raise InputError(
            f"built_fraction: {built_fraction} cannot be used. Give a fraction from 0 to under 1, such as 0.2."
        )
    return line_length / crossings * (1 - built_fraction)


def dhuis(length: float) -> float:
    """The mean attenuation in dB of a district with this characteristic length (§ 4.6)."""
    _positive(length=length)
    if length > 175:
        return 0.0
    return 11.7 - 4.5 * log10(length) if length < 125 else 32.9 - 14.6 * log10(length)


def source_height_factor(source_height: float, ridge_height: float, distance: float) -> float:
    """f, by which Dhuis is multiplied for a high source (§ 4.6). A source that is too low is an error."""
    _positive(ridge_height=ridge_height, distance=distance)
    slope = (source_height - ridge_height - 3) / distance
    if not slope >= -1 / 16:
        raise InputError(
            "The source is too low for Dhuis: "
            f"at {distance:.0f} m it must be {ridge_height + 3 - distance / 16:.1f} m high (§ 4.3). "
            "Use method C of the Handleiding meten en rekenen industrielawaai."
        )
    return 1.0 if slope <= 1 / 16 else max(1.6 - 10 * slope, 0.0)


def dwellings_per_class(levels: Sequence[float] | np.ndarray, dwellings: Sequence[float] | np.ndarray) -> list[float]:
    levels, dwellings = np.asarray(levels, float), np.asarray(dwellings, float)
    if levels.shape != dwellings.shape or (dwellings < 0).any():
        raise InputError("Give one number of dwellings, 0 or more, for each level.")
    return [float(dwellings[(levels > low) & (levels <= high)].sum()) for low, high, _ in CLASSES]


def weighted_dwellings(levels: Sequence[float] | np.ndarray, dwellings: Sequence[float] | np.ndarray) -> float:
    """The weighted number of dwellings (gewogen aantal saneringswoningen), from levels after Dhuis."""
    return sum(
        count * weight for count, (*_, weight) in zip(dwellings_per_class(levels, dwellings), CLASSES, strict=True)
    )
