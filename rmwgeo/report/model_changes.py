"""What differs between the models of two runs, in sentences."""

from collections import defaultdict

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..language import Message
from ..running.results import Results
from ..writing.captions import surface_text
from ..writing.words import road_name

_NAMED = 5


def _shapes(frame: gpd.GeoDataFrame) -> pd.Index:
    """Features are known by their shapes, since ids may be row numbers."""
    return pd.Index(shapely.to_wkb(shapely.transform(frame.geometry.to_numpy(), lambda xy: xy.round(1))))


def only_in(frame: gpd.GeoDataFrame | None, other: gpd.GeoDataFrame | None) -> gpd.GeoDataFrame:
    if frame is None:
        return gpd.GeoDataFrame(geometry=[])
    return frame if other is None else frame[~_shapes(frame).isin(_shapes(other))]


def _pairs(old: gpd.GeoDataFrame, new: gpd.GeoDataFrame) -> pd.DataFrame:
    """The features that both have, with `_old` after the columns of the first."""
    tables = [pd.DataFrame(frame).assign(size=frame.length).set_axis(_shapes(frame)) for frame in (new, old)]
    now, earlier = (table[~table.index.duplicated()] for table in tables)
    return now.join(earlier.add_suffix("_old"), how="inner")


def _of_roads(before: Results, after: Results) -> list[Message]:
    old, new = before.inputs["roads"], after.inputs["roads"]
    surfaces = {surface["code"]: surface_text(surface, "name") for surface in after.info["surfaces"]}
    roads: dict[Message, list[str]] = defaultdict(list)
    gone, come = (frame.length.groupby(frame["name"]).sum() for frame in (only_in(old, new), only_in(new, old)))
    for name in gone.index.union(come.index):
        if name in gone and name in come:
            roads[Message("report_plan.moved", old=gone[name], new=come[name])].append(name)
        else:
            code, lengths = ("report_plan.road-gone", gone) if name in gone else ("report_plan.road-new", come)
            roads[Message(code, length=lengths[name])].append(name)
    for name, links in _pairs(old, new).groupby("name"):
        if "daily_old" in links and len(
            own := links[(links["daily"] != links["daily_old"]) & (links["daily_old"] > 0)]
        ):
            growth = np.unique((100 * (own["daily"] / own["daily_old"] - 1)).round().to_numpy())
            uniform = Message("report_plan.growth" if growth[0] >= 0 else "report_plan.traffic", low=abs(growth[0]))
            ranged = Message("report_plan.traffic-range", low=growth[0], high=growth[-1])
            roads[uniform if len(growth) == 1 else ranged].append(name)
        for speed, own in links[links["v_lv_d"] != links["v_lv_d_old"]].groupby("v_lv_d"):
            roads[Message("report_plan.speed", speed=speed, length=own["size"].sum())].append(name)
        for code, own in links[links["surface"] != links["surface_old"]].groupby("surface"):
            roads[Message("report_plan.surface", name=surfaces.get(code, code), length=own["size"].sum())].append(name)
    return [
        Message("report_plan.on-road", change=change, roads=map(road_name, names))
        if len(names) <= _NAMED
        else Message("report_plan.on-roads", change=change, count=len(names))
        for change, names in roads.items()
    ]


def _of_screens(before: Results, after: Results) -> list[Message]:
    old, new = before.inputs.get("screens"), after.inputs.get("screens")
    changes = []
    if len(come := only_in(new, old)):
        changes.append(Message("report_plan.screen-new", length=come.length.sum(), height=come["height"].max()))
    if len(gone := only_in(old, new)):
        changes.append(Message("report_plan.screen-gone", length=gone.length.sum()))
    if old is not None and new is not None:
        both = _pairs(old, new)
        if len(own := both[(both["height"] - both["height_old"]).abs() > 0.01]):
            changes.append(Message("report_plan.screen-height", length=own["size"].sum(), height=own["height"].max()))
    return changes


def buildings_only_in(frame: gpd.GeoDataFrame, other: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A footprint that only got a neighbour's overlap or lost it is still the same building."""
    return only_in(frame, other).loc[lambda own: ~(own["id"].isin(other["id"]) & _covered(own, other))]


def _covered(frame: gpd.GeoDataFrame, other: gpd.GeoDataFrame) -> np.ndarray:
    found = other.sindex.query(frame.representative_point(), "within")[0]
    return np.isin(np.arange(len(frame)), found)


def model_changes(before: Results, after: Results) -> list[Message]:
    """Parts of a sentence, each about roads, screens, buildings or junctions."""
    changes = []
    for code, own in (
        ("report_plan.buildings-gone", buildings_only_in(before.buildings, after.buildings)),
        ("report_plan.buildings-new", buildings_only_in(after.buildings, before.buildings)),
    ):
        changes += [Message(code, count=len(own))] * bool(len(own))
    changes += _of_roads(before, after) + _of_screens(before, after)
    for role in ("junctions", "obstacles"):
        old, new = before.inputs.get(role), after.inputs.get(role)
        for end, count in (("gone", len(only_in(old, new))), ("new", len(only_in(new, old)))):
            changes += [Message(f"report_plan.{role}-{end}", count=count)] * bool(count)
    return changes
