"""A job: some points with the surroundings that can reach them. It needs nothing else, and no disk."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._errors import RunError
from ..acoustics.indicators import LDEN_WEIGHTS
from ..acoustics.maths import energy
from ..sectors.fingerprint import code_fingerprint
from ..sectors.relief import Relief
from ..sectors.scene import AcousticScene, Levels, Receivers, Rules
from ..sectors.scene_cache import digest_of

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
    surroundings: bytes
    """A digest of the walls, the seams and the relief."""

    def trace_key(self) -> bytes:
        """Equal for jobs that differ in their lanes and traffic alone, which can share a trace."""
        return digest_of(self.surroundings, self.rules, self.engine, *self.receivers, self.per_road)

    def key(self) -> str:
        """A digest of everything that the outcome depends on."""
        fixed, scene = (FORMAT, code_fingerprint(), AUDIBLE, BELOW_TOTAL, _END_ON_SHARE), self.scene
        return digest_of(fixed, self.trace_key(), scene.lanes, scene.sites, scene.power, scene.group).hex()


class Outcome(NamedTuple):
    spectrum: np.ndarray
    flags: np.ndarray
    row: np.ndarray
    road: np.ndarray
    power: np.ndarray
    """For each pair of a row and a road that matters there: the power of its slow and fast links per period."""


class Engine(Protocol):
    def levels(self, receivers: Receivers, stop: np.ndarray) -> list[Levels]: ...


def window_of(receivers: Receivers, margin: float = 0) -> np.ndarray:
    x, y = receivers.points["x"], receivers.points["y"]
    return np.array([x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin])


def open_engine(jobs: Sequence[Job]) -> Engine:
    """For jobs with one `trace_key`."""
    job, scenes = jobs[0], [job.scene for job in jobs]
    if job.engine == "shapely":
        from ..sectors.terms import ShapelyEngine

        return ShapelyEngine(scenes, job.rules, job.relief)
    from ..sectors.compiled.engine import CompiledEngine  # numba is slow to import

    return CompiledEngine(scenes, job.rules, window_of(job.receivers, job.rules.max_distance + 1), relief=job.relief)


def batches(job: Job) -> list[tuple[int, int]]:
    """Ranges of points, short enough to share evenly between threads."""
    count, size = len(job.receivers.points), 1 if job.engine == "shapely" else 32
    return [(first, min(first + size, count)) for first in range(0, count, size)]


def solve_batch(job: Job, engine: Engine, first: int, last: int, stop: np.ndarray) -> list[Outcome]:
    return [_outcome(job, levels, first, last) for levels in engine.levels(job.receivers.part(first, last), stop)]


def _outcome(job: Job, levels: Levels, first: int, last: int) -> Outcome:
    if not np.isfinite(levels.spectrum).all():
        raise RunError(
            f"The level near {window_of(job.receivers.part(first, last))[:2].round()} is not a number. "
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
    floor = np.minimum(total @ LDEN_WEIGHTS * energy(-BELOW_TOTAL), energy(AUDIBLE))
    share = (power[:, :, 0] + power[:, :, 1]) @ LDEN_WEIGHTS
    row, road = np.nonzero((share >= floor[:, None]) & (share > 0) & job.per_road[offset : offset + rows, None])
    flags = levels.flags | END_ON * (levels.end_on > _END_ON_SHARE * total.sum(axis=1))
    return Outcome(levels.spectrum, flags, row + offset, road, power[row, road])


def joined(batches: Sequence[list[Outcome]]) -> list[Outcome]:
    return [Outcome(*map(np.concatenate, zip(*parts, strict=True))) for parts in zip(*batches, strict=True)]


def solve(jobs: Sequence[Job], fingerprint: str, then: Callable[[list[Outcome]], Any]) -> Any:
    """Whole jobs that share a trace, on one thread, for a caller whose code has this fingerprint."""
    if fingerprint != code_fingerprint():
        raise RunError("A worker has another version of rmwgeo. Install the same version on every machine.")
    job, engine, stop = jobs[0], open_engine(jobs), np.zeros(1, np.int8)
    return then(joined([solve_batch(job, engine, first, last, stop) for first, last in batches(job)]))
