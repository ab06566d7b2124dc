"""The geometry of one leg: its sources, its edges, the ground under it and its mirrors.

A function that runs out of scratch raises OverflowError; the engine then tries again with more.
"""

import math

import numpy as np

from ...acoustics.lane_pieces import LanePiece
from ...acoustics.maths import Mask, Value, maximum, minimum, where
from ..scene import NONE, ORDINARY, TOUCH, Record, Records, Rules, needs_halving
from ..view import ALL_PATHS, CLEARANCE, END_ON, FACADE_REACH, IN_PLANE, IN_VIEW, hiding_height, is_end_on
from .elementary import compiled, inlined
from .index import Wedge, circles_across, segments_across, segments_in
from .memory import AX, AY, AZ, BX, BY, BZ, DECK, EMITTER, POROUS, IndexedScene, Scratch
from .pack import WIDTH, bits, fill, highest, signed, slots, unsigned, wide
from .pack_memory import append, four_columns, load, store

NO_DECK = -2
"""The deck of a leg whose mirrors stand on different viaducts: no lane has it."""


@inlined
def wedge_of(leg: Record) -> Wedge:
    return Wedge(leg.x, leg.y, leg.lx, leg.ly, leg.rx, leg.ry, leg.ux, leg.uy)


@inlined
def add_part(parts: Records, count: int, start: float, end: float, takes: int) -> int:
    """Append a part of a sector. Returns the new count."""
    part = parts[count]
    part.start, part.end, part.takes = start, end, takes
    return count + 1


@compiled
def open_sector(point: Record, start: float, end: float, scratch: Scratch) -> None:
    leg, change = scratch.legs[0], scratch.changes[0, 0]
    leg.x, leg.y, leg.base, leg.gx, leg.gy = point.x, point.y, point.ground, point.gx, point.gy
    leg.lx, leg.ly = math.sin(math.radians(start)), math.cos(math.radians(start))
    leg.rx, leg.ry = math.sin(math.radians(end)), math.cos(math.radians(end))
    leg.ux = math.sin(math.radians(start + end) / 2)
    leg.uy = math.cos(math.radians(start + end) / 2)
    leg.start, leg.nx, leg.ny, leg.lowest = 0.0, 0.0, 0.0, math.inf
    leg.deck, leg.edges, leg.changes, leg.next = NONE, 0, 1, 0
    change.distance, change.soft = 0.0, point.soft
    leg.samples = leg.stretch = 0


@inlined
def _clip(low: Value, high: Value, at_a: Value, at_b: Value) -> tuple[Value, Value]:
    """Narrow ranges along segments to where a linear function is positive."""
    crossing = at_a / (at_a - at_b)
    high = where(at_b < 0, where(at_a < 0, -1.0, minimum(crossing, high)), high)
    return where(at_a < 0, maximum(crossing, low), low), high


@compiled
def _halve(pieces: np.ndarray, count: int, ratio: float) -> int:
    """Halve the pieces for as long as the rule asks. Returns the new number of pieces."""
    n = 0
    while n < count:
        if pieces[EMITTER, n] == NONE or not needs_halving(
            pieces[AX, n], pieces[AY, n], pieces[BX, n], pieces[BY, n], ratio
        ):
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


@inlined
def nearest_distance(leg: Record) -> float:
    """Nothing of the wedge lies nearer. A slanting mirror meets one boundary before it meets the plane."""
    along_normal = leg.ux * leg.nx + leg.uy * leg.ny
    steepest = max(leg.lx * leg.nx + leg.ly * leg.ny, leg.rx * leg.nx + leg.ry * leg.ny, along_normal, 1e-12)
    return 0.999 * leg.start * along_normal / steepest


