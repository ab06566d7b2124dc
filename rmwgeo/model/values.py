"""Numbers, yes/no values and ids as people type them."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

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
_BAG_PREFIX = re.compile(r"^nl\.imbag\.[a-z]+\.(?=\d+$)")
_ZERO_DECIMALS = re.compile(r"(\d+)[.,](0{1,2}|0{4,})")  # 38.000 may be thirty-eight thousand


class ShownAsPercentage(float):
    """A fraction that a spreadsheet shows as a percentage: 0.066 for 6.6%."""


class IdMatches(NamedTuple):
    position: np.ndarray
    """For each wanted id, its place among the known ones, or -1."""
    respelled: np.ndarray
    """Where the two are one id in different spellings."""


def as_text(value: Any) -> str:
    """The `value` of a cell as trimmed text. Whole numbers lose their '.0', so that ids read as floats match."""
    if isinstance(value, str):
        return value.translate(_INVISIBLE).strip()
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def texts(column: Iterable[Any]) -> np.ndarray:
    """Each cell of a column as trimmed text."""
    return np.array([as_text(value) for value in column], dtype=object)


def id_key(value: Any) -> str:
    """What all spellings of the id `value` share: no letter case, leading zeros, '.0' or 'NL.IMBAG.Pand.'."""
    text = _BAG_PREFIX.sub("", as_text(value).casefold())
    text = whole[1] if (whole := _ZERO_DECIMALS.fullmatch(text)) else text
    return text.lstrip("0") or text[:1]


def match_ids(wanted: Iterable[Any], known: Iterable[Any], *, one_spelling: bool = False) -> IdMatches:
    """Find the `wanted` ids among the `known` ones: as they are written, else by an `id_key` that only one has.

    With `one_spelling`, wanted ids that differ are different things, as those of a layer are: where both 38 and 038
    are wanted, neither is matched by its key. Empty ids match nothing. Of equal known ids, the first is found.
    """
    asked = texts(wanted)
    exact: dict[str, int] = {}
    for position, text in enumerate(texts(known)):
        if text:
            exact.setdefault(text, position)
    found = np.array([exact.get(text, -1) for text in asked], int)
    if not (missing := found < 0).any():
        return IdMatches(found, missing)
    by_key: dict[str, int] = {}
    for text, position in exact.items():
        key = id_key(text)
        by_key[key] = -1 if key in by_key else position
    if one_spelling:
        by_key |= {key: -1 for key, count in Counter(map(id_key, set(asked))).items() if count > 1}
    found[missing] = [by_key.get(id_key(text), -1) for text in asked[missing]]
    return IdMatches(found, missing & (found >= 0))


def holds_percentages(column: object) -> bool:
    """Whether one of our columns is in percent. Anywhere else, 6.6% is no number."""
    return str(column).startswith("pct_") or column == "gradient"


def without_percent_signs(cells: Iterable[Any]) -> np.ndarray:
    """The cells of a column that is in percent, with 6.6 for each that shows 6.6%."""

    def plain(cell: Any) -> Any:
        if isinstance(cell, ShownAsPercentage):
            return round(100 * cell, 10)
        return as_text(cell).removesuffix("%") if isinstance(cell, str) else cell

    return np.array([plain(cell) for cell in cells], dtype=object)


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

    '1.234' is read by the decimal mark of the column's other cells, else by `mark`. A percent sign is allowed if
    the column has the name of one of ours that is in percent.
    """
    nothing = np.zeros(len(column), bool)
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(float, na_value=np.nan).copy()
        return np.where(np.isinf(values), np.nan, values), np.isinf(values), nothing
    typed = without_percent_signs(column) if holds_percentages(column.name) else column.astype(object)
    codes, cells = pd.factorize(typed)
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
    """1, 0 or NaN for yes, no or empty in a `column`, and which cells are none of these."""
    words = [text.casefold() for text in texts(column)]
    values = np.array([1.0 if word in _YES else 0.0 if word in _NO else np.nan for word in words])
    return values, np.isnan(values) & np.array([word not in _EMPTY for word in words], bool)
