"""Assessing an output folder, and writing the assessment beside its results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import InputError
from .._files import AnyPath
from ..analysis.assessment import Assessment, Situation, assess_results
from ..analysis.comparison import check_comparable
from ..model.problems import Problems
from ..model.settings import validated
from ..reading.formats.tables import table_layer
from ..running.results import Results
from ..stored.stored_run import read_run
from ..writing import styles
from ..writing.geopackage import write_layers
from ..writing.map_projects import language_of, write_assessment_project
from ..writing.publishing import publishing
from ..writing.record import tags, write_json


def _read_grants(path: Path) -> pd.DataFrame:
    problems = Problems()
    table = table_layer(path, ("building", "road", "granted"), problems)
    table.require("building")
    table.require("road")
    values = table.filled("granted", 40, 90, "dB")
    problems.raise_errors()
    return pd.DataFrame({"building": table.text("building"), "road": table.text("road"), "granted": values})


def _as_results(run: Results | AnyPath) -> Results:
    return run if isinstance(run, Results) else read_run(Path(run), skip=("grid", "contours", "input_ground"))


def assess_run(
    run: Results | AnyPath, facts: Mapping[str, Any], before: Results | AnyPath | None, granted: AnyPath | None
) -> Assessment:
    situation = validated(Situation, facts, "assess")
    if granted and before is None:
        raise InputError("--granted serves the test for reconstruction. Give --before too.")
    results, earlier = _as_results(run), None if before is None else _as_results(before)
    for setting in check_comparable(earlier.info, results.info, False, rasters=False) if earlier else ():
        if not setting.startswith(("grid", "area")):
            raise InputError(
                f"--before: the runs differ in a setting ({setting}), which would pass for a rise. Run both alike."
            )
    assessment = assess_results(results, situation, earlier, _read_grants(Path(granted)) if granted else None)
    if not isinstance(run, Results):
        about = tags(results.info["edition"]) | {"notice": assessment.info["notice"]}
        layers = {name: getattr(assessment, name) for name in ("dwellings", "zones", "problems")}
        with publishing(Path(run), ("report.html", "results.xlsx")) as staging:
            write_layers(
                staging / "assessment.gpkg", layers, about, styles.assessment_styles(language_of(results.info))
            )
            write_assessment_project(staging / "assessment.qgz", results, assessment)
            write_json(staging / "assessment.json", {"format": about["rmwgeo_format"], **assessment.info})
    return assessment
