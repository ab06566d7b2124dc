"""The whole job, from a checked model to result layers, tile by tile."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from .._errors import InputError, RunError
from .._progress import WATCHER, duration, step
from ..sectors.build import prepare_model
from .grid import GridLevels
from .jobs import Job, JobCutter, Outcome, open_engine, solve_batch
from .plan import CELL, Plan, Tile
from .result_layers import Emit, ResultLayers
from .workers import Pending, Workers, open_workers

_LONG_RUN = {"numba": 20_000, "shapely": 100}  # half planes
_JOB_ROWS = 4000
_SAMPLE_TILES, _SAMPLE_POINTS = 12, 8


class Store(Protocol):
    def get(self, key: str) -> Outcome | None: ...

    def put(self, key: str, outcome: Outcome) -> None: ...


class TileJob(NamedTuple):
    """A job, with what is needed to read its outcome."""

    points: pd.DataFrame
    job: Job
    roads: np.ndarray
    weight: float


class TiledRun:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.watcher, self.checked = plan, WATCHER.get(), plan.checked
        self.prepared = prepare_model(self.checked)
        self.cutter = JobCutter(self.prepared, self.checked.settings.engine)
        self.weight = sum(tile.weight for tile in plan.tiles)
        self.counts = {"computed": 0, "resumed": 0}

    def _tell(self, done: float) -> None:
        if self.watcher:
            self.watcher.progress(done / self.weight)

    def tile_job(self, points: pd.DataFrame, weight: float = 0) -> TileJob:
        xy = np.column_stack([points["x"], points["y"]])
        receivers = self.prepared.receivers(xy, points["azimuth"].to_numpy(float), points["height"].to_numpy(float))
        return TileJob(points, *self.cutter.job(receivers, points["kind"].to_numpy() != CELL), weight)

    def tile_jobs(self, tiles: list[Tile]) -> Iterator[TileJob]:
        for tile in tiles:
            points = self.plan.points(tile)
            for first in range(0, len(points), _JOB_ROWS):
                part = points.iloc[first : first + _JOB_ROWS]
                yield self.tile_job(part, tile.weight * len(part) / len(points))

    def core_seconds(self) -> float:
        """How long one core would take, from a few points in a few tiles that are drawn by their weight."""
        ends = np.cumsum([tile.weight for tile in self.plan.tiles])
        each = 1 if self.checked.settings.engine == "shapely" else _SAMPLE_POINTS
        rates, stop, random = [], np.zeros(1, np.int8), np.random.default_rng(0)
        for n in np.searchsorted(ends, (np.arange(_SAMPLE_TILES) + 0.5) / _SAMPLE_TILES * ends[-1]):
            tile, seconds = self.plan.tiles[n], 0.0
            points = self.plan.points(tile)
            if len(points):
                place = points.groupby(["x", "y"], sort=False).ngroup().to_numpy()
                chosen = random.permutation(place.max() + 1)[:each]
                job = self.tile_job(points[np.isin(place, chosen)]).job
                engine, start = open_engine(job), time.perf_counter()
                solve_batch(job, engine, 0, len(job.receivers.points), stop)
                seconds = (time.perf_counter() - start) * (place.max() + 1) / len(chosen)
            rates.append(seconds / tile.weight)
        return float(np.mean(rates) * ends[-1])

    def outcomes(self, tiles: list[Tile], workers: Workers, store: Store | None) -> Iterator[tuple[TileJob, Outcome]]:
        """The outcomes in the order of the tiles. A bounded number of jobs is under way, so memory stays flat."""
        waiting: deque[tuple[TileJob, str, Outcome | Pending]] = deque()
        done = 0.0

        def oldest() -> tuple[TileJob, Outcome]:
            nonlocal done
            tile_job, key, outcome = waiting.popleft()
            if not isinstance(outcome, Outcome):
                outcome = _finished(tile_job, outcome, lambda part: self._tell(done + part * tile_job.weight))
                if store:
                    store.put(key, outcome)
            done += tile_job.weight
            self._tell(done)
            return tile_job, outcome

        for tile_job in self.tile_jobs(tiles):
            key = tile_job.job.key() if store else ""
            stored = store.get(key) if store else None
            self.counts["resumed" if stored else "computed"] += 1
            waiting.append((tile_job, key, stored or workers.submit(tile_job.job)))
            if len(waiting) > 2 * workers.threads + 1:
                yield oldest()
        while waiting:
            yield oldest()

    def run(self, emit: Emit, cells: GridLevels | None, store: Store | None) -> None:
        settings, tables = self.checked.settings, ResultLayers(self.checked, emit, cells)
        step("Starting the engine; a first run compiles it")
        with open_workers(settings) as workers:
            if self.watcher and self.weight > _LONG_RUN[settings.engine]:
                seconds = self.core_seconds() / workers.threads
                self.watcher.note(
                    f"Estimated time: {duration(seconds)} on {workers.threads} threads, less what checkpoints save."
                )
            for tile_job, outcome in self.outcomes(self.plan.tiles, workers, store):
                tables.add(tile_job.points, outcome, tile_job.roads)
        self._tell(self.weight)
        tables.finish()


def _finished(tile_job: TileJob, pending: Pending, tell: Callable[[float], None]) -> Outcome:
    try:
        return pending(tell)
    except (InputError, RunError):
        raise
    except Exception as error:
        x, y = tile_job.points["x"].iloc[0], tile_job.points["y"].iloc[0]
        raise RunError(
            f"The tile at {x:.0f}, {y:.0f} failed ({type(error).__name__}: {error}). No results were written."
        ) from error
