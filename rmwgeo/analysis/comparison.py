"""The differences between two runs: B less A."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .._errors import InputError
from ..acoustics.indicators import LEVELS, round_level
from ..language import Message, lines
from ..model.method_traits import foreign_settings
from ..model.settings import Settings
from ..running.grid import Grid
from ..running.results import Results, method_of
from .exposure import COUNTS, exposure

_NO_EFFECT = ("engine", "threads", "scheduler", "tile", "spectra", "contours_of", "language")
_TABLES = ("surfaces", "emission")
"""The settings whose file may have changed under one name, and with it the levels."""


def _contents(info: Mapping[str, Any], name: str) -> str | None:
    """The hash of the file that a setting names. Format 1 has it among the inputs, by the file's name."""
    value = info["settings"].get(name)
    if "setting_files" in info or not isinstance(value, str):
        return info.get("setting_files", {}).get(name)  # type: ignore[no-any-return]
    return info["inputs"].get(PureWindowsPath(value).name)  # type: ignore[no-any-return]


def _differing_settings(a: Mapping[str, Any], b: Mapping[str, Any]) -> dict[str, Message]:
    """Those that can change a level or a point. A file is known by its contents, wherever it lay."""
    defaults, differ = Settings().model_dump(mode="json"), {}
    idle = {*_NO_EFFECT, *foreign_settings(method_of(a)), *foreign_settings(method_of(b))}
    for name in (name for name in defaults if name not in idle):
        first, second = (str(info["settings"].get(name, defaults[name])) for info in (a, b))
        one, other = _contents(a, name), _contents(b, name)
        if one and other and one != other and name in _TABLES:
            differ[name] = Message("comparison.contents", name=name, first=first, second=second)
        elif first != second and not (one and one == other):
            differ[name] = Message("comparison.setting", name=name, first=first, second=second)
    return differ


def check_comparable(
    a: Mapping[str, Any],
    b: Mapping[str, Any],
    across_editions: bool,
    rasters: bool = True,
    across_methods: bool = False,
) -> dict[str, Message]:
    """Refuse runs whose differences would mean nothing. Returns the settings that differ otherwise, by name.

    Without `rasters` only the facade points that both runs have are compared, so it is no matter which each chose.
    """
    differ = _differing_settings(a, b)
    facades, grids = (a["settings"][name] and b["settings"][name] for name in ("facades", "grid"))
    grids = grids and rasters
    matter = {"spacing": facades, "heights": facades, "grid": grids, "grid_height": grids, "area": facades and rasters}
    reasons = [
        Message("comparison.other-places", why=Message(f"comparison.{name}"), setting=differ[name])
        for name in matter
        if name in differ and matter[name]
    ]
    if a["crs"] != b["crs"]:
        reasons.append(Message("comparison.other-crs", first=a["crs"][:40], second=b["crs"][:40]))
    if "edition" in differ and not across_editions:
        reasons.append(Message("comparison.other-editions", setting=differ["edition"]))
    if "method" in differ and not across_methods:
        reasons.append(Message("comparison.other-methods", setting=differ["method"]))
    if reasons:
        raise InputError(lines(reasons))
    return {name: setting for name, setting in differ.items() if rasters or name != "only"}


def _keys(frame: gpd.GeoDataFrame, *columns: str) -> pd.DataFrame:
    """Rows are matched by their place: ids may be mere row numbers, which shift when a feature goes."""
    centre = frame.geometry.centroid
    keys = pd.DataFrame({"x": centre.x, "y": centre.y, **{name: frame[name].fillna(-1) for name in columns}}).round(2)
    return keys.assign(copy=keys.groupby(list(keys)).cumcount()).reset_index(drop=True).reset_index()


def differences(a: Results, b: Results, layer: str) -> gpd.GeoDataFrame:
    """The rows of both runs, with `_a`, `_b` and `_diff` per level. `match` says which runs have the row."""
    one, other = (getattr(run, layer) for run in (a, b))
    on = () if layer == "buildings" else ("height", "azimuth")
    levels = [f"{name}_max" for name in LEVELS] if layer == "buildings" else list(LEVELS)
    levels += ["legal"] * ("legal" in one and "legal" in other)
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
        # Of a difference, only the result is rounded.
        table["rounded_diff"] = round_level(table[f"{a.info['indicator']}{'_max' * (layer == 'buildings')}_diff"])
    return gpd.GeoDataFrame(table, geometry="geometry", crs=one.crs)


def exposure_change(a: Results, b: Results, limit: float) -> pd.DataFrame:
    one, other = (exposure(run.buildings, run.info["edition"], limit) for run in (a, b))
    one, other = one[: len(other)], other[: len(one)]  # the last row is of legal values, which a method may lack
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
