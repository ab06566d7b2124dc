"""The public functions that rest on the law."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd

from .._files import AnyPath
from ..analysis.assessment import Assessment
from ..analysis.design.package import Design
from ..running.results import Results
from ..workflows.assess import assess_run
from ..workflows.check import AnyModel, as_model, require_valid
from ..workflows.design import design_model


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
