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
_BAG_ID = re.compile(r"(?i)(NL\.IMBAG\.Pand\.)?\d{1,4}10\d{10}(\.0)?")


def is_bag_id(ids: np.ndarray) -> np.ndarray:
    """Which texts are the id of a pand: a municipality's code, perhaps without its zeros, then 10, then ten digits."""
    return np.array([bool(_BAG_ID.fullmatch(own)) for own in ids], bool)


def group_parts(buildings: Layer) -> None:
    """Fill `WHOLE`, and give parts their building's `id`. Rows are one by `part_of`, or by sharing an id of the BAG."""
    ids, stated = buildings["id"], buildings.text("part_of")
    shared = (stated != "") | np.isin(ids, list(set(stated) - {""})) | is_bag_id(ids)
    buildings["id"] = np.where(stated != "", stated, ids)
    keys = np.where(shared, buildings["id"], np.arange(len(buildings)).astype(object))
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
