"""A building as one thing, however many roof parts it has: its row, and the heights of its facade points."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .building_parts import COUNTS, WHOLE
from .layer import Layer
from .settings import Settings

_LOWEST, _STEP = 1.5, 3.0  # the default heights, m
_WITHIN_STOREY = 2 / 3  # Omgevingsregeling, art. 3.2(1)
PLAUSIBLE_STOREY = (2.0, 10.0)  # m
ADDED_MARK = "_added"
"""The column that is true in the rows that a variant adds."""


def _part_with_most(buildings: Layer, values: np.ndarray) -> np.ndarray:
    """For each row, the row of its building's part that has the highest value."""
    order = np.argsort(-values, kind="stable")
    wholes, first = np.unique(buildings[WHOLE][order], return_index=True)
    return order[first][np.searchsorted(wholes, buildings[WHOLE])]


def main_parts(buildings: Layer) -> np.ndarray:
    """For each row, the row that stands for its building: the largest part, which also has the counts."""
    return _part_with_most(buildings, shapely.area(buildings.geometry).round(6))


def whole_buildings(buildings: Layer) -> gpd.GeoDataFrame:
    """A row for each building, indexed by its main part, with the height of its highest and the outline of all."""
    main, table = main_parts(buildings), buildings.frame
    rows, parts = np.unique(main, return_counts=True)
    shapes = buildings.geometry[rows]
    of_several = np.flatnonzero(np.isin(main, rows[parts > 1]))
    for row, own in pd.Series(of_several).groupby(main[of_several]).indices.items():
        shapes[np.searchsorted(rows, row)] = shapely.union_all(buildings.geometry[of_several[own]])
    added = table[ADDED_MARK].eq(True) if ADDED_MARK in table else pd.Series(False, table.index)
    return table.loc[rows].assign(
        **table[["height", "top", "storeys"]].groupby(main).max(),
        **table[list(COUNTS)].groupby(main).sum(min_count=1),
        added=added.groupby(main).any(),
        geometry=gpd.GeoSeries(shapes, rows, table.crs),
    )


def stated_storey_heights(buildings: Layer) -> np.ndarray:
    """For each row, the height of its building's highest part over its storeys; NaN where those are not known."""
    highest = _part_with_most(buildings, buildings["height"].astype(float))
    return np.asarray(buildings["height"][highest] / buildings["storeys"][highest], float)


def storey_heights(buildings: Layer, settings: Settings) -> np.ndarray:
    """For each row, the height of a storey in m: as its building states it, else the setting."""
    stated, (low, high) = stated_storey_heights(buildings), PLAUSIBLE_STOREY
    return np.where((stated >= low) & (stated <= high), stated, settings.storey_height)


def facade_heights(room: np.ndarray, storey: np.ndarray, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """The points on walls that rise `room` m, with storeys of `storey` m: for each its wall and its height."""
    if settings.heights == "storeys":
        heights = ((np.arange((room / storey).max(initial=0)) + _WITHIN_STOREY) * storey[:, None]).round(3)
    else:
        listed = settings.heights or np.arange(_LOWEST, room.max(initial=0) + 1, _STEP)
        heights = np.broadcast_to(listed, (len(room), len(listed)))
    wall, level = np.nonzero(heights <= room[:, None] + 1e-6)
    return wall, heights[wall, level]
