"""Finding the ridges in a block of a raster: the lines along which the ground bends downward most."""

import math
from typing import Any

import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from ..model.geometry import components, corners
from ..model.terrain.surface import Cells

_BLUR = 0.75  # m; it quiets a raster's noise and still parts the shoulders of a berm 3 m wide
_BEND = 0.12  # the least change of slope that is followed
_SHORTEST = 4.0  # m; less is a heap or a bush
_ASIDE = 0.4  # how far a simplified ridge may stray in plan, m


def _peaks(cells: Cells) -> np.ndarray:
    """Points on the ridges, in metres from the block's corner, at the height that the blur took off them."""
    blur = max(_BLUR, 0.6 * cells.spacing, 0.6 * cells.cell)
    smooth = ndimage.gaussian_filter(cells.z, blur / cells.cell, truncate=3.5)
    middle, bend = smooth[1:-1, 1:-1], np.zeros_like(smooth)
    xx, yy = smooth[1:-1, 2:] + smooth[1:-1, :-2] - 2 * middle, smooth[2:, 1:-1] + smooth[:-2, 1:-1] - 2 * middle
    xy = (smooth[2:, 2:] + smooth[:-2, :-2] - smooth[2:, :-2] - smooth[:-2, 2:]) / 4
    bend[1:-1, 1:-1] = (np.sqrt((xx - yy) ** 2 / 4 + xy**2) - (xx + yy) / 2) / cells.cell**2
    skip = round((cells.margin - _SHORTEST) / cells.cell)
    strong = cells.measured & (bend > _BEND / (blur * math.sqrt(2 * math.pi)))
    at = np.array(np.nonzero(strong[skip:-skip, skip:-skip])) + skip
    inner = tuple(at - 1)
    turn = np.arctan2(-2 * xy[inner], yy[inner] - xx[inner]) / 2
    across = np.array([np.sin(turn), np.cos(turn)])

    def read(values: np.ndarray, shift: Any) -> np.ndarray:
        return ndimage.map_coordinates(values, at + shift * across, order=1)

    before, here, after = read(bend, -1), bend[tuple(at)], read(bend, 1)
    peak = here >= np.maximum(before, after) - 1e-4
    shift = np.clip((after - before) / np.maximum(2 * (2 * here - before - after), 1e-9), -0.5, 0.5)
    at, across = (at + shift * across)[:, peak], across[:, peak]
    # Blurring and interpolating lower a kink by its curvature times their variance. No top exceeds the cells around it.
    kink = read(smooth, 0) + here[peak] * (blur**2 + cells.cell**2 / 2)
    top = np.minimum(kink, np.max([read(cells.z, shift) for shift in (-1, -0.5, 0, 0.5, 1)], axis=0))
    return np.column_stack([(at[::-1].T + 0.5) * cells.cell - cells.margin, top])


def _chains(points: np.ndarray, cell: float) -> tuple[np.ndarray, np.ndarray]:
    """The points' numbers in the order of lines through them, and the line of each."""
    first, second = KDTree(points[:, :2]).query_pairs(2.1 * cell, output_type="ndarray").T
    length = np.hypot(*(points[first] - points[second])[:, :2].T) + 1e-6
    forest = csgraph.minimum_spanning_tree(coo_array((length, (first, second)), shape=(len(points),) * 2)).tocoo()
    tree = components(len(points), forest.row, forest.col)[forest.row]
    long = np.bincount(tree, forest.data)[tree] >= _SHORTEST
    pairs = np.column_stack([forest.row, forest.col])[long].astype(float)
    merged = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(pairs, np.zeros_like(pairs))))
    numbers, line = shapely.get_coordinates(shapely.get_parts(merged), return_index=True)
    return numbers[:, 0].astype(int), line


def _centred(xyz: np.ndarray, along: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """The kept vertices, moved so that the lines between them miss the others by nothing on average."""
    kept, along = np.flatnonzero(keep), along + 1e-6 * np.arange(len(along))
    stretch, moved = np.cumsum(keep) - 1, xyz[keep]
    for axis in range(3) if len(kept) else ():
        miss = np.bincount(stretch, xyz[:, axis] - np.interp(along, along[kept], xyz[kept, axis]))
        count = np.bincount(stretch)
        moved[:, axis] += (miss + np.r_[0, miss[:-1]]) / (count + np.r_[0, count[:-1]])
    return moved


def find_ridges(cells: Cells, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """The ends of straight stretches of ridge, within a tolerance in height."""
    if np.ptp(cells.z) < tolerance or len(points := _peaks(cells)) < 3:
        return np.zeros((0, 3)), np.zeros((0, 3))
    numbers, line = _chains(points, cells.cell)
    xyz, own = points[numbers], np.arange(len(line))
    room = np.minimum(own - np.searchsorted(line, line), np.searchsorted(line, line, "right") - 1 - own).clip(max=3)
    total = np.vstack([np.zeros(3), xyz.cumsum(axis=0)])
    xyz = (total[own + room + 1] - total[own - room]) / (2 * room + 1)[:, None]
    along = np.hypot(*np.diff(xyz[:, :2], axis=0, prepend=xyz[:1, :2]).T).cumsum()
    keep = corners(xyz / [_ASIDE, _ASIDE, tolerance], along, line)
    xyz, line = _centred(xyz, along, keep), line[keep]
    real = (line[1:] == line[:-1]) & (np.diff(along[keep]) > 1e-3)
    return xyz[:-1][real], xyz[1:][real]
