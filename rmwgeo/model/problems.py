"""The list of errors, repairs, assumptions and cases for further study."""

import json
import re
from collections.abc import Collection
from typing import Any, Literal, TypedDict

import geopandas as gpd
import numpy as np
import pandas as pd

from .._errors import InputError
from ..language import Message, lines, named
from ..language.format_1 import migrated

Severity = Literal["error", "warning", "repair", "assumption", "study"]
SEVERITIES = ("error", "warning", "repair", "assumption", "study")
COLUMNS = ("severity", "code", "layer", "file", "feature", "column", "value", "message", "fields", "wording")
"""`message` is English and `fields` its fields. `wording` is the message as data, for any language."""


class Problems:
    def __init__(self) -> None:
        self._batches: list[pd.DataFrame] = []
        self.spellings: dict[tuple[str, str, str], str] = {}
        """For a layer, file and column of ours: what the column is called in that file."""
        self.columns: dict[str, list[str]] = {}
        """For a layer: the columns that the user's first file for it has."""

    def copy(self) -> "Problems":
        twin = Problems()
        twin._batches, twin.spellings = list(self._batches), dict(self.spellings)
        twin.columns = dict(self.columns)
        return twin

    def add(self, severity: Severity, code: str, layer: str, message: Message, **details: Any) -> None:
        """Add one problem, or one for each value where `feature`, `value` or `geometry` is an array."""
        fields = message.shown_fields()
        count = max((len(value) for value in details.values() if isinstance(value, np.ndarray)), default=1)
        row = dict.fromkeys(COLUMNS, "") | {
            "severity": severity,
            "code": code,
            "layer": layer,
            "message": str(message),
            "fields": json.dumps(fields, ensure_ascii=False) if fields else "",
            "wording": message.to_json(),
        }
        self._batches.append(pd.DataFrame(row | {"geometry": None} | details, index=range(count), dtype=object))

    def adopt(self, other: "Problems", layers: Collection[str]) -> None:
        """Take over what was found in some layers."""
        known = set(map(id, self._batches))
        self._batches += [
            batch for batch in other._batches if id(batch) not in known and batch["layer"].isin(layers).any()
        ]

    @property
    def has_errors(self) -> bool:
        return any((batch["severity"] == "error").any() for batch in self._batches)

    def frame(self, crs: Any = None) -> gpd.GeoDataFrame:
        table = pd.concat(
            [pd.DataFrame(columns=[*COLUMNS, "geometry"], dtype=object), *self._batches], ignore_index=True
        )
        # A value that could not be read is also missing; the first complaint is the one that helps.
        echo = (table["severity"] == "error") & (table["column"] != "") & (table["feature"] != "")
        table = table[~(echo & table.duplicated(["severity", "layer", "file", "feature", "column"]))]
        table = table.sort_values("severity", key=lambda column: column.map(SEVERITIES.index), kind="stable")
        return gpd.GeoDataFrame(table.reset_index(drop=True), geometry="geometry", crs=crs)

    def raise_errors(self, within: Message | None = None) -> None:
        """`within` starts each line."""
        if self.has_errors:
            table = self.frame()
            errors = [describe(group) for group in grouped(table[table["severity"] == "error"])]
            raise InputError(
                lines(Message("common.at", place=within, message=one) if within else one for one in errors)
            )


class Group(TypedDict):
    """The problems of one kind in one file."""

    severity: str
    code: str
    layer: str
    file: str
    message: Message
    count: int
    columns: list[str]
    examples: list[Message | str]


def _example(feature: str, value: str) -> Message | str:
    line = re.fullmatch(r"line (\d+)", feature)  # what the rows of a table without ids are called
    name = Message("problems.line", number=line[1]) if line else feature
    is_number = re.fullmatch(r"-?(0|[1-9]\d{0,5})\.\d{0,2}[1-9]", value)
    return Message("problems.with-value", feature=name, value=float(value) if is_number else value) if value else name


def grouped(table: pd.DataFrame) -> list[Group]:
    """One entry per kind of problem and file, with its count and a few examples."""
    groups = []
    keys = ["severity", "code", "layer", "file", "message"]
    for (severity, code, layer, file, english), rows in table.groupby(keys, sort=False):
        features = rows[rows["feature"] != ""].drop_duplicates("feature")
        groups.append(
            Group(
                severity=severity,
                code=code,
                layer=layer,
                file=file,
                message=Message.from_json(rows["wording"].iloc[0], english) if "wording" in rows else migrated(english),
                count=len(features),
                columns=[column for column in rows["column"].unique() if column],
                examples=[_example(row.feature, row.value) for row in features.head(5).itertuples()],
            )
        )
    return groups


def _column(stored: str) -> Message | str:
    """A missing column is stored with its alternatives."""
    first, _, others = stored.partition(" or ")
    return Message("common.or", first=first, second=_column(others)) if others else first


def describe(group: Group) -> Message:
    """One line for an entry of `grouped`: where the problem lies, and what it is."""
    place = [named("layers", group["layer"])] if group["layer"] and group["layer"] != group["file"] else []
    place += [group["file"]] if group["file"] else []
    if group["columns"]:
        place.append(Message("problems.columns", names=[_column(name) for name in group["columns"]]))
    if more := group["count"] - len(group["examples"]):
        place.append(Message("problems.many-features", names=group["examples"], more=more))
    elif group["count"]:
        place.append(Message("problems.features", names=group["examples"]))
    return Message("common.at", place=place, message=group["message"]) if place else group["message"]


def problem_lines(table: pd.DataFrame) -> list[Message]:
    """A line per kind of problem, starting with its severity."""
    return [
        Message("common.at", place=Message(f"problems.{group['severity']}"), message=describe(group))
        for group in grouped(table)
    ]
