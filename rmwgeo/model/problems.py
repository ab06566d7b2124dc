"""The list of errors, repairs, assumptions and cases for further study."""

import re
from collections.abc import Collection
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd

from .._errors import InputError
from ..language.format_1 import fields_of, in_language

Severity = Literal["error", "warning", "repair", "assumption", "study"]
SEVERITIES = ("error", "warning", "repair", "assumption", "study")
COLUMNS = ("severity", "code", "layer", "file", "feature", "column", "value", "message")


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

    def add(self, severity: Severity, code: str, layer: str, message: str, **details: Any) -> None:
        """Add one problem, or one for each value where `feature`, `value` or `geometry` is an array."""
        count = max((len(value) for value in details.values() if isinstance(value, np.ndarray)), default=1)
        row = dict.fromkeys(COLUMNS, "") | {
            "severity": severity,
            "code": code,
            "layer": layer,
            "message": message,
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
        table.insert(
            len(COLUMNS), "fields", np.array([fields_of(message) for message in table["message"]], dtype=object)
        )
        return gpd.GeoDataFrame(table.reset_index(drop=True), geometry="geometry", crs=crs)

    def raise_errors(self) -> None:
        if self.has_errors:
            table = self.frame()
            raise InputError("\n".join(describe(group) for group in grouped(table[table["severity"] == "error"])))


def grouped(table: pd.DataFrame) -> list[dict[str, Any]]:
    """One entry per kind of problem and file, with its count and a few examples."""
    groups = []
    for _, rows in table.groupby(["severity", "code", "layer", "file", "message"], sort=False):
        features = rows[rows["feature"] != ""].drop_duplicates("feature")
        examples = [
            f"{row.feature} ({row.value})" if row.value else row.feature for row in features.head(5).itertuples()
        ]
        columns = [column for column in rows["column"].unique() if column]
        first = {key: rows[key].iloc[0] for key in ("severity", "code", "layer", "file", "message")}
        groups.append(first | {"count": len(features), "columns": columns, "examples": examples})
    return groups


_WORDS = {
    "en": ("column", "columns", "feature", "features", " and {} more"),
    "nl": ("kolom", "kolommen", "object", "objecten", " en nog {}"),
}


def describe(group: dict[str, Any], language: str = "en") -> str:
    """One line for an entry of `grouped`."""
    words = _WORDS[language]
    place = [in_language(group["layer"], language)] if group["layer"] and group["layer"] != group["file"] else []
    place += [group["file"]] if group["file"] else []
    if group["columns"]:
        place.append(f"{words[len(group['columns']) > 1]} {', '.join(group['columns'])}")
    if group["count"]:
        more, shown = group["count"] - len(group["examples"]), ", ".join(group["examples"])
        if language == "nl":
            shown = re.sub(r"(?<=[ (])line(?= \d)", "regel", re.sub(r"\((-?\d+)\.(\d+)\)", r"(\1,\2)", f" {shown}"))[1:]
        place.append(f"{words[2 + (group['count'] > 1)]} {shown}{words[4].format(more) * bool(more)}")
    message = in_language(group["message"], language)
    return f"{', '.join(place)}: {message}" if place else message


def problem_lines(table: pd.DataFrame) -> list[str]:
    """A line per kind of problem, starting with its severity."""
    return [f"{group['severity']}: {describe(group)}" for group in grouped(table)]
