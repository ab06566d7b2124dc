"""What the readers of the BAG, the NWB and OpenStreetMap share.

These sets come in any format, and users add columns to them. So a layer keeps its own columns, for filters, joins and
mappings, and the set only fills in those of ours that stay empty.
"""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from ...language import Message
from ...model.column_names import OTHER_TAGS, is_called, tags_in
from ...model.layer import Layer

SUPPLIED = "_supplied_"
"""Stands before the name of a column of ours that a set gives."""
NO_CARS = "_no_cars"
"""For a path that carries no cars: what it is."""
_BOOKKEEPING = "geometry geom fid gid ogc_fid objectid gml_id lowercorner uppercorner shape_* st_length* st_area*"


@dataclass(frozen=True)
class Attributes:
    """The names that a set is known to have, between spaces. A * stands for any letters."""

    used: str
    harmless: str
    """Those that cannot affect sound."""

    def unknown(self, names: Iterable[str]) -> list[str]:
        known = f"{self.used} {self.harmless} {_BOOKKEEPING}".split()

        def is_known(name: str) -> bool:
            spelled = re.sub(r"[\W_]+", "_", name.casefold())
            # A shapefile numbers the names that are the same in their first ten letters.
            stem = re.sub(r"_?\d+$", "", spelled) if len(name) == 10 else spelled
            return any(
                fnmatchcase(spelled, word) or is_called(name, word) or (stem != spelled and word.startswith(stem))
                for word in known
            )

        return [name for name in names if not name.startswith("_") and not is_known(name)]


@dataclass(frozen=True)
class KnownSet:
    name: Message
    role: str
    matches: Callable[[pd.DataFrame], bool]
    attributes: Attributes
    gives: Collection[str]
    """The columns of ours that need no mapping."""
    interpret: Callable[[Layer], None]
    id_columns: tuple[str, ...]


def supply(layer: Layer, **columns: Any) -> None:
    for name, values in columns.items():
        layer[SUPPLIED + name] = values


def filled_attributes(layer: Layer) -> list[str]:
    """The columns and tags that hold a value in some row."""
    filled = [
        str(name)
        for name, cells in layer.frame.items()
        if name not in ("geometry", OTHER_TAGS) and any(not isinstance(cell, str) or cell for cell in cells.dropna())
    ]
    return list(dict.fromkeys([*filled, *sorted({key for text in layer.text(OTHER_TAGS) for key in tags_in(text)})]))


def unknown_attributes(source: Message, names: Collection[str]) -> list[tuple[str, Message]]:
    """The warning for attributes that are neither used nor known to be harmless, if there are any."""
    return [("unknown-attribute", Message("sets.unknown-attributes", source=source, names=names))] if names else []


def first_filled(*columns: np.ndarray) -> np.ndarray:
    """For each row the first text that is not empty."""
    cells = columns[0]
    for other in columns[1:]:
        cells = np.where(cells == "", other, cells)
    return cells
