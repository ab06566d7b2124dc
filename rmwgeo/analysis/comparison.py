"""The differences between two runs: B less A."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .._errors import InputError
from ..acoustics.indicators import LEVELS, round_level
from ..running.grid import Grid
from ..running.results import Results
from .exposure import COUNTS, exposure

_PLACES = {
    "spacing": "their facade points lie at other places",
    "heights": "their points lie at other heights",
    "grid": "their raster cells differ in size",
    "grid_height": "their rasters lie at other heights",
    "area": "they cover other areas",
}
_NO_EFFECT = ("engine", "threads", "scheduler", "tile", "spectra", "language")


def check_comparable(
    a: Mapping[str, Any], b: Mapping[str, Any], across_editions: bool, rasters: bool = True
) -> list[str]:
    """Refuse runs whose differences would mean nothing. Returns the settings that differ otherwise."""
    one, other = a["settings"], b["settings"]
    differ = {
        name: f"{name} = {one[name]} and {other[name]}" for name in one if one[name] != other.get(name, one[name])
    }
    facades, grids = (one[name] and other[name] for name in ("facades", "grid"))
    grids = grids and rasters
    matter = {"spacing": facades, "heights": facades, "grid": grids, "grid_height": grids, "area": facades and rasters}
    reasons = [
        f"{why} ({differ[name]}); run both with one setting"
        for name, why in _PLACES.items()
        if name in differ and matter[name]
    ]
    if a["crs"] != b["crs"]:
        reasons.append(
            f"they were computed in other coordinate systems ({a['crs'][:40]} and {b['crs'][:40]}); set `crs` for both"
        )
    if "edition" in differ and not across_editions:
        reasons.append(
            f"they follow other editions ({differ['edition']}); add --across-editions if that is what you study"
        )
    if reasons:
        raise InputError("\n".join(f"The runs cannot be compared: {reason}." for reason in reasons))
    return [text for name, text in differ.items() if name not in _NO_EFFECT]


def _keys(frame: gpd.GeoDataFrame, *columns: str) -> pd.DataFrame:
    """Rows are matched by their place: ids may be mere row numbers, which shift when a feature goes."""
    centre = frame.geometry.centroid
    keys = pd.DataFrame({"x": centre.x, "y": centre.y, **{name: frame[name].fillna(-1) for name in columns}}).round(2)
    return keys.assign(copy=keys.groupby(list(keys)).cumcount()).reset_index(drop=True).reset_index()


def differences(a: Results, b: Results, layer: str) -> gpd.GeoDataFrame:
    """The rows of both runs, with `_a`, `_b` and `_diff` per level. `match` says which runs have the row."""
    one, other = (getattr(run, layer) for run in (a, b))
    on = () if layer == "buildings" else ("height", "azimuth")
    levels = [f"{name}_max" for name in LEVELS] + ["legal"] if layer == "buildings" else list(LEVELS)
    pairs = _keys(one, *on).merge(_keys(other, *on), "outer", ["x", "y", *on, "copy"], indicator=True)
    rows_a, rows_b = (
        run.reset_index(drop=True).reindex(pairs[f"index_{end}"]).reset_index(drop=True)
        for run, end in ((one, "x"), (other, "y"))
    )
    names = [name for name in ("id", "building", "height", "azimuth", "geometry") if name in one]
    table = rows_b[names].where(pairs["index_y"].notna(), rows_a[names], axis=0)
    table["match"] = pairs["_merge"].map({"both": "both", "left_only": "a", "right_only": "b"}).astype(str)
    for name in levels:
        table[f"{name}_a"], table[f"{name}_b"] = rows_a[name], rows_b[name]
        table[f"{name}_diff"] = (rows_b[name] - rows_a[name]).round(3)
    if a.info["indicator"] == b.info["indicator"]:
        # Art. 5(2): of a difference, only the result is rounded.
        table["rounded_diff"] = round_level(table[f"{a.info['indicator']}{'_max' * (layer == 'buildings')}_diff"])
    return gpd.GeoDataFrame(table, geometry="geometry", crs=one.crs)


def exposure_change(a: Results, b: Results, limit: float) -> pd.DataFrame:
    one, other = (exposure(run.buildings, run.info["edition"], limit) for run in (a, b))
    table = one[["indicator", "band"]].assign(edition_a=one["edition"], edition_b=other["edition"])
    for name in COUNTS:
        table = table.assign(
            **{
                f"{name}_a": one[name],
                f"{name}_b": other[name],
                f"{name}_diff": (other[name] - one[name]).round(1),
            }
        )
    return table if a.info["indicator"] == b.info["indicator"] else table[table["indicator"] != "legal"]


def raster_difference(a: tuple[Grid, np.ndarray], b: tuple[Grid, np.ndarray]) -> tuple[Grid, np.ndarray] | None:
    """B less A on the cells that both have."""
    cell, west, north = a[0].cell, max(a[0].west, b[0].west), min(a[0].north, b[0].north)
    one, other = (
        levels[round((grid.north - north) / cell) :, round((west - grid.west) / cell) :] for grid, levels in (a, b)
    )
    rows, columns = np.minimum(one.shape, other.shape).tolist()
    return (
        (Grid(west, north, cell, columns, rows), other[:rows, :columns] - one[:rows, :columns])
        if rows and columns
        else None
    )
