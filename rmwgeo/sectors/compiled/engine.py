"""The loop over points, sectors and mirrors, and its face towards Python."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from ...acoustics.maths import energy
from ..fingerprint import code_fingerprint
from ..method import Kernel, Method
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
from ..view import END_ON, HIDDEN
from .elementary import OPTIONS, inlined, register_formulas
from .ground_profile import find_ground
from .index import IndexGrid, enter_segments
from .indexed_scene import index_scene
from .memory import IndexedScene, Scratch, Visit, allocate
from .pack import signed, summed, wide
from .pack_memory import load, store
from .trace import find_changes, find_edges, find_facade, find_sources, next_leg, open_sector, sort_by_stretch

_PAST_MIRROR = 0.01  # m
_LOGGED = 32  # paths in a log, for each piece that a leg has room for


class Traffic(NamedTuple):
    """The emission of each case that shares a trace."""

    power: np.ndarray
    group: np.ndarray
    surcharge: np.ndarray
    """As a factor, per point and group."""


@inlined
def _cross(scene: IndexedScene, depth: int, rules: Rules, scratch: Scratch) -> tuple[int, float]:
    """Find all that lies on a leg. Returns `Visit.slots` and `Visit.farthest`."""
    leg = scratch.legs[depth]
    may_reflect = depth < rules.reflections and leg.takes != END_ON
    count, farthest = (signed(0), 0.0) if leg.takes == HIDDEN else find_sources(scene, leg, rules, scratch)
    far = rules.max_distance if may_reflect else farthest
    if far > leg.start:
        last_mirror = find_edges(scene, depth, far, scratch)
        farthest = max(farthest, last_mirror + _PAST_MIRROR if may_reflect else 0.0)
        if len(scene.seam_index.item):
            find_changes(scene, depth, farthest, scratch)
    if len(scene.relief.far.z) and (count or may_reflect):
        find_ground(scene.relief, depth, farthest, scratch)
    if scene.per_stretch:
        sort_by_stretch(scene, depth, count, scratch)
    return count, farthest


@inlined
def _collect(totals: np.ndarray, periods: int, traffic: Traffic, point: int, row: int, out: Levels) -> None:
    """Multiply one height's transfer factors by the emission of every case, and clear them."""
    step, end_on = 8 * (periods // 3), 8 * periods
    for emitter in range(len(totals)):
        if totals[emitter, 0] + totals[emitter, step] + totals[emitter, 2 * step] == 0:
            continue
        for case in range(len(traffic.power)):
            power, group, spectrum = traffic.power[case, emitter], traffic.group[case, emitter], out.spectrum[case, row]
            whole = wide(0.0)
            for period in range(3):
                plain, raised = load(power[0], period, 0), load(power[1], period, 0)
                heard = load(totals, emitter, step * period) * (plain + traffic.surcharge[case, point, group] * raised)
                store(spectrum, period, 0, load(spectrum, period, 0) + heard)
                out.groups[case, row, group, period] += summed(heard)
                whole += plain + raised
            out.end_on[case, row] += summed(load(totals, emitter, end_on) * whole)
        for column in range(0, end_on + 8, 8):
            store(totals, emitter, column, 0.0)


def _cached(function: Callable[..., int]) -> Any:
    register_formulas()
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    with suppress(RuntimeError):  # no folder to write to: compile in every process
        dispatcher.enable_caching()
    return dispatcher


def _fingerprint() -> int:
    """numba's cache watches this file only, but its key includes what a closure holds."""
    return int(code_fingerprint()[:12], 16)


@cache
def _solver(kernel: Kernel) -> Any:
    """The loop over points, with one method compiled into it."""
    fingerprint, (periods, _, divide, evaluate, finish) = _fingerprint(), kernel

    def solve(
        scene: IndexedScene,
        traffic: Traffic,
        receivers: Receivers,
        rules: Rules,
        scratch: Scratch,
        workspace: Any,
        stop: np.ndarray,
        out: Levels,
    ) -> int:
        emitters = traffic.power.shape[1]
        for n, point in enumerate(receivers.points):
            z, flags = receivers.z[point.first : point.stop], out.flags[point.first : point.stop]
            if not rules.tracing.half_plane:
                find_facade(scene, point, scratch)
            start, last = field_of_view(point.azimuth, rules.tracing.half_plane)
            while start < last:
                end = sector_end(start, last, rules.tracing.sector)
                parts, start = divide(scene, point, start, end, rules, scratch, workspace), end
                for part in scratch.parts[:parts]:
                    open_sector(point, part.start, part.end, scratch)
                    scratch.legs[0].takes, depth = part.takes, signed(0)
                    while depth >= 0 and not stop[0]:
                        count, farthest = _cross(scene, depth, rules, scratch)
                        evaluate(scene, Visit(depth, count, farthest, z, flags, emitters), rules, scratch, workspace)
                        depth = next_leg(scene, depth, rules, scratch)
            finish(rules, scratch, workspace)
            for height in range(len(z)):
                totals = scratch.transfer[height * emitters : (height + 1) * emitters]
                _collect(totals, periods, traffic, n, point.first + height, out)
        return fingerprint

    return _cached(solve)


@cache
def _indexer() -> Any:
    fingerprint = _fingerprint()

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

    return _cached(enter)


class CompiledEngine:
    """Computes points whose reach lies inside a window, for scenes that differ in their lanes alone.

    Several threads may share one.
    """

    def __init__(
        self,
        method: Method,
        scenes: Sequence[AcousticScene],
        rules: Rules,
        window: np.ndarray,
        room: int = 2048,
        relief: Relief = FLAT,
    ) -> None:
        self.method, self.kernel = method, method.kernel()
        self.scenes, self.rules, self.room = with_common_lanes(scenes), rules, room
        self.groups = [group_count(scene) for scene in scenes]
        self.indexed = index_scene(self.scenes[0], relief, rules.tracing.spanning, window, _indexer())
        self.power = np.array([scene.power for scene in self.scenes])
        self.group = np.array([scene.group for scene in self.scenes])
        if not _solver(self.kernel).signatures:
            # Compile now, in the caller's thread, where Ctrl-C can break it off.
            self.levels(Receivers(np.zeros(0, POINT), np.zeros(0)), np.zeros(1, np.int8))

    def levels(self, receivers: Receivers, stop: np.ndarray) -> list[Levels]:
        """The levels at the receivers, for each scene. Gives up when `stop[0]` is set."""
        return self._solve(receivers, stop, 0)[0]

    def paths(self, receivers: Receivers) -> np.ndarray:
        """The method's log for one point and height, with a column for each path."""
        log = self._solve(receivers, np.zeros(1, np.int8), _LOGGED)[1]
        return log[:, log[0] > 0].astype(float)

    def _traffic(self, points: Records) -> Traffic:
        surcharge = np.ones((len(self.scenes), len(points), max(*self.groups, 1)))
        for n, scene in enumerate(self.scenes):
            if len(scene.sites):
                surcharge[n, :, : group_count(scene)] = energy(self.method.surcharges(scene, points))
        return Traffic(self.power, self.group, surcharge)

    def _solve(self, receivers: Receivers, stop: np.ndarray, logged: int) -> tuple[list[Levels], np.ndarray]:
        points, room, shape = receivers.points, self.room, (len(self.scenes), len(receivers.z))
        traffic, heights = self._traffic(points), int((points["stop"] - points["first"]).max(initial=1))
        while True:
            by_group = np.zeros((*shape, traffic.surcharge.shape[2], 3))
            out = Levels(np.zeros((*shape, 3, 8)), by_group, np.zeros(shape), np.zeros(shape[1], np.int64))
            scratch = allocate(self.indexed, self.rules, heights * self.power.shape[1], self.kernel.periods, room)
            workspace = self.kernel.workspace(self.rules, heights, room, logged * room)
            try:
                _solver(self.kernel)(self.indexed, traffic, receivers, self.rules, scratch, workspace, stop, out)
            except OverflowError:
                self.room = room = 4 * room
            else:
                return [
                    Levels(out.spectrum[n], out.groups[n, :, :count], out.end_on[n], out.flags)
                    for n, count in enumerate(self.groups)
                ], workspace.log
