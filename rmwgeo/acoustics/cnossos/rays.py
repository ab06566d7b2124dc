"""Straight and curved rays in the vertical section of a path, § 2.5.6.

x runs along the unfolded path from the receiver to the source. Every ray is named from its source's end.
"""

from typing import NamedTuple

from ..maths import Value, anywhere, arctan2, clamp, formula, maximum, norm, sqrt, where

SOUND_SPEED = 340.0
"""m/s."""
STRAIGHT = 0.0
"""The curvature of a ray in homogeneous air."""
GRAZE = 1e-6
"""An edge blocks a ray if it protrudes by more than this many metres. A roof as high as the receiver does not."""


class Point(NamedTuple):
    x: Value
    z: Value


class Edges(NamedTuple):
    """The edges O1 … On that a path is diffracted at. With one edge, `first` is `last`."""

    first: Point
    last: Point
    excess: Value
    """The sum of `excess` over the rays from O1 to On."""


@formula
def curvature(distance: Value) -> Value:
    """1/Γ in 1/m for favourable air, with Γ = max(1000, 8d) for a source at d metres (eq. 2.5.24)."""
    return 1 / maximum(8 * distance, 1000.0)


@formula
def excess(a: Point, b: Point, bend: Value) -> Value:
    """By how many metres the ray of curvature `bend` from a to b is longer than a.x − b.x (eq. 2.5.25).

    Horizontal lengths cancel in every path difference, so leaving them out keeps single precision exact enough.
    The arc 2Γ asin(chord/2Γ) is a series here, whose next term is under 10^-10 of the chord.
    """
    run, rise = a.x - b.x, a.z - b.z
    chord = norm(run, rise)
    slant = where(run > 0, rise * rise / maximum(chord + run, 1e-9), chord - run)
    q = 0.25 * chord * chord * bend * bend
    return slant + chord * q * (1 / 6 + q * (3 / 40 + q * (5 / 112)))


@formula
def launch_angle(a: Point, b: Point, bend: Value) -> Value:
    """The angle over the horizontal, in radians, at which the ray from a to b leaves a.

    The steepest one finds the next edge of a multiple diffraction (§ 2.5.6).
    """
    sine = 0.5 * bend * norm(a.x - b.x, a.z - b.z)
    return arctan2(b.z - a.z, a.x - b.x) + arctan2(sine, sqrt(maximum(1 - sine * sine, 0.0)))


@formula
def over_chord(a: Point, edge: Point, b: Point) -> Value:
    """The edge's height over the straight line ab, at right angles, times the length of ab."""
    return (a.x - b.x) * (edge.z - b.z) - (a.z - b.z) * (edge.x - b.x)


@formula
def protrusion(a: Point, edge: Point, b: Point, bend: Value) -> Value:
    """How far an edge between a and b stands above their ray, in metres; negative under it (§ 2.5.6).

    The sign is exact: this is the edge's power with respect to the ray's circle, over its diameter.
    """
    chord = maximum(norm(a.x - b.x, a.z - b.z), 1e-9)
    cosine = sqrt(maximum(1 - 0.25 * chord * chord * bend * bend, 0.0))
    bulge = (a.x - edge.x) * (edge.x - b.x) + (a.z - edge.z) * (edge.z - b.z)
    return over_chord(a, edge, b) * cosine / chord - 0.5 * bend * bulge


@formula
def path_difference(source: Point, edges: Edges, receiver: Point, bend: Value) -> Value:
    """δ in metres: SO1 + e + OnR − SR (eq. 2.5.26, 2.5.28).

    For one edge under the straight line SR it is 2 SA + 2 AR − SO − OR − SR, with A on that line above O (eq. 2.5.27).
    """
    over = excess(source, edges.first, bend) + edges.excess + excess(edges.last, receiver, bend)
    # An image in a steep plane can lie beyond the edge. The ray then turns back over it, and there is no A.
    between = (receiver.x < edges.first.x) & (edges.first.x < source.x)
    under = between & (edges.first.x == edges.last.x) & (over_chord(source, edges.first, receiver) < 0)
    if anywhere(under):
        share = clamp((edges.first.x - receiver.x) / maximum(source.x - receiver.x, 1e-9), 0.0, 1.0)
        above = Point(receiver.x + share * (source.x - receiver.x), receiver.z + share * (source.z - receiver.z))
        over = where(under, 2 * (excess(source, above, bend) + excess(above, receiver, bend)) - over, over)
    return over - excess(source, receiver, bend)
