"""The geometry of one leg: its sources, its edges, the ground under it and its mirrors.

A function that runs out of scratch raises OverflowError; the engine then tries again with more.
"""

import math

import numpy as np

from ...acoustics.maths import Value
from ..scene import NONE, ORDINARY, TOUCH, Records, needs_halving
from .elementary import compiled, inlined
from .index import Wedge, circles_across, segments_in
from .memory import AX, AY, AZ, BX, BY, BZ, DECK, EMITTER, POROUS, IndexedScene, Scratch
from .pack import WIDTH, append, bits, load, signed, unsigned

NO_DECK = -2
"""The deck of a leg whose mirrors stand on different viaducts: no lane has it."""


@inlined
def _wedge(leg: Records) -> Wedge:
    return Wedge(leg.x, leg.y, leg.lx, leg.ly, leg.rx, leg.ry, leg.ux, leg.uy)


@inlined
def _plane(leg: Records) -> Wedge:
    return Wedge(leg.x, leg.y, leg.ux, leg.uy, leg.ux, leg.uy, leg.ux, leg.uy)


@compiled
def open_sector(point: Records, start: float, end: float, scratch: Scratch) -> None:
    leg, change = scratch.legs[0], scratch.changes[0, 0]
    leg.x, leg.y = point.x, point.y
    leg.lx, leg.ly = math.sin(math.radians(start)), math.cos(math.radians(start))
    leg.rx, leg.ry = math.sin(math.radians(end)), math.cos(math.radians(end))
    leg.ux = math.sin(math.radians(start + end) / 2)
    leg.uy = math.cos(math.radians(start + end) / 2)
    leg.start, leg.nx, leg.ny, leg.lowest = 0.0, 0.0, 0.0, math.inf
    leg.deck, leg.edges, leg.changes, leg.next = NONE, 0, 1, 0
    change.distance, change.soft = 0.0, point.soft
    leg.samples = leg.stretch = 0


@inlined
def _clip(low: float, high: float, at_a: float, at_b: float) -> tuple[float, float]:
    """Narrow a range along a segment to where a linear function is positive."""
    crossing = at_a / (at_a - at_b)
    return (max(low, crossing) if at_a < 0 else low), (min(high, crossing) if at_b < 0 else high)


@inlined
def _halve(pieces: np.ndarray, first: int) -> int:
    """Halve the newest piece for as long as the rule asks. Returns the new number of pieces."""
    n, count = first, first + 1
    while n < count:
        if not needs_halving(pieces[AX, n], pieces[AY, n], pieces[BX, n], pieces[BY, n]):
            n += 1
            continue
        if count + WIDTH >= pieces.shape[1]:
            raise OverflowError
        for row in range(BX, POROUS + 1):
            pieces[row, count] = pieces[row, n]
        for row in range(BX):
            middle = (pieces[AX + row, n] + pieces[BX + row, n]) / 2
            pieces[BX + row, n] = pieces[AX + row, count] = middle
        count += 1
    return count


@compiled
def find_sources(scene: IndexedScene, leg: Records, reach: float, scratch: Scratch) -> tuple[int, float]:
    """Clip the lanes to the leg. Returns the number of pieces and a distance that none exceeds."""
    pieces, count, farthest = scratch.pieces, 0, 0.0
    along_normal = leg.ux * leg.nx + leg.uy * leg.ny
    mirror = leg.start * along_normal
    # A slanting mirror meets one boundary before it meets the plane.
    steepest = max(leg.lx * leg.nx + leg.ly * leg.ny, leg.rx * leg.nx + leg.ry * leg.ny, along_normal, 1e-12)
    near = 0.999 * mirror / steepest
    for n in range(segments_in(scene.lane_index, _wedge(leg), near, reach, scratch.seen, scratch.found)):
        lane = scene.lanes[unsigned(scratch.found[n])]
        ax, ay, bx, by = lane.ax - leg.x, lane.ay - leg.y, lane.bx - leg.x, lane.by - leg.y
        low, high = _clip(0.0, 1.0, leg.ly * ax - leg.lx * ay, leg.ly * bx - leg.lx * by)
        low, high = _clip(low, high, leg.rx * ay - leg.ry * ax, leg.rx * by - leg.ry * bx)
        before_a = leg.nx * ax + leg.ny * ay - mirror
        before_b = leg.nx * bx + leg.ny * by - mirror
        low, high = _clip(low, high, before_a, before_b)
        if high <= low or max(before_a, before_b) < 0 or (leg.deck != NONE and leg.deck != lane.deck):
            continue
        if count + WIDTH >= pieces.shape[1]:
            raise OverflowError
        px = ax + low * (bx - ax)
        py = ay + low * (by - ay)
        qx = ax + high * (bx - ax)
        qy = ay + high * (by - ay)
        pieces[AX, count] = px
        pieces[AY, count] = py
        pieces[BX, count] = qx
        pieces[BY, count] = qy
        pieces[AZ, count] = lane.az + low * (lane.bz - lane.az)
        pieces[BZ, count] = lane.az + high * (lane.bz - lane.az)
        pieces[EMITTER, count] = lane.emitter
        pieces[DECK, count] = lane.deck
        pieces[POROUS, count] = lane.porous
        farthest = max(farthest, px * px + py * py, qx * qx + qy * qy)
        count = _halve(pieces, count) if needs_halving(px, py, qx, qy) else count + 1
    return count, min(math.sqrt(farthest), reach)


