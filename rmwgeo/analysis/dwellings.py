"""Which buildings count as dwellings."""

import numpy as np
import pandas as pd

from ..language import Message
from ..model.problems import Problems

SENSITIVE_USES = ("school", "care", "childcare")
"""The noise-sensitive uses besides dwellings."""


def dwelling_counts(buildings: pd.DataFrame, problems: Problems) -> np.ndarray:
    """Per building. Where the count is not stated, its `use` decides; without that, whether any other states one."""
    counts = buildings["dwellings"].to_numpy(float)
    use = buildings["use"].fillna("").to_numpy(object) if "use" in buildings else np.full(len(counts), "")
    if by_use := int((np.isnan(counts) & (use == "dwelling")).sum()):
        problems.add(
            "assumption", "dwellings-by-use", "buildings", Message("assessment.dwellings-by-use", count=by_use)
        )
    unknown = np.isnan(counts) & (use == "")
    each_counts = np.isnan(counts).all() and not by_use
    if unknown.any():
        some = Message("assessment.some-dwellings-unknown", count=int(unknown.sum()))
        problems.add(
            "warning",
            "dwellings-unknown",
            "buildings",
            Message("assessment.dwellings-unknown") if each_counts else some,
        )
    return np.where(np.isnan(counts), (use == "dwelling") | (unknown & each_counts), counts)
