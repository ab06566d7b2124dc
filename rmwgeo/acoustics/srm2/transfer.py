"""Equation 2.2: from the emission of a lane to the level at a receiver."""

from typing import NamedTuple

from ..maths import Value, energy, formula, norm
from .air import air_absorption
from .ground import Zones, ground_attenuation
from .meteo import meteo_correction
from .screening import Section

CONSTANT = 58.6
"""dB. It holds for Φ in degrees."""


class Losses(NamedTuple):
    """ΔL_L, ΔL_B, C_M, ΔL_SW and ΔL_R of one band, in dB."""

    air: Value
    ground: Value
    meteo: Value
    screening: Value
    reflection: Value


@formula
def losses(
    section: Section, zones: Zones, sb: Value, sw: Value, screening: Value, reflection: Value, band: int
) -> Losses:
    """The five terms in dB that eq. 2.2 subtracts in one band, given Sb, Sw, ΔL_SW and ΔL_R."""
    return Losses(
        air_absorption(norm(section.distance, section.receiver_z - section.source_z), band),
        ground_attenuation(zones, section.distance, sb, sw, band),
        meteo_correction(zones.source_height, zones.receiver_height, section.distance),
        screening,
        reflection,
    )


@formula
def transfer(spread: Value, loss: Losses) -> Value:
    """The factor that turns 10^((L_E + ΔL_OP) / 10) into 10^(L_eq / 10) (eq. 2.2). `spread` is that of eq. 2.12."""
    return spread * energy(-(loss.air + loss.ground + loss.meteo + loss.screening + loss.reflection + CONSTANT))
