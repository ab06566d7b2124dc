"""Checking height points and lines for sense. They can be edited, so only a sure code is left out."""

import numpy as np
import shapely

from ...language import Message
from ..geometry import portions
from ..layer import Layer
from .cell_faults import is_usual_code
from .triangles import Triangles
from .units import HIGHEST, LOWEST, STEEP, UNIT_STATED, Relief, doubt_of_unit

_APART = 20.0  # a code lies this far beyond all true heights, m
_SPIKE = 5.0  # m
_SPIKE_SLOPE = 0.3
_NEIGHBOURS = 8
_WALL = 0.75  # a step that is drawn within this distance is a wall, and no slope, m


def coded(z: np.ndarray) -> np.ndarray:
    """Which of the heights `z` are a usual code for 'unknown', far from the others."""
    values = np.unique(z)
    gaps = np.flatnonzero(np.diff(values) >= _APART) + 1
    groups = np.split(values, gaps)
    codes = [
        group[0]
        for group, outward in ((groups[0], -1), (groups[-1], 1))
        if len(gaps) and len(group) == 1 and is_usual_code(group[0]) and group[0] * outward > 0
    ]
    return np.isin(z, codes) & (z >= LOWEST) & (z <= HIGHEST)


def _spikes_of_lines(xyz: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """The vertices that lie far above or under both their neighbours on the line, or the only one at its end."""
    rise, run = np.diff(xyz[:, 2]), np.hypot(*np.diff(xyz[:, :2], axis=0).T)
    joined = owner[1:] == owner[:-1]
    steep = np.sign(rise) * (joined & (abs(rise) > np.maximum(_SPIKE, _SPIKE_SLOPE * run)))
    sheer = joined & (abs(rise) > np.maximum(2 * _SPIKE, run)) & (run > _WALL)
    first, last = np.r_[True, ~joined], np.r_[~joined, True]
    return (np.r_[0, steep] * np.r_[steep, 0] < 0) | first & np.r_[sheer, False] | last & np.r_[False, sheer]


def _spikes_of_points(xyz: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Which of some points lie far above or under all their neighbours but one, which may be a spike too."""
    from scipy.spatial import KDTree  # slow to import, and flat models do without

    found, tree = np.zeros(len(points), bool), KDTree(xyz[:, :2])
    for rows in portions(len(points)):
        distance, nearest = tree.query(xyz[points[rows], :2], range(2, _NEIGHBOURS + 2))
        low, high = np.sort(xyz[nearest, 2], axis=1)[:, [1, -2]].T
        z = xyz[points[rows], 2]
        least = np.maximum(np.maximum(_SPIKE, 3 * (high - low)), _SPIKE_SLOPE * distance[:, 0])
        found[rows] = np.maximum(z - high, low - z) > least
    return found


def _unset(z: np.ndarray) -> np.ndarray:
    """Heights of exactly 0 far under measured ones: a GIS gives that Z to what is drawn without one."""
    others = np.unique(z[z != 0])
    return (z == 0) & (len(others) >= 10 and others[0] > _SPIKE)


def report_spikes(layer: Layer, xyz: np.ndarray, owner: np.ndarray, on_line: np.ndarray) -> None:
    """Warn of the vertices `xyz` that do not fit the others. `owner` is the row of each in `layer`.

    `on_line` tells the vertices of lines from loose points.
    """
    unset = _unset(xyz[:, 2])
    odd = _spikes_of_lines(xyz, owner)
    if len(xyz) > _NEIGHBOURS and not on_line.all():
        odd[~on_line] = _spikes_of_points(xyz, np.flatnonzero(~on_line))
    for chosen, code, message in (
        (unset, "undeclared-nodata", Message("terrain.zero-vertex")),
        (odd & ~unset, "terrain-spikes", Message("terrain.spike-vertex")),
    ):
        heights = np.zeros(len(layer))
        heights[owner[chosen]] = xyz[chosen, 2]
        layer.report(owner[chosen], "warning", code, message, value=heights, at=shapely.points(xyz[chosen, :2]))


def report_unit(layer: Layer, surface: Triangles) -> None:
    """Warn if the `surface` through the heights of `layer` does not seem to be in metres."""
    if layer.switch(UNIT_STATED, False).all():
        return
    corners = surface.vertices[surface.mesh.simplices]
    middles = corners[:, :, :2].mean(axis=1) + surface.origin
    shapely.prepare(surface.cover)
    inside = shapely.contains_xy(surface.cover, *middles.T)
    corners, slope = corners[inside], np.hypot(*surface.slopes[inside].T)
    if not len(corners):
        return
    z, sides = corners[:, :, 2], corners[:, 1:, :2] - corners[:, :1, :2]
    area = abs(np.linalg.det(sides)) / 2
    # Rise times width, as the steps between the cells of a raster add up to.
    rise = slope * area
    wall = (np.ptp(z, axis=1) < _WALL * slope) & (not surface.dense)
    often_steep = rise[(slope > STEEP) & ~wall].sum() > rise.sum() / 2
    relief = Relief(z.min(), z.max(), np.average(z.mean(axis=1), weights=area), bool(often_steep))
    if doubt := doubt_of_unit(relief, middles[inside][0], layer.frame.crs):
        layer.remark("warning", "terrain-unit", doubt)
