"""Reflections in vertical faces, § 2.5.6."""

import numpy as np

from ..maths import Value, formula
from .diffraction import edge_loss
from .rays import Edges, Point, path_difference

SMALLEST_FACE = 0.5
"""A face reflects if it is this many metres high and, as the ray sees it, wide."""
STEEPEST_TILT = 15.0
"""A face that leans more degrees than this is no vertical reflector."""


def absorption_loss(alpha: Value) -> np.ndarray:
    """−10 lg(1 − αr) in dB (eq. 2.5.35). A face that absorbs all loses 100 dB, which keeps the sums finite."""
    return -10 * np.log10(np.maximum(1 - alpha, 1e-10))


@formula
def retro_difference(before: Point, top: Point, after: Point, bend: Value) -> Value:
    """δ' in metres for a ray that meets a face under its top (eq. 2.5.36).

    `before` and `after` are the ends of the path, or the nearest edges that block it.
    """
    return -path_difference(before, Edges(top, top, 0 * top.x), after, bend)


@formula
def retro_gain(difference: Value, frequency: Value) -> Value:
    """10^(−Δretrodif/10) at a frequency in Hz (eq. 2.5.37)."""
    return 1 / edge_loss(difference, 1.0, frequency)
