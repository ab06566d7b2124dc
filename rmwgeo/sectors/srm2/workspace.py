"""One thread's memory for evaluating paths by SRM2."""

from typing import NamedTuple

import numpy as np

from ..compiled.pack import WIDTH
from ..scene import Rules
from .path_log import empty_log

DISTANCE, TOP, EXCESS = range(3)
"""Rows of `Workspace.plain`. From EXCESS on there is one for each height: the slant excess up to the edge."""


class Workspace(NamedTuple):
    plain: np.ndarray
    """A column for each plain edge of the leg."""
    others: np.ndarray
    """The numbers of its other hits."""
    screening: np.ndarray
    """ΔL_SW of the best edge so far, per octave and path."""
    rival: np.ndarray
    """The same for the edge that is being weighed against it."""
    flags: np.ndarray
    """Per path."""
    gains: np.ndarray
    """The transfer factors of a pack of paths."""
    log: np.ndarray
    logged: np.ndarray
    """How many columns of the log are filled."""


def allocate_workspace(rules: Rules, heights: int, room: int, logged: int) -> Workspace:
    return Workspace(
        plain=np.zeros((EXCESS + heights, room + WIDTH), np.float32),
        others=np.zeros(room + 1, np.int32),
        screening=np.zeros((8, WIDTH), np.float32),
        rival=np.zeros((8, WIDTH), np.float32),
        flags=np.zeros((1, WIDTH), np.float32),
        gains=np.zeros((8, WIDTH), np.float32),
        log=empty_log(rules.reflections, logged),
        logged=np.zeros(1, np.int64),
    )
