"""Comparing two output folders into a third."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from ..analysis.comparison import check_comparable, differences, exposure_change, raster_difference
from ..analysis.exposure import chosen_limit
from ..report.maps import change_map
from ..running.grid import RASTERS
from ..stored.stored_rasters import read_raster
from ..stored.stored_run import read_record, read_run
from ..writing import scales, styles
from ..writing.geopackage import write_layers
from ..writing.geotiff import write_raster
from ..writing.map_projects import language_of, write_comparison_project
from ..writing.publishing import publishing
from ..writing.record import tags, write_json
from ..writing.spreadsheets import csv_text
from ..writing.words import word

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


def compare_folders(first: Path, second: Path, out: Path, limit: float | None, across_editions: bool) -> dict[str, Any]:
    """Write the comparison and return its summary, which is compare.json."""
    settings = check_comparable(read_record(first), read_record(second), across_editions)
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
        raise InputError("The runs cannot be compared: they have no facade point, receiver or raster cell in common.")

    limit, language = chosen_limit(b.info, limit), language_of(b.info)
    about = tags(" and ".join(dict.fromkeys(run.info["edition"] for run in (a, b))))
    change = {name: _spread(frame, "lden_max" if name == "buildings" else "lden") for name, frame in layers.items()}
    change |= {"cells": _figures(rasters["lden"][1]) | {"in_one_run_only": None}} if rasters else {}
    summary = {
        "format": about["rmwgeo_format"],
        "edition": about["edition"],
        "a": str(first),
        "b": str(second),
        "limit": limit,
    }
    summary |= {"other_settings": settings, "lden_change": change}
    with publishing(out, _OF_A_COMPARISON) as staging:
        drawn = layers | {f"input_{role}": b.inputs[role] for role in ("roads", "screens") if role in b.inputs}
        write_layers(staging / "compare.gpkg", drawn, about, styles.change_styles(language))
        subtitle, extent = f"Lden: {second.name} − {first.name}.", rasters["lden"][0] if rasters else None
        write_comparison_project(staging / "compare.qgz", b, subtitle, drawn, extent)
        for name, (grid, values) in rasters.items():
            write_raster(staging / f"{name}_diff.tif", grid, a.facades.crs, partial(_block, values), about)
            (staging / f"{name}_diff.qml").write_text(styles.raster_style(scales.CHANGES), "utf-8")
        if "buildings" in layers:
            table = exposure_change(a, b, limit)
            (staging / "exposure-change.csv").write_text(csv_text(table), "utf-8-sig")
            for row in table[table["indicator"] == "legal"].itertuples():
                summary["buildings_over_limit"] = {"a": row.buildings_a, "b": row.buildings_b}
        title = f"{word('Change in Lden', language)}, {second.name} {word('less', language)} {first.name}"
        title += f". SRM2, {word('edition', language)} {about['edition']}"
        change_map(b, layers, rasters.get("lden"), title, language).savefig(staging / "compare.png")
        write_json(staging / "compare.json", summary)
    return summary
