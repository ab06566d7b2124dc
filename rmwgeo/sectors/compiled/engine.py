"""The loop over points, sectors and mirrors, and its face towards Python."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from ...acoustics.maths import energy
from ..fingerprint import code_fingerprint
from ..relief import FLAT, Relief
from ..scene import (
    POINT,
    AcousticScene,
    Levels,
    Receivers,
    Records,
    Rules,
    field_of_view,
    group_count,
    sector_end,
    with_common_lanes,
)
from ..srm2.evaluate import evaluate
from ..srm2.path_log import empty_log
from ..srm2.point_surcharges import surcharges
from .elementary import OPTIONS, inlined
from .ground_profile import find_ground
from .index import IndexGrid, enter_segments
from .indexed_scene import index_scene
from .memory import IndexedScene, Scratch, allocate
from .pack import signed, summed, wide
from .pack_memory import load, store
from .trace import find_changes, find_edges, find_sources, open_mirror, open_sector, sort_by_stretch


class Traffic(NamedTuple):
    """The emission of each case that shares a trace."""

    power: np.ndarray
    group: np.ndarray
    heavy: np.ndarray
    """The surcharge as a factor, per point and group."""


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
                last_mirror = find_edges(scene, depth, far, scratch)
                farthest = max(farthest, last_mirror + 0.01 if depth < rules.reflections else 0.0)
                if len(scene.seam_index.item):
                    find_changes(scene, depth, farthest, scratch)
            if len(scene.relief.far.z) and (count or depth < rules.reflections):
                find_ground(scene.relief, depth, farthest, scratch)
            if scene.per_stretch:
                sort_by_stretch(scene, depth, count, scratch)
            evaluate(depth, count, z, flags, emitters, rules, scratch)
            while depth >= 0 and not (depth < rules.reflections and open_mirror(scene, depth, scratch)):
                depth -= 1
            if depth >= 0:
                depth += 1


@inlined
def _collect(totals: np.ndarray, traffic: Traffic, case: int, point: int, row: int, out: Levels) -> None:
    """Multiply one height's transfer factors by the emission of one case."""
    spectrum, end_on = out.spectrum[case, row], wide(0.0)
    for emitter in range(traffic.power.shape[1]):
        if totals[emitter, 0] == 0:
            continue
        power, group = traffic.power[case, emitter], traffic.group[case, emitter]
        for period in range(3):
            other, mv_zv = load(power[0], period, 0), load(power[1], period, 0)
            heard = load(totals, emitter, 0) * (other + traffic.heavy[case, point, group] * mv_zv)
            store(spectrum, period, 0, load(spectrum, period, 0) + heard)
            out.groups[case, row, group, period] += summed(heard)
            end_on += load(totals, emitter, 8) * (other + mv_zv)
    out.end_on[case, row] = summed(end_on)


@inlined
def _clear(totals: np.ndarray) -> None:
    for row in range(len(totals)):
        if totals[row, 0] != 0:
            for column in range(16):
                totals[row, column] = 0.0


@cache
def kernels() -> tuple[Callable[..., None], Callable[..., None]]:
    """The two compiled entry points."""
    # numba's cache watches this file only, but its key includes what a closure holds.
    fingerprint = int(code_fingerprint()[:12], 16)

    def solve(
        scene: IndexedScene,
        traffic: Traffic,
        receivers: Receivers,
        rules: Rules,
        scratch: Scratch,
        stop: np.ndarray,
        out: Levels,
    ) -> int:
        emitters = traffic.power.shape[1]
        for n in range(len(receivers.points)):
            point = receivers.points[n]
            z = receivers.z[point.first : point.stop]
            flags = out.flags[point.first : point.stop]
            _trace(scene, point, z, flags, emitters, rules, scratch, stop)
            for height in range(len(z)):
                for case in range(len(traffic.power)):
                    _collect(scratch.transfer[height * emitters :], traffic, case, n, point.first + height, out)
            _clear(scratch.transfer)
        return fingerprint

    def enter(
        grid: IndexGrid,
        segments: np.ndarray,
        items: np.ndarray,
        last: np.ndarray,
        cursor: np.ndarray,
        entered: np.ndarray,
    ) -> int:
        enter_segments(grid, segments, items, last, cursor, entered)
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
    """Computes points whose reach lies inside a window, for scenes that differ in their lanes alone.

    Several threads may share one.
    """

    def __init__(
        self, scenes: Sequence[AcousticScene], rules: Rules, window: np.ndarray, room: int = 2048, relief: Relief = FLAT
    ) -> None:
        self.scenes, self.rules, self.room = with_common_lanes(scenes), rules, room
        self.groups = [group_count(scene) for scene in scenes]
        self.indexed = index_scene(self.scenes[0], relief, window, kernels()[1])
        self.power, self.group = (
            np.array([getattr(scene, name) for scene in self.scenes]) for name in ("power", "group")
        )
        if not kernels()[0].signatures:  # type: ignore[attr-defined]
            # Compile now, in the caller's thread, where Ctrl-C can break it off.
            self.levels(Receivers(np.zeros(0, POINT), np.zeros(0)), np.zeros(1, np.int8))

    def levels(self, receivers: Receivers, stop: np.ndarray) -> list[Levels]:
        """The levels at the receivers, for each scene. Gives up when `stop[0]` is set."""
        return self._solve(receivers, stop, 0)[0]

    def paths(self, receivers: Receivers) -> np.ndarray:
        """The log of `path_log` for one point and height, with a column for each path."""
        log = self._solve(receivers, np.zeros(1, np.int8), 32)[1]
        return log[:, log[0] > 0].astype(float)

    def _solve(self, receivers: Receivers, stop: np.ndarray, logged: int) -> tuple[list[Levels], np.ndarray]:
        points, room, shape = receivers.points, self.room, (len(self.scenes), len(receivers.z))
        heavy = np.ones((len(self.scenes), len(points), max(*self.groups, 1)))
        for n, scene in enumerate(self.scenes):
            if len(scene.sites):
                heavy[n, :, : group_count(scene)] = energy(surcharges(scene, points))
        heights = int((points["stop"] - points["first"]).max(initial=1))
        while True:
            out = Levels(
                np.zeros((*shape, 3, 8)),
                np.zeros((*shape, heavy.shape[2], 3)),
                np.zeros(shape),
                np.zeros(shape[1], np.int64),
            )
            scratch = allocate(
                self.indexed,
                self.rules,
                heights,
                self.power.shape[1],
                room,
                empty_log(self.rules.reflections, logged * room),
            )
            try:
                kernels()[0](
                    self.indexed, Traffic(self.power, self.group, heavy), receivers, self.rules, scratch, stop, out
                )
            except OverflowError:
                self.room = room = 4 * room
            else:
                return [
                    Levels(out.spectrum[n], out.groups[n, :, :count], out.end_on[n], out.flags)
                    for n, count in enumerate(self.groups)
                ], scratch.log
