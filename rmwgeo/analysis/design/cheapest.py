"""The cheapest shape of a barrier that keeps every point's load under 1, as an integer program."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from .barrier import Barrier

_MARGIN = 1e-4
_CLOSE = 1.05  # 0.2 dB: so near the limit, the sum over stretches may misjudge a shape
_REPAIRS, _SECOND_LOOKS = 8, 40
_SMALL = 200  # stretches times rungs


class Loads(NamedTuple):
    """A point's power over what the limit allows, as a sum over stretches."""

    fixed: np.ndarray
    parts: np.ndarray
    """Per point, stretch and rung."""

    def of(self, shape: np.ndarray) -> np.ndarray:
        return self.fixed + self.parts[:, np.arange(len(shape)), shape].sum(axis=1)


class Solution(NamedTuple):
    shape: np.ndarray | None
    bound: float
    """Within the sum over stretches, no shape that meets the limit costs less."""


class _Program:
    """A variable says that a stretch reaches at least a rung."""

    def __init__(self, barrier: Barrier, loads: Loads) -> None:
        self.barrier, self.loads = barrier, loads
        count, rungs = barrier.costs.shape
        self.index = np.arange(count * (rungs - 1)).reshape(count, -1)
        self.gains = np.diff(loads.parts, axis=2).reshape(len(loads.fixed), -1)
        self.bare = loads.of(np.zeros(count, int))
        self.active = np.zeros(len(self.bare), bool)
        u, jump, left = self.index, barrier.jump, np.flatnonzero(barrier.joined)
        inner = np.flatnonzero(barrier.joined[1:] & barrier.joined[:-1]) + 1
        self.rules = [
            self._rule(0, (1, u[:, 1:]), (-1, u[:, :-1])),
            self._rule(1, (1, u[inner - 1]), (1, u[inner + 1]), (-1, u[inner])),
            self._rule(
                2,
                (1, u[inner, 1:]),
                (-1, u[inner - 1, 1:]),
                (-1, u[inner + 1, 1:]),
                (1, u[inner - 1, :1]),
                (1, u[inner + 1, :1]),
            ),
            *(
                self._rule(1, (1, u[a, jump:]), (1, u[b, :1]), (-1, u[b, :-jump]))
                for a, b in ((left, left + 1), (left + 1, left))
            ),
        ]

    def _rule(self, most: float, *terms: tuple[int, np.ndarray]) -> LinearConstraint:
        columns = [own.ravel() for own in np.broadcast_arrays(*(own for _, own in terms))]
        rows = np.tile(np.arange(len(columns[0])), len(terms))
        signs = np.repeat([sign for sign, _ in terms], len(columns[0]))
        return LinearConstraint(
            coo_array((signs, (rows, np.concatenate(columns))), shape=(len(columns[0]), self.index.size)), ub=most
        )

    def _reached(self, shape: np.ndarray) -> np.ndarray:
        return (shape[:, None] > np.arange(self.index.shape[1])).ravel()

    def exclude(self, shape: np.ndarray) -> None:
        reached = self._reached(shape)
        self.rules.append(LinearConstraint(2.0 * reached - 1, ub=reached.sum() - 1))

    def solve(
        self, most: np.ndarray, under: float, seconds: float, between: Any = None, relaxed: bool = False
    ) -> Solution:
        """`between` are the lowest and highest shape. The points that bind are found on the relaxation."""
        costs, deadline = np.diff(self.barrier.costs).ravel(), time.monotonic() + seconds
        gap = 1e-6 if self.barrier.costs.size <= _SMALL else 0.005
        low, high = between or (0 * self.barrier.line, 0 * self.barrier.line + self.index.shape[1])
        bounds, whole, bound = (
            Bounds(self._reached(low) * 1.0, self._reached(high * self.barrier.open) * 1.0),
            False,
            0.0,
        )
        while True:
            rules = [
                *self.rules,
                LinearConstraint(self.gains[self.active], ub=(most - self.bare)[self.active]),
                LinearConstraint(costs, ub=under),
            ]
            options = {"time_limit": max(deadline - time.monotonic(), seconds / 2), "mip_rel_gap": gap}
            found = milp(
                costs,
                integrality=np.full(len(costs), whole),
                bounds=bounds,
                constraints=[rule for rule in rules if rule.A.shape[0]],
                options=options,
            )
            if found.x is None:
                return Solution(None, under if found.status == 2 else bound)
            bound = found.mip_dual_bound if whole else found.fun
            excess = np.where(self.active, -np.inf, self.bare + self.gains @ found.x - most)
            if (excess > 1e-6).any():
                worst = np.argsort(-excess)[:30]
                self.active[worst[excess[worst] > 0]] = True
            elif relaxed:
                return Solution(None, bound)
            elif whole:
                return Solution(found.x.round().reshape(self.index.shape).sum(axis=1).astype(int), bound)
            else:
                self.active[np.argsort(-excess)[:20]] = whole = True


