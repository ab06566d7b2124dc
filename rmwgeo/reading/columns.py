"""Giving a user's table our columns: joins, filters, expressions, constants and defaults."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, suggestion
from ..language import Message
from ..model.column_names import OTHER_TAGS
from ..model.distributions import NAMED_DISTRIBUTIONS, distribution_columns
from ..model.expressions import calculate, names_in, select
from ..model.layer import FEATURE, FILE, OPTIONAL, Layer, with_values
from ..model.schema import COLUMNS, NUMBERS, STRUCTURES
from ..model.values import as_text, holds_percentages, match_ids, texts, without_percent_signs
from .names import recognise
from .national.bag import PURPOSES, UNITS
from .national.known_sets import NO_CARS, SUPPLIED, first_filled, supply
from .project import Join, Source, Table

_STAND_INS = {"height": ("top", "storeys"), "b": ("cover",)}
"""A default for the key must not displace what one of these columns gives."""
_KEPT = {"roads": (OTHER_TAGS,), "buildings": (PURPOSES, UNITS)}
"""What later steps read."""


def filter_rows(layer: Layer, table: Table) -> None:
    if table.where:
        keep = select(layer, table.where)
        if not keep.all():
            message = Message("project.filter", filter=table.where, kept=keep.sum(), count=len(keep))
            layer.remark("assumption" if keep.any() else "warning", "filter", message)
        layer.keep(keep)


def _ids(layer: Layer, column: str) -> np.ndarray:
    if column.casefold() not in layer:
        known = [name for name in layer.frame if name not in (FILE, FEATURE)]
        raise InputError(
            Message("project.no-join-column", file=layer.file, column=column, hint=suggestion(column, known))
        )
    return layer.text(column.casefold())


def _rows_per_direction(layer: Layer, match: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """Repeat each link for every row that the table has for it. Returns the table's row for each."""
    rows = pd.Series(np.arange(len(ids))).groupby(ids).indices
    own = [rows[ids[first]] if first >= 0 else [-1] for first in match]
    layer.keep(np.repeat(np.arange(len(layer)), [len(found) for found in own]))
    return np.concatenate([*own, []]).astype(int)


def _same_direction(match: np.ndarray, ways: np.ndarray, ids: np.ndarray, their_ways: np.ndarray) -> np.ndarray:
    """Of the table's rows for a link's id, the one for the link's direction, or the only one. H is heen, T is terug."""
    rows = pd.Series(np.arange(len(ids))).groupby(ids).indices

    def row_for(first: int, way: str) -> int:
        own = rows[ids[first]] if first >= 0 else [-1]
        same = (row for row in own if their_ways[row][:1].casefold() == way[:1].casefold())
        return own[0] if len(own) == 1 else next(same, -1)

    return np.array([row_for(first, way) for first, way in zip(match, ways, strict=True)], int)


def _take_directions(roads: Layer, table: Layer, column: str, match: np.ndarray) -> None:
    stated, theirs = roads.text(SUPPLIED + "direction"), np.append(table.text(column), "")[match]
    alone = ~roads.frame.duplicated(FEATURE, keep=False).to_numpy()
    one_way = np.isin([word.casefold() for word in theirs], ("h", "t", "heen", "terug"))
    roads.report(
        alone & one_way & (stated == "B"),
        "warning",
        "one-direction",
        Message("project.one-direction", table=table.file),
    )
    supply(roads, direction=first_filled(theirs, stated))


def join_table(layer: Layer, table: Layer, join: Join, used: set[str], direction: str = "") -> None:
    """Add the table's columns to the layer.

    `used` are the columns that are read as numbers. With the column `direction`, a link may have a row for each.
    """
    key, on = (join.key or join.on).casefold(), join.on.casefold()
    own, theirs = _ids(layer, join.on), _ids(table, key)
    twice = pd.DataFrame({"id": theirs, "way": table.text(direction)}).duplicated(keep=False).to_numpy() & (
        theirs != ""
    )
    table.report(twice, "error", "duplicate-key", Message("project.duplicate-key"), key)
    match, respelled = match_ids(own, theirs, one_spelling=True)
    layer.report(respelled, "repair", "loose-match", Message("project.loose-match", table=table.file), on)
    lacking, message = (match < 0) & (layer.text(NO_CARS) == ""), Message("project.no-row", table=table.file)
    layer.report(lacking, "warning" if (match >= 0).any() else "error", "unmatched", message, on)
    if direction:
        # Links that have a row for each direction themselves take the table's row for their own.
        if pd.Series(own[match >= 0]).duplicated().any() and (ours := recognise("roads", layer.frame).get("direction")):
            match = _same_direction(match, layer.text(ours), theirs, table.text(direction))
        else:
            match = _rows_per_direction(layer, match, theirs)
        _take_directions(layer, table, direction, match)
    unused = ~np.isin(np.arange(len(table)), match)
    table.report(unused & ~twice, "warning", "unmatched", Message("project.no-feature", layer=layer.file), key)

    for column in table.frame.columns.drop([FILE, FEATURE, key, "geometry"], errors="ignore"):
        values = table.number(column) if column in used else table[column]
        if column in layer:
            if column in ("id", join.on.casefold()):
                continue
            table.remark("assumption", "joined-column", Message("project.joined-column", layer=layer.file), column)
        layer[column] = with_values(layer, column, match >= 0, values[match[match >= 0]])


