"""Reading a layer as the data set that its columns show it to be."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ...language import Message
from ...model.building_presence import LEVEL_COLUMNS, drop_absent, status_column
from ...model.column_names import column_called
from ...model.layer import Layer
from ...model.schema import COLUMNS, STRUCTURES
from ..names import recognise
from .bag import PAND
from .bag_3d import ROOF_PARTS
from .known_sets import NO_CARS, KnownSet, filled_attributes, unknown_attributes
from .nwb import WEGVAKKEN
from .osm import BUILDINGS, HIGHWAYS

_SETS = (ROOF_PARTS, PAND, BUILDINGS, WEGVAKKEN, HIGHWAYS)


def known_set(frame: pd.DataFrame, roles: Collection[str]) -> KnownSet | None:
    return next((known for known in _SETS if known.role in roles and known.matches(frame)), None)


def interpret(layer: Layer, keep_all: bool = False) -> tuple[KnownSet | None, np.ndarray]:
    """Leave out what is not there, and fill in what the layer's set gives.

    Returns that set, and the BAG ids of the buildings that have ceased to exist.
    """
    known, gone = known_set(layer.frame, [layer.name]), np.array([], dtype=object)
    if known and "id" not in layer:
        for column in reversed(known.id_columns):
            layer.identify(column_called(layer.frame, column))
    if layer.name == "buildings" and not keep_all:
        gone = drop_absent(layer)
    if known and len(layer):
        known.interpret(layer)
    if keep_all:
        layer.frame = layer.frame.drop(columns=NO_CARS, errors="ignore")
    return known, gone


def report_unknown(layer: Layer, known: KnownSet, mentioned: Collection[str]) -> None:
    """Warn of the attributes that neither the set, nor the project file, nor our own names account for."""
    driven = layer.reporting_to(layer.problems)
    driven.keep(layer.text(NO_CARS) == "")
    ours = {*mentioned, *COLUMNS[layer.name], *recognise(layer.name, layer.frame.columns).values()}
    ours.update((*LEVEL_COLUMNS, status_column(layer)) if layer.name == "buildings" else ())
    ours.update(*(spellings for spellings, _ in STRUCTURES.values()))
    names = [name for name in known.attributes.unknown(filled_attributes(driven)) if name.casefold() not in ours]
    for code, message in unknown_attributes(known.name, names):
        layer.remark("warning", code, message)


def drop_paths(roads: Layer, counts: Collection[str]) -> None:
    """Leave out the paths that carry no cars, but for those with traffic in one of the columns `counts`."""
    if NO_CARS not in roads:
        return
    path = roads.text(NO_CARS) != ""
    for column in counts:
        path &= np.array([not cell.strip("0.,") for cell in roads.text(column)], bool)
    roads.report(path, "assumption", "no-cars", Message("sets.no-cars"), value=roads[NO_CARS])
    roads.keep(~path)
