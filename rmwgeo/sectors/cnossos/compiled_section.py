"""The vertical section of a leg for the compiled engine. `section` is the version to read.

The section is a stack of vertices from the receiver outward. A mirrored leg keeps those before its mirror and puts
its own on top. Mirrors are taken from far to near, so what one leg overwrites no later leg needs.
Heights count from the ground at the receiver.
"""

import math
from typing import NamedTuple

import numpy as np

from ...acoustics.cnossos.rays import Point, over_chord
from ...acoustics.maths import Value
from ..compiled.elementary import compiled, inlined
from ..compiled.index import segments_across
from ..compiled.memory import DISTANCE, LEVEL, SLOPE, IndexedScene, Scratch, Visit
from ..compiled.pack import WIDTH, signed, unsigned
from ..compiled.trace import crossing, first_distance, wedge_of
from ..relief import FIRST_HILL, sample_distances, sample_number
from ..scene import NONE, OPEN_GROUND, TOUCH, Record, Records, Rules

X, Z, DECK = range(3)
"""Rows of `Stack.tops`."""
SAMPLED = -3
"""In place of a deck: the top is a sample of a raster."""
_NO_TOP = -4

_VERTEX = np.dtype(
    [(name, "f8") for name in ("x", "z", "slope", "gx", "gy", "factor")]  # the bare ground from here on
    + [(name, "f8") for name in ("area", "moment", "soft")]  # its integrals up to here
    + [(name, "f8") for name in ("roof_area", "roof_moment", "roof_soft")]  # at a facade: what roofs add to those
    + [(name, "f8") for name in ("roof_before", "roof_behind")]
    + [(name, "i4") for name in ("facade", "tops")]  # the last facade, and the number of tops, up to and with this
)
_KNOT = np.dtype([(name, "f8") for name in ("distance", "z", "slope", "gx", "gy")] + [("top", "i8")])


class Integrals(NamedTuple):
    """∫H dx, ∫xH dx and ∫G dx from the receiver on."""

    area: Value
    moment: Value
    soft: Value


class Stack(NamedTuple):
    vertices: Records
    """The receiver, and every place where the ground changes or a wall stands. The receiver counts as a facade."""
    size: np.ndarray
    tops: np.ndarray
    """A column for each candidate edge, after one for the receiver."""
    top_vertex: np.ndarray
    hull: np.ndarray
    """Per height and top: the top before it on the taut string from the receiver. Tops on a deck take no part."""
    knots: Records
    """Where the ground level of the leg's own stretch changes its slope."""
    keys: np.ndarray
    order: np.ndarray
    """The distance and the number of each event: a hit, a change or a knot that becomes a vertex."""


def allocate_stack(rules: Rules, heights: int, room: int) -> Stack:
    room += len(sample_distances(rules.max_distance))
    return Stack(
        np.zeros(room, _VERTEX),
        np.zeros(1, np.int64),
        np.zeros((3, room + WIDTH)),
        np.zeros(room, np.int64),
        np.zeros((heights, room), np.int64),
        np.zeros(room, _KNOT),
        np.zeros(room),
        np.zeros(room, np.int64),
    )


@inlined
def _bare(vertex: Record, x: Value) -> Integrals:
    """The integrals of the bare ground up to a place, from the last vertex before it."""
    length = x - vertex.x
    rise = vertex.slope * length
    area = length * (vertex.z + 0.5 * rise)
    moment = vertex.x * area + length * length * (0.5 * vertex.z + rise * (1 / 3))
    return Integrals(vertex.area + area, vertex.moment + moment, vertex.soft + length * vertex.factor)


@inlined
def _with_roofs(facade: Record, roof: float, x: Value, bare: Integrals) -> Integrals:
    """The integrals up to a place, from the last facade before it and the roof in between."""
    if roof == OPEN_GROUND:
        return Integrals(bare.area + facade.roof_area, bare.moment + facade.roof_moment, bare.soft + facade.roof_soft)
    area = roof * (x - facade.x)
    return Integrals(
        facade.area + facade.roof_area + area,
        facade.moment + facade.roof_moment + 0.5 * area * (x + facade.x),
        facade.soft + facade.roof_soft,
    )


