"""The Actueel Hoogtebestand Nederland (AHN): telling roofs from ground, and heights for footprints."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._progress import step
from ...language import Message
from ...model.geometry import polygonal
from ...model.layer import Layer
from ...model.schema import RASTER
from ...model.terrain.cell_faults import JUMP, plateaus, slopes, spikes
from ...model.terrain.raster_checks import checked_surface_model
from ...model.terrain.surface import BLOCK
from ..names import roles_by_name
from ..project import ROOFS

_SURFACE = re.compile(r"(?i)(^|[\W_])(dsm|ruw|surface)|dsm($|[\W_\d])|(^|[\W_])r5?_?\d\d[a-z]{2}\d")
_GROUND = re.compile(r"(?i)dtm|maaiveld|(^|[\W_])[min]5?_?\d\d[a-z]{2}\d")
_JUMPY = 0.01
"""In a surface model, at least this share of the steps between cells are jumps."""
_DITCH = 60.0  # a narrow wall that is longer than this is no house or tree, m
_ROOF, _STREET = 70, 10  # percentiles; the first is that of the 3D BAG
_LOWEST = 1.0
_AROUND = 5.0


def named_as_heights(name: str) -> bool:
    """Whether the `name` of a raster says that it holds ground or roof heights."""
    return bool(_SURFACE.search(name) or _GROUND.search(name) or "terrain" in roles_by_name(name))


def _without_faults(raster: Any) -> np.ndarray:
    """A sample of the heights, less what jumps in a faulty ground model too: codes, single spikes and ditches."""
    from scipy.ndimage import find_objects, label  # slow to import, and flat models do without

    values = raster.sample()
    found = plateaus(values, raster.cell, raster.scale, raster.offset)
    holes = np.isin(values, [plateau.value for plateau in found if plateau.is_code or plateau.step < 0])
    z = np.where(holes, np.nan, values * raster.scale + raster.offset)
    parts, _ = label(np.logical_or(*spikes(z, raster.cell)), np.ones((3, 3)))
    spans = np.array([max(side.stop - side.start for side in box) for box in find_objects(parts)])
    faulty = (spans * raster.cell > _DITCH) | (spans == 1)
    return np.where(np.r_[False, faulty][parts], np.nan, z)


def why_surface_model(name: str, raster: Any) -> Message | None:
    """Why a `raster` is taken to hold roofs and trees: by its `name`, else by its cells. None for a ground model."""
    if _SURFACE.search(name) or _GROUND.search(name):
        return Message("terrain.surface-by-name") if _SURFACE.search(name) and "dtm" not in name.lower() else None
    z, jump = _without_faults(raster), max(JUMP, raster.cell)
    if raster.whole_numbers and raster.scale == 1 and not raster.stated_unit and slopes(z, raster.cell).often_steep:
        return None  # more likely centimetres, about which the check of the terrain asks
    steps = np.r_[np.diff(z, axis=0).ravel(), np.diff(z, axis=1).ravel()]
    share = (abs(steps) > jump).sum() / max(np.isfinite(steps).sum(), 1)
    return Message("terrain.surface-by-cells", percent=100 * share, jump=jump) if share > _JUMPY else None


def is_surface_model(name: str, raster: Any) -> bool:
    """Whether a `raster` with this `name` holds roofs and trees."""
    return why_surface_model(name, raster) is not None


def check_surface_models(layers: Sequence[Layer], meant_as_terrain: Collection[Layer]) -> None:
    """Check the surface models among the `layers` of a model, and say why they are not its ground.

    That is said of those that were `meant_as_terrain`, and of all if the model is left without any.
    """
    has_terrain = any(layer.name == "terrain" and len(layer) for layer in layers)
    boxes = np.array([layer.frame.total_bounds for layer in layers if layer.name == "buildings" and len(layer)])
    for layer in (layer for layer in layers if layer.name == ROOFS and len(layer)):
        if len(boxes) and np.isfinite(boxes).all():
            layer[RASTER] = [checked_surface_model(layer, np.r_[boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])]
        if layer in meant_as_terrain or not has_terrain:
            raster = layer[RASTER][0]
            why = why_surface_model(Path(raster.label).stem, raster) or Message("terrain.listed-as-roofs")
            parts = [Message("terrain.not-the-ground", why=why), Message("terrain.give-ground-model")]
            parts[1:1] = [] if has_terrain else [Message("terrain.model-has-none")]
            layer.remark("warning", "surface-model", Message("common.sentences", parts=parts))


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
    """Give the `buildings` that have no height or top those of the rasters in `surfaces`."""
    shapes = buildings.geometry
    lacking = (buildings.text("height") == "") & (buildings.text("top") == "") & (shapely.area(shapes) > 0)
    rows, tiles = np.flatnonzero(lacking), shapely.STRtree(surfaces.geometry.array)
    found = np.full((len(shapes), 2), np.nan)
    blocks = pd.DataFrame(shapely.bounds(shapes[rows])[:, :2] // BLOCK).groupby([0, 1]).indices
    for n, block in enumerate(blocks.values()):
        step(Message("terrain.measuring-roofs", percent=100 * n // len(blocks)))
        own = rows[block]
        if len(near := np.unique(tiles.query(shapes[own])[1])):
            found[own] = _measure(polygonal(shapes[own]), list(surfaces[RASTER].iloc[near]), buildings.frame.crs)
    measured = found[:, 0] - found[:, 1] >= _LOWEST
    message = Message("terrain.measured-roof", percent=_ROOF)
    buildings.report(measured, "assumption", "measured-roof", message, value=found[:, 0] - found[:, 1])
    base = buildings.number("base")
    buildings["top"] = np.where(measured, found[:, 0], buildings.number("top"))
    buildings["base"] = np.where(measured & np.isnan(base), found[:, 1], base)
