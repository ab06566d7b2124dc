"""Comparing two output folders into a third."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from ..analysis.comparison import check_comparable, differences, exposure_change, raster_difference
from ..analysis.exposure import chosen_limit
from ..language import Message
from ..report.maps import comparison_map
from ..running.grid import RASTERS
from ..running.results import has_legal_values, method_of
from ..stored.stored_rasters import read_raster
from ..stored.stored_run import read_record, read_run
from ..writing import scales, styles
from ..writing.captions import language_of
from ..writing.geopackage import write_layers
from ..writing.geotiff import write_raster
from ..writing.map_projects import write_comparison_project
from ..writing.publishing import publishing
from ..writing.record import tags, write_json
from ..writing.spreadsheets import csv_text

_OF_A_COMPARISON = (
    "compare.gpkg",
    "exposure-change.csv",
    *(f"{name}_diff.{suffix}" for name in RASTERS for suffix in ("tif", "qml")),
)


def _block(values: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
    return values[rows, columns]


def _figures(differences: Any) -> dict[str, Any]:
    known = np.asarray(differences, float)[np.isfinite(differences)]
    figures = np.round([known.min(), known.mean(), known.max()], 2).tolist() if known.size else [None] * 3
    return {"compared": known.size} | dict(zip(("min", "mean", "max"), figures, strict=True))


def _spread(frame: Any, level: str) -> dict[str, Any]:
    lonely = frame[f"{level}_a"].isna() != frame[f"{level}_b"].isna()
    return _figures(frame[f"{level}_diff"]) | {"in_one_run_only": int(lonely.sum())}


def compare_folders(
    first: Path, second: Path, out: Path, limit: float | None, across_editions: bool, across_methods: bool = False
) -> dict[str, Any]:
    """Write the comparison and return its summary, which is compare.json."""
    settings = check_comparable(read_record(first), read_record(second), across_editions, across_methods=across_methods)
    a, b = (read_run(folder, skip=("grid", "contributions", "contours", "problems")) for folder in (first, second))
    kinds = ["receivers"] + ["facades", "buildings"] * bool(len(a.facades) and len(b.facades))
    layers = {name: differences(a, b, name) for name in kinds if len(getattr(a, name)) and len(getattr(b, name))}
    rasters = {}
    if a.info["settings"]["grid"] and b.info["settings"]["grid"]:
        pairs = {
            name: raster_difference(*(read_raster(folder / f"{name}.tif") for folder in (first, second)))
            for name in RASTERS
        }
        rasters = {name: pair for name, pair in pairs.items() if pair}
    if not rasters and not any((frame["match"] == "both").any() for frame in layers.values()):
        raise InputError(Message("comparison.nothing-in-common"))

    limit, language = chosen_limit(b.info, limit), language_of(b.info)
    editions, methods = [run.info["edition"] for run in (a, b)], [method_of(run.info) for run in (a, b)]
    about = tags(" and ".join(dict.fromkeys(editions))) | {"method": " and ".join(dict.fromkeys(methods))}
    change = {name: _spread(frame, "lden_max" if name == "buildings" else "lden") for name, frame in layers.items()}
    change |= {"cells": _figures(rasters["lden"][1]) | {"in_one_run_only": None}} if rasters else {}
    summary = {
        "format": about["rmwgeo_format"],
        "method": about["method"],
        "edition": about["edition"],
        "a": str(first),
        "b": str(second),
        "limit": limit if all(map(has_legal_values, methods)) else None,
    }
    summary |= {"other_settings": list(map(str, settings.values())), "lden_change": change}
    with publishing(out, _OF_A_COMPARISON) as staging:
        drawn = layers | {f"input_{role}": b.inputs[role] for role in ("roads", "screens") if role in b.inputs}
        write_layers(staging / "compare.gpkg", drawn, about, styles.change_styles(language))
        subtitle = Message("comparison.subtitle", first=first.name, second=second.name)
        extent = rasters["lden"][0] if rasters else None
        write_comparison_project(staging / "compare.qgz", b, subtitle, drawn, extent)
        for name, (grid, values) in rasters.items():
            write_raster(staging / f"{name}_diff.tif", grid, a.facades.crs, partial(_block, values), about)
            (staging / f"{name}_diff.qml").write_text(styles.raster_style(scales.CHANGES, language), "utf-8")
        if "buildings" in layers:
            table = exposure_change(a, b, limit)
            (staging / "exposure-change.csv").write_text(csv_text(table), "utf-8-sig")
            for row in table[table["indicator"] == "legal"].itertuples():
                summary["buildings_over_limit"] = {"a": row.buildings_a, "b": row.buildings_b}
        comparison_map(a, b, (first.name, second.name), layers, rasters.get("lden")).savefig(staging / "compare.png")
        write_json(staging / "compare.json", summary)
    return summary
