"""Aboundary of one path in one kind of air: in each band either Aground or Adif, § 2.5.5."""

from typing import NamedTuple

from ..maths import Mask, Value, anywhere, formula, where
from .diffraction import Diffraction, diffraction, diffraction_gain, diffracts, rayleigh_difference
from .ground_effect import GroundEffect, MeanGround, ground_effect, ground_gain
from .rays import Edges, Point

NO_EDGE = 1000.0
"""A path without any edge gets one this many metres under its middle, where it diffracts in no band."""


class Grounds(NamedTuple):
    """The mean ground from S to R, from S to the first edge, and from the last edge to R."""

    whole: MeanGround
    source_side: MeanGround
    receiver_side: MeanGround


class Boundary(NamedTuple):
    """All that Aboundary needs besides the frequency."""

    open_ground: GroundEffect
    over_edges: Diffraction
    of_images: Value
    """δ* in metres."""
    blocked: Mask


@formula
def boundary(
    source: Point, edges: Edges, receiver: Point, blocked: Mask, grounds: Grounds, at_source: Value, bend: Value
) -> Boundary:
    """For the edges that block a path or, where it is not `blocked`, the one with the largest δ.

    `at_source` is Gs, and `bend` the curvature of the rays.
    """
    return Boundary(
        ground_effect(grounds.whole, source, receiver, at_source, bend),
        diffraction(source, edges, receiver, grounds.source_side, grounds.receiver_side, at_source, bend),
        rayleigh_difference(source, edges, receiver, grounds.source_side, grounds.receiver_side, bend),
        blocked,
    )


@formula
def is_diffracted(path: Boundary, frequency: Value) -> Mask:
    """Whether a band takes Adif (§ 2.5.6). On a blocked path all do."""
    return path.blocked | diffracts(path.over_edges.direct, path.of_images, frequency)


@formula
def boundary_gain(path: Boundary, frequency: Value) -> Value:
    """10^(−Aboundary/10) at a frequency in Hz (eq. 2.5.6, 2.5.8)."""
    diffracted = is_diffracted(path, frequency)
    if not anywhere(diffracted):
        return ground_gain(path.open_ground, frequency)
    over_edges = diffraction_gain(path.over_edges, frequency)
    if not anywhere(~diffracted):  # type: ignore[arg-type]  # a mask here, never a plain bool
        return over_edges
    return where(diffracted, over_edges, ground_gain(path.open_ground, frequency))
