"""The surface and the sound power of each link under SRM2."""

from collections.abc import Sequence

import numpy as np

from ..acoustics.maths import energy
from ..acoustics.srm2.editions import Edition
from ..acoustics.srm2.emission import emission
from ..acoustics.srm2.surface_table import REFERENCE, SURFACES
from ..acoustics.srm2.surfaces import Surface, find_surface, surface_correction
from ..acoustics.vehicles import HEAVY, MAIN_VEHICLES, VEHICLES
from ..language import Message
from .layer import Layer
from .model import SettingFiles
from .settings import Settings
from .speed_ranges import report_speeds
from .surface_hints import surface_hint
from .traffic import NO_SPEED


def check_srm2_emission(
    roads: Layer, flow: np.ndarray, speed: np.ndarray, settings: Settings, edition: Edition, files: SettingFiles
) -> tuple[np.ndarray, list[Surface]]:
    """10^(L_E/10) per link, vehicle class, period and octave, and each link's surface."""
    positive = np.nan_to_num(speed, nan=NO_SPEED)
    power, correction = np.zeros((*flow.shape, 8)), roads["correction"]
    surfaces = _check_surfaces(roads, (*files.surfaces, *SURFACES), settings.edition)
    roads["surface"] = [surface.code for surface in surfaces]
    roads["porous"] = np.array([surface.porous and edition.porous_ground for surface in surfaces], bool)
    for surface in {surface.code: surface for surface in surfaces}.values():
        rows = roads["surface"] == surface.code
        tyres = surface.tyre_reduction * roads["fast"][rows] * (edition.tyre_correction and settings.tyre_correction)
        for m, vehicle in enumerate(VEHICLES):
            level = emission(edition.vehicles[vehicle], flow[rows, m], positive[rows, m])
            level += surface_correction(surface, vehicle, positive[rows, m], positive[rows, 0])
            level += correction[rows, None, None]
            power[rows, m] = energy(level - tyres[:, None, None] * (vehicle in MAIN_VEHICLES))
            _report_surface(roads, rows[:, None] & (flow[:, m] > 0), speed[:, m], surface, vehicle)
    for m, vehicle in enumerate(VEHICLES):
        low, high = edition.vehicles[vehicle].speeds
        message = Message("emission.speed-range", low=low, high=high)
        report_speeds(roads, flow[:, m] > 0, speed[:, m], (low, high), vehicle, "speed-range", message)
    return power, surfaces


def _check_surfaces(roads: Layer, known: Sequence[Surface], edition: str) -> list[Surface]:
    names, found = roads.text("surface"), {"": REFERENCE}
    for name in sorted(set(names) - {""}):
        surface = find_surface(name, known, edition)
        found[name] = surface or REFERENCE
        if surface is None:
            hint = surface_hint(name, [word for s in known for word in (s.code, s.name, *s.aliases)])
            hint = Message("emission.no-coefficients") if "geoptimaliseerd" in name.casefold() else hint
            message = Message("emission.unknown-surface", name=name, hint=hint)
            roads.report(names == name, "error", "unknown-surface", message, "surface")
        elif edition not in surface.editions:
            message = Message("emission.surface-edition", surface=surface.code, own=surface.editions, edition=edition)
            roads.report(names == name, "warning", "surface-edition", message, "surface")
        if surface and surface.broadband:
            message = Message("emission.indicative-surface", surface=surface.code)
            roads.report(names == name, "warning", "indicative-surface", message, "surface")
    return [found[name] for name in names]


def _report_surface(roads: Layer, busy: np.ndarray, speed: np.ndarray, surface: Surface, vehicle: str) -> None:
    low, high = surface.speeds(vehicle)
    beyond = Message("emission.nearest-value" if surface.broadband else "emission.as-given")
    message = Message("emission.surface-speed", surface=surface.code, low=low, high=high, beyond=beyond)
    report_speeds(roads, busy, speed, (low, high), vehicle, "surface-speed", message)
    if (surface.corrections or surface.broadband) and vehicle not in surface.corrections:
        unknown = vehicle == "mf" or (vehicle in ("lv", *HEAVY) and not surface.broadband)
        message = Message("emission.surface-class", surface=surface.code, vehicle=vehicle)
        roads.report(busy.any(axis=1) & unknown, "assumption", "surface-class", message, "surface")
