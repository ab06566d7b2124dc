"""The variants of a run in one table."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd

from ..running.results import Results
from .comparison import differences
from .exposure import COUNTS, exposure

UNEDITED = "(unedited)"


def with_change(runs: Mapping[str, Results]) -> dict[str, gpd.GeoDataFrame]:
    """Per run its buildings, or without facade points its receivers, with `lden` and its `change` from the first.

    What the first run lacks, such as an added building, has "b" for `match` and no change.
    """
    base, on_facades = next(iter(runs.values())), any(run.buildings["points"].any() for run in runs.values())
    layer, level = ("buildings", "lden_max") if on_facades else ("receivers", "lden")
    frames = {name: differences(base, run, layer) for name, run in runs.items()}
    return {
        name: frame.rename(columns={f"{level}_b": "lden", f"{level}_diff": "change"})[frame["match"] != "a"]
        for name, frame in frames.items()
    }


def _exposed(buildings: pd.DataFrame, edition: str, limit: float) -> dict[str, float]:
    """The counts over the limit and the highest legal value; nothing for a method without legal values."""
    if "legal" not in buildings:
        return {}
    over = exposure(buildings, edition, limit).iloc[-1]
    return {f"{count}_over": over[count] for count in COUNTS} | {"highest_legal": buildings["legal"].max()}


def _of_added(buildings: pd.DataFrame, edition: str, limit: float) -> dict[str, float]:
    added = buildings[buildings["added"].astype(bool)]
    figures = {"buildings": len(added), "dwellings": added["dwellings"].sum(min_count=min(len(added), 1))}
    figures |= _exposed(added, edition, limit) | {"highest_lden": added["lden_max"].max()}
    return {f"added_{name}": value for name, value in figures.items()}


def variant_table(runs: Mapping[str, Results], limit: float) -> pd.DataFrame:
    """A row for each run. Added buildings have no change, so they get columns of their own, if any run has them."""
    rows, any_added = [], any("added" in run.buildings and run.buildings["added"].any() for run in runs.values())
    for (name, run), frame in zip(runs.items(), with_change(runs).values(), strict=True):
        edition = run.info["edition"]
        exposed = _exposed(run.buildings, edition, limit)
        if "lden_max_a" in frame and not run.buildings["points"].any():
            exposed = dict.fromkeys(exposed, np.nan)  # not computed, which is not the same as none
        rows.append(
            {"variant": name, "edition": edition}
            | ({"limit": limit} | exposed if exposed else {})
            | {"highest_lden": frame["lden"].max()}
            | {f"{how}_change": frame["change"].agg(how) for how in ("min", "mean", "max")}
            | (_of_added(run.buildings, edition, limit) if any_added and len(run.buildings) else {})
        )
    table = pd.DataFrame(rows).round(2)
    return table.astype({name: "Int64" for name in table if "buildings" in name})
