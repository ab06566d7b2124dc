"""Legs, and what lies on them, as the readable tracer yields them.

A mirrored path is unfolded by mirroring the receiver. Each leg is then a straight wedge from that
image, and distances along it are distances along the folded path.
"""

from dataclasses import dataclass, field

import numpy as np

from ..acoustics.lane_pieces import LanePiece
from .scene import TOUCH, Record, Records


@dataclass(frozen=True)
class Hit:
    """A wall, where the sector plane cuts it."""

    wall: Record
    distance: float
    place: np.ndarray
    top: float
    height: float
    normal: np.ndarray
    """Unit normal towards the receiver."""
    cosine: float
    side: str
    """The side of the wall, "left" or "right", that faces the receiver."""


@dataclass(frozen=True)
class Change:
    """From `distance` on, the ground factor is `soft` higher."""

    distance: float
    soft: float


@dataclass(frozen=True)
class BendHit:
    """A bend of the terrain, where the sector plane cuts it."""

    distance: float
    z: float
    gradient: tuple[float, float]
    """Of the ground beyond it."""
    convex: bool


@dataclass(frozen=True)
class Leg:
    """The part of a sector between two mirrors, with all that its paths meet on the way to the receiver."""

    bearings: tuple[float, float]
    origin: np.ndarray
    left: np.ndarray
    right: np.ndarray
    mirrors: tuple[Hit, ...] = ()
    edges: list[Hit] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    bends: list[BendHit] = field(default_factory=list)

    @property
    def bearing(self) -> float:
        """The compass direction from which its sound arrives."""
        return sum(self.bearings) / 2

    @property
    def axis(self) -> np.ndarray:
        return unit(self.left + self.right)

    @property
    def start(self) -> float:
        return self.mirrors[-1].distance if self.mirrors else 0.0


@dataclass(frozen=True)
class Paths:
    """The sources of one leg: one path each."""

    leg: Leg
    lanes: Records
    pieces: LanePiece

    def chosen(self, which: np.ndarray) -> "Paths":
        return Paths(self.leg, self.lanes[which], LanePiece(*np.array(self.pieces)[:, which]))


def unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.maximum(np.hypot(*vector), 1e-30)


def direction(bearing: float) -> np.ndarray:
    return np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])


def sector(point: Record, start: float, end: float) -> Leg:
    """The first leg between two bearings, with nothing on it yet."""
    origin = np.array([point["x"], point["y"]])
    return Leg((start, end), origin, direction(start), direction(end), changes=[Change(0.0, point["soft"])])


def mirrored(leg: Leg, mirror: Hit) -> Leg:
    """The leg behind a mirror, with what this one met before it."""

    def turned(vector: np.ndarray) -> np.ndarray:
        return vector - 2 * (vector @ mirror.normal) * mirror.normal

    before = mirror.distance - TOUCH
    return Leg(
        leg.bearings,
        mirror.place + turned(leg.origin - mirror.place),
        turned(leg.left),
        turned(leg.right),
        (*leg.mirrors, mirror),
        [edge for edge in leg.edges if edge.distance < before],
        [change for change in leg.changes if change.distance < before],
        [bend for bend in leg.bends if bend.distance < before],
    )
