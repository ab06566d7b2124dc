"""From a checked model to a scene, and from places to receivers in it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .._progress import step
from ..language import Message
from ..model.checking import Checked
from ..model.geometry import components
from ..model.road_groups import link_groups
from ..model.terrain.surface import Terrain
from .building_walls import building_walls
from .crests import crest_walls
from .lanes import Carriageways, build_lanes
from .objects import neighbours, plugs
from .scene import POINT, SITE, AcousticScene, Receivers, Records, Rules
from .scene_cache import SceneCache
from .screen_walls import screen_walls
from .seams import Cover, porous_pavement

_NUDGE = np.array([7.31e-6, 3.17e-6])
"""Drawings put points exactly on lines and in line with corners, where rounding would decide; this does."""


@dataclass(frozen=True)
class PreparedModel:
    """A scene, with what it takes to put receivers in it and to read its results."""

    scene: AcousticScene
    rules: Rules
    terrain: Terrain
    cover: Cover
    link: np.ndarray
    """Per emitter, the first of its links."""

    def receivers(self, xy: np.ndarray, azimuth: np.ndarray, height: np.ndarray) -> Receivers:
        """One receiver per row. Rows that follow each other in one place share a trace."""
        key = np.column_stack([xy, np.nan_to_num(azimuth, nan=-1)])
        first = np.flatnonzero(np.r_[True, (key[1:] != key[:-1]).any(axis=1)])
        place, points = xy[first] + _NUDGE, np.zeros(len(first), POINT)
        points["x"], points["y"], points["azimuth"] = place[:, 0], place[:, 1], azimuth[first]
        points["ground"], points["soft"] = self.terrain.height(place), self.cover.factor(place)
        points["first"], points["stop"] = first, np.r_[first[1:], len(xy)]
        return Receivers(points, np.repeat(points["ground"], points["stop"] - first) + height)


def _sites(checked: Checked, group: np.ndarray, road: np.ndarray) -> Records:
    """A junction or obstacle acts on every group of its road. `group` and `road` are those of the emitters."""
    table = pd.concat([checked.junctions.assign(obstacle=0), checked.obstacles.assign(obstacle=1)])
    table = table.merge(pd.DataFrame({"group": group, "road": road.astype(float)}).drop_duplicates(), on="road")
    sites = np.zeros(len(table), SITE)
    for column in ("x", "y", "q", "obstacle", "group"):
        sites[column] = table[column]
    return sites


def _objects(checked: Checked, screens: Records) -> Records:
    """The walls of buildings and screens, in the order of the objects that they form."""
    buildings = checked.layers["buildings"]
    parts, building = shapely.get_parts(buildings.geometry, return_index=True)
    shapes = np.r_[parts, shapely.force_2d(checked.layers["screens"].geometry)]
    near, top = neighbours(shapes, checked.settings.object_gap), buildings["top"][building]
    walls, closed = building_walls(parts, top, top - buildings["height"][building], near)
    screens["object"] += len(parts)
    walls = np.concatenate([walls, screens])
    walls = np.concatenate([walls, plugs(shapes, near, walls, closed)])
    body = components(len(shapes), near.first, near.second)[walls["object"]]
    order = np.lexsort((walls["object"], body))
    walls["object"] = np.unique(body, return_inverse=True)[1]
    return walls[order]


def _studied(checked: Checked) -> Any:
    """A shape around all points that the settings ask for."""
    settings, shapes = checked.settings, list(checked.layers["receivers"].geometry)
    if settings.grid or (settings.facades and len(checked.layers["buildings"])) or not shapes:
        shapes.append(checked.extent.buffer(settings.grid or 0))
    return shapely.convex_hull(shapely.geometrycollections(shapes))


def _walls(checked: Checked, ways: Carriageways, scene_cache: SceneCache) -> tuple[Records, np.ndarray]:
    """All that screens or reflects, and the losses of its faces."""
    layers, settings, terrain, studied = checked.layers, checked.settings, checked.terrain, _studied(checked)
    roads = checked.roads.layer.geometry
    find = partial(crest_walls, terrain, roads, studied, settings.max_distance, settings.terrain_tolerance)
    crests = scene_cache.get("crests", find, terrain.given and terrain, roads, studied.wkb)
    step(Message("engine.preparing"))
    screens, losses = screen_walls(
        layers["screens"], checked.absorption, checked.edition.tall_wall, terrain, crests, ways.lanes, ways.deck_edges
    )
    walls = scene_cache.get(
        "walls",
        lambda: np.concatenate([crests, ways.deck_edges, _objects(checked, screens.copy())]),
        *(crests, ways.deck_edges, screens, layers["screens"].geometry, layers["buildings"].identity),
    )
    return walls, losses


def prepare_model(
    checked: Checked, scene_cache: SceneCache | None = None, meanwhile: Callable[[], object] = lambda: None
) -> PreparedModel:
    """GEOS leaves Python free while it merges the ground, so the walls and `meanwhile` are done in that time."""
    scene_cache, settings, ground = scene_cache or SceneCache(keeps=False), checked.settings, checked.layers["ground"]
    terrain, links = checked.terrain, checked.roads.layer
    ways, paved = build_lanes(checked.roads, terrain), porous_pavement(links)
    with ThreadPoolExecutor(1) as pool:
        merge = partial(Cover, ground, paved, settings.default_ground)
        merging = pool.submit(scene_cache.get, "cover", merge, ground.identity, paved)
        walls, losses = _walls(checked, ways, scene_cache)
        meanwhile()
        cover = merging.result()
    group = link_groups(checked.roads)[ways.link]
    sites = _sites(checked, group, links["road"][ways.link])
    scene = AcousticScene(ways.lanes, walls, cover.seams, sites, losses, ways.power, group)
    rules = Rules(settings.reflections, settings.max_distance, settings.spreading == "horizontal")
    return PreparedModel(scene, rules, terrain, cover, ways.link)
