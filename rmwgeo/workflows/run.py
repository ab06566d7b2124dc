"""The main job, in memory or into a folder. The command line and the public API both call this."""

import io
import tempfile
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, cast

import geopandas as gpd
import pandas as pd

from .._files import WORK
from .._progress import step
from ..analysis.exposure import chosen_limit, exposure
from ..analysis.side_by_side import UNEDITED, variant_table, with_change
from ..language import Message
from ..model.checking import Checked
from ..running.checkpoints import Checkpoints
from ..running.grid import RASTERS, GridLevels
from ..running.group_levels import GROUPS, GroupWriter
from ..running.plan import Plan, plans_for
from ..running.result_layers import FrameSink, ResultLayers
from ..running.results import RECORD, RESULTS, Results, cell_points, empty_layer, extent_of, gather
from ..running.tiled_run import Case, TiledRun, run_cases
from ..running.workers import Pending, Workers, in_order, open_workers
from ..sectors.scene_cache import SceneCache
from ..stored.stored_run import read_run
from ..writing import scales, styles
from ..writing.captions import language_of
from ..writing.geopackage import GeoPackage
from ..writing.map_projects import write_run_project
from ..writing.publishing import guard_inputs, publishing
from ..writing.record import record, run_tags, setting_paths, write_json
from ..writing.spreadsheets import csv_text
from .run_folders import OF_A_RUN, VARIANTS, without_stale_variants

_CONTOURS_ON_MAP = 4_000_000  # cells


class RunKind:
    """What a command adds to a run. An ordinary run adds nothing."""

    keeps_groups = True
    inputs: Sequence[Path] = ()

    def plans(self, models: Sequence[Checked]) -> list[Plan]:
        return plans_for(models)

    def contour_layers(self, layer: str, columns: dict[str, Any]) -> dict[str, dict[str, Any]]:
        """The layers to be made of a block of contours."""
        return {layer: columns}

    def after_tracing(self, cases: Sequence[Case]) -> None:
        """The layers and the rasters can still be changed."""

    def styles(self, language: str) -> dict[str, str]:
        """For the layers that it adds."""
        return {}

    def write(self, stagings: Sequence[Path], results: Sequence[Results]) -> None:
        """Add files beside those of the model and of each variant."""


_ORDINARY = RunKind()


def _tiled_runs(plans: Sequence[Plan]) -> list[TiledRun]:
    scene_cache = SceneCache(keeps=len(plans) > 1)
    first = TiledRun(plans[0], scene_cache)
    return [first, *(TiledRun(plan, scene_cache, first) for plan in plans[1:])]


def _contouring(cases: Sequence[Case], workers: Workers, kind: RunKind) -> Iterator[Pending]:
    def add(case: Case, pending: Pending, tell: Any) -> None:
        for found in pending(tell):
            for layer, table in kind.contour_layers(*found).items():
                case.layers.emit(layer, gpd.GeoDataFrame(table, crs=case.run.checked.crs))

    for case in cases:
        if cells := case.layers.cells:
            from ..analysis.contours import contouring  # its libraries are slow to import

            step(Message("results.contouring"))
            for pending in contouring(cells, case.run.plan, workers):
                yield partial(add, case, pending)


def _compute(cases: Sequence[Case], kind: RunKind) -> None:
    with open_workers(cases[0].run.checked.settings) as workers:
        run_cases(cases, workers)
        deque(in_order(_contouring(cases, workers, kind), 2 * workers.threads), 0)
    kind.after_tracing(cases)


def in_memory(models: Sequence[Checked], kind: RunKind = _ORDINARY) -> list[Results]:
    """The results of a valid model, and of its variants after it."""
    start, cases, results = time.perf_counter(), [], []
    files = [io.BytesIO() for _ in models]
    for run, file in zip(_tiled_runs(kind.plans(models)), files, strict=True):
        cells = GridLevels(run.plan.grid, io.BytesIO(), run.plan.rasters) if run.plan.grid else None
        heard = GroupWriter(file) if kind.keeps_groups else None
        cases.append(Case(run, ResultLayers(run.plan, FrameSink(run.checked.crs), cells, heard), None))
    _compute(cases, kind)
    for (run, layers, _), file in zip(cases, files, strict=True):
        grid, parts = run.plan.grid, cast(FrameSink, layers.sink).parts
        whole = (slice(0, grid.rows), slice(0, grid.columns)) if grid else ()
        levels = {name: layers.cells.read(name, *whole) for name in RASTERS} if layers.cells else {}
        frames = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
        info = record(run.checked, run.counts, time.perf_counter() - start) | layers.close_groups()
        results.append(gather(frames, cell_points(grid, levels, run.checked.crs), info, file.getvalue()))
    return results


