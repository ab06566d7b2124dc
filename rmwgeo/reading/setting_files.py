"""Users' own surfaces and emission numbers, and the area and the buildings to compute."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..acoustics.maths import OCTAVE_NAMES, OCTAVES
from ..acoustics.srm2.editions import EDITIONS, Vehicle, sharing_surfaces
from ..acoustics.srm2.surface_table import SURFACES
from ..acoustics.srm2.surfaces import Correction, Surface
from ..acoustics.vehicles import MAIN_VEHICLES, VEHICLES
from ..language import Message
from ..model.layer import FILE, Layer
from ..model.model import SettingFiles
from ..model.problems import Problems
from ..model.settings import Settings
from .cnossos_tables import read_cnossos_tables
from .formats.tables import table_layer
from .input_files import read_layer
from .selection import read_selection

SURFACE_FORMAT = 1


def octave_columns(table: Layer, stem: str) -> list[str]:
    """The table's names for a value per octave: stem_1000 or stem_1k."""
    return [
        f"{stem}_{short}" if f"{stem}_{short}" in table else f"{stem}_{hertz}"
        for hertz, short in zip(OCTAVES, OCTAVE_NAMES, strict=True)
    ]


def _octaves(table: Layer, stem: str, low: float, high: float) -> np.ndarray:
    return np.column_stack([table.filled(column, low, high, "dB") for column in octave_columns(table, stem)])


def read_surfaces(path: Path, problems: Problems) -> list[Surface]:
    table = table_layer(path, ("code", "vehicles", "tau", "sigma_63"), problems)
    newer = table.number("format", SURFACE_FORMAT) > SURFACE_FORMAT
    table.report(newer, "error", "format", Message("emission.newer-format"), "format")
    table.require("code")
    table.require("vehicles")
    code = table.text("code")
    classes = table.choice("vehicles", (*MAIN_VEHICLES, "mv+zv", "lv+mv+zv", "mf"), "")
    for column, values in (("code", code), ("vehicles", classes)):
        table.report(
            (values == "") & (column in table), "error", "missing-value", Message("model.missing-value"), column
        )
    sigma = _octaves(table, "sigma", -30, 30)
    tau = table.filled("tau", -50, 50)
    overall = table.number("sigma", np.nan, -30, 30)
    low, high = table.filled("v_min", 0, 250), table.filled("v_max", 0, 250)
    table.report(low > high, "error", "out-of-range", Message("emission.speeds-reversed"), "v_min")
    porous = table.switch("porous", False)
    tyres = table.number("tyre_reduction", 2, 0, 2, "dB")
    editions = table.choice("edition", EDITIONS, "")
    surfaces = []
    for rows in pd.DataFrame({"code": [text.casefold() for text in code]}).groupby("code", sort=False).indices.values():
        corrections, first = {}, rows[0]
        for n in rows:
            for vehicle in filter(None, classes[n].split("+")):
                if vehicle in corrections:
                    table.report([n], "error", "duplicate-key", Message("emission.two-rows", name=vehicle), "vehicles")
                corrections[vehicle] = Correction(
                    tuple(sigma[n]), tau[n], (low[n], high[n]), None if np.isnan(overall[n]) else overall[n]
                )
        name = table.text("name")[first] or code[first]
        source = table.text("source")[first] or path.name
        surfaces.append(
            Surface(
                code[first],
                name,
                source,
                corrections,
                editions=sharing_surfaces(editions[first]) if editions[first] else tuple(EDITIONS),
                porous=bool(porous[first]),
                tyre_reduction=tyres[first],
            )
        )
    return surfaces


def known_surfaces(path: Path | None) -> list[Surface]:
    """The user's surfaces, if any, and then ours."""
    problems = Problems()
    own = read_surfaces(path, problems) if path else []
    problems.raise_errors()
    return [*own, *SURFACES]


def read_emission(path: Path, problems: Problems) -> dict[str, Vehicle]:
    table = table_layer(path, ("vehicle", "v0", "alpha_63", "beta_63"), problems)
    vehicles = table.choice("vehicle", VEHICLES, "")
    wrong = (vehicles == "") | pd.Series(vehicles).duplicated().to_numpy()
    table.report(wrong, "error", "missing-value", Message("emission.class-per-row", known=VEHICLES), "vehicle")
    alpha = _octaves(table, "alpha", 0, 150)
    beta = _octaves(table, "beta", -100, 100)
    reference = table.filled("v0", 1, 250, "km/h")
    low, high = table.number("v_min", 0, 0, 250), table.number("v_max", np.inf, 0, 250)
    return {
        vehicles[n]: Vehicle(tuple(alpha[n]), tuple(beta[n]), reference[n], (low[n], high[n]))
        for n in np.flatnonzero(~wrong)
    }


def _with_srm2_tables(settings: Settings, problems: Problems, files: SettingFiles) -> SettingFiles:
    surfaces = read_surfaces(settings.surfaces, problems) if settings.surfaces else []
    vehicles = read_emission(settings.emission, problems) if settings.emission else {}
    return replace(files, surfaces=surfaces, vehicles=vehicles)


def _with_cnossos_tables(settings: Settings, problems: Problems, files: SettingFiles) -> SettingFiles:
    return replace(files, cnossos=read_cnossos_tables(settings.emission, settings.surfaces, problems))


_TABLES_OF = {"srm2": _with_srm2_tables, "cnossos": _with_cnossos_tables}


def read_setting_files(settings: Settings, problems: Problems) -> SettingFiles:
    area = None
    if isinstance(settings.area, Path):
        area = read_layer(settings.area, "area")[0][["geometry", FILE]]
    files = SettingFiles(area=area, only=read_selection(settings.only) if isinstance(settings.only, Path) else None)
    return _TABLES_OF[settings.method](settings, problems, files)
