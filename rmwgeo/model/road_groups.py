"""Groups of links: those that no regime tells apart, so that a run can keep their sound as one."""

import numpy as np
import pandas as pd

from .roads import Roads

_APART = "_apart"
ALIKE = ("road", "fast", "authority", "erf", _APART)
"""The columns in which the links of a group agree."""


def link_groups(roads: Roads) -> np.ndarray:
    """Per link, the number of its group, from 0 and in the order of the links."""
    table = pd.DataFrame({name: roads.layer[name] for name in ALIKE if name in roads.layer})
    return table.groupby(list(table), sort=False, dropna=False).ngroup().to_numpy(np.int64)


def keep_links_apart(roads: Roads) -> None:
    """Make each link a group of its own, numbered by its row."""
    roads.layer[_APART] = np.arange(len(roads.layer))
