"""The public functions that take finished results."""

from pathlib import Path
from typing import Any

import pandas as pd

from .._files import AnyPath
from ..analysis import exposure as _exposure
from ..model.strict import validated
from ..reading.project import ReportItems
from ..running.results import Results
from ..stored.stored_run import read_run


def read_results(out: AnyPath) -> Results:
    """The results in an output folder, of any release.

    Args:
        out: The output folder of a finished run, or of one of its variants.
    """
    return read_run(Path(out), detached=True)


def exposure(results: Results, *, limit: float | None = None) -> pd.DataFrame:
    """Buildings, dwellings and residents per 5 dB band, and those over the limit.

    Args:
        results: Of `compute` or `read_results`. Each building counts by its loudest facade.
        limit: For the legal value, in dB. By default the project's, else the law's.
    """
    validated(ReportItems, {"limit": limit}, "exposure")
    return _exposure.exposure(results.buildings, results.info["edition"], _exposure.chosen_limit(results.info, limit))


def compare(
    a: AnyPath,
    b: AnyPath,
    out: AnyPath,
    *,
    limit: float | None = None,
    across_editions: bool = False,
    across_methods: bool = False,
) -> dict[str, Any]:
    """Write the differences B less A between two output folders, and return their summary.

    Args:
        a: The output folder of the first run.
        b: That of the second.
        out: The folder to write to.
        limit: For the legal value, in dB. By default that of the second run's project, else the law's.
        across_editions: Allow runs under different editions of SRM2.
        across_methods: Allow runs by different methods.
    """
    from ..workflows.compare import compare_folders

    validated(ReportItems, {"limit": limit}, "compare")
    return compare_folders(Path(a), Path(b), Path(out), limit, across_editions, across_methods)
