"""From the pieces of a leg to rays in both kinds of air, for the compiled engine. `attenuation` is the version to read.

The edges of a straight ray are the corners of a string pulled taut over the section. A curved ray lies above that
string, so its edges are among those corners.
"""

import math
from typing import NamedTuple

import numpy as np

from ...acoustics.cnossos.atmosphere import AT_ONE_METRE, air_gain, favourable_share
from ...acoustics.cnossos.boundary import NO_EDGE
from ...acoustics.cnossos.rays import (
    GRAZE,
    STRAIGHT,
    Edges,
    Point,
    curvature,
    excess,
    over_chord,
    path_difference,
    protrusion,
)
from ...acoustics.lane_pieces import LanePiece, line_integral, source_place, source_point
from ...acoustics.maths import Mask, Value, energy, maximum, norm, where
from ..compiled import memory
from ..compiled.corners import Corners, allocate_corners, split_at_corners
from ..compiled.elementary import compiled, inlined
from ..compiled.memory import IndexedScene, Scratch, Visit
from ..compiled.pack import WIDTH, bits, highest, lowest_bit, signed, slots, unsigned
from ..compiled.pack_memory import load, store
from ..compiled.trace import load_pieces
from ..method import Kernel
from ..relief import CLEAR
from ..scene import NONE, Record, Records, Rules
from . import compiled_queue as queued
from .compiled_log import AIR_ROWS, OF_PATH, empty_log, log_path
from .compiled_queue import BLOCKED, FREE, Queues, allocate_queues, empty_queue
from .compiled_section import (
    DECK,
    SAMPLED,
    Integrals,
    Stack,
    X,
    Z,
    allocate_stack,
    stack_leg,
    top_at,
    turn_far_to_near,
    up_to_place,
    up_to_top,
    vertex_before,
)

_EMITTER, _DISTANCE, _HEIGHT, _EAST, _NORTH, _SPREAD, _SHARE = range(7)
"""Rows of `Workspace.sources`, in the order of the log. The share of favourable weather has three."""
_HOMOGENEOUS, _FAVOURABLE = 0, 1
_FIRST_AIR_ROW = len(OF_PATH)


class Workspace(NamedTuple):
    corners: Corners
    stack: Stack
    queues: Queues
    air: np.ndarray
    """αatm in dB/m per octave."""
    sources: np.ndarray
    """A pack of them."""
    string: np.ndarray
    """The numbers of the tops that a ray goes over, from its source on. The last is the receiver."""
    log: np.ndarray
    logged: np.ndarray
    """How many columns of the log are filled."""


def allocate_workspace(rules: Rules, heights: int, room: int, logged: int) -> Workspace:
    stack = allocate_stack(rules, heights, room)
    return Workspace(
        allocate_corners(room),
        stack,
        allocate_queues(rules.reflections),
        np.array([rules.propagation.air], np.float32),
        np.zeros((_SHARE + 3, WIDTH), np.float32),
        np.zeros(len(stack.vertices), np.int64),
        empty_log(rules.reflections, logged),
        np.zeros(1, np.int64),
    )


@inlined
def _list_tops(
    stack: Stack, height: int, last: int, source: Point, deck: float, clear: float, string: np.ndarray
) -> int:
    """List the tops up to `last` that may be edges of a path, and the receiver. Returns how many."""
    tops, hull, count, n = stack.tops, stack.hull[height], signed(0), last
    # The hull knows nothing of decks or of the source's verge, so there every top is looked at.
    while n > 0 and (deck != NONE or tops[X, unsigned(n)] >= source.x - clear or tops[DECK, unsigned(n)] >= 0):
        kind, far_enough = tops[DECK, unsigned(n)], tops[X, unsigned(n)] < source.x - clear
        string[unsigned(count)] = n
        count += (kind == NONE) | (kind == deck) | ((kind == SAMPLED) & far_enough)
        n -= 1
    while n > 0 and hull[unsigned(n)] > 0 and over_chord(source, top_at(tops, n), top_at(tops, hull[unsigned(n)])) < 0:
        n = hull[unsigned(n)]
    while n > 0:
        string[unsigned(count)], count, n = n, count + 1, hull[unsigned(n)]
    string[unsigned(count)] = 0
    return count + 1


@inlined
def _blocks(a: Point, edge: Point, b: Point, bend: Value) -> Mask:
    over = over_chord(a, edge, b)
    if (bend == STRAIGHT) | (over <= 0):
        return over > GRAZE * (a.x - b.x)
    return protrusion(a, edge, b, bend) > GRAZE


