"""Finding what cannot be ground in a grid of heights: codes for 'unknown', spikes, and slopes that earth cannot hold.

Grids hold NaN where they have no data.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .units import HIGHEST, LOWEST, STEEP

JUMP = 2.5
"""Ground seldom steps so many metres between two cells."""
_CODE = re.compile(r"-?9{2,}(\.9+)?|-9\.9+|127|-128|255|-?3276[678]|6553[45]")
_CLIFF, _HIGH_CLIFF = 5.0, 8.0  # m
_MOSTLY = 0.8
_CANDIDATES = 4
_NARROW = 7.0  # m
_SPIKE, _BUMP = 8.0, 3.0  # m; noise barriers, which may be in a raster on purpose, are mostly lower than the first


class Plateau(NamedTuple):
    """Cells of exactly one value that are cut off from the ground around them."""

    value: float
    is_code: bool
    """Whether the value is surely no height."""
    step: float
    """From the ground around it, in the median, m. Negative for a pit."""
    cell: tuple[int, int]
    """The row and column of one of them."""


class Slopes(NamedTuple):
    """Sums over the pairs of neighbouring cells."""

    pairs: float = 0
    steep_pairs: float = 0
    rise: float = 0
    steep_rise: float = 0
    """On steep slopes that go on for more than one pair, unlike a retaining wall."""

    @property
    def often_steep(self) -> bool:
        """The noise of a survey is most of all rise and fall, so a quarter is much."""
        return self.steep_rise > self.rise / 4 or self.steep_pairs > 0.15 * self.pairs


def is_usual_code(value: float) -> bool:
    """Whether programs write this value for 'unknown': all nines, or the end of a type of whole numbers."""
    return bool(_CODE.fullmatch(f"{value:.7g}"))


def _pairs(z: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each cell with the next in its column, and then with the next in its row."""
    yield z[:-1], z[1:]
    yield z[:, :-1], z[:, 1:]


def beside_jump(z: np.ndarray, jump: float) -> np.ndarray:
    """The cells of `z` that differ from a neighbour by more than `jump`."""
    beside = np.zeros(z.shape, bool)
    for (first, second), marks in zip(_pairs(z), _pairs(beside), strict=True):
        jumps = abs(first - second) > jump
        for mark in marks:
            mark |= jumps
    return beside


def slopes(z: np.ndarray, cell: float) -> Slopes:
    """How the heights `z` rise and fall between cells of size `cell`, both in metres."""
    sums = np.zeros(4)
    for along in (z, z.T):
        rise = np.diff(along, axis=0)
        size = abs(rise)
        known, steep = ~np.isnan(rise), size > STEEP * cell
        sums[:3] += np.count_nonzero(known), np.count_nonzero(steep), size.sum(where=known)
        if steep.any():
            goes_on = np.pad(steep[1:] & steep[:-1] & (rise[1:] * rise[:-1] > 0), ((1, 1), (0, 0)))
            sums[3] += size[goes_on[1:] | goes_on[:-1]].sum()
    return Slopes(*sums)


def _rim(z: np.ndarray, own: np.ndarray) -> np.ndarray:
    """The heights of the other cells that border on these, once for each shared side."""
    sides = [
        other[inside & ~across]
        for (first, second), (in_first, in_second) in zip(_pairs(z), _pairs(own), strict=True)
        for other, inside, across in ((second, in_first, in_second), (first, in_second, in_first))
    ]
    return (heights := np.concatenate(sides))[~np.isnan(heights)]


