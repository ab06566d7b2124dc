"""Buildings, dwellings and residents per 5 dB band, by the loudest facade."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..law import default_limit

_BOUNDS = (-np.inf, *range(40, 76, 5), np.inf)
COUNTS = ("buildings", "dwellings", "residents")


def _band(low: float, high: float) -> str:
    return f"< {high}" if low == -np.inf else f"≥ {low}" if high == np.inf else f"{low} to {high}"


def exposure(buildings: pd.DataFrame, edition: str, limit: float) -> pd.DataFrame:
    """A row per indicator and band, then one for the legal values over the limit, if the method has those.

    Only buildings with facade points count. A total that no building states is NaN, not 0, as is a band's open end.
    """
    counted = buildings[buildings["points"] > 0]
    known = counted[list(COUNTS[1:])].notna().any() | (not len(buildings))

    def row(
        indicator: str, band: str, chosen: pd.Series, low: float = np.nan, high: float = np.nan
    ) -> dict[str, object]:
        totals = {name: counted.loc[chosen, name].sum().round(1) if known[name] else np.nan for name in COUNTS[1:]}
        names = {"edition": edition, "indicator": indicator, "band": band}
        return names | {"buildings": int(chosen.sum())} | totals | {"low": low, "high": high}

    rows = []
    for indicator in ("lden", "laeq_n"):
        level = counted[f"{indicator}_max"]
        rows.append(row(indicator, "no level", level.isna()))
        for low, high in pairwise(_BOUNDS):
            bounds = (bound if np.isfinite(bound) else np.nan for bound in (low, high))
            rows.append(row(indicator, _band(low, high), (level >= low) & (level < high), *bounds))
    if "legal" in counted:
        rows.append(row("legal", f"> {limit:g}", counted["legal"] > limit, limit))
    return pd.DataFrame(rows)


def chosen_limit(info: Mapping[str, Any], limit: float | None = None) -> float:
    """The limit that was asked for, else the project's, else the default of the run's edition."""
    own = info["report"].get("limit")
    return float(next(value for value in (limit, own, default_limit(info["indicator"])) if value is not None))