@inlined
def vertex_before(stack: Stack, x: Value) -> int:
    first, count = signed(0), stack.size[0]
    while count > 1:
        half = count >> 1
        first += half * (stack.vertices[unsigned(first + half)].x < x)
        count -= half
    return first


@inlined
def up_to_place(vertices: Records, before: int, x: Value) -> Integrals:
    """The integrals up to a place on open ground, such as a source, from the last vertex before it."""
    vertex = vertices[unsigned(before)]
    return _with_roofs(vertices[unsigned(vertex.facade)], OPEN_GROUND, x, _bare(vertex, x))


@inlined
def up_to_top(stack: Stack, top: int, before_source: int) -> Integrals:
    """The integrals up to a candidate edge. One between two facades may stand on a roof."""
    vertices, own = stack.vertices, stack.top_vertex[unsigned(top)]
    vertex, roof = vertices[unsigned(own)], OPEN_GROUND
    if vertex.facade != own:
        following = vertices[unsigned(before_source)].facade
        while following > own:
            roof, following = vertices[unsigned(following)].roof_before, vertices[unsigned(following - 1)].facade
    bare = Integrals(vertex.area, vertex.moment, vertex.soft)
    return _with_roofs(vertices[unsigned(vertex.facade)], roof, vertex.x, bare)


@inlined
def _push(vertices: Records, size: int, x: float) -> Record:
    """A vertex on top of `size` others, on the same ground as the last."""
    last, vertex = vertices[unsigned(size - 1)], vertices[unsigned(size)]
    vertex.area, vertex.moment, vertex.soft = _bare(last, x)
    vertex.x, vertex.z, vertex.slope = x, last.z + last.slope * (x - last.x), last.slope
    vertex.gx, vertex.gy, vertex.factor, vertex.facade, vertex.tops = (
        last.gx,
        last.gy,
        last.factor,
        last.facade,
        last.tops,
    )
    return vertex


@inlined
def _add_top(stack: Stack, own: int, z: float, deck: int) -> None:
    vertex = stack.vertices[unsigned(own)]
    n = unsigned(vertex.tops)
    stack.tops[X, n], stack.tops[Z, n], stack.tops[DECK, n], stack.top_vertex[n] = vertex.x, z, deck, own
    vertex.tops += 1


@inlined
def _make_facade(vertices: Records, own: int, before: float, behind: float) -> None:
    """The stretch from the last facade is a roof if both say so. The receiver takes the word of the first."""
    vertex = vertices[unsigned(own)]
    last = vertices[unsigned(vertex.facade)]
    roof = before if (before == OPEN_GROUND) | (vertex.facade == 0) else last.roof_behind
    whole = _with_roofs(last, roof, vertex.x, Integrals(vertex.area, vertex.moment, vertex.soft))
    vertex.roof_area, vertex.roof_moment = whole.area - vertex.area, whole.moment - vertex.moment
    vertex.roof_soft, vertex.roof_before, vertex.roof_behind, vertex.facade = (
        whole.soft - vertex.soft,
        roof,
        behind,
        own,
    )


@inlined
def _sort(keys: np.ndarray, order: np.ndarray, first: int, stop: int) -> None:
    """Sort a range of events by their distance. The index yields them nearly in order, or nearly in reverse."""
    if stop - first > 2 and keys[first] > keys[stop - 1]:
        for n in range((stop - first) >> 1):
            a, b = unsigned(first + n), unsigned(stop - 1 - n)
            keys[a], keys[b], order[a], order[b] = keys[b], keys[a], order[b], order[a]
    for n in range(first + 1, stop):
        key, number, place = keys[unsigned(n)], order[unsigned(n)], n
        while place > first and keys[unsigned(place - 1)] > key:
            keys[unsigned(place)], order[unsigned(place)] = keys[unsigned(place - 1)], order[unsigned(place - 1)]
            place -= 1
        keys[unsigned(place)], order[unsigned(place)] = key, number