@inlined
def _pull_taut(tops: np.ndarray, string: np.ndarray, count: int, source: Point, bend: Value) -> int:
    """Keep the tops that block the ray, and the receiver. Returns how many."""
    kept = signed(1)
    for n in range(1, count):
        ahead = top_at(tops, string[unsigned(n)])
        while kept > 0:
            before = top_at(tops, string[unsigned(kept - 2)]) if kept > 1 else source
            if _blocks(before, top_at(tops, string[unsigned(kept - 1)]), ahead, bend):
                break
            kept -= 1
        string[unsigned(kept)] = string[unsigned(n)]
        kept += 1
    return kept


@compiled
def _nearest_top(tops: np.ndarray, last: int, source: Point, deck: float, bend: Value) -> int:
    """Of the tops under a free ray, the one with the largest path difference; 0 if there is none."""
    best, largest, receiver = signed(0), -math.inf, top_at(tops, signed(0))
    for at in range(1, last + 1, WIDTH):
        kind = load(tops, DECK, at)
        usable = (slots() <= last - at) & ((kind == NONE) | (kind == deck))
        if bits(usable):
            top = Point(load(tops, X, at), load(tops, Z, at))
            differences = where(usable, path_difference(source, Edges(top, top, 0.0), receiver, bend), -math.inf)
            if highest(differences) > largest:
                largest = highest(differences)
                best = at + lowest_bit(bits(differences == largest))
    return best


@inlined
def _put(rays: np.ndarray, row: int, column: int, values: tuple[Value, ...]) -> None:
    for n in range(len(values)):
        rays[unsigned(row + n), unsigned(column)] = values[n]


@inlined
def _meets_mirrors(legs: Records, depth: int, source: Point, bend: Value, column: int, work: Workspace) -> bool:
    """Whether the ray meets every mirror under its top. Notes the corners on both sides of each."""
    before, n = source, signed(0)
    for mirror in range(depth, 0, -1):
        top, after = Point(legs[mirror].start, legs[mirror].top), top_at(work.stack.tops, work.string[unsigned(n)])
        while after.x > top.x:
            n += 1
            before, after = after, top_at(work.stack.tops, work.string[unsigned(n)])
        if not _blocks(before, top, after, bend):
            return False
        corners = before.x, before.z, top.x, top.z, after.x, after.z
        _put(work.queues.rays, queued.MIRRORS + 6 * (mirror - 1), column, corners)
    return True


@inlined
def _put_edges(count: int, before: int, source: Point, deck: float, bend: Value, column: int, work: Workspace) -> None:
    """Note the ray's edges, given the length of its string and the last vertex before its source."""
    stack, string, rays = work.stack, work.string, work.queues.rays
    rays[queued.EXCESS, column] = 0.0
    if count > 1:
        first, last = string[0], string[unsigned(count - 2)]
        for n in range(count - 2):
            rays[queued.EXCESS, column] += excess(
                top_at(stack.tops, string[n]), top_at(stack.tops, string[n + 1]), bend
            )
    else:
        first = last = _nearest_top(stack.tops, stack.vertices[before].tops - 1, source, deck, bend)
    for top, place, integrals in ((first, queued.FIRST, queued.TO_FIRST), (last, queued.LAST, queued.TO_LAST)):
        if top:
            _put(rays, place, column, top_at(stack.tops, top))
            _put(rays, integrals, column, up_to_top(stack, top, before))
        else:  # no band diffracts, so the ground on either side is of no account
            _put(rays, place, column, Point(0.5 * source.x, source.z - NO_EDGE))
            _put(rays, integrals, column, Integrals(0.0, 0.0, 0.0))


@inlined
def _queue_path(
    visit: Visit, height: int, slot: int, deck: float, rules: Rules, scratch: Scratch, work: Workspace
) -> None:
    """Queue the rays from one of `Workspace.sources` that exist."""
    stack, queues, rays, sources, depth = work.stack, work.queues, work.queues.rays, work.sources, visit.depth
    source, receiver = (
        Point(np.float64(sources[_DISTANCE, slot]), np.float64(sources[_HEIGHT, slot])),
        top_at(stack.tops, signed(0)),
    )
    before, clear = vertex_before(stack, source.x), CLEAR if scratch.legs[depth].samples else 0.0
    count = _list_tops(stack, height, signed(stack.vertices[before].tops - 1), source, deck, clear, work.string)
    distance = norm(source.x, source.z - receiver.z)
    for air in (_HOMOGENEOUS, _FAVOURABLE):
        bend = curvature(distance) if air == _FAVOURABLE else STRAIGHT
        count = _pull_taut(stack.tops, work.string, count, source, bend)
        queue = BLOCKED if count > 1 else FREE
        column = WIDTH * queue + queues.filled[queue]
        if not _meets_mirrors(scratch.legs, depth, source, bend, column, work):
            return  # where the straight ray passes over a mirror, the curved one does too
        _put_edges(count, before, source, deck, bend, column, work)
        _put(rays, queued.SOURCE, column, (source.x, source.z, receiver.x, receiver.z))
        _put(rays, queued.TO_SOURCE, column, up_to_place(stack.vertices, before, source.x))
        rays[queued.BEND, column], rays[queued.REFLECTIONS, column] = bend, depth
        rays[queued.TOTAL, column] = height * visit.emitters + signed(sources[_EMITTER, slot])
        for period in range(3):
            share = sources[_SHARE + period, slot]
            weight = share if air == _FAVOURABLE else 1 - share
            rays[queued.WEIGHT + period, column] = AT_ONE_METRE * sources[_SPREAD, slot] * weight
        absorbed = air_gain(distance, load(work.air, 0, 0)) * energy(-load(scratch.reflection, depth, 0))
        store(queues.absorbed, column, 0, absorbed)
        if work.log.shape[1]:
            _log_ray(depth, slot, air, count - 1, column, scratch, work)
        queues.filled[queue] += 1
        if queues.filled[queue] == WIDTH:
            empty_queue(queues, queue, rules.propagation.source_ground, scratch.transfer, work.log)


