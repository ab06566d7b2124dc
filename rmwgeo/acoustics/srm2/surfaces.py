"""The surface correction Cwegdek, annex II § 2.4.2."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf

import numpy as np

from ...language import Message
from ..maths import Value, level_sum
from ..vehicles import MAIN_VEHICLES
from .editions import EDITIONS, REFERENCE_SPEEDS

# Normalised spectra of road traffic that turn σ per octave into one σ (CROW publication 316, table 6).
_TRAFFIC_SPECTRA = {
    "lv": (-24, -23, -21, -13, -2.5, -5, -13, -27),
    "zv": (-17, -17, -15, -8, -3, -6.5, -14, -27),
}


@dataclass(frozen=True)
class Correction:
    """σ per octave and τ (ΔL and b in the 2002 text), and the speeds in km/h that they hold for."""

    sigma: tuple[float, ...]
    tau: float
    speeds: tuple[float, float]
    overall: float | None = None
    """The single σ for SRM1, where it was measured."""


@dataclass(frozen=True)
class Surface:
    code: str
    name: str
    source: Message | str
    corrections: Mapping[str, Correction] = field(default_factory=dict)
    broadband: Mapping[int, float] = field(default_factory=dict)
    """For an indicative surface: one value for all classes and octaves, by the speed of light vehicles."""
    editions: tuple[str, ...] = tuple(EDITIONS)
    porous: bool = False
    tyre_reduction: float = 2
    """By how many dB art. 3.5 of 2012 lowers Cwegdek on a fast road."""
    aliases: tuple[str, ...] = ()

    def speeds(self, vehicle: str) -> tuple[float, float]:
        if self.broadband and vehicle == "lv":
            return min(self.broadband), max(self.broadband)
        return self.corrections[vehicle].speeds if vehicle in self.corrections else (0, inf)


def speed_term(vehicle: str, speed: Value) -> np.ndarray:
    """lg(v / v0) for a speed in km/h (eq. 2.4)."""
    return np.log10(np.asarray(speed, float) / REFERENCE_SPEEDS[vehicle])


def surface_correction(surface: Surface, vehicle: str, speed: Value, light_speed: Value) -> np.ndarray:
    """Cwegdek = σ + τ lg(v / v0) in dB (eq. 2.4), with the octaves as a new last axis."""
    if vehicle in surface.corrections:
        correction = surface.corrections[vehicle]
        return np.array(correction.sigma) + correction.tau * speed_term(vehicle, speed)[..., None]
    value = np.zeros(np.shape(speed))
    if surface.broadband and vehicle in MAIN_VEHICLES:
        known = np.log10(list(surface.broadband))
        value = value + np.interp(np.log10(light_speed), known, list(surface.broadband.values()))
    return np.repeat(value[..., None], 8, axis=-1)


def overall_sigma(sigma: Iterable[float], vehicle: str) -> float:
    """The single σ in dB(A) of a spectrum of corrections, for SRM1 (eq. 1.7)."""
    return float(level_sum(np.array(tuple(sigma)) + _TRAFFIC_SPECTRA["lv" if vehicle == "lv" else "zv"]))


def overall_correction(surface: Surface, vehicle: str, speed: float, light_speed: float) -> float:
    """Cwegdek as one number in dB(A), for SRM1 (eq. 1.7)."""
    if vehicle not in surface.corrections:
        return float(surface_correction(surface, vehicle, speed, light_speed)[0])
    known = surface.corrections[vehicle]
    sigma = overall_sigma(known.sigma, vehicle) if known.overall is None else known.overall
    return sigma + known.tau * float(speed_term(vehicle, speed))


def find_surface(name: str, surfaces: Iterable[Surface], edition: str) -> Surface | None:
    """The first surface with this code or name, whatever the case and punctuation; the edition's own first."""

    def plain(text: str) -> str:
        return re.sub(r"[\W_]+", "", text.casefold())

    matches = [s for s in surfaces if plain(name) in map(plain, (s.code, s.name, *s.aliases))]
    return min(matches, key=lambda surface: edition not in surface.editions, default=None)
