"""The tracer to read: sectors, sources, edges and mirrors, built with shapely and yielded as data.

A mirrored path is unfolded by mirroring the receiver. Each leg is then a straight wedge from that
image, and distances along it are distances along the folded path.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely

from ..acoustics.srm2.reflection import RISE
from ..acoustics.srm2.spreading import SOURCE_HEIGHT, LanePiece, source_point
from .scene import NONE, TOUCH, AcousticScene, Records, Rules, ends, field_of_view, needs_halving, sector_end

_FAR = 200_000.0  # beyond every model, so that a triangle serves as a sector


@dataclass(frozen=True)
class Hit:
    """A wall of a spanning object, where the sector plane cuts it."""

    wall: Records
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
class Leg:
    """The part of a sector between two mirrors, with all that its paths meet on the way to the receiver."""

    bearings: tuple[float, float]
    origin: np.ndarray
    left: np.ndarray
    right: np.ndarray
    mirrors: tuple[Hit, ...] = ()
    edges: list[Hit] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)

    @property
    def axis(self) -> np.ndarray:
        return _unit(self.left + self.right)

    @property
    def start(self) -> float:
        return self.mirrors[-1].distance if self.mirrors else 0.0


@dataclass(frozen=True)
class Paths:
    """The sources of one leg: one path each."""

    leg: Leg
    lanes: Records
    pieces: LanePiece


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.hypot(*vector)


def direction(bearing: float) -> np.ndarray:
    return np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])


def _halve(a: np.ndarray, b: np.ndarray) -> list[np.ndarray]:
    if needs_halving(a[0], a[1], b[0], b[1]):
        return _halve(a, (a + b) / 2) + _halve((a + b) / 2, b)
    return [np.concatenate([a, b])]


def _sectors(point: Records) -> Iterator[Leg]:
    origin = np.array([point["x"], point["y"]])
    start, last = field_of_view(point["azimuth"])
    while start < last:
        end = sector_end(start, last)
        yield Leg((start, end), origin, direction(start), direction(end), changes=[Change(0.0, point["soft"])])
        start = end


class Tracer:
    def __init__(self, scene: AcousticScene, rules: Rules) -> None:
        self.scene, self.rules = scene, rules
        self.lanes, self.walls, self.seams = (
            shapely.STRtree(shapely.linestrings(ends(rows))) for rows in (scene.lanes, scene.walls, scene.seams)
        )

    def trace(self, point: Records) -> Iterator[Paths]:
        """Every path to a point, leg by leg. They hold for all its heights."""
        for leg in _sectors(point):
            yield from self._follow(leg)

    def retrace(self, point: Records, bearing: float, turns: np.ndarray) -> Leg:
        """The edges and mirrors of a known path, which turns at these places."""
        leg = min(_sectors(point), key=lambda own: abs((bearing - sum(own.bearings) / 2 + 180) % 360 - 180))
        leg.edges.extend(hits := self._edges(leg))
        for place in turns:
            mirrors = list(_mirrors(hits))
            leg = _mirrored(leg, mirrors[np.argmin([np.hypot(*(hit.place - place)) for hit in mirrors])])
            leg.edges.extend(hits := self._edges(leg))
        return leg

    def _follow(self, leg: Leg) -> Iterator[Paths]:
        paths = self._sources(leg)
        may_reflect = len(leg.mirrors) < self.rules.reflections
        if paths is None and not may_reflect:
            return
        hits = self._edges(leg)
        leg.edges.extend(hits)
        leg.changes.extend(self._changes(leg))
        if paths is not None:
            yield paths
        if may_reflect:
            for mirror in _mirrors(hits):
                yield from self._follow(_mirrored(leg, mirror))

    def _sources(self, leg: Leg) -> Paths | None:
        """The lanes, clipped to the sector and to the space in front of the last mirror."""
        wedge = shapely.Polygon([leg.origin, leg.origin + _FAR * leg.left, leg.origin + _FAR * leg.right])
        if leg.mirrors:
            place, ahead = leg.mirrors[-1].place, 2 * _FAR * leg.mirrors[-1].normal
            along = np.array([ahead[1], -ahead[0]])
            wedge &= shapely.Polygon([place - along, place + along, place + along + ahead, place - along + ahead])
        found = self.lanes.query(wedge, "intersects")
        owners, pieces = [], []
        for number, part in zip(found, shapely.intersection(self.lanes.geometries[found], wedge), strict=True):
            if part.length > 0:
                lane = self.scene.lanes[number]
                xy = shapely.get_coordinates(part)[[0, -1]]
                share = shapely.line_locate_point(self.lanes.geometries[number], shapely.points(xy), normalized=True)
                halves = _halve(*np.column_stack([xy - leg.origin, lane["az"] + share * (lane["bz"] - lane["az"])]))
                pieces += halves
                owners += [number] * len(halves)
        if not pieces:
            return None
        lanes, table = self.scene.lanes[owners], np.array(pieces)
        distance, source_z, _ = source_point(LanePiece(*table.T))
        counts = distance <= self.rules.max_distance
        for mirror in leg.mirrors:
            counts &= mirror.top >= source_z - SOURCE_HEIGHT + RISE
            counts &= (mirror.wall["deck"] == NONE) | (mirror.wall["deck"] == lanes["deck"])
        return Paths(leg, lanes[counts], LanePiece(*table[counts].T)) if counts.any() else None

    def _crossings(self, leg: Leg, tree: shapely.STRtree) -> Iterator[tuple[int, float]]:
        """The lines that the sector plane cuts on this leg, each with its distance from the receiver."""
        start = leg.start + TOUCH if leg.mirrors else 0.0
        plane = shapely.LineString(leg.origin + np.outer([start, self.rules.max_distance], leg.axis))
        found = tree.query(plane, "intersects")
        places, of = shapely.get_coordinates(shapely.intersection(tree.geometries[found], plane), return_index=True)
        return zip(found[of], (places - leg.origin) @ leg.axis, strict=True)

    def _edges(self, leg: Leg) -> list[Hit]:
        walls = self.scene.walls
        cut_left, cut_right = (
            set(
                walls["object"][
                    self.walls.query(shapely.LineString([leg.origin, leg.origin + _FAR * side]), "intersects")
                ]
            )
            for side in (leg.left, leg.right)
        )
        spanning = cut_left & cut_right | {NONE}
        return [
            _hit(leg, walls[number], distance)
            for number, distance in self._crossings(leg, self.walls)
            if walls["object"][number] in spanning
        ]

    def _changes(self, leg: Leg) -> Iterator[Change]:
        for number, distance in self._crossings(leg, self.seams):
            seam = self.scene.seams[number]
            to_left = np.sign(np.array([seam["ay"] - seam["by"], seam["bx"] - seam["ax"]]) @ leg.axis)
            yield Change(distance, to_left * seam["soft"])


def _hit(leg: Leg, wall: Records, distance: float) -> Hit:
    a, b = np.array([wall["ax"], wall["ay"]]), np.array([wall["bx"], wall["by"]])
    place = leg.origin + distance * leg.axis
    share = np.hypot(*(place - a)) / np.hypot(*(b - a))
    top = wall["top_a"] + share * (wall["top_b"] - wall["top_a"])
    foot = wall["foot_a"] + share * (wall["foot_b"] - wall["foot_a"])
    leftward = _unit(np.array([a[1] - b[1], b[0] - a[0]]))
    side, normal = ("left", leftward) if leftward @ leg.axis < 0 else ("right", -leftward)
    return Hit(wall, distance, place, top, top - foot, normal, -normal @ leg.axis, side)


def _mirrors(hits: list[Hit]) -> Iterator[Hit]:
    """The walls that reflect towards the receiver. Of two in one place only the higher does."""
    taken: list[Hit] = []
    for hit in sorted(hits, key=lambda hit: -hit.top):
        if hit.wall[hit.side] != NONE and all(abs(hit.distance - other.distance) > TOUCH for other in taken):
            taken.append(hit)
            yield hit


def _mirrored(leg: Leg, mirror: Hit) -> Leg:
    def turned(vector: np.ndarray) -> np.ndarray:
        return vector - 2 * (vector @ mirror.normal) * mirror.normal

    before = mirror.distance - TOUCH
    changes = [change for change in leg.changes if change.distance < before]
    return Leg(
        leg.bearings,
        mirror.place + turned(leg.origin - mirror.place),
        turned(leg.left),
        turned(leg.right),
        (*leg.mirrors, mirror),
        [edge for edge in leg.edges if edge.distance < before],
        changes,
    )
