"""The sound power of road traffic, § 2.2. Speeds are km/h, and the octaves are a new last axis."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from ...language import Message
from ..maths import Value, decibels, energy

SOURCE_HEIGHT = 0.05
"""m above the road."""
CATEGORIES = {"lv": "1", "mv": "2", "zv": "3", "bf": "4a", "mf": "4b"}
"""The annex's category of each of our vehicle classes. Trams are rail traffic to it."""
ROLLING = ("1", "2", "3")
"""The categories that have rolling noise, and so a correction for the surface."""
JUNCTION_KINDS = ("lights", "roundabout")
JUNCTION_REACH = 100.0
"""m."""
REFERENCE_SPEED, SLOWEST = 70.0, 20.0
FASTEST = 250.0
"""Where the speeds of a surface have no upper end, this stands in for it."""
STEEPEST = 12.0
"""A steeper gradient counts as this many percent."""

_PER_DEGREE = {"1": 0.08, "2": 0.04, "3": 0.04}
# Table F-3: CR and CP by category, at traffic lights and at a roundabout.
_JUNCTION_ROLLING = {"1": (-4.5, -4.4), "2": (-4.0, -2.3), "3": (-4.0, -2.3)}
_JUNCTION_PROPULSION = {"1": (5.5, 3.1), "2": (9.0, 6.7), "3": (9.0, 6.7)}
# Table F-2.
_STUDS_A = np.array([0, 0, 0, 2.6, 2.9, 1.5, 2.3, 9.2])
_STUDS_B = np.array([0, 0, 0, -3.1, -6.4, -14.0, -22.4, -11.4])

_TABLE_F4 = Message("cnossos.table-f4")

Spectrum = tuple[float, ...]


@dataclass(frozen=True)
class Coefficients:
    """One category's rows of table F-1. Category 4 has no AR and BR."""

    ap: Spectrum
    bp: Spectrum
    ar: Spectrum = ()
    br: Spectrum = ()


@dataclass(frozen=True)
class RoadSurface:
    """One surface of table F-4."""

    code: str
    name: str
    corrections: Mapping[str, tuple[Spectrum, float]]
    """α per octave and β, by category."""
    speeds: tuple[float, float] = (0, FASTEST)
    source: Message | str = _TABLE_F4


class Driving(NamedTuple):
    """What holds for all traffic on some stretches of road. The last three may be arrays."""

    temperature: float = 20.0
    """The yearly mean of the air, °C."""
    studded: float = 0.0
    """ps, the yearly mean share of light vehicles on studded tyres."""
    gradient: Value = 0.0
    """Percent; positive where the traffic climbs."""
    junction_distance: Value = inf
    """m."""
    junction_kind: np.ndarray | int = 0
    """An index into `JUNCTION_KINDS`."""


def junction_weight(distance: Value) -> Value:
    """max(1 − |x|/100, 0) at x metres from a junction (eq. 2.2.17, 2.2.18)."""
    return np.maximum(1 - np.abs(distance) / JUNCTION_REACH, 0)


def gradient_term(category: str, percent: Value, speed: Value) -> Value:
    """ΔLWP,grad in dB (eq. 2.2.13 to 2.2.16)."""
    up, down = np.clip(percent, 0, STEEPEST), np.clip(-percent, 0, STEEPEST)
    if category == "1":
        return np.maximum(down - 6, 0) + np.maximum(up - 2, 0) / 1.5 * speed / 100
    if category == "2":
        return np.maximum(down - 4, 0) / 0.7 * (speed - 20) / 100 + up * speed / 100
    if category == "3":
        return np.maximum(down - 4, 0) / 0.5 * (speed - 10) / 100 + up / 0.8 * speed / 100
    return 0 * up * speed


def studded_term(share: float, speed: Value) -> Value:
    """ΔLstudded tyres of category 1 in dB (eq. 2.2.6 to 2.2.9)."""
    each = _STUDS_A + _STUDS_B * np.log10(np.clip(speed, 50, 90) / REFERENCE_SPEED)[..., None]
    return decibels(1 - share + share * energy(each))


def _junction_term(table: Mapping[str, tuple[float, float]], category: str, driving: Driving) -> Value:
    return np.array(table.get(category, (0, 0)))[driving.junction_kind] * junction_weight(driving.junction_distance)


def rolling_noise(
    category: str, coefficients: Coefficients, surface: RoadSurface, speed: Value, driving: Driving
) -> Value:
    """LWR of one vehicle in dB (eq. 2.2.4, 2.2.5, 2.2.10, 2.2.17, 2.2.19)."""
    alpha, beta = surface.corrections.get(category, (0.0, 0.0))
    ratio = np.log10(speed / REFERENCE_SPEED)[..., None]
    warmth = _PER_DEGREE[category] * (20 - driving.temperature)
    level = np.add(coefficients.ar, alpha) + np.add(coefficients.br, beta) * ratio + warmth
    level = level + np.expand_dims(_junction_term(_JUNCTION_ROLLING, category, driving), -1)
    return level + studded_term(driving.studded, speed) if category == "1" else level


def propulsion_noise(
    category: str, coefficients: Coefficients, surface: RoadSurface, speed: Value, driving: Driving
) -> Value:
    """LWP of one vehicle in dB (eq. 2.2.11, 2.2.12, 2.2.18, 2.2.20)."""
    alpha, _ = surface.corrections.get(category, (0.0, 0.0))
    effort = gradient_term(category, driving.gradient, speed)
    effort = effort + _junction_term(_JUNCTION_PROPULSION, category, driving)
    by_speed = np.multiply(coefficients.bp, np.expand_dims(speed / REFERENCE_SPEED - 1, -1))
    return np.add(coefficients.ap, np.minimum(alpha, 0)) + by_speed + np.expand_dims(effort, -1)


def power_per_metre(
    category: str, coefficients: Coefficients, surface: RoadSurface, flow: Value, speed: Value, driving: Driving
) -> Value:
    """10^(LW'/10), unweighted, of a flow in vehicles per hour (eq. 2.2.1 to 2.2.3).

    A vehicle under 20 km/h sounds as at 20 km/h, and stays longer on each metre.
    """
    speed = np.asarray(speed, float)
    sounding = np.maximum(speed, SLOWEST)
    power = energy(propulsion_noise(category, coefficients, surface, sounding, driving))
    if category in ROLLING:
        power = power + energy(rolling_noise(category, coefficients, surface, sounding, driving))
    return power * (flow / (1000 * speed))[..., None]
