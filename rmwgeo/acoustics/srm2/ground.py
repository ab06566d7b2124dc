"""Ground attenuation ΔL_B (bodemdemping), annex II § 2.8."""

from typing import NamedTuple

from ..maths import Value, anywhere, exp, formula, maximum, minimum, where

ZONE = 70.0
"""Length of the source zone and of the receiver zone, m."""
POROUS_GROUND = 0.5
"""Ground factor of a porous pavement, edition 2012."""


class Zones(NamedTuple):
    """What lies under a path: fractions Bb, Bm, Bw of soft ground, and heights hb, hw above the mean ground."""

    source: Value
    middle: Value
    receiver: Value
    source_height: Value
    receiver_height: Value


@formula
def zone_length(distance: Value) -> Value:
    """The length in m of the source zone and of the receiver zone, on a path of R metres (§ 2.8)."""
    return minimum(distance, ZONE)


@formula
def hard_length(distance: Value, sine: Value) -> Value:
    """The first 5 / sin Θ metres of the source zone, which are hard over porous asphalt (2012, § 2.8)."""
    return minimum(5 / sine, zone_length(distance))


@formula
def middle_fraction(distance: Value, soft_length: Value) -> Value:
    """Bm, from 0 to 1, from the soft metres between the two zones; 1 where there is no middle zone (§ 2.8)."""
    return where(distance > 2 * ZONE + 1e-3, soft_length / maximum(distance - 2 * ZONE, 1e-9), 1.0)


@formula
def gamma_0(heights: Value, distance: Value) -> Value:
    """γ0(hb + hw, R), a number from 0 to 1, for lengths in m (eq. 2.14a)."""
    return maximum(1 - 30 * heights * (1 / distance), 0.0)


@formula
def gamma(band: int, height: Value, distance: Value) -> Value:
    """γ1 to γ4 in dB for 125 to 1000 Hz, for lengths in m (eqs. 2.14b to e)."""
    far = 1 - exp(-0.02 * distance)
    square = height * height
    if band == 1:
        very_far = 1 - exp(-2.8e-6 * distance * distance)
        return 3.0 * far * exp(-0.12 * (height - 5) * (height - 5)) + 5.7 * very_far * exp(-0.09 * square)
    if band == 2:
        return 8.6 * far * exp(-0.09 * square)
    if band == 3:
        return 14.0 * far * exp(-0.46 * square)
    return 5.0 * far * exp(-0.9 * square)


@formula
def ground_attenuation(zones: Zones, distance: Value, sb: Value, sw: Value, band: int) -> Value:
    """ΔL_B in dB (table 2.6). Sb and Sw are 1 on a path without screening."""
    middle = 3 * gamma_0(zones.source_height + zones.receiver_height, distance)
    if band == 0:
        return -middle - 6
    loss = zones.source + zones.receiver - (1 - zones.middle) * middle - 2
    if band > 4 or not anywhere(zones.source + zones.receiver > 1e-12):
        return loss
    at_source = sb * zones.source * gamma(band, zones.source_height, distance)
    return loss + at_source + sw * zones.receiver * gamma(band, zones.receiver_height, distance)
