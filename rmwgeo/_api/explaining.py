"""The public function that explains one point."""

from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import geopandas as gpd
import pandas as pd

from .._files import AnyPath
from ..model.settings import SettingsByName, listing_settings
from ..workflows.check import AnyModel, as_model


@dataclass(frozen=True, eq=False)
class Explanation:
    point: gpd.GeoDataFrame
    """One row, with the levels."""
    paths: gpd.GeoDataFrame
    """Every path with every term, loudest first."""
    roads: pd.DataFrame
    """The levels of each road, loudest first."""
    spectrum: pd.DataFrame
    """A row for each period and a column for each octave."""
    problems: gpd.GeoDataFrame | None = None
    """The repairs and assumptions, among them that the unedited model was taken where it has variants."""


@listing_settings
def explain(
    model: AnyModel,
    at: tuple[float, float, float],
    *,
    azimuth: float | None = None,
    snap: float = 0,
    variant: str | None = None,
    out: AnyPath | None = None,
    **settings: Unpack[SettingsByName],
) -> Explanation:
    """Every path to one point, with every term.

    Args:
        model: A `Model`, or the path of a folder, a GeoPackage or a project file.
        at: The x and y of the point, in the CRS of the results, and its height above the ground.
        azimuth: The outward bearing of the facade. By default that of a wall or a receiver at the point.
        snap: Move the point onto a wall within so many metres.
        variant: The name of a variant of the project file. By default the unedited model.
        out: A folder in which to write explain.html and explain.gpkg too.
        settings: Any of the settings below. They replace the model's own.
    """
    from ..workflows.explain import explain_point, write_explanation

    model = as_model(model, settings)
    account = explain_point(model, at, azimuth, snap, variant=variant)
    if out is not None:
        write_explanation(account, model, Path(out), variant)
    problems = account.checked.problems.frame(account.checked.crs)
    return Explanation(account.point, account.paths, account.roads, account.spectrum, problems)
