"""The loop over points, sectors and mirrors, and its face towards Python."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np

from ...acoustics.maths import energy
from ..fingerprint import code_fingerprint
from ..scene import Levels, Receivers, Records, Rules, Scene, ends, field_of_view, group_count, sector_end
from ..surcharge import surcharges
from .elementary import OPTIONS, compiled, inlined
from .evaluate import evaluate
from .index import Grid, Index, enter_segments, lay_grid, padded
from .memory import Scratch, World, allocate
from .trace import find_changes, find_edges, find_sources, open_mirror, open_sector

compiled(enter_segments)


@inlined
def _trace(
    world: World,
    point: Records,
    z: np.ndarray,
    flags: np.ndarray,
    emitters: int,
    rules: Rules,
    scratch: Scratch,
    stop: np.ndarray,
) -> None:
    """Walk the tree of legs of every sector, depth first."""
    start, last = field_of_view(point.azimuth)
    while start < last:
        end = sector_end(start, last)
        open_sector(point, start, end, scratch)
        start, depth = end, np.int64(0)
        while depth >= 0 and not stop[0]:
            count, farthest = find_sources(world, scratch.legs[depth], rules.max_distance, scratch)
            far = rules.max_distance if depth < rules.reflections else farthest
            if far > scratch.legs[depth].start:
                find_edges(world, depth, far, scratch)
                find_changes(world, depth, far, scratch)
            evaluate(depth, count, point.ground, z, flags, emitters, rules, scratch)
            while depth >= 0 and not (depth < rules.reflections and open_mirror(world, depth, scratch)):
                depth -= 1
            if depth >= 0:
                depth += 1


@inlined
def _collect(
    totals: np.ndarray, power: np.ndarray, group: np.ndarray, heavy: np.ndarray, row: int, out: Levels
) -> None:
    """Multiply one height's transfer factors by the emission, and clear them for the next point."""
    for emitter in range(len(power)):
        if totals[emitter, 0] == 0:
            continue
        factor = heavy[group[emitter]]
        for period in range(3):
            heard = end_on = 0.0
            for band in range(8):
                other, mv_zv = power[emitter, 0, period, band], power[emitter, 1, period, band]
                value = totals[emitter, band] * (other + factor * mv_zv)
                out.spectrum[row, period, band] += value
                heard += value
                end_on += totals[emitter, 8 + band] * (other + mv_zv)
            out.groups[row, group[emitter], period] += heard
            out.end_on[row] += end_on
        for column in range(16):
            totals[emitter, column] = 0.0


@cache
def kernels() -> tuple[Callable[..., None], Callable[..., None]]:
    """The two compiled entry points."""
    # numba's cache watches this file only, but its key includes what a closure holds.
    fingerprint = int(code_fingerprint()[:12], 16)

    def solve(
        world: World, power: np.ndarray, group: np.ndarray, receivers: Receivers, heavy: np.ndarray,
        rules: Rules, scratch: Scratch, stop: np.ndarray, out: Levels,
    ) -> int:  # fmt: skip
        emitters = len(power)
        for n in range(len(receivers.points)):
            point = receivers.points[n]
            z, flags = receivers.z[point.first : point.stop], out.flags[point.first : point.stop]
            _trace(world, point, z, flags, emitters, rules, scratch, stop)
            for height in range(len(z)):
                _collect(
                    scratch.transfer[height * emitters :], power, group, heavy[n], point.first + height, out
                )
        return fingerprint

    def enter(grid: Grid, segments: np.ndarray, cursor: np.ndarray, item: np.ndarray) -> int:
        enter_segments(grid, segments, cursor, item)
        return fingerprint

    jit: Any = numba.njit(nogil=True, **OPTIONS)
    dispatchers = jit(solve), jit(enter)
    try:
        for dispatcher in dispatchers:
            dispatcher.enable_caching()
    except RuntimeError:
        pass  # no folder to write to: compile in every process
    return dispatchers


def _index(rows: Records, window: np.ndarray, per_cell: float, size: np.ndarray | float = np.inf) -> Index:
    grid, segments, enter = lay_grid(rows, window, per_cell), ends(rows).reshape(-1, 4), kernels()[1]
    start = np.zeros(grid.columns * grid.rows + 1, np.int64)
    enter(grid, segments, start[1:], np.empty(0, np.int32))
    start = np.cumsum(start)
    item = np.empty(start[-1], np.int32)
    enter(grid, segments, start.copy(), item)
    table = np.column_stack([segments, np.broadcast_to(size, len(rows))])
    return Index(grid, start, item, padded(table[item].T))


def _world(scene: Scene, window: np.ndarray) -> World:
    walls, xy = scene.walls, ends(scene.walls)
    body = walls["object"]
    numbers = np.arange(body.max(initial=-1) + 1)
    objects = np.column_stack([np.searchsorted(body, numbers), np.searchsorted(body, numbers, "right")])
    sizes = np.full(len(objects) + 1, np.inf)  # the last one is for walls without an object
    if len(objects):
        low = np.minimum.reduceat(np.minimum(xy[:, 0], xy[:, 1]), objects[:, 0])
        high = np.maximum.reduceat(np.maximum(xy[:, 0], xy[:, 1]), objects[:, 0])
        sizes[:-1] = np.hypot(*(high - low).T)
    return World(
        scene.lanes,
        walls,
        scene.seams,
        _index(scene.lanes, window, 8),
        _index(walls, window, 16, sizes[body]),
        _index(scene.seams, window, 8),
        padded(xy.reshape(-1, 4).T),
        objects,
        scene.losses,
    )


class CompiledEngine:
    """Computes points whose reach lies inside a window. Several threads may share one."""

    def __init__(self, scene: Scene, rules: Rules, window: np.ndarray, room: int = 2048) -> None:
        self.scene, self.rules, self.room = scene, rules, room
        self.world = _world(scene, window)

    def levels(self, receivers: Receivers, stop: np.ndarray) -> Levels:
        """The levels at the receivers. Gives up when `stop[0]` is set."""
        scene, points, room = self.scene, receivers.points, self.room
        heavy = energy(surcharges(scene, points))
        heights = int((points["stop"] - points["first"]).max(initial=1))
        while True:
            out = Levels.empty(len(receivers.z), group_count(scene))
            scratch = allocate(self.world, self.rules.reflections, heights, len(scene.power), room)
            try:
                kernels()[0](
                    self.world, scene.power, scene.group, receivers, heavy, self.rules, scratch, stop, out
                )
            except OverflowError:
                self.room = room = 4 * room
            else:
                return out
