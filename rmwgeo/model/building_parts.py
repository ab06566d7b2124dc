"""Rows that are parts of one building, as the 3D BAG has a row for each roof height."""

import re

import numpy as np
import pandas as pd
import shapely

from ..language import Message
from .layer import Layer

WHOLE = "whole"
"""Numbers the buildings: the parts of one have the same number. Ids cannot serve, because users' ids may repeat."""
COUNTS = ("dwellings", "residents")
_BAG_ID = re.compile(r"(?i)(NL\.IMBAG\.Pand\.)?\d{1,4}10(?!0{10}|9{10})\d{10}(\.0)?")  # not the BGT's 'unknown'
_APART = 1.0  # m; rows that only share an id are one building if they lie no further from each other


def is_bag_id(ids: np.ndarray) -> np.ndarray:
    """Which texts are the id of a pand: a municipality's code, perhaps without its zeros, then 10, then ten digits."""
    return np.array([bool(_BAG_ID.fullmatch(own)) for own in ids], bool)


def _adjoining(shapes: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """A number for each group of shapes that have one id and lie together."""
    from scipy.sparse import coo_array  # slow to import, and seldom needed
    from scipy.sparse.csgraph import connected_components

    own, other = shapely.STRtree(shapes).query(shapes, "dwithin", distance=_APART)
    same = ids[own] == ids[other]
    return connected_components(coo_array((same[same], (own[same], other[same])), (len(ids), len(ids))))[1]


def group_parts(buildings: Layer) -> None:
    """Fill `WHOLE`, and give parts their building's `id`. Rows are one by `part_of`, or adjoin and share a BAG id."""
    ids, stated = buildings["id"], buildings.text("part_of")
    named = (stated != "") | pd.Series(ids).isin(set(stated) - {""}).to_numpy()
    buildings["id"] = np.where(stated != "", stated, ids)
    keys = np.where(named, buildings["id"], np.arange(len(buildings)).astype(object))
    shared = np.flatnonzero(~named & pd.Series(ids).duplicated(keep=False).to_numpy())
    if len(shared := shared[is_bag_id(ids[shared])]):
        keys[shared] = -1 - _adjoining(buildings.geometry[shared], ids[shared])
    buildings[WHOLE] = pd.factorize(keys)[0]


def share_facts(buildings: Layer) -> None:
    """Give every part the address, use, hours and counts of its building."""
    whole = buildings[WHOLE]
    if len(np.unique(whole)) == len(whole):
        return
    for column in ("address", "use", "hours"):
        cells = pd.Series(buildings[column], dtype=object)
        buildings[column] = cells.mask(cells == "").groupby(whole).transform("first").fillna("").to_numpy(object)
    for column in COUNTS:
        counts = pd.Series(buildings[column])
        stated = counts.mask(counts == 0).groupby(whole)
        # A table that is joined by the building's id puts the whole count on each part.
        repeated = (stated.transform("count") > 1) & (stated.transform("min") == stated.transform("max"))
        first = ~pd.Series(whole).duplicated()
        buildings.report(repeated & first, "assumption", "counted-once", Message("buildings.counted-once"), column)
        total = counts.groupby(whole).transform("sum", min_count=1)
        buildings[column] = np.where(repeated, stated.transform("max"), total)


def count_once(buildings: Layer) -> None:
    """Leave the counts of a building on its largest part, and 0 on the others, so that a sum over rows is right."""
    order = np.argsort(-shapely.area(buildings.geometry).round(6), kind="stable")
    lesser = np.zeros(len(buildings), bool)
    lesser[order] = pd.Series(buildings[WHOLE][order]).duplicated().to_numpy()
    for column in COUNTS:
        buildings[column] = np.where(lesser & ~np.isnan(buildings[column]), 0.0, buildings[column])
