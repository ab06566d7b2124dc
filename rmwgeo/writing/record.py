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
from ..language import Message
from ..model.checking import Checked
from ..model.cnossos_emission import surface_records
from ..model.layer import FEATURE, FILE
from ..model.schema import ROLES
from ..model.settings import Settings
from ..running.results import FORMAT

_CNOSSOS = "CNOSSOS-EU: annex II of Directive 2002/49/EC, as amended by Directive (EU) 2021/1226"


def tags(edition: str) -> dict[str, Any]:
    """What every output file says about itself."""
    return {"rmwgeo_format": FORMAT, "rmwgeo_version": __version__, "edition": edition}


def _edition(settings: Settings) -> str:
    """The method's own name stands in where it has no editions, so that no table passes for one of SRM2."""
    return settings.edition if settings.traits.has_editions else settings.method


def run_tags(settings: Settings) -> dict[str, Any]:
    """What every file with levels of a run says about itself."""
    return tags(_edition(settings)) | {"method": settings.method}


def _digest(frame: gpd.GeoDataFrame) -> str:
    table = pd.DataFrame(frame.drop(columns=[FILE, FEATURE], errors="ignore").to_wkb())
    plain = table.astype(
        {column: str for column in table if table[column].dtype == object and column != frame.geometry.name}
    )
    return hashlib.sha256(
        repr(list(table)).encode() + pd.util.hash_pandas_object(plain, index=False).to_numpy().tobytes()
    ).hexdigest()


def setting_paths(checked: Checked) -> dict[str, Path]:
    """The settings that name a file."""
    return {name: value for name, value in checked.settings if isinstance(value, Path)}


def _srm2_surfaces(checked: Checked) -> list[dict[str, Any]]:
    return [
        {
            "code": surface.code,
            "name": surface.name,
            "source": str(surface.source),
            **({"source_wording": surface.source.to_json()} if isinstance(surface.source, Message) else {}),
            "corrections": {
                vehicle: {"sigma": c.sigma, "tau": c.tau, "speeds": c.speeds}
                for vehicle, c in surface.corrections.items()
            },
            "broadband": {str(speed): value for speed, value in surface.broadband.items()},
        }
        for surface in {surface.code: surface for surface in checked.roads.surfaces}.values()
    ]


def _of_srm2(checked: Checked) -> dict[str, Any]:
    edition = checked.edition
    return {"regulation": edition.title, "indicator": edition.indicator, "surfaces": _srm2_surfaces(checked)}


def _of_cnossos(checked: Checked) -> dict[str, Any]:
    surfaces = surface_records(checked.roads.layer, checked.setting_files.cnossos)
    return {"regulation": _CNOSSOS, "indicator": "lden", "surfaces": surfaces}


_OF_METHOD = {"srm2": _of_srm2, "cnossos": _of_cnossos}


def record(checked: Checked, tiles: Mapping[str, int], seconds: float) -> dict[str, Any]:
    """What run.json holds."""
    assert checked.crs
    model, method, paths = checked.model, checked.settings.method, setting_paths(checked)
    hashes = file_hashes({name: path for name, path in paths.items() if path.is_file()})
    return {
        "format": FORMAT,
        "version": __version__,
        "method": method,
        "edition": _edition(checked.settings),
        **_OF_METHOD[method](checked),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "seconds": round(seconds, 1),
        "crs": checked.crs.to_string(),
        "settings": checked.settings.model_dump(mode="json"),
        "inputs": {**model._origin.hashes, **{paths[name].name: digest for name, digest in hashes.items()}},
        "setting_files": hashes,
        "layers": {role: _digest(frame) for role in ROLES if (frame := getattr(model, role)) is not None},
        "terrain": checked.terrain.given,
        "complete": not checked.roads.layer["incomplete"].any(),
        "tiles": dict(tiles),
        "report": dict(model._origin.report),
    }


def write_json(path: Path, values: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(values, indent=2, ensure_ascii=False) + "\n", "utf-8")
