"""The zones along roads, for widths that a regime gives."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...language import Message
from ...law.regime import Zoning
from ...law.source_types import MOTORWAY_SPEED, has_motorway_number
from ...model.geometry import segments
from ...model.problems import Problems
from .assessed import AssessmentRequest
from .carriageways import whole_road_lanes
from .road_names import road_named
from .study_links import report_roads

_JOINT = 1.0  # links this close run on in each other, m
_COLUMNS = {"source": int, "area": object, "lanes": int, "width": float}


def zone_of(links: gpd.GeoDataFrame, widths: np.ndarray, run_on_share: float) -> Any:
    """The zone of one road's links. It counts from the edge of the outer lane."""
    lines, reach = links.geometry.to_numpy(), widths + (links["lanes"] * links["lane_width"]).to_numpy() / 2
    parts = list(shapely.buffer(lines, reach, cap_style="flat", quad_segs=32))
    a, b, link = segments(lines)
    first, last = (
        np.searchsorted(link, np.arange(len(lines))),
        np.searchsorted(link, np.arange(len(lines)), "right") - 1,
    )
    tips, inner, owner = (
        np.vstack([a[first], b[last]])[:, :2],
        np.vstack([b[first], a[last]])[:, :2],
        np.tile(np.arange(len(lines)), 2),
    )
    tree = shapely.STRtree(lines)
    for tip, before, n in zip(tips, inner, owner, strict=True):
        point = shapely.Point(tip)
        onward = np.setdiff1d(tree.query(point, "dwithin", distance=_JOINT), [n])
        onward = np.r_[onward, n] if lines[n].is_closed else onward
        if not len(onward):
            end = tip + (tip - before) / np.hypot(*(tip - before)) * widths[n]
            parts.append(shapely.LineString([before, end]).buffer(reach[n], cap_style="flat"))  # overlaps: no seam
            continue
        # The outside of a bend or fork, also where the links do not quite meet.
        parts.append(point.buffer(min(reach[n], reach[onward].max()), quad_segs=32))
        if widths[onward].max() >= widths[n]:
            continue
        run_on = widths[n] * run_on_share  # of the wider part
        near = shapely.intersection(
            lines[tree.query(point, "dwithin", distance=run_on)], point.buffer(run_on, quad_segs=32)
        )
        merged = shapely.line_merge(shapely.multilinestrings([part for part in shapely.get_parts(near) if part.length]))
        parts.append(merged.buffer(reach[n], cap_style="flat", quad_segs=32))
        for line in lines[onward]:
            here = line.project(point)
            for there in (here - run_on, here + run_on):
                ahead = line.interpolate(np.clip(there, 0, line.length))
                if ahead.distance(point) > _JOINT:
                    bend = shapely.LineString([before, tip, ahead.coords[0][:2]])
                    parts.append(bend.buffer(reach[n], cap_style="flat", quad_segs=32))
    return shapely.union_all(parts)


def road_zones(
    links: gpd.GeoDataFrame, request: AssessmentRequest, zoning: Zoning, problems: Problems
) -> gpd.GeoDataFrame:
    """A row for each source and area that has a zone, with its greatest `lanes` and `width`."""
    names = links["name"]
    lanes = {road_named(name, names, Message("assessment.option-lanes")): n for name, n in request.lanes.items()}
    exempt = [road_named(name, names, Message("assessment.option-exempt")) for name in request.exempt]
    given = [name for name in request.motorways or () if name != "none"]
    motorways = {road_named(name, names, Message("assessment.option-motorways")) for name in given}
    # A link without a speed has no traffic either. It keeps its zone, so that the gap shows.
    zoned = links[~(links["speed"] <= zoning.zoneless_speed) & ~links["erf"] & ~names.isin(exempt) & links["counts"]]
    partly = zoned["name"][zoned["name"].isin(names.drop(zoned.index))]
    message = Message("assessment.partly-zoned", speed=zoning.zoneless_speed)
    report_roads(problems, "assumption", "partly-zoned", message, partly)

    if request.motorways is None and request.area == "urban":
        guessed = zoned["name"][
            zoned["name"].map(has_motorway_number).astype(bool) | (zoned["speed"] >= MOTORWAY_SPEED)
        ]
        report_roads(problems, "warning", "motorway", Message("assessment.motorway"), guessed)
        motorways = set(guessed)
    rows, added_up = [], []
    for (source, name), own in zoned.groupby(["source", "name"], sort=False):
        count = np.full(len(own), lanes[name]) if name in lanes else whole_road_lanes(own)
        added_up += [name] * bool(name not in lanes and (count > own["lanes"]).any())
        area = "motorway" if request.area == "urban" and name in motorways else request.area
        widths = zoning.width(count, area == "urban")
        rows.append((source, area, int(count.max()), float(widths.max()), zone_of(own, widths, zoning.run_on)))
    report_roads(problems, "warning", "carriageways", Message("assessment.carriageways"), pd.Series(added_up))
    as_drawn = zoned["name"][~zoned["name"].isin([*lanes, *added_up])]
    report_roads(problems, "assumption", "lanes", Message("assessment.lanes"), as_drawn)
    if not rows:
        return no_zones(links.crs)
    zones = gpd.GeoDataFrame(rows, columns=[*_COLUMNS, "geometry"], crs=links.crs)
    return zones.dissolve(["source", "area"], "max", as_index=False, sort=False)[[*_COLUMNS, "geometry"]]


def no_zones(crs: Any) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(columns=list(_COLUMNS), geometry=[], crs=crs).astype(_COLUMNS)


def zones_around(buildings: gpd.GeoDataFrame, zones: gpd.GeoDataFrame) -> pd.DataFrame:
    """The pairs of a `building` and a `source` whose zone its footprint reaches, with the `area` of that zone."""
    zone, building = buildings.sindex.query(zones.geometry, "intersects")
    pairs = zones[["source", "area"]].iloc[zone].assign(building=building)
    # Where a motorway and another national road both reach it, the motorway's stricter figures hold.
    return pairs.sort_values("area", key=lambda area: area != "motorway").drop_duplicates(["building", "source"])
