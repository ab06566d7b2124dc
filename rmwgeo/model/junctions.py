"""Checking junctions and obstacles, and finding the roads that they belong to."""

import numpy as np
import pandas as pd
import shapely

from .._errors import suggestion
from ..acoustics.surcharges import MODEL_SPEED, junction_factor
from .geometry import clean
from .layer import Layer
from .roads import Roads

_VERGE = 10.0  # how far from the edge of a road a point may be drawn, m


def check_junctions(junctions: Layer, roads: Roads) -> pd.DataFrame:
    """Per junction and road, the places from which the distance a of § 2.5.1 counts: x, y, q, road."""
    clean(junctions, 0)
    junctions.require("q", "order", "signals", remedy="Give q from table 2.4, or order, balanced and green_wave")
    q, order = junctions.number("q", np.nan, 0, 1), junctions.number("order", np.nan, 1, 2)
    signals = junctions.switch("signals", True)
    open_case = signals & np.isnan(q)
    message = "Give q from table 2.4, or the order of the junction: 1 or 2."
    junctions.report(
        open_case & ~np.isin(order, (1, 2)),
        "error",
        "missing-value",
        message,
        "order" if "order" in junctions else "q",
    )
    message = "The junction was taken as balanced (gelijkwaardig), which gives the higher surcharge."
    junctions.report(open_case & (junctions.text("balanced") == ""), "assumption", "balanced", message, "balanced")
    by_type = junction_factor(order, junctions.switch("balanced", True), junctions.switch("green_wave", False))
    junctions["q"] = signals * np.where(np.isnan(q), by_type, q)

    links, places = roads.layer, []
    for n, own in _members(junctions, roads, nearest_only=False):
        centre = junctions.geometry[n]
        for road in np.unique(links["road"][own]):
            mine = own[links["road"][own] == road]
            line = shapely.multilinestrings(links.geometry[mine])
            # The edges of the crossing road cut this one half that road's width from the centre.
            half = links["width"][np.setdiff1d(own, mine)].max(initial=0) / 2
            foot = shapely.get_point(shapely.shortest_line(line, centre), 0)
            cuts = shapely.get_coordinates(line.intersection(foot.buffer(half).boundary)) if half else []
            places += [(x, y, junctions["q"][n], road) for x, y in (cuts if len(cuts) else [(foot.x, foot.y)])]
    return pd.DataFrame(places, columns=["x", "y", "q", "road"], dtype=float)


def check_obstacles(obstacles: Layer, roads: Roads) -> pd.DataFrame:
    """Per obstacle and road, its middle: x, y, q (unused), road."""
    clean(obstacles, 0)
    places = [
        (obstacles.geometry[n].x, obstacles.geometry[n].y, 0, road)
        for n, own in _members(obstacles, roads, nearest_only=True)
        for road in np.unique(roads.layer["road"][own])
    ]
    return pd.DataFrame(places, columns=["x", "y", "q", "road"], dtype=float)


def _members(points: Layer, roads: Roads, nearest_only: bool) -> list[tuple[int, np.ndarray]]:
    """For each point its links: those of the roads that its column `road` names, else those it lies on."""
    links, found = roads.layer, []
    if not len(points) or not len(links):
        return []
    tree = shapely.STRtree(links.geometry)
    names = np.array([name.casefold() for name in links["name"]])
    ids = np.array([name.casefold() for name in links["id"]])
    astray, off_speed = np.zeros(len(points), bool), np.zeros(len(points), bool)
    for n, (point, listed) in enumerate(zip(points.geometry, points.text("road"), strict=True)):
        own = tree.query(point, "dwithin", distance=links["width"].max() / 2 + (10 if listed else 1) * _VERGE)
        distance = shapely.distance(links.geometry[own], point)
        if wanted := [name.strip().casefold() for name in listed.split(";") if name.strip()]:
            for name in sorted(set(wanted) - {*names, *ids}):
                points.report(
                    [n],
                    "error",
                    "unknown-road",
                    f"No road is called '{name}'. {suggestion(name, links['name'])}",
                    "road",
                )
            own = own[np.isin(names[own], wanted) | np.isin(ids[own], wanted)]
        else:
            reach = links["width"][own] / 2 + _VERGE
            own = own[distance <= (np.minimum(reach, distance.min(initial=np.inf) + 1) if nearest_only else reach)]
        astray[n], off_speed[n] = not len(own), (roads.speed[own, 0, 0] != MODEL_SPEED).any()
        found.append((n, own))
    message = (
        "The point lies on no road and gives no surcharge. Move it onto its road, or name that in the column `road`."
    )
    points.report(astray, "warning", "off-road", message)
    message = "The surcharge was made for 50 km/h; at this road's speed it needs further study (§ 8.5)."
    points.report(off_speed, "study", "surcharge-speed", message)
    return found
