"""Which buildings count as dwellings."""

import numpy as np
import pandas as pd

from ..model.problems import Problems


def dwelling_counts(buildings: pd.DataFrame, problems: Problems) -> np.ndarray:
    counts = buildings["dwellings"].to_numpy(float)
    if len(counts) and np.isnan(counts).all():
        message = "No building states its dwellings, so each counts as one, sheds too. Add the column `dwellings`."
        problems.add("warning", "dwellings-unknown", "buildings", message)
        return np.ones(len(counts))
    if unknown := int(np.isnan(counts).sum()):
        message = f"{unknown} buildings do not state their dwellings, and were taken to have none."
        problems.add("warning", "dwellings-unknown", "buildings", message)
    return np.nan_to_num(counts)
