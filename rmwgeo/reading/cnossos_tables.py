"""Users' own tables F-1 and F-4 for CNOSSOS-EU: those of 2015, or a country's."""

from pathlib import Path

import numpy as np

from ..acoustics.cnossos.emission_tables import TABLES_2021, Tables
from ..acoustics.cnossos.sound_power import CATEGORIES, FASTEST, ROLLING, Coefficients, RoadSurface
from ..acoustics.maths import OCTAVE_NAMES, OCTAVES
from ..language import Message
from ..model.layer import Layer
from ..model.problems import Problems
from .formats.tables import table_layer

_RANGES = {"ar": (0, 150), "br": (-100, 100), "ap": (0, 150), "bp": (-100, 100)}


def _table(path: Path, columns: tuple[str, ...], problems: Problems, layout: Message) -> Layer | None:
    """The table, if it has these columns. One that is laid out for SRM2 gets a single error."""
    table = table_layer(path, columns, problems)
    return table if all(table.require(column, remedy=layout) for column in columns) else None


def _spectra(table: Layer, low: float, high: float) -> np.ndarray:
    names = [short if short in table else str(hertz) for hertz, short in zip(OCTAVES, OCTAVE_NAMES, strict=True)]
    return np.column_stack([table.filled(name, low, high, "dB") for name in names])


def _words(table: Layer, column: str, known: list[str]) -> np.ndarray:
    table.report(table.text(column) == "", "error", "missing-value", Message("model.missing-value"), column)
    return table.choice(column, known, "")


def _categories(table: Layer) -> list[str]:
    return [CATEGORIES.get(word, str(word)) for word in _words(table, "category", [*CATEGORIES.values(), *CATEGORIES])]


def _read_vehicles(path: Path, problems: Problems) -> dict[str, Coefficients]:
    table = _table(path, ("category", "coefficient"), problems, Message("cnossos.emission-layout"))
    if table is None:
        return {}
    rows: dict[str, dict[str, tuple[float, ...]]] = {}
    keys = zip(_categories(table), _words(table, "coefficient", list(_RANGES)), _spectra(table, -100, 150), strict=True)
    for n, (category, name, spectrum) in enumerate(keys):
        if not category or not name:
            continue
        if name in rows.setdefault(category, {}):
            table.report([n], "error", "duplicate-key", Message("cnossos.two-rows", category=category), "coefficient")
        if category not in ROLLING and name in ("ar", "br") and spectrum.any():
            table.report([n], "error", "out-of-range", Message("cnossos.no-rolling-noise"), "coefficient")
        if (spectrum < _RANGES[name][0]).any() or (spectrum > _RANGES[name][1]).any():
            message = Message("cnossos.coefficient-range", low=_RANGES[name][0], high=_RANGES[name][1])
            table.report([n], "error", "out-of-range", message, "coefficient")
        rows[category][name] = tuple(spectrum.tolist())
    vehicles = {}
    for category, given in rows.items():
        needed = list(_RANGES) if category in ROLLING else ["ap", "bp"]
        if lacking := [name.upper() for name in needed if name not in given]:
            table.remark("error", "missing-value", Message("cnossos.rows-missing", category=category, names=lacking))
        else:
            vehicles[category] = Coefficients(**{name: given[name] for name in needed})
    if vehicles:
        table.remark("assumption", "own-emission", Message("cnossos.own-emission", categories=sorted(vehicles)))
    if vehicles and (others := sorted(set(TABLES_2021.vehicles) - set(rows))):
        table.remark("warning", "own-emission", Message("cnossos.other-categories", categories=others))
    return vehicles


def _read_surfaces(path: Path, problems: Problems) -> list[RoadSurface]:
    table = _table(path, ("surface", "category", "beta"), problems, Message("cnossos.surface-layout"))
    if table is None:
        return []
    code, category = table.text("surface"), _categories(table)
    table.report(code == "", "error", "missing-value", Message("model.missing-value"), "surface")
    alpha, beta = _spectra(table, -40, 40), table.filled("beta", -50, 50)
    low, high = table.number("v_min", 0, 0, FASTEST, "km/h"), table.number("v_max", FASTEST, 0, FASTEST, "km/h")
    table.report(low > high, "error", "out-of-range", Message("emission.speeds-reversed"), "v_min")
    on_two_wheels = np.isin(category, (CATEGORIES["bf"], CATEGORIES["mf"])) & (alpha.any(axis=1) | (beta != 0))
    table.report(on_two_wheels, "error", "out-of-range", Message("cnossos.no-rolling-noise"), "category")
    surfaces, keys = [], np.array([text.casefold() for text in code])
    for key in dict.fromkeys(keys):
        rows, corrections = np.flatnonzero(keys == key), {}
        for n in (n for n in rows if category[n] in ROLLING):
            if category[n] in corrections:
                table.report([n], "error", "duplicate-key", Message("emission.two-rows", name=category[n]), "category")
            corrections[category[n]] = (tuple(alpha[n].tolist()), float(beta[n]))
        name, source = (table.text(column)[rows[0]] for column in ("name", "source"))
        speeds = (float(low[rows].max()), float(high[rows].min()))
        surfaces.append(RoadSurface(code[rows[0]], name or code[rows[0]], corrections, speeds, source or path.name))
    return surfaces


def read_cnossos_tables(emission: Path | None, surfaces: Path | None, problems: Problems) -> Tables:
    """The tables of 2021, with the categories and the surfaces of these files in the place of theirs."""
    own = _read_surfaces(surfaces, problems) if surfaces else []
    taken = {surface.code.casefold() for surface in own}
    return Tables(
        {**TABLES_2021.vehicles, **(_read_vehicles(emission, problems) if emission else {})},
        (*own, *(surface for surface in TABLES_2021.surfaces if surface.code.casefold() not in taken)),
    )
