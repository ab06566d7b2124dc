"""A table under inspection: it reads its own columns and reports what is wrong with them."""

import copy
from collections.abc import Iterable, Sequence
from math import inf
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError, suggestion
from ..language import Message
from .problems import Problems, Severity
from .values import decimal_mark, numbers, switches, texts

FILE, FEATURE = "_file", "_feature"
"""Columns that say where a row came from."""
OPTIONAL = "_optional"
"""Marks the rows of a national file, which users cannot mend: one that cannot be right is left out with a warning."""
STRETCH = "_stretch"
"""Numbers the parts of a barrier that is being designed."""
_ADD_IT = Message("model.add-it")
_PLACEHOLDERS = (-99999, -9999, -999, 9999, 99999)


class Layer:
    def __init__(self, name: str, frame: pd.DataFrame, problems: Problems, file: str = "", decimal: str | None = None):
        self.name, self.problems, self.file, self.decimal = name, problems, file, decimal
        self.nodata: Sequence[float] = ()
        self.identity = object()
        """Shared by the layers that `reporting_to` makes."""
        if isinstance(frame, gpd.GeoDataFrame) and frame.geometry.name != "geometry":
            frame = frame.drop(columns="geometry", errors="ignore").rename_geometry("geometry")
        self.frame = frame.rename(columns=lambda column: str(column).strip().casefold()).reset_index(drop=True)
        if (twice := self.frame.columns[self.frame.columns.duplicated()]).size:
            raise InputError(Message("model.column-twice", file=file or name, column=twice[0]))
        users = [column for column in map(str, frame.columns) if column != "geometry" and not column.startswith("_")]
        problems.columns.setdefault(name, users)
        if FILE not in self.frame:
            self.frame[FILE] = file
        if FEATURE not in self.frame:
            self.frame[FEATURE] = np.array([f"#{n + 1}" for n in range(len(frame))], dtype=object)
            self.identify("id")

    def reporting_to(self, problems: Problems) -> "Layer":
        twin = copy.copy(self)
        twin.problems = problems
        return twin

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, column: str) -> bool:
        return column in self.frame

    def __getitem__(self, column: str) -> np.ndarray:
        return self.frame[column].to_numpy()

    def __setitem__(self, column: str, values: Any) -> None:
        self.frame = self.frame.assign(**{column: values})

    @property
    def geometry(self) -> np.ndarray:
        return np.asarray(self.frame["geometry"].array)

    @geometry.setter
    def geometry(self, shapes: np.ndarray) -> None:
        self.frame = self.frame.set_geometry(gpd.GeoSeries(shapes, index=self.frame.index, crs=self.frame.crs))

    def identify(self, column: str) -> None:
        """Let messages call the rows by this column, where it is filled."""
        ids = self.text(column)
        self.frame[FEATURE] = np.where(ids != "", ids, self[FEATURE])

    def ids(self) -> np.ndarray:
        """The id column, with the row's number where it is empty."""
        ids = self.text("id")
        return np.where(ids != "", ids, np.array([label.lstrip("#") for label in self[FEATURE]], dtype=object))

    def keep(self, rows: np.ndarray) -> None:
        """Go on with these rows, given as a mask or as numbers."""
        self.frame = self.frame.iloc[rows].reset_index(drop=True)

    def report(
        self,
        rows: Any,
        severity: Severity,
        code: str,
        message: Message,
        column: str = "",
        value: Any = None,
        at: Any = None,
    ) -> None:
        """Report the rows of a mask or list. `value` has an entry for every row, `at` for each reported one."""
        rows = np.asarray(rows)
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        if not len(rows):
            return
        chosen = self.frame.iloc[rows]
        if value is None and column in self:
            value = self[column]
        shown = np.asarray(value)[rows] if value is not None else np.full(len(rows), "")
        if at is None and "geometry" in self:
            at = _places(self.geometry[rows])
        spelled = [self.problems.spellings.get((self.name, file, column), column) for file in chosen[FILE]]
        self.problems.add(
            severity,
            code,
            self.name,
            message,
            file=chosen[FILE].to_numpy(object),
            feature=chosen[FEATURE].to_numpy(object),
            column=np.array(spelled, dtype=object),
            value=texts(shown.round(3) if shown.dtype.kind == "f" else shown),
            geometry=at,
        )

    def remark(self, severity: Severity, code: str, message: Message, column: str = "") -> None:
        """Report something about the layer as a whole."""
        files = ", ".join(self.frame[FILE].unique()) or self.file
        self.problems.add(severity, code, self.name, message, file=files, column=column)

    def require(self, *alternatives: str, remedy: Message = _ADD_IT) -> bool:
        """Whether one of the columns is there; an error if not."""
        if len(self) and not any(column in self for column in alternatives):
            others = self.problems.columns[self.name]
            code = "model.missing-among-columns" if others else "model.missing-column"
            self.remark(
                "error", "missing-column", Message(code, columns=others[:30], remedy=remedy), " or ".join(alternatives)
            )
            return False
        return True

    def text(self, column: str) -> np.ndarray:
        return texts(self.frame[column]) if column in self else np.full(len(self), "", dtype=object)

    def number(
        self, column: str, default: Any = np.nan, low: float = -inf, high: float = inf, unit: Message | str = ""
    ) -> np.ndarray:
        """A column as floats, with `default` where it is empty. Values that cannot be right are errors."""
        if column not in self:
            return np.broadcast_to(np.asarray(default, float), len(self)).copy()
        values, bad, unclear = numbers(self.frame[column], self.decimal)
        if unclear.any() and (
            mark := decimal_mark(
                self.frame.drop(columns=[FILE, FEATURE, "id", "geometry"], errors="ignore").to_numpy(object).ravel()
            )
        ):
            values, bad, unclear = numbers(self.frame[column], mark)
        values[np.isin(values, self.nodata)] = np.nan
        self.report(bad, "error", "not-a-number", Message("model.not-a-number"), column)
        self.report(unclear, "error", "ambiguous-number", Message("model.ambiguous-number"), column)
        outside = (values < low) | (values > high)
        placeholder = np.isin(values, _PLACEHOLDERS) & outside
        self.report(placeholder, "error", "placeholder", Message("model.placeholder"), column)
        span = Message("model.between", low=low, high=high) if high < inf else Message("model.at-least", low=low)
        message = Message("model.out-of-range", span=[span, unit])
        self.report(outside & ~placeholder, "error", "out-of-range", message, column)
        return np.where(np.isnan(values) | outside, default, values)

    def filled(self, column: str, low: float = -inf, high: float = inf, unit: Message | str = "") -> np.ndarray:
        """A column that needs a number in every row."""
        values = self.number(column, np.nan, low, high, unit)
        if self.require(column):
            self.report(np.isnan(values), "error", "missing-value", Message("model.missing-value"), column)
        return values

    def switch(self, column: str, default: Any) -> np.ndarray:
        """A yes/no column."""
        values, bad = switches(self.text(column)) if column in self else (np.full(len(self), np.nan), [])
        self.report(bad, "error", "not-yes-or-no", Message("model.not-yes-or-no"), column)
        return np.where(np.isnan(values), default, values).astype(bool)

    def choice(self, column: str, known: Iterable[str], default: str) -> np.ndarray:
        """A column of words from a list, in lower case."""
        known = list(known)
        words = np.array([word.casefold() or default for word in self.text(column)], dtype=object)
        for word in sorted(set(words) - {*known, default}):
            message = Message("model.unknown-word", word=word, hint=suggestion(word, known))
            self.report(words == word, "error", "unknown-word", message, column)
            words[words == word] = default
        return words


def _places(shapes: np.ndarray) -> np.ndarray:
    """A point on each shape, also where the shape is broken."""
    places = np.full(len(shapes), None, dtype=object)
    valid = shapely.is_valid(shapes) & ~shapely.is_empty(shapes)
    places[valid] = shapely.point_on_surface(shapes[valid])
    lines = valid & (shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING)
    places[lines] = shapely.line_interpolate_point(shapes[lines], 0.5, normalized=True)
    xy, of = shapely.get_coordinates(shapes[~valid], return_index=True)
    finite = np.isfinite(xy).all(axis=1)
    places[np.flatnonzero(~valid)[of[finite]]] = shapely.points(xy[finite])
    return shapely.force_2d(places)


def with_values(layer: Layer, column: str, rows: np.ndarray, values: Any) -> np.ndarray:
    """The column, or an empty one, with other values in some rows."""
    cells = layer[column].astype(object) if column in layer else np.full(len(layer), None)
    cells[rows] = values
    return cells
