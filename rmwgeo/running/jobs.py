"""A job: some points with the surroundings that can reach them. It needs nothing else, and no disk."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._errors import RunError
from ..language import Message
from ..sectors.fingerprint import code_fingerprint
from ..sectors.known_methods import METHODS
from ..sectors.readable_engine import ShapelyEngine
from ..sectors.relief import Relief
from ..sectors.scene import AcousticScene, Levels, Receivers, Rules
from ..sectors.scene_cache import digest_of

FORMAT = 2
"""Of a job's key and its outcome, which together make a checkpoint."""
_END_ON_SHARE = 0.1
END_ON = 4
"""The bit of `Outcome.flags` for a level that owes much to lanes seen end-on."""


class Job(NamedTuple):
    method: str
    scene: AcousticScene
    rules: Rules
    relief: Relief
    receivers: Receivers
    per_group: np.ndarray
    """Which rows need the share of each group of links."""
    engine: str
    surroundings: bytes
    """A digest of the walls, the seams, the bends and the relief."""

    def trace_key(self) -> bytes:
        """Equal for jobs that differ in their lanes and traffic alone, which can share a trace."""
        return digest_of(self.method, self.surroundings, self.rules, self.engine, *self.receivers, self.per_group)

    def key(self) -> str:
        """A digest of everything that the outcome depends on."""
        fixed, scene = (FORMAT, code_fingerprint(), _END_ON_SHARE), self.scene
        return digest_of(fixed, self.trace_key(), scene.lanes, scene.sites, scene.power, scene.group).hex()


class Outcome(NamedTuple):
    """What a job found, as power: 10^(LAeq/10)."""

    spectrum: np.ndarray
    """Per row, period and octave."""
    flags: np.ndarray
    row: np.ndarray
    group: np.ndarray
    power: np.ndarray
    """Per period, for each pair of a `row` and a `group` that reaches it, however faintly."""


class Engine(Protocol):
    def levels(self, receivers: Receivers, stop: np.ndarray) -> list[Levels]: ...


def window_of(receivers: Receivers, margin: float = 0) -> np.ndarray:
    x, y = receivers.points["x"], receivers.points["y"]
    return np.array([x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin])


def open_engine(jobs: Sequence[Job]) -> Engine:
    """For jobs with one `trace_key`."""
    job, scenes = jobs[0], [job.scene for job in jobs]
    if job.engine == "shapely":
        return ShapelyEngine(METHODS[job.method], scenes, job.rules, job.relief)
    from ..sectors.compiled.engine import CompiledEngine  # numba is slow to import

    window = window_of(job.receivers, job.rules.max_distance + 1)
    return CompiledEngine(METHODS[job.method], scenes, job.rules, window, relief=job.relief)


def batches(job: Job) -> list[tuple[int, int]]:
    """Ranges of points, short enough to share evenly between threads."""
    count, size = len(job.receivers.points), 1 if job.engine == "shapely" else 32
    return [(first, min(first + size, count)) for first in range(0, count, size)]


def solve_batch(job: Job, engine: Engine, first: int, last: int, stop: np.ndarray) -> list[Outcome]:
    return [_outcome(job, levels, first, last) for levels in engine.levels(job.receivers.part(first, last), stop)]


def _outcome(job: Job, levels: Levels, first: int, last: int) -> Outcome:
    if not np.isfinite(levels.spectrum).all():
        x, y = window_of(job.receivers.part(first, last))[:2]
        raise RunError(Message("engine.not-a-number", x=round(x), y=round(y)))
    offset, rows = job.receivers.points["first"][first], len(levels.flags)
    heard = levels.groups.any(axis=2) & job.per_group[offset : offset + rows, None]
    row, group = (numbers.astype(np.int32) for numbers in np.nonzero(heard))
    flags = levels.flags | END_ON * (levels.end_on > _END_ON_SHARE * levels.spectrum.sum(axis=(1, 2)))
    return Outcome(levels.spectrum, flags, row + offset, group, levels.groups[heard].astype(np.float32))


def joined(batches: Sequence[list[Outcome]]) -> list[Outcome]:
    return [Outcome(*map(np.concatenate, zip(*parts, strict=True))) for parts in zip(*batches, strict=True)]


def solve(jobs: Sequence[Job], fingerprint: str, then: Callable[[list[Outcome]], Any]) -> Any:
    """Whole jobs that share a trace, on one thread, for a caller whose code has this fingerprint."""
    if fingerprint != code_fingerprint():
        raise RunError(Message("engine.other-version"))
    job, engine, stop = jobs[0], open_engine(jobs), np.zeros(1, np.int8)
    return then(joined([solve_batch(job, engine, first, last, stop) for first, last in batches(job)]))