@compiled
def find_sources(scene: IndexedScene, leg: Record, rules: Rules, scratch: Scratch) -> tuple[int, float]:
    """Clip the lanes to the leg. Returns the number of slots that they fill and a distance that no piece exceeds."""
    pieces, found, farthest, long = scratch.pieces, scratch.search.found, fill(0.0), 0
    reach, mirror = rules.max_distance, leg.start * (leg.ux * leg.nx + leg.uy * leg.ny)
    count = segments_in(scene.lane_index, wedge_of(leg), nearest_distance(leg), reach, scratch.search)
    if count + WIDTH >= pieces.shape[1]:
        raise OverflowError
    for at in range(0, count, WIDTH):
        ax, ay, bx, by = four_columns(scene.lanes, found, at, 0)
        ax, ay, bx, by = ax - leg.x, ay - leg.y, bx - leg.x, by - leg.y
        low, high = _clip(wide(0.0), wide(1.0), leg.ly * ax - leg.lx * ay, leg.ly * bx - leg.lx * by)
        low, high = _clip(low, high, leg.rx * ay - leg.ry * ax, leg.rx * by - leg.ry * bx)
        if leg.start > 0:
            low, high = _clip(low, high, leg.nx * ax + leg.ny * ay - mirror, leg.nx * bx + leg.ny * by - mirror)
        az, bz, emitter, code = four_columns(scene.lanes, found, at, 4)
        deck = abs(fill(code)) - 2
        real = (fill(high - low) > 0) & (slots() < count - at) & ((deck == leg.deck) | (leg.deck == NONE))
        if rules.tracing.follows_view and leg.start == 0:
            end_on = is_end_on(bx - ax, by - ay, leg.middle_x, leg.middle_y)
            real = real & (end_on if leg.takes == END_ON else ~end_on)
        px, py = where(real, fill(ax + low * (bx - ax)), 1.0), where(real, fill(ay + low * (by - ay)), 0.0)
        qx, qy = where(real, fill(ax + high * (bx - ax)), 1.0), where(real, fill(ay + high * (by - ay)), 0.1)
        store(pieces, AX, at, px)
        store(pieces, AY, at, py)
        store(pieces, BX, at, qx)
        store(pieces, BY, at, qy)
        store(pieces, AZ, at, where(real, fill(az - leg.base + low * (bz - az)), 0.0))
        store(pieces, BZ, at, where(real, fill(az - leg.base + high * (bz - az)), 0.0))
        store(pieces, EMITTER, at, where(real, fill(emitter), NONE))
        store(pieces, DECK, at, deck)
        store(pieces, POROUS, at, where(fill(code) < 0, 1.0, 0.0))
        farthest = maximum(where(real, maximum(px * px + py * py, qx * qx + qy * qy), 0.0), farthest)
        long |= bits(needs_halving(px, py, qx, qy, rules.tracing.piece_ratio))
    far = min(1.00001 * math.sqrt(highest(farthest)), reach)
    return (_halve(pieces, count, rules.tracing.piece_ratio) if long else count if far > 0 else 0), far


@inlined
def load_pieces(pieces: np.ndarray, at: int, count: int) -> tuple[LanePiece, Mask]:
    """Eight of the `count` slots that `find_sources` filled, and which of them hold a piece."""
    a = load(pieces, AX, at), load(pieces, AY, at), load(pieces, AZ, at)
    b = load(pieces, BX, at), load(pieces, BY, at), load(pieces, BZ, at)
    return LanePiece(*(a + b)), (slots() < count - at) & (load(pieces, EMITTER, at) >= 0)


@inlined
def crossing(leg: Record, line: Record) -> tuple[float, float, float]:
    """Where the plane cuts a segment: the distance, the share of the segment, and its rightward extent."""
    ax, ay, dx, dy = line.ax - leg.x, line.ay - leg.y, line.bx - line.ax, line.by - line.ay
    rightward = leg.uy * dx - leg.ux * dy
    per_metre = 1 / rightward
    return (ay * dx - ax * dy) * per_metre, (leg.ux * ay - leg.uy * ax) * per_metre, rightward


