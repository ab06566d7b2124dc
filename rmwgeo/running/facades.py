"""Facade points: evenly along every wall, at every storey that stands in the open."""

import numpy as np
import shapely

from ..model.geometry import outlines, ranks, rightward, segments, straight
from ..model.receivers import STANDOFF, bearing
from ..model.settings import Settings
from ..model.terrain.surface import Terrain
from ..model.whole_buildings import facade_heights

_WOBBLE = 0.25  # a wall that strays less from a straight line is straight, m
_CORNER = np.cos(np.radians(25))
_SHORTEST = 1.0
SLOT = 0.3  # a neighbour this close makes a party wall, m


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


def facade_spots(
    footprints: np.ndarray, neighbours: np.ndarray, tops: np.ndarray, spacing: float
) -> dict[str, np.ndarray]:
    """The points along some footprints: x, y, azimuth, `owner`, and the roof that covers them."""
    wall, normal, owner = _spots(footprints, spacing)
    xy = wall + STANDOFF * normal
    spot, neighbour = shapely.STRtree(neighbours).query(straight(xy, wall + SLOT * normal), "intersects")
    covered = np.full(len(xy), -np.inf)
    np.maximum.at(covered, spot, tops[neighbour])
    return {
        "x": xy[:, 0],
        "y": xy[:, 1],
        "azimuth": bearing(normal).round(6) % 360,
        "owner": owner,
        "covered": covered,
    }


def at_storeys(
    spots: dict[str, np.ndarray], top: np.ndarray, storey: np.ndarray, terrain: Terrain, settings: Settings
) -> dict[str, np.ndarray]:
    """A row for each height of a spot that lies in the open and under its `top`. `storey` is its storeys' height."""
    ground = terrain.height(np.column_stack([spots["x"], spots["y"]]))
    spot, height = facade_heights(top - ground, storey, settings)
    clear = ground[spot] + height > spots["covered"][spot] + 1e-6
    return {name: values[spot[clear]] for name, values in spots.items() if name != "covered"} | {
        "height": height[clear]
    }
