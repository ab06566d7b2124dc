"""The results of a run, as GeoDataFrames."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd

from ..acoustics.indicators import LEVELS

FORMAT = 1
"""Of results.gpkg, the rasters and run.json together."""
_EXTREMES = [f"{name}_{end}" for name in LEVELS for end in ("max", "min")]
_LAYERS = {
    "facades": (["id", "building", "flags"], ["height", "azimuth", *LEVELS]),
    "receivers": (["id", "flags"], ["height", "azimuth", *LEVELS]),
    "buildings": (
        ["id", "legal_road", "flags"],
        ["height", "dwellings", "residents", "points", *_EXTREMES, "legal"],
    ),
    "contours": (["indicator"], ["low", "high"]),
    "contributions": (
        ["layer", "id", "building", "road"],
        ["height", *LEVELS, "level", "deduction", "legal"],
    ),
    "problems": (["severity", "code", "layer", "file", "feature", "column", "value", "message"], []),
}
LAYERS = tuple(_LAYERS)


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


def empty_layer(name: str, crs: Any) -> gpd.GeoDataFrame:
    words, figures = _LAYERS[name]
    table = gpd.GeoDataFrame(columns=[*words, *figures], geometry=[], crs=crs)
    return table.astype(dict.fromkeys(words, object) | dict.fromkeys(figures, float))


def gather(layers: Mapping[str, gpd.GeoDataFrame], grid: gpd.GeoDataFrame, info: Mapping[str, Any]) -> Results:
    crs = layers["input_roads"].crs
    own = {name: layers[name] if name in layers else empty_layer(name, crs) for name in LAYERS}
    inputs = {name.removeprefix("input_"): frame for name, frame in layers.items() if name.startswith("input_")}
    return Results(**own, grid=grid, inputs=inputs, info=info)
