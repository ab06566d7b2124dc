"""Checking the user's own points: their heights, and where they stand to the buildings."""

import numpy as np
import pandas as pd
import shapely

from ..acoustics.srm2.spreading import SOURCE_HEIGHT
from ..language import Message
from .geometry import clean, outlines, rightward, segments, straight
from .layer import Layer
from .settings import Settings
from .terrain.surface import Terrain
from .values import match_ids
from .whole_buildings import facade_heights, main_parts, storey_heights

STANDOFF = 0.1
"""A facade point stands this far out from its wall, m."""
_ON_WALL, _BY_WALL = 0.5 + 1e-6, 2.0
FACADE_OF = "facade_of"
"""The column with the main part of the building whose facade point this is, or -1."""


def bearing(direction: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan2(direction[:, 0], direction[:, 1])) % 360


def check_receivers(receivers: Layer, settings: Settings, buildings: Layer, roads: Layer, terrain: Terrain) -> None:
    """Leave one row per point and height, with `id`, `height`, `azimuth`, `indoors`, `deaf` and `FACADE_OF`."""
    clean(receivers, 0)
    receivers["id"] = receivers.ids()
    receivers["azimuth"] = receivers.number("azimuth", np.nan, -360, 360, Message("receivers.degrees")) % 360
    if "reference" not in receivers:
        receivers["reference"] = False
    if (np.nan_to_num(shapely.get_z(receivers.geometry)) != 0).any():
        receivers.remark("assumption", "receiver-z", Message("receivers.z-ignored"), "Z")
    receivers.geometry = shapely.force_2d(receivers.geometry)
    _find_buildings(receivers, buildings)
    _fill_heights(receivers, settings, buildings)
    height, receivers["indoors"] = receivers["height"], False
    twice = receivers.frame.duplicated(["id", "height"]).to_numpy()
    receivers.report(twice, "warning", "duplicate-id", Message("receivers.duplicate"), "id")
    if len(receivers) and len(buildings):
        z = terrain.height(shapely.get_coordinates(receivers.geometry)) + height
        _settle_on_walls(receivers, z, buildings)
        footprints = shapely.STRtree(buildings.geometry)
        places = _among_buildings(receivers)
        point, building = footprints.query(places, "intersects")
        receivers["indoors"] = np.isin(np.arange(len(receivers)), point[z[point] < buildings["top"][building]])
        receivers.report(receivers["indoors"], "warning", "receiver-indoors", Message("receivers.indoors"))
        point, building = footprints.query(places, "dwithin", distance=_BY_WALL)
        free = np.isnan(receivers["azimuth"]) & ~receivers["indoors"]
        message = Message("receivers.by-wall", distance=_BY_WALL)
        receivers.report(
            np.unique(point[free[point] & (z[point] < buildings["top"][building])]), "warning", "by-wall", message
        )
        _check_facade_points(receivers, z, buildings, footprints)
    point = shapely.STRtree(roads.geometry).query(receivers.geometry, "dwithin", distance=0.5)[0]
    message = Message("receivers.on-lane")
    receivers.report(np.unique(point[abs(height[point] - SOURCE_HEIGHT) < 0.5]), "warning", "receiver-on-lane", message)


def _among_buildings(receivers: Layer) -> np.ndarray:
    """The points, with None for a reference point: buildings do not exist for those."""
    return np.where(receivers["reference"], np.array(None), receivers.geometry)


def _find_buildings(receivers: Layer, buildings: Layer) -> None:
    """Look up the column `building`. Of buildings with one id, a point belongs to the nearest."""
    stated, facade_of = np.where(receivers["reference"], "", receivers.text("building")), np.full(len(receivers), -1)
    if (stated != "").any() and len(buildings):
        found = match_ids(stated, buildings["id"]).position
        points = pd.DataFrame({"point": np.flatnonzero(found >= 0), "id": buildings["id"][found[found >= 0]]})
        pairs = points.merge(pd.DataFrame({"part": np.arange(len(buildings)), "id": buildings["id"]}))
        pairs["distance"] = shapely.distance(receivers.geometry[pairs["point"]], buildings.geometry[pairs["part"]])
        nearest = pairs.sort_values("distance", kind="stable").drop_duplicates("point").sort_values("point")
        facade_of[nearest["point"]] = main_parts(buildings)[nearest["part"]]
        far = nearest["point"][nearest["distance"] > _BY_WALL]
        receivers.report(
            far, "warning", "off-building", Message("receivers.off-building", distance=_BY_WALL), "building"
        )
    # No error, as the building may be one that a variant adds or removes.
    unknown = (stated != "") & (facade_of < 0)
    receivers.report(unknown, "warning", "unknown-building", Message("receivers.unknown-building"), "building")
    receivers[FACADE_OF], receivers["deaf"] = facade_of, receivers.switch("deaf", False)
    idle = receivers["deaf"] & (stated == "")
    receivers.report(idle, "warning", "deaf-without-building", Message("receivers.deaf-without-building"), "deaf")


