"""What a run and its files say about themselves."""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from .._files import file_hashes
from .._version import __version__
from ..model.checking import Checked
from ..model.layer import FEATURE, FILE
from ..model.schema import ROLES
from ..running.results import FORMAT


def tags(edition: str) -> dict[str, Any]:
    """What every output file says about itself."""
    return {"rmwgeo_format": FORMAT, "rmwgeo_version": __version__, "edition": edition}


def _digest(frame: gpd.GeoDataFrame) -> str:
    table = pd.DataFrame(frame.drop(columns=[FILE, FEATURE], errors="ignore").to_wkb())
    plain = table.astype(
        {column: str for column in table if table[column].dtype == object and column != frame.geometry.name}
    )
    return hashlib.sha256(
        repr(list(table)).encode() + pd.util.hash_pandas_object(plain, index=False).to_numpy().tobytes()
    ).hexdigest()


def setting_paths(checked: Checked) -> dict[str, Path]:
    return {value.name: value for _, value in checked.settings if isinstance(value, Path)}


def record(checked: Checked, tiles: Mapping[str, int], seconds: float) -> dict[str, Any]:
    """What run.json holds."""
    assert checked.crs
    model = checked.model
    used = {surface.code: surface for surface in checked.roads.surfaces}
    return {
        "format": FORMAT,
        "version": __version__,
        "edition": checked.settings.edition,
        "regulation": checked.edition.title,
        "indicator": checked.edition.indicator,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "seconds": round(seconds, 1),
        "crs": checked.crs.to_string(),
        "settings": checked.settings.model_dump(mode="json"),
        "inputs": {**model._origin.hashes, **file_hashes(setting_paths(checked))},
        "layers": {role: _digest(frame) for role in ROLES if (frame := getattr(model, role)) is not None},
        "terrain": checked.terrain.given,
        "complete": not checked.roads.layer["incomplete"].any(),
        "surfaces": [
            {
                "code": surface.code,
                "name": surface.name,
                "source": surface.source,
                "corrections": {
                    vehicle: {"sigma": c.sigma, "tau": c.tau, "speeds": c.speeds}
                    for vehicle, c in surface.corrections.items()
                },
                "broadband": {str(speed): value for speed, value in surface.broadband.items()},
            }
            for surface in used.values()
        ],
        "tiles": dict(tiles),
        "report": dict(model._origin.report),
    }


def write_json(path: Path, values: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(values, indent=2, ensure_ascii=False) + "\n", "utf-8")
