"""The ground level as a triangulated surface, from height points and height lines."""

from typing import Any

import numpy as np
import shapely

from ..geometry import ranks, rightward
from .surface import BLOCK, Block, Cells, Terrain

_MANY, _DENSE = 500, 3.0  # so many points, this close together, are as good as a raster
_MARGIN = 8.0
_LONGEST = 25.0
_SHORTEST = 0.2


class Triangles(Terrain):
    """Linear between the given heights. Beyond them the height of their rim carries on."""

    given = True

    def __init__(self, points: np.ndarray, lines: tuple[np.ndarray, np.ndarray], bounds: np.ndarray):
        known = np.concatenate([points, *lines])
        self.origin, self.lines = known[:, :2].min(axis=0), lines
        self.cover = _hull(known)
        self.spacing = _spacing(points)
        self.dense = self.spacing <= _DENSE
        """Whether the points are as good as a raster."""
        # On a local millimetre lattice, the triangles of a regular grid do not depend on where it lies.
        points, a, b = (np.column_stack([(xyz[:, :2] - self.origin).round(3), xyz[:, 2]]) for xyz in (points, *lines))
        inner = _conform(points, a, b)
        self.vertices = _conform(np.vstack([inner, _skirt(inner, bounds.reshape(2, 2) - self.origin)]), a, b)
        self.mesh = _triangulate(self.vertices)
        self.slopes = _slopes(self.vertices[self.mesh.simplices])
        self._corners = self.vertices[self.mesh.simplices[:, 0]]

    def height(self, xy: np.ndarray) -> np.ndarray:
        local = xy[:, :2] - self.origin
        triangle = self.mesh.find_simplex(local)
        corner, slope = self._corners.take(triangle, axis=0), self.slopes.take(triangle, axis=0)
        rise = (local[:, 0] - corner[:, 0]) * slope[:, 0] + (local[:, 1] - corner[:, 1]) * slope[:, 1]
        return corner[:, 2] + rise * (triangle >= 0)

    def ridges(self) -> tuple[np.ndarray, np.ndarray]:
        if self.dense:
            return self.lines
        left, corner = np.nonzero(self.mesh.neighbors > np.arange(len(self.slopes))[:, None])
        change = self.slopes[left] - self.slopes[self.mesh.neighbors[left, corner]]
        # SciPy lists a triangle's corners anticlockwise, with neighbour k opposite corner k.
        a, b = (self.vertices[self.mesh.simplices[left, (corner + n) % 3]] + [*self.origin, 0] for n in (1, 2))
        convex = (change * rightward(a, b)).sum(axis=1) > 1e-3
        a, b = a[convex], b[convex]
        inside = shapely.dwithin(self.cover, shapely.points((a + b)[:, :2] / 2), 0.01)
        return a[inside], b[inside]

    def cells(self, block: Block) -> Cells | None:
        if not self.dense or not self.cover.intersects(self.box(block)):
            return None
        cell = 0.5 if self.spacing < 1.5 else 1.0
        xy, size = self.places(block, cell, _MARGIN), round((BLOCK + 2 * _MARGIN) / cell)
        shapely.prepare(self.cover)
        inside = shapely.intersects_xy(self.cover, *xy.T)
        return Cells(self.height(xy).reshape(size, size), inside.reshape(size, size), cell, _MARGIN, self.spacing)


