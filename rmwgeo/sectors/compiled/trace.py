"""The geometry of one leg: its sources, its edges, the ground under it and its mirrors.

A function that runs out of scratch raises OverflowError; the engine then tries again with more.
"""

import math

import numpy as np

from ...acoustics.maths import Value
from ..scene import NONE, TOUCH, Records, needs_halving
from .elementary import compiled, inlined
from .index import Wedge, search
from .memory import AX, AY, AZ, BX, BY, BZ, DECK, EMITTER, POROUS, Scratch, World
from .pack import WIDTH, bits, load, slots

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
    leg.ux, leg.uy = math.sin(math.radians(start + end) / 2), math.cos(math.radians(start + end) / 2)
    leg.start, leg.nx, leg.ny, leg.lowest = 0.0, 0.0, 0.0, math.inf
    leg.deck, leg.edges, leg.changes, leg.next = NONE, 0, 1, 0
    change.distance, change.soft = 0.0, point.soft
    change.slope_x, change.slope_y = point.slope_x, point.slope_y
    change.slope = point.slope_x * leg.ux + point.slope_y * leg.uy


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
def find_sources(world: World, leg: Records, reach: float, scratch: Scratch) -> tuple[int, float]:
    """Clip the lanes to the leg. Returns the number of pieces and a distance that none exceeds."""
    pieces, count, farthest = scratch.pieces, 0, 0.0
    along_normal = leg.ux * leg.nx + leg.uy * leg.ny
    mirror = leg.start * along_normal
    # A slanting mirror meets one boundary before it meets the plane.
    steepest = max(leg.lx * leg.nx + leg.ly * leg.ny, leg.rx * leg.nx + leg.ry * leg.ny, along_normal, 1e-12)
    near = 0.999 * mirror / steepest
    for n in range(search(world.lane_index, _wedge(leg), near, reach, 0.0, scratch.seen, scratch.found)):
        lane = world.lanes[scratch.found[n]]
        ax, ay, bx, by = lane.ax - leg.x, lane.ay - leg.y, lane.bx - leg.x, lane.by - leg.y
        low, high = _clip(0.0, 1.0, leg.ly * ax - leg.lx * ay, leg.ly * bx - leg.lx * by)
        low, high = _clip(low, high, leg.rx * ay - leg.ry * ax, leg.rx * by - leg.ry * bx)
        before_a, before_b = leg.nx * ax + leg.ny * ay - mirror, leg.nx * bx + leg.ny * by - mirror
        low, high = _clip(low, high, before_a, before_b)
        if high <= low or max(before_a, before_b) < 0 or (leg.deck != NONE and leg.deck != lane.deck):
            continue
        if count + WIDTH >= pieces.shape[1]:
            raise OverflowError
        px, py, qx, qy = (
            ax + low * (bx - ax),
            ay + low * (by - ay),
            ax + high * (bx - ax),
            ay + high * (by - ay),
        )
        pieces[AX, count], pieces[AY, count], pieces[BX, count], pieces[BY, count] = px, py, qx, qy
        pieces[AZ, count] = lane.az + low * (lane.bz - lane.az)
        pieces[BZ, count] = lane.az + high * (lane.bz - lane.az)
        pieces[EMITTER, count], pieces[DECK, count], pieces[POROUS, count] = (
            lane.emitter,
            lane.deck,
            lane.porous,
        )
        farthest = max(farthest, px * px + py * py, qx * qx + qy * qy)
        count = _halve(pieces, count)
    return count, min(math.sqrt(farthest), reach)


@inlined
def _crossing(leg: Records, line: Records) -> tuple[float, float, float]:
    """Where the plane cuts a segment: the distance, the share of the segment, and its rightward extent."""
    ax, ay, dx, dy = line.ax - leg.x, line.ay - leg.y, line.bx - line.ax, line.by - line.ay
    rightward = leg.uy * dx - leg.ux * dy
    return (ay * dx - ax * dy) / rightward, (leg.ux * ay - leg.uy * ax) / rightward, rightward


@inlined
def _cuts(ux: float, uy: float, ax: Value, ay: Value, bx: Value, by: Value) -> Value:
    """Whether the ray from the origin along u cuts the segments."""
    side_a, side_b = ux * ay - uy * ax, ux * by - uy * bx
    return (side_a * side_b <= 0) & ((ax * by - ay * bx) * (side_b - side_a) > 0)


@inlined
def _spans(world: World, leg: Records, wall: int) -> bool:
    """Whether both boundaries cut the wall's object. The search starts at the wall, where it tends to end."""
    body = world.walls[wall].object
    if body == NONE:
        return True
    first, stop = world.objects[body, 0], world.objects[body, 1]
    left = right = 0
    at = first + (wall - first) // WIDTH * WIDTH
    for _ in range(first, stop, WIDTH):
        ax, ay = load(world.outlines, 0, at) - leg.x, load(world.outlines, 1, at) - leg.y
        bx, by = load(world.outlines, 2, at) - leg.x, load(world.outlines, 3, at) - leg.y
        own = slots() < stop - at
        left |= bits(own & _cuts(leg.lx, leg.ly, ax, ay, bx, by))
        right |= bits(own & _cuts(leg.rx, leg.ry, ax, ay, bx, by))
        if left and right:
            return True
        at = at + WIDTH if at + WIDTH < stop else first
    return False


