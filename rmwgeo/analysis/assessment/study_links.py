"""The links of a study, with all that the law asks of them and the source that each is part of."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._errors import InputError
from ...acoustics.indicators import HOURS, PERIODS
from ...acoustics.srm2.editions import FAST_ROAD
from ...language import Message, named
from ...law.regime import Regime
from ...law.source_types import LOCAL, NATIONAL, SOURCE_TYPES, has_motorway_number, likely_source_type
from ...model.authorities import authority_of
from ...model.problems import Problems, Severity
from ...model.roads import LANE_WIDTH
from .assessed import AssessmentRequest
from .carriageways import two_way_traffic
from .road_names import name_key, names_now, road_named

_SOUND = "^([qv]_.*|surface|lanes|lane_width|gradient|correction)$"


class StudyLinks(NamedTuple):
    after: gpd.GeoDataFrame
    before: gpd.GeoDataFrame
    """Each has the rows of its run's roads, with `source`: a row of `sources`, and `counts`: whether it is summed."""
    sources: pd.DataFrame
    """Those after the change, with `name`, `source_type`, `incomplete` and `existed`; in a study also `tested`."""


def report_roads(problems: Problems, severity: Severity, code: str, message: Message, names: pd.Series) -> None:
    if len(names):
        problems.add(severity, code, "roads", message, feature=np.array(names.unique(), dtype=object))


def study_links(
    roads: gpd.GeoDataFrame,
    earlier: gpd.GeoDataFrame | None,
    request: AssessmentRequest,
    regime: Regime,
    problems: Problems,
) -> StudyLinks:
    """`roads` and `earlier` are the roads as the two runs stored them."""
    if regime.zoning and "lane_width" not in roads:
        problems.add("assumption", "lane-width", "roads", Message("assessment.lane-width", width=LANE_WIDTH))
    runs = [_completed(roads).assign(present=True)]
    runs += (
        [] if earlier is None else [_completed(earlier).assign(name=names_now(earlier, roads, problems), present=False)]
    )
    links = pd.concat(runs, ignore_index=True)
    links["name"] = links.groupby(links["name"].map(name_key))["name"].transform("first")
    links["authority"] = _source_types(links, request, regime, problems)
    links["erf"] |= _named(links, request.exempt, Message("assessment.option-exempt")) & (regime.zoning is None)
    links["named"] = _named(links, request.roads, Message("assessment.option-roads"))
    links["two_way"] = np.concatenate([two_way_traffic(run) for _, run in links.groupby("present", sort=False)])
    links["counts"] = ~_left_out(links, request.min_traffic, problems)
    links["source"], names = pd.factorize(regime.sources(links))
    after, before = links[links["present"]], links[~links["present"]].reset_index(drop=True)
    after = after.assign(**_changes(after, before, roads, earlier))

    incomplete = links["name"][links["incomplete"]]
    report_roads(problems, "warning", "incomplete-traffic", Message("assessment.incomplete"), incomplete)
    sources = after.groupby("source").agg(source_type=("authority", "first"))
    sources["incomplete"] = links.groupby("source")["incomplete"].any()
    sources = sources.assign(name=names[sources.index], existed=sources.index.isin(before["source"]))
    return StudyLinks(after, before, sources)


