"""The walls of a whole model, as every method has them: buildings and screens joined into objects, and crests."""

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely

from ..acoustics.maths import OCTAVE_NAMES
from ..model.checking import Checked
from ..model.geometry import components
from .building_walls import building_walls
from .crests import crest_walls
from .objects import neighbours, plugs
from .scene import NONE, PLAIN_FACE, Records
from .scene_cache import SceneCache


def reflecting_faces(
    checked: Checked, loss: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The table of losses, and its row for each building and for both sides of each screen; NONE where α is 1.

    `loss` gives dB from α, which is NaN for a face that has none of its own. That plain face comes first.
    """
    buildings = checked.layers["buildings"]
    of_buildings = np.column_stack([buildings[f"alpha_{name}"] for name in OCTAVE_NAMES]).astype(float)
    alpha = np.vstack([of_buildings, checked.absorption.reshape(-1, 8)])
    mute, row = (alpha == 1).all(axis=1), np.full(len(alpha), PLAIN_FACE)
    own = ~np.isnan(alpha).any(axis=1) & ~mute
    distinct, face = np.unique(alpha[own], axis=0, return_inverse=True)
    row[own], row[mute] = face.ravel() + 1, NONE
    return loss(np.vstack([np.full(8, np.nan), distinct])), row[: len(buildings)], row[len(buildings) :].reshape(-1, 2)


def object_walls(checked: Checked, screens: Records, faces: np.ndarray, least_rise: float) -> Records:
    """The walls of buildings and screens, in the order of the objects that they form.

    `faces` is each building's row of losses, and `least_rise` how far a wall must rise over a roof to reflect.
    """
    buildings, screens = checked.layers["buildings"], screens.copy()
    parts, building = shapely.get_parts(buildings.geometry, return_index=True)
    shapes = np.r_[parts, shapely.force_2d(checked.layers["screens"].geometry)]
    near, top = neighbours(shapes, checked.settings.object_gap), buildings["top"][building]
    walls, closed = building_walls(parts, top, top - buildings["height"][building], faces[building], near, least_rise)
    screens["object"] += len(parts)
    walls = np.concatenate([walls, screens])
    walls = np.concatenate([walls, plugs(shapes, near, walls, closed)])
    body = components(len(shapes), near.first, near.second)[walls["object"]]
    order = np.lexsort((walls["object"], body))
    walls["object"] = np.unique(body, return_inverse=True)[1]
    return walls[order]


def _studied(checked: Checked) -> shapely.Geometry:
    """A shape around all points that the settings ask for."""
    settings, shapes = checked.settings, list(checked.layers["receivers"].geometry)
    if settings.grid or (settings.facades and len(checked.layers["buildings"])) or not shapes:
        shapes.append(checked.extent.buffer(settings.grid or 0))
    return shapely.convex_hull(shapely.geometrycollections(shapes))


def terrain_crests(checked: Checked, scene_cache: SceneCache) -> Records:
    settings, terrain, roads, studied = (
        checked.settings,
        checked.terrain,
        checked.roads.layer.geometry,
        _studied(checked),
    )
    find = partial(crest_walls, terrain, roads, studied, settings.max_distance, settings.terrain_tolerance)
    return scene_cache.get("crests", find, terrain.given and terrain, roads, studied.wkb)
