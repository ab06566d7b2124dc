"""The ground along a path: two lattices of mean heights, and where a path reads them.

Means keep the volume of every berm and ditch, which is what h_b and h_w need. Their sharp tops are in `crests`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..acoustics.maths import Value, formula, maximum, minimum
from ..model.terrain.surface import BLOCK, Block, Terrain, pooled

NEAR_CELL, FAR_CELL = 2.0, 4.0
NEAR_STEP, FAR_STEP = 2.0, 8.0
NEAR = 144.0
"""A path reads the fine lattice up to here: both ground zones of a path without a middle zone."""
CLEAR = 8.0
"""Ground this close to a source is the road's own verge, and no hill."""
FIRST_HILL = 2
"""The first sample that is far enough from the receiver to be a hill."""


class Lattice(NamedTuple):
    """Heights at x + column × cell and y + row × cell."""

    z: np.ndarray
    x: float
    y: float


class Relief(NamedTuple):
    near: Lattice
    far: Lattice


FLAT = Relief(*[Lattice(np.zeros((0, 0), np.float32), 0.0, 0.0)] * 2)


@formula
def sample_number(distance: Value) -> Value:
    """How many steps of the profile lie before a distance, as a fraction."""
    return minimum(distance, NEAR) * (1 / NEAR_STEP) + maximum(distance - NEAR, 0.0) * (1 / FAR_STEP)


def sample_distances(reach: float) -> np.ndarray:
    """Where a path is sampled, up to some steps beyond its reach."""
    return np.r_[np.arange(0, NEAR, NEAR_STEP), np.arange(NEAR, max(reach, NEAR) + 20 * FAR_STEP, FAR_STEP)]


def read_relief(relief: Relief, xy: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """The heights at the samples of a path."""
    from scipy.ndimage import map_coordinates  # slow to import

    near, far = (
        map_coordinates(lattice.z, ((xy - lattice[1:]) / cell).T[::-1], float, order=1, mode="nearest")
        for lattice, cell in zip(relief, (NEAR_CELL, FAR_CELL), strict=True)
    )
    return np.where(distance <= NEAR, near, far)


class ReliefCutter:
    """Cuts lattices out of a terrain. Their nodes do not depend on the window, so neither do the levels."""

    def __init__(self, terrain: Terrain) -> None:
        self.terrain = terrain
        self._means = lru_cache(4096)(self._block_means)

    def _block_means(self, block: Block, cell: float) -> np.ndarray:
        heights = self.terrain.height(self.terrain.places(block, cell / 2))
        return (pooled(heights.reshape(round(2 * BLOCK / cell), -1), 2) / 4).astype(np.float32)

    def _lattice(self, window: np.ndarray, cell: float) -> Lattice:
        size, origin = round(BLOCK / cell), self.terrain.origin
        low, high = np.floor((window.reshape(2, 2) - origin) / cell).astype(int) + [[-1], [2]]
        columns, rows = (range(first // size, last // size + 1) for first, last in zip(low, high, strict=True))
        z = np.block([[self._means((i, j), cell) for i in columns] for j in rows])
        (column, row), (width, height) = low % size, high - low
        x, y = origin + (low + 0.5) * cell
        return Lattice(z[row : row + height, column : column + width].copy(), float(x), float(y))

    def cut(self, points: np.ndarray, paths: np.ndarray) -> Relief:
        """The relief for points in one window, whose paths stay in another."""
        outward = np.array([-1, -1, 1, 1])
        paths = paths + 2 * FAR_STEP * outward
        near = np.clip((points + NEAR * outward).reshape(2, 2), paths[:2], paths[2:]).ravel()
        return Relief(self._lattice(near, NEAR_CELL), self._lattice(paths, FAR_CELL))
