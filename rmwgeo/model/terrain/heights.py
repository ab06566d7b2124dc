"""Checking the terrain layer, and joining its lines, points and rasters into one surface."""

import numpy as np
import shapely

from ...language import Message
from .. import limits
from ..geometry import clean, outline_areas, straight
from ..layer import FILE, Layer
from ..schema import RASTER
from .drawn_checks import coded, report_spikes, report_unit
from .mosaic import Mosaic
from .raster_checks import checked_raster
from .surface import BLOCK, Block, Cells, Terrain
from .triangles import Triangles
from .units import HIGHEST, LOWEST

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


def _with_heights(layer: Layer, xyz: np.ndarray, owner: np.ndarray) -> bool:
    """Give the vertices the height in their row's column, where it has one. False if some are left without."""
    flat = ~layer.frame[FILE].isin(layer[FILE][owner[np.nan_to_num(xyz[:, 2]) != 0]]).to_numpy()
    heights, last_used = np.full(len(layer), np.nan), "z"
    for name in (name for name in ("z", "height", "elevation") if name in layer):
        wanted = np.isnan(heights) & (flat | (name == "z"))
        heights[wanted] = layer.number(name)[wanted] if wanted.any() else np.nan
        if not np.isnan(heights[wanted]).all():
            last_used = name
            layer.remark("assumption", "terrain-z", Message("terrain.from-column"), name)
    xyz[:, 2] = np.where(np.isnan(heights[owner]), xyz[:, 2], heights[owner])
    missing, impossible = np.isnan(xyz[:, 2]), (xyz[:, 2] < LOWEST) | (xyz[:, 2] > HIGHEST)
    layer.report(np.unique(owner[missing]), "error", "missing-value", Message("terrain.missing"), last_used)
    heights[owner[impossible]] = xyz[impossible, 2]
    message = Message("terrain.impossible-vertex", lowest=LOWEST, highest=HIGHEST)
    layer.report(np.unique(owner[impossible]), "error", "out-of-range", message, last_used, heights)
    return not (missing | impossible).any()


def _drawn_heights(layer: Layer) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]] | None:
    """The points and the segments of a layer, at the height of its column z, else of the Z of its geometry."""
    outline_areas(layer)
    clean(layer, 0, 1)
    if not len(layer):
        return None
    xyz, owner = shapely.get_coordinates(layer.geometry, include_z=True, return_index=True)
    if len(xyz) > limits.HEIGHTS:
        layer.remark("error", "too-large", Message("terrain.too-many", count=len(xyz), limit=limits.HEIGHTS))
        return None
    if not _with_heights(layer, xyz, owner):
        return None
    unknown = coded(xyz[:, 2])
    for value in np.unique(xyz[unknown, 2]):
        rows = np.unique(owner[xyz[:, 2] == value])
        layer.report(rows, "warning", "undeclared-nodata", Message("terrain.code-vertex", value=value))
    xyz, owner = xyz[~unknown], owner[~unknown]
    if not len(xyz):
        return None
    on_line = (shapely.get_dimensions(layer.geometry) == 1)[owner] & (np.bincount(owner)[owner] > 1)
    report_spikes(layer, xyz, owner, on_line)

    order = np.lexsort(xyz.round(3).T[::-1])
    change = abs(np.diff(xyz[order].round(3), axis=0))
    clash = order[1:][(change[:, :2] == 0).all(axis=1) & (change[:, 2] > 0.05)]
    message = Message("terrain.step")
    layer.report(owner[clash], "repair", "terrain-step", message, at=shapely.points(xyz[clash, :2]))

    real = on_line[1:] & (owner[1:] == owner[:-1]) & (np.hypot(*np.diff(xyz[:, :2], axis=0).T) > 1e-7)
    return xyz[~on_line], (xyz[:-1][real], xyz[1:][real])


def check_terrain(layer: Layer, bounds: np.ndarray) -> Terrain:
    """The surface through the heights of `layer`, out to `bounds`. A row with a raster in it stands for that raster."""
    mosaic = None
    if RASTER in layer and (gridded := layer.frame[RASTER].notna().to_numpy()).any():
        rasters = [checked_raster(layer, int(row), bounds) for row in np.flatnonzero(gridded)]
        mosaic = Mosaic(rasters, layer.geometry[gridded], layer.frame.crs, bounds)
        message = Message("terrain.holes")
        layer.report(gridded, "assumption", "terrain-holes", message)
        layer = Layer(layer.name, layer.frame[~gridded], layer.problems)
    if (drawn := _drawn_heights(layer)) is None:
        return mosaic or Terrain()
    if mosaic is None:
        report_unit(layer, surface := Triangles(*drawn, bounds))
        return surface
    layer.remark("assumption", "terrain-drawn", Message("terrain.drawn", verge=_VERGE, joined=_JOINED))
    reshaped = _DrawnOnRaster(mosaic, *drawn, bounds)
    report_unit(layer, reshaped.triangles)
    return reshaped
