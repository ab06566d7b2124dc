"""Ids and percentages as people type them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rmwgeo.model.values import match_ids, numbers
from rmwgeo.reading.formats.tables import read_table

BAG_ID = "0221100000311485"


@pytest.mark.parametrize(
    ("wanted", "known"),
    [
        ("38.0", "38"),
        ("38,00", 38),
        ("38", "38.000000"),
        (221100000311485, BAG_ID),
        ("221100000311485.0", BAG_ID),
        (BAG_ID, f"NL.IMBAG.Pand.{BAG_ID}"),
        ("a12", "A12"),
    ],
)
def test_an_id_is_found_in_another_spelling(wanted, known):
    found = match_ids(["x", wanted], ["x", "y", known])
    assert found.position.tolist() == [0, 2]
    assert found.respelled.tolist() == [False, True]


@pytest.mark.parametrize(
    ("wanted", "known"),
    [("1.10", ["1.1"]), ("38.000", ["38"]), ("380", ["38"]), ("", ["", "0"]), ("38", ["038", "0038"])],
)
def test_another_id_or_an_ambiguous_one_is_not_found(wanted, known):
    assert match_ids([wanted], known).position.tolist() == [-1]


def test_two_features_do_not_share_a_row_by_their_spelling():
    assert match_ids(["38", "038"], ["38"]).position.tolist() == [0, 0]
    assert match_ids(["38", "038"], ["38"], one_spelling=True).position.tolist() == [0, -1]


def test_a_percent_sign_is_read_only_where_the_column_is_in_percent():
    cells = ["6,6%", "3,25 %", "1", None]
    values, bad, _ = numbers(pd.Series(cells, name="pct_d"))
    np.testing.assert_array_equal(values, [6.6, 3.25, 1, np.nan])
    assert not bad.any()
    assert numbers(pd.Series(cells, name="q_lv_d"))[1].tolist() == [True, True, False, False]


def test_a_workbook_gives_the_percentage_that_it_shows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["pct_mv", "alpha"])
    for value, shown in ((0.066, "0.0%"), (6.6, '0.0"%"'), (6.6, "General")):
        book.active.append([value, value])
        for cell in book.active[book.active.max_row]:
            cell.number_format = shown
    book.save(tmp_path / "a.xlsx")
    table, _ = read_table(tmp_path / "a.xlsx", ["alpha"])
    assert numbers(table["pct_mv"])[0].tolist() == [6.6] * 3
    assert numbers(table["alpha"])[0].tolist() == [0.066, 6.6, 6.6]
