"""Checking the buildings: their heights, and footprints that touch cleanly."""

import numpy as np
import shapely

from ..acoustics.maths import OCTAVE_NAMES
from ..language import Message
from .building_parts import COUNTS, WHOLE, count_once, group_parts, share_facts
from .building_presence import drop_absent
from .building_uses import check_uses
from .geometry import HAIRLINE, clean, polygonal, portions, rank_by, without_overlap
from .layer import Layer
from .terrain.surface import Terrain

TALLEST = 400.0  # m
_TALL = 150.0  # m; no town has most of its buildings above this


def check_buildings(buildings: Layer, storey_height: float, terrain: Terrain) -> None:
    """Leave the layer with all its columns: an absolute `top`, and NaN or an empty text for what is not known.

    A building of several parts keeps a row for each. They share `id` and `WHOLE`, and one has the counts.
    """
    drop_absent(buildings)
    clean(buildings, 2)
    buildings["id"] = buildings.ids()
    _check_heights(buildings, storey_height, terrain)
    for column in COUNTS:
        buildings[column] = buildings.number(column, np.nan, 0, 9000)
    _check_absorption(buildings)
    buildings["address"] = buildings.text("address")
    check_uses(buildings)
    group_parts(buildings)
    share_facts(buildings)
    _close_gaps(buildings)
    _remove_overlap(buildings)
    count_once(buildings)


def _check_absorption(buildings: Layer) -> None:
    """Leave `alpha`, and a column for each octave that falls back on it. A row has all octaves or none."""
    buildings["alpha"] = buildings.number("alpha", np.nan, 0, 1)
    columns = [f"alpha_{octave}" for octave in OCTAVE_NAMES]
    for column in columns:
        buildings[column] = buildings.number(column, buildings["alpha"], 0, 1)
    lacking = np.isnan([buildings[column] for column in columns])
    partial = lacking.any(axis=0) & ~lacking.all(axis=0)
    buildings.report(partial, "error", "missing-value", Message("buildings.partial-spectrum"), "alpha")


def _check_heights(buildings: Layer, storey_height: float, terrain: Terrain) -> None:
    remedy = Message("buildings.height-remedy")
    complete = buildings.require("height", "top", "storeys", remedy=remedy)
    height = buildings.number("height", np.nan, 0, TALLEST, Message("buildings.metres-not-centimetres"))
    top, base = (buildings.number(column, np.nan, -500, 8000, "m") for column in ("top", "base"))
    storeys = buildings.number("storeys", np.nan, 0, 150)
    ground = terrain.height(shapely.get_coordinates(shapely.centroid(buildings.geometry)))

    by_top = np.isnan(height) & ~np.isnan(top)
    if not terrain.given:
        ground_level = np.nan_to_num(base)
        buildings.report(by_top & np.isnan(base), "assumption", "no-terrain", Message("buildings.no-terrain"), "top")
    else:
        buried = by_top & (top <= ground) & (top > base)
        buildings.report(buried, "warning", "roof-under-terrain", Message("buildings.roof-under-terrain"), "top")
        ground_level = np.where(buried, base, ground)
    both = abs(top - ground_level - height) > 0.5
    buildings.report(both, "assumption", "height-and-top", Message("buildings.height-and-top"), "height")
    height = np.where(by_top, top - ground_level, height)
    by_storeys = np.isnan(height) & ~np.isnan(storeys)
    buildings.report(by_storeys, "warning", "storeys", Message("buildings.by-storeys", height=storey_height), "storeys")
    height = np.where(by_storeys, storeys * storey_height, height)

    column = next((name for name in ("height", "top", "storeys") if name in buildings), "height")
    message = Message("buildings.no-height", remedy=remedy)
    buildings.report(np.isnan(height) & complete, "error", "missing-value", message, column)
    message = Message("buildings.roof-out-of-range", height=TALLEST)
    buildings.report((height <= 0) | (height > TALLEST), "error", "out-of-range", message, column, height)
    if (height > 0).sum() >= 3 and np.nanmedian(height) > _TALL:
        buildings.remark("error", "centimetres", Message("buildings.centimetres", height=_TALL), column)
    buildings["height"], buildings["top"] = height, ground + height
    buildings["storeys"] = np.where(storeys > 0, storeys, np.nan)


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
    message = Message("buildings.hairline-gap", size=HAIRLINE * 100)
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
    stands = np.isin(buildings[WHOLE], buildings[WHOLE][~gone])
    buildings.report(gone & ~stands, "repair", "duplicate-building", Message("buildings.duplicate"))
    buildings.report(gone & stands, "repair", "duplicate-building", Message("buildings.covered-part"))
    lost = area - shapely.area(after)
    buildings.report(~gone & (lost > 1e-4), "repair", "overlap", Message("buildings.overlap"), value=lost)
    buildings.geometry = after
    buildings.keep(~gone)