@compiled
def _drawn_knots(scene: IndexedScene, leg: Record, far: float, knots: Records, scratch: Scratch) -> int:
    """List the bends that the leg's own stretch crosses. Returns how many."""
    near, count = first_distance(leg), signed(0)
    found = segments_across(scene.bend_index, wedge_of(leg), near, far, scratch.search)
    if found >= len(knots):
        raise OverflowError
    for n in range(found):
        bend, knot = scene.bends[unsigned(scratch.search.found[n])], knots[unsigned(count)]
        distance, share, rightward = crossing(leg, bend)
        knot.distance, knot.z = distance, bend.az + share * (bend.bz - bend.az) - leg.base
        knot.gx, knot.gy = (bend.left_gx, bend.left_gy) if rightward > 0 else (bend.right_gx, bend.right_gy)
        knot.slope, knot.top = knot.gx * leg.ux + knot.gy * leg.uy, NONE if bend.convex else _NO_TOP
        count += (share >= 0) & (share <= 1) & (distance > near) & (distance < far)
    return count


@inlined
def _sampled_knots(leg: Record, ground: np.ndarray, start: Record, knots: Records) -> int:
    """The same for the samples of a raster. The vertex at the leg's `start` goes on the line between two of them."""
    before = signed(sample_number(leg.start))
    start.slope = ground[SLOPE, before]
    start.z = ground[LEVEL, before] + start.slope * (start.x - ground[DISTANCE, before])
    for n in range(before + 1, leg.samples - 1):
        knot = knots[unsigned(n - before - 1)]
        knot.distance, knot.z, knot.slope = ground[DISTANCE, n], ground[LEVEL, n], ground[SLOPE, n]
        knot.top = SAMPLED if n >= FIRST_HILL else _NO_TOP
    return max(leg.samples - before - 2, 0)


@inlined
def _begin(leg: Record, soft: float, stack: Stack) -> int:
    """Leave on the stack what lies before the leg, and a vertex where it begins. Returns the size."""
    size = signed(1)
    if leg.start > 0:
        size = vertex_before(stack, leg.start - TOUCH) + 2
        vertex = _push(stack.vertices, size - 1, leg.start)
    else:
        vertex = stack.vertices[0]
        vertex.z, vertex.factor, vertex.tops = 0.0, soft, 1
        vertex.gx, vertex.gy = leg.gx, leg.gy
    vertex.slope = vertex.gx * leg.ux + vertex.gy * leg.uy
    return size


@inlined
def _tighten(stack: Stack, first: int, stop: int, visit: Visit, base: float) -> None:
    """Fill `Stack.hull` for the new tops."""
    tops = stack.tops
    for height in range(len(visit.z)):
        tops[Z, 0], hull, last = visit.z[height] - base, stack.hull[height], first - 1
        while last > 0 and tops[DECK, last] >= 0:
            last -= 1
        for n in range(first, stop):
            if tops[DECK, unsigned(n)] < 0:
                new = top_at(tops, n)
                while last > 0 and over_chord(new, top_at(tops, last), top_at(tops, hull[unsigned(last)])) <= 0:
                    last = hull[unsigned(last)]
                hull[unsigned(n)], last = last, n


@inlined
def top_at(tops: np.ndarray, n: int) -> Point:
    return Point(tops[X, unsigned(n)], tops[Z, unsigned(n)])


@inlined
def _stand_wall(stack: Stack, own: int, wall: Record, hit: Record, leg: Record) -> None:
    if math.isnan(wall.roof_left):
        _add_top(stack, own, wall.top_a + crossing(leg, wall)[1] * (wall.top_b - wall.top_a) - leg.base, wall.deck)
    else:
        _add_top(stack, own, wall.top_a - leg.base, wall.deck)
        before, behind = (wall.roof_right, wall.roof_left) if hit.from_right else (wall.roof_left, wall.roof_right)
        _make_facade(stack.vertices, own, before - leg.base, behind - leg.base)


