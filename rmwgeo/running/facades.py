"""Facade points: evenly along every wall, at every storey that stands in the open."""

import numpy as np
import pandas as pd
import shapely

from ..model.geometry import outlines, ranks, rightward, segments, straight
from ..model.layer import Layer
from ..model.receivers import STANDOFF, bearing
from ..model.settings import Settings
from ..model.terrain.surface import Terrain

_LOWEST, _STOREY = 1.5, 3.0
_WOBBLE = 0.25  # a wall that strays less from a straight line is straight, m
_CORNER = np.cos(np.radians(25))
_SHORTEST = 1.0
_SLOT = 0.3  # a neighbour this close makes a party wall, m


def _walls(rings: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The walls from corner to corner: their ring, where on it they start, their length on it and smoothed."""
    smooth = shapely.simplify(rings, _WOBBLE)
    a, b, ring = segments(smooth)
    own, normal = np.arange(len(a)), rightward(a, b)
    first, last = np.searchsorted(ring, ring), np.searchsorted(ring, ring, "right") - 1
    corner = (normal * normal[np.where(own > first, own - 1, last)]).sum(axis=1) < _CORNER
    corner |= (own == first) & (np.bincount(ring, corner)[ring] == 0)  # a round tower is one wall
    starts = np.flatnonzero(corner)
    final = np.searchsorted(ring[starts], ring, "right") - 1
    # Segments before a ring's first corner belong to the wall from its last corner.
    wall = np.searchsorted(starts, own, "right") - 1
    wall = np.where((wall < 0) | (ring[starts[wall]] != ring), final, wall)
    smoothed = np.bincount(wall, np.hypot(*(b - a)[:, :2].T))
    ring, own = ring[starts], np.arange(len(starts))
    start = shapely.line_locate_point(rings[ring], shapely.points(a[starts, :2]))
    around = shapely.length(rings)[ring]
    following = np.where(own < final[starts], own + 1, np.searchsorted(ring, ring))
    return ring, start, np.where(following == own, around, (start[following] - start) % around), smoothed


def _spots(footprints: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Places on the walls, with their outward normal and their footprint."""
    rings, owner = outlines(footprints)
    ring, start, length, smoothed = _walls(rings)
    count = np.where(smoothed < _SHORTEST - 1e-6, 0, np.maximum(np.ceil(smoothed / spacing - 1e-3), 1)).astype(int)
    wall, rank = ranks(count)
    ring, around = ring[wall], shapely.length(rings)[ring[wall]]
    at = start[wall] + length[wall] * (rank + 0.5) / count[wall]
    before, place, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(rings[ring], (at + step) % around))
        for step in (-0.4, 0, 0.4)
    )
    return place, rightward(before, after), owner[ring]


def facade_points(
    chosen: np.ndarray, buildings: Layer, footprints: shapely.STRtree, terrain: Terrain, settings: Settings
) -> pd.DataFrame:
    """The points of some buildings, a row per height: x, y, azimuth, height, `owner` and `number` within it."""
    wall, normal, owner = _spots(buildings.geometry[chosen], settings.spacing)
    owner, xy = chosen[owner], wall + STANDOFF * normal
    number = np.arange(len(owner)) - np.searchsorted(owner, owner) + 1
    ground, top = terrain.height(xy), buildings["top"]
    spot, neighbour = footprints.query(straight(xy, wall + _SLOT * normal), "intersects")
    covered = np.full(len(xy), -np.inf)
    np.maximum.at(covered, spot, top[neighbour])
    heights = np.array(settings.heights or np.arange(_LOWEST, (top[owner] - ground).max(initial=0) + 1, _STOREY))
    z = ground[:, None] + heights
    spot, level = np.nonzero((z <= top[owner, None] + 1e-6) & (z > covered[:, None] + 1e-6))
    columns = {
        "x": xy[:, 0],
        "y": xy[:, 1],
        "azimuth": bearing(normal).round(6) % 360,
        "owner": owner,
        "number": number,
    }
    return pd.DataFrame({name: values[spot] for name, values in columns.items()} | {"height": heights[level]})
