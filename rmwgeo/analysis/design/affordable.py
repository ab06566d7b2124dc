"""Growing a barrier by the most relief for its points: the curve, and the shapes that seem worth their cost."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...law.measure_points import MeasureRules
from .barrier import Barrier
from .cheapest import Loads

NOTICEABLE = 1.0  # dB; a dwelling that gains less is not protected by a package
_ROUNDS = 30
_ENDS = 13  # the most places on a line where a move may begin or end


class Homes(NamedTuple):
    """Some houses and storeys of blocks, with some of their points. The points of one follow each other."""

    first: np.ndarray
    dwellings: np.ndarray
    earned: np.ndarray
    """The points of all its dwellings."""
    before: np.ndarray
    """Per point, its load without new measures."""
    plain: np.ndarray
    """The same without the existing measures too. The law takes a gain from this."""

    def worst(self, values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, self.first, axis=-1)

    def gains(self, loads: np.ndarray) -> np.ndarray:
        """Per home, in dB: the most that the barrier and the surface together give at one of its points."""
        return self.worst(_decibels(self.plain) - _decibels(loads))

    def protected(self, loads: np.ndarray) -> np.ndarray:
        """Which homes gain enough for their points to count."""
        return _decibels(self.worst(self.plain)) - _decibels(self.worst(loads)) >= NOTICEABLE

    def judge(self, loads: np.ndarray) -> "Merits":
        after, before = _decibels(self.worst(loads)), _decibels(self.worst(self.before))
        return Merits(
            (np.maximum(before, 0) - np.maximum(after, 0)) @ self.dwellings,
            ((after <= 0).astype(int) - (before <= 0)) @ self.dwellings,
        )


class Merits(NamedTuple):
    relief: Any
    """In dB down to the limit, summed over the dwellings."""
    solved: Any
    """The dwellings that no longer lie over their limit."""


def _decibels(loads: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(loads, 1e-30))


def _ranges(barrier: Barrier, stretches: np.ndarray) -> np.ndarray:
    """Masks of stretches that follow each other on one line."""
    own, masks = np.arange(len(barrier.line)), []
    for line in np.unique(barrier.line[stretches]):
        first, stop = own[stretches & (barrier.line == line)][[0, -1]] + [0, 1]
        ends = np.unique(np.linspace(first, stop, _ENDS + 1).round())
        pairs = {*combinations(ends, 2), *((n, n + size) for size in (1, 2, 3) for n in range(first, stop - size + 1))}
        masks += [(own >= a) & (own < b) & barrier.open & stretches for a, b in sorted(pairs)]
    return np.array(masks, bool).reshape(-1, len(own))


def grow(
    barrier: Barrier, stretches: np.ndarray, loads: Loads, homes: Homes, spent: float, rules: MeasureRules
) -> tuple[np.ndarray, list[np.ndarray]]:
    """For one cluster: rows of barrier points and dwellings solved; and the shapes that seem worth it, the best first.

    `stretches` is a mask of those that it may use. `spent` is its share of the surface and of existing measures.
    """
    count, rungs = barrier.costs.shape
    shape, masks, curve, worthy = np.zeros(count, int), _ranges(barrier, stretches), [], []
    table = loads.parts.reshape(len(loads.fixed), -1).T.astype(np.float32)
    for _ in range(_ROUNDS):
        tops = [*(np.maximum(shape, rung) for rung in range(1, rungs)), np.minimum(shape + 1, rungs - 1)]
        shapes = np.vstack([shape, *(np.where(masks, top, shape) for top in tops)])
        shapes = shapes[np.r_[True, (shapes[1:] != shape).any(axis=1)] & barrier.buildable(shapes)]
        chosen = np.zeros((len(shapes), count * rungs), np.float32)
        np.put_along_axis(chosen, shapes + rungs * np.arange(count), 1, axis=1)
        tried = chosen @ table + loads.fixed.astype(np.float32)
        merits, cost = homes.judge(tried), barrier.cost(shapes)
        curve.append(np.column_stack([cost, merits.solved]))
        within = np.flatnonzero(rules.affordable(cost + spent, homes.protected(tried) @ homes.earned))
        within = within[homes.gains(tried[within]).max(axis=-1) >= rules.least_gain]
        best = within[np.lexsort((cost[within], -merits.relief[within]))][:4]
        worthy += [(-merits.relief[n], cost[n], tuple(shapes[n])) for n in best]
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
