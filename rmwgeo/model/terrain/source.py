"""What the model asks of a raster of heights. The raster stays on disk, and `reading` knows its format."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...language import Message
from ..problems import Severity

Remark = tuple[Severity, str, Message]
"""A problem's severity, code and message."""


class Piece(NamedTuple):
    """A window on a raster, with its own cells and values."""

    values: np.ndarray
    """As they are stored, with NaN where the raster declares that it has none."""
    own: tuple[slice, slice]
    """The cells without the margin, which belongs to the next pieces."""
    place: Callable[[int, int], tuple[float, float]]
    """The x and y of a row and column, in the model's CRS."""


class HeightSource(Protocol):
    @property
    def cell(self) -> float:
        """The size of a cell, m."""

    @property
    def scale(self) -> float:
        """A stored value times this, plus `offset`, is a height in metres."""

    @property
    def offset(self) -> float: ...

    @property
    def whole_numbers(self) -> bool:
        """Whether the format of its cells has no decimals."""

    @property
    def stated_unit(self) -> str | None:
        """The unit that the user has named."""

    @property
    def as_is(self) -> bool:
        """Whether the user wants its spikes kept."""

    @property
    def remarks(self) -> list[Remark]:
        """What was made of its metadata."""

    def without(self, codes: tuple[float, ...] = (), spikes: bool = False) -> "HeightSource":
        """The same raster with holes for the stored values in `codes` and, with `spikes`, for its spikes."""

    def pieces(self, crs: Any, bounds: np.ndarray) -> Iterator[Piece]:
        """All its cells within `bounds`, which are in `crs`."""

    def read(self, crs: Any, west: float, south: float, cell: float, rows: int, columns: int) -> np.ndarray:
        """Heights in metres on a grid in `crs`, with rows running northward, and NaN where there are none.

        The grid has its corner at `west` and `south`, and `rows` by `columns` cells of size `cell`.
        """