def _write_rasters(staging: Path, cells: GridLevels, checked: Checked) -> None:
    from ..writing.geotiff import write_raster  # rasterio is slow to import

    about = run_tags(checked.settings) | {"height": checked.settings.grid_height, "unit": "dB(A)"}
    for name in RASTERS:
        write_raster(staging / f"{name}.tif", cells.grid, checked.crs, partial(cells.read, name), about)
        (staging / f"{name}.qml").write_text(styles.raster_style(scales.LEVELS, checked.settings.language), "utf-8")


def _write_rest(case: Case, staging: Path, about: Mapping[str, Any], start: float, kind: RunKind) -> Results:
    """Close a run's files and add its overviews. Returns its lighter layers."""
    from ..report.maps import quick_look

    checked, cells, package = case.run.checked, case.layers.cells, cast(GeoPackage, case.layers.sink)
    if "contributions" not in package.rows:
        package.add("contributions", empty_layer("contributions", checked.crs, checked.settings.method))
    package.close(
        styles.result_styles(checked.settings.language, cells is not None) | kind.styles(checked.settings.language)
    )
    if cells:
        _write_rasters(staging, cells, checked)
    info = record(checked, case.run.counts, time.perf_counter() - start) | {"rows": dict(package.rows), **about}
    write_json(staging / RECORD, info | case.layers.close_groups())
    large = cells is None or cells.grid.rows * cells.grid.columns > _CONTOURS_ON_MAP
    results = read_run(
        staging, skip=("grid", "facades", "contributions", "problems", "input_ground", *["contours"] * large)
    )
    if len(results.buildings) and (checked.settings.facades or case.run.plan.chosen.any()):
        table = exposure(results.buildings, results.info["edition"], chosen_limit(results.info))
        (staging / "exposure.csv").write_text(csv_text(table), "utf-8-sig")
    write_run_project(staging / "map.qgz", results, cells.grid.bounds if cells else extent_of(results))
    quick_look(results, contoured=not large).savefig(staging / "map.png")
    return results


def _write_side_by_side(staging: Path, runs: Mapping[str, Results]) -> None:
    from ..report.variant_maps import variant_map

    table = variant_table(runs, chosen_limit(runs[UNEDITED].info))
    (staging / "variants.csv").write_text(csv_text(table), "utf-8-sig")
    variant_map(runs, with_change(runs), language_of(runs[UNEDITED].info)).savefig(staging / "variants.png")


def _inputs(models: Iterable[Checked]) -> list[Path]:
    return [path for checked in models for path in (*checked.model._origin.paths, *setting_paths(checked).values())]


def into_folders(
    models: Mapping[Path, Checked], names: Sequence[str] = (), kind: RunKind = _ORDINARY
) -> list[dict[str, Any]]:
    """Run a valid model and its variants, resuming from checkpoints. Returns their records.

    With `names` for the variants, the first folder also gets them side by side.
    """
    start, plans = time.perf_counter(), kind.plans(list(models.values()))
    guard_inputs([out / name for out in models for name in OF_A_RUN], [*_inputs(models.values()), *kind.inputs])
    with ExitStack() as stack:
        stagings = [stack.enter_context(publishing(out, OF_A_RUN)) for out in models]
        cases: list[Case] = []
        stores: list[Checkpoints] = []
        for out, staging, run in zip(models, stagings, _tiled_runs(plans), strict=True):
            package = GeoPackage(staging / RESULTS, run_tags(run.checked.settings))
            stack.callback(package.abandon)
            package.expect_points(run.checked.crs)
            scratch = stack.enter_context(tempfile.TemporaryFile(dir=out / WORK))
            cells = GridLevels(run.plan.grid, scratch, run.plan.rasters) if run.plan.grid else None
            stores.append(Checkpoints(out, stores[0] if stores else None))
            if heard := GroupWriter(staging / GROUPS) if kind.keeps_groups else None:
                stack.callback(heard.abandon)
            cases.append(Case(run, ResultLayers(run.plan, package, cells, heard), stores[-1]))
        _compute(cases, kind)
        step(Message("results.writing"))
        abouts = [{"variant": names[n - 1]} if n and names else {} for n in range(len(cases))]
        results = [_write_rest(*one, start, kind) for one in zip(cases, stagings, abouts, strict=True)]
        if names:
            _write_side_by_side(stagings[0], dict(zip((UNEDITED, *names), results, strict=True)))
        kind.write(stagings, results)
        for store in stores:
            store.prune()
    return [dict(one.info) for one in results]


def into_folder(
    checked: Checked, out: Path, variants: Mapping[str, Checked], kind: RunKind = _ORDINARY
) -> list[dict[str, Any]]:
    """The same for a model in `out`, with its variants in folders under it."""
    models = {out: checked} | {out / VARIANTS / name: own for name, own in variants.items()}
    with without_stale_variants(out, variants, _inputs(models.values())):
        return into_folders(models, list(variants), kind)
