"""Splitting a sector at the corners in view, as `Tracer._divided` does."""

import math
from typing import NamedTuple

import numpy as np

from ...acoustics.maths import maximum, minimum
from ..scene import NONE, SECTOR, Record, Records, Rules
from ..view import CLEARANCE, NARROWEST, behind_corner, hiding_height, slanting_parts, stands_between
from .elementary import compiled, inlined
from .index import circles_in
from .memory import IndexedScene, Scratch
from .pack import WIDTH, bits, signed, slots, unsigned
from .pack_memory import append, load
from .trace import facing, find_edges, nearest_distance, open_mirror, open_sector, outline_of, reflects, wedge_of

_AX, _AY, _BX, _BY, _LOWEST_TOP, _HIDING_A, _HIDING_B = range(7)


class Corners(NamedTuple):
    """The memory for splitting."""

    walls: np.ndarray
    """A column for each wall in the wedge: its ends, its lowest top, and what it takes to hide either end."""
    angles: np.ndarray
    direct: np.ndarray
    """Where the parts end before the mirrors split them further."""


def allocate_corners(room: int) -> Corners:
    return Corners(np.zeros((7, room + 2 * WIDTH)), np.zeros(room), np.zeros(round(SECTOR / NARROWEST) + 2))


@inlined
def _list_walls(scene: IndexedScene, leg: Record, reach: float, table: np.ndarray, scratch: Scratch) -> int:
    """Fill `Corners.walls` with the walls of objects that may reach into the leg's wedge. Returns how many."""
    runs, count = circles_in(scene.wall_index, wedge_of(leg), nearest_distance(leg), reach, scratch.search), 0
    for n in range(runs):
        run = signed(scratch.search.found[n])
        if count + WIDTH > len(scratch.walls):
            raise OverflowError
        if scene.walls[unsigned(scene.runs[run, 0])].object != NONE:
            ax, ay, bx, by = outline_of(scene, leg, run)
            inside_left = maximum(leg.ly * ax - leg.lx * ay, leg.ly * bx - leg.lx * by) >= 0
            inside_right = minimum(leg.ry * ax - leg.rx * ay, leg.ry * bx - leg.rx * by) <= 0
            count = append(scratch.walls, count, scene.runs[run, 0], inside_left & inside_right)
    for n in range(count):
        wall = scene.walls[unsigned(scratch.walls[n])]
        table[_AX, n], table[_AY, n] = wall.ax - leg.x, wall.ay - leg.y
        table[_BX, n], table[_BY, n] = wall.bx - leg.x, wall.by - leg.y
        table[_LOWEST_TOP, n] = min(wall.top_a, wall.top_b)
        table[_HIDING_A, n] = hiding_height(wall.top_a, wall.top_a - wall.foot_a)
        table[_HIDING_B, n] = hiding_height(wall.top_b, wall.top_b - wall.foot_b)
    return count


@inlined
def _hiding_pack(table: np.ndarray, count: int, at: int, place: tuple[float, float], level: float, first: float) -> int:
    """The first column of a pack of walls that hides a place, or NONE. The search goes round from the pack `at`."""
    for _ in range(0, count, WIDTH):
        wall = load(table, _AX, at), load(table, _AY, at), load(table, _BX, at), load(table, _BY, at)
        high = (load(table, _LOWEST_TOP, at) >= level) & (slots() < count - at)
        if bits(high & stands_between(wall, place[0], place[1], first)):
            return at
        at = at + WIDTH if at + WIDTH < count else 0
    return NONE


@inlined
def _on_outline(table: np.ndarray, count: int, x: float, y: float, level: float, plane: tuple[float, ...]) -> bool:
    for side in (1.0, -1.0):
        place = behind_corner(x, y, side)
        first = plane[2] / (place[0] * plane[0] + place[1] * plane[1])
        if _hiding_pack(table, count, signed(0), place, level, first) == NONE:
            return True
    return False


@compiled
def _find_corners(scene: IndexedScene, depth: int, reach: float, found: int, corners: Corners, scratch: Scratch) -> int:
    """Add to the `found` angles those of the leg's corners in view, in degrees to the right of its plane."""
    leg, table, likely = scratch.legs[depth], corners.walls, signed(0)
    count = _list_walls(scene, leg, reach, table, scratch)
    if found + 2 * count >= len(corners.angles):
        raise OverflowError
    nx, ny = (leg.nx, leg.ny) if depth else (leg.ux, leg.uy)
    plane = leg.start * (leg.ux * nx + leg.uy * ny) + CLEARANCE
    for end in range(2):
        for n in range(count):
            x, y, level = table[_AX + 2 * end, n], table[_AY + 2 * end, n], table[_HIDING_A + end, n]
            ahead, inside = x * nx + y * ny, (leg.ly * x - leg.lx * y > 0) & (leg.ry * x - leg.rx * y < 0)
            if inside & (ahead > plane) & (x * x + y * y <= reach * reach):
                hiding = _hiding_pack(table, count, likely, (x, y), level, plane / ahead)
                if hiding != NONE:
                    likely = hiding  # one wall tends to hide all that follows
                elif depth == 0 or _on_outline(table, count, x, y, level, (nx, ny, plane)):
                    corners.angles[found] = math.degrees(math.atan2(leg.uy * x - leg.ux * y, leg.ux * x + leg.uy * y))
                    found += 1
    return found


@inlined
def _add_parts(start: float, end: float, turn: float, angles: np.ndarray, ends: np.ndarray, count: int) -> int:
    """Append to `ends[:count]` where the parts of a sector end, without slivers. A mirror has the `turn` −1."""
    middle, last = (start + end) / 2, start
    while last < end:
        following = end
        for angle in angles:
            if last + NARROWEST < middle + turn * angle < min(following, end - NARROWEST):
                following = middle + turn * angle
        ends[count] = last = following
        count += 1
    return count


@inlined
def _in_view(walls: Records, hits: Records, wall: Record) -> bool:
    level = hiding_height(wall.top, wall.height)
    for hit in hits:
        if hit.exact < wall.exact - CLEARANCE and hit.top >= level and walls[hit.wall].object != NONE:
            return False
    return True


@inlined
def split_at_corners(
    scene: IndexedScene, point: Record, start: float, end: float, rules: Rules, scratch: Scratch, corners: Corners
) -> int:
    """List in `Scratch.bearings` where the parts of a sector end. Returns how many there are."""
    leg, reach, none = scratch.legs[0], rules.max_distance, signed(0)
    open_sector(point, start, end, scratch)
    found = _find_corners(scene, none, reach, none, corners, scratch)
    parts, count = _add_parts(start, end, 1.0, corners.angles[:found], corners.direct, none), none
    for part_end in corners.direct[:parts]:
        open_sector(point, start, part_end, scratch)
        find_edges(scene, none, reach, scratch)
        hits, width, found, slants = scratch.hits[0, : leg.edges], part_end - start, none, 1
        for n in range(len(hits)):
            if _in_view(scene.walls, hits, hits[n]):
                slants = max(slants, slanting_parts(width, hits[n].exact, facing(leg, scene.walls[hits[n].wall])))
                if rules.reflections and reflects(scene.walls, none, n, rules, scratch):
                    open_mirror(scene, none, n, scratch)
                    found = _find_corners(scene, signed(1), reach, found, corners, scratch)
        if found + slants > len(corners.angles):
            raise OverflowError
        for n in range(slants):
            corners.angles[found + n] = width * (n / slants - 0.5)
        angles = corners.angles[: found + slants]
        start, count = part_end, _add_parts(start, part_end, -1.0, angles, scratch.bearings, count)
    return count