def _completed(roads: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The columns that an assessment needs. Results of format 1 lack some, which follow from the others."""
    light = roads.filter(regex="^v_lv").max(axis=1)
    speed = light.fillna(roads.filter(regex="^v_").max(axis=1))
    hourly = np.column_stack([roads.filter(regex=f"^q_.*_{period}$").sum(axis=1) for period in PERIODS])
    columns = {
        "lane_width": LANE_WIDTH,
        "authority": "",
        "erf": False,
        "oneway": False,
        "fast": roads["v_lv_d"].fillna(speed) >= FAST_ROAD,
        "daily": (hourly @ HOURS).round(),
        "incomplete": speed.isna(),
    }
    links = roads.assign(speed=speed, **{name: values for name, values in columns.items() if name not in roads})
    links = links[["name", "lanes", "speed", *columns, "geometry"]].fillna({"authority": ""})
    return links.astype(dict.fromkeys(("erf", "oneway", "fast", "incomplete"), bool) | {"authority": object})


def _named(links: pd.DataFrame, names: list[str], origin: Message) -> pd.Series:
    known = links["name"][links["present"]]
    return links["name"].isin([road_named(name, known, origin) for name in names])


def _source_type(word: str) -> str:
    if (found := authority_of(word)) not in SOURCE_TYPES:
        raise InputError(Message("assessment.unknown-authority", word=word, known=SOURCE_TYPES))
    return str(found)


def _source_types(links: pd.DataFrame, request: AssessmentRequest, regime: Regime, problems: Problems) -> pd.Series:
    """The user's word first, then the link's own, then that of the road's other links, and last a guess."""
    names, types = links["name"], links["authority"].copy()
    for name, word in request.authority.items():
        if name:
            types[names == road_named(name, names, Message("assessment.option-authority"))] = _source_type(word)
    # A road that changes hands is the same road, and is compared with itself.
    known = links.assign(authority=types)[types != ""]
    now, ever = (
        rows.drop_duplicates(["name", "authority"]).drop_duplicates("name", keep=False).set_index("name")["authority"]
        for rows in (known[known["present"]], known)
    )
    types = names.map(now).astype(object).fillna(types)
    types = types.where(types != "", names.map(ever).astype(object).fillna(""))
    if "" in request.authority:
        return types.where(types != "", _source_type(request.authority[""]))

    unknown, speeds = types == "", links.groupby("name")["speed"].max()
    guessed = names.map({name: likely_source_type(name, speed) for name, speed in speeds.items()})
    if not (regime.needs_source_types or request.min_traffic is not None):
        unknown &= names.map(has_motorway_number)
        # By itself a national road is assessed like any other, so a guess matters only if it joins another.
        if names[unknown | (types == NATIONAL)].nunique() < 2:
            return types
    for kind in SOURCE_TYPES:
        message = Message("assessment.guessed-authority", kind=named("law", kind))
        report_roads(problems, "warning", "authority", message, names[unknown & (guessed == kind)])
    return types.mask(unknown, guessed)


def _left_out(links: pd.DataFrame, least: float | None, problems: Problems) -> pd.Series:
    """Local roads with little traffic on every link, in both runs, lest one that grows rise from nothing."""
    if least is None:
        return pd.Series(False, links.index)
    busiest = links.groupby(["name", "authority"])["two_way"].transform("max")
    out = links["authority"].isin(LOCAL) & (busiest <= least)
    message = Message("assessment.min-traffic", traffic=least)
    report_roads(problems, "warning", "min-traffic", message, links["name"][out & links["present"]])
    return out


def _changes(
    after: gpd.GeoDataFrame, before: gpd.GeoDataFrame, roads: pd.DataFrame, earlier: pd.DataFrame | None
) -> dict[str, np.ndarray]:
    """Which links lie on a new line, and which differ in anything that makes sound."""
    if earlier is None:
        return dict.fromkeys(("new", "changed"), np.zeros(len(after), bool))
    columns = list(roads.filter(regex=_SOUND).columns.intersection(earlier.columns))
    keys = []
    for links, stored in ((after, roads), (before, earlier)):
        lines = shapely.to_wkt(shapely.normalize(links.geometry.to_numpy()), rounding_precision=2)
        table = stored[columns].reset_index(drop=True).round(4).fillna(-1).assign(line=lines)
        keys.append((pd.Index(lines), pd.MultiIndex.from_frame(table)))
    return {mark: ~now.isin(then) for mark, now, then in zip(("new", "changed"), *keys, strict=True)}
