"""The whole job, from checked models to result layers, tile by tile. Variants go through the tiles together."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._errors import InputError, RunError
from .._progress import WATCHER, duration, step
from ..sectors.build import prepare_model
from ..sectors.memo import Memo
from ..sectors.scene import Receivers
from .cutting import JobCutter
from .jobs import Job, Outcome, open_engine, solve_batch
from .plan import CELL, Plan, Points, Tile, place, rows_of
from .point_rows import point_rows
from .result_layers import ResultLayers
from .workers import Pending, Workers, in_order

_LONG_RUN = {"numba": 20_000, "shapely": 100}  # half planes
_JOB_ROWS = 4000
_SAMPLE_TILES, _SAMPLE_POINTS = 12, 8


class Store(Protocol):
    def get(self, key: str) -> Outcome | None: ...

    def put(self, key: str, outcome: Outcome) -> None: ...


class TiledRun:
    """One model, ready to be cut into jobs. `like` is the model that it is a variant of."""

    def __init__(self, plan: Plan, memo: Memo | None = None, like: "TiledRun | None" = None) -> None:
        self.plan, self.checked = plan, plan.checked
        self.prepared = prepare_model(self.checked, memo)
        self.cutter: JobCutter = JobCutter(self.prepared, self.checked.settings.engine, like.cutter if like else None)
        self.weight = sum(tile.weight for tile in plan.tiles)
        self.counts = {"computed": 0, "resumed": 0}

    def receivers(self, points: Points) -> Receivers:
        return self.prepared.receivers(np.column_stack([points["x"], points["y"]]), points["azimuth"], points["height"])

    def job(self, points: Points, receivers: Receivers | None = None) -> tuple[Job, np.ndarray]:
        return self.cutter.job(receivers or self.receivers(points), points["kind"] != CELL)

    def core_seconds(self) -> float:
        """How long one core would take, from a few points in a few tiles that are drawn by their weight."""
        ends = np.cumsum([tile.weight for tile in self.plan.tiles])
        each = 1 if self.checked.settings.engine == "shapely" else _SAMPLE_POINTS
        rates, stop, random = [], np.zeros(1, np.int8), np.random.default_rng(0)
        for n in np.searchsorted(ends, (np.arange(_SAMPLE_TILES) + 0.5) / _SAMPLE_TILES * ends[-1]):
            tile, seconds = self.plan.tiles[n], 0.0
            points = self.plan.points(tile)
            if len(points["x"]):
                spot = np.unique(points["x"] + 1j * points["y"], return_inverse=True)[1]
                chosen = random.permutation(spot.max() + 1)[:each]
                job = self.job(rows_of(points, np.isin(spot, chosen)))[0]
                engine, start = open_engine([job]), time.perf_counter()
                solve_batch(job, engine, 0, len(job.receivers.points), stop)
                seconds = (time.perf_counter() - start) * (spot.max() + 1) / len(chosen)
            rates.append(seconds / tile.weight)
        return float(np.mean(rates) * ends[-1])


class Case(NamedTuple):
    """A run, with where its results go."""

    run: TiledRun
    layers: ResultLayers
    store: Store | None


@dataclass
class _Share:
    """One case's part in a portion of points."""

    case: Case
    roads: np.ndarray
    key: str
    outcome: Outcome | None


class _Portion(NamedTuple):
    points: Points
    weight: float
    shares: list[_Share]
    traces: list[tuple[list[_Share], Pending]]


def _begin(cases: Sequence[Case], points: Points, weight: float, workers: Workers) -> _Portion:
    shares, receivers = [], {}
    traces: dict[bytes, dict[str, tuple[Job, list[_Share]]]] = defaultdict(dict)
    for n, case in enumerate(cases):
        if (cover := case.run.prepared.cover) not in receivers:
            receivers[cover] = case.run.receivers(points)
        job, roads = case.run.job(points, receivers[cover])
        key = job.key() if case.store or len(cases) > 1 else ""
        shares.append(_Share(case, roads, key, case.store.get(key) if case.store else None))
        alike = traces[job.trace_key() if len(cases) > 1 else b""]
        case.run.counts["resumed" if shares[n].outcome or key in alike else "computed"] += 1
        if not shares[n].outcome:
            alike.setdefault(key, (job, []))[1].append(shares[n])
    under_way = [
        ([same[0] for _, same in alike.values()], workers.submit([job for job, _ in alike.values()]))
        for alike in traces.values()
        if alike
    ]
    return _Portion(points, weight, shares, under_way)


