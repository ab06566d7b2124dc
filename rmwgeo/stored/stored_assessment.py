"""Reading an assessment back."""

import json
from pathlib import Path

import pyogrio
import pyogrio.errors

from .._errors import InputError
from ..analysis.assessment import Assessment


def read_assessment(out: Path) -> Assessment | None:
    if not (out / "assessment.json").is_file():
        return None
    try:
        layers = [
            pyogrio.read_dataframe(out / "assessment.gpkg", layer=name) for name in ("dwellings", "zones", "problems")
        ]
        return Assessment(layers[0], layers[1], layers[2], json.loads((out / "assessment.json").read_bytes()))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError):
        raise InputError(f"{out}: the assessment is damaged or incomplete. Run `rmwgeo assess` again.") from None
