"""Grids over line segments. The cells of a row are adjacent in memory, so a search reads runs.

There is one grid with rows from west to east and one with rows from south to north; a search takes that which it
crosses in fewer rows. Its tests are in single precision and err on the generous side.
"""

from typing import NamedTuple

import numpy as np

from ...acoustics.maths import Value, clamp, maximum, minimum
from .elementary import compiled, inlined
from .pack import WIDTH, fill, signed, slots, unsigned
from .pack_memory import append, count_by_packs, load, store

_MARGIN = 1e-3


class IndexGrid(NamedTuple):
    """x runs along the rows."""

    x: float
    y: float
    cell: float
    row_height: float
    columns: int
    rows: int
    first: int
    """The number of its first cell."""


class Index(NamedTuple):
    eastward: IndexGrid
    northward: IndexGrid
    start: np.ndarray
    """Per cell, its first entry."""
    item: np.ndarray
    """Per entry, the number of what it stands for."""
    table: np.ndarray
    """Per entry, from the corner of `eastward`: a segment's ends, or a centre with an inner and an outer radius."""
    slack: float
    """More than rounding can move a point of the table, m."""


class Search(NamedTuple):
    """The scratch of a search."""

    columns: np.ndarray
    packs: np.ndarray
    seen: np.ndarray
    found: np.ndarray


class Wedge(NamedTuple):
    """A sector from its apex, with unit vectors along its left boundary, its right one and its plane."""

    x: float
    y: float
    lx: float
    ly: float
    rx: float
    ry: float
    ux: float
    uy: float


@inlined
def _rows(grid: IndexGrid, ay: float, by: float, margin: float) -> tuple[int, int]:
    low = (min(ay, by) - margin - grid.y) * (1 / grid.row_height)
    high = (max(ay, by) + margin - grid.y) * (1 / grid.row_height)
    return int(max(low, 0.0)), int(max(min(high + 1, grid.rows), 0.0))


@inlined
def _run(grid: IndexGrid, row: int, ax: float, ay: float, bx: float, by: float, margin: float) -> tuple[int, int]:
    """The cells of one row that lie within a margin of a segment, as a range of cell numbers."""
    per_y = 1 / (by - ay if abs(by - ay) > 1e-9 else 1e-9)
    below = grid.y + row * grid.row_height - ay
    enter = ax + (bx - ax) * min(max((below - margin) * per_y, 0.0), 1.0)
    leave = ax + (bx - ax) * min(max((below + grid.row_height + margin) * per_y, 0.0), 1.0)
    low = (min(enter, leave) - margin - grid.x) * (1 / grid.cell)
    high = (max(enter, leave) + margin - grid.x) * (1 / grid.cell) + 1
    columns, first = float(grid.columns), grid.first + row * grid.columns
    return first + int(min(max(low, 0.0), columns)), first + int(min(max(high, 0.0), columns))


@compiled
def enter_segments(
    grid: IndexGrid, segments: np.ndarray, items: np.ndarray, last: np.ndarray, cursor: np.ndarray, entered: np.ndarray
) -> None:
    """Count each item once in the cursor of every cell that it touches, and enter it there if `entered` has room."""
    for k in range(len(segments)):
        ax, ay, bx, by = segments[k, 0], segments[k, 1], segments[k, 2], segments[k, 3]
        first_row, stop_row = _rows(grid, ay, by, _MARGIN)
        for row in range(first_row, stop_row):
            first, stop = _run(grid, row, ax, ay, bx, by, _MARGIN)
            for cell in range(first, stop):
                if last[cell] != items[k]:
                    if len(entered):
                        entered[cursor[cell]] = items[k]
                    cursor[cell] += 1
                    last[cell] = items[k]


@inlined
def _packs_along(index: Index, wedge: Wedge, near: float, far: float, spread: float, search: Search) -> int:
    """List the first entry of each pack along a stretch of a wedge whose half width grows by `spread` a metre.

    A pack may run on into the next cells, whose entries then fail the tests or are found twice.
    """
    if abs(wedge.ux) >= abs(wedge.uy):
        grid, x, y, ux, uy = index.eastward, wedge.x, wedge.y, wedge.ux, wedge.uy
    else:
        grid, x, y, ux, uy = index.northward, wedge.y, wedge.x, wedge.uy, wedge.ux
    first_row, stop_row = _rows(grid, y + near * uy, y + far * uy, spread * far + _MARGIN)
    per_y, widest, count = 1 / (uy if abs(uy) > 1e-9 else 1e-9), spread * far + index.slack, signed(0)
    for row in range(first_row, stop_row, WIDTH):
        # The stretch of the plane beside each row, first with the widest margin and then with its own.
        below, margin = slots() * grid.row_height + (grid.y + row * grid.row_height - y), fill(widest)
        enter = leave = margin
        for _ in range(2 if spread else 1):
            a, b = (below - margin) * per_y, (below + grid.row_height + margin) * per_y
            enter, leave = clamp(minimum(a, b), near, far), clamp(maximum(a, b), near, far)
            margin = spread * leave + index.slack
        low = (minimum(enter * ux, leave * ux) - margin + (x - grid.x)) * (1 / grid.cell)
        high = (maximum(enter * ux, leave * ux) + margin + (x - grid.x)) * (1 / grid.cell) + 1
        store(search.columns, 0, 0, clamp(low, 0.0, grid.columns))
        store(search.columns, 1, 0, clamp(high, 0.0, grid.columns))
        for n in range(min(stop_row - row, WIDTH)):
            cells = grid.first + (row + n) * grid.columns
            first = index.start[unsigned(cells + signed(search.columns[0, n]))]
            left = (signed(index.start[unsigned(cells + signed(search.columns[1, n]))]) - first + WIDTH - 1) >> 3
            # Always eight at a time, and mostly once, so that the processor need not guess.
            count_by_packs(search.packs, count, first)
            for done in range(WIDTH, left, WIDTH):
                count_by_packs(search.packs, count + done, first + WIDTH * done)
            count += left
    return count