def _translated(values: np.ndarray, table: dict[str, bool | float | str]) -> np.ndarray:
    lookup = {key.strip().casefold(): as_text(value) for key, value in table.items()}
    return np.array([lookup.get(text.casefold(), text) for text in texts(values)], dtype=object)


def lowered(table: Mapping[str, Any]) -> dict[str, Any]:
    return {name.casefold(): value for name, value in table.items()}


def _recognised(layer: Layer, settled: set[str], taken: set[str]) -> dict[str, str]:
    found = recognise(layer.name, [column for column in layer.frame if column not in taken])
    found = {
        name: column
        for name, column in found.items()
        if name in COLUMNS[layer.name] and name not in settled and name != column
    }
    for name, column in found.items():
        layer.remark("assumption", "recognised-column", Message("project.recognised-column", name=name), column)
    return found


def allow_percent_signs(layer: Layer, name: str, column: str) -> None:
    """Let a user's column show 6.6%, if it stands for one of ours that is in percent."""
    if holds_percentages(name) and column in layer:
        layer[column] = without_percent_signs(layer[column])


def _add_supplied(layer: Layer, columns: dict[str, np.ndarray], fixed: Collection[str]) -> None:
    """What the layer's data set gives goes in the cells that stay empty."""
    for name in COLUMNS[layer.name]:
        if SUPPLIED + name in layer and name not in fixed:
            own = columns.get(name, np.full(len(layer), ""))
            columns[name] = np.where(texts(own) == "", layer[SUPPLIED + name].astype(object), own.astype(object))


def map_columns(layer: Layer, source: Source, given_by_set: Collection[str] = ()) -> None:
    """Leave the layer with our columns only, numbers as numbers."""
    role = layer.name
    given, constants = lowered(source.columns), lowered(source.constants)
    translations = lowered(source.values)
    if source.distribution:
        constants = distribution_columns(source.distribution) | constants
        if (kind := source.distribution.strip().casefold()) in NAMED_DISTRIBUTIONS:
            message = Message("project.example-distribution", kind=Message(f"project.{kind}"))
            layer.remark("warning", "example-distribution", message, "q_24h")
    if source.recognise:
        given = (
            _recognised(layer, {*given, *constants, *given_by_set}, set().union(*map(names_in, given.values()))) | given
        )
    columns: dict[str, np.ndarray] = {}
    for name in COLUMNS[role]:
        spellings = STRUCTURES[name][0] if name in STRUCTURES else (name,)
        origin = str(given.get(name, next((word for word in spellings if word in layer), ""))).strip()
        plain, numeric = origin.strip("`").casefold(), name in NUMBERS[role]
        if name in constants:
            columns[name] = np.full(len(layer), constants[name] if numeric else as_text(constants[name]), dtype=object)
        elif plain in layer and name in translations:
            columns[name] = _translated(layer[plain], translations[name])
        elif plain in layer:
            allow_percent_signs(layer, name, plain)
            columns[name] = layer.number(plain) if numeric else layer.text(plain)
        elif origin:
            columns[name] = calculate(layer, origin)
        if origin and name not in constants:
            layer.problems.spellings[role, layer.file, name] = origin
    mentioned = set().union(*map(names_in, given.values()))
    _add_supplied(layer, columns, {*constants, *(name for name, origin in given.items() if not origin.strip())})
    _mention_unused(layer, {*columns, *given, *given_by_set}, mentioned | set(map(str.casefold, source.ignore)))
    # Kept so that the checks can refuse what looks like traffic or absorption but is not known.
    strays = [c for c in layer.frame if c.startswith(("q_", "alpha")) and c not in (*COLUMNS[role], *mentioned)]
    if given and strays and role in ("roads", "screens"):
        layer.remark("warning", "unused-column", Message("project.stray-column"), ", ".join(strays))
        strays = []
    strays += [column for column in (OPTIONAL, *_KEPT.get(role, ())) if column in layer]
    layer.frame = layer.frame[[FILE, FEATURE, "geometry", *strays]].assign(**columns)


def fill_defaults(layer: Layer, source: Source) -> None:
    role = layer.name
    for name, value in lowered(source.defaults).items():
        others = [other for other in _STAND_INS.get(name, ()) if other in COLUMNS[role]]
        empty = np.all([layer.text(column) == "" for column in (name, *others)], axis=0)
        layer.report(
            empty,
            "assumption" if name in ("id", "name", "dwellings", "residents", "address") else "warning",
            "default",
            Message("project.default", value=value),
            name,
        )
        layer[name] = with_values(layer, name, empty, value if name in NUMBERS[role] else as_text(value))


def _mention_unused(layer: Layer, filled: set[str], mentioned: set[str]) -> None:
    for name, column in recognise(layer.name, list(layer.frame.columns)).items():
        replaced = name in ("top", "storeys", "cover") and filled & {"height", "top", "b"}
        if name not in filled and column not in mentioned and name not in ("id", "x", "y", "z") and not replaced:
            layer.remark("warning", "unused-column", Message("project.unused-column", name=name), column)
