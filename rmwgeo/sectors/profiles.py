"""Cutting lines into straight stretches that follow the terrain."""

from typing import NamedTuple

import numpy as np

from ..model.geometry import corners, ranks
from ..model.terrain.surface import Terrain

_SAMPLE = 2.0
_TOLERANCE = 0.05
_RAMP = 25.0


class Stretches(NamedTuple):
    """Parts of segments. The last three have a column for each end."""

    segment: np.ndarray
    share: np.ndarray
    z: np.ndarray
    ground: np.ndarray

    def between(self, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ends in plan, were the segments to run from a to b."""
        return ends_of_parts(a, b, self.segment, self.share)


def ends_of_parts(
    a: np.ndarray, b: np.ndarray, segment: np.ndarray, share: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    start, along = a[segment, :2], (b - a)[segment, :2]
    return start + share[:, :1] * along, start + share[:, 1:] * along


def divide(a: np.ndarray, b: np.ndarray, longest: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Segment and end shares of equal parts that are no longer than given."""
    count = np.maximum(np.ceil(np.hypot(*(b - a)[:, :2].T) / longest - 1e-6), 1).astype(int)
    segment, rank = ranks(count)
    return segment, np.column_stack([rank, rank + 1]) / count[segment, None]


def drape(a: np.ndarray, b: np.ndarray, absolute: np.ndarray, terrain: Terrain, slack: float = 0) -> Stretches:
    """Stretches of 3D segments whose Z is absolute or above the ground.

    Ground within `slack` under an absolute line does not cut it, or a raster's noise would cut every lane.
    """
    # A ramp is cut short, so that each stretch is either on the ground or on a viaduct.
    segment, share = divide(a, b, np.where(abs(a[:, 2] - b[:, 2]) > 1, _RAMP, np.inf))
    ground = np.zeros_like(share)
    if terrain.given and len(a):
        length = np.hypot(*(b - a)[:, :2].T)[segment] * (share[:, 1] - share[:, 0])
        count = np.ceil(length / _SAMPLE - 1e-6).astype(int).clip(1)
        part, rank = ranks(count + 1)
        of, step = segment[part], rank / count[part]
        at = share[part, 0] + step * (share[part, 1] - share[part, 0])
        height = terrain.height(a[of] + at[:, None] * (b - a)[of])
        clearance = a[of, 2] + at * (b - a)[of, 2] - height
        followed = np.where(absolute[of], np.maximum(clearance, slack), height)
        kept = np.flatnonzero(corners(followed[:, None] / _TOLERANCE, step * length[part], part))
        pairs = np.column_stack([kept[:-1], kept[1:]])[part[kept[:-1]] == part[kept[1:]]]
        segment, share, ground = of[pairs[:, 0]], at[pairs], height[pairs]
    z = a[segment, 2:] + share * (b - a)[segment, 2:]
    return Stretches(segment, share, np.where(absolute[segment, None], z, z + ground), ground)
