"""Numbers, yes/no values and ids as people type them."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

_EMPTY = {"", "null", "none", "nan", "n/a", "na", "-", "nvt", "n.v.t."}
_YES = {"1", "1.0", "true", "t", "yes", "y", "ja", "j", "waar"}
_NO = {"0", "0.0", "false", "f", "no", "n", "nee", "onwaar"}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
# NumPy drops a trailing NUL when it compares texts and Python does not, so the two would disagree.
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\ufeff"))
_OTHER = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}(\{_OTHER[mark]}\d{{3}})+)(\{mark}\d*)?(?<=[\d.,])([eE][+-]?\d+)?")
    for mark in _OTHER
}


def as_text(value: Any) -> str:
    """A cell as trimmed text. Whole numbers lose their '.0', so that an id read as a float still matches."""
    if isinstance(value, str):
        return value.translate(_INVISIBLE).strip()
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def texts(column: Iterable[Any]) -> np.ndarray:
    return np.array([as_text(value) for value in column], dtype=object)


def _plain(text: str) -> str:
    return _SPACED.sub("", as_text(text).replace("−", "-"))


def _readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark for which it is a number."""
    fits = [mark for mark in _OTHER if _NUMBER[mark].fullmatch(text) and re.search(r"\d", text.lower().split("e")[0])]
    return {mark: float(text.replace(_OTHER[mark], "").replace(mark, ".")) for mark in fits}


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The decimal mark that these cells show, if they agree on one."""
    marks = set()
    for cell in {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}:
        if len(readings := _readings(_plain(cell))) == 1:
            marks |= set(readings)
    return marks.pop() if len(marks) == 1 else None


def numbers(column: pd.Series, mark: str | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The floats in a column, which cells are no number, and which could be read in two ways.

    '1.234' is read by the decimal mark of the column's other cells, else by `mark`.
    """
    nothing = np.zeros(len(column), bool)
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(float, na_value=np.nan).copy()
        return np.where(np.isinf(values), np.nan, values), np.isinf(values), nothing
    codes, cells = pd.factorize(column.astype(object))
    mark = decimal_mark(cells) or mark
    values = np.full(len(cells) + 1, np.nan)
    bad = np.zeros(len(cells) + 1, bool)
    unclear = np.zeros(len(cells) + 1, bool)
    for n, cell in enumerate(cells):
        if isinstance(cell, int | float | np.number):
            values[n] = cell
        elif (text := _plain(str(cell))).casefold() not in _EMPTY:
            readings = _readings(text)
            if not readings:
                bad[n] = True
            elif _EITHER_WAY.fullmatch(text) and mark is None:
                unclear[n] = True
            else:
                values[n] = readings.get(mark or ".", next(iter(readings.values())))
    bad |= np.isinf(values)
    return np.where(bad, np.nan, values)[codes], bad[codes], unclear[codes]


def switches(column: Iterable[Any]) -> tuple[np.ndarray, np.ndarray]:
    """1, 0 or NaN for yes, no or empty, and which cells are none of these."""
    words = [text.casefold() for text in texts(column)]
    values = np.array([1.0 if word in _YES else 0.0 if word in _NO else np.nan for word in words])
    return values, np.isnan(values) & np.array([word not in _EMPTY for word in words], bool)
