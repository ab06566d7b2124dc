"""The public functions. docs/python.md describes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ._files import AnyPath
from .analysis import exposure as _exposure
from .analysis.assessment import Assessment
from .analysis.design.package import Design
from .model.model import Model
from .model.schema import ROLES
from .model.settings import validated
from .reading.project import ReportItems
from .running.results import Results
from .stored.stored_run import read_run
from .workflows.assess import assess_run
from .workflows.check import AnyModel, as_model, check_variants, list_problems, require_valid
from .workflows.design import design_model
from .workflows.run import in_memory, into_folder


@dataclass(frozen=True, eq=False)
class Explanation:
    point: gpd.GeoDataFrame
    """One row, with the levels."""
    paths: gpd.GeoDataFrame
    """Every path with every term, loudest first."""
    roads: pd.DataFrame
    spectrum: pd.DataFrame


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


def read_results(out: AnyPath) -> Results:
    """The results in an output folder."""
    return read_run(Path(out))


def exposure(results: Results, *, limit: float | None = None) -> pd.DataFrame:
    """Buildings, dwellings and residents per 5 dB band, and those over the limit."""
    validated(ReportItems, {"limit": limit}, "exposure")
    return _exposure.exposure(results.buildings, results.info["edition"], _exposure.chosen_limit(results.info, limit))


def explain(
    model: AnyModel,
    at: tuple[float, float, float],
    *,
    azimuth: float | None = None,
    snap: float = 0,
    out: AnyPath | None = None,
    **settings: Any,
) -> Explanation:
    """The paths to the point at x, y and a height. With `out`, also write explain.html and explain.gpkg there."""
    from .workflows.explain import explain_point, write_explanation

    model = as_model(model, settings)
    account = explain_point(model, at, azimuth, snap)
    if out is not None:
        write_explanation(account, model, Path(out))
    return Explanation(account.point, account.paths, account.roads, account.spectrum)


def compare(
    a: AnyPath, b: AnyPath, out: AnyPath, *, limit: float | None = None, across_editions: bool = False
) -> dict[str, Any]:
    """Write the differences B less A between two output folders, and return their summary."""
    from .workflows.compare import compare_folders

    validated(ReportItems, {"limit": limit}, "compare")
    return compare_folders(Path(a), Path(b), Path(out), limit, across_editions)


def assess(
    results: Results | AnyPath,
    area: str,
    *,
    before: Results | AnyPath | None = None,
    case: str | None = None,
    lanes: Mapping[str, int] | None = None,
    motorways: Sequence[str] | None = None,
    exempt: Sequence[str] = (),
    granted: AnyPath | None = None,
) -> Assessment:
    """Test the dwellings against the Wet geluidhinder; `area` is "rural" or "urban". A folder also gets the files."""
    facts = {"area": area, "case": case, "lanes": lanes or {}, "motorways": motorways, "exempt": exempt}
    return assess_run(results, facts, before, granted)


def design(
    model: AnyModel,
    road: str,
    along: gpd.GeoDataFrame | AnyPath,
    *,
    limit: float = 48,
    quiet_surfaces: bool = True,
    step: float = 0.5,
    stretch: float = 25,
    max_height: float = 6,
    alpha: float = 0.8,
    seconds: float = 30,
    out: AnyPath | None = None,
    **settings: Any,
) -> Design:
    """The barrier on some lines, and the surface, that meet a limit for the fewest points. `out` gets the files."""
    asked = {"limit": limit, "surfaces": quiet_surfaces, "step": step, "stretch": stretch}
    asked |= {"max_height": max_height, "alpha": alpha, "seconds": seconds}
    loaded = as_model(model, settings, beside=[Path(along)] if isinstance(along, str | PathLike) else [])
    return design_model(require_valid(loaded), road, along, asked, None if out is None else Path(out))
