"""Which rows are buildings that stand above the ground today.

The BAG keeps every earlier version of a building and those that were demolished, and other sets draw car parks
under the ground. Users' own files inherit these columns, so they are read wherever they occur.
"""

import re

import numpy as np
import pandas as pd

from ..language import Message
from .building_parts import is_bag_id
from .column_names import cells_of, column_called, is_called, plain, words_of
from .layer import Layer
from .values import switches, texts

ID_COLUMNS = ("identificatie", "pandidentificatie", "pand_id", "bag_id", "bagpandid", "identificatiebagpnd", "id")
STATUS_COLUMNS = ("pandstatus", "bag_status", "statuspand", "status")
_VALID_UNTIL = ("eindgeldigheid", "einddatumtijdvakgeldigheid", "einddatum")
_WITHDRAWN_AT = ("eindregistratie", "tijdstipinactief", "tijdstipinactieflv", "tijdstipnietbaglv")
_INACTIVE, _VERSION = "aanduidingrecordinactief", "voorkomenidentificatie"
HISTORY_COLUMNS = (*_VALID_UNTIL, *_WITHDRAWN_AT, _INACTIVE, _VERSION)
LEVEL_COLUMNS = ("ondergronds_type", "ondergronds", "underground", "location", "ligging", "relatievehoogteligging")

_NO_DATE = re.compile(
    r"(?i)(2299|9999|1899|1900).*|.*[-/](2299|9999|1899|1900)\b.*|[\W0]*|null|none|na[nt]?|n\.?v\.?t\.?"
)
"""Exports write these for a record that has not ended."""
_GONE = re.compile(
    r"^\d*(pand|gebouw)?(is)?(gesloopt|nietgerealiseerd(?!verblijf)|tenonrechte|demolished|razed|destroyed)"
)
_WITHDRAWN = re.compile("ingetrokken|nietgerealiseerd|tenonrechte")
_OF_A_PAND = re.compile("pand(gesloopt|ingebruik.*|buitengebruik|tenonrechteopgevoerd)|nietgerealiseerdpand")
_MOST_STATUSES = 30
_UNBUILT = re.compile("bouwvergunning|bouwgestart")
_STANDING = re.compile("gebruik|sloopvergunning|verbouwing|bestaand")
_UNDERGROUND = ("underground", "underwater", "ondergronds")


def _ended(layer: Layer, name: str) -> pd.Series:
    """The dates in the columns of this name, as text, for the rows that have one."""
    columns = [layer.frame[column].dropna() for column in layer.frame if is_called(column, name)]
    dates = [pd.Series(texts(cells), cells.index, dtype=object) for cells in columns]
    found = pd.concat(dates) if dates else pd.Series(dtype=object)
    return found[~found.map(lambda date: bool(_NO_DATE.fullmatch(date))).astype(bool)]


def _ends_later(layer: Layer, name: str, dates: pd.Series) -> np.ndarray:
    """Which of these dates lie after today. They are read as ISO or as Dutch dates."""
    dates = dates.str.replace(r"^((?:19|20)\d{6})\d{6,9}$", r"\1", regex=True)  # with the time, in the BAG 1.0
    dates = dates.str.replace(r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})\b.*", r"\3-\2-\1", regex=True)
    read = pd.to_datetime(dates, errors="coerce", format="ISO8601", utc=True)
    column = column_called(layer.frame, name)
    layer.report(dates.index[read.isna()], "warning", "not-a-date", Message("buildings.not-a-date"), column)
    return (read > pd.Timestamp.now("UTC")).to_numpy()


def superseded(layer: Layer) -> np.ndarray:
    """The records that a later one has replaced, or that were withdrawn."""
    ids = cells_of(layer, *ID_COLUMNS)
    from_bag = is_bag_id(ids).any()
    old, ending = np.zeros(len(layer), bool), np.zeros(len(layer), bool)
    for name in _VALID_UNTIL if from_bag else _VALID_UNTIL[:2]:
        dates = _ended(layer, name)
        later = _ends_later(layer, name, dates) if len(dates) else np.zeros(0, bool)
        old[dates.index[~later]] = ending[dates.index[later]] = True
    for name in _WITHDRAWN_AT:
        # The end of a record's registration is noted as soon as the end of its validity is known.
        rows = _ended(layer, name).index.to_numpy(int)
        old[rows[~ending[rows]] if name == _WITHDRAWN_AT[0] else rows] = True
    old |= switches(cells_of(layer, _INACTIVE))[0] == 1
    # A record that will end holds until then, unless its successor is in the file too.
    old |= ending & pd.Series(ids).isin(ids[~old & ~ending & (ids != "")]).to_numpy()
    version = pd.to_numeric(pd.Series(cells_of(layer, _VERSION)), errors="coerce").mask(old | (ids == ""))
    return old | (version < version.groupby(ids).transform("max")).to_numpy()


