"""Designing measures for one road, and writing the design with an ordinary run before and after it."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd

from .._errors import InputError, RunError, suggestion
from .._files import AnyPath
from .._progress import step, unwatched
from ..analysis.assessment import road_named
from ..analysis.assessment.assessed import AssessmentRequest
from ..analysis.assessment.assessing import require_standard_method
from ..analysis.design.barrier import DesignRequest, check_lines
from ..analysis.design.goal import Goal, find_goal
from ..analysis.design.package import FORMAT, LAYERS, Design
from ..language import Message
from ..law import regime_named
from ..model.checking import Checked
from ..model.layer import Layer
from ..model.problems import Problems
from ..model.settings import changed
from ..model.strict import validated
from ..reading.study_files import read_lines
from ..running.results import Results
from ..stored.stored_run import read_run
from ..writing import styles
from ..writing.geopackage import write_layers
from ..writing.map_projects import write_design_project
from ..writing.publishing import guard_inputs, publishing
from ..writing.record import tags, write_json
from .assess import StudyInputs, read_inputs
from .check import check_variants
from .run import in_memory, into_folders


class Situation(NamedTuple):
    """The model that gets the measures, and where it comes from."""

    checked: Checked
    unedited: Checked
    variant: str | None


def situation_of(checked: Checked, variant: str | None) -> Situation:
    """A valid model, or one of its variants."""
    require_standard_method(checked.settings.method)
    if variant is None:
        return Situation(checked, checked, None)
    if variant not in (known := list(checked.model._origin.variants)):
        hint = suggestion(variant, known) if known else Message("design.no-variants")
        raise InputError(Message("design.unknown-variant", name=variant, hint=hint))
    return Situation(check_variants(checked, [variant])[variant], checked, variant)


def _at_the_points(*models: Checked) -> list[Results]:
    """Runs without rasters. What they remark on is left to the ordinary runs, which would repeat it."""

    def bare(checked: Checked) -> Checked:
        problems, settings = Problems(), changed(checked.settings, {"grid": None, "contours_of": ()})
        layers = {role: layer.reporting_to(problems) for role, layer in checked.layers.items()}
        return replace(checked, settings=settings, layers=layers, problems=problems)

    step(Message("design.without-measures"))
    with unwatched():
        return in_memory([bare(checked) for checked in models])


def _goal(
    situation: Situation, road: str, along: Layer, legal: AssessmentRequest, inputs: StudyInputs, limit: float | None
) -> Goal:
    checked, problems, regime = situation.checked, along.problems, regime_named(legal.law)
    if situation.variant is None and (names := list(checked.model._origin.variants)):
        problems.add("warning", "base-model", "", Message("design.base-model", names=names))
    if legal.case in regime.comparing_cases and inputs.before is None:
        if situation.variant is None:
            raise InputError(Message("design.needs-before", case=legal.case))
        before, run = _at_the_points(situation.unedited, checked)
        inputs = inputs._replace(before=before)
    else:
        (run,) = _at_the_points(checked)
        if limit is None and not legal.case and inputs.before is None and _changes_road(situation, road):
            problems.add("warning", "changed-road", "roads", Message("design.changed-road"), feature=road)
    if legal.case in regime.comparing_cases and legal.case not in regime.cases:
        legal = legal.model_copy(update={"case": None})
    return find_goal(run, road, along, legal, read_inputs(inputs, run, problems), limit)


def _changes_road(situation: Situation, road: str) -> bool:
    def links(checked: Checked) -> set[tuple[bytes, bytes]]:
        roads = checked.roads
        rows = zip(roads.layer.geometry, roads.flow, roads.layer["name"], strict=True)
        return {(line.wkb, flow.tobytes()) for line, flow, name in rows if name == road}

    return bool(before := links(situation.unedited)) and before != links(situation.checked)


def design_model(
    situation: Situation,
    road: str,
    along: gpd.GeoDataFrame | AnyPath,
    asked: Mapping[str, Any],
    inputs: StudyInputs,
    out: Path | None,
) -> Design:
    """`asked` has the fields of a `DesignRequest`, and those of an `AssessmentRequest` that bear on the limits."""
    own = {name: value for name, value in asked.items() if name in DesignRequest.model_fields}
    request = validated(DesignRequest, own, "design")
    legal = validated(AssessmentRequest, {name: asked[name] for name in asked.keys() - own.keys()}, "design")
    checked = situation.checked
    if out:
        paths = [Path(given) for given in (along, *inputs) if isinstance(given, str | PathLike)]
        guard_inputs([out / "design.gpkg"], [*checked.model._origin.paths, *paths])
        if any(path.resolve() in ((out / "before").resolve(), (out / "after").resolve()) for path in paths):
            raise InputError(Message("design.before-is-output", folder=out))
    road = road_named(road, checked.roads.layer["name"], Message("design.option-road"))
    lines = read_lines(along, "along", checked.crs, Problems())
    check_lines(lines, checked, road)
    goal = _goal(situation, road, lines, legal, inputs, request.limit)
    from ..analysis.design.design_layers import design_measures  # SciPy's solver is slow to import

    design, after = design_measures(checked, goal, lines, request, situation.variant)
    if out:
        _write(design, goal, checked, after, out)
    return design


def _write(design: Design, goal: Goal, before: Checked, after: Checked, out: Path) -> None:
    from ..report import design_plots  # matplotlib is slow to import

    language = before.settings.language
    about = tags(before.settings.edition) | {"rmwgeo_format": FORMAT, "notice": design.info["notice"]}
    layers, unused = {name: getattr(design, name) for name in LAYERS}, ("grid", "contours", "input_ground")
    limit = None if design.info["per_point"] else design.info["limit"]
    with publishing(out) as staging:
        into_folders({out / "before": before, out / "after": after})
        runs = [read_run(out / name, skip=unused) for name in ("before", "after")]
        # The ordinary run has the last word.
        if extra := sorted(goal.over_in(runs[1]) - set(design.info["over_limit"])):
            raise RunError(Message("design.not-confirmed", names=extra[:5]))
        write_layers(staging / "design.gpkg", layers, about, styles.design_styles(limit, language))
        write_design_project(staging / "design.qgz", runs[1], design)
        design_plots.elevation(design, design.lines.geometry.to_numpy(), language).savefig(staging / "elevation.png")
        design_plots.before_and_after(design, runs[0], runs[1], language).savefig(staging / "before-after.png")
        design_plots.points_curve(design, language).savefig(staging / "curve.png")
        write_json(staging / "design.json", design.info)
