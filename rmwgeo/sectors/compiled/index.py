"""A uniform grid over line segments. The cells of a row are adjacent in memory, so a search reads runs."""

from typing import NamedTuple

import numpy as np

from ...acoustics.maths import maximum, minimum
from .elementary import compiled, inlined
from .pack import WIDTH, append, load, slots, unsigned

_MARGIN = 1e-3


class IndexGrid(NamedTuple):
    x: float
    y: float
    cell: float
    columns: int
    rows: int


class Index(NamedTuple):
    grid: IndexGrid
    start: np.ndarray
    """Per cell, its first entry."""
    item: np.ndarray
    """Per entry, the number of what it stands for."""
    table: np.ndarray
    """Per entry, in columns: a segment's ends, or a centre with an inner and an outer radius."""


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
    low = (min(ay, by) - margin - grid.y) / grid.cell
    high = (max(ay, by) + margin - grid.y) / grid.cell
    return int(max(low, 0.0)), int(max(min(high + 1, grid.rows), 0.0))


@inlined
def _run(grid: IndexGrid, row: int, ax: float, ay: float, bx: float, by: float, margin: float) -> tuple[int, int]:
    """The cells of one row that lie within a margin of a segment, as a range of cell numbers."""
    per_y = 1 / (by - ay if abs(by - ay) > 1e-9 else 1e-9)
    below = grid.y + row * grid.cell - ay
    enter = ax + (bx - ax) * min(max((below - margin) * per_y, 0.0), 1.0)
    leave = ax + (bx - ax) * min(max((below + grid.cell + margin) * per_y, 0.0), 1.0)
    low = (min(enter, leave) - margin - grid.x) * (1 / grid.cell)
    high = (max(enter, leave) + margin - grid.x) * (1 / grid.cell) + 1
    columns = float(grid.columns)
    return row * grid.columns + int(min(max(low, 0.0), columns)), row * grid.columns + int(min(max(high, 0.0), columns))


@compiled
def enter_segments(grid: IndexGrid, segments: np.ndarray, cursor: np.ndarray, item: np.ndarray) -> None:
    """Count each segment in the cursor of every cell that it touches, and enter it there if `item` has room."""
    for k in range(len(segments)):
        ax, ay, bx, by = segments[k, 0], segments[k, 1], segments[k, 2], segments[k, 3]
        first_row, stop_row = _rows(grid, ay, by, _MARGIN)
        for row in range(first_row, stop_row):
            first, stop = _run(grid, row, ax, ay, bx, by, _MARGIN)
            for cell in range(first, stop):
                if len(item):
                    item[cursor[cell]] = k
                cursor[cell] += 1


@inlined
def _rows_of(index: Index, wedge: Wedge, near: float, far: float, margin: float) -> tuple[int, int]:
    return _rows(index.grid, wedge.y + near * wedge.uy, wedge.y + far * wedge.uy, margin)


@inlined
def _entries(index: Index, row: int, wedge: Wedge, near: float, far: float, margin: float) -> tuple[int, int]:
    """The entries of one row of cells that lie along a stretch of the wedge's plane."""
    ax, ay = wedge.x + near * wedge.ux, wedge.y + near * wedge.uy
    first, stop = _run(index.grid, row, ax, ay, wedge.x + far * wedge.ux, wedge.y + far * wedge.uy, margin)
    return index.start[first], index.start[stop]


@inlined
def _distinct(index: Index, seen: np.ndarray, found: np.ndarray, entries: int) -> int:
    """Turn the entries in `found` into their items, each once. `seen` is scratch, all False."""
    count = 0
    for n in range(entries):
        item = index.item[unsigned(found[n])]
        found[unsigned(count)] = item
        count += not seen[unsigned(item)]
        seen[unsigned(item)] = True
    for n in range(count):
        seen[unsigned(found[n])] = False
    return count


@compiled
def segments_in(index: Index, wedge: Wedge, near: float, far: float, seen: np.ndarray, found: np.ndarray) -> int:
    """List in `found` the segments that may lie in a wedge between two distances. Returns how many."""
    margin = 1.001 * far * abs(wedge.ux * wedge.ly - wedge.uy * wedge.lx) + _MARGIN
    table, count = index.table, 0
    first_row, stop_row = _rows_of(index, wedge, near, far, margin)
    for row in range(first_row, stop_row):
        first, stop = _entries(index, row, wedge, near, far, margin)
        for entry in range(first, stop, WIDTH):
            px, py = load(table, 0, entry) - wedge.x, load(table, 1, entry) - wedge.y
            qx, qy = load(table, 2, entry) - wedge.x, load(table, 3, entry) - wedge.y
            inside_left = minimum(wedge.lx * py - wedge.ly * px, wedge.lx * qy - wedge.ly * qx) <= 0
            inside_right = maximum(wedge.rx * py - wedge.ry * px, wedge.rx * qy - wedge.ry * qx) >= 0
            count = append(found, count, entry, inside_left & inside_right & (slots() < stop - entry))
    return _distinct(index, seen, found, count)


@compiled
def circles_across(index: Index, wedge: Wedge, near: float, far: float, seen: np.ndarray, found: np.ndarray) -> int:
    """List the items whose inner circle the plane cuts and whose outer circle both boundaries cut."""
    table, count = index.table, 0
    first_row, stop_row = _rows_of(index, wedge, near, far, _MARGIN)
    for row in range(first_row, stop_row):
        first, stop = _entries(index, row, wedge, near, far, _MARGIN)
        for entry in range(first, stop, WIDTH):
            x = load(table, 0, entry) - wedge.x
            y = load(table, 1, entry) - wedge.y
            inner = load(table, 2, entry)
            on_plane = (abs(wedge.ux * y - wedge.uy * x) <= inner) & (wedge.ux * x + wedge.uy * y + inner >= near)
            off_boundary = maximum(abs(wedge.lx * y - wedge.ly * x), abs(wedge.rx * y - wedge.ry * x))
            spans = off_boundary <= load(table, 3, entry)
            count = append(found, count, entry, on_plane & spans & (slots() < stop - entry))
    return _distinct(index, seen, found, count)
