"""Tables for spreadsheets, in which users' text stays text."""

import csv
from typing import Any

import pandas as pd


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula stays text."""

    def harmless(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    safe = table.astype(object).map(harmless).rename(columns=harmless)
    return str(safe.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)).replace(',""\n', ",\n")
