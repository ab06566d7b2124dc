"""Assessing an output folder, and writing the assessment beside its results."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import pandas as pd

from .._errors import InputError
from .._files import AnyPath
from ..analysis.assessment.assessed import FORMAT, LAYERS, Assessment, AssessmentRequest
from ..analysis.assessment.assessing import StudyFiles, assess_results, require_assessable, require_standard_method
from ..analysis.comparison import check_comparable
from ..language import Message
from ..model.problems import Problems
from ..model.settings import Settings, changed
from ..model.strict import validated
from ..reading.selection import chosen_buildings, none_chosen
from ..reading.study_files import read_granted, read_lines
from ..running.results import Results, method_of
from ..stored.stored_run import read_record, read_run
from ..writing import styles
from ..writing.geopackage import write_layers
from ..writing.map_projects import language_of, write_assessment_project
from ..writing.publishing import guard_inputs, publishing
from ..writing.record import tags, write_json

_FILES = ("assessment.gpkg", "assessment.json", "assessment.qgz")
_OUTDATED = ("report.html", "report.docx", "results.xlsx")


class StudyInputs(NamedTuple):
    """As the user gives them; `rmwgeo.assess` describes each."""

    before: Results | AnyPath | None = None
    only: AnyPath | gpd.GeoDataFrame | None = None
    deaf: AnyPath | gpd.GeoDataFrame | None = None
    granted: AnyPath | pd.DataFrame | None = None


def assess_run(run: Results | AnyPath, asked: Mapping[str, Any], inputs: StudyInputs) -> Assessment:
    """Assess a run. A folder also gets the files."""
    request = validated(AssessmentRequest, asked, "assess")
    if isinstance(inputs.only, str):
        inputs = inputs._replace(only=changed(Settings(), {"only": inputs.only}).only)
    results = _as_results(run)
    require_assessable(results)
    files = read_inputs(inputs, results, problems := Problems())
    assessment, out = assess_results(results, request, files, problems), None if isinstance(run, Results) else Path(run)
    assessment = replace(assessment, info={**assessment.info, **_provenance(inputs, files, out)})
    if out is None:
        return assessment
    paths = [Path(given) for given in inputs[1:] if isinstance(given, str | os.PathLike)]
    guard_inputs([out / name for name in (*_FILES, *_OUTDATED)], paths)
    _write(assessment, results, out)
    return assessment


def assess_like(assessment: Assessment, results: Results, out: Path) -> Assessment:
    """Judge other results as those in the folder `out` were judged. Nothing is written."""
    info = assessment.info
    if "request" not in info or None in info["inputs"].values():
        raise InputError(Message("assessment.not-repeatable", folder=out))
    given = {}
    for name, own in info["inputs"].items():
        if "lines" in own:
            given[name] = gpd.GeoDataFrame.from_features(own["lines"], results.facades.crs)
        else:
            given[name] = own.get("filter") or out.resolve() / own["path"]
    return assess_run(results, info["request"], StudyInputs(**given))


def _as_results(run: Results | AnyPath) -> Results:
    if isinstance(run, Results):
        return run
    unused = ["grid", "contours", "input_ground", *["contributions"] * ("groups" in read_record(Path(run)))]
    return read_run(Path(run), skip=unused)


def read_inputs(inputs: StudyInputs, results: Results, problems: Problems) -> StudyFiles:
    """Read what the user brings, and check that it goes with the results."""
    files = StudyFiles()
    if inputs.granted is not None and inputs.before is None:
        raise InputError(Message("assessment.granted-needs-before"))
    if inputs.before is not None:
        files = files._replace(before=(before := _as_results(inputs.before)))
        require_standard_method(method_of(before.info))
        _require_alike(before.info, results.info)
    if inputs.only is not None:
        files = files._replace(chosen=(chosen := chosen_buildings(results.buildings, inputs.only, problems)))
        if not chosen.any():
            raise InputError(none_chosen(inputs.only))
    if inputs.deaf is not None:
        files = files._replace(deaf=read_lines(inputs.deaf, "deaf", results.facades.crs, problems))
        if not files.deaf:
            problems.add("warning", "deaf-unused", "deaf", Message("assessment.deaf-empty"))
    if inputs.granted is not None:
        files = files._replace(granted=read_granted(inputs.granted, problems))
    return files


def _require_alike(before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    for name, difference in check_comparable(before, after, False, rasters=False).items():
        if name not in ("grid", "grid_height", "area"):
            raise InputError(Message("assessment.settings-differ", difference=difference))


def _provenance(inputs: StudyInputs, files: StudyFiles, out: Path | None) -> dict[str, Any]:
    """Where the inputs lie, from the output folder, so that the study can move as a whole. None for one in memory."""

    def place(name: str, given: Any) -> dict[str, Any] | None:
        if name == "only" and isinstance(given, str):
            return {"filter": given}
        if not isinstance(given, str | os.PathLike):
            return None
        path = Path(given).resolve()
        with suppress(ValueError):  # on Windows, another drive has no relative path
            path = Path(os.path.relpath(path, out.resolve())) if out else path
        return {"path": path.as_posix()}

    places = {name: place(name, given) for name, given in inputs._asdict().items() if given is not None}
    if files.deaf:  # QGIS passes them in a file that does not last
        heights = {name: files.deaf.number(name) for name in ("low", "high")}
        lines = gpd.GeoDataFrame(heights, geometry=files.deaf.geometry)
        places["deaf"] = {"lines": json.loads(lines.to_json(drop_id=True))["features"]}
    return {"inputs": places, "before_folder": (places.get("before") or {}).get("path")}


def _write(assessment: Assessment, results: Results, out: Path) -> None:
    about = tags(results.info["edition"]) | {"rmwgeo_format": FORMAT, "notice": assessment.info["notice"]}
    layers = {name: getattr(assessment, name) for name in LAYERS}
    with publishing(out, _OUTDATED) as staging:
        write_layers(
            staging / "assessment.gpkg", layers, about, styles.assessment_styles(language_of(results.info), assessment)
        )
        write_assessment_project(staging / "assessment.qgz", results, assessment)
        write_json(staging / "assessment.json", assessment.info)
