"""From the verdict of each point to those of storeys and buildings, and their counts."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...law.regime import DEAF, Facts, Regime

_OF_BUILDINGS = ["dwellings", "address", "use"]
_FIGURES = (
    *("height", "storey", "indicator", "lden", "legal", "standard", "maximum", "verdict", "tested"),
    *("before", "after", "rise", "reconstruction", "joint", "cumulated", "insulation", "deaf", "flags"),
)


def _worst_first(rows: pd.DataFrame, regime: Regime) -> pd.DataFrame:
    """The worst verdict first, and among equal verdicts the loudest."""
    rank = rows["verdict"].map({verdict: n for n, verdict in enumerate(regime.verdicts)})
    keys = [-rows[name].fillna(-np.inf) for name in ("lden", "legal")]
    return rows.iloc[np.lexsort((*keys, -rank))]


def _deciding(ranked: pd.DataFrame, within: Sequence[str]) -> pd.DataFrame:
    """For each source the one point that decides, whole. `decides` marks the source that does."""
    rows = ranked.drop_duplicates([*within, "source"])
    return rows.assign(decides=~rows.duplicated(list(within)))


def verdict_layers(
    rows: pd.DataFrame, points: gpd.GeoDataFrame, buildings: gpd.GeoDataFrame, names: pd.Series, regime: Regime
) -> dict[str, gpd.GeoDataFrame]:
    """The layers `points`, `storeys` and `dwellings`.

    `rows` has the figures of each pair of a `point` and a `source`; those and `building` are positions in `points`,
    `names` and `buildings`.
    """
    rows = rows.assign(quiet=rows.groupby("point")["quiet"].transform("all") & ~rows["deaf"])
    dwellings = buildings["dwellings"].to_numpy()
    ranked = _worst_first(rows, regime)
    ranked = ranked.assign(quiet_side=ranked.groupby(["building", "storey"])["quiet"].transform("any"))
    storeys = _deciding(ranked, ["building", "storey"])
    by_building = ranked.groupby("building")["quiet_side"]
    # Each flat needs a quiet side of its own, while a house may have it on any storey.
    in_block = dwellings[ranked["building"]] > 1
    quiet_side = np.where(in_block, by_building.transform("all"), by_building.transform("any"))
    whole = _deciding(ranked.assign(quiet_side=quiet_side), ["building"])

    def layer(table: pd.DataFrame, point: str, more: Sequence[str], shapes: np.ndarray) -> gpd.GeoDataFrame:
        head = {
            "building": buildings["id"].to_numpy(object)[table["building"]],
            regime.unit: names.to_numpy(object)[table["source"]],
            point: points["id"].to_numpy(object)[table["point"]],
        }
        figures = {name: table[name].to_numpy() for name in (*_FIGURES, *more) if name in table}
        return gpd.GeoDataFrame(head | figures | {"law": str(regime.stamp)}, geometry=shapes, crs=buildings.crs)

    def building_layer(table: pd.DataFrame) -> gpd.GeoDataFrame:
        own = buildings.iloc[table["building"]]
        table = table.assign(**{name: own[name].to_numpy() for name in _OF_BUILDINGS})
        return layer(table, "point", ["quiet_side", "decides", *_OF_BUILDINGS], own.geometry.to_numpy())

    by_storey = building_layer(storeys)
    count = by_storey.groupby("building")["storey"].transform("nunique")
    count = np.fmax(count, by_storey["building"].map(buildings.set_index("id")["storeys"]).astype(float))
    by_storey["dwellings"] = (by_storey["dwellings"] / count).where(by_storey["dwellings"] > 1)
    return {
        "points": layer(rows, "id", ["quiet"], points.geometry.to_numpy()[rows["point"]]),
        "storeys": by_storey.sort_values(["building", "storey", regime.unit], ignore_index=True),
        "dwellings": building_layer(whole).sort_values(
            [regime.unit, "legal", "building"], ascending=[True, False, True], ignore_index=True
        ),
    }


def verdict_counts(layers: Mapping[str, pd.DataFrame], regime: Regime, facts: Facts) -> dict[str, Any]:
    """The counts of `info`, each of which can be taken from a layer again."""
    dwellings, storeys, points = (layers[name] for name in ("dwellings", "storeys", "points"))
    occurring = {*regime.possible_verdicts(facts), *points["verdict"].unique()}
    verdicts, deciding = [name for name in regime.verdicts if name in occurring], dwellings[dwellings["decides"]]
    lists = {"verdicts": dwellings, "buildings": deciding, "points": points}
    counts: dict[str, Any] = {
        key: {name: int((rows["verdict"] == name).sum()) for name in verdicts} for key, rows in lists.items()
    }
    flats = storeys[storeys["decides"] & storeys["dwellings"].notna()]
    by_storey = pd.concat([deciding[~deciding["building"].isin(flats["building"])], flats])
    for key, rows in (("dwellings", deciding), ("dwellings_by_storey", by_storey)):
        homes = rows.groupby("verdict")["dwellings"].sum().round(6)
        counts[key] = {name: int(n) if (n := homes.get(name, 0)) % 1 == 0 else float(n) for name in verdicts}
    counts["without_quiet_side"] = int((~deciding["quiet_side"]).sum())
    if "tested" in dwellings:
        counts["not_tested"] = int((~dwellings["tested"] & (dwellings["verdict"] != DEAF)).sum())
    if "reconstruction" in dwellings:
        counts["reconstructions"] = int(dwellings["reconstruction"].sum())
    return counts
