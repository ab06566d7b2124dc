"""Checking the buildings: their heights, and footprints that touch cleanly."""

import numpy as np
import shapely

from .geometry import HAIRLINE, clean, polygonal, portions, rank_by, without_overlap
from .layer import Layer
from .terrain.surface import Terrain

_TALLEST = 400.0
_HEIGHT_REMEDY = (
    "Give a height above ground in metres, add the 3D BAG or the AHN, or use `rmwgeo init --building-height M`"
)


def check_buildings(buildings: Layer, storey_height: float, terrain: Terrain) -> None:
    """Leave the layer with `id`, `height`, an absolute `top`, `dwellings` and `residents`."""
    clean(buildings, 2)
    buildings["id"] = buildings.ids()
    _check_heights(buildings, storey_height, terrain)
    for column in ("dwellings", "residents"):
        buildings[column] = buildings.number(column, np.nan, 0, 9000)
    _close_gaps(buildings)
    _remove_overlap(buildings)


def _check_heights(buildings: Layer, storey_height: float, terrain: Terrain) -> None:
    complete = buildings.require("height", "top", "storeys", remedy=_HEIGHT_REMEDY)
    height = buildings.number("height", np.nan, 0, _TALLEST, "m, not centimetres,")
    top, base = (buildings.number(column, np.nan, -500, 8000, "m") for column in ("top", "base"))
    storeys = buildings.number("storeys", np.nan, 0, 150)
    ground = terrain.height(shapely.get_coordinates(shapely.centroid(buildings.geometry)))

    by_top = np.isnan(height) & ~np.isnan(top)
    if not terrain.given:
        ground_level = np.nan_to_num(base)
        message = "There is no terrain and no `base`, so the top counts from a ground level of 0."
        buildings.report(by_top & np.isnan(base), "assumption", "no-terrain", message, "top")
    else:
        buried = by_top & (top <= ground) & (top > base)
        message = "The roof lies under the terrain, so its height counts from the building's own ground level."
        buildings.report(buried, "warning", "roof-under-terrain", message, "top")
        ground_level = np.where(buried, base, ground)
    both = abs(top - ground_level - height) > 0.5
    buildings.report(both, "assumption", "height-and-top", "Height and top disagree; the height was used.", "height")
    height = np.where(by_top, top - ground_level, height)
    by_storeys = np.isnan(height) & ~np.isnan(storeys)
    buildings.report(
        by_storeys,
        "warning",
        "storeys",
        f"The height was taken as {storey_height:g} m a storey.",
        "storeys",
    )
    height = np.where(by_storeys, storeys * storey_height, height)

    column = next((name for name in ("height", "top", "storeys") if name in buildings), "height")
    buildings.report(
        np.isnan(height) & complete,
        "error",
        "missing-value",
        f"The height is missing. {_HEIGHT_REMEDY}.",
        column,
    )
    message = (
        f"The roof must lie above the ground, by at most {_TALLEST:g} m; in brackets is its height. "
        "Correct it or filter it out."
    )
    buildings.report((height <= 0) | (height > _TALLEST), "error", "out-of-range", message, column, height)
    if (height > 0).sum() >= 3 and np.nanmedian(height) > 150:
        buildings.remark(
            "error",
            "centimetres",
            "Most buildings are over 150 m high. If these are centimetres, divide by 100.",
            column,
        )
    buildings["height"], buildings["top"] = height, ground + height


def _near_misses(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of footprints of which one has a corner just off the other's outline, and those corners."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    outlines, found = shapely.STRtree(shapely.boundary(shapes)), []
    for rows in portions(len(xy)):
        corners = shapely.points(xy[rows])
        corner, other = outlines.query(corners, "dwithin", distance=HAIRLINE)
        foreign = owner[rows[corner]] != other
        corner, other = corner[foreign], other[foreign]
        off = shapely.distance(corners[corner], outlines.geometries[other]) > 1e-6
        found.append([rows[corner[off]], other[off]])
    corner, other = np.hstack(found)
    pairs, first = np.unique(np.sort(np.column_stack([owner[corner], other]), axis=1), axis=0, return_index=True)
    return pairs, shapely.points(xy[corner[first]])


def _close_gaps(buildings: Layer) -> None:
    shapes = buildings.geometry.copy()
    pairs, places = _near_misses(shapes)
    if not len(pairs):
        return
    message = f"A gap or overlap of under {HAIRLINE * 100:g} cm with a neighbour was closed."
    buildings.report(pairs[:, 1], "repair", "hairline-gap", message, at=places)
    rank = rank_by(shapes)
    pairs = np.take_along_axis(pairs, np.argsort(rank[pairs], axis=1), axis=1)
    for fixed, moved in pairs[np.lexsort(rank[pairs].T[::-1])]:
        # The second snap gives the fixed one vertices where the moved one's corners meet its walls.
        shapes[moved] = shapely.snap(shapes[moved], shapes[fixed], HAIRLINE * 1.01)
        shapes[fixed] = shapely.snap(shapes[fixed], shapes[moved], HAIRLINE * 1.01)
    buildings.geometry = polygonal(shapes)


def _remove_overlap(buildings: Layer) -> None:
    before = buildings.geometry
    area = shapely.area(before)
    after, _ = without_overlap(before, rank_by(before, -buildings["top"].round(6), area.round(6)))
    gone = shapely.area(after) < 1e-4
    message = "The footprint lies wholly under one that is as high or higher, and was left out with its dwellings."
    buildings.report(gone, "repair", "duplicate-building", message)
    message = "The footprint overlaps another; the higher one kept the overlap. In brackets is the area in m²."
    lost = area - shapely.area(after)
    buildings.report(~gone & (lost > 1e-4), "repair", "overlap", message, value=lost)
    buildings.geometry = after
    buildings.keep(~gone)
