"""The public function that explains one point."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from .._files import AnyPath
from ..workflows.check import AnyModel, as_model


@dataclass(frozen=True, eq=False)
class Explanation:
    point: gpd.GeoDataFrame
    """One row, with the levels."""
    paths: gpd.GeoDataFrame
    """Every path with every term, loudest first."""
    roads: pd.DataFrame
    spectrum: pd.DataFrame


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
    from ..workflows.explain import explain_point, write_explanation

    model = as_model(model, settings)
    account = explain_point(model, at, azimuth, snap)
    if out is not None:
        write_explanation(account, model, Path(out))
    return Explanation(account.point, account.paths, account.roads, account.spectrum)