def status_column(buildings: Layer) -> str:
    """The column with the status of a pand: by its values, else by its name."""
    named = [column for name in STATUS_COLUMNS if (column := column_called(buildings.frame, name))]
    worded = [
        column for column in buildings.frame if buildings.frame[column].dtype.kind == "O" and column != "geometry"
    ]
    for column in (*named, *worded):
        words = {cell for cell in buildings.frame[column] if isinstance(cell, str)}
        if len(words) <= _MOST_STATUSES and any(_OF_A_PAND.fullmatch(plain(word)) for word in words):
            return column
    return named[0] if named else ""


def _status(layer: Layer, column: str, pattern: re.Pattern[str]) -> np.ndarray:
    cells = layer.text(column)
    return pd.Series(cells).isin([cell for cell in set(cells) if pattern.search(plain(cell))]).to_numpy()


def is_withdrawn(layer: Layer) -> np.ndarray:
    """By its status, an object of the BAG that is no pand was withdrawn, never built or registered in error."""
    return _status(layer, column_called(layer.frame, "verblijfsobjectstatus", "status"), _WITHDRAWN)


def _amounts(layer: Layer, *names: str) -> np.ndarray:
    return pd.to_numeric(pd.Series(cells_of(layer, *names)), errors="coerce").to_numpy(float)


def _underground(layer: Layer, kinds: np.ndarray) -> np.ndarray:
    under = _amounts(layer, "relatievehoogteligging", "rel_hoogte") < 0
    for name in LEVEL_COLUMNS[:5]:
        words = words_of(layer, name)
        under |= np.isin(words, _UNDERGROUND)
        if name not in ("location", "ligging"):
            under |= switches(words)[0] == 1  # ondergronds_type has 1 for it
    storeys = _amounts(layer, "building:levels")
    hinted = (_amounts(layer, "building:levels:underground") > 0) & (storeys == 0)
    below = (words_of(layer, "parking") == "underground") | (_amounts(layer, "layer") < 0)
    hinted |= np.isin(kinds, ("parking", "garage", "garages")) & below
    return under | (hinted & (kinds != "") & ~(storeys > 0))


def _raised(layer: Layer) -> np.ndarray:
    floating = np.isin(words_of(layer, "ondergronds_type"), ("floating", "2")) | (words_of(layer, "wall") == "no")
    return floating | (_amounts(layer, "min_height") > 0) | (_amounts(layer, "building:min_level") > 0)


def drop_absent(buildings: Layer) -> np.ndarray:
    """Leave out and report what does not stand above the ground. Returns the BAG ids of what has ceased to exist."""
    if not len(buildings):
        return np.array([], dtype=object)
    old = superseded(buildings)
    if old.any():
        buildings.remark("assumption", "history", Message("buildings.history", count=old.sum()))
        buildings.keep(~old)
    ids, status = cells_of(buildings, *ID_COLUMNS), status_column(buildings)
    kinds = words_of(buildings, "building")
    gone = _status(buildings, status, _GONE) | np.isin(
        kinds, ("no", "demolished", "razed", "destroyed", "collapsed", "proposed")
    )
    buildings.report(gone, "assumption", "not-there", Message("buildings.not-there"), status)
    under = ~gone & _underground(buildings, kinds)
    buildings.report(under, "assumption", "underground", Message("buildings.underground"))
    canopy = ~gone & ~under & np.isin(kinds, ("roof", "carport"))
    buildings.report(canopy, "warning", "canopy", Message("buildings.canopy"))
    # OpenStreetMap's layer only says what lies over what, so a building with a height is taken to stand.
    lower = ~(gone | under | canopy) & (kinds != "") & (_amounts(buildings, "layer") < 0)
    measured = (cells_of(buildings, "height", "hoogte") != "") | (_amounts(buildings, "building:levels") > 0)
    buildings.report(lower & ~measured, "warning", "underground", Message("buildings.lower-layer-left-out"))
    buildings.report(lower & measured, "warning", "lower-layer", Message("buildings.lower-layer-kept"))

    stands = ~(gone | under | canopy | (lower & ~measured))
    unbuilt = _status(buildings, status, _UNBUILT) | (kinds == "construction")
    buildings.report(stands & unbuilt, "warning", "not-yet-built", Message("buildings.not-yet-built"), status)
    buildings.report(stands & _raised(buildings), "warning", "open-underneath", Message("buildings.open-underneath"))
    from_bag = is_bag_id(ids)
    unknown = from_bag & (buildings.text(status) != "") & ~unbuilt & ~_status(buildings, status, _STANDING)
    buildings.report(stands & unknown, "warning", "unknown-status", Message("buildings.unknown-status"), status)
    buildings.keep(stands)
    return np.array(sorted(set(ids[gone & from_bag]) - set(ids[stands])), dtype=object)
