"""A filter keeps the rows that its writer means."""

import pandas as pd
import pytest

from rmwgeo import InputError
from rmwgeo.model.expressions import select
from rmwgeo.model.layer import Layer
from rmwgeo.model.problems import Problems

TABLE = {
    "naam": ["Laan van 't Gooi", "Laan van t Gooi", "’s-Heerenweg", 'De "Brink"', "a\\n # b"],
    "n": [9, 10, 11, 100, 1.5],
    "typed": ["9", "10", "11", "100", "1,5"],
    "code": ["007", "7", "1.10", "1.1", "12a"],
    "postcode": ["3511AB", "6731CD", "1011AA", "9711ZZ", "3500AA"],
    "other": ["3511ab", "", "x", "y", "z"],
}


def kept(where):
    layer = Layer("roads", pd.DataFrame(TABLE), Problems(), "r.csv")
    rows = select(layer, where)
    layer.problems.raise_errors()
    return rows.nonzero()[0].tolist()


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("naam <> 'Laan van ''t Gooi'", [1, 2, 3, 4]),
        ('naam = "Laan van \'t Gooi"', [0]),
        ("naam in ('''s-Heerenweg', 'x')", [2]),
        ("naam in ('''s-Heerenweg')", [2]),
        ('naam = "De ""Brink"""', [3]),
        (r"naam = 'a\n # b'", [4]),
        ("other = ''", [1]),
        ("n > '10'", [2, 3]),
        ("'10' < typed", [2, 3]),
        ('typed <= "9"', [0, 4]),
        ("n * 2 > '20'", [2, 3]),
        ("n in ('1.50', '010')", [1, 4]),
        ("n >= 1e2", [3]),
        ("code in ('7', '1.1')", [1, 3]),
        ("postcode >= '3500' and postcode < '7'", [0, 1, 4]),
        ("postcode = other", [0]),
    ],
)
def test_the_rows_that_are_meant(where, rows):
    assert kept(where) == rows


@pytest.mark.parametrize(
    ("where", "complaint"),
    [
        ("naam = 'Laan van 't Gooi'", "double a quote"),
        ("naam in ('a' 'b')", "Only columns"),
        ("n > 9 # and n < 11", "cannot be read"),
        ("n > 9 --1", "cannot be read"),
        ("'Laan' in naam", "part of a text"),
        ("n > 'ten'", "not clearly one"),
        ("n > '1.000'", "not clearly one"),
        ("code > '10'", "not a number"),
    ],
)
def test_what_could_be_misread_is_refused(where, complaint):
    with pytest.raises(InputError, match=complaint):
        kept(where)
