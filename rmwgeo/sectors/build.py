"""From a checked model to a scene, and from places to receivers in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..model.checking import Checked
from ..model.terrain import Terrain
from .lanes import build_lanes
from .scene import POINT, SITE, AcousticScene, Receivers, Records, Rules
from .seams import Cover, terrain_seams
from .walls import building_walls, crest_walls, screen_walls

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
    """Per emitter, the first of its links. A group is twice the number of the road, plus 1 for its fast links."""

    def receivers(self, xy: np.ndarray, azimuth: np.ndarray, height: np.ndarray) -> Receivers:
        """One receiver per row. Rows that follow each other in one place share a trace."""
        key = np.column_stack([xy, np.nan_to_num(azimuth, nan=-1)])
        first = np.flatnonzero(np.r_[True, (key[1:] != key[:-1]).any(axis=1)])
        place, points = xy[first] + _NUDGE, np.zeros(len(first), POINT)
        points["x"], points["y"], points["azimuth"] = place[:, 0], place[:, 1], azimuth[first]
        points["ground"], points["soft"] = self.terrain.height(place), self.cover.factor(place)
        points["slope_x"], points["slope_y"] = self.terrain.gradient(place).T
        points["first"], points["stop"] = first, np.r_[first[1:], len(xy)]
        return Receivers(points, np.repeat(points["ground"], points["stop"] - first) + height)


def _sites(checked: Checked, groups: np.ndarray) -> Records:
    table = pd.concat([checked.junctions.assign(obstacle=0), checked.obstacles.assign(obstacle=1)])
    sites = np.zeros(2 * len(table), SITE)
    for column in ("x", "y", "q", "obstacle"):
        sites[column] = np.repeat(table[column].to_numpy(), 2)
    sites["group"] = (2 * table["road"].to_numpy()[:, None] + [0, 1]).ravel()
    return sites[np.isin(sites["group"], groups)]


def prepare_model(checked: Checked) -> PreparedModel:
    settings, terrain, links = checked.settings, checked.terrain, checked.roads.layer
    ways = build_lanes(checked.roads, terrain)
    crests, buildings = crest_walls(terrain), building_walls(checked.layers["buildings"])
    screens, losses = screen_walls(
        checked.layers["screens"],
        checked.absorption,
        checked.edition.tall_wall,
        terrain,
        crests,
        ways.lanes,
        ways.deck_edges,
    )
    screens["object"] += buildings["object"].max(initial=-1) + 1
    walls = np.concatenate([crests, ways.deck_edges, buildings, screens])
    walls = walls[np.argsort(walls["object"], kind="stable")]
    real = walls["object"] >= 0
    walls["object"][real] = np.unique(walls["object"][real], return_inverse=True)[1]
    cover = Cover(checked.layers["ground"], links, settings.default_ground)
    seams = np.concatenate([cover.seams(), terrain_seams(terrain)])
    group = (2 * links["road"] + links["fast"])[ways.link].astype(np.int64)
    scene = AcousticScene(ways.lanes, walls, seams, _sites(checked, group), losses, ways.power, group)
    rules = Rules(settings.reflections, settings.max_distance, settings.spreading == "horizontal")
    return PreparedModel(scene, rules, terrain, cover, ways.link)
