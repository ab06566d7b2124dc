"""Screening ΔL_SW (schermwerking) and what it does to the ground term, annex II § 2.10."""

from typing import NamedTuple

import numpy as np

from ..maths import Band, Value, absolute, formula, lg, maximum, minimum, norm, where

CREST_ANGLE = 165.0
"""The widest top angle, in degrees, at which earth screens (table 2.8)."""
STRIP = 5.0
"""Width in m of the strip on either side of a screen that gives its local ground level."""
FULL_HEIGHT = 4.0
"""From this h_T up, H is 1 in every band."""
LOWEST = 0.5
"""The least h_T, which a hill without a crest has."""
BLUNT = 2.0
"""Cp in dB of an embankment's shoulder, a viaduct's edge or a blunt berm."""
RAY_BEND = 26.0
"""The curved ray lies R_w (R − R_w) / (26 R) metres above the line of sight (eq. 2.16)."""
NO_EFFECT = -0.314 / 0.37
"""From this ε in m down, F(Nf) is 0 in every band (table 2.7)."""

_DOUBLINGS = 2.0 ** np.arange(8)
_LG_2 = float(np.log10(2))


class Section(NamedTuple):
    """The vertical plane of one unfolded path: R, z_b and z_w in m."""

    distance: Value
    source_z: Value
    receiver_z: Value


class Edge(NamedTuple):
    """A screening edge: R_w, z_T, h_T, Cp, and the cosine between the path and the edge's normal in plan."""

    distance: Value
    top: Value
    height: Value
    cp: Value
    cosine: Value


@formula
def ray_heights(section: Section, edge_distance: Value) -> tuple[Value, Value]:
    """z_K on the line of sight and z_L on the curved ray, in m, at R_w from the receiver (eq. 2.16)."""
    share = edge_distance * (1 / section.distance)
    sight = section.receiver_z + (section.source_z - section.receiver_z) * share
    return sight, sight + share * (section.distance - edge_distance) * (1 / RAY_BEND)


@formula
def slant_excess(run: Value, rise: Value) -> Value:
    """By how many metres a slanting line is longer than its run, for eq. 2.23. It subtracts no large lengths."""
    return rise * rise / maximum(run + norm(run, rise), 1e-9)


@formula
def excess_by(section: Section, edge_distance: Value, z: Value) -> Value:
    """The broken line from the source, by a point on the screen, to the receiver, less R, in m (eq. 2.23)."""
    to_source = section.distance - edge_distance
    return slant_excess(edge_distance, z - section.receiver_z) + slant_excess(to_source, z - section.source_z)


@formula
def detour(section: Section, edge_distance: Value, top: Value) -> Value:
    """ε in m: R_T − R_L for a top on or above the line of sight, else 2 R0 − R_T − R_L (eq. 2.23)."""
    sight, ray = ray_heights(section, edge_distance)
    over_top, direct = (
        excess_by(section, edge_distance, top),
        slant_excess(section.distance, section.receiver_z - section.source_z),
    )
    return where(top >= sight, over_top, 2 * direct - over_top) - excess_by(section, edge_distance, ray)


@formula
def rough_detour(section: Section, edge_distance: Value, top: Value) -> Value:
    """ε in m for small angles and a top above the line of sight. It picks the point of a hill that counts (§ 8.6)."""
    sight, ray = ray_heights(section, edge_distance)
    squares = (top - sight) * (top - sight) - (ray - sight) * (ray - sight)
    return squares * section.distance / maximum(2 * edge_distance * (section.distance - edge_distance), 1e-6)


@formula
def fresnel(epsilon: Value, band: Band) -> np.ndarray:
    """F(Nf) in dB for Nf = 0.37 ε 2^(i−1) (eq. 2.22, table 2.7)."""
    number = 0.37 * epsilon * _DOUBLINGS[band]
    # Written so that all bands share one logarithm.
    x = lg(maximum(absolute(0.37 * epsilon), 1e-30)) + band * _LG_2
    lit = -3.682 - x * (9.288 + x * (4.482 + x * (1.170 + x * 0.128)))
    shaded = 12.909 + x * where(number > 1, 10.0, 7.495 + x * (2.612 + x * (0.073 - x * (0.184 + x * 0.032))))
    value = where(number > 0.0016, shaded, where(number < -0.0016, lit, 5.0))
    return where(number > 16.1845, 25.0, where(number < -0.314, 0.0, value))


@formula
def screening(epsilon: Value, height: Value, correction: Value, band: Band) -> np.ndarray:
    """ΔL_SW = H F(Nf) + correction in dB, at least 0 (eqs. 2.20, 2.21). The correction is C_T − Cp."""
    effectiveness = minimum(maximum(height, LOWEST) * (0.25 * _DOUBLINGS[band]), 1.0)
    return maximum(effectiveness * fresnel(epsilon, band) + correction, 0.0)


@formula
def ground_effectiveness(
    section: Section, edge_distance: Value, top: Value, source_height: Value, receiver_height: Value
) -> tuple[Value, Value]:
    """Sb and Sw, from 0 to 1: how much of the ground attenuation a screen leaves (eqs. 2.17, 2.18)."""
    above = 3 * maximum(top - ray_heights(section, edge_distance)[1], 0.0)
    share = edge_distance * (1 / section.distance)
    sb = 1 - share * above / (above + source_height + 1)
    return sb, 1 - (1 - share) * above / (above + receiver_height + 1)


def berm_correction(top_angle: Value) -> Value:
    """Cp in dB of an earth body with this top angle in degrees (table 2.8)."""
    return np.where(top_angle <= 70, 0.0, BLUNT)


def wall_correction(wall_height: Value, berm_height: Value, tall_wall: float) -> Value:
    """Cp in dB of a thin wall on an earth body (table 2.8). A wall over `tall_wall` metres always has 0."""
    return np.where((berm_height > wall_height) & (wall_height <= tall_wall), BLUNT, 0.0)
