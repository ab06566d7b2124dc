"""The steps of an assessment: which buildings, which sources, their levels, and the regime's verdicts."""

from collections.abc import Iterable
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ..._errors import InputError, suggestion
from ...acoustics.indicators import LDEN_WEIGHTS, round_level
from ...acoustics.maths import decibels, energy
from ...acoustics.srm2.editions import EDITIONS
from ...language import Message
from ...law import REGIMES, regime_named
from ...law.regime import DEAF, Facts, PointLevels, Regime, Remark
from ...model.layer import Layer
from ...model.problems import Problems
from ...running.point_rows import AUDIBLE, DECIMALS
from ...running.results import Results, has_legal_values, method_of
from .assessed import FORMAT, Assessment, AssessmentRequest
from .earlier_values import granted_values
from .source_power import SourcePower
from .study_links import StudyLinks, report_roads, study_links
from .study_points import (
    along_deaf_lines,
    protected_buildings,
    report_buildings,
    report_gaps,
    rows_before,
    study_points,
)
from .study_scope import tested_sources
from .verdict_layers import verdict_counts, verdict_layers
from .zones import no_zones, road_zones, zones_around

_LOUDER = 0.1  # dB; a smaller rise may come from how a scene is cut up


class StudyFiles(NamedTuple):
    """What a user brings besides the run, as it was read."""

    before: Results | None = None
    chosen: np.ndarray | None = None
    """A mask of the run's buildings."""
    deaf: Layer | None = None
    """Lines along deaf facades, in the CRS of the run."""
    granted: Layer | None = None


class Study(NamedTuple):
    """All that a regime is to judge. The numbers in `levels` are positions in the three tables."""

    regime: Regime
    facts: Facts
    levels: PointLevels
    points: gpd.GeoDataFrame
    buildings: gpd.GeoDataFrame
    links: StudyLinks
    zones: gpd.GeoDataFrame


def require_standard_method(method: str) -> None:
    if not has_legal_values(method):
        raise InputError(Message("assessment.other-method"))


def require_assessable(run: Results) -> None:
    require_standard_method(method_of(run.info))
    if not len(run.facades):
        raise InputError(Message("assessment.no-facades"))


def report_remarks(remarks: Iterable[Remark], problems: Problems, study: Study | None = None) -> None:
    """A remark on some rows needs the study that has them."""
    for severity, code, message, rows in remarks:
        if rows is None:
            problems.add(severity, code, "", message)
        elif study:
            concerned = study.buildings.iloc[np.unique(study.levels["building"][rows])]
            report_buildings(problems, severity, code, message, concerned)


def _facts(run: Results, request: AssessmentRequest, regime: Regime, files: StudyFiles, problems: Problems) -> Facts:
    if request.case and request.case not in regime.cases:
        hint = suggestion(request.case, regime.cases)
        for other in (other for other in REGIMES.values() if request.case in other.cases):
            hint = Message("assessment.case-of-other-law", law=other.name, cases=regime.cases)
        raise InputError(Message("assessment.unknown-case", case=request.case, law=regime.title, suggestion=hint))
    given = {name for name, value in request if value} | ({"granted"} if files.granted else set())
    for name in sorted(given & {name for other in REGIMES.values() for name in other.options} - {*regime.options}):
        message = Message("assessment.unused-option", option=Message(f"assessment.option-{name}"), law=regime.title)
        problems.add("warning", "unused-option", "", message)
    case, remarks = regime.settle(request.case, request.area, files.before is not None)
    report_remarks(remarks, problems)
    area = request.area if "area" in regime.options else None
    return Facts(EDITIONS[run.info["edition"]], case, area, files.before is not None, request.quiet_side)


def _check_runs(runs: Iterable[Results], links: StudyLinks, problems: Problems) -> None:
    flagged = links.after["incomplete"].any() or links.before["incomplete"].any()
    if not flagged and not all(run.info.get("complete", True) for run in runs):
        problems.add("warning", "incomplete-traffic", "", Message("assessment.incomplete"))
    if not all(run.groups for run in runs):
        problems.add("warning", "results-format", "", Message("assessment.first-format"))


def _pairs(buildings: pd.DataFrame, sources: Iterable[int]) -> pd.DataFrame:
    return pd.MultiIndex.from_product([buildings.index, sources], names=["building", "source"]).to_frame(index=False)


