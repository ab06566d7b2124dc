"""The loop over points, sectors and mirrors, and its face towards Python."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np

from ...acoustics.maths import energy
from ..fingerprint import code_fingerprint
from ..point_surcharges import surcharges
from ..relief import FLAT, Relief
from ..scene import POINT, AcousticScene, Levels, Receivers, Records, Rules, field_of_view, group_count, sector_end
from .elementary import OPTIONS, inlined
from .evaluate import evaluate
from .ground_profile import find_ground
from .index import IndexGrid, enter_segments
from .indexed_scene import index_scene
from .memory import IndexedScene, Scratch, allocate
from .pack import signed
from .trace import find_changes, find_edges, find_sources, open_mirror, open_sector


@inlined
def _trace(
    scene: IndexedScene,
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
        start, depth = end, signed(0)
        while depth >= 0 and not stop[0]:
            count, farthest = find_sources(scene, scratch.legs[depth], rules.max_distance, scratch)
            far = rules.max_distance if depth < rules.reflections else farthest
            if far > scratch.legs[depth].start:
                find_edges(scene, depth, far, scratch)
                find_changes(scene, depth, far, scratch)
            if len(scene.relief.far.z) and (count or depth < rules.reflections):
                find_ground(scene.relief, depth, farthest, point.ground, scratch)
            evaluate(depth, count, point.ground, z, flags, emitters, rules, scratch)
            while depth >= 0 and not (depth < rules.reflections and open_mirror(scene, depth, scratch)):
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
        scene: IndexedScene, power: np.ndarray, group: np.ndarray, receivers: Receivers, heavy: np.ndarray,
        rules: Rules, scratch: Scratch, stop: np.ndarray, out: Levels,
    ) -> int:  # fmt: skip
        emitters = len(power)
        for n in range(len(receivers.points)):
            point = receivers.points[n]
            z = receivers.z[point.first : point.stop]
            flags = out.flags[point.first : point.stop]
            _trace(scene, point, z, flags, emitters, rules, scratch, stop)
            for height in range(len(z)):
                _collect(scratch.transfer[height * emitters :], power, group, heavy[n], point.first + height, out)
        return fingerprint

    def enter(grid: IndexGrid, segments: np.ndarray, cursor: np.ndarray, item: np.ndarray) -> int:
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


class CompiledEngine:
    """Computes points whose reach lies inside a window. Several threads may share one."""

    def __init__(
        self, scene: AcousticScene, rules: Rules, window: np.ndarray, room: int = 2048, relief: Relief = FLAT
    ) -> None:
        self.scene, self.rules, self.room = scene, rules, room
        self.indexed = index_scene(scene, relief, window, kernels()[1])
        if not kernels()[0].signatures:  # type: ignore[attr-defined]
            # Compile now, in the caller's thread, where Ctrl-C can break it off.
            self.levels(Receivers(np.zeros(0, POINT), np.zeros(0)), np.zeros(1, np.int8))

    def levels(self, receivers: Receivers, stop: np.ndarray) -> Levels:
        """The levels at the receivers. Gives up when `stop[0]` is set."""
        scene, points, room = self.scene, receivers.points, self.room
        heavy = energy(surcharges(scene, points))
        heights = int((points["stop"] - points["first"]).max(initial=1))
        while True:
            out = Levels.empty(len(receivers.z), group_count(scene))
            scratch = allocate(self.indexed, self.rules, heights, len(scene.power), room)
            try:
                kernels()[0](self.indexed, scene.power, scene.group, receivers, heavy, self.rules, scratch, stop, out)
            except OverflowError:
                self.room = room = 4 * room
            else:
                return out
