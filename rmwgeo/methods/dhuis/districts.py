"""Dhuis per district and per dwelling, from footprints (GF-HR-01-05, §§ 4.3 to 4.8)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._errors import InputError
from ...language import Message
from ...model.buildings import check_buildings
from ...model.checking import as_layer
from ...model.crs import harmonise
from ...model.geometry import clean, outline_areas, straight
from ...model.layer import Layer
from ...model.problems import Problems
from ...model.study import check_overlap
from ...model.terrain.surface import Terrain
from ..inputs import remarks
from ..sentences import paragraph, sentences
from .formulas import CLASSES, dhuis, dwellings_per_class, source_height_factor, weighted_dwellings
from .line_grid import blocks, measure

_SHED, _STOREY, _OPEN_SPACE = 3.0, 3.0, 100.0
_Source = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class DhuisResult:
    """Dhuis per district and per building. docs/dhuis.md lists the columns."""

    districts: gpd.GeoDataFrame
    buildings: gpd.GeoDataFrame
    """Those of 3 m and higher that stand in a district."""
    notes: Sequence[str]
    """What was assumed or repaired."""


def _ridge(height: np.ndarray, area: np.ndarray) -> float:
    """The mean ridge height of the 3 m range with the most footprint; of the high-rise if that has a third."""
    levels = np.unique(height)
    low = levels[np.argmax([area[(height >= level) & (height <= level + _STOREY)].sum() for level in levels])]
    usual = (height >= low) & (height <= low + _STOREY)
    ridge = float(height[usual].mean())
    high = height > ridge + _STOREY
    return (
        float(height[high].mean()) if area[high].sum() >= area.sum() / 3 and high.sum() >= len(height) / 10 else ridge
    )


def _conditions(shapes: np.ndarray, height: np.ndarray, district: Any) -> list[Message]:
    """The conditions of § 4.3 that a district breaks."""
    alike = max(((height >= level) & (height <= level + _STOREY)).mean() for level in np.unique(height))
    deep = 2 * shapely.length(shapely.maximum_inscribed_circle(blocks(shapes), 0.25)) >= 15
    broken = [Message("dhuis.uneven-ridges", percent=100 * alike)] * bool(alike < 0.9)
    broken += [Message("dhuis.small")] * (district.area < 10_000 or len(shapes) < 10)
    broken += [Message("dhuis.tall", count=(height >= 20).sum())] * bool((height >= 20).any())
    return broken + [Message("dhuis.deep", count=deep.sum())] * bool(deep.any())


def _district(
    district: Any, shapes: np.ndarray, height: np.ndarray, source: _Source | None, mesh: float | None
) -> dict[str, Any]:
    if not len(shapes):
        return {"buildings": 0, "broken": paragraph([Message("dhuis.empty-district")])}
    ridge, broken = _ridge(height, shapely.area(shapes)), _conditions(shapes, height, district)
    low = height < ridge - _STOREY
    measured, factor = measure(shapes[~low], district, mesh), 1.0

    def attenuation(length: float) -> float:
        return dhuis(length) if 0 < length < np.inf else 0.0

    if source:
        try:
            factor = source_height_factor(
                source[2], ridge, max(district.centroid.distance(shapely.Point(source[:2])), 1)
            )
        except InputError as error:
            factor, broken = np.nan, [*broken, error.message]
    among_high = (
        max(attenuation(measured.length) + 1, attenuation(measure(shapes, district, mesh).length))
        if low.any()
        else np.nan
    )
    figures = measured._replace(length=measured.length if measured.length < np.inf else np.nan)._asdict()
    levels = {
        "factor": factor,
        "dhuis": factor * attenuation(measured.length),
        "dhuis_low": factor * among_high,
    }
    return {"buildings": len(shapes), "ridge": ridge} | figures | levels | {"broken": paragraph(broken)}


def _in_front(shapes: np.ndarray, source: _Source) -> np.ndarray:
    """For each building, the nearest one towards the source within 100 m, or -1."""
    joined, start = blocks(shapes), shapely.get_coordinates(shapely.point_on_surface(shapes))
    towards = np.array(source[:2]) - start
    distance = np.maximum(np.hypot(*towards.T), 1e-6)[:, None]
    rays = straight(start, start + towards / distance * np.minimum(distance, 3 * _OPEN_SPACE))
    block = shapely.STRtree(joined).nearest(shapely.points(start))
    own, other = shapely.STRtree(shapes).query(rays, "intersects")
    gap = shapely.distance(shapely.intersection(rays[own], shapes[own]), shapely.intersection(rays[own], shapes[other]))
    # A neighbour in the same row shields only if it really stands in front, not if the ray grazes it.
    ahead = ((start[other] - start[own]) * (towards / distance)[own]).sum(axis=1) > 0.9 * np.hypot(
        *(start[other] - start[own]).T
    )
    counts = (own != other) & (gap <= _OPEN_SPACE) & ((block[own] != block[other]) | (gap > _SHED) | ahead)
    pairs = (
        pd.DataFrame({"own": own, "other": other, "gap": gap})[counts]
        .sort_values("gap")
        .drop_duplicates("own")
        .set_index("own")
    )
    return pairs["other"].reindex(range(len(shapes)), fill_value=-1).to_numpy(int)


def _positions(table: pd.DataFrame, shapes: np.ndarray, districts: pd.DataFrame, source: _Source | None) -> None:
    """Give each building its `position`, `dhuis` and the `free` share of its dwellings (§ 4.7)."""
    own = districts.iloc[table["district"]].reset_index(drop=True)
    low = table["height"] < own["ridge"] - _STOREY
    high = table["height"] > own["ridge"] + _STOREY
    table["position"] = np.where(low, "low among high", np.where(high, "high-rise", "ordinary"))
    table["dhuis"] = own["dhuis"].where(~low, own["dhuis_low"])
    table["free"] = (1 - own["ridge"] / table["height"]).where(high, 0.0)
    if source and len(table):
        front = _in_front(shapes, source)
        before = own.iloc[front].reset_index(drop=True)
        sheltered = (front >= 0) & (before["ridge"] > own["ridge"] + _STOREY) & ~high
        table.loc[sheltered, "position"] = "behind higher district"
        table.loc[sheltered, "dhuis"] = before["dhuis"][sheltered] + 1
        table.loc[front < 0, ["position", "dhuis", "free"]] = ["free view", 0.0, 1.0]


def _polder_levels(contours: Layer, points: np.ndarray) -> np.ndarray:
    """Linear interpolation between the two nearest contours (§ 4.1). Outside them the nearest one's level holds."""
    levels = np.unique(contours["level"])
    lines = np.array([shapely.union_all(contours.geometry[contours["level"] == level]) for level in levels])
    ends = shapely.get_coordinates(shapely.shortest_line(points[:, None], lines)).reshape(
        len(points), len(levels), 2, 2
    )
    towards, each = ends[:, :, 1] - ends[:, :, 0], np.arange(len(points))
    distance = np.hypot(towards[..., 0], towards[..., 1])
    first = distance.argmin(axis=1)
    opposite = (towards * towards[each, first][:, None]).sum(axis=2) < 0
    second = np.where(opposite, distance, np.inf).argmin(axis=1)
    share = distance[each, first] / np.maximum(distance[each, first] + distance[each, second], 1e-9)
    if (outside := ~opposite.any(axis=1) & (distance[each, first] > 0)).any():
        contours.remark(
            "warning",
            "outside-contours",
            Message("dhuis.outside-contours", count=outside.sum()),
        )
    return levels[first] + np.where(opposite.any(axis=1), share, 0) * (levels[second] - levels[first])


