"""The whole job, from checked models to result layers, tile by tile. Variants go through the tiles together."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._errors import InputError, RunError
from .._progress import WATCHER, duration, step
from ..language import Message
from ..model.reference_models import reference_models
from ..sectors.build import prepare_model
from ..sectors.scene import Receivers
from ..sectors.scene_cache import SceneCache, digest_of
from .checkpoints import as_checkpoint
from .cutting import JobCutter
from .jobs import Job, Outcome, open_engine, solve_batch
from .plan import CELL, FACADE, Plan, Points, Tile, place, rows_of
from .point_rows import Labels, PointRows, point_rows, without_faint_links
from .result_layers import FrameSink, ResultLayers
from .workers import Pending, Workers, in_order

_LONG_RUN = {"numba": 20_000, "shapely": 100}  # half planes
_JOB_ROWS = 4000
_SAMPLE_TILES, _SAMPLE_POINTS = 12, 8


class Store(Protocol):
    def get(self, key: str) -> Outcome | None: ...

    def put(self, key: str, checkpoint: bytes) -> None: ...


class TiledRun:
    """One model, ready to be cut into jobs. `like` is the model that it is a variant of."""

    def __init__(self, plan: Plan, scene_cache: SceneCache | None = None, like: "TiledRun | None" = None) -> None:
        self.plan, self.checked = plan, plan.checked
        self.prepared = prepare_model(self.checked, scene_cache)
        self.cutter: JobCutter = JobCutter(self.prepared, self.checked.settings.engine, like.cutter if like else None)
        self.weight = sum(tile.weight for tile in plan.tiles)
        self.counts = {"computed": 0, "resumed": 0}

    def receivers(self, points: Points) -> Receivers:
        return self.prepared.receivers(np.column_stack([points["x"], points["y"]]), points["azimuth"], points["height"])

    def job(self, points: Points, receivers: Receivers | None = None) -> tuple[Job, np.ndarray]:
        per_group = (points["kind"] != CELL) | bool(self.checked.settings.contours_of)
        return self.cutter.job(receivers or self.receivers(points), per_group)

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


class _Order(NamedTuple):
    """What a worker makes of a job's outcome for one case."""

    job: int
    labels: Labels
    encode: Callable[[dict[str, Points]], Any]
    key: str
    """Of the checkpoint that is wanted; empty for none."""


class _Share(NamedTuple):
    """One case's part in a portion of points."""

    case: Case
    order: _Order


class _Portion(NamedTuple):
    points: Points
    weight: float
    under_way: list[tuple[list[_Share], Pending]]


def _filled(points: Points, orders: Sequence[_Order], outcomes: Sequence[Outcome]) -> list[tuple[PointRows, bytes]]:
    filled = []
    for job, labels, encode, key in orders:
        outcome = outcomes[job] if labels.people is None else without_faint_links(outcomes[job], labels.groups)
        filled.append((point_rows(points, outcome, labels, encode), as_checkpoint(key, outcome) if key else b""))
    return filled


def _begin(cases: Sequence[Case], points: Points, weight: float, workers: Workers) -> _Portion:
    under_way, receivers = [], {}
    traces: dict[bytes, tuple[dict[str, Job], list[_Share]]] = defaultdict(lambda: ({}, []))
    for case in cases:
        if (cover := case.run.prepared.cover) not in receivers:
            receivers[cover] = case.run.receivers(points)
        job, groups = case.run.job(points, receivers[cover])
        key = job.key() if case.store or len(cases) > 1 else ""
        order = _Order(0, case.layers.labels(points, groups), case.layers.sink.encode, "")
        if key and case.run.plan.census:  # what it keeps of an outcome goes by road, and would not do for other runs
            key = digest_of(key, np.unique(order.labels.groups.road, return_inverse=True)[1]).hex()
        if case.store and (outcome := case.store.get(key)):
            case.run.counts["resumed"] += 1
            under_way.append(([_Share(case, order)], workers.call(_filled, points, [order], [outcome])))
            continue
        jobs, shares = traces[job.trace_key() if len(cases) > 1 else b""]
        case.run.counts["resumed" if key in jobs else "computed"] += 1
        jobs.setdefault(key, job)
        shares.append(_Share(case, order._replace(job=list(jobs).index(key), key=key if case.store else "")))
    for jobs, shares in traces.values():
        then = partial(_filled, points, [share.order for share in shares])
        under_way.append((shares, workers.submit(list(jobs.values()), then)))
    return _Portion(points, weight, under_way)


