"""The results of a run, as GeoDataFrames."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np

from ..acoustics.indicators import LEVELS
from ..model.method_traits import METHOD_TRAITS
from .grid import RASTERS, Grid
from .group_levels import GroupLevels

FORMAT = 2
"""Of results.gpkg, groups.npz, the rasters and run.json together."""
_FIRST_METHOD = "srm2"  # the only one of format 1
RESULTS, RECORD = "results.gpkg", "run.json"
_EXTREMES = [f"{name}_{end}" for name in LEVELS for end in ("max", "min")]
_LAYERS = {
    "facades": (["id", "building", "flags"], ["height", "azimuth", *LEVELS]),
    "receivers": (["id", "flags"], ["height", "azimuth", *LEVELS]),
    "buildings": (
        ["id", "legal_road", "flags"],
        ["height", "dwellings", "residents", "points", *_EXTREMES, "legal"],
    ),
    "contours": (["indicator"], ["low", "high"]),
    "legal_contours": (["source", "law"], ["low", "high"]),
    "contributions": (
        ["layer", "id", "building", "road", "flags"],
        ["height", *LEVELS, "level", "deduction", "legal"],
    ),
    "problems": (
        ["severity", "code", "layer", "file", "feature", "column", "value", "message", "fields", "wording"],
        [],
    ),
}
LAYERS = tuple(_LAYERS)
_LEGAL = ("level", "deduction", "legal", "legal_road")


@dataclass(frozen=True, eq=False)
class Results:
    """The layers of docs/results.md. A layer that was not asked for is empty."""

    facades: gpd.GeoDataFrame
    receivers: gpd.GeoDataFrame
    buildings: gpd.GeoDataFrame
    contours: gpd.GeoDataFrame
    contributions: gpd.GeoDataFrame
    problems: gpd.GeoDataFrame
    grid: gpd.GeoDataFrame
    """The centres of the raster cells that have a level."""
    inputs: Mapping[str, gpd.GeoDataFrame]
    """The roads, screens, ground, junctions and obstacles as they were used."""
    info: Mapping[str, Any]
    """What run.json holds."""
    groups: GroupLevels | None = None
    """The level of every group of links at every point, to be added up at will. Results of format 1 have none."""
    legal_contours: gpd.GeoDataFrame = field(default_factory=gpd.GeoDataFrame)
    """Where the roads or source types of the setting `contours_of` exceed the law's values."""


def has_legal_values(method: str) -> bool:
    """Whether the results of a method have the columns that follow Dutch law, which knows SRM2 alone."""
    return METHOD_TRAITS[method].under_dutch_law


def method_of(info: Mapping[str, Any]) -> str:
    """The method of a run. Format 1 does not name it."""
    return str(info["settings"].get("method", _FIRST_METHOD))


def empty_layer(name: str, crs: Any, method: str = _FIRST_METHOD) -> gpd.GeoDataFrame:
    absent = () if has_legal_values(method) else _LEGAL
    words, figures = ([column for column in columns if column not in absent] for columns in _LAYERS[name])
    table = gpd.GeoDataFrame(columns=[*words, *figures], geometry=[], crs=crs)
    return table.astype(dict.fromkeys(words, object) | dict.fromkeys(figures, float))


def gather(
    layers: Mapping[str, gpd.GeoDataFrame], grid: gpd.GeoDataFrame, info: Mapping[str, Any], groups: bytes | Path
) -> Results:
    """`groups` is groups.npz, or its contents."""
    crs = layers["input_roads"].crs
    own = {name: layers[name] if name in layers else empty_layer(name, crs, method_of(info)) for name in LAYERS}
    inputs = {name.removeprefix("input_"): frame for name, frame in layers.items() if name.startswith("input_")}
    heard = None
    if "groups" in info:
        # Points are known by their position, which means nothing once a user has deleted or added rows.
        intact = all(len(layers[name]) == count for name, count in info["groups"]["rows"].items() if name in layers)
        checksum = info["groups"]["checksum"] if intact else ""
        heard = GroupLevels(groups, checksum, inputs["roads"]["group"].to_numpy())
    return Results(**own, grid=grid, inputs=inputs, info=info, groups=heard)


def cell_points(grid: Grid | None, levels: Mapping[str, np.ndarray], crs: Any) -> gpd.GeoDataFrame:
    if grid is None:
        return gpd.GeoDataFrame(dict.fromkeys(RASTERS, np.empty(0)), geometry=[], crs=crs)
    row, column = np.nonzero(np.isfinite(levels["lden"]))
    table = {name: values[row, column].astype(float).round(3) for name, values in levels.items()}
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(grid.x(column), grid.y(row)), crs=crs)


def extent_of(results: Results) -> np.ndarray:
    computed = results.buildings[results.buildings["points"] > 0]
    frames = [frame for frame in (results.contours, computed, results.receivers) if len(frame)]
    bounds = np.array([frame.total_bounds for frame in frames or [results.inputs["roads"]]])
    margin = 0 if len(results.contours) else 50
    return np.r_[bounds[:, :2].min(axis=0) - margin, bounds[:, 2:].max(axis=0) + margin]
