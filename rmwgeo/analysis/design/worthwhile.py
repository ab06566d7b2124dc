"""The package with the most relief among those that every cluster can pay for."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..._progress import step
from ...language import Message
from .affordable import frontier, grow
from .cheapest import Loads
from .package import surface_name
from .paving import AS_IT_IS, Paving
from .search import Package, Search

_TRIES = 12


class _Candidates(NamedTuple):
    paving: Paving
    shapes: list[list[np.ndarray]]
    """Per cluster, its part of the barrier: the best first, and last none."""
    relief: float
    """Of the best of each together, by the sum over stretches."""


def _together(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The curve of points and dwellings solved for two clusters."""
    return frontier((one[:, None] + other[None]).reshape(-1, 2))


def _candidates(search: Search, paving: Paving, full: Package | None) -> tuple[_Candidates, np.ndarray]:
    clusters, loads = search.clusters, search.loads(paving)
    earned = clusters.total(search.by_building(search.earned))
    everything = search.accounts(paving, search.nothing, earned, np.zeros(clusters.count))
    shapes, curves = [], []
    for n in range(clusters.count):
        rows = clusters.of_building[search.points["owner"][search.watched]] == n
        own, homes = Loads(loads.fixed[rows], loads.parts[rows]), search.homes(search.watched[rows])
        stretches, spent = clusters.of_stretch == n, everything.surface[n] + everything.existing[n]
        curve, grown = grow(search.barrier, stretches, own, homes, spent, search.rules)
        # Where the cheapest package that meets the limit is worth it, nothing that was grown is better.
        met = [full.shape * stretches] if full and full.paving == paving and full.accounts.worthwhile[n] else []
        shapes.append([*met, *grown[: 3 * _TRIES : 3][: _TRIES - 2], search.nothing])
        curves.append(curve)
    best = np.sum([own[0] for own in shapes], axis=0)
    relief = float(search.homes(search.watched).judge(loads.of(best)).relief)
    return _Candidates(paving, shapes, relief), reduce(_together, curves) + [paving.points, 0]


def _confirmed(search: Search, candidates: _Candidates) -> Package | None:
    """Trace the best of each cluster together. A cluster whose part fails goes on to its next."""
    at, last = np.zeros(len(candidates.shapes), int), np.array([len(own) - 1 for own in candidates.shapes])
    while True:
        shape = np.sum([own[n] for own, n in zip(candidates.shapes, at, strict=True)], axis=0)
        if search.barrier.buildable(shape):
            package = search.package(candidates.paving, shape)
            if package.worthwhile:
                return package
            failed = ~package.accounts.worthwhile & (at < last)
        else:  # two parts meet with a step between them
            failed = np.arange(len(at)) == np.flatnonzero(at < last)[-1]
        if not failed.any():
            return None
        at += failed


def worth_its_points(
    search: Search, options: Sequence[Paving], full: Package | None, tell: Callable[[float], None]
) -> tuple[Package, np.ndarray]:
    """The best package found that is worth it, and the curve of points and dwellings solved.

    `full` is the cheapest that meets every limit, if there is one.
    """
    best = full if full and full.worthwhile else None
    found, curves = [], []
    for n, paving in enumerate(options):
        tell(n / len(options))
        if not search.is_traced(paving) and (best or paving.points > search.earned.sum()):
            solved = search.homes(search.watched).judge(search.unscreened(paving)).solved
            curves.append(np.array([[paving.points, solved]]))
            continue
        step(Message("design.weighing", surface=surface_name(paving.name)))
        candidates, curve = _candidates(search, paving, full)
        found.append(candidates)
        curves.append(curve)
    if best is None:
        best = search.package(AS_IT_IS, search.nothing)
        for candidates in sorted(found, key=lambda own: -own.relief):
            # The sum over stretches errs a little, so a close rival is traced too.
            package = _confirmed(search, candidates) if candidates.relief > 0.95 * best.merits.relief else None
            best = min(best, package or best, key=lambda own: (-round(float(own.merits.relief), 6), own.points))
    return best, frontier(np.vstack(curves))
