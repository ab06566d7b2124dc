"""The public functions that read, check and compute a model."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import geopandas as gpd
import pandas as pd

from .._files import AnyPath
from ..model.model import Model
from ..model.schema import ROLES
from ..model.settings import SettingsByName, listing_settings
from ..running.results import Results
from ..workflows.check import AnyModel, as_model, check_variants, list_problems, require_valid
from ..workflows.run import in_memory, into_folder


class _LayersAndSettings(SettingsByName, total=False):
    roads: gpd.GeoDataFrame
    buildings: gpd.GeoDataFrame | None
    screens: gpd.GeoDataFrame | None
    ground: gpd.GeoDataFrame | None
    receivers: gpd.GeoDataFrame | None
    junctions: gpd.GeoDataFrame | None
    obstacles: gpd.GeoDataFrame | None
    terrain: gpd.GeoDataFrame | None


@listing_settings
def load(path: AnyPath, **settings: Unpack[SettingsByName]) -> Model:
    """Read a model from files.

    Args:
        path: A folder of layers, a GeoPackage or a project file.
        settings: Any of the settings below. They replace the model's own.
    """
    model = as_model(path, settings)
    model._origin.problems.raise_errors()
    return model


@listing_settings
def check(model: AnyModel, **settings: Unpack[SettingsByName]) -> gpd.GeoDataFrame:
    """Every problem in a model, errors included, without computing.

    Args:
        model: A `Model`, or the path of a folder, a GeoPackage or a project file.
        settings: Any of the settings below. They replace the model's own.
    """
    checked = list_problems(as_model(model, settings))
    return checked.problems.frame(checked.crs)


@listing_settings
def compute(
    model: AnyModel | gpd.GeoDataFrame | None = None, /, **layers_and_settings: Unpack[_LayersAndSettings]
) -> Results:
    """Compute in memory, without writing a file.

    Args:
        model: A `Model`, the path of one, or just the roads.
        layers_and_settings: GeoDataFrames under the names of the layers of a `Model`, and any of the settings
            below. They replace the model's own.
    """
    layers: dict[str, Any] = {name: value for name, value in layers_and_settings.items() if name in ROLES}
    settings = {name: value for name, value in layers_and_settings.items() if name not in ROLES}
    start = Model(model) if model is None or isinstance(model, pd.DataFrame) else model
    return in_memory([require_valid(replace(as_model(start, settings), **layers))])[0]


@listing_settings
def run(model: AnyModel, out: AnyPath, *, variants: Any = None, **settings: Unpack[SettingsByName]) -> Path:
    """Compute into a folder, as `rmwgeo run` does, and return that folder.

    Args:
        model: A `Model`, or the path of a folder, a GeoPackage or a project file.
        out: The output folder. A run that was stopped there resumes.
        variants: "all", some names from the project file, or a dict that is laid out as [variants] is there.
        settings: Any of the settings below. They replace the model's own.
    """
    checked = require_valid(as_model(model, settings))
    into_folder(checked, Path(out), check_variants(checked, variants))
    return Path(out)


@listing_settings
def compute_variants(model: AnyModel, variants: Any = "all", **settings: Unpack[SettingsByName]) -> dict[str, Results]:
    """The results of the unedited model, under the name "", and of its variants, in memory.

    Args:
        model: A `Model`, or the path of a folder, a GeoPackage or a project file.
        variants: "all", some names from the project file, or a dict that is laid out as [variants] is there.
        settings: Any of the settings below. They replace the model's own.
    """
    checked = require_valid(as_model(model, settings))
    models = {"": checked} | check_variants(checked, variants)
    return dict(zip(models, in_memory(list(models.values())), strict=True))
