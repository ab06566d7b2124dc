"""Finding a column of another's data set, however an export has spelled or shortened its name."""

import re
from collections.abc import Iterable

import numpy as np

from .layer import Layer

OTHER_TAGS = "other_tags"
"""Where GDAL puts the tags of OpenStreetMap that have no column of their own."""
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_SHAPEFILE_NAME = 10


def plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def is_called(column: str, name: str) -> bool:
    """Whether a column has this name, or what a shapefile leaves of it."""
    own, wanted = plain(column), plain(name)
    return own == wanted or (len(column) == _SHAPEFILE_NAME and len(own) > 7 and wanted.startswith(own))


def column_called(columns: Iterable[str], *names: str) -> str:
    """The column that has the first of these names to occur, or an empty text."""
    visible = [column for column in columns if not column.startswith("_")]
    return next((column for name in names for column in visible if is_called(column, name)), "")


def tags_in(text: str) -> dict[str, str]:
    return {key: re.sub(r"\\(.)", r"\1", value) for key, value in _TAG.findall(text)}


def cells_of(layer: Layer, *names: str) -> np.ndarray:
    """The texts in the column with one of these names; without such a column, those of the tag with the first name."""
    if (column := column_called(layer.frame, *names)) or OTHER_TAGS not in layer:
        return layer.text(column)
    key = f'"{names[0]}"'
    cells = [tags_in(text).get(names[0], "") if key in text else "" for text in layer.text(OTHER_TAGS)]
    return np.array(cells, dtype=object)


def words_of(layer: Layer, *names: str) -> np.ndarray:
    """As `cells_of`, in lower case and without spaces or signs."""
    cells = cells_of(layer, *names)
    words = {cell: plain(cell) for cell in set(cells)}
    return np.array([words[cell] for cell in cells], dtype=object)
