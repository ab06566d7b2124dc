"""The public function for an EU noise map."""

from pathlib import Path
from typing import Any, Unpack

import geopandas as gpd

from .._files import AnyPath
from ..analysis.eu_tables import NoiseMap
from ..model.settings import SettingsByName, listing_settings
from ..workflows.check import AnyModel, as_model
from ..workflows.noise_map import NoiseMapRun


@listing_settings
def eu_map(
    model: AnyModel,
    out: AnyPath | None = None,
    *,
    household: float | None = None,
    floor_area: float | None = None,
    incidence: float | None = None,
    districts: gpd.GeoDataFrame | AnyPath | None = None,
    variants: Any = None,
    **settings: Unpack[SettingsByName],
) -> NoiseMap:
    """Make a noise map by the EU's directive, and count the exposed and the effects on their health.

    Args:
        model: A `Model`, or the path of a folder, a GeoPackage or a project file.
        out: The folder for the levels, tables, maps and report. Without it only the tables are returned.
        household: The mean number of residents of a dwelling, for buildings that state only one of the two.
        floor_area: The usable floor area of a resident in m², for buildings that state neither.
        incidence: The new cases of ischaemic heart disease for each person in a year, such as 0.004.
        districts: Polygons with a `name`, or their file. Each gets the tables too.
        variants: "all", some names from the project file, or a dict that is laid out as [variants] is there.
        settings: Any of the settings below. The directive fixes the method, and the heights at 4 m.
    """
    population = {"household": household, "floor_area": floor_area, "incidence": incidence}
    run = NoiseMapRun(as_model(model, settings), population, districts, variants)
    return run.in_memory() if out is None else run.into_folder(Path(out))
