"""The walls as SRM2 has them: with a profile correction Cp, the special screens, and the crests of the terrain."""

import numpy as np
import shapely

from ...acoustics.srm2.reflection import RISE, reflection_loss
from ...acoustics.srm2.screening import STRIP, berm_correction, wall_correction
from ...model.checking import Checked
from ...model.geometry import rightward, straight
from ...model.terrain.surface import Terrain
from ..lanes import Carriageways
from ..method import Obstacles
from ..scene import MEDIAN, NONE, T_TOP, Records, ends
from ..scene_cache import SceneCache
from ..screen_walls import nearest_rows, screen_walls
from ..walls import object_walls, reflecting_faces, terrain_crests


def _berm_heights(start: np.ndarray, end: np.ndarray, crests: Records, terrain: Terrain) -> np.ndarray:
    """For walls that stand by a crest of the terrain: the height of the earth body under them."""
    heights = np.zeros(len(start))
    on = nearest_rows(straight(start, end), crests[crests["gentle"] == 0], STRIP)[0]
    middle, across = (start + end)[on] / 2, rightward(start, end)[on]
    around = terrain.profiles(middle, across, np.arange(-30, 31, 2))
    heights[on] = terrain.height(middle) - np.min(around, axis=0)
    return heights


def _lane_gaps(start: np.ndarray, end: np.ndarray, lanes: Records, side: int) -> np.ndarray:
    """The distance from each wall to the nearest lane on one side of it."""
    middle, lines = (start + end) / 2, shapely.linestrings(ends(lanes))
    rays = straight(middle, middle + side * 50 * rightward(start, end))
    wall, lane = shapely.STRtree(lines).query(rays, "intersects")
    gaps = np.full(len(start), np.inf)
    np.minimum.at(
        gaps,
        wall,
        shapely.distance(shapely.points(middle[wall]), shapely.intersection(rays[wall], lines[lane])),
    )
    return gaps


def _screens(checked: Checked, faces: np.ndarray, crests: Records, ways: Carriageways) -> Records:
    screens, terrain = checked.layers["screens"], checked.terrain
    walls, height = screen_walls(screens, faces, terrain, ways.deck_edges)
    start, end = ends(walls).transpose(1, 0, 2)
    kind, elevation, angle, given = (screens[name][walls["object"]] for name in ("kind", "elevation", "angle", "cp"))
    berm = np.where(walls["deck"] == NONE, elevation + _berm_heights(start, end, crests, terrain), 0)
    of_wall = wall_correction(height.round(6), berm.round(6), checked.edition.tall_wall)
    by_table = np.where(kind == "berm", berm_correction(angle), of_wall)
    walls["cp"] = np.where(kind == "t-top", 0, np.where(np.isnan(given), by_table, given))
    walls["kind"] = T_TOP * (kind == "t-top") + MEDIAN * (kind == "median")
    if (median := kind == "median").any():
        walls["gap_left"][median], walls["gap_right"][median] = (
            _lane_gaps(start[median], end[median], ways.lanes, side) for side in (-1, 1)
        )
    return walls


def srm2_obstacles(checked: Checked, ways: Carriageways, scene_cache: SceneCache) -> Obstacles:
    layers, crests = checked.layers, terrain_crests(checked, scene_cache)
    losses, of_buildings, of_screens = reflecting_faces(checked, reflection_loss)
    screens = _screens(checked, of_screens, crests, ways)
    walls = scene_cache.get(
        "walls",
        lambda: np.concatenate([crests, ways.deck_edges, object_walls(checked, screens, of_buildings, RISE)]),
        *(crests, ways.deck_edges, screens, of_buildings, layers["screens"].geometry, layers["buildings"].identity),
    )
    return Obstacles(walls, losses, None)