def _check_facade_points(receivers: Layer, z: np.ndarray, buildings: Layer, footprints: shapely.STRtree) -> None:
    """Report the points that cannot be what their azimuth or their `building` makes them."""
    main, own = main_parts(buildings), receivers[FACADE_OF]
    point, part = footprints.query(_among_buildings(receivers), "dwithin", distance=_ON_WALL)
    beside = np.isfinite(receivers["azimuth"][point]) & (z[point] < buildings["top"][part])
    point, part = point[beside], part[beside]
    xy, angle = shapely.get_coordinates(receivers.geometry[point]), np.radians(receivers["azimuth"][point])
    step = 2 * _ON_WALL * np.column_stack([np.sin(angle), np.cos(angle)])
    ahead, behind = (shapely.contains_xy(buildings.geometry[part], *(xy + way * step).T) for way in (1, -1))
    # In an alley a point looks at the neighbour, with its own wall behind it.
    inward, of_own = ahead & ~np.isin(point, point[behind]), main[part] == own[point]
    message = Message("receivers.faces-wall")
    receivers.report(np.unique(point[inward & of_own]), "error", "faces-wall", message, "azimuth")
    receivers.report(np.unique(point[inward & ~of_own]), "warning", "faces-wall", message, "azimuth")
    tops = pd.Series(buildings["top"]).groupby(main).max().reindex(own).to_numpy()
    receivers.report(z > tops, "warning", "above-roof", Message("receivers.above-roof"), "height")
    named = pd.Series(receivers["id"], dtype=object).str.extract(r"^(.+)/\d+$")[0].isin(buildings["id"]).to_numpy()
    receivers.report(named & (own >= 0), "warning", "duplicate-id", Message("receivers.generated-id"), "id")


def _fill_heights(receivers: Layer, settings: Settings, buildings: Layer) -> None:
    """Repeat a point without a height: at those of its building's facade points, else at those of the settings."""
    height = receivers.number("height", np.nan, 0, 400, Message("receivers.above-ground"))
    given = np.flatnonzero(~np.isnan(height))
    on_facade, storeys = np.flatnonzero(np.isnan(height) & (receivers[FACADE_OF] >= 0)), np.empty(0)
    if len(on_facade):
        main = receivers[FACADE_OF][on_facade]
        room = pd.Series(buildings["height"]).groupby(main_parts(buildings)).max().fillna(0)[main].to_numpy()
        point, storeys = facade_heights(room, storey_heights(buildings, settings)[main], settings)
        on_facade = on_facade[point]
        message = Message("receivers.building-heights")
        receivers.report(np.unique(on_facade), "assumption", "default-height", message, "height")
    others = np.setdiff1d(np.flatnonzero(np.isnan(height)), on_facade)
    defaults = settings.heights if isinstance(settings.heights, tuple) else (settings.grid_height,)
    message = Message("receivers.default-height", heights=defaults)
    receivers.report(others, "warning", "default-height", message, "height")
    rows = np.r_[given, on_facade, np.repeat(others, len(defaults))]
    order = np.argsort(rows, kind="stable")
    receivers.keep(rows[order])
    receivers["height"] = np.r_[height[given], storeys, np.tile(defaults, len(others))][order]


def _settle_on_walls(receivers: Layer, z: np.ndarray, buildings: Layer) -> None:
    """Make facade points of those that lie on a wall, under its roof."""
    points, azimuth = receivers.geometry.copy(), receivers["azimuth"].copy()
    footprints = shapely.STRtree(buildings.geometry)
    close = np.unique(footprints.query(_among_buildings(receivers), "dwithin", distance=_ON_WALL)[1])
    rings, owner = outlines(buildings.geometry[close])
    a, b, ring = segments(rings)
    walls, normal = straight(a, b), rightward(a, b)
    point, wall = shapely.STRtree(walls).query(_among_buildings(receivers), "dwithin", distance=_ON_WALL)
    outside = ((shapely.get_coordinates(points[point]) - a[wall, :2]) * normal[wall]).sum(axis=1)
    free = np.isnan(azimuth[point])
    facing = np.cos(np.radians(azimuth[point] - bearing(normal[wall])))
    fits = (z[point] < buildings["top"][close[owner[ring[wall]]]]) & (free | (facing > 0.1))
    # With an azimuth, a point that stands just clear of its wall is where the user wants it.
    fits &= ~np.isin(point, point[fits & ~free & (outside >= 0.02) & (outside <= 1.5 * STANDOFF)])
    point, wall, facing = point[fits], wall[fits], np.nan_to_num(facing[fits])
    foot = shapely.get_coordinates(shapely.shortest_line(walls[wall], points[point]))[::2]
    moved = shapely.points(foot + STANDOFF * normal[wall])
    party = np.zeros(len(point), bool)
    at, neighbour = footprints.query(moved, "intersects")
    party[at[z[point[at]] < buildings["top"][neighbour]]] = True
    order = np.lexsort(
        (
            bearing(normal[wall]),
            shapely.distance(points[point], walls[wall]).round(4),
            -facing.round(3),
            party,
            point,
        )
    )
    best = order[np.unique(point[order], return_index=True)[1]]
    point = point[best]
    far = shapely.distance(points[point], moved[best]) > 1.5 * STANDOFF
    points[point] = moved[best]
    azimuth[point] = np.where(np.isnan(azimuth[point]), bearing(normal[wall[best]]), azimuth[point])
    receivers.geometry, receivers["azimuth"] = points, azimuth
    message = Message("receivers.on-wall", distance=_ON_WALL, standoff=STANDOFF)
    receivers.report(point[~far], "assumption", "on-wall", message, "azimuth")
    receivers.report(point[far], "warning", "on-wall", message, "azimuth")
