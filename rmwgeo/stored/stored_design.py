"""Reading a design back, in any format."""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyogrio
import pyogrio.errors

from .._errors import InputError
from ..analysis.design.package import FORMAT, LAYERS, Design
from ..language import Message
from ..law import DEFAULT_LAW, REGIMES

_FIRST_LAYERS = ("screens", "roads", "screens_worthwhile", "dwellings", "problems")


def read_design(out: Path) -> Design:
    """The design in an output folder of `rmwgeo design`, without its model."""
    if not (out / "design.json").is_file():
        raise InputError(Message("design.none-here", folder=out))
    try:
        info = dict(json.loads((out / "design.json").read_bytes()))
        newer = int(info["format"]) > FORMAT or info.get("regime", DEFAULT_LAW) not in REGIMES
        if not newer:
            names = LAYERS if "regime" in info else _FIRST_LAYERS
            layers = {name: pyogrio.read_dataframe(out / "design.gpkg", layer=name) for name in names}
            return Design(info=info, model=None, **layers) if "regime" in info else _migrated(layers, info)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError, KeyError, TypeError):
        raise InputError(Message("design.damaged", folder=out)) from None
    raise InputError(Message("design.newer-format", folder=out))


def _migrated(layers: dict[str, gpd.GeoDataFrame], info: dict[str, Any]) -> Design:
    """Format 1 knew one law, one limit and one cluster."""

    def with_account(package: dict[str, Any]) -> dict[str, Any]:
        account = {
            "cluster": 1,
            "dwellings": info["dwellings_over_before"],
            "barrier": package["barrier_points"],
            "surface": package["surface_points"],
            "existing": info["existing_points"],
            "gain": package["greatest_gain"],
            "met": not package["over_limit"],
        }
        return package | {"accounts": [account | {name: package[name] for name in ("points", "budget", "worthwhile")}]}

    regime, rows = REGIMES[DEFAULT_LAW], layers["dwellings"]
    added = {
        "law": str(regime.title),
        "regime": regime.name,
        "source_type": "",
        "case": regime.cases[0],
        "before": False,
        "variant": None,
        "source": info["road"],
        "per_point": False,
        "clusters": 1,
        "worthwhile_package": with_account(info["worthwhile_package"]),
    }
    layers |= {name: layers[name].assign(cluster=1) for name in ("screens", "screens_worthwhile")}
    layers["dwellings"] = rows.assign(
        address="", cluster=1, limit=info["limit"], over_before=rows["before"] > info["limit"]
    )
    return Design(info=with_account(info) | added, model=None, **layers)
