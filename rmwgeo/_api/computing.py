"""The public functions that read, check and compute a model."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from .._files import AnyPath
from ..model.model import Model
from ..model.schema import ROLES
from ..running.results import Results
from ..workflows.check import AnyModel, as_model, check_variants, list_problems, require_valid
from ..workflows.run import in_memory, into_folder


def load(path: AnyPath, **settings: Any) -> Model:
    """Read a folder, a GeoPackage or a project file."""
    model = as_model(path, settings)
    model._origin.problems.raise_errors()
    return model


def check(model: AnyModel, **settings: Any) -> gpd.GeoDataFrame:
    """Every problem in a model, errors included, without computing."""
    checked = list_problems(as_model(model, settings))
    return checked.problems.frame(checked.crs)


def compute(model: AnyModel | gpd.GeoDataFrame | None = None, /, **layers_and_settings: Any) -> Results:
    """Compute in memory. Start from a model or from the roads; layers and settings by name replace its own."""
    layers = {name: value for name, value in layers_and_settings.items() if name in ROLES}
    settings = {name: value for name, value in layers_and_settings.items() if name not in ROLES}
    start = Model(model) if model is None or isinstance(model, pd.DataFrame) else model
    return in_memory([require_valid(replace(as_model(start, settings), **layers))])[0]


def run(model: AnyModel, out: AnyPath, *, variants: Any = None, **settings: Any) -> Path:
    """Compute into a folder, as `rmwgeo run` does, and return that folder. `variants` is as for `compute_variants`."""
    checked = require_valid(as_model(model, settings))
    into_folder(checked, Path(out), check_variants(checked, variants))
    return Path(out)


def compute_variants(model: AnyModel, variants: Any = "all", **settings: Any) -> dict[str, Results]:
    """The results of the unedited model, under the name "", and of its variants, in memory.

    `variants` is "all", some names from the project file, or a dict that is laid out as [variants] is there.
    """
    checked = require_valid(as_model(model, settings))
    models = {"": checked} | check_variants(checked, variants)
    return dict(zip(models, in_memory(list(models.values())), strict=True))
