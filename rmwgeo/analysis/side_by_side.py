"""The variants of a run in one table."""

from collections.abc import Mapping

import geopandas as gpd
import pandas as pd

from ..running.results import Results
from .comparison import differences
from .exposure import COUNTS, exposure

UNEDITED = "(unedited)"


def with_change(runs: Mapping[str, Results]) -> dict[str, gpd.GeoDataFrame]:
    """Per run its buildings, or without facade points its receivers, with `lden` and its `change` from the first."""
    base = next(iter(runs.values()))
    layer, level = ("buildings", "lden_max") if base.buildings["points"].sum() else ("receivers", "lden")
    frames = {name: differences(base, run, layer) for name, run in runs.items()}
    return {
        name: frame.rename(columns={f"{level}_b": "lden", f"{level}_diff": "change"})[frame["match"] != "a"]
        for name, frame in frames.items()
    }


def variant_table(runs: Mapping[str, Results], limit: float) -> pd.DataFrame:
    rows = []
    for (name, run), frame in zip(runs.items(), with_change(runs).values(), strict=True):
        over = exposure(run.buildings, run.info["edition"], limit).iloc[-1]
        rows.append(
            {"variant": name, "edition": run.info["edition"], "limit": limit}
            | {f"{count}_over": over[count] for count in COUNTS}
            | {"highest_legal": run.buildings["legal"].max(), "highest_lden": frame["lden"].max()}
            | {f"{how}_change": frame["change"].agg(how) for how in ("min", "mean", "max")}
        )
    return pd.DataFrame(rows).round(2)
