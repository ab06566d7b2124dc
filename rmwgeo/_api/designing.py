"""The public function that designs measures."""

from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd

from .._files import AnyPath
from ..analysis.design.package import Design
from ..workflows.check import AnyModel, as_model, require_valid
from ..workflows.design import design_model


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
