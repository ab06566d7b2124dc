"""The mean ground plane and the attenuation Aground, § 2.5.3 and § 2.5.6."""

import math
from typing import NamedTuple

from ..maths import Value, anywhere, energy, exp, formula, lg, maximum, minimum, sqrt, where
from .rays import SOUND_SPEED, Point

_TINY = 1e-6  # m, or a ground factor; dp and zs + zr stay above it [R]


class MeanGround(NamedTuple):
    """A stretch of the profile as a plane through (x, z), with its mean ground factor Gpath."""

    x: Value
    z: Value
    slope: Value
    factor: Value


class GroundEffect(NamedTuple):
    """All that Aground needs besides the frequency."""

    distance: Value
    """dp, m."""
    source_height: Value
    receiver_height: Value
    """zs and zr in metres, raised in favourable air."""
    softness: Value
    """Gw^1.3."""
    most: Value
    """The gain of the lower bound on Aground."""
    factor: Value
    """Gpath. Where it is 0, the bound is the result."""


@formula
def mean_ground(start: Value, length: Value, area: Value, moment: Value, soft: Value) -> MeanGround:
    """The least-squares line through the profile H from x = `start` on (eq. 2.5.2 to 2.5.4).

    `area`, `moment` and `soft` are ∫H dx, ∫xH dx and ∫G dx over the stretch. Use double precision.
    """
    middle, per_metre = start + 0.5 * length, 1 / maximum(length, 1e-9)
    base = maximum(length, 0.01)  # rounding would decide the slope of a shorter stretch
    return MeanGround(middle, area * per_metre, 12 * (moment - middle * area) / (base * base * base), soft * per_metre)


@formula
def height_over(ground: MeanGround, point: Point) -> Value:
    """A point's height in metres at right angles to the plane, or 0 under it (§ 2.5.3)."""
    vertical = point.z - ground.z - ground.slope * (point.x - ground.x)
    return maximum(vertical, 0.0) / sqrt(1 + ground.slope * ground.slope)


@formula
def image_in(ground: MeanGround, point: Point) -> Point:
    """S' or R': a point mirrored in the plane, in metres. One under the plane is its own image (§ 2.5.6)."""
    down = 2 * height_over(ground, point) / sqrt(1 + ground.slope * ground.slope)
    return Point(point.x + down * ground.slope, point.z - down)


@formula
def ground_effect(ground: MeanGround, source: Point, receiver: Point, at_source: Value, bend: Value) -> GroundEffect:
    """Eq. 2.5.14 and 2.5.18 to 2.5.20, for a source on ground of factor Gs = `at_source`.

    The air is favourable where the rays have a `bend`.
    """
    along = source.x - receiver.x + ground.slope * (source.z - receiver.z)
    distance = maximum(abs(along) / sqrt(1 + ground.slope * ground.slope), _TINY)
    zs, zr = height_over(ground, source), height_over(ground, receiver)
    per_height = distance / maximum(zs + zr, _TINY)
    reach = per_height * (1 / 30)
    corrected = at_source + minimum(reach, 1.0) * (ground.factor - at_source)  # G'path
    favourable = bend > 0
    turbulence, curving = where(favourable, 6e-3 * per_height, 0.0), where(favourable, 1e-4, 0.0)
    bound = where(
        favourable,
        3 * (1 - corrected) * (1 + 2 * maximum(1 - 1 / reach, 0.0)),
        where(ground.factor > _TINY, 3 * (1 - corrected), 3.0),
    )
    return GroundEffect(
        distance,
        zs + curving * (zs * per_height) * (zs * per_height) + turbulence,
        zr + curving * (zr * per_height) * (zr * per_height) + turbulence,
        energy(13 * lg(maximum(where(favourable, ground.factor, corrected), _TINY))),
        energy(bound),
        ground.factor,
    )


@formula
def ground_gain(effect: GroundEffect, frequency: Value) -> Value:
    """10^(−Aground/10) at a frequency in Hz (eq. 2.5.15 to 2.5.17)."""
    if not anywhere(effect.factor > _TINY):
        return effect.most + 0 * frequency
    u = sqrt(frequency * sqrt(frequency)) * effect.softness  # f^0.75 Gw^1.3
    spread = 0.0185 * frequency * u * u / (u * u + 1300 * u + 1.16e6) * effect.distance  # w dp
    share = (1 + 3 * spread * exp(-sqrt(spread))) / (1 + spread)  # Cf / dp
    k = 2 * math.pi / SOUND_SPEED * frequency
    # z² − z √(2 Cf/k) + Cf/k is (z − a)² + a².
    a = sqrt(share * effect.distance / (2 * k))
    at_source = (effect.source_height - a) * (effect.source_height - a) + a * a
    at_receiver = (effect.receiver_height - a) * (effect.receiver_height - a) + a * a
    scale = 2 * k / effect.distance
    return where(effect.factor > _TINY, minimum((scale * at_source) * (scale * at_receiver), effect.most), effect.most)
