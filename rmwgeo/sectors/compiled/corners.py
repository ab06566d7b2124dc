"""Splitting a sector at the corners in view, as `Tracer._divided` does."""

import math
from typing import NamedTuple

import numpy as np

from ...acoustics.maths import maximum, minimum
from ..scene import NONE, Record, Records, Rules
from ..view import (
    ALL_PATHS,
    CLEARANCE,
    END_ON,
    HIDDEN,
    IN_VIEW,
    NARROWEST,
    behind_corner,
    end_on_parts,
    hiding_height,
    slanting_parts,
    stands_between,
)
from .elementary import compiled, inlined
from .index import circles_in
from .memory import IndexedScene, Scratch, empty_parts
from .pack import WIDTH, bits, signed, slots, unsigned
from .pack_memory import append, load
from .trace import (
    add_part,
    facing,
    find_edges,
    find_sources,
    in_view,
    nearest_distance,
    open_mirror,
    open_sector,
    outline_of,
    reflects,
    wedge_of,
)

_AX, _AY, _BX, _BY, _LOWEST_TOP, _HIDING_A, _HIDING_B = range(7)


class Corners(NamedTuple):
    """The memory for splitting."""

    walls: np.ndarray
    """A column for each wall in the wedge: its ends, its lowest top, and what it takes to hide either end."""
    angles: np.ndarray
    direct: Records
    """The parts before the mirrors split them further."""


def allocate_corners(room: int) -> Corners:
    return Corners(np.zeros((7, room + 2 * WIDTH)), np.zeros(room), empty_parts())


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
def _add_parts(start: float, end: float, turn: float, angles: np.ndarray, parts: Records, count: int) -> int:
    """Append the parts between some angles, without slivers. In a mirror the `turn` is −1."""
    middle = (start + end) / 2
    while start < end:
        following = end
        for angle in angles:
            if start + NARROWEST < middle + turn * angle < min(following, end - NARROWEST):
                following = middle + turn * angle
        start, count = following, add_part(parts, count, start, following, IN_VIEW)
    return count


@inlined
def _count_hits(scene: IndexedScene, point: Record, start: float, end: float, reach: float, scratch: Scratch) -> int:
    """Open a sector, and find the walls that its plane cuts."""
    open_sector(point, start, end, scratch)
    find_edges(scene, signed(0), reach, scratch)
    return scratch.legs[0].edges


@inlined
def _mirrored_corners(scene: IndexedScene, hits: Records, rules: Rules, scratch: Scratch, corners: Corners) -> int:
    """Find the corners in every mirror in view of the open sector. Returns how many."""
    found = signed(0)
    for n in range(len(hits)):
        if in_view(scene.walls, hits, hits[n]) and reflects(scene.walls, signed(0), n, rules, scratch):
            open_mirror(scene, signed(0), n, scratch)
            found = _find_corners(scene, signed(1), rules.max_distance, found, corners, scratch)
    return found


@inlined
def _add_end_on(
    scene: IndexedScene, point: Record, start: float, end: float, count: int, rules: Rules, scratch: Scratch
) -> int:
    """If a sector has lanes seen end-on, append narrow parts for them within its `count` others."""
    leg, parts = scratch.legs[0], scratch.parts
    open_sector(point, start, end, scratch)
    leg.middle_x, leg.middle_y, leg.takes = leg.ux, leg.uy, END_ON
    if find_sources(scene, leg, rules, scratch)[0]:
        for part in parts[:count]:
            narrow = 0 if part.takes == HIDDEN else end_on_parts(part.end - part.start)
            for n in range(narrow):
                width = (part.end - part.start) / narrow
                count = add_part(parts, count, part.start + n * width, part.start + (n + 1) * width, END_ON)
    return count


@inlined
def split_at_corners(
    scene: IndexedScene, point: Record, start: float, end: float, rules: Rules, scratch: Scratch, corners: Corners
) -> int:
    """Fill `Scratch.parts` for a sector. Returns how many there are."""
    reach, parts, count, slants = rules.max_distance, scratch.parts, signed(0), 1
    hits = scratch.hits[0, : _count_hits(scene, point, start, end, reach, scratch)]
    for hit in hits:
        if in_view(scene.walls, hits, hit):
            slants = max(slants, slanting_parts(end - start, hit.exact, facing(scratch.legs[0], scene.walls[hit.wall])))
    for n in range(slants):
        low, high, first = start + (end - start) * n / slants, end - (end - start) * (slants - n - 1) / slants, count
        open_sector(point, low, high, scratch)
        found = _find_corners(scene, signed(0), reach, signed(0), corners, scratch)
        for part in corners.direct[: _add_parts(low, high, 1.0, corners.angles[:found], corners.direct, signed(0))]:
            found = signed(0)
            if rules.reflections:
                hits = scratch.hits[0, : _count_hits(scene, point, part.start, part.end, reach, scratch)]
                found = _mirrored_corners(scene, hits, rules, scratch, corners)
            count = _add_parts(part.start, part.end, -1.0, corners.angles[:found], parts, count)
        if count == first + 1:
            parts[first].takes = ALL_PATHS
        elif rules.reflections:
            count = add_part(parts, count, low, (low + high) / 2, HIDDEN)
            count = add_part(parts, count, (low + high) / 2, high, HIDDEN)
    return _add_end_on(scene, point, start, end, count, rules, scratch)
