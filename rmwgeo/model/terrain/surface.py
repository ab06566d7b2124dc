"""What every form of terrain answers to."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from ...acoustics.srm2.screening import STRIP

BLOCK = 256.0
"""Terrain is worked on in squares of this many metres, counted from its origin."""
Block = tuple[int, int]


class Cells(NamedTuple):
    """Heights at the centres of a block's cells and of a margin around it. Rows run northward."""

    z: np.ndarray
    measured: np.ndarray
    cell: float
    margin: float
    spacing: float
    """Of the data that they come from, m."""


class Terrain:
    """Level ground at height 0."""

    given = False
    origin = np.zeros(2)
    cover: Any = None
    """Where there are data."""

    def height(self, xy: np.ndarray) -> np.ndarray:
        """The ground level in m at each x and y in `xy`."""
        return np.zeros(len(xy))

    def measured(self, xy: np.ndarray) -> np.ndarray:
        """For each x and y in `xy`, False if it lies in a hole of a raster."""
        return np.ones(len(xy), bool)

    def ridges(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends of the lines along which the drawing bends downward. Any of them may be a crest."""
        return np.zeros((0, 3)), np.zeros((0, 3))

    def cells(self, block: Block) -> Cells | None:
        """A block's heights, where the data are too dense to show their ridges as lines."""
        return None

    def places(self, block: Block, cell: float, margin: float = 0) -> np.ndarray:
        """The centres of the cells of size `cell` in a `block` and a `margin` around it, row by row."""
        steps = np.arange(-margin + cell / 2, BLOCK + margin, cell)
        return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) + self.origin + BLOCK * np.array(block)

    def box(self, block: Block) -> Any:
        """The square that a `block` covers."""
        corner = self.origin + BLOCK * np.array(block)
        return shapely.box(*corner, *(corner + BLOCK))

    def lower_side(self, xy: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The ground level in m that h_T counts from (§ 2.10): the lower of the means in the strips beside a screen.

        `xy` are places on the screen, and `across` unit vectors at right angles to it.
        """
        steps = (np.arange(10) + 0.5) * STRIP / 10
        return self.profiles(xy, across, np.r_[-steps, steps]).reshape(2, 10, -1).mean(axis=1).min(axis=0)

    def profiles(self, xy: np.ndarray, direction: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """The heights in m at `distances` from each place in `xy` along its `direction`, as (distances, places)."""
        places = xy[None, :, :2] + distances[:, None, None] * direction
        return self.height(places.reshape(-1, 2)).reshape(len(distances), len(xy))


def pooled(cells: np.ndarray, size: int) -> np.ndarray:
    """The sums over squares of cells. The shape must be a multiple of their size."""
    rows = sum((cells[n::size] for n in range(1, size)), cells[::size])
    return sum((rows[:, n::size] for n in range(1, size)), rows[:, ::size])