@inlined
def _log_ray(depth: int, slot: int, air: int, edges: int, column: int, scratch: Scratch, work: Workspace) -> None:
    if air == _HOMOGENEOUS:
        log_path(work.log, work.logged[0], work.sources[:, slot], scratch.legs[: depth + 1], scratch.reflection[depth])
        work.logged[0] += 1
    rays, row, path = work.queues.rays, _FIRST_AIR_ROW + air * AIR_ROWS, work.logged[0] - 1
    rays[queued.LOG_ROW, column], rays[queued.LOG_COLUMN, column] = row, path
    work.log[row, path] = edges
    work.log[row + 1, path], work.log[row + 2, path] = rays[queued.FIRST, column], rays[queued.FIRST + 1, column]


@inlined
def _place_sources(piece: LanePiece, leg: Record, point: Record, rules: Rules, sources: np.ndarray) -> None:
    """Fill the rows that hold for all heights. The weather goes by the bearing of the real source."""
    x, y, _ = source_place(piece)
    distance, z, _ = source_point(piece)
    east, north = x + (leg.x - point.x), y + (leg.y - point.y)
    per_metre = 1 / maximum(norm(east, north), 1e-9)
    for row, values in ((_DISTANCE, distance), (_HEIGHT, z), (_EAST, east), (_NORTH, north)):
        store(sources, row, 0, values)
    for period, weather in enumerate(rules.propagation.weather):
        store(sources, _SHARE + period, 0, favourable_share(weather, east * per_metre, north * per_metre))


@inlined
def divide(
    scene: IndexedScene, point: Record, start: float, end: float, rules: Rules, scratch: Scratch, work: Workspace
) -> int:
    return split_at_corners(scene, point, start, end, rules, scratch, work.corners)


@inlined
def evaluate(scene: IndexedScene, visit: Visit, rules: Rules, scratch: Scratch, work: Workspace) -> None:
    if visit.slots or (visit.depth < rules.reflections and visit.farthest > 0):
        _evaluate_leg(scene, visit, rules, scratch, work)


@compiled
def _evaluate_leg(scene: IndexedScene, visit: Visit, rules: Rules, scratch: Scratch, work: Workspace) -> None:
    leg, pieces, sources = scratch.legs[visit.depth], scratch.pieces, work.sources
    stack_leg(scene, visit, scratch, work.stack)
    if visit.depth < rules.reflections:
        turn_far_to_near(visit.depth, scratch, work.stack)
    for at in range(0, visit.slots, WIDTH):
        piece, filled = load_pieces(pieces, at, visit.slots)
        _place_sources(piece, leg, scratch.legs[0], rules, sources)
        store(sources, _EMITTER, 0, load(pieces, memory.EMITTER, at))
        counts = bits(filled & (load(sources, _DISTANCE, 0) <= rules.max_distance))
        for height in range(len(visit.z)):
            work.stack.tops[Z, 0], left = visit.z[height] - leg.base, counts
            store(sources, _SPREAD, 0, line_integral(piece, visit.z[height] - leg.base))
            while left:
                slot = lowest_bit(left)
                _queue_path(visit, height, slot, np.float64(pieces[memory.DECK, at + slot]), rules, scratch, work)
                left &= left - 1


@inlined
def finish(rules: Rules, scratch: Scratch, work: Workspace) -> None:
    for queue in range(len(work.queues.filled)):
        empty_queue(work.queues, queue, rules.propagation.source_ground, scratch.transfer, work.log)


KERNEL = Kernel(3, allocate_workspace, divide, evaluate, finish)
