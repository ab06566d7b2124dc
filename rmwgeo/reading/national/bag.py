"""The Basisregistratie Adressen en Gebouwen (BAG) as layers: from PDOK, a WFS, or Kadaster's extract."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...language import Message
from ...model.building_parts import is_bag_id
from ...model.building_presence import HISTORY_COLUMNS, ID_COLUMNS, STATUS_COLUMNS, is_withdrawn, superseded
from ...model.column_names import cells_of, column_called
from ...model.layer import OPTIONAL, Layer
from ...model.problems import Problems
from ...model.values import texts
from ..formats.content import Content, spare
from ..names import recognise, roles_by_name
from .known_sets import Attributes, KnownSet, supply

BAG = Message("sets.bag")
ADDRESSES = "addresses"
"""The role of the verblijfsobjecten, and of the house numbers and streets that they refer to."""
PURPOSES, UNITS = "_purposes", "_units"
"""What a pand says of its verblijfsobjecten: their gebruiksdoelen, and how many there are."""
PAND_COLUMNS = ("pandref", "pandidentificatie", "pand_id", "maaktdeeluitvan", "gerelateerdpand")
PURPOSE_COLUMNS = ("gebruiksdoel", "gebruiksdoelverblijfsobject")
RECORD = Attributes(
    used=" ".join((*ID_COLUMNS, *STATUS_COLUMNS, *HISTORY_COLUMNS, *PAND_COLUMNS))
    + " gebruiksdoel gebruiksdoelverblijfsobject aantal_verblijfsobjecten verblijfsobjectstatus huisnummer huisletter "
    "toevoeging huisnummertoevoeging openbare_ruimte openbare_ruimte_naam straat straatnaam naam openbareruimteref "
    "hoofdadresnummeraanduidingref",
    harmless="bouwjaar oorspronkelijkbouwjaar oppervlakte* geconstateerd documentdatum documentnummer begingeldigheid "
    "begindatum* tijdstipregistratie* tijdstipeindregistratielv aanduidingrecordcorrectie officieel inonderzoek "
    "rdf_seealso fuuid feature_id postcode woonplaats* nevenadres* typeadresseerbaarobject type verkortenaam "
    "actualiteitsdatum bronhouder* gemeente* provincie* pandgeometrie",
)
_OF_A_PAND = (*STATUS_COLUMNS, *HISTORY_COLUMNS, "bouwjaar", "oorspronkelijkbouwjaar", "gebruiksdoel")
_SPARE_TYPES = ("woonplaats",)
_PLOTS = ("ligplaats", "standplaats")


def with_leading_zeros(ids: np.ndarray) -> np.ndarray:
    """A BAG id has 16 digits. As a number it loses the zeros of its municipality's code."""
    return np.array([own.zfill(16) if own.isdecimal() else own for own in ids], dtype=object)


def _has_pand_ids(frame: pd.DataFrame) -> bool:
    column = column_called(frame, *ID_COLUMNS)
    return bool(column and is_bag_id(texts(frame[column].dropna().head(100))).any())


def _is_pand(frame: pd.DataFrame) -> bool:
    return bool(column_called(frame, *_OF_A_PAND, "aantal_verblijfsobjecten")) and _has_pand_ids(frame)


def listed(cell: Any) -> list[str]:
    """The values in a cell that may hold several: a list, text with commas, or GDAL's (2:a,b)."""
    if isinstance(cell, list | tuple | np.ndarray):
        return [str(value) for value in cell]
    text = re.sub(r"^\(\d+:|[][(){}'\"]", "", texts([cell])[0])
    return [value.strip() for value in re.split("[,;|]", text) if value.strip()]


def interpret_pand(buildings: Layer) -> None:
    ids = cells_of(buildings, *ID_COLUMNS)
    supply(buildings, id=np.where(is_bag_id(ids), with_leading_zeros(ids), ids))
    if column := column_called(buildings.frame, "gebruiksdoel"):
        buildings[PURPOSES] = np.array([",".join(listed(cell)) for cell in buildings[column]], dtype=object)
    if column := column_called(buildings.frame, "aantal_verblijfsobjecten"):
        buildings[UNITS] = buildings.number(column, np.nan, 0)


PAND = KnownSet(BAG, "buildings", _is_pand, RECORD, ("id", "use"), interpret_pand, ID_COLUMNS)


def _marked_optional(layer: Content) -> tuple[Any, list[Message]]:
    frame, notes = layer.read()
    return frame.assign(**{OPTIONAL: "yes"}), notes


def _plots(layer: Content) -> Content:
    """Houseboats and caravans are dwellings in law, but the BAG draws only their plots."""
    plots = Layer(layer.name, layer.loaded[0], Problems())
    count = (~superseded(plots) & ~is_withdrawn(plots)).sum()
    warnings = [("not-read", Message("sets.plots", count=count))] if count else []
    return spare(layer.name, layer.path, Message("sets.no-buildings"), warnings=warnings)


def holds_units(name: str, columns: Collection[str], kind: str, points: bool = False) -> bool:
    """Whether a layer of this kind holds verblijfsobjecten. Buildings and receivers may have a gebruiksdoel too."""
    if not column_called(columns, *PURPOSE_COLUMNS) or column_called(columns, "aantal_verblijfsobjecten"):
        return False
    if "receivers" in roles_by_name(name) or {"dwellings", "height"} & set(recognise("buildings", columns)):
        return False
    return points or (kind in ("table", "verblijfsobject") and bool(column_called(columns, *PAND_COLUMNS)))


def _is_of_addresses(layer: Content, kind: str) -> bool:
    if kind in ("nummeraanduiding", "openbareruimte"):
        return bool(column_called(layer.columns, "openbareruimteref", "woonplaatsref"))
    return holds_units(layer.name, layer.columns, "table" if layer.kind == "table" else kind, layer.points)


def as_bag_layer(layer: Content) -> Content:
    """A layer with its role in the BAG, if its name and columns show that it has one."""
    if layer.role or layer.kind == "spare":
        return layer
    named = re.search(
        "pand|verblijfsobject|nummeraanduiding|openbareruimte|ligplaats|standplaats|woonplaats", layer.name.casefold()
    )
    kind = named[0] if named else ""
    if _is_of_addresses(layer, kind):
        return replace(layer, role=ADDRESSES, about=BAG)
    if not column_called(layer.columns, "identificatie") or not column_called(layer.columns, *STATUS_COLUMNS):
        return layer
    if kind in _PLOTS:
        return _plots(layer)
    if kind in _SPARE_TYPES:
        return spare(layer.name, layer.path, Message("sets.no-effect", source=BAG))
    # With columns of the user's, such as heights, it is the user's file.
    only_its_own = layer.kind == "map" and not layer.points and not RECORD.unknown(layer.columns)
    if only_its_own and column_called(layer.columns, *_OF_A_PAND[-3:]):
        return replace(layer, role="buildings", about=BAG, read=partial(_marked_optional, layer))
    return layer
