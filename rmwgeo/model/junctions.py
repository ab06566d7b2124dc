"""Checking junctions and obstacles, and finding the roads that they belong to."""

import numpy as np
import pandas as pd
import shapely

from .._errors import suggestion
from ..acoustics.cnossos.sound_power import JUNCTION_KINDS, JUNCTION_REACH
from ..acoustics.srm2.surcharges import MODEL_SPEED, junction_factor
from ..language import Message
from .geometry import clean, components
from .layer import OPTIONAL, Layer
from .roads import Roads

_VERGE = 10.0  # how far from the edge of a road a point may be drawn, m
_ISLAND = 30.0  # the same for the middle of a roundabout
_NAMED = 100.0  # and for a point that names its roads
_JOINED = 0.5  # a link that ends this close to another one joins it, m
_KINDS = {"lights": ("lights", "verkeerslichten", "vri"), "roundabout": ("roundabout", "rotonde")}


def _check_srm2_junctions(junctions: Layer, roads: Roads) -> pd.DataFrame:
    """Per junction and road, the places from which the distance a of § 2.5.1 counts: x, y, q, road."""
    clean(junctions, 0)
    junctions.require("q", "order", "signals", "kind", remedy=Message("junctions.type-remedy"))
    q, order = junctions.number("q", np.nan, 0, 1), junctions.number("order", np.nan, 1, 2)
    roundabout = np.isin([word.casefold() for word in junctions.text("kind")], _KINDS["roundabout"])
    signals = junctions.switch("signals", ~(roundabout & np.isnan(q) & np.isnan(order)))
    open_case = signals & np.isnan(q)
    column = "order" if "order" in junctions else "q"
    unknown = open_case & ~np.isin(order, (1, 2))
    junctions.report(unknown, "error", "missing-value", Message("junctions.no-order"), column)
    unsaid = open_case & (junctions.text("balanced") == "")
    junctions.report(unsaid, "assumption", "balanced", Message("junctions.balanced"), "balanced")
    by_type = junction_factor(order, junctions.switch("balanced", True), junctions.switch("green_wave", False))
    junctions["q"] = signals * np.where(np.isnan(q), by_type, q)

    links, places = roads.layer, []
    for n, own in _surcharged(junctions, roads, nearest_only=False):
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


def _check_obstacles(obstacles: Layer, roads: Roads) -> pd.DataFrame:
    """Per obstacle and road, its middle: x, y, q (unused), road."""
    clean(obstacles, 0)
    places = [
        (obstacles.geometry[n].x, obstacles.geometry[n].y, 0, road)
        for n, own in _surcharged(obstacles, roads, nearest_only=True)
        for road in np.unique(roads.layer["road"][own])
    ]
    return pd.DataFrame(places, columns=["x", "y", "q", "road"], dtype=float)


def _leading_to(junction: shapely.Point, own: np.ndarray, links: shapely.STRtree) -> np.ndarray:
    """A junction's own links, and those that join up with them within its reach, whatever their names."""
    near = np.union1d(own, links.query(junction, "dwithin", distance=JUNCTION_REACH))
    lines = links.geometries[near]
    tips, link = np.r_[shapely.get_point(lines, 0), shapely.get_point(lines, -1)], np.tile(np.arange(len(near)), 2)
    within = shapely.dwithin(tips, junction, JUNCTION_REACH)
    tip, other = shapely.STRtree(lines).query(tips[within], "dwithin", distance=_JOINED)
    network = components(len(near), link[within][tip], other)
    return near[np.isin(network, network[np.isin(near, own)])]


