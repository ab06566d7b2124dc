"""From a checked model to a scene, and from places to receivers in it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._progress import step
from ..language import Message
from ..model.checking import Checked
from ..model.road_groups import link_groups
from ..model.terrain.surface import Terrain
from .known_methods import METHODS
from .scene import BEND, POINT, AcousticScene, Receivers, Rules
from .scene_cache import SceneCache
from .seams import Cover

_NUDGE = np.array([7.31e-6, 3.17e-6])
"""Drawings put points exactly on lines and in line with corners, where rounding would decide; this does."""
_NO_BENDS = np.zeros(0, BEND)


@dataclass(frozen=True)
class PreparedModel:
    """A scene, with what it takes to put receivers in it and to read its results."""

    method: str
    scene: AcousticScene
    rules: Rules
    terrain: Terrain
    sampled: bool
    """Whether paths read the ground level from a `Relief`."""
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
        points["gx"], points["gy"] = METHODS[self.method].gradient(self.terrain, place).T
        points["first"], points["stop"] = first, np.r_[first[1:], len(xy)]
        return Receivers(points, np.repeat(points["ground"], points["stop"] - first) + height)


def prepare_model(
    checked: Checked, scene_cache: SceneCache | None = None, meanwhile: Callable[[], object] = lambda: None
) -> PreparedModel:
    """GEOS leaves Python free while it merges the ground, so the walls and `meanwhile` are done in that time."""
    scene_cache, settings, ground = scene_cache or SceneCache(keeps=False), checked.settings, checked.layers["ground"]
    method, links = METHODS[settings.method], checked.roads.layer
    ways, paved = method.lanes(checked), method.pavement(links)
    with ThreadPoolExecutor(1) as pool:
        merge = partial(Cover, ground, paved, settings.default_ground)
        merging = pool.submit(scene_cache.get, "cover", merge, ground.identity, paved)
        step(Message("engine.preparing"))
        walls, losses, bends = method.obstacles(checked, ways, scene_cache)
        meanwhile()
        cover = merging.result()
    group, sampled = link_groups(checked.roads)[ways.link], bends is None and checked.terrain.given
    sites = method.sites(checked, group, links["road"][ways.link])
    bends = _NO_BENDS if bends is None else bends
    scene = AcousticScene(ways.lanes, walls, cover.seams, bends, sites, losses, ways.power, group)
    rules = Rules(settings.reflections, settings.max_distance, method.tracing, method.propagation(settings))
    return PreparedModel(settings.method, scene, rules, checked.terrain, sampled, cover, ways.link)