@inlined
def _lay_knot(stack: Stack, own: int, knot: Record) -> None:
    vertex = stack.vertices[unsigned(own)]
    vertex.z, vertex.slope, vertex.gx, vertex.gy = knot.z, knot.slope, knot.gx, knot.gy
    if knot.top != _NO_TOP:
        _add_top(stack, own, knot.z, knot.top)


@inlined
def _list_events(leg: Record, hits: Records, changes: Records, knots: int, stack: Stack) -> tuple[int, int]:
    """Sort the leg's own hits, changes and knots, each closed by an infinite key. Returns where the last two begin."""
    keys, order, count = stack.keys, stack.order, signed(0)
    for n in range(leg.next, leg.edges):
        keys[unsigned(count)], order[unsigned(count)] = hits[unsigned(n)].exact, n
        count += 1
    _sort(keys, order, signed(0), count)
    keys[count], first_change = math.inf, count + 1
    count = first_change
    for n in range(1, leg.changes):
        keys[unsigned(count)], order[unsigned(count)] = changes[unsigned(n)].distance, n
        count += changes[unsigned(n)].distance > leg.start
    _sort(keys, order, first_change, count)
    keys[count], first_knot = math.inf, count + 1
    for n in range(knots):
        keys[unsigned(first_knot + n)], order[unsigned(first_knot + n)] = stack.knots[unsigned(n)].distance, n
    _sort(keys, order, first_knot, first_knot + knots)
    keys[first_knot + knots] = math.inf
    return first_change, first_knot


@inlined
def turn_far_to_near(depth: int, scratch: Scratch, stack: Stack) -> None:
    """Put the own hits of a leg that was just stacked in the order in which their mirrors must be taken."""
    leg, hits, spare = scratch.legs[depth], scratch.hits[depth], scratch.hits[depth + 1]
    for n in range(leg.next, leg.edges):
        spare[n] = hits[stack.order[leg.edges - 1 - n]]
    for n in range(leg.next, leg.edges):
        hits[n] = spare[n]


@inlined
def stack_leg(scene: IndexedScene, visit: Visit, scratch: Scratch, stack: Stack) -> None:
    """Put a leg's own stretch on the stack: its walls, ground factors and ground levels, merged by distance."""
    depth, vertices, keys, order = visit.depth, stack.vertices, stack.keys, stack.order
    leg, hits, changes = scratch.legs[depth], scratch.hits[depth], scratch.changes[depth]
    size, knots = _begin(leg, changes[0].soft, stack), signed(0)
    old_tops = signed(vertices[size - 1].tops)
    if leg.samples:
        knots = _sampled_knots(leg, scratch.ground[depth], vertices[size - 1], stack.knots)
    elif len(scene.bend_index.item):
        knots = _drawn_knots(scene, leg, visit.farthest, stack.knots, scratch)
    if size + knots + leg.edges + leg.changes + 3 >= len(vertices):
        raise OverflowError
    hit, (change, knot) = signed(0), _list_events(leg, hits, changes, knots, stack)
    while True:
        x = min(keys[unsigned(hit)], keys[unsigned(change)], keys[unsigned(knot)])
        if x > visit.farthest:
            break
        vertex = _push(vertices, size, x)
        if x == keys[unsigned(hit)]:
            own = hits[unsigned(order[unsigned(hit)])]
            _stand_wall(stack, size, scene.walls[unsigned(own.wall)], own, leg)
            hit += 1
        elif x == keys[unsigned(change)]:
            vertex.factor += changes[unsigned(order[unsigned(change)])].soft
            change += 1
        else:
            _lay_knot(stack, size, stack.knots[unsigned(order[unsigned(knot)])])
            knot += 1
        size += 1
    stack.size[0] = size
    _tighten(stack, old_tops, signed(vertices[size - 1].tops), visit, leg.base)