@inlined
def _first_distance(leg: Records) -> float:
    return leg.start + TOUCH if leg.start > 0 else 0.0


@compiled
def find_edges(world: World, depth: int, far: float, scratch: Scratch) -> None:
    leg, near = scratch.legs[depth], _first_distance(scratch.legs[depth])
    # An object of size s at distance d spans the sector only if s >= (d - s) * width.
    width = abs(leg.lx * leg.ry - leg.ly * leg.rx)
    for n in range(
        search(world.wall_index, _plane(leg), near, far, width / (1 + width), scratch.seen, scratch.found)
    ):
        number = scratch.found[n]
        wall = world.walls[number]
        distance, share, rightward = _crossing(leg, wall)
        if not (near < distance < far and _spans(world, leg, number)):
            continue
        if leg.edges == scratch.hits.shape[1]:
            raise OverflowError
        hit = scratch.hits[depth, leg.edges]
        leg.edges += 1
        hit.distance, hit.top = distance, wall.top_a + share * (wall.top_b - wall.top_a)
        hit.height = hit.top - wall.foot_a - share * (wall.foot_b - wall.foot_a)
        hit.cosine = abs(rightward) / math.sqrt((wall.bx - wall.ax) ** 2 + (wall.by - wall.ay) ** 2)
        hit.wall, hit.cp, hit.kind, hit.deck = number, wall.cp, wall.kind, wall.deck
        hit.face, hit.gap = (wall.right, wall.gap_right) if rightward > 0 else (wall.left, wall.gap_left)


@inlined
def _add_change(
    scratch: Scratch, depth: int, distance: float, soft: float, slope_x: float, slope_y: float
) -> Records:
    leg = scratch.legs[depth]
    if leg.changes == scratch.changes.shape[1]:
        raise OverflowError
    change = scratch.changes[depth, leg.changes]
    leg.changes += 1
    change.distance, change.soft, change.slope_x, change.slope_y = distance, soft, slope_x, slope_y
    change.slope = slope_x * leg.ux + slope_y * leg.uy
    return change


@compiled
def find_changes(world: World, depth: int, far: float, scratch: Scratch) -> None:
    leg, near = scratch.legs[depth], _first_distance(scratch.legs[depth])
    for n in range(search(world.seam_index, _plane(leg), near, far, 0.0, scratch.seen, scratch.found)):
        seam = world.seams[scratch.found[n]]
        distance, _, rightward = _crossing(leg, seam)
        if near < distance < far:
            sign = 1.0 if rightward > 0 else -1.0
            _add_change(scratch, depth, distance, sign * seam.soft, sign * seam.slope_x, sign * seam.slope_y)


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
def open_mirror(world: World, depth: int, scratch: Scratch) -> bool:
    """Set up the leg behind the next mirror of this one. False when none is left."""
    leg, child = scratch.legs[depth], scratch.legs[depth + 1]
    while leg.next < leg.edges and not _reflects(scratch, depth, leg.next):
        leg.next += 1
    if leg.next == leg.edges:
        return False
    hit = scratch.hits[depth, leg.next]
    leg.next += 1
    wall = world.walls[hit.wall]
    nx, ny = wall.ay - wall.by, wall.bx - wall.ax
    scale = math.copysign(1 / math.sqrt(nx * nx + ny * ny), -(nx * leg.ux + ny * leg.uy))
    nx, ny = nx * scale, ny * scale
    child.ux, child.uy = _turned(leg.ux, leg.uy, nx, ny)
    child.lx, child.ly = _turned(leg.rx, leg.ry, nx, ny)  # a mirror swaps left and right
    child.rx, child.ry = _turned(leg.lx, leg.ly, nx, ny)
    child.x, child.y = leg.x + hit.distance * (leg.ux - child.ux), leg.y + hit.distance * (leg.uy - child.uy)
    child.start, child.nx, child.ny, child.lowest = hit.distance, nx, ny, min(leg.lowest, hit.top)
    child.deck = leg.deck
    if hit.deck != NONE and hit.deck != leg.deck:
        child.deck = hit.deck if leg.deck == NONE else NO_DECK
    for band in range(8):
        scratch.reflection[depth + 1, band] = scratch.reflection[depth, band] + world.losses[hit.face, band]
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
    slope_x = slope_y = 0.0
    for n in range(leg.changes):
        change = scratch.changes[depth, n]
        if change.distance < before:
            scratch.changes[depth + 1, changes] = change
            changes += 1
            slope_x, slope_y = slope_x + change.slope_x, slope_y + change.slope_y
    child.edges, child.next, child.changes = edges, edges, changes
    turn = slope_x * (child.ux - leg.ux) + slope_y * (child.uy - leg.uy)
    if turn != 0:
        _add_change(scratch, depth + 1, child.start, 0.0, 0.0, 0.0).slope = turn
