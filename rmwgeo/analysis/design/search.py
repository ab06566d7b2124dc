"""From a model and a request to packages of measures, each confirmed by tracing it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from ..._progress import step
from ...language import Message
from ...model.checking import Checked
from ...model.layer import Layer
from ...running.plan import rows_of
from ...running.workers import Workers
from .affordable import Homes, Merits
from .barrier import Barrier, DesignRequest
from .cheapest import Loads, cheapest, relaxed_cost
from .clusters import Accounts, Clusters
from .goal import Goal
from .package import surface_name
from .paving import AS_IT_IS, Paving, existing_measures, pavings
from .trials import Trials

_WATCHED = 0.5  # a reflection at most doubles a load
_BEYOND = 0.97  # a surface whose promise is this close to the best package still gets a search


class Package(NamedTuple):
    paving: Paving
    shape: np.ndarray
    points: float
    legal: np.ndarray
    over: np.ndarray
    """Both per point of the goal."""
    merits: Merits
    accounts: Accounts

    @property
    def worthwhile(self) -> bool:
        return bool(self.accounts.worthwhile.all())


class Search:
    """A point's load is its power over what its limit allows. Only the points near their limit are watched."""

    def __init__(self, checked: Checked, goal: Goal, along: Layer, request: DesignRequest, workers: Workers) -> None:
        self.checked, self.goal, self.request, self.problems = checked, goal, request, along.problems
        self.rules, self.points, self.limits = goal.regime.measures, goal.points, goal.limits()
        self.barrier, self.trials = Barrier(along, checked, goal.paved, request), Trials(checked, goal.heard, workers)
        self.nothing = np.zeros(len(self.barrier.line), int)
        self.existing = existing_measures(checked, goal.paved, self.rules, goal.source_type)
        plain = self._without_measures()
        self.earned, self.before = self._earned(plain), self._loads_of(goal.levels.power)
        self.plain = (plain * self.limits.weights).sum(axis=(1, 2))
        self.watched = np.flatnonzero(self.before > min(_WATCHED, self.before.max() / 2))
        self._watched_limits = goal.limits(self.watched)
        self.everyone = self.homes(np.arange(len(self.before)))
        self._loads: dict[Paving, Loads] = {}
        self._unscreened = {AS_IT_IS: self.before[self.watched]}
        step(Message("design.tracing", surface=surface_name(None)))
        owner, over = self.points["owner"][self.watched], self.before[self.watched] > 1
        self.clusters = Clusters(goal.buildings.geometry.to_numpy(), self.barrier, self.loads(AS_IT_IS), owner, over)

    def homes(self, rows: np.ndarray) -> Homes:
        """The homes of some points. A school weighs as one dwelling."""
        homes, first = np.unique(self.points["home"][rows], return_index=True)
        dwellings = self.goal.homes["dwellings"].to_numpy()[homes]
        weights = np.where(dwellings > 0, dwellings, 1)
        return Homes(first, weights, self.earned[homes], self.before[rows], self.plain[rows])

    def by_building(self, values: np.ndarray) -> np.ndarray:
        """The sum of a figure of the homes."""
        return np.bincount(self.goal.homes["owner"], values)

    def _without_measures(self) -> np.ndarray:
        if not len(self.existing.screens) and not self.existing.undone.links:
            return self.goal.levels.power
        return self.trials.power(
            self.trials.model(None, self.existing.undone, self.existing.screens.tolist()), self.points
        )

    def _earned(self, power: np.ndarray) -> np.ndarray:
        """Per home. A school or care building counts as the dwellings that its exposed facades would hold."""
        homes, places = self.goal.homes, self.goal.places
        legal = self.goal.legal(power, replace(self.goal.facts, indicator="lden"))
        points = places.assign(legal=legal, exposed=legal > self.rules.earns_over).groupby("home")
        spacing = self.goal.buildings.length / places.drop_duplicates(["owner", "id"]).groupby("owner").size()
        facades = points["exposed"].sum() * spacing.to_numpy()[homes["owner"]] / self.rules.facade_per_dwelling
        dwellings = homes["dwellings"].where(homes["dwellings"] > 0, facades).to_numpy(float)
        return dwellings * self.rules.earned(points["legal"].max().to_numpy())

    def _loads_of(self, power: np.ndarray, watched: bool = False) -> np.ndarray:
        limits = self._watched_limits if watched else self.limits
        load = (power * limits.weights).sum(axis=(1, 2))
        # The weights hold near the limit and for one period; the law's own test decides.
        return np.where(limits.passed(power), np.maximum(load, 1.001), np.minimum(load, 1))

    def model_with(self, paving: Paving, shape: np.ndarray) -> Checked:
        return self.trials.model(self.barrier.screens(shape, self.clusters.of_stretch), paving)

    def _true_loads(self, paving: Paving, shape: np.ndarray) -> np.ndarray:
        return self._loads_of(
            self.trials.power(self.model_with(paving, shape), rows_of(self.points, self.watched)), True
        )

    def is_traced(self, paving: Paving) -> bool:
        return paving in self._loads

    def unscreened(self, paving: Paving) -> np.ndarray:
        if paving not in self._unscreened:
            self._unscreened[paving] = self._true_loads(paving, self.nothing)
        return self._unscreened[paving]

    def loads(self, paving: Paving) -> Loads:
        if paving not in self._loads:
            rungs = self.trials.by_stretch(self.barrier, paving, rows_of(self.points, self.watched))
            table = np.stack(
                [np.einsum("pskt,pkt->ps", power, self._watched_limits.weights) for power in rungs], axis=2
            )
            self._loads[paving] = Loads(table[:, 0, 0], table[:, 1:])
        return self._loads[paving]

    def accounts(self, paving: Paving, shape: np.ndarray, budget: np.ndarray, gain: np.ndarray) -> Accounts:
        return self.clusters.accounts(self.checked, self.rules, self.existing, paving, shape, budget, gain)

    def package(self, paving: Paving, shape: np.ndarray) -> Package:
        """Trace some measures to every point."""
        power = self.trials.power(self.model_with(paving, shape), self.points)
        loads, gain = self._loads_of(power), np.zeros(self.clusters.count)
        watched = self.homes(self.watched)
        owner = self.points["owner"][self.watched][watched.first]
        np.maximum.at(gain, self.clusters.of_building[owner], watched.gains(loads[self.watched]))
        budget = self.clusters.total(self.by_building(self.everyone.protected(loads) * self.earned))
        return Package(
            paving,
            shape,
            paving.points + float(self.barrier.cost(shape)),
            self.goal.legal(power),
            loads > 1,
            self.everyone.judge(loads),
            self.accounts(paving, shape, budget, gain),
        )

    def options(self) -> list[Paving]:
        """The present surface, and the quiet ones that may be laid."""
        loud = rows_of(self.points, self.before > 1)
        if not self.request.quiet_surfaces or not len(loud["x"]):
            return [AS_IT_IS]
        places, cluster = shapely.points(loud["x"], loud["y"]), self.clusters.of_building[loud["owner"]]
        by_cluster = [places[cluster == n] for n in np.argsort(-np.bincount(cluster), kind="stable")]
        return [AS_IT_IS, *pavings(self.checked, self.goal.paved, by_cluster, self.rules, self.problems)]

    def meeting_the_limit(
        self, options: Sequence[Paving], tell: Callable[[float], None]
    ) -> tuple[Package | None, float]:
        """The cheapest package that was found, and the points that no package can undercut."""
        best: tuple[Paving, np.ndarray] | None = None
        under, bounds, deadline = np.inf, [], time.monotonic() + self.request.seconds
        # Measures at the source come first, so they win a tie.
        for paving in options:
            if paving.points < under and self.unscreened(paving).max() <= 1:
                best, under = (paving, self.nothing), paving.points
        promise = {paving: self._promise(paving, under) for paving in options}
        queue = sorted(options, key=lambda paving: (promise[paving], paving is AS_IT_IS))
        for n, paving in enumerate(queue):
            tell(n / len(queue))
            if (np.isfinite(under) and promise[paving] * _BEYOND >= under) or paving.points >= under:
                bounds.append(promise[paving])
                continue
            step(Message("design.designing", surface=surface_name(paving.name)))
            loads, try_out = self.loads(paving), partial(self._true_loads, paving)
            rivals = sum(promise[other] * _BEYOND <= promise[paving] for other in queue[n:])
            seconds = max(deadline - time.monotonic(), self.request.seconds / len(queue)) / rivals
            shape, bound = cheapest(self.barrier, loads, try_out, under - paving.points - 0.01, seconds)
            for own in [*([] if shape is None else [shape]), *self._level_shapes(loads, shape, under - paving.points)]:
                if (points := paving.points + self.barrier.cost(own)) < under and (
                    own is shape or try_out(own).max() <= 1
                ):
                    best, under = (paving, own), points
            bounds.append(paving.points + bound)
        return best and self.package(*best), min([under, *bounds])

    def _promise(self, paving: Paving, under: float) -> float:
        """No package with this surface costs less, by the sum over stretches."""
        if paving.points >= under:
            return paving.points
        step(Message("design.tracing", surface=surface_name(paving.name)))
        return paving.points + relaxed_cost(self.barrier, self.loads(paving))

    def _level_shapes(self, loads: Loads, found: np.ndarray | None, under: float) -> list[np.ndarray]:
        """Whole barriers of one height that may pass, for when the solver ran out of time."""
        shapes = [rung * self.barrier.open for rung in range(1, len(self.barrier.heights))]
        under = under if found is None else self.barrier.cost(found)
        return [
            shape
            for shape in shapes
            if self.barrier.cost(shape) < under and loads.of(shape).max() < 1.2 and self.barrier.buildable(shape)
        ]
