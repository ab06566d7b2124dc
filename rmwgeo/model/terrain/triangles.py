"""The ground level as a triangulated surface, from height points and height lines."""

from typing import Any

import numpy as np
import shapely

from ..acoustics.screening import STRIP
from .geometry import clean, outline_areas, ranks, segments
from .layer import Layer

_DENSE = 5000  # more points than this are thinned
_LONGEST = 25.0
_SHORTEST = 0.2


class Terrain:
    """Level ground at height 0."""

    given = False

    def height(self, xy: np.ndarray) -> np.ndarray:
        return np.zeros(len(xy))

    def gradient(self, xy: np.ndarray) -> np.ndarray:
        return np.zeros((len(xy), 2))

    def lower_side(self, xy: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The lower of the mean ground levels in the strips on both sides of a screen (§ 2.10, h_T)."""
        steps = (np.arange(10) + 0.5) * STRIP / 10
        sides = [np.mean([self.height(xy[:, :2] + sign * step * across) for step in steps], axis=0) for sign in (-1, 1)]
        return np.minimum(*sides)


class Triangles(Terrain):
    """Linear between the given heights. Beyond them the height of their rim carries on."""

    given = True

    def __init__(self, points: np.ndarray, lines: tuple[np.ndarray, np.ndarray], bounds: np.ndarray, tolerance: float):
        known = np.concatenate([points, *lines])
        self.origin = known[:, :2].min(axis=0)
        self.hull = _hull(known)
        # On a local millimetre lattice, the triangles of a regular grid do not depend on where it lies.
        points, a, b = (np.column_stack([(xyz[:, :2] - self.origin).round(3), xyz[:, 2]]) for xyz in (points, *lines))
        self.thinned = len(points) > _DENSE
        inner = _conform(_thin(points, tolerance) if self.thinned else points, a, b)
        self.vertices = _conform(np.vstack([inner, _skirt(inner, bounds.reshape(2, 2) - self.origin)]), a, b)
        self.mesh = _triangulate(self.vertices)
        self.slopes = _slopes(self.vertices[self.mesh.simplices])

    def _plane(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        local = xy[:, :2] - self.origin
        triangle = self.mesh.find_simplex(local)
        corner = self.vertices[self.mesh.simplices[triangle, 0]]
        slope = self.slopes[triangle] * (triangle >= 0)[:, None]
        return corner[:, 2] + ((local - corner[:, :2]) * slope).sum(axis=1), slope

    def height(self, xy: np.ndarray) -> np.ndarray:
        return self._plane(xy)[0]

    def gradient(self, xy: np.ndarray) -> np.ndarray:
        return self._plane(xy)[1]

    def folds(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The edges where the gradient changes: both ends, and the gradient on the left less that on the right."""
        left, corner = np.nonzero(self.mesh.neighbors > np.arange(len(self.slopes))[:, None])
        change = self.slopes[left] - self.slopes[self.mesh.neighbors[left, corner]]
        # SciPy lists a triangle's corners anticlockwise, with neighbour k opposite corner k.
        a, b = (self.vertices[self.mesh.simplices[left, (corner + n) % 3]] + [*self.origin, 0] for n in (1, 2))
        real = abs(change).max(axis=1) > 1e-12
        return a[real], b[real], change[real]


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


def _thin(points: np.ndarray, tolerance: float) -> np.ndarray:
    """Few of the points, such that their surface passes within a tolerance of all."""
    points = _distinct(points)
    hull = _hull(points)
    if hull.area == 0:
        return points
    chosen = np.isin(points[:, 0] + 1j * points[:, 1], shapely.get_coordinates(hull) @ [1, 1j])
    while True:
        z, triangle = _interpolate(points[chosen], points[:, :2])
        error = np.round(np.nan_to_num(abs(z - points[:, 2]), nan=np.inf), 4)
        off = np.flatnonzero((error > tolerance) & ~chosen)
        if not len(off):
            return points[chosen]
        off = off[np.lexsort((-error[off], triangle[off]))]
        chosen[off[np.r_[True, np.diff(triangle[off]) != 0]]] = True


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


def check_terrain(layer: Layer, bounds: np.ndarray, tolerance: float) -> Terrain:
    """The surface through a layer's heights: its column z, else the Z of its geometry."""
    outline_areas(layer)
    clean(layer, 0, 1)
    if not len(layer):
        return Terrain()
    xyz, owner = shapely.get_coordinates(layer.geometry, include_z=True, return_index=True)
    stand_ins = ("height", "elevation") if not np.nan_to_num(xyz[:, 2]).any() else ()
    name = next((name for name in ("z", *stand_ins) if name in layer), "z")
    column = layer.number(name, np.nan, -500, 8000, "m")[owner]
    if not np.isnan(column).all():
        layer.remark("assumption", "terrain-z", "Heights were read from this column, as absolute heights.", name)
    xyz[:, 2] = np.where(np.isnan(column), xyz[:, 2], column)
    wrong = ~((xyz[:, 2] >= -500) & (xyz[:, 2] <= 8000))
    message = "The height is missing or a code for 'unknown'. Give 3D geometry or a column z, or delete the feature."
    layer.report(np.unique(owner[wrong]), "error", "missing-value", message, name)
    if wrong.any():
        return Terrain()

    order = np.lexsort(xyz.round(3).T[::-1])
    step = abs(np.diff(xyz[order].round(3), axis=0))
    clash = order[1:][(step[:, :2] == 0).all(axis=1) & (step[:, 2] > 0.05)]
    message = "Two heights lie in one place; the higher was used. For a vertical step, draw two lines 0.3 m apart."
    layer.report(owner[clash], "repair", "terrain-step", message, at=shapely.points(xyz[clash, :2]))

    on_line = shapely.get_dimensions(layer.geometry)[owner] == 1
    lines = (
        shapely.linestrings(xyz[on_line], indices=np.unique(owner[on_line], return_inverse=True)[1])
        if on_line.any()
        else np.empty(0, object)
    )
    terrain = Triangles(xyz[~on_line], segments(lines)[:2], bounds, tolerance)
    if terrain.thinned:
        layer.remark(
            "assumption",
            "terrain-thinned",
            f"The height points were thinned to a surface within {tolerance:g} m of all of them.",
        )
    return terrain
