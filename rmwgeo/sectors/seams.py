"""From ground areas to the lines where the ground changes."""

from functools import cached_property

import numpy as np
import shapely

from ..acoustics.srm2.ground import POROUS_GROUND
from ..language import Message
from ..model.geometry import in_boxes, outlines, rank_by, segments, without_overlap, z_range
from ..model.layer import Layer
from ..model.roads import OFF_GROUND
from .scene import SEAM, Records, records

_STRAIGHT = 0.03  # m; surveyed curves come in far shorter pieces than sound can tell


def porous_pavement(roads: Layer) -> np.ndarray:
    porous = roads["porous"] & (roads["absolute"] | ~(z_range(roads.geometry)[0] > OFF_GROUND))
    if porous.any():
        roads.remark("assumption", "porous-ground", Message("engine.porous-ground", factor=POROUS_GROUND), "surface")
    strips = shapely.buffer(shapely.force_2d(roads.geometry[porous]), roads["width"][porous] / 2, quad_segs=4)
    return shapely.get_parts(shapely.union_all(strips))


class Cover:
    """The ground factor everywhere: the smaller area wins, and porous pavement wins over all."""

    def __init__(self, ground: Layer, porous: np.ndarray, default: float) -> None:
        areas, owner = shapely.get_parts(ground.geometry, return_index=True)
        size, soft = shapely.area(ground.geometry)[owner].round(6), ground["b"][owner]
        areas, size, soft = (
            np.r_[areas, porous],
            np.r_[size, np.zeros(len(porous))],
            np.r_[soft, np.full(len(porous), POROUS_GROUND)],
        )
        areas, _ = without_overlap(areas, rank_by(areas, size, soft), soft)
        self.default = default
        factors = np.setdiff1d(soft, [default])
        merged = [shapely.disjoint_subset_union_all(areas[soft == factor]) for factor in factors]
        parts, of = shapely.get_parts(np.array(merged, dtype=object), return_index=True)
        self.areas, self.steps = shapely.simplify(parts, _STRAIGHT), factors[of] - default
        self.tree = shapely.STRtree(self.areas)
        shapely.prepare(self.areas)

    def factor(self, xy: np.ndarray) -> np.ndarray:
        point, area = in_boxes(self.tree, xy)
        inside = shapely.contains_xy(self.areas[area], *xy[point].T)
        return self.default + np.bincount(point[inside], self.steps[area[inside]], len(xy))

    @cached_property
    def seams(self) -> Records:
        rings, area = outlines(self.areas)
        a, b, ring = segments(rings)
        # Where two areas share a border, their steps add up, often to nothing.
        backward = (a[:, 0] > b[:, 0]) | ((a[:, 0] == b[:, 0]) & (a[:, 1] > b[:, 1]))
        lines = np.where(backward[:, None], np.hstack([b[:, :2], a[:, :2]]), np.hstack([a[:, :2], b[:, :2]]))
        lines, same = np.unique(lines, axis=0, return_inverse=True)
        step = np.bincount(same.ravel(), np.where(backward, -1, 1) * self.steps[area[ring]], len(lines))
        real = abs(step) > 1e-12
        return records(SEAM, lines[real, :2], lines[real, 2:], soft=step[real])
