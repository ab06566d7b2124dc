"""A job: some points with the surroundings that can reach them. It needs nothing else, and no disk."""

import hashlib
from typing import NamedTuple, Protocol

import numpy as np

from .._errors import RunError
from ..acoustics.indicators import indicators
from ..model.geometry import ranks
from ..sectors.build import PreparedModel
from ..sectors.fingerprint import code_fingerprint
from ..sectors.relief import Relief, ReliefCutter
from ..sectors.scene import NONE, AcousticScene, Levels, Receivers, Records, Rules

FORMAT = 1
"""Of a job's key and its outcome, which together make a checkpoint."""
AUDIBLE, BELOW_TOTAL = 40.0, 15.0
"""A road matters at a point from this Lden, or within this many dB of the total."""
_END_ON_SHARE = 0.1
END_ON = 4
"""The bit of `Outcome.flags` for a level that owes much to lanes seen end-on."""


class Job(NamedTuple):
    scene: AcousticScene
    rules: Rules
    relief: Relief
    receivers: Receivers
    per_road: np.ndarray
    """Which rows need the share of each road."""
    engine: str

    def key(self) -> str:
        """A digest of everything that the outcome depends on."""
        digest = hashlib.sha256(
            repr((FORMAT, code_fingerprint(), self.rules, self.engine, AUDIBLE, BELOW_TOTAL, _END_ON_SHARE)).encode()
        )
        for array in (
            *self.scene,
            *self.receivers,
            self.per_road,
            *map(np.asarray, (*self.relief.near, *self.relief.far)),
        ):
            digest.update(repr(array.shape).encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()


class Outcome(NamedTuple):
    spectrum: np.ndarray
    flags: np.ndarray
    row: np.ndarray
    road: np.ndarray
    power: np.ndarray
    """For each pair of a row and a road that matters there: the power of its slow and fast links per period."""


class Engine(Protocol):
    def levels(self, receivers: Receivers, stop: np.ndarray) -> Levels: ...


def _boxes(rows: Records) -> np.ndarray:
    x, y = np.array([rows["ax"], rows["bx"]]), np.array([rows["ay"], rows["by"]])
    return np.array([x.min(axis=0), y.min(axis=0), x.max(axis=0), y.max(axis=0)])


def _window(receivers: Receivers, margin: float = 0) -> np.ndarray:
    x, y = receivers.points["x"], receivers.points["y"]
    return np.array([x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin])


class JobCutter:
    """Cuts jobs out of a scene. All numbering is local, so an edit out of reach leaves a job as it was."""

    def __init__(self, prepared: PreparedModel, engine: str) -> None:
        self.scene, self.rules, self.engine = prepared.scene, prepared.rules, engine
        self.relief = ReliefCutter(prepared.terrain)
        body = self.scene.walls["object"]
        # An object comes whole or not at all: its far end may decide whether it spans a sector.
        self.first = np.flatnonzero((np.diff(body, prepend=NONE) != 0) | (body == NONE))
        self.counts = np.diff(self.first, append=len(body))
        boxes = _boxes(self.scene.walls)
        self.bodies = np.vstack(
            [
                np.minimum.reduceat(boxes[:2], self.first, axis=1),
                np.maximum.reduceat(boxes[2:], self.first, axis=1),
            ]
        )
        self.lanes, self.seams = _boxes(self.scene.lanes), _boxes(self.scene.seams)

    def _near(self, boxes: np.ndarray, window: np.ndarray) -> np.ndarray:
        reach = self.rules.max_distance + 1
        rough = np.flatnonzero((boxes[0] <= window[2] + reach) & (boxes[2] >= window[0] - reach))
        gap = np.maximum(np.maximum(boxes[:2, rough] - window[2:, None], window[:2, None] - boxes[2:, rough]), 0)
        return rough[(gap * gap).sum(axis=0) <= reach * reach]

    def _relief(self, scene: AcousticScene, window: np.ndarray) -> Relief:
        """Paths stay within reach, and between their points, mirrors and sources."""
        mirrors = scene.walls[(scene.walls["left"] != NONE) | (scene.walls["right"] != NONE)]
        boxes, reach = np.hstack([_boxes(scene.lanes), _boxes(mirrors), window[:, None]]), self.rules.max_distance
        low, high = (
            np.maximum(boxes[:2].min(axis=1), window[:2] - reach),
            np.minimum(boxes[2:].max(axis=1), window[2:] + reach),
        )
        return self.relief.cut(window, np.r_[low, high])

    def job(self, receivers: Receivers, per_road: np.ndarray) -> tuple[Job, np.ndarray]:
        """The job, and the model's number for each of its roads."""
        scene, window = self.scene, _window(receivers)
        lanes = scene.lanes.take(self._near(self.lanes, window))
        emitters, lanes["emitter"] = np.unique(lanes["emitter"], return_inverse=True)
        roads, road = np.unique(scene.group[emitters] // 2, return_inverse=True)
        group = (2 * road + scene.group[emitters] % 2).astype(np.int64)

        bodies = self._near(self.bodies, window)
        body, rank = ranks(self.counts[bodies])
        walls = scene.walls.take(self.first[bodies][body] + rank)
        walls["object"] = np.where(walls["object"] == NONE, NONE, body)
        if (walls["deck"] != NONE).any():
            walls = walls[(walls["deck"] == NONE) | np.isin(walls["deck"], roads)]
        for rows in (lanes, walls):
            rows["deck"] = np.where(rows["deck"] == NONE, NONE, np.searchsorted(roads, rows["deck"]))
        used = np.zeros(len(scene.losses) + 1, bool)  # NONE lands in the spare last place
        used[walls["left"]] = used[walls["right"]] = True
        renumbered = np.r_[np.cumsum(used[:-1]) - 1, NONE]
        walls["left"], walls["right"] = renumbered[walls["left"]], renumbered[walls["right"]]

        sites = scene.sites[self._near(np.array([scene.sites[axis] for axis in "xyxy"]), window)]
        sites = sites[np.isin(sites["group"], scene.group[emitters])]
        sites["group"] = 2 * np.searchsorted(roads, sites["group"] // 2) + sites["group"] % 2
        seams = scene.seams.take(self._near(self.seams, window))
        local = AcousticScene(lanes, walls, seams, sites, scene.losses[used[:-1]], scene.power[emitters], group)
        return Job(local, self.rules, self._relief(local, window), receivers, per_road, self.engine), roads


def open_engine(job: Job) -> Engine:
    if job.engine == "shapely":
        from ..sectors.terms import ShapelyEngine

        return ShapelyEngine(job.scene, job.rules, job.relief)
    from ..sectors.compiled.engine import CompiledEngine  # numba is slow to import

    return CompiledEngine(job.scene, job.rules, _window(job.receivers, job.rules.max_distance + 1), relief=job.relief)


def batches(job: Job) -> list[tuple[int, int]]:
    """Ranges of points, short enough to share evenly between threads."""
    count, size = len(job.receivers.points), 1 if job.engine == "shapely" else 12
    return [(first, min(first + size, count)) for first in range(0, count, size)]


def solve_batch(job: Job, engine: Engine, first: int, last: int, stop: np.ndarray) -> Outcome:
    levels = engine.levels(job.receivers.part(first, last), stop)
    if not np.isfinite(levels.spectrum).all():
        raise RunError(
            f"The level near {_window(job.receivers.part(first, last))[:2].round()} is not a number. "
            "Please report this."
        )
    offset, rows = job.receivers.points["first"][first], len(levels.flags)
    groups = (
        levels.groups
        if levels.groups.shape[1] % 2 == 0
        else np.concatenate([levels.groups, np.zeros((rows, 1, 3))], axis=1)
    )
    power = groups.reshape(rows, groups.shape[1] // 2, 2, 3)
    total = levels.spectrum.sum(axis=2)
    floor = np.minimum(indicators(total)["lden"] - BELOW_TOTAL, AUDIBLE)
    row, road = np.nonzero(
        (indicators(power.sum(axis=2))["lden"] >= floor[:, None]) & job.per_road[offset : offset + rows, None]
    )
    flags = levels.flags | END_ON * (levels.end_on > _END_ON_SHARE * total.sum(axis=1))
    return Outcome(levels.spectrum, flags, row + offset, road, power[row, road])


def joined(parts: list[Outcome]) -> Outcome:
    return Outcome(*map(np.concatenate, zip(*parts, strict=True)))


def solve(job: Job, fingerprint: str) -> Outcome:
    """A whole job on one thread, for a caller whose code has this fingerprint."""
    if fingerprint != code_fingerprint():
        raise RunError("A worker has another version of rmwgeo. Install the same version on every machine.")
    engine, stop = open_engine(job), np.zeros(1, np.int8)
    return joined([solve_batch(job, engine, first, last, stop) for first, last in batches(job)])
