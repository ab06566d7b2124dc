"""The surface and the sound power of each link under CNOSSOS-EU."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..acoustics.cnossos.atmosphere import A_WEIGHTS
from ..acoustics.cnossos.emission_tables import REFERENCE_SURFACE, TABLES_2021, Tables
from ..acoustics.cnossos.sound_power import CATEGORIES, ROLLING, Driving, RoadSurface, power_per_metre
from ..acoustics.maths import energy
from ..acoustics.srm2.editions import LATEST_EDITION, Edition
from ..acoustics.srm2.surface_table import SURFACES
from ..acoustics.srm2.surfaces import Surface, find_surface
from ..acoustics.vehicles import VEHICLES
from ..language import Message
from .layer import Layer
from .model import SettingFiles
from .settings import Settings
from .speed_ranges import report_speeds
from .surface_hints import surface_hint
from .traffic import NO_SPEED


def check_cnossos_emission(
    roads: Layer, flow: np.ndarray, speed: np.ndarray, settings: Settings, edition: Edition, files: SettingFiles
) -> tuple[np.ndarray, list[Surface]]:
    """The A-weighted power per metre of level road, per link, vehicle class, period and octave.

    Its surfaces are not those of SRM2; `used_surfaces` gives them.
    """
    tables = files.cnossos
    roads["surface"], roads["porous"] = _check_surfaces(roads, tables), False
    for m, vehicle in enumerate(VEHICLES):
        if vehicle not in CATEGORIES:
            column = f"q_{vehicle}_d"
            roads.report(flow[:, m].any(axis=1), "warning", "trams", Message("cnossos.trams"), column)
    if flow.any() and not flow[:, [VEHICLES.index(vehicle) for vehicle in CATEGORIES]].any():
        roads.remark("error", "no-traffic", Message("cnossos.only-trams"))
    for surface in used_surfaces(roads, tables):
        _report_surface(roads, roads["surface"] == surface.code, flow, speed, surface, tables)
    driving = Driving(settings.temperature, settings.studded)
    return link_power(roads, np.arange(len(roads)), flow, np.nan_to_num(speed, nan=NO_SPEED), tables, driving), []


def link_power(
    roads: Layer, links: np.ndarray, flow: np.ndarray, speed: np.ndarray, tables: Tables, driving: Driving
) -> np.ndarray:
    """The same for some links, which may repeat, each driven in its own way."""
    power = np.zeros((len(links), *flow.shape[1:], 8))
    for surface in used_surfaces(roads, tables):
        rows = roads["surface"][links] == surface.code
        own = Driving._make(np.asarray(value)[rows, None] if np.ndim(value) else value for value in driving)
        for vehicle, category in CATEGORIES.items():
            m, numbers = VEHICLES.index(vehicle), tables.vehicles[category]
            power[rows, m] = power_per_metre(
                category, numbers, surface, flow[links[rows], m], speed[links[rows], m], own
            )
    return power * energy(A_WEIGHTS + roads["correction"][links, None, None, None])


def used_surfaces(roads: Layer, tables: Tables) -> list[RoadSurface]:
    codes = set(roads["surface"])
    return [surface for surface in tables.surfaces if surface.code in codes]


def _wordings(surface: RoadSurface) -> dict[str, str]:
    """The name and the source of one of our own surfaces, for a report in any language."""
    if not isinstance(surface.source, Message):
        return {}
    name = Message(f"cnossos_surfaces.{surface.code.lower()}")
    return {"name_wording": name.to_json(), "source_wording": surface.source.to_json()}


def surface_records(roads: Layer, tables: Tables) -> list[dict[str, Any]]:
    """The surfaces that were used, as run.json holds them. `sigma` is α, and `tau` is β."""
    return [
        {
            "code": surface.code,
            "name": surface.name,
            "source": str(surface.source),
            **_wordings(surface),
            "corrections": {
                vehicle: {"sigma": known[0], "tau": known[1], "speeds": surface.speeds}
                for vehicle, category in CATEGORIES.items()
                if (known := surface.corrections.get(category))
            },
            "broadband": {},
        }
        for surface in used_surfaces(roads, tables)
    ]


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _find(name: str, surfaces: Sequence[RoadSurface]) -> RoadSurface | None:
    """The surface with this code or name. Table F-4 holds the Dutch surfaces, so their Dutch names serve too."""
    dutch = find_surface(name, SURFACES, LATEST_EDITION.name)
    for wanted in map(_plain, [name, dutch.code] if dutch else [name]):
        for surface in surfaces:
            if wanted in (_plain(surface.code), _plain(surface.name)):
                return surface
    return None


def _check_surfaces(roads: Layer, tables: Tables) -> np.ndarray:
    names = roads.text("surface")
    codes = np.full(len(roads), REFERENCE_SURFACE.code, object)
    for name in sorted(set(names)):
        if surface := _find(name or REFERENCE_SURFACE.code, tables.surfaces):
            codes[names == name] = surface.code
        else:
            hint = surface_hint(name, [word for known in tables.surfaces for word in (known.code, known.name)])
            message = Message("cnossos.unknown-surface", name=name, hint=hint)
            roads.report(names == name, "error", "unknown-surface", message, "surface")
    return codes


def _report_surface(
    roads: Layer, rows: np.ndarray, flow: np.ndarray, speed: np.ndarray, surface: RoadSurface, tables: Tables
) -> None:
    if not any(any(alpha) or beta for alpha, beta in surface.corrections.values()):
        return
    if surface in TABLES_2021.surfaces and tables.vehicles != TABLES_2021.vehicles:
        message = Message("cnossos.mixed-tables", surface=surface.code)
        roads.report(rows, "warning", "surface-edition", message, "surface")
    ours = {known.code: known.corrections for known in TABLES_2021.surfaces}.get(surface.code, surface.corrections)
    if ours != surface.corrections and tables.vehicles == TABLES_2021.vehicles:
        message = Message("cnossos.own-surface", surface=surface.code)
        roads.report(rows, "warning", "surface-edition", message, "surface")
    for vehicle, category in CATEGORIES.items():
        m = VEHICLES.index(vehicle)
        busy = rows[:, None] & (flow[:, m] > 0)
        if category in surface.corrections:
            (low, high), beyond = surface.speeds, Message("emission.as-given")
            message = Message("emission.surface-speed", surface=surface.code, low=low, high=high, beyond=beyond)
            report_speeds(roads, busy, speed[:, m], surface.speeds, vehicle, "surface-speed", message)
        elif category in ROLLING:
            message = Message("emission.surface-class", surface=surface.code, vehicle=vehicle)
            roads.report(busy.any(axis=1), "assumption", "surface-class", message, "surface")