def relaxed_cost(barrier: Barrier, loads: Loads) -> float:
    return _Program(barrier, loads).solve(np.ones(len(loads.fixed)), np.inf, 20.0, relaxed=True).bound


def cheapest(
    barrier: Barrier, loads: Loads, try_out: Callable[[np.ndarray], np.ndarray], under: float, seconds: float
) -> Solution:
    """`try_out` gives the true loads of a shape. Only a shape that passes it counts.

    The sum misses what happens at a barrier's ends and between two barriers. That error changes little among
    like shapes, so each trial corrects the sum for a search close by.
    """
    program, deadline = _Program(barrier, loads), time.monotonic() + seconds
    best, error, short = None, np.zeros(len(loads.fixed)), max(seconds / 25, 0.7)

    def passes(shape: np.ndarray) -> bool:
        nonlocal best, under, error
        true = try_out(shape)
        error = true - loads.of(shape)
        program.exclude(shape)
        if true.max() <= 1 and barrier.cost(shape) < under:
            best, under = shape, barrier.cost(shape) - 0.01
        return bool(true.max() <= 1)

    def repair(shape: np.ndarray | None) -> None:
        for attempt in range(_REPAIRS):
            if shape is None or passes(shape):
                return
            most = 1 - _MARGIN - error - 0.002 * attempt
            shape = program.solve(most, under, short, (shape, shape + len(barrier.heights))).shape

    shape, bound = program.solve(1 - _MARGIN - error, under, max(seconds / 6, 2.0))
    if shape is None:
        # The sum may err on the loud side, so let the tallest barrier have its say.
        tallest = barrier.open * (len(barrier.heights) - 1)
        if not np.isfinite(under) and loads.of(tallest).max() < 1.5 and barrier.buildable(tallest) and passes(tallest):
            shape = program.solve(1 - _MARGIN - error, under, max(seconds / 6, 2.0)).shape
    repair(shape)
    centre, caution = best, np.zeros(len(error))
    settled = error
    while centre is not None and time.monotonic() < deadline:
        shape = program.solve(1 - _MARGIN - settled - caution, under, short, (centre - 1, centre + 1)).shape
        if shape is None:
            break
        if not passes(shape):
            caution = np.maximum(caution, (error - settled) * (loads.of(shape) + error > 1))
            repair(program.solve(1 - _MARGIN - error, under, short, (shape, shape + 2)).shape)
        if best is not centre:
            centre, settled, caution = best, error, caution / 2
    # Shapes that the sum just rejects may pass all the same.
    for _ in range(_SECOND_LOOKS if barrier.costs.size <= _SMALL else 0):
        shape = program.solve(np.full(len(error), _CLOSE), under, 1.0).shape if time.monotonic() < deadline else None
        if shape is None:
            break
        passes(shape)
    return Solution(best, min(bound, under + 0.01))
