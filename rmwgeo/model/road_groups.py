"""Groups of links: those that no regime tells apart, so that a run can keep their sound as one."""

import numpy as np
import pandas as pd

from ..acoustics.indicators import HOURS
from .roads import Roads


def daily_traffic(roads: Roads) -> np.ndarray:
    """Per link, its vehicles of all classes in a day, as a whole number."""
    return np.asarray(roads.flow.sum(axis=1) @ HOURS).round()


def link_groups(roads: Roads) -> np.ndarray:
    """Per link, the number of its group, from 0 and in the order of the links.

    The links of a group have one road, authority and daily traffic, and agree in being fast, an erf, one-way and
    incomplete.
    """
    links = roads.layer
    alike = [name for name in ("road", "fast", "authority", "erf", "oneway", "incomplete") if name in links]
    table = pd.DataFrame({name: links[name] for name in alike} | {"daily": daily_traffic(roads)})
    return table.groupby(list(table), sort=False, dropna=False).ngroup().to_numpy(np.int64)