def _portions(cases: Sequence[Case], tiles: Sequence[Tile], workers: Workers) -> Iterator[_Portion]:
    plan = cases[0].run.plan
    placing: Iterator[Pending] = (
        workers.call(place, *plan.outlines(tile)) if len(tile.buildings) else lambda _: {} for tile in tiles
    )
    for tile, spots in zip(tiles, in_order(placing, 2 * workers.threads), strict=True):
        points = plan.points(tile, spots)
        for first in range(0, count := len(points["x"]), _JOB_ROWS):
            part = rows_of(points, slice(first, first + _JOB_ROWS))
            yield _begin(cases, part, tile.weight * len(part["x"]) / count, workers)


def _await_traces(portion: _Portion, tell: Callable[[float], None]) -> None:
    outcomes: dict[str, Outcome] = {}
    try:
        for shares, pending in portion.traces:
            outcomes |= {share.key: outcome for share, outcome in zip(shares, pending(tell), strict=True)}
    except (InputError, RunError):
        raise
    except Exception as error:
        x, y = portion.points["x"][0], portion.points["y"][0]
        raise RunError(
            f"The tile at {x:.0f}, {y:.0f} failed ({type(error).__name__}: {error}). No results were written."
        ) from error
    for share in portion.shares:
        if not share.outcome:
            share.outcome = outcomes[share.key]
            if share.case.store:
                share.case.store.put(share.key, share.outcome)


def trace_tiles(cases: Sequence[Case], tiles: Sequence[Tile], workers: Workers, tell: Callable[[float], None]) -> None:
    """Cases with one plan, in the order of the tiles. A bounded number of jobs is under way, so memory stays flat."""
    done = 0.0

    def traced(portion: _Portion, _: Any) -> _Portion:
        nonlocal done
        _await_traces(portion, lambda part: tell(done + part * portion.weight))
        done += portion.weight
        tell(done)
        return portion

    def tabulating() -> Iterator[Pending]:
        for portion in in_order(
            (partial(traced, one) for one in _portions(cases, tiles, workers)), 2 * workers.threads + 1
        ):
            for share in portion.shares:
                layers, found = share.case.layers, (portion.points, share.outcome)
                rows = workers.call(point_rows, *found, layers.labels(portion.points, share.roads), layers.sink.encode)
                yield partial(_tabulated, layers, (*found, share.roads), rows)

    deque(in_order(tabulating(), 2 * workers.threads), 0)


def _tabulated(layers: ResultLayers, found: tuple[Points, Outcome, np.ndarray], rows: Pending, tell: Any) -> None:
    layers.add(*found, rows(tell))


def run_cases(cases: Sequence[Case], workers: Workers) -> None:
    watcher, first = WATCHER.get(), cases[0].run
    together: dict[bytes, list[Case]] = defaultdict(list)
    for case in cases:
        together[case.run.plan.key].append(case)
    total, before = sum(group[0].run.weight for group in together.values()), 0.0

    def tell(done: float) -> None:
        if watcher:
            watcher.progress((before + done) / total)

    step("Starting the engine; a first run compiles it")
    if watcher and first.weight > _LONG_RUN[first.checked.settings.engine] and len(cases) == 1:
        seconds = duration(first.core_seconds() / workers.threads)
        watcher.note(f"Estimated time: {seconds} on {workers.threads} threads, less what checkpoints save.")
    for group in together.values():
        trace_tiles(group, group[0].run.plan.tiles, workers, tell)
        before += group[0].run.weight
    tell(0)
    for case in cases:
        case.layers.finish()
