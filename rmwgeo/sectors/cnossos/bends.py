"""Drawn terrain as the lines where it bends, which give a path its exact profile."""

import numpy as np
import shapely

from ...model.geometry import rightward
from ...model.terrain.surface import Terrain
from ...model.terrain.triangles import Triangles
from ..scene import BEND, Records, records

_LEVEL = 1e-7  # a smaller change of slope is rounding
_CONVEX = 1e-3  # a smaller one may come from vertices that lie on whole millimetres


def _drawn(terrain: Terrain) -> Triangles | None:
    return terrain if isinstance(terrain, Triangles) and not terrain.dense else None


def bends(terrain: Terrain) -> Records | None:
    """The edges between triangles of different slope. None for a raster or dense points, which are sampled."""
    if (drawn := _drawn(terrain)) is None:
        return None if terrain.given else np.zeros(0, BEND)
    mesh, slopes = drawn.mesh, drawn.slopes
    left, corner = np.nonzero(mesh.neighbors > np.arange(len(slopes))[:, None])
    right = mesh.neighbors[left, corner]
    # SciPy lists a triangle's corners anticlockwise, with neighbour k opposite corner k.
    a, b = (drawn.vertices[mesh.simplices[left, (corner + n) % 3]] + [*drawn.origin, 0] for n in (1, 2))
    change = ((slopes[left] - slopes[right]) * rightward(a, b)).sum(axis=1)
    convex = change > _CONVEX
    convex[convex] = shapely.dwithin(drawn.cover, shapely.points((a + b)[convex, :2] / 2), 0.01)
    sides = {
        f"{name}_g{axis}": slopes[side, n]
        for name, side in (("left", left), ("right", right))
        for n, axis in enumerate("xy")
    }
    return records(BEND, a, b, az=a[:, 2], bz=b[:, 2], convex=convex, **sides)[abs(change) > _LEVEL]


def gradient(terrain: Terrain, xy: np.ndarray) -> np.ndarray:
    """The slope of drawn terrain eastward and northward at some places, with shape (places, 2); else zeros."""
    if (drawn := _drawn(terrain)) is None:
        return np.zeros((len(xy), 2))
    triangle = drawn.mesh.find_simplex(xy - drawn.origin)
    return drawn.slopes[triangle] * (triangle >= 0)[:, None]
