"""The walls as CNOSSOS-EU has them: each with its absorption, and with the width of the face that it is part of."""

import numpy as np

from ...acoustics.cnossos.reflectors import SMALLEST_FACE, STEEPEST_TILT, absorption_loss
from ...language import Message
from ...model.checking import Checked
from ...model.geometry import components
from ..lanes import Carriageways
from ..method import Obstacles
from ..scene import NONE, WALL, Records, ends
from ..scene_cache import SceneCache
from ..screen_walls import screen_walls
from ..walls import object_walls, reflecting_faces, terrain_crests
from .bends import bends

_LEAST_HEIGHT = SMALLEST_FACE - 1e-5  # keeps a face of exactly that height clear of rounding
_CARRIES_ON = np.cos(np.radians(15.1))  # walls that meet at less than 15° are one face, as in a finely drawn curve
_MEETING = 0.01  # m


def _face_widths(walls: Records) -> np.ndarray:
    """Per wall, the length of all that carry on from it. So it does not matter how a face was cut into pieces."""
    if not len(walls):
        return np.zeros(0)
    from scipy.spatial import KDTree  # slow to import

    xy = ends(walls)
    length = np.hypot(*(xy[:, 1] - xy[:, 0]).T)
    inward = ((xy[:, ::-1] - xy) / np.maximum(length, 1e-12)[:, None, None]).reshape(-1, 2)
    first, second = KDTree(xy.reshape(-1, 2)).query_pairs(_MEETING, output_type="ndarray").T
    straight_on = (inward[first] * inward[second]).sum(axis=1) < -_CARRIES_ON
    face = components(len(walls), first[straight_on] // 2, second[straight_on] // 2)
    return np.bincount(face, length)[face]


def _faces(checked: Checked) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`reflecting_faces`, without buildings that are too low and screens that lean."""
    layers, default = checked.layers, checked.settings.wall_alpha
    losses, of_buildings, of_screens = reflecting_faces(
        checked, lambda alpha: absorption_loss(np.nan_to_num(alpha, nan=default))
    )
    of_buildings[layers["buildings"]["height"] < _LEAST_HEIGHT] = NONE
    of_screens[abs(layers["screens"].number("tilt", 0, -90, 90)) > STEEPEST_TILT] = NONE
    return losses, of_buildings, of_screens


def cnossos_obstacles(checked: Checked, ways: Carriageways, scene_cache: SceneCache) -> Obstacles:
    """Drawn terrain comes as its bends. A raster is sampled, and its sharp tops come as crests."""
    layers, terrain = checked.layers, checked.terrain
    lines = scene_cache.get("bends", lambda: bends(terrain), terrain.given and terrain)
    crests = terrain_crests(checked, scene_cache) if lines is None else np.zeros(0, WALL)
    if lines is None:
        layers["terrain"].remark("warning", "sampled-terrain", Message("engine.sampled-terrain"))
    losses, of_buildings, of_screens = _faces(checked)
    screens, height = screen_walls(layers["screens"], of_screens, terrain, ways.deck_edges)
    screens["left"][height < _LEAST_HEIGHT] = screens["right"][height < _LEAST_HEIGHT] = NONE

    def all_walls() -> Records:
        standing = object_walls(checked, screens, of_buildings, _LEAST_HEIGHT)
        standing["width"] = _face_widths(standing)
        return np.concatenate([crests, ways.deck_edges, standing])

    shapes = layers["screens"].geometry, layers["buildings"].identity
    return Obstacles(
        scene_cache.get("walls", all_walls, crests, ways.deck_edges, screens, of_buildings, *shapes), losses, lines
    )
