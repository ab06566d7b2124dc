"""Reading what a user brings to a study: higher values that were granted, and lines for deaf facades or a barrier."""

import re
from os import PathLike
from pathlib import Path

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from .._errors import InputError
from .._files import AnyPath
from ..language import Message
from ..model.crs import harmonise
from ..model.geometry import clean
from ..model.layer import Layer
from ..model.problems import Problems
from .formats.tables import table_layer
from .input_files import read_layer

_GRANTED_HEADERS = {
    "building": ("building", "gebouw", "pand", "pand id", "gebouw id", "bag id", "identificatie", "woning", "id"),
    "road": ("road", "weg", "wegnaam", "straat", "straatnaam", "bron"),
    "granted": (
        "granted",
        "hogere waarde",
        "vastgestelde hogere waarde",
        "vastgestelde waarde",
        "verleend",
        "hw",
        "waarde",
    ),
    "deduction": ("deduction", "aftrek"),
    "remediation": ("remediation", "sanering"),
}


def _header_key(header: str) -> str:
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[]?\bdb[)\]]?$", "", header.casefold().replace("_", " ")))


def read_granted(granted: AnyPath | pd.DataFrame, problems: Problems) -> Layer:
    """A table of higher values, under our column names. Its own may be Dutch."""
    if isinstance(granted, pd.DataFrame):
        table = Layer("granted", pd.DataFrame(granted), problems)
    else:
        table = table_layer(Path(granted), [name for names in _GRANTED_HEADERS.values() for name in names], problems)
    own = {_header_key(column): column for column in table.frame if not column.startswith("_")}
    for ours, names in _GRANTED_HEADERS.items():
        if column := next((own[key] for key in map(_header_key, names) if key in own), None):
            table.frame = table.frame.rename(columns={column: ours})
            problems.spellings[table.name, table.file, ours] = column
    return table


def read_lines(given: AnyPath | gpd.GeoDataFrame, role: str, crs: CRS | None, problems: Problems) -> Layer:
    """Single lines in the CRS of a model. `role` is "deaf" or "along"."""
    frame, notes = read_layer(Path(given), role) if isinstance(given, str | PathLike) else (given, [])
    if not isinstance(frame, gpd.GeoDataFrame):
        raise InputError(Message("assessment.no-lines", option=Message(f"assessment.option-{role}")))
    lines = Layer(role, frame, problems)
    for note in notes:
        lines.remark("assumption", "reading", note)
    if len(lines) and crs:
        if lines.frame.crs is None:
            lines.frame = lines.frame.set_crs(crs)
            lines.remark("assumption", "named-crs", Message("assessment.lines-crs", crs=crs.name))
        harmonise([lines], crs.to_wkt())
        clean(lines, 1)
    problems.raise_errors()
    return lines
