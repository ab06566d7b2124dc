"""The record of a run, and reading a run back."""

import hashlib
import json
from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyogrio.errors

from .._errors import InputError
from .._version import __version__
from ..model.layer import FEATURE, FILE
from ..model.model import Checked, Model
from ..model.schema import ROLES
from ..running.grid import RASTERS, Grid
from ..running.results import FORMAT, Results, gather
from .formats.text import existing
from .formats.vectors import require_plain_path
from .loading import file_hashes

RESULTS, RECORD = "results.gpkg", "run.json"


def tags(edition: str) -> dict[str, Any]:
    """What every output file says about itself."""
    return {"rmwgeo_format": FORMAT, "rmwgeo_version": __version__, "edition": edition}


def _digest(frame: gpd.GeoDataFrame) -> str:
    table = pd.DataFrame(frame.drop(columns=[FILE, FEATURE], errors="ignore").to_wkb())
    plain = table.astype(
        {column: str for column in table if table[column].dtype == object and column != frame.geometry.name}
    )
    return hashlib.sha256(
        repr(list(table)).encode() + pd.util.hash_pandas_object(plain, index=False).to_numpy().tobytes()
    ).hexdigest()


def setting_files(checked: Checked) -> dict[str, Path]:
    return {value.name: value for _, value in checked.settings if isinstance(value, Path)}


def record(model: Model, checked: Checked, tiles: Mapping[str, int], seconds: float) -> dict[str, Any]:
    """What run.json holds."""
    assert checked.crs
    used = {surface.code: surface for surface in checked.roads.surfaces}
    return {
        "format": FORMAT,
        "version": __version__,
        "edition": checked.settings.edition,
        "regulation": checked.edition.title,
        "indicator": checked.edition.indicator,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "seconds": round(seconds, 1),
        "crs": checked.crs.to_string(),
        "settings": checked.settings.model_dump(mode="json"),
        "inputs": {**model._origin.hashes, **file_hashes(setting_files(checked))},
        "layers": {role: _digest(frame) for role in ROLES if (frame := getattr(model, role)) is not None},
        "terrain": checked.terrain.given,
        "surfaces": [
            {
                "code": surface.code,
                "name": surface.name,
                "source": surface.source,
                "corrections": {
                    vehicle: {"sigma": c.sigma, "tau": c.tau, "speeds": c.speeds}
                    for vehicle, c in surface.corrections.items()
                },
                "broadband": {str(speed): value for speed, value in surface.broadband.items()},
            }
            for surface in used.values()
        ],
        "tiles": dict(tiles),
        "report": dict(model._origin.report),
    }


def read_record(out: Path) -> dict[str, Any]:
    if not (out / RECORD).is_file():
        raise InputError(f"{out}: there is no {RECORD} here. Give the output folder of a finished `rmwgeo run`.")
    try:
        info = dict(json.loads((out / RECORD).read_bytes()))
        version = int(info["format"])
        _ = (info["edition"], info["settings"], info["indicator"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{out / RECORD}: the file is damaged. Run the model again.") from None
    if version > FORMAT:
        raise InputError(
            f"{out}: the results have format {version}, and this rmwgeo reads up to {FORMAT}. Upgrade rmwgeo."
        )
    return info


def cell_points(grid: Grid | None, levels: Mapping[str, np.ndarray], crs: Any) -> gpd.GeoDataFrame:
    if grid is None:
        return gpd.GeoDataFrame(dict.fromkeys(RASTERS, np.empty(0)), geometry=[], crs=crs)
    row, column = np.nonzero(np.isfinite(levels["lden"]))
    table = {name: values[row, column].astype(float).round(3) for name, values in levels.items()}
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(grid.x(column), grid.y(row)), crs=crs)


def read_run(out: Path, skip: Collection[str] = ()) -> Results:
    """The results in a folder, less the layers to skip; "grid" stands for the rasters."""
    info, path = read_record(out), existing(out / RESULTS)
    require_plain_path(path)
    try:
        names = [name for name, kind in pyogrio.list_layers(path) if kind and name not in skip]
        layers = {name: pyogrio.read_dataframe(path, layer=name) for name in names}
        crs = layers["input_roads"].crs
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, KeyError):
        raise InputError(f"{path}: the file is damaged or incomplete. Run the model again.") from None
    grid, levels = None, {}
    if info["settings"]["grid"] and "grid" not in skip:
        from ..writing.geotiff import read_raster  # rasterio is slow to import

        for name in RASTERS:
            grid, levels[name] = read_raster(out / f"{name}.tif")
    return gather(layers, cell_points(grid, levels, crs), info)
