"""The public functions that take finished results."""

from pathlib import Path
from typing import Any

import pandas as pd

from .._files import AnyPath
from ..analysis import exposure as _exposure
from ..model.settings import validated
from ..reading.project import ReportItems
from ..running.results import Results
from ..stored.stored_run import read_run


def read_results(out: AnyPath) -> Results:
    """The results in an output folder."""
    return read_run(Path(out), detached=True)


def exposure(results: Results, *, limit: float | None = None) -> pd.DataFrame:
    """Buildings, dwellings and residents per 5 dB band, and those over the limit."""
    validated(ReportItems, {"limit": limit}, "exposure")
    return _exposure.exposure(results.buildings, results.info["edition"], _exposure.chosen_limit(results.info, limit))


def compare(
    a: AnyPath, b: AnyPath, out: AnyPath, *, limit: float | None = None, across_editions: bool = False
) -> dict[str, Any]:
    """Write the differences B less A between two output folders, and return their summary."""
    from ..workflows.compare import compare_folders

    validated(ReportItems, {"limit": limit}, "compare")
    return compare_folders(Path(a), Path(b), Path(out), limit, across_editions)
