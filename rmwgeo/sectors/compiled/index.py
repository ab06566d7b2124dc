"""A uniform grid over line segments. The cells of a row are adjacent in memory, so a search reads runs."""

import math
from typing import NamedTuple

import numpy as np

from ...acoustics.maths import maximum, minimum
from ..scene import Records, ends
from .elementary import compiled, inlined
from .pack import WIDTH, bits, load, lowest_bit, slots

AX, AY, BX, BY, SIZE = range(5)
_MARGIN = 1e-3


class Grid(NamedTuple):
    x: float
    y: float
    cell: float
    columns: int
    rows: int


class Index(NamedTuple):
    grid: Grid
    start: np.ndarray
    """Per cell, its first entry."""
    item: np.ndarray
    """Per entry, its segment."""
    table: np.ndarray
    """Per entry, in columns: the segment's ends and the size of its object."""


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
def _rows(grid: Grid, ay: float, by: float, margin: float) -> tuple[int, int]:
    low, high = (min(ay, by) - margin - grid.y) / grid.cell, (max(ay, by) + margin - grid.y) / grid.cell
    return int(max(low, 0.0)), int(max(min(high + 1, grid.rows), 0.0))


@inlined
def _run(grid: Grid, row: int, ax: float, ay: float, bx: float, by: float, margin: float) -> tuple[int, int]:
    """The cells of one row that lie within a margin of a segment, as a range of cell numbers."""
    per_y = 1 / (by - ay if abs(by - ay) > 1e-9 else 1e-9)
    below = grid.y + row * grid.cell - ay
    enter = ax + (bx - ax) * min(max((below - margin) * per_y, 0.0), 1.0)
    leave = ax + (bx - ax) * min(max((below + grid.cell + margin) * per_y, 0.0), 1.0)
    low = (min(enter, leave) - margin - grid.x) * (1 / grid.cell)
    high = (max(enter, leave) + margin - grid.x) * (1 / grid.cell) + 1
    columns = float(grid.columns)
    return row * grid.columns + int(min(max(low, 0.0), columns)), row * grid.columns + int(
        min(max(high, 0.0), columns)
    )


def enter_segments(grid: Grid, segments: np.ndarray, cursor: np.ndarray, item: np.ndarray) -> None:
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


def lay_grid(rows: Records, window: np.ndarray, per_cell: float) -> Grid:
    """A grid over the segments that lie in a window, with about `per_cell` of them in a cell."""
    if not len(rows):
        return Grid(0.0, 0.0, 1.0, 0, 0)
    xy = ends(rows).reshape(-1, 2)
    low, high = (
        np.maximum([xy[:, 0].min(), xy[:, 1].min()], window[:2]) - 1,
        np.minimum([xy[:, 0].max(), xy[:, 1].max()], window[2:]) + 1,
    )
    width, height = np.maximum(high - low, 1.0)
    cell = max(math.sqrt(width * height * per_cell / len(rows)), 20.0)
    return Grid(float(low[0]), float(low[1]), cell, int(width / cell) + 1, int(height / cell) + 1)


def padded(columns: np.ndarray) -> np.ndarray:
    """The table with room for a pack that starts at its last column."""
    table = np.zeros((len(columns), columns.shape[1] + WIDTH))
    table[:, :-WIDTH] = columns
    return table


@compiled
def search(
    index: Index, wedge: Wedge, near: float, far: float, chord: float, seen: np.ndarray, found: np.ndarray
) -> int:
    """List in `found` the segments that may lie in a wedge between two distances, each once.

    Objects that are smaller than `chord` times their distance are left out. `seen` is scratch, all False.
    """
    ax, ay = wedge.x + near * wedge.ux, wedge.y + near * wedge.uy
    bx, by = wedge.x + far * wedge.ux, wedge.y + far * wedge.uy
    margin = 1.001 * far * abs(wedge.ux * wedge.ly - wedge.uy * wedge.lx) + _MARGIN
    table, count = index.table, 0
    first_row, stop_row = _rows(index.grid, ay, by, margin)
    for row in range(first_row, stop_row):
        first, last = _run(index.grid, row, ax, ay, bx, by, margin)
        stop = index.start[last]
        for entry in range(index.start[first], stop, WIDTH):
            px, py = load(table, AX, entry) - wedge.x, load(table, AY, entry) - wedge.y
            qx, qy = load(table, BX, entry) - wedge.x, load(table, BY, entry) - wedge.y
            inside_left = minimum(wedge.lx * py - wedge.ly * px, wedge.lx * qy - wedge.ly * qx) <= 0
            inside_right = maximum(wedge.rx * py - wedge.ry * px, wedge.rx * qy - wedge.ry * qx) >= 0
            large = (wedge.ux * px + wedge.uy * py) * chord <= load(table, SIZE, entry)
            hits = bits(inside_left & inside_right & large & (slots() < stop - entry))
            while hits:
                k = index.item[entry + lowest_bit(hits)]
                found[count] = k
                count += not seen[k]
                seen[k] = True
                hits &= hits - 1
    for n in range(count):
        seen[found[n]] = False
    return count
