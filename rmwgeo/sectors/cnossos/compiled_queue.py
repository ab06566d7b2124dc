"""Rays that wait for their bands. Few legs have eight sources, so rays of many legs share a pack.

A ray is a path in one kind of air. Free and blocked rays take different formulas, and each have a queue.
"""

from typing import NamedTuple

import numpy as np

from ...acoustics.cnossos.atmosphere import FREQUENCIES
from ...acoustics.cnossos.boundary import Grounds, boundary, boundary_gain
from ...acoustics.cnossos.ground_effect import MeanGround, mean_ground
from ...acoustics.cnossos.rays import Edges, Point
from ...acoustics.cnossos.reflectors import retro_difference, retro_gain
from ...acoustics.maths import Value, where
from ..compiled.elementary import compiled, inlined
from ..compiled.pack import WIDTH, bits, fill, signed, wide
from ..compiled.pack_memory import load, store, transpose
from .compiled_log import log_bands

FREE, BLOCKED = 0, 1
SOURCE, RECEIVER, FIRST, LAST = 0, 2, 4, 6
"""Rows of `Queues.rays` for x and z of the ends of a ray, and of its first and last edge."""
TO_SOURCE, TO_FIRST, TO_LAST, WEIGHT = 8, 11, 14, 17
"""Three rows each: the `Integrals` up to those places, and the ray's weight in each period."""
BEND, EXCESS, TOTAL, LOG_ROW, LOG_COLUMN, REFLECTIONS, MIRRORS = range(20, 27)
"""TOTAL is the ray's row of `Scratch.transfer`. Each mirror has six rows: the corner before, its top, the one after."""


class Queues(NamedTuple):
    rays: np.ndarray
    """Eight columns for each queue."""
    filled: np.ndarray
    absorbed: np.ndarray
    """Per column and octave, the gain of the air and of the mirrors' absorption."""
    gains: np.ndarray
    retro: np.ndarray
    """Per octave and ray of a pack, the gain of ground and edges, and that of retro-diffraction."""


def allocate_queues(reflections: int) -> Queues:
    return Queues(
        np.zeros((MIRRORS + 6 * reflections, 2 * WIDTH)),
        np.zeros(2, np.int64),
        np.zeros((2 * WIDTH, 8), np.float32),
        np.zeros((8, WIDTH), np.float32),
        np.zeros((8, WIDTH), np.float32),
    )


@inlined
def _point(rays: np.ndarray, row: int, at: int) -> Point:
    return Point(fill(load(rays, row, at)), fill(load(rays, row + 1, at)))


@inlined
def _integrals(rays: np.ndarray, row: int, at: int) -> tuple[Value, Value, Value]:
    return load(rays, row, at), load(rays, row + 1, at), load(rays, row + 2, at)


@inlined
def _plane(start: Value, end: Value, before: tuple[Value, ...], whole: tuple[Value, ...]) -> MeanGround:
    """In double precision, since a short stretch far away is a small difference of large integrals."""
    plane = mean_ground(start, end - start, whole[0] - before[0], whole[1] - before[1], whole[2] - before[2])
    return MeanGround(fill(plane.x), fill(plane.z), fill(plane.slope), fill(plane.factor))


@inlined
def _grounds(rays: np.ndarray, at: int) -> Grounds:
    zero, source, to_source = wide(0.0), load(rays, SOURCE, at), _integrals(rays, TO_SOURCE, at)
    return Grounds(
        _plane(zero, source, (zero, zero, zero), to_source),
        _plane(load(rays, FIRST, at), source, _integrals(rays, TO_FIRST, at), to_source),
        _plane(zero, load(rays, LAST, at), (zero, zero, zero), _integrals(rays, TO_LAST, at)),
    )


@inlined
def _retro_gains(rays: np.ndarray, at: int, bend: Value, gains: np.ndarray) -> None:
    reflections, mirror = load(rays, REFLECTIONS, at), signed(0)
    for band in range(8):
        store(gains, band, 0, 1.0)
    while bits(reflections > mirror):
        row = MIRRORS + 6 * mirror
        difference = retro_difference(_point(rays, row, at), _point(rays, row + 2, at), _point(rays, row + 4, at), bend)
        for band in range(8):
            gain = where(reflections > mirror, retro_gain(difference, FREQUENCIES[band]), 1.0)
            store(gains, band, 0, load(gains, band, 0) * gain)
        mirror += 1


@compiled
def empty_queue(queues: Queues, queue: int, source_ground: float, totals: np.ndarray, log: np.ndarray) -> None:
    """Evaluate the rays of one queue in all bands, and add them to the totals of their emitters."""
    rays, gains, at = queues.rays, queues.gains, WIDTH * queue
    bend, grounds = fill(load(rays, BEND, at)), _grounds(rays, at)
    edges = Edges(_point(rays, FIRST, at), _point(rays, LAST, at), fill(load(rays, EXCESS, at)))
    source, receiver = _point(rays, SOURCE, at), _point(rays, RECEIVER, at)
    path = boundary(source, edges, receiver, fill(queue == BLOCKED), grounds, fill(source_ground), bend)
    _retro_gains(rays, at, bend, queues.retro)
    for band in range(8):
        store(gains, band, 0, boundary_gain(path, FREQUENCIES[band]))
    if log.shape[1]:
        rows, columns = rays[LOG_ROW, at : at + queues.filled[queue]], rays[LOG_COLUMN, at:]
        log_bands(log, rows, columns, (path.over_edges.direct, grounds.whole.factor), gains, queues.retro)
    for band in range(8):
        store(gains, band, 0, load(gains, band, 0) * load(queues.retro, band, 0))
    transpose(gains)
    for slot in range(queues.filled[queue]):
        gain, total = wide(load(gains, slot, 0) * load(queues.absorbed, at + slot, 0)), signed(rays[TOTAL, at + slot])
        for period in range(3):
            store(totals, total, 8 * period, load(totals, total, 8 * period) + gain * rays[WEIGHT + period, at + slot])
    queues.filled[queue] = 0