@inlined
def outline_of(scene: IndexedScene, leg: Record, run: int) -> tuple[Value, Value, Value, Value]:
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
def _spans(scene: IndexedScene, leg: Record, run: int, verdicts: np.ndarray, search: int) -> bool:
    """Whether both boundaries cut the run's object. The search starts at the run, where it tends to end.

    A plane cuts a block of houses many times, so the answer is kept under the number of this search.
    """
    first, stop = scene.runs[unsigned(run), 1], scene.runs[unsigned(run), 2]
    if first == stop or verdicts[unsigned(first)] >> 1 == search:
        return (first == stop) | (verdicts[unsigned(first)] & 1 != 0)
    left = right = 0
    for _ in range(first, stop):
        outline = outline_of(scene, leg, run)
        left |= _cuts(leg.lx, leg.ly, outline)
        right |= _cuts(leg.rx, leg.ry, outline)
        if (left != 0) & (right != 0):
            break
        run = run + 1 if run + 1 < stop else first
    spans = (left != 0) & (right != 0)
    verdicts[unsigned(first)] = 2 * search + spans
    return spans


@inlined
def first_distance(leg: Record) -> float:
    return leg.start + TOUCH if leg.start > 0 else 0.0


@compiled
def find_edges(scene: IndexedScene, depth: int, far: float, scratch: Scratch) -> float:
    """Add the leg's own edges to its hits. Returns the distance of the last that may reflect."""
    leg, near = scratch.legs[depth], first_distance(scratch.legs[depth])
    runs = circles_across(scene.wall_index, wedge_of(leg), near, far, scratch.search)
    count, last_mirror = 0, 0.0
    if WIDTH * runs + leg.edges > scratch.hits.shape[1]:
        raise OverflowError
    for n in range(runs):
        run = signed(scratch.search.found[n])
        ax, ay, bx, by = outline_of(scene, leg, run)
        side_a, side_b = leg.ux * ay - leg.uy * ax, leg.ux * by - leg.uy * bx
        # The distance is `turn` over the change of side; these tests need no division.
        turn, across = ax * by - ay * bx, side_b - side_a
        cut = (side_a * side_b <= 0) & ((turn - near * across) * (turn - far * across) < 0)
        if bits(cut):
            spans = _spans(scene, leg, run, scratch.verdicts, scratch.search.seen[-1])
            count = append(scratch.walls, count, scene.runs[unsigned(run), 0], cut & spans)
    for n in range(count):
        number = scratch.walls[n]
        wall, hit = scene.walls[unsigned(number)], scratch.hits[depth, unsigned(leg.edges + n)]
        distance, share, rightward = crossing(leg, wall)
        top = wall.top_a + share * (wall.top_b - wall.top_a)
        height = top - wall.foot_a - share * (wall.foot_b - wall.foot_a)
        hit.exact, hit.distance, hit.top, hit.height = distance, distance, top - leg.base, height
        hit.wall, hit.cp, hit.kind, hit.deck = number, wall.cp, wall.kind, wall.deck
        hit.gentle, hit.from_right = wall.gentle != 0, rightward > 0
        hit.face, hit.cosine = wall.right if rightward > 0 else wall.left, 1.0
        last_mirror = max(last_mirror, distance * (hit.face != NONE))
        if wall.kind != ORDINARY:
            hit.cosine = facing(leg, wall)
            hit.gap = wall.gap_right if rightward > 0 else wall.gap_left
    leg.edges += count
    return last_mirror


