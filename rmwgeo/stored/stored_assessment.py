"""Reading an assessment back, in any format."""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyogrio
import pyogrio.errors

from .._errors import InputError
from ..analysis.assessment.assessed import FORMAT, LAYERS, Assessment
from ..language import Message
from ..law import DEFAULT_LAW, REGIMES

_FIRST_LAYERS = ("dwellings", "zones", "problems")


def read_assessment(out: Path) -> Assessment | None:
    """The assessment in an output folder, if it has one."""
    if not (out / "assessment.json").is_file():
        return None
    damaged = InputError(Message("assessment.damaged", folder=out))
    try:
        info = dict(json.loads((out / "assessment.json").read_bytes()))
        version = int(info["format"])
    except (ValueError, KeyError, TypeError):
        raise damaged from None
    if version > FORMAT or info.get("regime", DEFAULT_LAW) not in REGIMES:
        raise InputError(Message("assessment.newer-format", folder=out))
    try:
        names = LAYERS if "regime" in info else _FIRST_LAYERS
        layers = {name: pyogrio.read_dataframe(out / "assessment.gpkg", layer=name) for name in names}
        return Assessment(info=info, **layers) if "regime" in info else _migrated(layers, info)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, KeyError):
        raise damaged from None


def _migrated(layers: dict[str, gpd.GeoDataFrame], info: dict[str, Any]) -> Assessment:
    """Format 1 knew one law and no points. Its rows and verdicts stay as they were given."""
    regime, rows = REGIMES[DEFAULT_LAW], layers["dwellings"]
    ranked = rows.assign(rank=rows["verdict"].map(regime.verdicts.index))
    worst = ranked.sort_values(["rank", "legal", "lden"], ascending=False).drop_duplicates("building")
    rows = rows.assign(
        standard=rows["maximum"].where(rows["maximum"].isna(), info["preferred"]),
        decides=rows.index.isin(worst.index),
        address="",
        use="",
    )
    verdicts = info["verdicts"]
    added = {
        "regime": regime.name,
        "unit": regime.unit,
        "standards": dict.fromkeys(rows["road"], info["preferred"]),
        **dict.fromkeys(("quiet_side", "min_traffic", "before_folder")),
        "buildings": {name: int((worst["verdict"] == name).sum()) for name in verdicts},
        "dwellings": {name: float(worst["dwellings"][worst["verdict"] == name].sum()) for name in verdicts},
        "points": dict.fromkeys(verdicts, 0),
    }
    added["dwellings_by_storey"] = added["dwellings"]
    none = rows.iloc[:0]
    points = none.rename(columns={"point": "id"})
    return Assessment(rows, layers["zones"], layers["problems"], info | added, points, none)
