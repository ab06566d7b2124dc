"""The results as one workbook, with numbers as numbers and users' text as text."""

import io
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..analysis.assessment import Assessment, wording_of
from ..language import Message
from ..law import REGIMES
from ..model.problems import describe, grouped
from ..model.values import as_text
from ..running.results import Results, has_legal_values, method_of
from .captions import colophon
from .words import heading, in_language, in_words, own_word

_ROWS = 1_048_575  # of a sheet, under its heading
_POINT = ("layer", "id", "building", "x", "y", "height", "azimuth")
_WHOLE = ("legal", "maximum", "insulation", "lanes", "daily", "dwellings", "azimuth", "storey", "joint", "cumulated")
_OF_BUILDINGS = ("id", "address", "use", "height", "dwellings", "residents", "lden_max", "lden_min", "legal")


def _placed(frame: gpd.GeoDataFrame, **columns: Any) -> pd.DataFrame:
    table = pd.DataFrame(frame).assign(x=frame.geometry.x.round(2), y=frame.geometry.y.round(2), **columns)
    return table[
        [
            *(name for name in _POINT if name in table),
            *table.columns.drop([*_POINT, "geometry", "label"], errors="ignore"),
        ]
    ]


def _sheet(book: Any, title: str, table: pd.DataFrame, language: str) -> None:
    sheet, formats = book.add_worksheet(title), [book.add_format({"num_format": form}) for form in ("0.0", "0", "0.00")]
    numeric = [pd.api.types.is_numeric_dtype(table[name]) for name in table]
    for n, name in enumerate(table):
        label = in_language(heading(name), language)
        width = 10 if numeric[n] else table[name].head(500).map(lambda cell: len(as_text(cell))).max()
        sheet.set_column(
            n,
            n,
            min(max(len(label) + 4, np.nan_to_num(width) + 2), 110),
            formats[2 if name in ("before", "after", "rise") else name in _WHOLE] if numeric[n] else None,
        )
        sheet.write_string(0, n, label, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(numeric) - 1)
    writers = [sheet.write_number if own else sheet.write_string for own in numeric]
    for row, cells in enumerate(zip(*(table[name].tolist() for name in table), strict=True), 1):
        for n, cell in enumerate(cells):
            if cell is not None and cell == cell and cell != "":
                writers[n](row, n, cell)


def _plain(frame: gpd.GeoDataFrame, *without: str) -> pd.DataFrame:
    return pd.DataFrame(frame).drop(columns=["geometry", *without], errors="ignore")


def _notes(frames: Sequence[pd.DataFrame], language: str) -> pd.DataFrame:
    """A row for every problem, so that each feature can be looked up."""
    rows = pd.concat(map(pd.DataFrame, frames), ignore_index=True)
    texts = {str(group["message"]): group["message"].text(language) for frame in frames for group in grouped(frame)}
    return pd.DataFrame(
        {
            "severity": [own_word(kind, language, "problems") for kind in rows["severity"]],
            "name": [own_word(layer, language, "layers") for layer in rows["layer"]],
            "id": rows["feature"],
            "value": rows["value"],
            "description": rows["message"].map(texts).fillna(rows["message"]),
        }
    )


def _tables(results: Results, assessment: Assessment | None, language: str) -> dict[str, pd.DataFrame]:
    points = [_placed(getattr(results, name), layer=name) for name in ("receivers", "facades")]
    tables = {
        "levels": pd.concat([table for table in points if len(table)] or points[:1]),
        "contributions": _placed(results.contributions),
    }
    about = [colophon(results.info), Message("workbook.of-levels")]
    about += [Message("workbook.of-contributions")] * has_legal_values(method_of(results.info))
    if assessment:
        words = wording_of(assessment.info)
        about.append(Message("workbook.of-assessment", law=words.title, level=words.level, notice=words.notice))
        tables["assessment"] = _plain(assessment.dwellings).assign(
            law=REGIMES[assessment.info["regime"]].stamp.text(language)
        )
        if len(assessment.points):
            tables |= {
                "storeys": _plain(assessment.storeys, "law"),
                "points": _placed(assessment.points).drop(columns="law"),
            }
    tables["traffic"] = _plain(results.inputs["roads"], "group", "fast")
    if len(results.buildings):
        known = [name for name in _OF_BUILDINGS if name in results.buildings]
        tables["buildings"] = _placed(results.buildings[[*known, "geometry"]].set_geometry(results.buildings.centroid))
    if "screens" in results.inputs:
        tables["screens"] = _plain(results.inputs["screens"]).assign(length=results.inputs["screens"].length)
    problems = [results.problems, *([assessment.problems] if assessment else [])]
    about += [describe(group) for frame in problems for group in grouped(frame) if group["severity"] == "warning"]
    about += [Message("workbook.input", name=name, digest=digest) for name, digest in results.info["inputs"].items()]
    tables["problems"] = _notes(problems, language)
    return tables | {"about": pd.DataFrame({"description": [line.text(language) for line in about]})}


def workbook(results: Results, assessment: Assessment | None, language: str) -> bytes:
    import xlsxwriter

    tables = _tables(results, assessment, language)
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