def prepare_study(
    run: Results,
    request: AssessmentRequest,
    files: StudyFiles,
    problems: Problems,
    road: str | None = None,
    layer: str = "facades",
) -> Study:
    """Gather the physical level of every source at every point that is to be tested.

    For measures along one `road`, every building gets rows for that road's sources alone, whatever the zones.
    `layer` names the stored levels that go with the rows of `facades`.
    """
    runs = [run, *([files.before] if files.before else [])]
    for one in runs:
        require_assessable(one)
    regime = regime_named(request.law)
    facts = _facts(run, request, regime, files, problems)
    earlier = files.before.inputs["roads"] if files.before else None
    links = study_links(run.inputs["roads"], earlier, request, regime, problems)
    _check_runs(runs, links, problems)
    buildings = protected_buildings(run.buildings, files.chosen, regime, problems)
    points = study_points(run.facades, buildings)
    if files.deaf:
        points["deaf"] |= along_deaf_lines(points, files.deaf)

    rows = points["row"].to_numpy()
    earlier_rows = rows_before(points, buildings, files.before.facades, problems) if files.before else rows

    def louder(some: StudyLinks, source: int) -> bool:
        assert files.before
        there = earlier_rows >= 0
        now, then = (
            SourcePower(one, own, layer).at(at[there], np.full(there.sum(), source)).sum(axis=1) @ LDEN_WEIGHTS
            for one, own, at in ((run, some.after, rows), (files.before, some.before, earlier_rows))
        )
        return bool((now > np.maximum(then * energy(_LOUDER), energy(AUDIBLE))).any())

    scope = regime.scope(links.after, facts.case)
    links.sources["tested"] = tested_sources(scope, links, louder if files.before else None, problems)
    sound, zones = SourcePower(run, links.after, layer), no_zones(buildings.crs)
    points["joint_power"], pairs = sound.survey(rows, points["building"].to_numpy())
    silent = buildings[points.groupby("building")["joint_power"].max().to_numpy() == 0]
    report_buildings(problems, "warning", "no-level", Message("assessment.no-level"), silent)
    if road is None:
        zones = road_zones(links.after, request, regime.zoning, problems) if regime.zoning else zones
        pairs = _pairs(buildings, links.sources.index) if regime.lists_every_source else pairs
        pairs = pairs.merge(zones_around(buildings, zones), "outer").astype({"building": int, "source": int})
        pairs = pairs.assign(area=pairs["area"].astype(object).fillna(""), zoned=pairs["source"].isin(zones["source"]))
    else:
        own = links.after["source"][links.after["name"] == road].unique()
        pairs = _pairs(buildings, own).assign(area=facts.area or "", zoned=True)
    grants = granted_values(files.granted if "granted" in regime.options else None, run, buildings, links, pairs)
    table = (
        pd.DataFrame(points.drop(columns=["id", "azimuth", "geometry"]))
        .reset_index(names="point")
        .merge(grants, on="building")
        .join(links.sources.drop(columns="name"), "source")
        .join(buildings[["use", "hours"]], "building")
        .sort_values(["point", "source"], ignore_index=True)
    )
    power = sound.at(table["row"].to_numpy(), table["source"].to_numpy())
    before = np.full_like(power, np.nan)
    if files.before:
        row = earlier_rows[table["point"]]
        there = (row >= 0) & table["existed"].to_numpy(bool)
        before[there] = SourcePower(files.before, links.before, layer).at(row[there], table["source"].to_numpy()[there])
        new = links.sources["name"][table["source"][~table["existed"].astype(bool)].unique()]
        report_roads(problems, "warning", "new-road", Message("assessment.new-road"), new)
    return Study(regime, facts, PointLevels(power, before, table), points, buildings, links, zones)


def assess_results(run: Results, request: AssessmentRequest, files: StudyFiles, problems: Problems) -> Assessment:
    """Test every facade point of the protected buildings. `problems` holds what was found in reading `files`."""
    regime, facts, levels, points, buildings, links, zones = study = prepare_study(run, request, files, problems)
    if not len(buildings):
        problems.add("warning", "nothing-assessed", "buildings", Message("assessment.no-dwellings"))
    columns, remarks = regime.judge(levels, facts)
    report_remarks([*regime.remarks_on_run(run.info["settings"], links.after), *remarks], problems, study)

    rows = levels.table[["point", "building", "source", "height", "storey", "deaf"]].assign(
        lden=decibels(levels.power.sum(axis=1) @ LDEN_WEIGHTS),
        joint=round_level(decibels(levels["joint_power"])),
        flags=np.where(levels["incomplete"], "traffic", "").astype(object),
        **columns,
    )
    names = links.sources["name"]
    layers = verdict_layers(rows.round(DECIMALS), points, buildings, names, regime)
    deciding = layers["dwellings"][layers["dwellings"]["decides"]]
    all_deaf = buildings[buildings["id"].isin(deciding["building"][deciding["verdict"] == DEAF])]
    report_buildings(problems, "warning", "all-deaf", Message("assessment.all-deaf"), all_deaf)
    report_gaps(points, buildings, deciding, run.info["settings"]["storey_height"], problems)
    shut = buildings["id"].isin(deciding["building"][deciding["indicator"] != "lden"]) & (buildings["dwellings"] > 0)
    report_buildings(problems, "warning", "dwellings-by-day", Message("assessment.dwellings-by-day"), buildings[shut])

    listed = links.sources[names.isin(layers["dwellings"][regime.unit])]
    info = {
        "format": FORMAT,
        "law": str(regime.title),
        "regime": regime.name,
        "unit": regime.unit,
        "notice": str(regime.notice),
        "articles": dict(regime.articles),
        "edition": run.info["edition"],
        "area": facts.area,
        "case": facts.case,
        **({"preferred": regime.preferred} if regime.preferred else {}),
        "standards": {own.name: regime.standard_value(own.source_type) for own in listed.itertuples()},
        "quiet_side": facts.quiet_side,
        "min_traffic": request.min_traffic,
        "before": facts.compared,
        "before_folder": None,
        **verdict_counts(layers, regime, facts),
        "request": request.model_dump(),
    }
    zones = zones.assign(source=names.to_numpy(object)[zones["source"]], law=str(regime.stamp))
    zones = zones.rename(columns={"source": regime.unit})
    return Assessment(zones=zones, problems=problems.frame(buildings.crs), info=info, **layers)
