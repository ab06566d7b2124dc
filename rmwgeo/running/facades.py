"""Facade points: evenly along every wall, at every storey that stands in the open."""

import numpy as np
import shapely

from ..law.eu_exposure import HEIGHT, SHORT_WALL, WIDEST_SPACING
from ..model.geometry import outlines, ranks, rightward, segments, straight
from ..model.receivers import STANDOFF, bearing
from ..model.settings import Settings
from ..model.terrain.surface import Terrain
from ..model.whole_buildings import facade_heights

_WOBBLE = 0.25  # a wall that strays less from a straight line is straight, m
_CORNER = np.cos(np.radians(25))
_SHORTEST = 1.0
_DRAWN_STRAIGHT, _ANY_CORNER = 0.02, np.cos(np.radians(0.5))  # the annex goes by a wall's segments
SLOT = 0.3  # a neighbour this close makes a party wall, m


def _walls(rings: np.ndarray, by_annex: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The walls from corner to corner: their ring, where on it they start, their length, and the length that counts.

    By annex II, § 2.8 of the EU's directive, every segment is a wall, but short ones that follow each other are one.
    """
    smooth = shapely.simplify(rings, _DRAWN_STRAIGHT if by_annex else _WOBBLE)
    a, b, ring = segments(smooth)
    own, normal, size = np.arange(len(a)), rightward(a, b), np.hypot(*(b - a)[:, :2].T)
    first, last = np.searchsorted(ring, ring), np.searchsorted(ring, ring, "right") - 1
    before, long = np.where(own > first, own - 1, last), size > SHORT_WALL + 1e-6
    cosine = (normal * normal[before]).sum(axis=1)
    corner = (cosine < _ANY_CORNER) & (long | long[before]) if by_annex else cosine < _CORNER
    corner |= (own == first) & (np.bincount(ring, corner)[ring] == 0)  # a round tower is one wall
    starts = np.flatnonzero(corner)
    final = np.searchsorted(ring[starts], ring, "right") - 1
    # Segments before a ring's first corner belong to the wall from its last corner.
    wall = np.searchsorted(starts, own, "right") - 1
    wall = np.where((wall < 0) | (ring[starts[wall]] != ring), final, wall)
    smoothed = np.bincount(wall, size)
    if by_annex:
        smoothed *= (np.bincount(wall, long) > 0) | (smoothed > WIDEST_SPACING + 1e-6)
    ring, own = ring[starts], np.arange(len(starts))
    start = shapely.line_locate_point(rings[ring], shapely.points(a[starts, :2]))
    around = shapely.length(rings)[ring]
    following = np.where(own < final[starts], own + 1, np.searchsorted(ring, ring))
    return ring, start, np.where(following == own, around, (start[following] - start) % around), smoothed


def _spots(footprints: np.ndarray, spacing: float, by_annex: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Places on the walls, with their outward normal and their footprint."""
    rings, owner = outlines(footprints)
    ring, start, length, smoothed = _walls(rings, by_annex)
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
    footprints: np.ndarray, neighbours: np.ndarray, tops: np.ndarray, spacing: float, by_annex: bool = False
) -> dict[str, np.ndarray]:
    """The points along some footprints: x, y, azimuth, `owner`, and the roof that covers them."""
    wall, normal, owner = _spots(footprints, spacing, by_annex)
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


def at_map_height(spots: dict[str, np.ndarray], top: np.ndarray, terrain: Terrain) -> dict[str, np.ndarray]:
    """The spots of a noise map. Its height holds for a lower building too, but not on a party wall."""
    z = terrain.height(np.column_stack([spots["x"], spots["y"]])) + HEIGHT
    clear = np.minimum(z, top) > spots["covered"] + 1e-6
    rows = {name: values[clear] for name, values in spots.items() if name != "covered"}
    return rows | {"height": np.full(clear.sum(), HEIGHT)}


def nearest_open_spot(footprint: shapely.Geometry, footprints: shapely.STRtree) -> tuple[float, float, float]:
    """The x, y and azimuth of the open facade, of any building, that is nearest to the middle of a footprint."""
    middle, reach = shapely.point_on_surface(footprint), 20.0
    while True:
        around = middle.buffer(reach)
        built = shapely.union_all(footprints.geometries[np.sort(footprints.query(around.buffer(1)))])
        if not (outdoors := around - built.buffer(SLOT)).is_empty:
            break
        reach *= 2
    outside = shapely.get_point(shapely.shortest_line(middle, outdoors), 1)
    wall, out = shapely.get_coordinates(shapely.shortest_line(built, outside))
    normal = (out - wall) / np.hypot(*(out - wall))
    x, y = wall + STANDOFF * normal
    return x, y, bearing(normal[None])[0].round(6) % 360
