"""Checking the user's own points: their heights, and where they stand to the buildings."""

import numpy as np
import shapely

from ..acoustics.spreading import SOURCE_HEIGHT
from .geometry import clean, outlines, rightward, segments, straight
from .layer import Layer
from .settings import Settings
from .terrain.surface import Terrain

STANDOFF = 0.1
"""A facade point stands this far out from its wall, m."""
_ON_WALL, _BY_WALL = 0.5 + 1e-6, 2.0


def bearing(direction: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan2(direction[:, 0], direction[:, 1])) % 360


def check_receivers(receivers: Layer, settings: Settings, buildings: Layer, roads: Layer, terrain: Terrain) -> None:
    """Leave one row per point and height, with `id`, `height`, `azimuth` and `indoors`."""
    clean(receivers, 0)
    receivers["id"] = receivers.ids()
    receivers["azimuth"] = receivers.number("azimuth", np.nan, -360, 360, "degrees") % 360
    receivers["ceiling"] = receivers.number("ceiling", np.nan, 0, 120, "dB")
    height = receivers.number("height", np.nan, 0, 400, "m above the ground")
    defaults, missing = settings.heights or (settings.grid_height,), np.isnan(height)
    message = f"The point has no height; it was computed at {', '.join(f'{h:g}' for h in defaults)} m above the ground."
    receivers.report(missing, "warning", "default-height", message, "height")
    if (np.nan_to_num(shapely.get_z(receivers.geometry)) != 0).any():
        receivers.remark("assumption", "receiver-z", "The points' Z was ignored; `height` counts from the ground.", "Z")
    receivers.geometry = shapely.force_2d(receivers.geometry)
    rows = np.repeat(np.arange(len(receivers)), np.where(missing, len(defaults), 1))
    height = height[rows]
    height[missing[rows]] = np.tile(defaults, missing.sum())
    receivers.keep(rows)
    receivers["height"], receivers["indoors"] = height, False
    twice = receivers.frame.duplicated(["id", "height"]).to_numpy()
    receivers.report(
        twice, "warning", "duplicate-id", "An earlier point has this id and height; both were computed.", "id"
    )
    if len(receivers) and len(buildings):
        z = terrain.height(shapely.get_coordinates(receivers.geometry)) + height
        _settle_on_walls(receivers, z, buildings)
        footprints = shapely.STRtree(buildings.geometry)
        point, building = footprints.query(receivers.geometry, "intersects")
        receivers["indoors"] = np.isin(np.arange(len(receivers)), point[z[point] < buildings["top"][building]])
        message = "The point lies inside a building, under its roof, and has no level. Move it outside."
        receivers.report(receivers["indoors"], "warning", "receiver-indoors", message)
        point, building = footprints.query(receivers.geometry, "dwithin", distance=_BY_WALL)
        free = np.isnan(receivers["azimuth"]) & ~receivers["indoors"]
        message = (
            "The point stands within 2 m of a wall but in the free field, so that wall's reflection counts. "
            "For a facade level, move it onto the wall or give `azimuth`."
        )
        receivers.report(
            np.unique(point[free[point] & (z[point] < buildings["top"][building])]), "warning", "by-wall", message
        )
    point = shapely.STRtree(roads.geometry).query(receivers.geometry, "dwithin", distance=0.5)[0]
    message = "The point lies in the source line, where the method does not hold. Move it off the road."
    receivers.report(np.unique(point[abs(height[point] - SOURCE_HEIGHT) < 0.5]), "warning", "receiver-on-lane", message)


def _settle_on_walls(receivers: Layer, z: np.ndarray, buildings: Layer) -> None:
    """Make facade points of those that lie on a wall, under its roof."""
    points, azimuth = receivers.geometry.copy(), receivers["azimuth"].copy()
    footprints = shapely.STRtree(buildings.geometry)
    close = np.unique(footprints.query(points, "dwithin", distance=_ON_WALL)[1])
    rings, owner = outlines(buildings.geometry[close])
    a, b, ring = segments(rings)
    walls, normal = straight(a, b), rightward(a, b)
    point, wall = shapely.STRtree(walls).query(points, "dwithin", distance=_ON_WALL)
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
    message = "The point lies within 0.5 m of a wall and became a facade point, 0.1 m out. In brackets is its azimuth."
    receivers.report(point[~far], "assumption", "on-wall", message, "azimuth")
    receivers.report(point[far], "warning", "on-wall", message, "azimuth")
