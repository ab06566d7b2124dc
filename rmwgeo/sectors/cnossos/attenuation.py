"""From a vertical section to the attenuation of its paths, in homogeneous and in favourable air (§ 2.5.5).

Arrays have a value per path, or per octave and path.
"""

from typing import NamedTuple

import numpy as np

from ...acoustics.cnossos.atmosphere import FREQUENCIES, air_gain
from ...acoustics.cnossos.boundary import NO_EDGE, Boundary, Grounds, boundary, boundary_gain
from ...acoustics.cnossos.rays import (
    GRAZE,
    STRAIGHT,
    Edges,
    Point,
    curvature,
    excess,
    launch_angle,
    path_difference,
    protrusion,
)
from ...acoustics.cnossos.reflectors import retro_difference, retro_gain
from ...acoustics.maths import Mask, Value, energy, norm
from ..relief import CLEAR
from ..scene import NONE
from .conditions import Conditions
from .section import Candidates, Mirror, VerticalSection

_BANDS = FREQUENCIES[:, None]


class Sources(NamedTuple):
    x: np.ndarray
    z: np.ndarray
    deck: np.ndarray


class Propagation(NamedTuple):
    """The paths in one kind of air."""

    bend: Value
    corners: list[Point]
    """Of the ray, from the source over the edges that block it. A ray that has arrived repeats the receiver."""
    edges: Edges
    grounds: Grounds
    boundary: Boundary
    boundary_gain: np.ndarray
    reflection_gain: np.ndarray
    """By absorption and retro-diffraction; 0 where the ray passes over a mirror."""


class Attenuation(NamedTuple):
    distance: np.ndarray
    """d, straight from source to receiver in the section."""
    air_gain: np.ndarray
    homogeneous: Propagation
    favourable: Propagation

    def gains(self) -> tuple[np.ndarray, np.ndarray]:
        """All but the divergence, in homogeneous and in favourable air."""
        straight, curved = (air.boundary_gain * air.reflection_gain for air in (self.homogeneous, self.favourable))
        return self.air_gain * straight, self.air_gain * curved


def _either(condition: Mask, yes: Point, no: Point) -> Point:
    return Point(np.where(condition, yes.x, no.x), np.where(condition, yes.z, no.z))


def _best(candidates: Candidates, score: Value, counts: np.ndarray, otherwise: Point) -> Point:
    """Per path, the candidate with the highest score among those that count."""
    if not counts.any():
        return otherwise
    best = np.where(counts, score, -np.inf).argmax(axis=0)
    return _either(counts.any(axis=0), Point(candidates.x[best], candidates.z[best]), otherwise)


def _corners(candidates: Candidates, usable: np.ndarray, source: Point, receiver: Point, bend: Value) -> list[Point]:
    """From the source, go on to the edge ahead that needs the steepest launch, until nothing blocks the receiver."""
    tops, corners = Point(candidates.x[:, None], candidates.z[:, None]), [source]
    while np.any((at := corners[-1]).x > 0):
        blocks = usable & (tops.x < at.x) & (protrusion(at, tops, receiver, bend) > GRAZE)
        # Of edges in line the farthest wins, since the ray only grazes the others.
        corners.append(_best(candidates, launch_angle(at, tops, bend) - 1e-12 * tops.x, blocks, receiver))
    return corners


def _edges(candidates: Candidates, usable: np.ndarray, corners: list[Point], bend: Value) -> Edges:
    """The edges that block each ray, or else the one with the largest path difference."""
    source, first, receiver = corners[0], corners[1], corners[-1]
    last, between = first, 0 * source.x
    for corner in corners[2:]:
        between = between + np.where(corner.x > 0, excess(last, corner, bend), 0)
        last = _either(corner.x > 0, corner, last)
    tops = Point(candidates.x[:, None], candidates.z[:, None])
    nearest = _best(
        candidates,
        path_difference(source, Edges(tops, tops, 0.0), receiver, bend),
        usable & ~candidates.sampled[:, None],
        Point(source.x / 2, source.z - NO_EDGE),
    )
    return Edges(_either(first.x > 0, first, nearest), _either(first.x > 0, last, nearest), between)


def _mirror_gain(mirror: Mirror, corners: list[Point], bend: Value) -> np.ndarray:
    before, after = corners[:2]
    for corner, following in zip(corners[1:], corners[2:], strict=False):
        before, after = _either(corner.x > mirror.x, corner, before), _either(corner.x > mirror.x, following, after)
    top = Point(mirror.x, mirror.top)
    meets = protrusion(before, top, after, bend) > GRAZE
    return meets * energy(-mirror.loss)[:, None] * retro_gain(retro_difference(before, top, after, bend), _BANDS)


def _propagate(
    section: VerticalSection, usable: np.ndarray, source: Point, receiver: Point, at_source: float, bend: Value
) -> Propagation:
    corners = _corners(section.candidates, usable, source, receiver, bend)
    edges = _edges(section.candidates, usable, corners, bend)
    grounds = Grounds(
        section.mean_ground(receiver.x, source.x, source.x),
        section.mean_ground(edges.first.x, source.x, source.x),
        section.mean_ground(receiver.x, edges.last.x, source.x),
    )
    path = boundary(source, edges, receiver, corners[1].x > 0, grounds, at_source, bend)
    reflected = np.ones((8, np.size(source.x)))
    for mirror in section.mirrors:
        reflected = reflected * _mirror_gain(mirror, corners, bend)
    return Propagation(bend, corners, edges, grounds, path, np.asarray(boundary_gain(path, _BANDS)), reflected)


def attenuation(section: VerticalSection, sources: Sources, receiver_z: float, conditions: Conditions) -> Attenuation:
    """Every term of the paths from some sources in a section to one receiver."""
    source = Point(np.maximum(sources.x, 1e-6), sources.z)
    receiver = Point(0 * source.x, 0 * source.x + receiver_z)
    x, _, deck, sampled = (values[:, None] for values in section.candidates)
    usable = (x > 0) & (x < source.x - CLEAR * sampled) & ((deck == NONE) | (deck == sources.deck))
    distance = norm(source.x, source.z - receiver_z)
    straight, curved = (
        _propagate(section, usable, source, receiver, conditions.source_ground, bend)
        for bend in (STRAIGHT, curvature(distance))
    )
    return Attenuation(distance, np.asarray(air_gain(distance, np.array(conditions.air)[:, None])), straight, curved)
