"""Growing a barrier by the most relief for its points: the curve, and the shapes that seem worth their cost."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...law.measure_points import LEAST_GAIN
from .barrier import Barrier
from .cheapest import Loads

_GAINS = 1.0  # dB; a dwelling that gains less is not protected by a package
_ROUNDS = 30
_ENDS = 13  # the most places on a line where a move may begin or end


class Homes(NamedTuple):
    """The buildings whose points are watched. The points of one follow each other."""

    first: np.ndarray
    dwellings: np.ndarray
    earned: np.ndarray
    """The points of all its dwellings."""
    before: np.ndarray
    """Per point, its load without new measures."""

    def worst(self, values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, self.first, axis=-1)

    def judge(self, loads: np.ndarray, unscreened: np.ndarray) -> "Merits":
        """`unscreened` has the package's surface, but not its barrier."""
        after, before = 10 * np.log10(self.worst(loads) + 1e-30), 10 * np.log10(self.worst(self.before))
        return Merits(
            (np.maximum(before, 0) - np.maximum(after, 0)) @ self.dwellings,
            ((after <= 0).astype(int) - (before <= 0)) @ self.dwellings,
            (before - after >= _GAINS) @ self.earned,
            10 * np.log10((unscreened / np.maximum(loads, 1e-30)).max(axis=-1) + 1e-30),
        )


class Merits(NamedTuple):
    relief: Any
    """In dB down to the limit, summed over the dwellings."""
    solved: Any
    budget: Any
    gain: Any
    """The most that the barrier gives at one point, dB."""

    def worth(self, points: Any, has_barrier: Any) -> Any:
        return (points <= self.budget) & ((self.gain >= LEAST_GAIN) | ~has_barrier)


def _ranges(barrier: Barrier) -> np.ndarray:
    """Masks of stretches that follow each other on one line."""
    own, masks = np.arange(len(barrier.line)), []
    for line in np.unique(barrier.line):
        first, stop = np.searchsorted(barrier.line, [line, line + 1])
        ends = np.unique(np.linspace(first, stop, _ENDS + 1).round())
        pairs = {*combinations(ends, 2), *((n, n + size) for size in (1, 2, 3) for n in range(first, stop - size + 1))}
        masks += [(own >= a) & (own < b) & barrier.open for a, b in sorted(pairs)]
    return np.array(masks)


def grow(barrier: Barrier, loads: Loads, homes: Homes, spent: float) -> tuple[np.ndarray, list[np.ndarray]]:
    """Rows of barrier points and dwellings solved; and the shapes that seem worth it, the best first.

    `spent` are the points of the surface and of existing measures.
    """
    count, rungs = barrier.costs.shape
    shape, masks, curve, worthy = np.zeros(count, int), _ranges(barrier), [], []
    table, bare = loads.parts.reshape(len(loads.fixed), -1).T.astype(np.float32), loads.of(shape)
    for _ in range(_ROUNDS):
        tops = [*(np.maximum(shape, rung) for rung in range(1, rungs)), np.minimum(shape + 1, rungs - 1)]
        shapes = np.vstack([shape, *(np.where(masks, top, shape) for top in tops)])
        shapes = shapes[np.r_[True, (shapes[1:] != shape).any(axis=1)] & barrier.buildable(shapes)]
        chosen = np.zeros((len(shapes), count * rungs), np.float32)
        np.put_along_axis(chosen, shapes + rungs * np.arange(count), 1, axis=1)
        merits, cost = (
            homes.judge(chosen @ table + loads.fixed.astype(np.float32), bare.astype(np.float32)),
            barrier.cost(shapes),
        )
        curve.append(np.column_stack([cost, merits.solved]))
        worth = np.flatnonzero(merits.worth(cost + spent, shapes.any(axis=1)))
        worthy += [
            (-merits.relief[n], cost[n], tuple(shapes[n]))
            for n in worth[np.lexsort((cost[worth], -merits.relief[worth]))][:4]
        ]
        rate = np.r_[0, (merits.relief[1:] - merits.relief[0]) / np.maximum(cost[1:] - cost[0], 1e-6)]
        if rate.max() <= 1e-9:
            break
        # Of the moves that pay nearly best, the largest, so that a long barrier takes few rounds.
        shape = shapes[np.argmax(np.where(rate >= 0.9 * rate.max(), cost, -1))]
    return frontier(np.vstack(curve)), [np.array(own) for _, _, own in sorted(set(worthy))]


def frontier(rows: np.ndarray) -> np.ndarray:
    """The rows of points and dwellings solved that no cheaper one matches."""
    rows = rows[np.lexsort((-rows[:, 1], rows[:, 0]))]
    return rows[rows[:, 1] > np.r_[-np.inf, np.maximum.accumulate(rows[:-1, 1])]]