def _spacing(points: np.ndarray) -> float:
    """The usual distance from a point to its third neighbour."""
    if len(points) < _MANY:
        return np.inf
    from scipy.spatial import KDTree

    return float(np.median(KDTree(points[:, :2]).query(points[:: len(points) // _MANY, :2], [4])[0]))


def _triangulate(xyz: np.ndarray) -> Any:
    from scipy.spatial import Delaunay  # slow to import, and flat models do without

    return Delaunay(xyz[:, :2])


def _distinct(xyz: np.ndarray) -> np.ndarray:
    """The points in a fixed order, with only the highest in each place."""
    xyz = xyz[np.lexsort((-xyz[:, 2], xyz[:, 1], xyz[:, 0]))]
    return xyz[np.r_[True, (xyz[1:, :2] != xyz[:-1, :2]).any(axis=1)]]


def _slopes(corners: np.ndarray) -> np.ndarray:
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return -normal[:, :2] / np.where(normal[:, 2:] == 0, np.inf, normal[:, 2:])


def _hull(xyz: np.ndarray) -> Any:
    return shapely.convex_hull(shapely.linestrings(np.vstack([xyz, xyz[:1]])[:, :2]))


def _interpolate(known: np.ndarray, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Heights at places within the hull of known points, and the triangle that each lies in."""
    mesh = _triangulate(known)
    triangle = mesh.find_simplex(xy, tol=1e-7)
    corner = known[mesh.simplices[triangle, 0]]
    z = corner[:, 2] + ((xy - corner[:, :2]) * _slopes(known[mesh.simplices])[triangle]).sum(axis=1)
    return np.where(triangle >= 0, z, np.nan), triangle


def _conform(points: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Add points along the height lines until the triangles' edges follow them."""
    if len(a):
        count = np.ceil(np.hypot(*(b - a)[:, :2].T) / _LONGEST - 1e-9).astype(int)
        of, rank = ranks(count)
        a, b = (a[of] + (b - a)[of] * ((rank + n) / count[of])[:, None] for n in (0, 1))
    while True:
        for end in (a, b):
            end[:, :2] = end[:, :2].round(3)
        vertices = _distinct(np.vstack([points, a, b]))
        if not len(a) or _hull(vertices).area < 1:
            return vertices
        corners = _triangulate(vertices).simplices.astype(np.int64)
        places = vertices[:, 0] + 1j * vertices[:, 1]
        first, second = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
        edges = np.r_[first * len(places) + second, second * len(places) + first]
        wanted = np.searchsorted(places, a[:, 0] + 1j * a[:, 1]) * len(places) + np.searchsorted(
            places, b[:, 0] + 1j * b[:, 1]
        )
        split = ~np.isin(wanted, edges) & (np.hypot(*(b - a)[:, :2].T) > _SHORTEST)
        if not split.any():
            return vertices
        middle = (a[split] + b[split]) / 2
        a = np.vstack([a[~split], a[split], middle])
        b = np.vstack([b[~split], middle, b[split]])


def _skirt(inner: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Rings on the rim of the heights, just outside it and beyond the model, at the height of the nearest rim.

    Without the first, triangles of the second would reach in over a long edge of the rim.
    """
    hull, places = _hull(inner), shapely.STRtree(shapely.points(inner[:, :2]))
    step = max(10.0, hull.length / 4000)
    rim = shapely.points(shapely.get_coordinates(shapely.segmentize(hull, step)))
    rim = np.delete(rim, places.query(rim, "dwithin", distance=step / 4)[0])
    ring = shapely.segmentize(hull.buffer(2.5 * step, quad_segs=2).exterior, step)
    centre = inner[:, :2].max(axis=0) / 2
    # In doublings, so that a small edit of the model leaves the surface as it is.
    radius = 2 ** np.ceil(np.log2(2 * max(abs(corners - centre).max(), centre.max()) + 10 * step))
    turn = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    far = centre + radius * np.column_stack([np.cos(turn), np.sin(turn)])
    xy = np.vstack([shapely.get_coordinates(rim), shapely.get_coordinates(ring), far]).round(3)
    core = hull.buffer(-0.01)  # clear of the slivers along the rim
    nearest = shapely.get_coordinates(shapely.shortest_line(core or hull, shapely.points(xy)))[::2]
    z = _interpolate(inner, nearest)[0] if core else np.full(len(xy), np.nan)
    return np.column_stack([xy, np.where(np.isnan(z), inner[places.nearest(shapely.points(nearest)), 2], z)])
