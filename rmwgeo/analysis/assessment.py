"""Testing the dwellings of a finished run against the law."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
from pydantic import Field

from .._errors import InputError, suggestion
from ..acoustics.editions import EDITIONS
from ..acoustics.indicators import deduction, round_level
from ..acoustics.maths import decibels, energy
from ..law.regime import VERDICTS, WET_GELUIDHINDER, Regime
from ..model.problems import Problems, Severity
from ..model.roads import LANE_WIDTH
from ..model.settings import Strict
from ..running.results import Results
from .dwellings import dwelling_counts
from .zones import whole_road_lanes, zone_of

_MOTORWAY_SPEED = 100.0
_POINT = ["x", "y", "height"]


class Situation(Strict):
    """What the results cannot tell."""

    area: Literal["rural", "urban"]
    case: Literal["general", "new-dwelling", "new-road", "farm", "replacement"] | None = None
    lanes: dict[str, Annotated[int, Field(ge=1, le=30)]] = {}
    motorways: list[str] | None = None
    exempt: list[str] = []


@dataclass(frozen=True, eq=False)
class Assessment:
    """The layers of docs/assessing.md."""

    dwellings: gpd.GeoDataFrame
    zones: gpd.GeoDataFrame
    problems: gpd.GeoDataFrame
    info: Mapping[str, Any]


def road_named(name: str, known: Iterable[str], origin: str) -> str:
    names = {" ".join(own.casefold().split()): own for own in known}
    if (key := " ".join(name.casefold().split())) not in names:
        raise InputError(f"{origin}: no road is called '{name}'. {suggestion(name, names.values())}")
    return names[key]


def _zones(links: gpd.GeoDataFrame, situation: Situation, law: Regime, problems: Problems) -> gpd.GeoDataFrame:
    known, rows = links["name"].unique(), []
    lanes = {road_named(name, known, "--lanes"): count for name, count in situation.lanes.items()}
    exempt = {road_named(name, known, "--exempt") for name in situation.exempt}
    motorways = {road_named(name, known, "--motorway") for name in situation.motorways or () if name != "none"}
    noted: dict[tuple[Severity, str, str], list[str]] = defaultdict(list)
    speed = links.filter(regex="^v_").max(axis=1).where(links["v_lv_d"].isna(), links.filter(regex="^v_lv").max(axis=1))
    for name, every in links.groupby("name", sort=False):
        own = every[speed[every.index] > law.zoneless_speed]
        if name in exempt or not len(own):
            continue
        if len(own) < len(every):
            noted[
                "assumption", "partly-zoned", "Its 30 km/h links have no zone, but their sound counts in its level."
            ].append(name)
        count = np.full(len(own), lanes[name]) if name in lanes else whole_road_lanes(own)
        if name not in lanes and (count > own["lanes"]).any():
            message = (
                "Lines of this road run side by side, and their lanes were added up. If that is wrong, give --lanes."
            )
            noted["warning", "carriageways", message].append(name)
        elif name not in lanes:
            noted[
                "assumption", "lanes", "The zone follows the lanes in the model. If the road has more, give --lanes."
            ].append(name)
        guessed = situation.motorways is None and bool(
            re.fullmatch(r"A ?\d+", name) or speed[own.index].max() >= _MOTORWAY_SPEED
        )
        if guessed and situation.area == "urban":
            message = "By its name or speed this is a motorway, so the rural figures hold in its zone. See --motorway."
            noted["warning", "motorway", message].append(name)
        area = "motorway" if situation.area == "urban" and (guessed or name in motorways) else situation.area
        widths = law.zone_width(count, area == "urban")
        rows.append((name, area, int(count.max()), widths.max(), zone_of(own, widths)))
    for (severity, code, message), names in noted.items():
        problems.add(severity, code, "roads", message, feature=np.array(names, dtype=object))
    return gpd.GeoDataFrame(rows, columns=["road", "area", "lanes", "width", "geometry"], crs=links.crs).astype(
        {"width": float}
    )


def _shares(results: Results) -> pd.DataFrame:
    """Per facade point and road: the legal Lden, and the unrounded level from which differences are taken."""
    shares = results.contributions[results.contributions["layer"] == "facades"]
    lden, taken = shares["lden"].to_numpy(), shares["deduction"].to_numpy()
    # The deduction of a road with slow and fast links tells the share of each.
    on_fast = deduction(EDITIONS[results.info["edition"]], shares["level"].to_numpy(), True)
    fast = np.clip((energy(-taken) - energy(-5.0)) / (energy(-on_fast) - energy(-5.0)), 0, 1).round(3)
    reduced = lden + decibels(fast * energy(-2.0) + (1 - fast) * energy(-5.0))
    legal = (
        shares["legal"]
        if results.info["indicator"] == "lden"
        else np.where(fast % 1 == 0, round_level(lden) - taken, round_level(reduced))
    )
    table = pd.DataFrame(shares[["building", "id", "height", "road", "lden"]])
    return table.assign(x=shares.geometry.x.round(2), y=shares.geometry.y.round(2), legal=legal, reduced=reduced)


def _changes(
    shares: pd.DataFrame, before: Results, granted: pd.DataFrame | None, law: Regime, problems: Problems
) -> pd.DataFrame:
    """Per building and road, the point whose level rises most over its base."""
    old = (
        _shares(before)
        .rename(columns={"reduced": "before"})[[*_POINT, "road", "before"]]
        .drop_duplicates([*_POINT, "road"])
    )
    places = pd.MultiIndex.from_arrays(
        [before.facades.geometry.x.round(2), before.facades.geometry.y.round(2), before.facades["height"]]
    )
    same, existed = (
        pd.MultiIndex.from_frame(shares[_POINT]).isin(places),
        shares["road"].isin(before.inputs["roads"]["name"]),
    )
    if len(shares) and not same.any():
        raise InputError(
            "--before: the two runs have no facade point in common. Run both with the same buildings and settings."
        )
    if len(new := shares["road"][~existed].unique()):
        message = "The road is not in the run before, so it was not tested for reconstruction. Keep its name the same."
        problems.add("warning", "new-road", "roads", message, feature=np.array(new, dtype=object))
    if len(new := np.setdiff1d(shares["building"][~same].unique(), shares["building"][same].unique())):
        message = "The building is not in the run before, so it was not tested for reconstruction."
        problems.add("warning", "new-building", "buildings", message, feature=new.astype(object))
    pairs = shares[same & existed].merge(old, "left", [*_POINT, "road"])
    if granted is None:
        problems.add(
            "assumption", "none-granted", "", "No higher value was granted earlier. If there are any, give --granted."
        )
    pairs = pairs.assign(granted=np.nan) if granted is None else pairs.merge(granted, "left", ["building", "road"])
    pairs["rise"] = (pairs["reduced"] - law.base(pairs["before"], pairs["granted"])).round(3)
    return pairs.sort_values("rise").drop_duplicates(["building", "road"], keep="last")[
        ["building", "road", "before", "granted", "rise"]
    ]


def _checked_grants(granted: pd.DataFrame, results: Results) -> pd.DataFrame:
    for name in sorted(set(granted["building"]) - set(results.buildings["id"])):
        raise InputError(f"--granted: there is no building '{name}'. Use the ids of the layer buildings.")
    roads = [road_named(name, results.inputs["roads"]["name"], "--granted") for name in granted["road"]]
    return granted.assign(road=roads).groupby(["building", "road"], as_index=False)["granted"].min()


def assess_results(
    results: Results,
    situation: Situation,
    before: Results | None = None,
    granted: pd.DataFrame | None = None,
    law: Regime = WET_GELUIDHINDER,
) -> Assessment:
    if not len(results.facades):
        raise InputError(
            "The run has no facade points, so there is nothing to assess. Run it with buildings and facades."
        )
    if situation.case == "farm" and situation.area == "urban":
        raise InputError("--case farm holds in a rural area only. Choose --rural, or another case.")
    problems, case = Problems(), situation.case or "general"
    if not situation.case:
        message = "The general limits were used. For a new dwelling or road, a farm or a replacement, give --case."
        problems.add("assumption", "general-case", "", message)
    if results.info["edition"] != "2012":
        message = (
            "These limits go with edition 2012. The Lden of another edition was used as it is; run with --edition 2012."
        )
        problems.add("warning", "law-edition", "", message)
    if results.facades["flags"].str.contains("traffic").any():
        problems.add(
            "warning",
            "incomplete-traffic",
            "",
            "The traffic data are incomplete, so levels and verdicts may be too mild.",
        )
    homes = results.buildings.assign(dwellings=dwelling_counts(results.buildings, problems)).query("dwellings > 0")
    if len(missed := homes[homes["points"] == 0]):
        message = "The dwelling has no facade points in this run and was not assessed."
        problems.add(
            "warning",
            "not-assessed",
            "buildings",
            message,
            feature=missed["id"].to_numpy(object),
            geometry=missed.centroid.to_numpy(),
        )
    homes = homes[homes["points"] > 0].dissolve("id", {"dwellings": "sum"}, sort=False).rename_axis("building")
    if "lane_width" not in (roads := results.inputs["roads"]):
        message = "The results do not give the width of the lanes; the zones take 3.5 m."
        problems.add("assumption", "lane-width", "roads", message)
        roads = roads.assign(lane_width=LANE_WIDTH)
    zones, shares = _zones(roads, situation, law, problems), _shares(results)
    shares = shares[shares["building"].isin(homes.index)]
    zone, home = homes.sindex.query(zones.geometry, "intersects")
    inside = pd.DataFrame(
        {"building": homes.index[home], "road": zones["road"].to_numpy()[zone], "in_zone": True}
    ).astype({"road": shares["road"].dtype})
    worst = shares.sort_values(["legal", "lden"]).drop_duplicates(["building", "road"], keep="last")
    table = (
        worst[["building", "road", "id", "height", "lden", "legal"]]
        .rename(columns={"id": "point"})
        .merge(inside, "outer", ["building", "road"])
    )
    area, in_zone = table["road"].map(zones.set_index("road")["area"]), table.pop("in_zone").notna().to_numpy()
    table["maximum"] = np.where(in_zone, [law.maximum(case, own) for own in area], np.nan)
    if before is not None:
        changes = _changes(
            shares, before, None if granted is None else _checked_grants(granted, results), law, problems
        )
        table = table.merge(changes, "left", ["building", "road"])
        table["reconstruction"] = law.is_reconstruction(table["rise"].to_numpy(float)) & in_zone
        after = law.maximum_after_change(table["before"], table.pop("granted"), area == "urban")
        table["maximum"], table["before"] = (
            table["maximum"].mask(table["reconstruction"], after),
            table["before"].round(3),
        )
    table["verdict"] = law.verdict(
        area.notna().to_numpy(), in_zone, table["legal"].to_numpy(), table["maximum"].to_numpy()
    )
    table["insulation"] = law.insulation(table["lden"].fillna(0))
    table = table.join(homes, "building").sort_values(
        ["road", "legal", "building"], ascending=[True, False, True], ignore_index=True
    )
    info = {
        "law": law.title,
        "notice": law.notice,
        "articles": dict(law.articles),
        "edition": results.info["edition"],
        "area": situation.area,
        "case": case,
        "preferred": law.preferred,
        "before": before is not None,
        "verdicts": {name: int((table["verdict"] == name).sum()) for name in VERDICTS},
    }
    if before is not None:
        info["reconstructions"] = int(table["reconstruction"].sum())
    dwellings = gpd.GeoDataFrame(table.assign(law=f"{law.title}, until 2024"), geometry="geometry", crs=homes.crs)
    return Assessment(dwellings, zones.assign(law=f"{law.title}, until 2024"), problems.frame(homes.crs), info)
