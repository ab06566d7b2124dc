"""Which buildings and screens form one object, and the plugs that stop a plane in the gaps between them."""

from typing import NamedTuple

import numpy as np
import shapely

from ..model.geometry import HAIRLINE
from .scene import NONE, Records, ends

_TOUCHING = 1e-6


class Neighbours(NamedTuple):
    """The pairs of shapes that come within `gap` of each other, the lower number first."""

    first: np.ndarray
    second: np.ndarray
    distance: np.ndarray
    gap: float


def neighbours(shapes: np.ndarray, gap: float) -> Neighbours:
    gap = max(gap, HAIRLINE)
    first, second = shapely.STRtree(shapes).query(shapes, "dwithin", distance=gap + 1e-6)
    first, second = first[first < second], second[first < second]
    return Neighbours(first, second, shapely.distance(shapes[first], shapes[second]), gap)


def _nearest_wall(walls: Records, tree: shapely.STRtree, xy: np.ndarray, shape: np.ndarray, gap: float) -> np.ndarray:
    """For each place, the nearest wall of a given shape; NONE if that has none there."""
    places, found = shapely.points(xy), np.full(len(xy), NONE)
    place, wall = tree.query(places, "dwithin", distance=gap)
    own = walls["object"][wall] == shape[place]
    place, wall = place[own], wall[own]
    order = np.argsort(-shapely.distance(places[place], tree.geometries[wall]), kind="stable")
    found[place[order]] = wall[order]
    return found


def _at(walls: Records, xy: np.ndarray, name: str) -> np.ndarray:
    a, b = ends(walls).transpose(1, 0, 2)
    share = np.clip(((xy - a) * (b - a)).sum(axis=1) / ((b - a) ** 2).sum(axis=1), 0, 1)
    return walls[f"{name}_a"] + share * (walls[f"{name}_b"] - walls[f"{name}_a"])


def _tip_gaps(shapes: np.ndarray, near: Neighbours) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From the free tips of screens to what lies just beyond: the pairs, the lines, and which leave from a start."""
    own, other = np.r_[near.first, near.second], np.r_[near.second, near.first]
    screen = shapely.get_dimensions(shapes[own]) == 1
    own, other, start = np.tile(own[screen], 2), np.tile(other[screen], 2), np.repeat([True, False], screen.sum())
    lines = shapely.shortest_line(shapely.get_point(shapes[own], np.where(start, 0, -1)), shapes[other])
    tip, length = 2 * own + start, shapely.length(lines)
    free = ~np.isin(tip, tip[length <= _TOUCHING]) & (length <= near.gap + 1e-6)
    return np.column_stack([own, other])[free], lines[free], start[free]


def plugs(shapes: np.ndarray, near: Neighbours, walls: Records, closed: np.ndarray) -> Records:
    """Short walls across the gaps that are still open, as high as the lower side. `object` numbers the shapes."""
    pairs, lines, start = _tip_gaps(shapes, near)
    done = np.vstack([closed, np.sort(pairs, axis=1)]) @ [len(shapes), 1]
    rest = (near.distance > _TOUCHING) & ~np.isin(near.first * len(shapes) + near.second, done)
    tips = len(pairs)
    pairs = np.vstack([pairs, np.column_stack([near.first, near.second])[rest]])
    if not len(pairs):
        return walls[:0]
    lines = np.r_[lines, shapely.shortest_line(*shapes[pairs[tips:]].T)]
    xy = shapely.get_coordinates(lines).reshape(-1, 2, 2)
    walls = walls[np.isin(walls["object"], pairs)]
    tree = shapely.STRtree(shapely.linestrings(ends(walls)))
    own, other = (_nearest_wall(walls, tree, xy[:, n], pairs[:, n], near.gap) for n in (0, 1))
    rows = walls[own]
    top = np.minimum(_at(rows, xy[:, 0], "top"), _at(walls[other], xy[:, 1], "top"))
    foot = _at(rows, xy[:, 0], "foot")
    # A plug carries its screen on, in the same direction and so with the same faces.
    backward = np.flatnonzero(start)
    xy[backward] = xy[backward, ::-1]
    for name, values in zip(("ax", "ay", "bx", "by"), xy.reshape(-1, 4).T, strict=True):
        rows[name] = values
    rows["top_a"], rows["top_b"], rows["foot_a"], rows["foot_b"] = top, top, foot, foot
    rows["roof_left"] = rows["roof_right"] = np.nan
    rows["left"][tips:] = rows["right"][tips:] = NONE
    return rows[(own != NONE) & (other != NONE)]
