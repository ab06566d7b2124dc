"""What a design must achieve: the points to protect, each with its limit, as an assessment would set them."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._errors import InputError
from ...language import Message
from ...law import regime_named
from ...law.regime import Facts, Limits, PointLevels, Regime, Remark
from ...model.layer import Layer
from ...model.problems import Problems
from ...running.plan import Points
from ...running.results import Results
from ..assessment.assessed import AssessmentRequest
from ..assessment.assessing import StudyFiles, prepare_study, report_remarks
from ..assessment.source_power import SourcePower
from ..assessment.study_points import rows_before

_AS_DWELLING = 2.0  # the radius in m at which a receiver is drawn


@dataclass(frozen=True, eq=False)
class Goal:
    regime: Regime
    facts: Facts
    road: str
    """The road that gets the measures."""
    source: int
    """What is summed with it: the `source` of `links`."""
    source_name: str
    source_type: str
    links: gpd.GeoDataFrame
    """A row for each link of the model."""
    buildings: gpd.GeoDataFrame
    homes: pd.DataFrame
    """A row for each house and each storey of a block, with its `dwellings`. `owner` is a position in `buildings`."""
    places: gpd.GeoDataFrame
    levels: PointLevels
    """Both have a row for each point, home by home. `places` has the `owner` and the `home` of each."""
    limit: float | None
    """The user's, for every point."""
    layer: str

    @property
    def paved(self) -> np.ndarray:
        """The rows of the links that can get measures."""
        return np.flatnonzero(self.heard & (self.links["name"] == self.road))

    @property
    def heard(self) -> np.ndarray:
        return ((self.links["source"] == self.source) & self.links["counts"]).to_numpy()

    @property
    def points(self) -> Points:
        x, y = shapely.get_coordinates(self.places.geometry).T
        return {"x": x, "y": y} | {
            name: self.places[name].to_numpy() for name in ("azimuth", "height", "owner", "home")
        }

    def limits(self, rows: np.ndarray | None = None) -> Limits:
        return self.regime.limits(self.levels if rows is None else self.levels.part(rows), self.facts, self.limit)

    def legal(self, power: np.ndarray, facts: Facts | None = None) -> np.ndarray:
        return self.regime.legal_level(replace(self.levels, power=power), facts or self.facts)

    def over_in(self, run: Results) -> set[str]:
        """The buildings that lie over a limit in an ordinary run of the model with some measures."""
        run = run if self.layer == "facades" else receivers_as_facades(run)
        rows = rows_before(self.places.assign(building=self.places["owner"]), self.buildings, run.facades, Problems())
        power = SourcePower(run, self.links, self.layer).at(rows, np.full(len(rows), self.source))
        return set(self.buildings["id"].iloc[self.places["owner"][self.limits().passed(power)]])


def receivers_as_facades(run: Results) -> Results:
    """Results in which each of the user's points that has a level is a dwelling."""
    receivers = run.receivers.assign(building=run.receivers["id"].where(run.receivers["lden"].notna()))
    homes = receivers.dropna(subset="building").drop_duplicates("id")[["id", "geometry"]]
    homes = homes.assign(dwellings=1.0, points=1, geometry=homes.buffer(_AS_DWELLING, 3))
    return replace(run, facades=receivers, buildings=homes)


def find_goal(
    run: Results, road: str, along: Layer, request: AssessmentRequest, files: StudyFiles, limit: float | None
) -> Goal:
    """`run` has the levels without new measures. What is assumed goes to the problems of `along`."""
    problems, layer, regime = along.problems, "facades", regime_named(request.law)
    if not len(run.facades):
        problems.add("assumption", "receivers-as-dwellings", "receivers", Message("design.receivers-as-dwellings"))
        run, layer = receivers_as_facades(run), "receivers"
        files = files._replace(before=files.before and receivers_as_facades(files.before))
    if not len(run.buildings):
        raise InputError(Message("design.no-dwellings"))
    # The area and the case of the Wet geluidhinder decide what can be granted, which is no matter here.
    filled: dict[str, object] = (
        {"area": "rural", "case": request.case or regime.cases[0]} if "area" in regime.options else {}
    )
    filled |= {"roads": [road]} if "roads" in regime.options else {}
    study = prepare_study(run, request.model_copy(update=filled), files, problems, road, layer)
    facts, links = study.facts, study.links.after

    remarks = regime.remarks_on_run(run.info["settings"], links)
    if regime.deducts and not facts.compared and facts.edition.indicator != facts.indicator:
        facts = replace(facts, indicator=facts.edition.indicator)
        remarks = [Remark("warning", "law-edition", Message("design.letm"))]
    report_remarks([*remarks, *regime.judge(study.levels, study.facts).remarks], problems, study)

    own = links[links["name"] == road]
    source = int(own["source"].iloc[shapely.distance(own.geometry, shapely.union_all(along.geometry)).argmin()])
    about = study.links.sources.loc[source]
    if own["source"].nunique() > 1:
        problems.add("warning", "several-sources", "roads", Message("design.several-sources", source=about["name"]))
    if not own["counts"][own["source"] == source].any():
        raise InputError(Message("design.left-out", road=road))
    if limit is None and not about["tested"]:
        raise InputError(Message("design.not-tested", road=road))
    if regime.zoning and ((own["speed"] <= regime.zoning.zoneless_speed) | own["erf"]).all():
        problems.add("warning", "no-zone", "roads", Message("design.no-zone", law=regime.title), feature=road)
    if caveat := regime.measures.caveats.get(about["source_type"]):
        problems.add("assumption", "points-indicative", "", caveat)

    every, flats = study.levels, study.buildings["dwellings"].to_numpy()[study.levels["building"]] > 1
    storey = np.where(flats, every["storey"], 0)
    rows = np.flatnonzero((every["source"] == source) & ~every["deaf"])
    rows = rows[np.lexsort((storey[rows], every["building"][rows]))]
    levels = every.part(rows)
    if not len(rows):
        raise InputError(Message("design.no-dwellings"))
    if not levels.power.any():
        raise InputError(Message("design.no-sound", road=road))
    owners, owner = np.unique(levels["building"], return_inverse=True)
    homes, home = np.unique(np.column_stack([owner, storey[rows]]), axis=0, return_inverse=True)
    counted = pd.Series(storey).groupby(every["building"]).nunique().to_numpy()
    storeys = np.where(study.buildings["dwellings"] > 1, np.fmax(counted, study.buildings["storeys"]), 1)
    share = (study.buildings["dwellings"].to_numpy(float) / storeys)[owners]
    return Goal(
        regime=regime,
        facts=facts,
        road=road,
        source=source,
        source_name=about["name"],
        source_type=about["source_type"],
        links=links,
        buildings=study.buildings.iloc[owners].reset_index(drop=True),
        homes=pd.DataFrame({"owner": homes[:, 0], "dwellings": share[homes[:, 0]]}),
        places=study.points.iloc[levels["point"]].assign(owner=owner, home=home.ravel()).reset_index(drop=True),
        levels=levels,
        limit=limit,
        layer=layer,
    )
