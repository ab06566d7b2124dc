"""The results as one workbook, with numbers as numbers and users' text as text."""

import io
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..analysis.assessment import Assessment
from ..language import Message
from ..language.format_1 import migrated
from ..model.problems import describe, grouped
from ..model.values import as_text
from ..running.results import Results
from .captions import colophon
from .words import heading, in_language, in_words

_ROWS = 1_048_575  # of a sheet, under its heading
_POINT = ("layer", "id", "building", "x", "y", "height", "azimuth")
_WHOLE = ("legal", "maximum", "insulation", "lanes", "daily", "dwellings", "azimuth")


def _placed(frame: gpd.GeoDataFrame, **columns: Any) -> pd.DataFrame:
    table = pd.DataFrame(frame).assign(x=frame.geometry.x.round(2), y=frame.geometry.y.round(2), **columns)
    return table[
        [
            *(name for name in _POINT if name in table),
            *table.columns.drop([*_POINT, "geometry", "label"], errors="ignore"),
        ]
    ]


def _sheet(book: Any, title: str, table: pd.DataFrame, language: str) -> None:
    sheet, formats = book.add_worksheet(title), [book.add_format({"num_format": form}) for form in ("0.0", "0")]
    numeric = [pd.api.types.is_numeric_dtype(table[name]) for name in table]
    for n, name in enumerate(table):
        label = in_language(heading(name), language)
        width = 10 if numeric[n] else table[name].head(500).map(lambda cell: len(as_text(cell))).max()
        sheet.set_column(
            n,
            n,
            min(max(len(label) + 4, np.nan_to_num(width) + 2), 110),
            formats[name in _WHOLE] if numeric[n] else None,
        )
        sheet.write_string(0, n, label, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(numeric) - 1)
    writers = [sheet.write_number if own else sheet.write_string for own in numeric]
    for row, cells in enumerate(zip(*(table[name].tolist() for name in table), strict=True), 1):
        for n, cell in enumerate(cells):
            if cell is not None and cell == cell and cell != "":
                writers[n](row, n, cell)


def workbook(results: Results, assessment: Assessment | None, language: str) -> bytes:
    import xlsxwriter

    points = [_placed(getattr(results, name), layer=name) for name in ("receivers", "facades")]
    about = [colophon(results.info), Message("workbook.of-levels"), Message("workbook.of-contributions")]
    tables = {
        "levels": pd.concat([table for table in points if len(table)] or points[:1]),
        "contributions": _placed(results.contributions),
        **({"assessment": pd.DataFrame(assessment.dwellings.drop(columns="geometry"))} if assessment else {}),
        "traffic": pd.DataFrame(results.inputs["roads"].drop(columns="geometry")),
    }
    about += [migrated(assessment.info["notice"])] if assessment else []
    warned = [group for group in grouped(results.problems) if group["severity"] == "warning"]
    about += map(describe, warned)
    tables["about"] = pd.DataFrame({"description": [line.text(language) for line in about]})
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"constant_memory": True}) as book:
        for title, table in tables.items():
            for n, first in enumerate(range(0, max(len(table), 1), _ROWS)):
                _sheet(
                    book,
                    Message(f"workbook.{title}").text(language) + f" {n + 1}" * bool(n),
                    in_words(table.iloc[first : first + _ROWS], language),
                    language,
                )
    return data.getvalue()
