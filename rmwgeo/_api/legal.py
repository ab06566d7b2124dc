"""The public function that tests a run against the law."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import pandas as pd

from .._files import AnyPath
from ..analysis.assessment import Assessment
from ..law import DEFAULT_LAW
from ..running.results import Results
from ..workflows.assess import StudyInputs, assess_run


def assess(
    results: Results | AnyPath,
    area: str | None = None,
    *,
    law: str = DEFAULT_LAW,
    case: str | None = None,
    before: Results | AnyPath | None = None,
    only: AnyPath | gpd.GeoDataFrame | None = None,
    deaf: AnyPath | gpd.GeoDataFrame | None = None,
    quiet_side: float | None = None,
    authority: Mapping[str, str] | str | None = None,
    min_traffic: float | None = None,
    roads: Sequence[str] = (),
    lanes: Mapping[str, int] | None = None,
    motorways: Sequence[str] | None = None,
    exempt: Sequence[str] = (),
    granted: AnyPath | pd.DataFrame | None = None,
) -> Assessment:
    """Test every facade point of the dwellings against the law. docs/assessing.md has the rules and the layers.

    Args:
        results: A run, or its output folder. A folder also gets the files of the assessment.
        area: "rural" or "urban", which the Wet geluidhinder needs.
        law: "wgh" for the Wet geluidhinder, or "omgevingswet".
        case: Under the Wet geluidhinder "general", "new-dwelling", "new-road", "farm" or "replacement". Under the
            Omgevingswet "new-dwelling", "replacement", "conversion", "new-road", "changed-road" or "indirect".
        before: The run without the change to the roads.
        only: The buildings to test: a filter, a file, shapes, or "added" for those that a variant adds.
        deaf: Lines along deaf facades, optionally from a height `low` to a height `high`.
        quiet_side: The highest legal value of a quiet side in dB. By default the law's standard value.
        authority: Who manages a road, by its name: "national", "provincial", "municipal" or "water-board". One such
            word holds for every road that has no `authority`.
        min_traffic: Leaves out the municipal and water board roads of so many vehicles a day or fewer.
        roads: Omgevingswet: the names of the new or changed roads. By default those that differ from `before`.
        lanes: Wet geluidhinder: the lanes of a whole road, by its name. By default those in the model.
        motorways: Wet geluidhinder: the names of the motorways. By default they follow from name and speed.
        exempt: The names of roads that are an erf, besides those that the model marks.
        granted: Wet geluidhinder: a table of earlier higher values, with `building`, `road` and `granted`, and
            optionally `deduction` and `remediation`.
    """
    asked = {
        "law": law,
        "area": area,
        "case": case,
        "quiet_side": quiet_side,
        "authority": {"": authority} if isinstance(authority, str) else authority or {},
        "min_traffic": min_traffic,
        "roads": [roads] if isinstance(roads, str) else roads,
        "lanes": lanes or {},
        "motorways": motorways,
        "exempt": exempt,
    }
    return assess_run(results, asked, StudyInputs(before, only, deaf, granted))