@inlined
def _crossing(leg: Records, line: Records) -> tuple[float, float, float]:
    """Where the plane cuts a segment: the distance, the share of the segment, and its rightward extent."""
    ax, ay, dx, dy = line.ax - leg.x, line.ay - leg.y, line.bx - line.ax, line.by - line.ay
    rightward = leg.uy * dx - leg.ux * dy
    return (ay * dx - ax * dy) / rightward, (leg.ux * ay - leg.uy * ax) / rightward, rightward


@inlined
def _outline(scene: IndexedScene, leg: Records, run: int) -> tuple[Value, Value, Value, Value]:
    """The ends of a run of eight walls, seen from the leg's apex. Spare slots hold NaN."""
    table, first = scene.outlines, run * 4
    return (
        load(table, first, 0) - leg.x,
        load(table, first + 1, 0) - leg.y,
        load(table, first + 2, 0) - leg.x,
        load(table, first + 3, 0) - leg.y,
    )


@inlined
def _cuts(ux: float, uy: float, outline: tuple[Value, Value, Value, Value]) -> int:
    """As bits, the walls that the ray from the apex along u cuts."""
    ax, ay, bx, by = outline
    side_a, side_b = ux * ay - uy * ax, ux * by - uy * bx
    return bits((side_a * side_b <= 0) & ((ax * by - ay * bx) * (side_b - side_a) > 0))


@inlined
def _spans(scene: IndexedScene, leg: Records, run: int) -> bool:
    """Whether both boundaries cut the run's object. The search starts at the run, where it tends to end."""
    first, stop = scene.runs[unsigned(run), 1], scene.runs[unsigned(run), 2]
    left = right = 0
    for _ in range(first, stop):
        outline = _outline(scene, leg, run)
        left |= _cuts(leg.lx, leg.ly, outline)
        right |= _cuts(leg.rx, leg.ry, outline)
        if (left != 0) & (right != 0):
            return True
        run = run + 1 if run + 1 < stop else first
    return first == stop


@inlined
def _first_distance(leg: Records) -> float:
    return leg.start + TOUCH if leg.start > 0 else 0.0


@compiled
def find_edges(scene: IndexedScene, depth: int, far: float, scratch: Scratch) -> None:
    leg, near = scratch.legs[depth], _first_distance(scratch.legs[depth])
    runs = circles_across(scene.wall_index, _wedge(leg), near, far, scratch.seen, scratch.found)
    count = 0
    if WIDTH * runs + leg.edges > scratch.hits.shape[1]:
        raise OverflowError
    for n in range(runs):
        run = signed(scratch.found[n])
        ax, ay, bx, by = _outline(scene, leg, run)
        side_a, side_b = leg.ux * ay - leg.uy * ax, leg.ux * by - leg.uy * bx
        distance = (ax * by - ay * bx) / (side_b - side_a)
        cut = (side_a * side_b <= 0) & (distance > near) & (distance < far)
        if bits(cut):
            count = append(scratch.walls, count, scene.runs[unsigned(run), 0], cut & _spans(scene, leg, run))
    for n in range(count):
        number = scratch.walls[n]
        wall, hit = scene.walls[unsigned(number)], scratch.hits[depth, unsigned(leg.edges + n)]
        distance, share, rightward = _crossing(leg, wall)
        hit.distance, hit.top = distance, wall.top_a + share * (wall.top_b - wall.top_a)
        hit.height = hit.top - wall.foot_a - share * (wall.foot_b - wall.foot_a)
        hit.wall, hit.cp, hit.kind, hit.deck = number, wall.cp, wall.kind, wall.deck
        hit.gentle = wall.gentle != 0
        hit.face, hit.cosine = wall.right if rightward > 0 else wall.left, 1.0
        if wall.kind != ORDINARY:
            hit.cosine = abs(rightward) / math.sqrt((wall.bx - wall.ax) ** 2 + (wall.by - wall.ay) ** 2)
            hit.gap = wall.gap_right if rightward > 0 else wall.gap_left
    leg.edges += count


