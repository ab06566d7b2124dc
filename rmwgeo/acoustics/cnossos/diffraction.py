"""The attenuation Adif by edges and by the ground on both sides of them, § 2.5.6."""

from typing import NamedTuple

from ..maths import Mask, Value, formula, maximum, minimum, sqrt, where
from .ground_effect import GroundEffect, MeanGround, ground_effect, ground_gain, image_in
from .rays import SOUND_SPEED, Edges, Point, path_difference

_CAP = 10**2.5  # Δdif(S,R) counts for at most 25 dB


class Diffraction(NamedTuple):
    """All that Adif needs besides the frequency. Lengths are metres."""

    direct: Value
    """δ from S to R."""
    from_image: Value
    """δ from S' to R."""
    to_image: Value
    """δ from S to R'."""
    span: Value
    """e, the length of the ray from the first edge to the last."""
    source_side: GroundEffect
    receiver_side: GroundEffect


@formula
def rayleigh_difference(
    source: Point, edges: Edges, receiver: Point, source_side: MeanGround, receiver_side: MeanGround, bend: Value
) -> Value:
    """δ* in metres: the path difference from S' to R', for Rayleigh's criterion (§ 2.5.6)."""
    return path_difference(image_in(source_side, source), edges, image_in(receiver_side, receiver), bend)


@formula
def diffracts(difference: Value, of_images: Value, frequency: Value) -> Mask:
    """Whether the edge under a free ray diffracts: δ > −λ/20, and δ > λ/4 − δ* (Rayleigh's criterion, § 2.5.6).

    δ, δ* and λ are metres, and the frequency is in Hz.
    """
    close = difference * frequency > -SOUND_SPEED / 20
    return close & ((difference + of_images) * frequency > SOUND_SPEED / 4)


@formula
def diffraction(
    source: Point,
    edges: Edges,
    receiver: Point,
    source_side: MeanGround,
    receiver_side: MeanGround,
    at_source: Value,
    bend: Value,
) -> Diffraction:
    """The geometry of eq. 2.5.30 to 2.5.32. From the last edge on, Gpath takes the place of G'path."""
    return Diffraction(
        path_difference(source, edges, receiver, bend),
        path_difference(image_in(source_side, source), edges, receiver, bend),
        path_difference(source, edges, image_in(receiver_side, receiver), bend),
        edges.first.x - edges.last.x + edges.excess,
        ground_effect(source_side, source, edges.first, at_source, bend),
        ground_effect(receiver_side, edges.last, receiver, receiver_side.factor, bend),
    )


@formula
def multiple_edges(span: Value, frequency: Value) -> Value:
    """C'' = (1 + (5λ/e)²) / (1/3 + (5λ/e)²) for edges over 0.3 m apart, else 1 (eq. 2.5.23)."""
    waves = where(span > 0.3, span, 0.0) * frequency * (1 / (5 * SOUND_SPEED))
    return (1 + waves * waves) / (1 + waves * waves * (1 / 3))


@formula
def edge_loss(difference: Value, multiple: Value, frequency: Value) -> Value:
    """10^(Δdif/10) = max(3 + 40 C'' δ/λ, 1) (eq. 2.5.21)."""
    return maximum(3 + 40 / SOUND_SPEED * frequency * multiple * difference, 1.0)


@formula
def side_gain(ground: Value, direct_loss: Value, image_loss: Value) -> Value:
    """10^(−Δground/10) of one side, from the gain of its Aground and two `edge_loss` (eq. 2.5.31, 2.5.32).

    The image counts for no more than the direct path, which keeps the logarithm defined [R].
    """
    pressure = 1 + (sqrt(ground) - 1) * sqrt(minimum(direct_loss / image_loss, 1.0))
    return pressure * pressure


@formula
def diffraction_gain(path: Diffraction, frequency: Value) -> Value:
    """10^(−Adif/10) at a frequency in Hz (eq. 2.5.30)."""
    multiple = multiple_edges(path.span, frequency)
    direct = edge_loss(path.direct, multiple, frequency)
    before = side_gain(
        ground_gain(path.source_side, frequency), direct, edge_loss(path.from_image, multiple, frequency)
    )
    after = side_gain(ground_gain(path.receiver_side, frequency), direct, edge_loss(path.to_image, multiple, frequency))
    return before * after / minimum(direct, _CAP)
