"""ΔL_OP per point and group of links. It depends on where the receiver is, not on the path."""

import numpy as np

from ...acoustics.srm2.surcharges import junction_surcharge, obstacle_surcharge
from ..scene import AcousticScene, Records, group_count


def surcharges(scene: AcousticScene, points: Records) -> np.ndarray:
    """The highest surcharge in dB, with shape (points, groups) (eq. 2.5)."""
    sites = scene.sites
    distance = np.hypot(points["x"][:, None] - sites["x"], points["y"][:, None] - sites["y"])
    at_obstacle = sites["obstacle"] != 0
    each = at_obstacle * obstacle_surcharge(distance) + ~at_obstacle * junction_surcharge(sites["q"], distance)
    highest = np.zeros((len(points), group_count(scene)))
    np.maximum.at(highest.T, sites["group"], each.T)
    return highest