def _job_bounds(points: Points) -> list[int]:
    """Where to cut a tile's rows into jobs. The facade points of one building stay together."""
    cuts, owners = np.arange(0, len(points["x"]), _JOB_ROWS), points["owner"][points["kind"] == FACADE]
    among = cuts < len(owners)
    cuts[among] = np.searchsorted(owners, owners[cuts[among]])
    return [*np.unique(cuts).tolist(), len(points["x"])]


def _portions(cases: Sequence[Case], tiles: Sequence[Tile], workers: Workers) -> Iterator[_Portion]:
    plan = cases[0].run.plan
    placing: Iterator[Pending] = (
        workers.call(place, *plan.outlines(tile)) if len(tile.buildings) else lambda _: {} for tile in tiles
    )
    for tile, spots in zip(tiles, in_order(placing, 2 * workers.threads), strict=True):
        points = plan.points(tile, spots)
        count = len(points["x"])
        for first, stop in pairwise(_job_bounds(points)):
            part = rows_of(points, slice(first, stop))
            yield _begin(cases, part, tile.weight * len(part["x"]) / count, workers)


def _finish(portion: _Portion, tell: Callable[[float], None]) -> None:
    for shares, pending in portion.under_way:
        try:
            filled = pending(tell)
        except (InputError, RunError):
            raise
        except Exception as error:
            x, y = portion.points["x"][0], portion.points["y"][0]
            raise RunError(Message("results.tile-failed", x=x, y=y, kind=type(error).__name__, error=error)) from error
        for (case, order), (rows, checkpoint) in zip(shares, filled, strict=True):
            if case.store and checkpoint:
                case.store.put(order.key, checkpoint)
            case.layers.add(portion.points, rows)


def trace_tiles(cases: Sequence[Case], tiles: Sequence[Tile], workers: Workers, tell: Callable[[float], None]) -> None:
    """Cases with one plan, in the order of the tiles. A bounded number of jobs is under way, so memory stays flat."""
    done = 0.0

    def finish(portion: _Portion, _: Any) -> None:
        nonlocal done
        _finish(portion, lambda part: tell(done + part * portion.weight))
        done += portion.weight
        tell(done)

    deque(in_order((partial(finish, one) for one in _portions(cases, tiles, workers)), 2 * workers.threads + 1), 0)


def _trace_reference_points(case: Case, workers: Workers) -> None:
    """Points with a ceiling have a model of their own for each authority, and get no contributions or groups."""
    for rows, model in reference_models(case.run.checked):
        run = TiledRun(Plan(model))
        own = ResultLayers(run.plan, FrameSink(model.crs), None, None)
        trace_tiles([Case(run, own, case.store)], run.plan.tiles, workers, lambda _: None)
        case.layers.spectrum[rows], case.layers.receiver_flags[rows] = own.spectrum, own.receiver_flags


def run_cases(cases: Sequence[Case], workers: Workers) -> None:
    watcher, first = WATCHER.get(), cases[0].run
    together: dict[bytes, list[Case]] = defaultdict(list)
    for case in cases:
        together[case.run.plan.key].append(case)
    total, before = sum(group[0].run.weight for group in together.values()), 0.0

    def tell(done: float) -> None:
        if watcher and total:
            watcher.progress((before + done) / total)

    step(Message("results.starting"))
    if watcher and first.weight > _LONG_RUN[first.checked.settings.engine] and len(cases) == 1:
        seconds = duration(first.core_seconds() / workers.threads)
        watcher.note(Message("results.estimate", time=seconds, threads=workers.threads))
    for group in together.values():
        trace_tiles(group, group[0].run.plan.tiles, workers, tell)
        before += group[0].run.weight
    tell(0)
    for case in cases:
        _trace_reference_points(case, workers)
        case.layers.finish()