@inlined
def _add_change(scratch: Scratch, depth: int, distance: float, soft: float) -> None:
    leg = scratch.legs[depth]
    if leg.changes == scratch.changes.shape[1]:
        raise OverflowError
    change = scratch.changes[depth, leg.changes]
    change.distance, change.soft = distance, soft
    leg.changes += 1


@compiled
def find_changes(scene: IndexedScene, depth: int, far: float, scratch: Scratch) -> None:
    leg, near = scratch.legs[depth], _first_distance(scratch.legs[depth])
    for n in range(segments_in(scene.seam_index, _plane(leg), near, far, scratch.seen, scratch.found)):
        seam = scene.seams[scratch.found[n]]
        distance, _, rightward = _crossing(leg, seam)
        if near < distance < far:
            _add_change(scratch, depth, distance, seam.soft if rightward > 0 else -seam.soft)


@inlined
def _reflects(scratch: Scratch, depth: int, n: int) -> bool:
    """Whether a hit is a mirror. Of two in one place only the higher is."""
    hit = scratch.hits[depth, n]
    if hit.face == NONE:
        return False
    for k in range(scratch.legs[depth].edges):
        other = scratch.hits[depth, k]
        twin = abs(other.distance - hit.distance) <= TOUCH and other.face != NONE
        if twin and (other.top > hit.top or (other.top == hit.top and other.wall < hit.wall)):
            return False
    return True


@inlined
def _turned(x: float, y: float, nx: float, ny: float) -> tuple[float, float]:
    twice = 2 * (x * nx + y * ny)
    return x - twice * nx, y - twice * ny


@compiled
def open_mirror(scene: IndexedScene, depth: int, scratch: Scratch) -> bool:
    """Set up the leg behind the next mirror of this one. False when none is left."""
    leg, child = scratch.legs[depth], scratch.legs[depth + 1]
    while leg.next < leg.edges and not _reflects(scratch, depth, leg.next):
        leg.next += 1
    if leg.next == leg.edges:
        return False
    hit = scratch.hits[depth, leg.next]
    leg.next += 1
    wall = scene.walls[hit.wall]
    nx, ny = wall.ay - wall.by, wall.bx - wall.ax
    scale = math.copysign(1 / math.sqrt(nx * nx + ny * ny), -(nx * leg.ux + ny * leg.uy))
    nx, ny = nx * scale, ny * scale
    child.ux, child.uy = _turned(leg.ux, leg.uy, nx, ny)
    child.lx, child.ly = _turned(leg.rx, leg.ry, nx, ny)  # a mirror swaps left and right
    child.rx, child.ry = _turned(leg.lx, leg.ly, nx, ny)
    child.x = leg.x + hit.distance * (leg.ux - child.ux)
    child.y = leg.y + hit.distance * (leg.uy - child.uy)
    child.start = hit.distance
    child.nx = nx
    child.ny = ny
    child.lowest = min(leg.lowest, hit.top)
    child.deck, child.stretch = leg.deck, max(wall.stretch, leg.stretch)
    if hit.deck != NONE and hit.deck != leg.deck:
        child.deck = hit.deck if leg.deck == NONE else NO_DECK
    for band in range(8):
        scratch.reflection[depth + 1, band] = scratch.reflection[depth, band] + scene.losses[hit.face, band]
    _inherit(scratch, depth, hit.distance - TOUCH)
    return True


@inlined
def _inherit(scratch: Scratch, depth: int, before: float) -> None:
    """Hand the edges and the ground in front of a mirror on to the leg behind it."""
    leg, child = scratch.legs[depth], scratch.legs[depth + 1]
    edges = changes = 0
    for n in range(leg.edges):
        scratch.hits[depth + 1, edges] = scratch.hits[depth, n]
        edges += scratch.hits[depth, n].distance < before
    for n in range(leg.changes):
        scratch.changes[depth + 1, changes] = scratch.changes[depth, n]
        changes += scratch.changes[depth, n].distance < before
    child.edges, child.next, child.changes, child.samples = edges, edges, changes, 0


@compiled
def sort_by_stretch(scene: IndexedScene, depth: int, count: int, scratch: Scratch) -> None:
    """Book each piece under the stretch of barrier that it crosses first, else under the one that mirrors it."""
    leg, pieces = scratch.legs[depth], scratch.pieces
    for n in range(count):
        x, y = pieces[AX, n] + pieces[BX, n], pieces[AY, n] + pieces[BY, n]
        stretch, farthest = leg.stretch, 0.0
        for k in range(leg.edges):
            hit = scratch.hits[depth, k]
            if scene.walls[hit.wall].stretch and farthest < hit.distance < math.sqrt(x * x + y * y) / 2:
                stretch, farthest = scene.walls[hit.wall].stretch, hit.distance
        pieces[EMITTER, n] += stretch * scene.per_stretch