@compiled
def find_changes(scene: IndexedScene, depth: int, far: float, scratch: Scratch) -> None:
    leg, near, found = scratch.legs[depth], first_distance(scratch.legs[depth]), scratch.search.found
    count, changes = segments_across(scene.seam_index, wedge_of(leg), near, far, scratch.search), leg.changes
    if changes + count + WIDTH >= scratch.changes.shape[1]:
        raise OverflowError
    for at in range(0, count, WIDTH):
        ax, ay, bx, by = four_columns(scene.seams, found, at, 0)
        ax, ay, bx, by = ax - leg.x, ay - leg.y, bx - leg.x, by - leg.y
        side_a, side_b = leg.ux * ay - leg.uy * ax, leg.ux * by - leg.uy * bx
        distance, soft = (ax * by - ay * bx) / (side_b - side_a), four_columns(scene.seams, found, at, 4)[0]
        cut = (minimum(side_a, side_b) <= 0) & (maximum(side_a, side_b) > 0) & (distance > near) & (distance < far)
        kept = bits(cut & (slots() < count - at))
        store(scratch.crossings, 0, 0, distance)
        store(scratch.crossings, 1, 0, where(side_a > side_b, soft, -soft))
        for slot in range(WIDTH):
            change = scratch.changes[depth, unsigned(changes)]
            change.distance, change.soft = scratch.crossings[0, slot], scratch.crossings[1, slot]
            changes += kept >> slot & 1
    leg.changes = changes


@inlined
def _normal(leg: Record, wall: Record) -> tuple[float, float]:
    """The wall's unit normal towards the leg's apex."""
    nx, ny = wall.ay - wall.by, wall.bx - wall.ax
    scale = math.copysign(1 / math.sqrt(nx * nx + ny * ny), -(nx * leg.ux + ny * leg.uy))
    return nx * scale, ny * scale


@inlined
def facing(leg: Record, wall: Record) -> float:
    """The cosine between the leg's plane and the wall's normal."""
    nx, ny = _normal(leg, wall)
    return abs(nx * leg.ux + ny * leg.uy)


@inlined
def find_facade(scene: IndexedScene, point: Record, scratch: Scratch) -> None:
    """Note in `Scratch.facade` the wall behind a facade point."""
    leg, facade, nearest = scratch.legs[0], scratch.facade, math.inf
    facade[2] = math.inf
    if not math.isnan(point.azimuth):
        open_sector(point, point.azimuth + 180, point.azimuth + 180, scratch)
        find_edges(scene, signed(0), FACADE_REACH, scratch)
        for hit in scratch.hits[0, : leg.edges]:
            if hit.exact < nearest and scene.walls[hit.wall].object != NONE:
                nearest, (nx, ny) = hit.exact, _normal(leg, scene.walls[hit.wall])
                facade[0], facade[1], facade[2] = nx, ny, nearest * (nx * leg.ux + ny * leg.uy)


@inlined
def in_view(walls: Records, hits: Records, wall: Record) -> bool:
    level = hiding_height(wall.top, wall.height)
    for hit in hits:
        if hit.exact < wall.exact - CLEARANCE and hit.top >= level and walls[hit.wall].object != NONE:
            return False
    return True


@inlined
def reflects(walls: Records, depth: int, n: int, rules: Rules, scratch: Scratch) -> bool:
    """Whether a hit is a mirror. Of two in one place only the higher is."""
    leg, hit, facade = scratch.legs[depth], scratch.hits[depth, n], scratch.facade
    if hit.face == NONE:
        return False
    if depth == 0 and abs(hit.exact * (facade[0] * leg.ux + facade[1] * leg.uy) - facade[2]) < IN_PLANE:
        return False
    narrowest = rules.tracing.narrowest_mirror
    if narrowest > 0 and walls[hit.wall].width * facing(leg, walls[hit.wall]) < narrowest:
        return False
    for k in range(leg.edges):
        other = scratch.hits[depth, k]
        twin = abs(other.exact - hit.exact) <= TOUCH
        if (
            twin
            and k != n
            and other.face != NONE
            and (other.top > hit.top or (other.top == hit.top and other.wall < hit.wall))
        ):
            return False
    return True


