"""Checking the terrain layer, and joining its lines, points and rasters into one surface."""

import numpy as np
import shapely

from .. import limits
from ..geometry import clean, outline_areas, straight
from ..layer import Layer
from ..schema import RASTER
from .mosaic import Mosaic
from .surface import BLOCK, Block, Cells, Terrain
from .triangles import Triangles

_JOINED, _VERGE = 50.0, 5.0


class _DrawnOnRaster(Terrain):
    """Lines and points reshape a raster between and just around them, as a designed berm does."""

    given = True

    def __init__(self, raster: Mosaic, points: np.ndarray, lines: tuple[np.ndarray, np.ndarray], bounds: np.ndarray):
        shapes = np.r_[shapely.points(points[:, :2]), straight(*lines)]
        near = shapely.union_all(shapely.buffer(shapes, _JOINED / 2, quad_segs=4)).buffer(_VERGE - _JOINED / 2)
        beyond = shapely.convex_hull(shapely.geometrycollections(shapes)).difference(raster.cover)
        self.drawn = near.union(beyond) if beyond.area else near
        rim = shapely.get_coordinates(shapely.segmentize(self.drawn.boundary.intersection(raster.cover), _VERGE))
        rim = np.column_stack([rim, raster.height(rim)])
        self.raster, self.triangles = raster, Triangles(np.vstack([points, rim]), lines, bounds)
        self.origin, self.cover = raster.origin, raster.cover.union(self.drawn)
        shapely.prepare(self.drawn)

    def _is_drawn(self, xy: np.ndarray) -> np.ndarray:
        return shapely.intersects_xy(self.drawn, xy[:, 0], xy[:, 1])

    def height(self, xy: np.ndarray) -> np.ndarray:
        z, drawn = self.raster.height(xy), self._is_drawn(xy)
        z[drawn] = self.triangles.height(xy[drawn])
        return z

    def measured(self, xy: np.ndarray) -> np.ndarray:
        return self.raster.measured(xy) | self._is_drawn(xy)

    def ridges(self) -> tuple[np.ndarray, np.ndarray]:
        a, b = self.triangles.ridges()
        drawn = self._is_drawn((a + b) / 2)
        return a[drawn], b[drawn]

    def cells(self, block: Block) -> Cells | None:
        own = self.raster.cells(block)
        if not self.drawn.intersects(self.box(block)):
            return own
        cell, margin, spacing = own[2:] if own else (0.5, 8.0, 0.5)
        xy, size = self.places(block, cell, margin), round((BLOCK + 2 * margin) / cell)
        drawn = self._is_drawn(xy).reshape(size, size)
        usable = np.where(drawn, np.isfinite(self.triangles.spacing), own.measured if own else False)
        return Cells(self.height(xy).reshape(size, size), usable, cell, margin, spacing)


def _drawn_heights(layer: Layer) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]] | None:
    """The points and the segments of a layer, at the height of its column z, else of the Z of its geometry."""
    outline_areas(layer)
    clean(layer, 0, 1)
    if not len(layer):
        return None
    xyz, owner = shapely.get_coordinates(layer.geometry, include_z=True, return_index=True)
    if len(xyz) > limits.HEIGHTS:
        message = f"It has {len(xyz):,} heights; the limit is {limits.HEIGHTS:,}. Clip it, or give it as a raster."
        layer.remark("error", "too-large", message)
        return None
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
        return None

    order = np.lexsort(xyz.round(3).T[::-1])
    change = abs(np.diff(xyz[order].round(3), axis=0))
    clash = order[1:][(change[:, :2] == 0).all(axis=1) & (change[:, 2] > 0.05)]
    message = "Two heights lie in one place; the higher was used. For a vertical step, draw two lines 0.3 m apart."
    layer.report(owner[clash], "repair", "terrain-step", message, at=shapely.points(xyz[clash, :2]))

    on_line = shapely.get_dimensions(layer.geometry)[owner] == 1
    real = on_line[1:] & (owner[1:] == owner[:-1]) & (np.hypot(*np.diff(xyz[:, :2], axis=0).T) > 1e-7)
    return xyz[~on_line], (xyz[:-1][real], xyz[1:][real])


def check_terrain(layer: Layer, bounds: np.ndarray) -> Terrain:
    """The surface through a layer's heights. A row with a raster in it stands for that raster."""
    mosaic = None
    if RASTER in layer and (gridded := layer.frame[RASTER].notna().to_numpy()).any():
        mosaic = Mosaic(list(layer[RASTER][gridded]), layer.geometry[gridded], layer.frame.crs, bounds)
        message = "Cells without data take their height from the rim of their hole."
        layer.report(gridded, "assumption", "terrain-holes", message)
        layer = Layer(layer.name, layer.frame[~gridded], layer.problems)
    if (drawn := _drawn_heights(layer)) is None:
        return mosaic or Terrain()
    if mosaic is None:
        return Triangles(*drawn, bounds)
    message = "The lines and points replace the raster within 5 m of them, and between those under 50 m apart."
    layer.remark("assumption", "terrain-drawn", message)
    return _DrawnOnRaster(mosaic, *drawn, bounds)
