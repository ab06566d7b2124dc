"""From a model and a request to packages of measures, each confirmed by tracing it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from ..._errors import InputError
from ..._progress import step
from ...acoustics.srm2.editions import Edition
from ...law.deduction import legal_value
from ...law.measure_points import dwelling_points
from ...model.checking import Checked
from ...model.layer import Layer
from ...model.settings import changed
from ...running.plan import FACADE, Plan, Points, rows_of
from ...running.workers import Workers
from ..assessment import road_named
from ..dwellings import dwelling_counts
from .affordable import Homes, Merits, frontier, grow
from .barrier import Barrier, DesignRequest
from .cheapest import Loads, cheapest, relaxed_cost
from .paving import AS_IT_IS, Paving, existing_measures, pavings
from .trials import Trials, load_weights

_WATCHED = 0.5  # a reflection at most doubles a load
_TRIES = 12
_BEYOND = 0.97  # a surface whose promise is this close to the best package still gets a search


class Package(NamedTuple):
    paving: Paving
    shape: np.ndarray
    points: float
    legal: np.ndarray
    """Per building of the search."""
    merits: Merits
    worthwhile: bool


class Search:
    def __init__(self, checked: Checked, road: str, along: Layer, request: DesignRequest, workers: Workers) -> None:
        self.checked, self.request, self.problems = checked, request, along.problems
        links = checked.roads.layer
        self.road = road_named(road, links["name"], "--road")
        self.links = np.flatnonzero(links["name"] == self.road)
        self.barrier, self.trials = Barrier(along, checked, self.links, request), Trials(checked, self.road, workers)
        self.nothing = np.zeros(len(self.barrier.line), int)
        step("Computing the levels without measures")
        self.points, self.layer, counts = self._dwelling_points()
        self.owners, self.first = np.unique(self.points["owner"], return_index=True)
        self.dwellings, power = counts[self.owners], self.trials.power(checked, self.points)
        self.weights = load_weights(checked.edition, power, request.limit)
        self.before, load = self._legal(power), (power * self.weights).sum(axis=(1, 2))
        self.existing, self.earned = self._without_measures(power)
        self.watched = np.flatnonzero(load > min(_WATCHED, load.max() / 2))
        if not load.max() > 0:
            raise InputError(
                f"--road: no sound of {self.road} reaches a dwelling. Check the road, --area and max_distance."
            )
        owners, first = np.unique(self.points["owner"][self.watched], return_index=True)
        among = np.searchsorted(self.owners, owners)
        self.homes = Homes(first, self.dwellings[among], self.earned[among], load[self.watched])
        self._loads: dict[Paving, Loads] = {}
        self._unscreened = {AS_IT_IS: self.homes.before}

    def _dwelling_points(self) -> tuple[Points, Layer, np.ndarray]:
        plan = Plan(replace(self.checked, settings=changed(self.checked.settings, {"grid": None})))
        parts = [plan.points(tile) for tile in plan.tiles]
        points = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        if (points["kind"] == FACADE).any():
            layer, points = self.checked.layers["buildings"], rows_of(points, points["kind"] == FACADE)
            counts = dwelling_counts(layer.frame, self.problems)
        else:
            layer = self.checked.layers["receivers"]
            counts = 1 / layer.frame.groupby("id")["id"].transform("size").to_numpy(float)
            self.problems.add(
                "assumption",
                "receivers-as-dwellings",
                "receivers",
                "There are no facade points, so each receiver counts as a dwelling.",
            )
        points = rows_of(points, counts[points["owner"]] > 0)
        if not len(points["x"]):
            raise InputError("There are no dwellings to protect. Give buildings with `dwellings`, or receivers.")
        return rows_of(points, np.argsort(points["owner"], kind="stable")), layer, counts

    def _legal(self, power: np.ndarray, edition: Edition | None = None) -> np.ndarray:
        return np.fmax.reduceat(legal_value(edition or self.checked.edition, power[:, 0], power[:, 1])[2], self.first)

    def _without_measures(self, power: np.ndarray) -> tuple[float, np.ndarray]:
        screens, quiet, points = existing_measures(self.checked, self.links)
        if points:
            power = self.trials.power(
                self.trials.model(None, Paving("", "REF", tuple(quiet), 0), screens.tolist()), self.points
            )
            message = f"The road's screens and quiet surface count as existing measures, of {points:.0f} points."
            self.problems.add("assumption", "existing-measures", "roads", message)
        return points, self.dwellings * dwelling_points(
            self._legal(power, replace(self.checked.edition, indicator="lden"))
        )

    def _true_loads(self, paving: Paving, shape: np.ndarray) -> np.ndarray:
        power = self.trials.power(
            self.trials.model(self.barrier.screens(shape), paving), rows_of(self.points, self.watched)
        )
        load = (power * self.weights[self.watched]).sum(axis=(1, 2))
        # The weights hold near the limit and for one period; the legal value itself decides.
        over = legal_value(self.checked.edition, power[:, 0], power[:, 1])[2] > self.request.limit
        return np.where(over, np.maximum(load, 1.001), np.minimum(load, 1))

    def unscreened(self, paving: Paving) -> np.ndarray:
        if paving not in self._unscreened:
            self._unscreened[paving] = self._true_loads(paving, self.nothing)
        return self._unscreened[paving]

    def loads(self, paving: Paving) -> Loads:
        if paving not in self._loads:
            rungs = self.trials.by_stretch(self.barrier, paving, rows_of(self.points, self.watched))
            table = np.stack([np.einsum("pskt,pkt->ps", power, self.weights[self.watched]) for power in rungs], axis=2)
            self._loads[paving] = Loads(table[:, 0, 0], table[:, 1:])
        return self._loads[paving]

    def package(self, paving: Paving, shape: np.ndarray) -> Package:
        power = self.trials.power(self.trials.model(self.barrier.screens(shape), paving), self.points)
        merits = self.homes.judge((power * self.weights).sum(axis=(1, 2))[self.watched], self.unscreened(paving))
        points = paving.points + float(self.barrier.cost(shape))
        return Package(
            paving,
            shape,
            points,
            self._legal(power),
            merits,
            not points or bool(merits.worth(points + self.existing, shape.any())),
        )

    def options(self) -> list[Paving]:
        loud = rows_of(self.points, self.watched[self.homes.before > 1])
        places = shapely.points(loud["x"], loud["y"])
        return [
            AS_IT_IS,
            *(
                pavings(self.checked, self.links, places, self.problems)
                if self.request.surfaces and len(places)
                else ()
            ),
        ]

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
            step(f"Designing the barrier with {paving.name or 'the present surface'}")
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
        step(f"Tracing the barrier with {paving.name or 'the present surface'}")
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

    def worth_its_points(
        self, options: Sequence[Paving], needed: bool, tell: Callable[[float], None]
    ) -> tuple[Package, np.ndarray]:
        """The package with the most relief among those found worth it, and the curve of points and dwellings solved."""
        candidates, curves = [], []
        for n, paving in enumerate(options):
            tell(n / len(options))
            if paving not in self._loads and paving.points and (not needed or paving.points > self.earned.sum()):
                curves.append(
                    [[paving.points, self.homes.judge(self.unscreened(paving), self.unscreened(paving)).solved]]
                )
                continue
            step(f"Weighing the points with {paving.name or 'the present surface'}")
            loads = self.loads(paving)
            curve, shapes = grow(self.barrier, loads, self.homes, paving.points + self.existing)
            curves.append(curve + [paving.points, 0])
            for shape in shapes[: 3 * _TRIES : 3] + [self.nothing]:
                relief = self.homes.judge(loads.of(shape), self.unscreened(paving)).relief
                candidates.append((-round(float(relief), 6), paving.points + self.barrier.cost(shape), n, tuple(shape)))
        ranked = sorted(set(candidates)) if needed else []
        tried = (
            self.package(options[n], np.array(shape))
            for _, _, n, shape in ranked[:_TRIES] + [c for c in ranked[_TRIES:] if not any(c[3])]
        )
        best = next((package for package in tried if package.worthwhile), None)
        return best or self.package(AS_IT_IS, self.nothing), frontier(np.vstack(curves))
