"""The public function that designs measures."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Unpack

import geopandas as gpd
import pandas as pd

from .._files import AnyPath
from ..analysis.design.package import Design
from ..law import DEFAULT_LAW
from ..model.settings import SettingsByName, listing_settings
from ..running.results import Results
from ..workflows.assess import StudyInputs
from ..workflows.check import AnyModel, as_model, require_valid
from ..workflows.design import design_model, situation_of


@listing_settings
def design(
    model: AnyModel,
    road: str,
    along: gpd.GeoDataFrame | AnyPath,
    *,
    variant: str | None = None,
    law: str = DEFAULT_LAW,
    case: str | None = None,
    limit: float | None = None,
    before: Results | AnyPath | None = None,
    deaf: gpd.GeoDataFrame | AnyPath | None = None,
    granted: pd.DataFrame | AnyPath | None = None,
    authority: Mapping[str, str] | str | None = None,
    min_traffic: float | None = None,
    quiet_surfaces: bool = True,
    step: float = 0.5,
    stretch: float = 25,
    max_height: float = 6,
    alpha: float = 0.8,
    seconds: float = 30,
    out: AnyPath | None = None,
    **settings: Unpack[SettingsByName],
) -> Design:
    """The barrier and the quiet surface that bring every dwelling within its limit for the fewest points.

    Args:
        model: A `Model`, or the path of a folder, a GeoPackage or a project file.
        road: The name of the road that gets the measures.
        along: The lines on which a barrier may stand.
        variant: The name of a variant of the project file. By default the unedited model.
        law: "wgh" for the Wet geluidhinder, or "omgevingswet".
        case: As for `assess`. Under either law "changed-road" compares the variant with the unedited model.
        limit: One limit for the legal value, in dB. By default each point has the one that the law gives it.
        before: The run without the change to the road, in place of the unedited model.
        deaf: Lines along deaf facades, which need no protection.
        granted: A table of earlier higher values, as for `assess`.
        authority: Who manages each road, as for `assess`.
        min_traffic: Leaves out the municipal and water board roads of so many vehicles a day or fewer.
        quiet_surfaces: Whether the road may get another surface.
        step: Heights are multiples of this, in metres.
        stretch: The least length of one height, in metres.
        max_height: The greatest height, in metres.
        alpha: The barrier's absorption, from 0 to 1.
        seconds: About how long the solver may search.
        out: A folder that gets the design, its pictures and a run before and after it.
        settings: Any of the settings below. They replace the model's own.
    """
    asked = {
        "law": law,
        "case": case,
        "limit": limit,
        "authority": {"": authority} if isinstance(authority, str) else authority or {},
        "min_traffic": min_traffic,
        "quiet_surfaces": quiet_surfaces,
        "step": step,
        "stretch": stretch,
        "max_height": max_height,
        "alpha": alpha,
        "seconds": seconds,
    }
    beside = [Path(given) for given in (along, deaf, granted) if isinstance(given, str | PathLike)]
    situation = situation_of(require_valid(as_model(model, settings, beside=beside)), variant)
    inputs = StudyInputs(before, None, deaf, granted)
    return design_model(situation, road, along, asked, inputs, None if out is None else Path(out))
