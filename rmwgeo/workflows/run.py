"""The main job, in memory or into a folder. The command line and the public API both call this."""

import io
import json
import tempfile
import time
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from .._files import WORK
from .._progress import step
from ..analysis.exposure import chosen_limit, exposure
from ..model.checking import Checked
from ..model.model import Model
from ..reading.stored_run import read_run
from ..running.checkpoints import Checkpoints
from ..running.grid import RASTERS, GridLevels
from ..running.plan import Plan
from ..running.result_layers import Emit
from ..running.results import RECORD, RESULTS, Results, cell_points, empty_layer, gather
from ..running.tiled_run import TiledRun
from ..writing import styles
from ..writing.geopackage import GeoPackage
from ..writing.publishing import guard_inputs, publishing
from ..writing.record import record, setting_files, tags
from ..writing.spreadsheets import csv_text
from .check import require_valid

_OF_A_RUN = (
    *(RESULTS, RECORD, "map.png", "exposure.csv", "report.html"),
    *(f"{name}.{suffix}" for name in RASTERS for suffix in ("tif", "qml")),
)
_CONTOURS_ON_MAP = 4_000_000  # cells


def _add_contours(plan: Plan, cells: GridLevels | None, emit: Emit) -> None:
    if cells:
        from ..analysis.contours import contours  # its libraries are slow to import

        step("Drawing the contours")
        for bands in contours(
            cells, plan.footprints, plan.checked.layers["screens"].geometry, plan.area, plan.checked.crs
        ):
            emit("contours", bands)


def in_memory(model: Model) -> Results:
    start, checked = time.perf_counter(), require_valid(model)
    run, parts = TiledRun(Plan(checked)), defaultdict(list)
    grid = run.plan.grid
    cells = GridLevels(grid, io.BytesIO()) if grid else None
    run.run(lambda name, frame: parts[name].append(frame), cells, None)
    _add_contours(run.plan, cells, lambda name, frame: parts[name].append(frame))
    whole = (slice(0, grid.rows), slice(0, grid.columns)) if grid else ()
    levels = {name: cells.read(name, *whole) for name in RASTERS} if cells else {}
    layers = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    return gather(
        layers,
        cell_points(grid, levels, checked.crs),
        record(model, checked, run.counts, time.perf_counter() - start),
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


def into_folder(model: Model, checked: Checked, out: Path) -> dict[str, Any]:
    """Run a valid model, resuming from the folder's checkpoints. Returns the record, with the rows per layer."""
    start, plan = time.perf_counter(), Plan(checked)
    guard_inputs([out / name for name in _OF_A_RUN], [*model._origin.paths, *setting_files(checked).values()])
    with publishing(out, _OF_A_RUN) as staging, tempfile.TemporaryFile(dir=out / WORK) as scratch:
        run, checkpoints = TiledRun(plan), Checkpoints(out)
        package = GeoPackage(staging / RESULTS, tags(checked.settings.edition))
        cells = GridLevels(plan.grid, scratch) if plan.grid else None
        run.run(package.add, cells, checkpoints)
        _add_contours(plan, cells, package.add)
        step("Writing the results")
        if "contributions" not in package.rows:
            package.add("contributions", empty_layer("contributions", checked.crs))
        package.close(styles.result_styles())
        if cells:
            _write_rasters(staging, cells, checked)
        info = record(model, checked, run.counts, time.perf_counter() - start) | {"rows": dict(package.rows)}
        (staging / RECORD).write_text(json.dumps(info, indent=2, ensure_ascii=False) + "\n", "utf-8")
        _write_overview(staging, checked, cells)
        checkpoints.prune()
    return info
