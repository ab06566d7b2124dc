"""Spreading, absorption by the air, and the share of favourable weather, § 2.5.5 and § 2.5.6."""

import math
from typing import NamedTuple

import numpy as np

from ..maths import OCTAVES, Value, energy, formula

FREQUENCIES = np.array(OCTAVES, float)
"""The nominal frequencies in Hz, which ground and diffraction use."""
A_WEIGHTS = np.array([-26.2, -16.1, -8.6, -3.2, 0.0, 1.2, 1.0, -1.1])
"""dB per octave (eq. 2.5.11)."""
AT_ONE_METRE = 10**-1.1
"""The gain of spreading from a point, 1 m away."""
_EXACT_FREQUENCIES = 1000 * 10 ** (0.3 * np.arange(-4, 4))


class Weather(NamedTuple):
    """One period's share of favourable weather: p = mean + swing s + square s², with s = sin(ζ + φ)."""

    mean: float
    swing: float = 0.0
    square: float = 0.0
    sine: float = 0.0
    cosine: float = 1.0
    """Of φ."""


_DUTCH_DAY = Weather(0.34, -0.1, 0.045, math.sin(math.radians(35)), math.cos(math.radians(35)))
_DUTCH_NIGHT = Weather(0.40, -0.1, 0.035, math.sin(math.radians(60)), math.cos(math.radians(60)))
DUTCH_WEATHER = (_DUTCH_DAY, _DUTCH_NIGHT, _DUTCH_NIGHT)
"""By day, in the evening and at night (Omgevingsregeling, annex XXXIII, from a transcription)."""


def absorption_per_metre(temperature: float, humidity: float) -> np.ndarray:
    """αatm in dB/m per octave, by ISO 9613-1 at the exact frequencies and 101,325 Pa, for °C and percent."""
    kelvin, squared = temperature + 273.15, _EXACT_FREQUENCIES**2
    warmth = kelvin / 293.15
    vapour = humidity * 10 ** (4.6151 - 6.8346 * (273.16 / kelvin) ** 1.261)
    oxygen = 24 + 4.04e4 * vapour * (0.02 + vapour) / (0.391 + vapour)
    nitrogen = warmth**-0.5 * (9 + 280 * vapour * np.exp(-4.17 * (warmth ** (-1 / 3) - 1)))
    relaxation = 0.01275 * np.exp(-2239.1 / kelvin) / (oxygen + squared / oxygen)
    relaxation += 0.1068 * np.exp(-3352.0 / kelvin) / (nitrogen + squared / nitrogen)
    return 8.686 * squared * (1.84e-11 * warmth**0.5 + warmth**-2.5 * relaxation)


@formula
def divergence_gain(distance: Value) -> Value:
    """10^(−Adiv/10), with Adiv = 20 lg d + 11 for d metres (eq. 2.5.12)."""
    return AT_ONE_METRE / (distance * distance)


@formula
def air_gain(distance: Value, per_metre: Value) -> Value:
    """10^(−Aatm/10), with Aatm = αatm d (eq. 2.5.13)."""
    return energy(-per_metre * distance)


@formula
def favourable_share(weather: Weather, east: Value, north: Value) -> Value:
    """p of eq. 2.5.9, from 0 to 1, for the unit vector from the receiver to the real source, at the bearing ζ."""
    s = east * weather.cosine + north * weather.sine
    return weather.mean + s * (weather.swing + s * weather.square)


@formula
def long_term_gain(homogeneous: Value, favourable: Value, share: Value) -> Value:
    """The mean of the gains in both kinds of air (eq. 2.5.9)."""
    return share * favourable + (1 - share) * homogeneous