def _check_cnossos_junctions(junctions: Layer, roads: Roads) -> pd.DataFrame:
    """Per junction and road: x, y, road, and `kind` as an index into `JUNCTION_KINDS`."""
    clean(junctions, 0)
    word = junctions.choice("kind", [word for words in _KINDS.values() for word in words], "")
    roundabout = np.isin(word, _KINDS["roundabout"])
    signals = junctions.switch("signals", True) & ((word != "") | (junctions.number("q", 1, 0, 1) > 0))
    junctions.report(
        (word == "") & signals, "assumption", "junction-kind", Message("junctions.taken-as-lights"), "kind"
    )
    junctions.report(~roundabout & ~signals, "assumption", "junction-kind", Message("junctions.no-lights"), "kind")
    junctions["kind"] = np.select([roundabout, signals], ["roundabout", "lights"], "none")
    junctions["q"] = np.nan  # SRM2's factor
    lines, named, places = shapely.STRtree(roads.layer.geometry), junctions.text("road") != "", []
    for n, own in _members(junctions, roads, np.where(roundabout, _ISLAND, _VERGE)):
        point, kind = junctions.geometry[n], junctions["kind"][n]
        if kind in JUNCTION_KINDS:
            links = own if named[n] else _leading_to(point, own, lines)
            places += [
                (point.x, point.y, road, JUNCTION_KINDS.index(kind)) for road in np.unique(roads.layer["road"][links])
            ]
    return pd.DataFrame(places, columns=["x", "y", "road", "kind"], dtype=float)


def _srm2_sites(junctions: Layer, obstacles: Layer, roads: Roads) -> tuple[pd.DataFrame, pd.DataFrame]:
    return _check_srm2_junctions(junctions, roads), _check_obstacles(obstacles, roads)


def _cnossos_sites(junctions: Layer, obstacles: Layer, roads: Roads) -> tuple[pd.DataFrame, pd.DataFrame]:
    if len(obstacles):
        obstacles.remark("warning", "unused-layer", Message("junctions.no-obstacle-rule"))
    return _check_cnossos_junctions(junctions, roads), pd.DataFrame(columns=["x", "y", "q", "road"], dtype=float)


def check_sites(junctions: Layer, obstacles: Layer, roads: Roads, method: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Where the junctions and the obstacles act on which roads, as the method needs it."""
    return {"srm2": _srm2_sites, "cnossos": _cnossos_sites}[method](junctions, obstacles, roads)


def _surcharged(points: Layer, roads: Roads, nearest_only: bool) -> list[tuple[int, np.ndarray]]:
    found = _members(points, roads, np.full(len(points), _VERGE), nearest_only)
    off_speed = [n for n, own in found if (roads.speed[own, 0, 0] != MODEL_SPEED).any()]
    points.report(off_speed, "study", "surcharge-speed", Message("junctions.surcharge-speed"))
    return found


def _members(
    points: Layer, roads: Roads, verge: np.ndarray, nearest_only: bool = False
) -> list[tuple[int, np.ndarray]]:
    """For each point its links: those of the roads that its column `road` names, else those within its `verge`."""
    links, found = roads.layer, []
    if not len(points) or not len(links):
        return []
    tree = shapely.STRtree(links.geometry)
    names = np.array([name.casefold() for name in links["name"]])
    ids = np.array([name.casefold() for name in links["id"]])
    known, national = {*names, *ids}, points.switch(OPTIONAL, False)
    for n, (point, listed) in enumerate(zip(points.geometry, points.text("road"), strict=True)):
        wanted = [name.strip().casefold() for name in listed.split(";") if name.strip()]
        if national[n]:  # its links may have been filtered out, and users cannot mend the file
            wanted = [name for name in wanted if name in known]
        own = tree.query(point, "dwithin", distance=links["width"].max() / 2 + (_NAMED if wanted else verge[n]))
        distance = shapely.distance(links.geometry[own], point)
        if wanted:
            for name in sorted(set(wanted) - known):
                message = Message("junctions.unknown-road", name=name, hint=suggestion(name, links["name"]))
                points.report([n], "error", "unknown-road", message, "road")
            own = own[np.isin(names[own], wanted) | np.isin(ids[own], wanted)]
        else:
            reach = links["width"][own] / 2 + verge[n]
            own = own[distance <= (np.minimum(reach, distance.min(initial=np.inf) + 1) if nearest_only else reach)]
        found.append((n, own))
    points.report([n for n, own in found if not len(own)], "warning", "off-road", Message("junctions.off-road"))
    return found
