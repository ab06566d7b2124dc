"""The formulas of Dhuis: report GF-HR-01-05 (VROM, 1989), on attenuation by housing areas.

It is a method for industrial sources. SRM2 screens by buildings itself, so Dhuis never enters a road level.
"""

from collections.abc import Sequence
from math import isfinite, log10

import numpy as np

from ..._errors import InputError
from ...language import Message

CLASSES = ((55, 60, 1), (60, 65, 3), (65, np.inf, 9))
"""Above one level and up to another, a dwelling counts so many times (§ 4.8)."""


def _positive(**values: float) -> None:
    for name, value in values.items():
        if not (isfinite(value) and value > 0):
            raise InputError(Message("dhuis.not-positive", name=name, value=value))


def characteristic_length(line_length: float, crossings: float, built_fraction: float) -> float:
    """The characteristic length L in m: the grid's length per crossing, times the unbuilt fraction (§ 4.5).

    Args:
        line_length: The total length of the grid's lines within the district, m.
        crossings: How often those lines cross a building.
        built_fraction: The share of the district that buildings cover, from 0 to under 1.
    """
    _positive(line_length=line_length, crossings=crossings)
    if not 0 <= built_fraction < 1:
        raise InputError(Message("dhuis.built-fraction", value=built_fraction))
    return line_length / crossings * (1 - built_fraction)


def dhuis(length: float) -> float:
    """The mean attenuation Dhuis of a district in dB (§ 4.6).

    Args:
        length: The characteristic length L of the district, m.
    """
    _positive(length=length)
    if length > 175:
        return 0.0
    return 11.7 - 4.5 * log10(length) if length < 125 else 32.9 - 14.6 * log10(length)


def source_height_factor(source_height: float, ridge_height: float, distance: float) -> float:
    """The factor f, 0 to 1, by which Dhuis is multiplied for a high source (§ 4.6). Too low a source is an error.

    Args:
        source_height: Of the centre of the sources above the ground, m.
        ridge_height: The mean height of the district's roof ridges, m.
        distance: From the centre of the sources to the middle of the district, m.
    """
    _positive(ridge_height=ridge_height, distance=distance)
    slope = (source_height - ridge_height - 3) / distance
    if not slope >= -1 / 16:
        raise InputError(Message("dhuis.low-source", distance=distance, height=ridge_height + 3 - distance / 16))
    return 1.0 if slope <= 1 / 16 else max(1.6 - 10 * slope, 0.0)


def dwellings_per_class(levels: Sequence[float] | np.ndarray, dwellings: Sequence[float] | np.ndarray) -> list[float]:
    """The number of `dwellings` in each of CLASSES, by their `levels` in dB(A) (§ 4.8)."""
    levels, dwellings = np.asarray(levels, float), np.asarray(dwellings, float)
    if levels.shape != dwellings.shape or (dwellings < 0).any():
        raise InputError(Message("dhuis.dwellings-per-level"))
    return [float(dwellings[(levels > low) & (levels <= high)].sum()) for low, high, _ in CLASSES]


def weighted_dwellings(levels: Sequence[float] | np.ndarray, dwellings: Sequence[float] | np.ndarray) -> float:
    """The weighted number of dwellings (gewogen aantal saneringswoningen, § 4.8).

    Args:
        levels: The levels after Dhuis, dB(A).
        dwellings: The number of dwellings at each of those levels.
    """
    return sum(
        count * weight for count, (*_, weight) in zip(dwellings_per_class(levels, dwellings), CLASSES, strict=True)
    )
