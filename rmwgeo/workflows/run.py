"""The main job, in memory or into a folder. The command line and the public API both call this."""

import io
import json
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import InputError
from ..analysis.exposure import chosen_limit, exposure
from ..model.model import Checked, Extras, Model, check_model
from ..model.settings import changed
from ..reading.extras import read_extras
from ..reading.formats.tables import csv_text
from ..reading.loading import load_model
from ..reading.stored_run import RECORD, RESULTS, cell_points, read_run, record, setting_files, tags
from ..running.checkpoints import Checkpoints
from ..running.grid import RASTERS, GridLevels, lay_grid
from ..running.plan import Plan
from ..running.results import Results, empty_layer, gather
from ..running.tiled_run import Chain, Watcher
from ..writing import styles
from ..writing.geopackage import GeoPackage, publish_layers
from ..writing.publishing import WORK, guard_inputs, publishing

AnyModel = Model | str | PathLike[str]
_OF_A_RUN = (
    *(RESULTS, RECORD, "map.png", "exposure.csv", "report.html"),
    *(f"{name}.{suffix}" for name in RASTERS for suffix in ("tif", "qml")),
)
_CONTOURS_ON_MAP = 4_000_000  # cells


def as_model(model: AnyModel, changes: Mapping[str, Any], receivers: Path | None = None) -> Model:
    if isinstance(model, Model):
        return replace(model, settings=changed(model.settings, changes))
    if not isinstance(model, str | PathLike):
        raise InputError(f"A model is a path or an rmwgeo.Model, not a {type(model).__name__}. Write Model(roads=...).")
    return load_model(Path(model), changes, receivers)


def inspect(model: Model) -> Checked:
    """Check a model together with the files that its settings name. Raises for nothing that it can list."""
    problems, extras = model._origin.problems.copy(), Extras()
    try:
        extras = read_extras(model.settings, problems)
    except InputError as error:
        problems.add("error", "unreadable", "", str(error))
    checked = check_model(replace(model, _origin=replace(model._origin, problems=problems)), extras)
    if not checked.problems.has_errors:
        try:
            lay_grid(checked)
        except InputError as error:
            checked.problems.add("error", "too-large", "", str(error))
    return checked


def sound(model: Model) -> Checked:
    checked = inspect(model)
    checked.problems.raise_errors()
    return checked


def in_memory(model: Model) -> Results:
    start, checked = time.perf_counter(), sound(model)
    chain, parts = Chain(Plan(checked), None), defaultdict(list)
    grid = chain.plan.grid
    cells = GridLevels(grid, io.BytesIO()) if grid else None
    chain.run(lambda name, frame: parts[name].append(frame), cells, None)
    whole = (slice(0, grid.rows), slice(0, grid.columns)) if grid else ()
    levels = {name: cells.read(name, *whole) for name in RASTERS} if cells else {}
    layers = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    return gather(
        layers,
        cell_points(grid, levels, checked.crs),
        record(model, checked, chain.counts, time.perf_counter() - start),
    )


def _write_rasters(staging: Path, cells: GridLevels, checked: Checked) -> None:
    from ..writing.geotiff import write_raster  # rasterio is slow to import

    about = tags(checked.settings.edition) | {"height": checked.settings.grid_height, "unit": "dB(A)"}
    for name in RASTERS:
        write_raster(staging / f"{name}.tif", cells.grid, checked.crs, partial(cells.read, name), about)
        (staging / f"{name}.qml").write_text(styles.raster_style(styles.LEVELS), "utf-8")


def _write_overview(staging: Path, checked: Checked, cells: GridLevels | None) -> None:
    from ..report.maps import level_map

    large = cells is None or cells.grid.rows * cells.grid.columns > _CONTOURS_ON_MAP
    results = read_run(staging, skip=("grid", "facades", "contributions", "problems", *["contours"] * large))
    if len(results.buildings) and checked.settings.facades:
        table = exposure(results.buildings, checked.settings.edition, chosen_limit(results.info))
        (staging / "exposure.csv").write_text(csv_text(table), "utf-8-sig")
    where = "at the loudest facade or point" if large else f"at {checked.settings.grid_height:g} m"
    level_map(results, f"Lden {where}, all roads, no deduction. SRM2, edition {checked.settings.edition}").savefig(
        staging / "map.png"
    )


def into_folder(model: Model, checked: Checked, out: Path, watcher: Watcher | None = None) -> dict[str, Any]:
    """Run a sound model, resuming from the folder's checkpoints. Returns the record, with the rows per layer."""
    start, plan = time.perf_counter(), Plan(checked)
    guard_inputs([out / name for name in _OF_A_RUN], [*model._origin.paths, *setting_files(checked).values()])
    with publishing(out, _OF_A_RUN) as staging, tempfile.TemporaryFile(dir=out / WORK) as scratch:
        chain, checkpoints = Chain(plan, watcher), Checkpoints(out)
        package = GeoPackage(staging / RESULTS, tags(checked.settings.edition))
        cells = GridLevels(plan.grid, scratch) if plan.grid else None
        chain.run(package.add, cells, checkpoints)
        if "contributions" not in package.rows:
            package.add("contributions", empty_layer("contributions", checked.crs))
        package.close(styles.result_styles())
        if cells:
            _write_rasters(staging, cells, checked)
        info = record(model, checked, chain.counts, time.perf_counter() - start) | {"rows": dict(package.rows)}
        (staging / RECORD).write_text(json.dumps(info, indent=2, ensure_ascii=False) + "\n", "utf-8")
        _write_overview(staging, checked, cells)
        checkpoints.prune()
    return info


def write_problems(model: Model, checked: Checked, out: Path) -> None:
    layers = {"problems": checked.problems.frame(checked.crs)}
    about = tags(checked.settings.edition)
    with warnings.catch_warnings(action="ignore"):  # a faulty model may have no CRS
        publish_layers(out / "problems.gpkg", layers, about, styles.result_styles(), model._origin.paths)