@inlined
def _distinct(index: Index, seen: np.ndarray, found: np.ndarray, entries: int) -> int:
    """Turn the entries in `found` into their items, each once, with valid ones up to a whole pack beyond.

    `seen` holds for each item the search that found it last, and in its last place the number of this one.
    """
    count, search = signed(0), seen[-1] + 1
    seen[-1] = search
    for n in range(entries):
        item = index.item[unsigned(found[n])]
        found[unsigned(count)] = item
        count += seen[unsigned(item)] != search
        seen[unsigned(item)] = search
    for n in range(WIDTH):
        found[unsigned(count + n)] = 0
    return count


@inlined
def _sides(index: Index, wedge: Wedge, ux: float, uy: float) -> tuple[Value, Value, Value]:
    """a, b and c such that a x + b y + c is how far a point of the table lies left of a line through the apex."""
    return fill(-uy), fill(ux), fill(uy * (wedge.x - index.eastward.x) - ux * (wedge.y - index.eastward.y))


@compiled
def segments_in(index: Index, wedge: Wedge, near: float, far: float, search: Search) -> int:
    """List in `search.found` the segments that may lie in a wedge between two distances. Returns how many."""
    table, count, slack = index.table, 0, fill(index.slack)
    la, lb, lc = _sides(index, wedge, wedge.lx, wedge.ly)
    ra, rb, rc = _sides(index, wedge, wedge.rx, wedge.ry)
    fa, fb, fc = _sides(index, wedge, wedge.uy, -wedge.ux)
    spread = 1.001 * abs(wedge.ux * wedge.ly - wedge.uy * wedge.lx)
    for n in range(_packs_along(index, wedge, near, far, spread, search)):
        entry = signed(search.packs[n])
        px, py, qx, qy = load(table, 0, entry), load(table, 1, entry), load(table, 2, entry), load(table, 3, entry)
        inside_left = minimum(la * px + lb * py, la * qx + lb * qy) <= slack - lc
        inside_right = maximum(ra * px + rb * py, ra * qx + rb * qy) >= -slack - rc
        ahead = maximum(fa * px + fb * py, fa * qx + fb * qy) >= 0.999 * near - slack - fc
        count = append(search.found, count, entry, inside_left & inside_right & ahead)
    return _distinct(index, search.seen, search.found, count)


@compiled
def segments_across(index: Index, wedge: Wedge, near: float, far: float, search: Search) -> int:
    """List the segments that the wedge's plane may cut."""
    table, count, slack = index.table, 0, fill(index.slack)
    a, b, c = _sides(index, wedge, wedge.ux, wedge.uy)
    for n in range(_packs_along(index, wedge, near, far, 0.0, search)):
        entry = signed(search.packs[n])
        p, q = (
            a * load(table, 0, entry) + b * load(table, 1, entry),
            a * load(table, 2, entry) + b * load(table, 3, entry),
        )
        count = append(search.found, count, entry, (minimum(p, q) <= slack - c) & (maximum(p, q) >= -slack - c))
    return _distinct(index, search.seen, search.found, count)


@compiled
def circles_in(index: Index, wedge: Wedge, near: float, far: float, search: Search) -> int:
    """List the items whose inner circle may reach into a wedge between two distances."""
    table, count = index.table, 0
    la, lb, lc = _sides(index, wedge, wedge.lx, wedge.ly)
    ra, rb, rc = _sides(index, wedge, wedge.rx, wedge.ry)
    spread = 1.001 * abs(wedge.ux * wedge.ly - wedge.uy * wedge.lx)
    for n in range(_packs_along(index, wedge, near, far, spread, search)):
        entry = signed(search.packs[n])
        x, y, inner = load(table, 0, entry), load(table, 1, entry), load(table, 2, entry)
        inside = (la * x + (lb * y + lc) <= inner) & (ra * x + (rb * y + rc) >= -inner)
        count = append(search.found, count, entry, inside)
    return _distinct(index, search.seen, search.found, count)


@compiled
def circles_across(index: Index, wedge: Wedge, near: float, far: float, search: Search) -> int:
    """List the items whose inner circle the plane cuts and whose outer circle both boundaries cut."""
    table, count = index.table, 0
    a, b, c = _sides(index, wedge, wedge.ux, wedge.uy)
    fa, fb, fc = _sides(index, wedge, wedge.uy, -wedge.ux)
    cosine, sine = wedge.ux * wedge.lx + wedge.uy * wedge.ly, abs(wedge.ux * wedge.ly - wedge.uy * wedge.lx)
    for n in range(_packs_along(index, wedge, near, far, 0.0, search)):
        entry = signed(search.packs[n])
        x, y, inner = load(table, 0, entry), load(table, 1, entry), load(table, 2, entry)
        aside, ahead = abs(a * x + (b * y + c)), fa * x + (fb * y + fc)
        on_plane = (aside <= inner) & (abs(ahead - (near + far) / 2) <= inner + (far - near) / 2)
        count = append(search.found, count, entry, on_plane & (aside * cosine + ahead * sine <= load(table, 3, entry)))
    return _distinct(index, search.seen, search.found, count)