def _count(table: pd.DataFrame, districts: pd.DataFrame) -> None:
    """Add the dwellings per class and their weighted number to both tables."""
    table["level"] = table["polder"] - table["dhuis"]

    def parts(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        return np.r_[rows["level"], rows["polder"]], np.r_[
            rows["dwellings"] * (1 - rows["free"]), rows["dwellings"] * rows["free"]
        ]

    names = [f"n_{low}" for low, *_ in CLASSES]
    districts[[*names, "weighted"]] = np.nan
    for n, rows in table.groupby("district"):
        if rows["level"].notna().all():
            districts.loc[n, [*names, "weighted"]] = [
                *dwellings_per_class(*parts(rows)),
                weighted_dwellings(*parts(rows)),
            ]


def _check(buildings: Layer, districts: Layer, contours: Layer) -> Any:
    crs = harmonise([buildings, districts, contours], None)
    check_buildings(buildings, _STOREY, Terrain())
    clean(districts, 2)
    outline_areas(contours)
    clean(contours, 1)
    contours["level"] = contours.filled("level", 0, 140, "dB")
    for layer in (districts, contours):
        check_overlap(layer, buildings, 1000)
    for name, low, high in (("polder", 0, 140), ("dhuis", 0, 30), ("screening", -10, 30)):
        buildings[name] = buildings.number(name, np.nan, low, high, "dB")
    buildings.problems.raise_errors()
    buildings.keep(buildings["height"] >= _SHED)
    if not len(buildings):
        raise InputError(Message("dhuis.no-buildings"))
    return crs


def dhuis_districts(
    buildings: gpd.GeoDataFrame,
    districts: gpd.GeoDataFrame | None = None,
    *,
    source: _Source | None = None,
    contours: gpd.GeoDataFrame | None = None,
    contour_ground: float = 1.0,
    mesh: float | None = None,
) -> DhuisResult:
    """Dhuis of each district in dB, and its dwellings per class where the polder levels are known (§§ 4.3 to 4.8).

    Args:
        buildings: Footprints with a height, and optionally `dwellings`, `polder`, `dhuis` and `screening`.
        districts: Polygons. Without them, all buildings form one district.
        source: The x, y and height of the centre of the sources, m.
        contours: Lines of equal polder level, with a column `level` in dB(A).
        contour_ground: The ground factor that the polder levels were computed for, 0 to 1.
        mesh: The distance between the grid's lines, m. Default: 4 times the root of the blocks' mean diagonal.
    """
    if not 0 <= contour_ground <= 1 or not (mesh is None or 1 <= mesh <= 1000) or not np.isfinite(source or 0).all():
        raise InputError(Message("dhuis.ranges"))
    problems = Problems()
    houses, areas, lines = (
        as_layer(name, frame, problems)
        for name, frame in (("buildings", buildings), ("districts", districts), ("contours", contours))
    )
    crs = _check(houses, areas, lines)
    if districts is not None and not len(areas):
        raise InputError(Message("dhuis.no-districts"))
    outlines = areas.geometry if len(areas) else np.array([shapely.convex_hull(shapely.union_all(houses.geometry))])
    house, district = shapely.STRtree(outlines).query(shapely.point_on_surface(houses.geometry), "intersects")
    house, first = np.unique(house, return_index=True)
    houses.keep(house)
    district, shapes, height = district[first], houses.geometry, houses["height"]
    rows = [
        _district(outline, shapes[district == n], height[district == n], source, mesh)
        for n, outline in enumerate(outlines)
    ]
    figures = [
        "buildings",
        "ridge",
        "length",
        "built",
        "mesh",
        "line_length",
        "crossings",
        "factor",
        "dhuis",
        "dhuis_low",
        "broken",
    ]
    summary = pd.DataFrame(rows, columns=figures)
    summary["broken"] = pd.Series(
        [row["broken"] for row in rows], dtype=object
    )  # pandas' own text would lose the Dutch
    summary.insert(0, "id", areas.ids() if len(areas) else "all")

    table = pd.DataFrame(
        {
            "id": houses["id"],
            "district": district,
            "height": height,
            "dwellings": np.nan_to_num(houses["dwellings"], nan=1),
        }
    )
    _positions(table, shapes, summary, source)
    given = ~np.isnan(houses["dhuis"])
    table.loc[given, ["position", "free"]] = ["given", 0.0]
    table["dhuis"] = np.where(given, houses["dhuis"], table["dhuis"]) + np.nan_to_num(houses["screening"])
    polder = houses["polder"]
    if len(lines) and len(houses):
        polder = np.where(np.isnan(polder), _polder_levels(lines, shapely.centroid(shapes)), polder)
    table["polder"] = polder - (1 - contour_ground)  # table I
    _count(table, summary)
    table["district"] = summary["id"].to_numpy()[district]
    notes = remarks(problems) + [Message("dhuis.no-source")] * (source is None)
    if (unknown := np.isnan(houses["dwellings"]).sum()) and not np.isnan(polder).all():
        notes.append(Message("dhuis.one-dwelling", count=unknown))
    notes += [Message("dhuis.partly-counted")] * bool(np.isnan(polder).any())
    return DhuisResult(
        gpd.GeoDataFrame(summary, geometry=outlines, crs=crs),
        gpd.GeoDataFrame(table, geometry=shapes, crs=crs),
        sentences(notes),
    )
