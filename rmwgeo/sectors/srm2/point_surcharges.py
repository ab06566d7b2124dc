"""ΔL_OP per point and group of links. It depends on where the receiver is, not on the path."""

import numpy as np
import pandas as pd

from ...acoustics.srm2.surcharges import junction_surcharge, obstacle_surcharge
from ...model.checking import Checked
from ..scene import SITE, AcousticScene, Records, group_count


def sites(checked: Checked, group: np.ndarray, road: np.ndarray) -> Records:
    """A junction or obstacle acts on every group of its road. `group` and `road` are those of the emitters."""
    table = pd.concat([checked.junctions.assign(obstacle=0), checked.obstacles.assign(obstacle=1)])
    table = table.merge(pd.DataFrame({"group": group, "road": road.astype(float)}).drop_duplicates(), on="road")
    rows = np.zeros(len(table), SITE)
    for column in ("x", "y", "q", "obstacle", "group"):
        rows[column] = table[column]
    return rows


def surcharges(scene: AcousticScene, points: Records) -> np.ndarray:
    """The highest surcharge in dB, with shape (points, groups) (eq. 2.5)."""
    sites = scene.sites
    distance = np.hypot(points["x"][:, None] - sites["x"], points["y"][:, None] - sites["y"])
    at_obstacle = sites["obstacle"] != 0
    each = at_obstacle * obstacle_surcharge(distance) + ~at_obstacle * junction_surcharge(sites["q"], distance)
    highest = np.zeros((len(points), group_count(scene)))
    np.maximum.at(highest.T, sites["group"], each.T)
    return highest