def _plateau(z: np.ndarray, value: float, scale: float, offset: float, jump: float) -> Plateau | None:
    own = z == value
    steps = (value - (rim := _rim(z, own))) * scale
    at = divmod(int(own.argmax()), z.shape[1])
    impossible = not LOWEST <= value * scale + offset <= HIGHEST
    if not len(rim):
        return Plateau(value, True, 0, at) if impossible and is_usual_code(value) else None
    # In the wrong unit every step looks like a cliff, so a cliff must also stand out from the other steps.
    others = abs(np.diff(np.where(own[::8], np.nan, z[::8]), axis=1))
    usual = float(np.median(others[~np.isnan(others)])) * abs(scale) if not np.isnan(others).all() else 0

    def cut_off(height: float) -> bool:
        return bool(max(np.mean(sign * steps > max(height, 10 * usual)) for sign in (-1, 1)) >= _MOSTLY)

    step = float(np.median(steps))
    if (impossible and own.sum() >= 10 and cut_off(100) or is_usual_code(value) and step * value > 0) and cut_off(
        _CLIFF
    ):
        return Plateau(value, True, step, at)
    measured_around = len(np.unique(rim)) >= 10
    lowest_cliff = (jump / JUMP if value == 0 else jump) if measured_around else max(_HIGH_CLIFF, jump)
    odd_one_out = measured_around or own.sum() < np.count_nonzero(~np.isnan(z)) / 2 or value == 0 and step < -15
    return Plateau(value, False, step, at) if len(rim) >= 20 and odd_one_out and cut_off(lowest_cliff) else None


def plateaus(z: np.ndarray, cell: float, scale: float = 1, offset: float = 0) -> list[Plateau]:
    """The values of `z` that seem to be codes. `cell` is in metres, and so is z × `scale` + `offset`."""
    jump = max(JUMP, cell)
    values, counts = np.unique(z[beside_jump(z, jump / JUMP / abs(scale))], return_counts=True)
    often = values[np.argsort(-counts, kind="stable")[:_CANDIDATES]].tolist()
    ends = [float(end.reduce(z, axis=None)) for end in (np.fmin, np.fmax)]
    candidates = {*often, *(end for end in ends if is_usual_code(end)), *values[values == 0].tolist()}
    return [found for value in sorted(candidates) if (found := _plateau(z, value, scale, offset, jump))]


def extreme_codes(z: np.ndarray, scale: float, offset: float) -> list[Plateau]:
    """The lowest and highest value of `z`, if they are sure codes. Quicker than `plateaus`, with its parameters."""
    ends = {float(end.reduce(z, axis=None)) for end in (np.fmin, np.fmax)}
    suspects = [end for end in ends if is_usual_code(end) or end * scale + offset < LOWEST or end * scale > HIGHEST]
    return [found for end in suspects if (found := _plateau(z, end, scale, offset, JUMP)) and found.is_code]


def _window(cell: float) -> int:
    """The side of a square of cells that does not fit inside anything narrow."""
    return max(math.ceil(_NARROW / cell) | 1, 3)


def reach_of_spikes(cell: float) -> int:
    """How many cells of size `cell` (m) around a place decide whether it is a spike."""
    return 4 * _window(cell)


def _standing_out(z: np.ndarray, window: int) -> np.ndarray:
    """How far each cell stands above the surface without its narrow peaks: a morphological top-hat."""
    from scipy.ndimage import maximum_filter, minimum_filter  # slow to import, and flat models do without

    # Beyond the edge as in a hole, a peak may go on: the corner of an embankment is not narrow.
    wide = np.pad(np.where(np.isnan(z), np.inf, z), window, constant_values=np.inf)
    lowest = minimum_filter(wide, window)
    return z - maximum_filter(np.where(np.isinf(lowest), -np.inf, lowest), window)[window:-window, window:-window]


def spikes(z: np.ndarray, cell: float) -> tuple[np.ndarray, np.ndarray]:
    """The cells of narrow peaks, pits, walls and trenches in heights `z` with cells of size `cell`, both in metres.

    Returns those that cannot be ground, and the lower ones, which may be.
    """
    sure, doubtful = np.zeros(z.shape, bool), np.zeros(z.shape, bool)
    abrupt = beside_jump(z, max(JUMP, cell))
    if not abrupt.any():
        return sure, doubtful
    from scipy.ndimage import binary_dilation

    window, height = _window(cell), max(_SPIKE, 1.5 * cell)
    for sign in (1, -1):
        out = _standing_out(np.where(sure, np.nan, sign * z), window)
        if (tall := (out > height) & abrupt).any():
            # A burnt-in ditch stands out less where it crosses a bank.
            sure |= binary_dilation(tall, np.ones((3, 3), bool), window, out > height / 2)
        doubtful |= (out > max(_BUMP, cell)) & abrupt
    return sure, doubtful & ~sure