@inlined
def _turned(x: float, y: float, nx: float, ny: float) -> tuple[float, float]:
    twice = 2 * (x * nx + y * ny)
    return x - twice * nx, y - twice * ny


@inlined
def open_mirror(scene: IndexedScene, depth: int, n: int, scratch: Scratch) -> None:
    """Set up the leg behind a hit of this one."""
    leg, child, hit = scratch.legs[depth], scratch.legs[depth + 1], scratch.hits[depth, n]
    wall = scene.walls[hit.wall]
    nx, ny = _normal(leg, wall)
    child.ux, child.uy = _turned(leg.ux, leg.uy, nx, ny)
    child.lx, child.ly = _turned(leg.rx, leg.ry, nx, ny)  # a mirror swaps left and right
    child.rx, child.ry = _turned(leg.lx, leg.ly, nx, ny)
    child.x = leg.x + hit.exact * (leg.ux - child.ux)
    child.y = leg.y + hit.exact * (leg.uy - child.uy)
    child.start, child.base = hit.exact, leg.base
    child.nx, child.ny, child.top, child.lowest = nx, ny, hit.top, min(leg.lowest, hit.top)
    child.deck, child.stretch = leg.deck, max(wall.stretch, leg.stretch)
    if hit.deck != NONE and hit.deck != leg.deck:
        child.deck = hit.deck if leg.deck == NONE else NO_DECK
    for band in range(8):
        scratch.reflection[depth + 1, band] = scratch.reflection[depth, band] + scene.losses[hit.face, band]
    _inherit(scratch, depth, hit.exact - TOUCH)


@compiled
def next_leg(scene: IndexedScene, depth: int, rules: Rules, scratch: Scratch) -> int:
    """Open the next leg of a sector, depth first, and return its depth; −1 when none is left."""
    for parent in range(min(depth, rules.reflections - 1), -1, -1):
        leg, hits = scratch.legs[parent], scratch.hits[parent, : scratch.legs[parent].edges]
        while leg.next < leg.edges and leg.takes != END_ON:
            n = leg.next
            leg.next += 1
            taken = leg.takes == ALL_PATHS or in_view(scene.walls, hits, hits[n]) == (leg.takes == IN_VIEW)
            if taken and reflects(scene.walls, parent, n, rules, scratch):
                open_mirror(scene, parent, n, scratch)
                return parent + 1
    return -1


@inlined
def _inherit(scratch: Scratch, depth: int, before: float) -> None:
    """Hand the edges and the ground in front of a mirror on to the leg behind it."""
    leg, child = scratch.legs[depth], scratch.legs[depth + 1]
    edges = changes = 0
    for n in range(leg.edges):
        scratch.hits[depth + 1, edges] = scratch.hits[depth, n]
        edges += scratch.hits[depth, n].exact < before
    for n in range(leg.changes):
        scratch.changes[depth + 1, changes] = scratch.changes[depth, n]
        changes += scratch.changes[depth, n].distance < before
    child.edges, child.next, child.changes, child.samples, child.takes = edges, edges, changes, 0, ALL_PATHS


@compiled
def sort_by_stretch(scene: IndexedScene, depth: int, count: int, scratch: Scratch) -> None:
    """Book each piece under the stretch of barrier that it crosses first, else under the one that mirrors it."""
    leg, pieces = scratch.legs[depth], scratch.pieces
    for n in range(count):
        x, y = pieces[AX, n] + pieces[BX, n], pieces[AY, n] + pieces[BY, n]
        stretch, farthest = leg.stretch, 0.0
        if pieces[EMITTER, n] == NONE:
            continue
        for k in range(leg.edges):
            hit = scratch.hits[depth, k]
            if scene.walls[hit.wall].stretch and farthest < hit.distance < math.sqrt(x * x + y * y) / 2:
                stretch, farthest = scene.walls[hit.wall].stretch, hit.distance
        pieces[EMITTER, n] += stretch * scene.per_stretch
