"""The surface and the sound power of each link."""

from collections.abc import Sequence

import numpy as np

from .._errors import suggestion
from ..acoustics.editions import HEAVY, MAIN_VEHICLES, VEHICLES, Edition
from ..acoustics.emission import emission
from ..acoustics.maths import energy
from ..acoustics.surface_table import REFERENCE
from ..acoustics.surfaces import Surface, find_surface, surface_correction
from ..language import Message
from .layer import Layer
from .settings import Settings
from .traffic import NO_SPEED


def check_emission(
    roads: Layer, flow: np.ndarray, speed: np.ndarray, settings: Settings, edition: Edition, known: Sequence[Surface]
) -> tuple[np.ndarray, list[Surface]]:
    """10^(L_E/10) per link, vehicle class, period and octave, and each link's surface.

    `speed` is NaN where it is missing, which has been reported and lies outside no range.
    """
    positive = np.nan_to_num(speed, nan=NO_SPEED)
    power, correction = np.zeros((*flow.shape, 8)), roads.number("correction", 0, -20, 20, "dB")
    roads["correction"] = correction
    surfaces = _check_surfaces(roads, known, settings.edition)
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
        message = Message("roads.speed-range", low=low, high=high)
        _report_speeds(roads, flow[:, m] > 0, speed[:, m], (low, high), vehicle, "speed-range", message)
    return power, surfaces


def _check_surfaces(roads: Layer, known: Sequence[Surface], edition: str) -> list[Surface]:
    names, found = roads.text("surface"), {"": REFERENCE}
    for name in sorted(set(names) - {""}):
        surface = find_surface(name, known, edition)
        found[name] = surface or REFERENCE
        if surface is None:
            hint = str(suggestion(name, [word for s in known for word in (s.code, s.name, *s.aliases)]))
            hint = "Our sources have no coefficients for it." if "geoptimaliseerd" in name.casefold() else hint
            message = f"'{name}' is not a known surface. {hint} `rmwgeo surfaces` lists them; --surfaces takes yours."
            roads.report(names == name, "error", "unknown-surface", message, "surface")
        elif edition not in surface.editions:
            message = (
                f"The correction of {surface.code} was derived for edition {' and '.join(surface.editions)}. "
                "It was used "
                f"as given under edition {edition}, whose reference differs; choose its own edition for a legal study."
            )
            roads.report(names == name, "warning", "surface-edition", message, "surface")
        if surface and surface.broadband:
            message = (
                f"{surface.code} is indicative: one value for all octaves and classes, known at a few speeds only."
            )
            roads.report(names == name, "warning", "indicative-surface", message, "surface")
    return [found[name] for name in names]


def _report_speeds(
    roads: Layer,
    busy: np.ndarray,
    speed: np.ndarray,
    valid: tuple[float, float],
    vehicle: str,
    code: str,
    message: Message | str,
) -> None:
    outside = busy & ((speed < valid[0]) | (speed > valid[1]))
    roads.report(
        outside.any(axis=1),
        "warning",
        code,
        message,
        f"v_{vehicle}",
        speed[np.arange(len(speed)), outside.argmax(axis=1)],
    )


def _report_surface(roads: Layer, busy: np.ndarray, speed: np.ndarray, surface: Surface, vehicle: str) -> None:
    low, high = surface.speeds(vehicle)
    beyond = "the nearest known value was used" if surface.broadband else "the speed was used as given"
    message = f"The correction of {surface.code} holds from {low:g} to {high:g} km/h; {beyond}."
    _report_speeds(roads, busy, speed, (low, high), vehicle, "surface-speed", message)
    if (surface.corrections or surface.broadband) and vehicle not in surface.corrections:
        unknown = vehicle == "mf" or (vehicle in ("lv", *HEAVY) and not surface.broadband)
        message = f"{surface.code} has no correction for {vehicle}, so that class counts as on the reference surface."
        roads.report(busy.any(axis=1) & unknown, "assumption", "surface-class", message, "surface")
