"""The raster of a run: where its cells lie, and where their levels are kept."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from .._errors import InputError
from ..language import Message
from ..model import limits
from ..model.checking import Checked

RASTERS = ("lden", "laeq_d", "laeq_e", "laeq_n")


@dataclass(frozen=True)
class Grid:
    """Cells on multiples of their size, counted from the north-west, so that grids of one size line up."""

    west: float
    north: float
    cell: float
    columns: int
    rows: int

    def x(self, column: Any) -> Any:
        return self.west + (column + 0.5) * self.cell

    def y(self, row: Any) -> Any:
        return self.north - (row + 0.5) * self.cell

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.west, self.y(self.rows - 0.5), self.x(self.columns - 0.5), self.north

    def blocks(self, size: int) -> Iterator[tuple[slice, slice]]:
        for row in range(0, self.rows, size):
            for column in range(0, self.columns, size):
                yield slice(row, min(row + size, self.rows)), slice(column, min(column + size, self.columns))


def lay_grid(checked: Checked) -> Grid | None:
    if (cell := checked.settings.grid) is None:
        return None
    west, south, east, north = checked.extent.bounds
    with np.errstate(all="ignore"):  # an absurd cell size overflows, and is refused below
        low = np.floor(np.array([west, south]) / cell + 1e-9)
        high = np.ceil(np.array([east, north]) / cell - 1e-9)
        columns, rows = np.maximum(high - low, 1).tolist()
    if not columns * rows <= limits.GRID_CELLS:
        raise InputError(Message("results.grid-too-large", cell=cell, cells=columns * rows, limit=limits.GRID_CELLS))
    return Grid(float(low[0] * cell), float(high[1] * cell), cell, int(columns), int(rows))


class GridLevels:
    """The levels of all cells, in a file or in memory. Cells that were never written have no level."""

    _OFFSET = 1000.0  # stored with the level, so that the zeros of an empty file mean "none"

    def __init__(self, grid: Grid, file: BinaryIO, names: Sequence[str] = RASTERS) -> None:
        self.grid, self.file, self.names = grid, file, names
        file.seek(self._position(grid.rows, 0))
        file.write(b"\0")

    def _position(self, row: int, column: int) -> int:
        return (row * self.grid.columns + column) * len(self.names) * 4

    def write(self, rows: np.ndarray, columns: np.ndarray, levels: np.ndarray) -> None:
        """Store levels of shape (cells, rasters), for cells in reading order. Those between them get no level."""
        stored = np.nan_to_num(np.rint((levels + self._OFFSET) * 1000)).astype("<i4")
        west, starts = columns.min(), np.flatnonzero(np.diff(rows, prepend=-1))
        block = np.zeros((rows[-1] - rows[0] + 1, columns.max() - west + 1, len(self.names)), "<i4")
        block[rows - rows[0], columns - west] = stored
        spans = np.column_stack([rows[starts], columns[starts], columns[np.r_[starts[1:], 0] - 1] + 1])
        for row, first, stop in spans.tolist():
            self.file.seek(self._position(row, first))
            self.file.write(block[row - rows[0], first - west : stop - west].tobytes())

    def read(self, name: str, rows: slice, columns: slice) -> np.ndarray:
        """One raster's levels in a block, NaN where there is none or the block sticks out of the grid."""
        stored = np.zeros((rows.stop - rows.start, columns.stop - columns.start), "<i4")
        first, stop = max(columns.start, 0), min(columns.stop, self.grid.columns)
        for row in range(max(rows.start, 0), min(rows.stop, self.grid.rows)):
            self.file.seek(self._position(row, first))
            line = np.frombuffer(self.file.read(self._position(0, stop - first)), "<i4")
            stored[row - rows.start, first - columns.start : stop - columns.start] = line[
                self.names.index(name) :: len(self.names)
            ]
        return np.where(stored == 0, np.nan, (stored - 1000 * self._OFFSET) / 1000)
