"""The Actueel Hoogtebestand Nederland (AHN): telling roofs from ground, and heights for footprints."""

import re
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._progress import step
from ...model.geometry import polygonal
from ...model.layer import Layer
from ...model.schema import RASTER
from ...model.terrain.surface import BLOCK
from ..names import roles_by_name

_SURFACE = re.compile(r"(?i)(^|[\W_])(dsm|ruw|surface)|dsm($|[\W_\d])|(^|[\W_])r5?_?\d\d[a-z]{2}\d")
_GROUND = re.compile(r"(?i)dtm|maaiveld|(^|[\W_])[min]5?_?\d\d[a-z]{2}\d")
_JUMP, _JUMPY = 2.5, 0.01
"""Ground seldom steps so many metres between two cells; in a surface model this share of the cells does."""
_ROOF, _STREET = 70, 10  # percentiles; the first is that of the 3D BAG
_LOWEST = 1.0
_AROUND = 5.0


def named_as_heights(name: str) -> bool:
    return bool(_SURFACE.search(name) or _GROUND.search(name) or "terrain" in roles_by_name(name))


def is_surface_model(name: str, raster: Any) -> bool:
    """Whether a raster holds roofs and trees: by its name, else by its cells."""
    if _SURFACE.search(name) or _GROUND.search(name):
        return bool(_SURFACE.search(name)) and "dtm" not in name.lower()
    z = raster.sample()
    steps = np.r_[np.diff(z, axis=0).ravel(), np.diff(z, axis=1).ravel()]
    return bool((abs(steps) > max(_JUMP, raster.cell)).sum() > _JUMPY * np.isfinite(steps).sum())


def _percentile(z: np.ndarray, percent: float) -> float:
    known = z[np.isfinite(z)]
    return float(np.percentile(known, percent)) if len(known) and len(known) >= z.size / 4 else np.nan


def _measure(shapes: np.ndarray, rasters: Sequence[Any], crs: Any) -> np.ndarray:
    """The roof and the ground around it, for footprints that lie close together."""
    cell = min(max(min(raster.cell for raster in rasters), 0.5), 1.0)
    boxes = (shapely.bounds(shapes) + _AROUND * np.array([-1, -1, 1, 1])) // cell + [0, 0, 1, 1]
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    (west, south), (columns, rows) = (low * cell).tolist(), (high - low).astype(int).tolist()
    z = np.full((rows, columns), np.nan, np.float32)
    for raster in sorted(rasters, key=lambda raster: raster.cell):
        z = np.where(np.isnan(z), raster.read(crs, west, south, cell, rows, columns), z)
    found = np.full((len(shapes), 2), np.nan)
    for n, (left, bottom, right, top) in enumerate((boxes - np.tile(low, 2)).astype(int)):
        x, y = np.meshgrid(west + (np.arange(left, right) + 0.5) * cell, south + (np.arange(bottom, top) + 0.5) * cell)
        # The rim of a roof is mixed with the street.
        inside = shapely.intersects_xy(shapes[n].buffer(-0.5) or shapes[n], x, y)
        cells = z[bottom:top, left:right]
        found[n] = _percentile(cells[inside], _ROOF), _percentile(cells[~inside], _STREET)
    return found


def measure_roofs(buildings: Layer, surfaces: gpd.GeoDataFrame) -> None:
    """Give the footprints that have no height or top those of the surface model."""
    shapes = buildings.geometry
    lacking = (buildings.text("height") == "") & (buildings.text("top") == "") & (shapely.area(shapes) > 0)
    rows, tiles = np.flatnonzero(lacking), shapely.STRtree(surfaces.geometry.array)
    found = np.full((len(shapes), 2), np.nan)
    blocks = pd.DataFrame(shapely.bounds(shapes[rows])[:, :2] // BLOCK).groupby([0, 1]).indices
    for n, block in enumerate(blocks.values()):
        step(f"Measuring the roofs, {100 * n // len(blocks)}%")
        own = rows[block]
        if len(near := np.unique(tiles.query(shapes[own])[1])):
            found[own] = _measure(polygonal(shapes[own]), list(surfaces[RASTER].iloc[near]), buildings.frame.crs)
    measured = found[:, 0] - found[:, 1] >= _LOWEST
    message = "The roof was measured in the surface model, as the height that 70% of the footprint stays under."
    buildings.report(measured, "assumption", "measured-roof", message, value=found[:, 0] - found[:, 1])
    base = buildings.number("base")
    buildings["top"] = np.where(measured, found[:, 0], buildings.number("top"))
    buildings["base"] = np.where(measured & np.isnan(base), found[:, 1], base)
