"""Reading CSV and xlsx as people save them."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._errors import InputError, suggestion
from ..._files import existing
from ...language import Message
from ...model.crs import parse_crs
from ...model.layer import FEATURE, Layer
from ...model.problems import Problems
from ...model.values import ShownAsPercentage, as_text, texts
from .archives import open_zip
from .text import read_text

TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_Rows = list[tuple[int, Sequence[Any]]]
_PREAMBLE = 50
_WKT = re.compile(r"(?i)(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON)\s*[ZM]*\s*\(")
_TOTALS = ("total", "totals", "totaal", "eindtotaal", "sum", "som")


def _name(cell: Any) -> str:
    return " ".join(as_text(cell).split())


def _header(rows: _Rows, expected: Collection[str]) -> tuple[int, tuple[int, int]]:
    """The place of the header under any title rows, and how well it fits."""
    fits = [
        (len({_name(cell).casefold() for cell in cells} & set(expected)), sum(map(bool, map(_name, cells))))
        for _, cells in rows[:_PREAMBLE]
    ]
    best = max(fits, default=(0, 0))
    return fits.index(best) if fits else 0, best


def _split(text: str, separator: str, strict: bool) -> _Rows:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    return [(reader.line_num, cells) for cells in reader if any(map(_name, cells))]


def _csv_rows(path: Path, text: str, expected: Collection[str]) -> _Rows:
    csv.field_size_limit(2**30)  # a cell may hold a whole outline
    try:
        start = "\n".join(text.split("\n", 4 * _PREAMBLE)[: 4 * _PREAMBLE])
        separator = max(";\t,|", key=lambda mark: _header(_split(start, mark, False), expected)[1])
        return _split(re.sub(rf'" +(?=[{separator}\n])', '"', text), separator, True)
    except csv.Error as error:
        raise InputError(Message("formats.bad-csv", file=path.name, reason=error)) from None


def _value(cell: Any) -> Any:
    """A workbook stores 6.6% as 0.066. A percent sign in quotes, or escaped, is only printed behind the number."""
    if type(cell.value) in (int, float) and "%" in re.sub(r'"[^"]*"|[\\_].', "", cell.number_format or ""):
        return ShownAsPercentage(cell.value)
    return cell.value


def _xlsx_rows(path: Path, sheet: str | None, expected: Collection[str]) -> _Rows:
    import openpyxl

    def sheets(data_only: bool) -> dict[str, list[Any]]:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=data_only)
            for page in book.worksheets:
                page.reset_dimensions()  # some programs record a wrong size
            return {
                page.title: [[_value(cell) for cell in row] for row in page.iter_rows()] for page in book.worksheets
            }

    with open_zip(path):
        pass
    try:
        values, formulas = sheets(True), sheets(False)
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(Message("formats.bad-workbook", file=path.name, reason=error)) from None
    pages: dict[str, _Rows] = {
        title: [(n, r) for n, r in enumerate(rows, 1) if any(map(_name, r))] for title, rows in values.items()
    }
    if sheet is None:
        fits = {title: _header(rows, expected)[1][0] for title, rows in pages.items() if rows}
        best = [title for title in fits if fits[title] == max(fits.values())] or list(pages)[:1]
        if len(best) != 1:
            raise InputError(Message("formats.which-sheet", file=path.name, sheets=best))
        sheet = best[0]
    title = next((title for title in pages if title.casefold() == sheet.casefold()), None)
    if title is None:
        raise InputError(Message("formats.no-sheet", file=path.name, sheet=sheet, advice=suggestion(sheet, pages)))
    for n, (shown, typed) in enumerate(zip(values[title], formulas[title], strict=True), 1):
        if any(
            value is None and formula is not None and '""' not in str(formula)
            for value, formula in zip(shown, typed, strict=False)
        ):
            raise InputError(Message("formats.formula", file=path.name, row=n))
    return pages[title]


def read_table(
    path: Path, expected: Collection[str], sheet: str | None = None, encoding: str | None = None
) -> tuple[pd.DataFrame, list[Message]]:
    """The cells of the CSV or xlsx at `path` as they stand, and what was assumed.

    `expected` are lower-case names that mark the header. They also choose the sheet, unless `sheet` names it.
    `encoding` overrules what the bytes of a CSV show.
    """
    notes: list[Message] = []
    if existing(path).suffix.lower() == ".xlsx":
        rows = _xlsx_rows(path, sheet, expected)
    elif path.suffix.lower() in (".xls", ".ods"):
        raise InputError(Message("formats.other-workbook", file=path.name))
    else:
        text, notes = read_text(path, encoding)
        rows = _csv_rows(path, text, expected)
    if not rows:
        raise InputError(Message("formats.empty-table", file=path.name))
    at = _header(rows, expected)[0]
    names, body = [_name(cell) for cell in rows[at][1]], rows[at + 1 :]
    if body and _name(body[-1][1][0]).casefold().rstrip(":") in _TOTALS:
        notes.append(Message("formats.totals", line=body.pop()[0]))
    width = max(n for n, name in enumerate(names) if name) + 1
    for line, cells in body:
        if any(map(_name, cells[width:])):
            raise InputError(Message("formats.more-values", file=path.name, line=line))
        if len(cells) < width and path.suffix.lower() != ".xlsx":
            notes.append(Message("formats.fewer-values", line=line))
    frame = pd.DataFrame([[*cells, *[None] * width][:width] for _, cells in body], columns=names[:width], dtype=object)
    return frame.loc[:, frame.columns != ""].assign(**{FEATURE: [f"line {line}" for line, _ in body]}), notes[:10]


def table_layer(path: Path, expected: Collection[str], problems: Problems) -> Layer:
    """The table at `path`, with `expected` as in `read_table`. Its columns are read with checks, into `problems`."""
    frame, notes = read_table(path, expected)
    layer = Layer(path.name, frame.rename(columns=lambda name: name.replace(" ", "_")), problems, path.name)
    if not len(layer):
        raise InputError(Message("formats.no-rows", file=path.name))
    for note in notes:
        layer.remark("assumption", "reading", note)
    return layer


def with_shapes(table: pd.DataFrame, label: str) -> pd.DataFrame:
    """The `table` as a map layer, if one of its columns holds well-known text (WKT). Errors call it `label`."""
    for column in table.columns[~table.columns.duplicated(keep=False)]:
        if not any(_WKT.match(as_text(cell)) for cell in table[column].head(20)):
            continue
        cells = texts(table[column])
        bare = np.array([re.sub(r"(?i)^SRID=\d+;", "", cell) or None for cell in cells], dtype=object)
        shapes = shapely.from_wkt(bare, on_invalid="ignore")
        if len(wrong := np.flatnonzero(shapely.is_missing(shapes) & (cells != ""))):
            place = table[FEATURE].iloc[wrong[0]] if FEATURE in table else wrong[0] + 1
            if line := re.fullmatch(r"line (\d+)", str(place)):
                place = Message("problems.line", number=line[1])
            raise InputError(Message("formats.bad-wkt", file=label, place=place, column=column))
        codes = {match[1] for cell in cells if (match := re.match(r"(?i)SRID=(\d+);", cell))}
        crs = parse_crs(f"EPSG:{codes.pop()}") if len(codes) == 1 else None
        return gpd.GeoDataFrame(table.drop(columns=[column, "geometry"], errors="ignore"), geometry=shapes, crs=crs)
    return table
