"""Reading a finished run back."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pyogrio
import pyogrio.errors

from .._errors import InputError
from .._files import existing, require_plain_path
from ..language import Message
from ..running.grid import RASTERS
from ..running.group_levels import GROUPS
from ..running.results import FORMAT, RECORD, RESULTS, Results, cell_points, gather


def read_record(out: Path) -> dict[str, Any]:
    if not (out / RECORD).is_file():
        raise InputError(Message("results.no-record", folder=out, name=RECORD))
    try:
        info = dict(json.loads((out / RECORD).read_bytes()))
        version = int(info["format"])
        _ = (info["edition"], info["settings"], info["indicator"])
    except (ValueError, KeyError, TypeError):
        raise InputError(Message("results.record-damaged", path=out / RECORD)) from None
    if version > FORMAT:
        raise InputError(Message("results.newer-format", folder=out, found=version, known=FORMAT))
    return info


def read_run(out: Path, skip: Collection[str] = (), *, detached: bool = False) -> Results:
    """The results in a folder, less the layers to skip; "grid" stands for the rasters.

    The groups are read when they are asked for. `detached` results hold them, and so outlive the folder.
    """
    info, path = read_record(out), existing(out / RESULTS)
    require_plain_path(path)
    try:
        names = [name for name, kind in pyogrio.list_layers(path) if kind and name not in skip]
        layers = {name: pyogrio.read_dataframe(path, layer=name) for name in names}
        crs = layers["input_roads"].crs
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, KeyError):
        raise InputError(Message("results.layers-damaged", path=path)) from None
    grid, levels = None, {}
    if info["settings"]["grid"] and "grid" not in skip:
        from .stored_rasters import read_raster  # rasterio is slow to import

        for name in RASTERS:
            grid, levels[name] = read_raster(out / f"{name}.tif")
    file = out.absolute() / GROUPS
    groups = file.read_bytes() if detached and file.is_file() else file
    return gather(layers, cell_points(grid, levels, crs), info, groups)
