"""The tracer to read: sectors, sources, edges and mirrors, built with shapely and yielded as data.

It knows no acoustics. Where methods differ in what they want traced, `Rules.tracing` says so.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from ..acoustics.lane_pieces import LanePiece, source_point
from .legs import BendHit, Change, Hit, Leg, Paths, mirrored, sector, unit
from .scene import (
    NONE,
    TOUCH,
    AcousticScene,
    Record,
    Rules,
    Tracing,
    ends,
    field_of_view,
    needs_halving,
    sector_end,
)
from .view import (
    ALL_PATHS,
    CLEARANCE,
    END_ON,
    FACADE_REACH,
    HIDDEN,
    IN_PLANE,
    IN_VIEW,
    NARROWEST,
    behind_corner,
    end_on_parts,
    hiding_height,
    is_end_on,
    slanting_parts,
    stands_between,
)

_FAR = 200_000.0  # beyond every model, so that a triangle serves as a sector


class Tracer:
    def __init__(self, scene: AcousticScene, rules: Rules) -> None:
        self.scene, self.rules, self.tracing = scene, rules, rules.tracing
        self.lanes, self.walls, self.seams, self.bends = (
            shapely.STRtree(shapely.linestrings(ends(rows)))
            for rows in (scene.lanes, scene.walls, scene.seams, scene.bends)
        )

    def trace(self, point: Record) -> Iterator[Paths]:
        """Every path to a point, leg by leg. They hold for all its heights."""
        facade = self._own_facade(point)
        for start, end in _sectors(point, self.tracing):
            if self.tracing.follows_view:
                yield from self._follow_view(point, start, end, facade)
            else:
                yield from self._follow(sector(point, start, end), facade)

    def along(self, point: Record, bearing: float) -> Iterator[Leg]:
        """The legs of the ray that leaves a point on exactly this bearing: the direct one, then the mirrored ones."""
        facade, waiting = self._own_facade(point), [sector(point, bearing, bearing)]
        for leg in waiting:
            hits = self._cross(leg)
            yield leg
            if len(leg.mirrors) < self.rules.reflections:
                waiting.extend(mirrored(leg, mirror) for mirror in self._mirrors(leg, hits, facade))

    def retrace(self, point: Record, bearing: float, turns: np.ndarray) -> Leg:
        """The last leg of a known path, which arrives on this bearing and turns at these places."""
        bearings = bearing, bearing
        if self.tracing.spanning:
            sectors = _sectors(point, self.tracing)
            bearings = min(sectors, key=lambda own: abs((bearing - sum(own) / 2 + 180) % 360 - 180))
        hits = self._cross(leg := sector(point, *bearings))
        for place in turns:
            mirrors = list(self._mirrors(leg, hits, None))
            leg = mirrored(leg, mirrors[np.argmin([np.hypot(*(hit.place - place)) for hit in mirrors])])
            hits = self._cross(leg)
        return leg

    def _follow_view(self, point: Record, start: float, end: float, facade: Hit | None) -> Iterator[Paths]:
        middle = sector(point, start, end).axis

        def end_on(paths: Paths) -> np.ndarray:
            dx, dy = (paths.lanes[f"b{axis}"] - paths.lanes[f"a{axis}"] for axis in "xy")
            return np.asarray(is_end_on(dx, dy, *middle)) & (not paths.leg.mirrors)

        for low, high, takes in self._divided(point, start, end, facade):
            for paths in self._follow(sector(point, low, high), facade, takes):
                if not (apart := end_on(paths)).all():
                    yield paths.chosen(~apart)
                if not apart.any():
                    continue
                for narrow in pairwise(np.linspace(low, high, end_on_parts(high - low) + 1)):
                    for own in self._follow(sector(point, *narrow), facade, END_ON):
                        if end_on(own).any():
                            yield own.chosen(end_on(own))

    def _follow(self, leg: Leg, facade: Hit | None, takes: int = ALL_PATHS) -> Iterator[Paths]:
        paths = None if takes == HIDDEN else self._sources(leg)
        may_reflect = len(leg.mirrors) < self.rules.reflections and takes != END_ON
        if paths is None and not may_reflect:
            return
        hits = self._cross(leg)
        if paths is not None:
            yield paths
        if may_reflect:
            for mirror in self._mirrors(leg, hits, facade):
                if takes == ALL_PATHS or _in_view(mirror, hits) == (takes == IN_VIEW):
                    yield from self._follow(mirrored(leg, mirror), facade)

    def _cross(self, leg: Leg) -> list[Hit]:
        """Add to a leg what its own stretch crosses. Returns the walls among that."""
        hits = self._edges(leg)
        leg.edges.extend(hits)
        leg.changes.extend(self._changes(leg))
        leg.bends.extend(_bend(leg, self.scene.bends[n], at) for n, at in self._crossings(leg, self.bends))
        return hits

    def _sources(self, leg: Leg) -> Paths | None:
        """The lanes, clipped to the sector and to the space in front of the last mirror."""
        wedge = _wedge(leg)
        found = self.lanes.query(wedge, "intersects")
        owners, pieces = [], []
        for number, part in zip(found, shapely.intersection(self.lanes.geometries[found], wedge), strict=True):
            if part.length > 0:
                lane = self.scene.lanes[number]
                xy = shapely.get_coordinates(part)[[0, -1]]
                share = shapely.line_locate_point(self.lanes.geometries[number], shapely.points(xy), normalized=True)
                a, b = np.column_stack([xy - leg.origin, lane["az"] + share * (lane["bz"] - lane["az"])])
                pieces += (halves := _halve(a, b, self.tracing.piece_ratio))
                owners += [number] * len(halves)
        if not pieces:
            return None
        paths = Paths(leg, self.scene.lanes[owners], LanePiece(*np.array(pieces).T))
        counts = np.asarray(source_point(paths.pieces)[0]) <= self.rules.max_distance
        for mirror in leg.mirrors:
            counts &= (mirror.wall["deck"] == NONE) | (mirror.wall["deck"] == paths.lanes["deck"])
        return paths.chosen(counts) if counts.any() else None

    def _crossings(self, leg: Leg, tree: shapely.STRtree) -> Iterator[tuple[int, float]]:
        """The lines that the sector plane cuts on this leg, each with its distance from the receiver."""
        if not len(tree):
            return iter(())
        start = leg.start + TOUCH if leg.mirrors else 0.0
        plane = shapely.LineString(leg.origin + np.outer([start, self.rules.max_distance], leg.axis))
        found = tree.query(plane, "intersects")
        places, of = shapely.get_coordinates(shapely.intersection(tree.geometries[found], plane), return_index=True)
        return zip(found[of], (places - leg.origin) @ leg.axis, strict=True)

    def _edges(self, leg: Leg) -> list[Hit]:
        walls, crossings = self.scene.walls, self._crossings(leg, self.walls)
        if self.tracing.spanning:
            boundaries = (shapely.LineString([leg.origin, leg.origin + _FAR * side]) for side in (leg.left, leg.right))
            cut_left, cut_right = (set(walls["object"][self.walls.query(line, "intersects")]) for line in boundaries)
            spanning = cut_left & cut_right | {NONE}
            crossings = (crossing for crossing in crossings if walls["object"][crossing[0]] in spanning)
        return [_hit(leg, walls[number], distance) for number, distance in crossings]

    def _changes(self, leg: Leg) -> Iterator[Change]:
        for number, distance in self._crossings(leg, self.seams):
            seam = self.scene.seams[number]
            yield Change(distance, np.sign(_leftward(seam) @ leg.axis) * seam["soft"])

    def _mirrors(self, leg: Leg, hits: list[Hit], facade: Hit | None) -> Iterator[Hit]:
        """The walls that reflect towards the receiver. Of two in one place only the higher does."""
        taken: list[Hit] = []
        for hit in sorted(hits, key=lambda hit: -hit.top):
            if hit.wall[hit.side] != NONE and all(abs(hit.distance - other.distance) > TOUCH for other in taken):
                taken.append(hit)
                own = facade and not leg.mirrors and abs((hit.place - facade.place) @ facade.normal) < IN_PLANE
                if not own and hit.wall["width"] * hit.cosine >= self.tracing.narrowest_mirror:
                    yield hit

    def _own_facade(self, point: Record) -> Hit | None:
        """The wall behind a facade point that hears all round."""
        if self.tracing.half_plane or np.isnan(point["azimuth"]):
            return None
        behind = self._edges(sector(point, point["azimuth"] + 180, point["azimuth"] + 180))
        near = [hit for hit in behind if hit.distance < FACADE_REACH and hit.wall["object"] != NONE]
        return min(near, key=lambda hit: hit.distance, default=None)

    def _divided(
        self, point: Record, start: float, end: float, facade: Hit | None
    ) -> Iterator[tuple[float, float, int]]:
        """The parts of a sector, and which paths each takes. It is split evenly for slanting walls, then at corners."""
        hits = self._edges(sector(point, start, end))
        slants = (slanting_parts(end - start, hit.distance, hit.cosine) for hit in hits if _in_view(hit, hits))
        for low, high in pairwise(np.linspace(start, end, max(slants, default=1) + 1)):
            parts = list(pairwise(self._view_changes(point, low, high, facade)))
            if len(parts) == 1 or not self.rules.reflections:
                yield from ((*part, ALL_PATHS) for part in parts)
            else:
                yield from ((*part, IN_VIEW) for part in parts)
                yield from ((*half, HIDDEN) for half in pairwise([low, (low + high) / 2, high]))

    def _view_changes(self, point: Record, start: float, end: float, facade: Hit | None) -> list[float]:
        """Two bearings, and between them those of the corners that are in view, directly or in a mirror."""
        whole, bearings = sector(point, start, end), [start]
        for low, high in pairwise(_spaced(start, whole.bearing + self._corners(whole), end)):
            leg = sector(point, low, high)
            hits = self._edges(leg) if self.rules.reflections else []
            mirrors = [mirror for mirror in self._mirrors(leg, hits, facade) if _in_view(mirror, hits)]
            angles = [angle for mirror in mirrors for angle in self._corners(mirrored(leg, mirror))]
            bearings += _spaced(low, leg.bearing - np.array(angles), high)[1:]
        return bearings

    def _corners(self, leg: Leg) -> np.ndarray:
        """The ends of walls on a leg that no other wall hides, in degrees to the right of its plane.

        Any of them begins another mirror. Behind a mirror only the outlines count, where the screening changes.
        """
        walls = self.scene.walls[self.walls.query(_wedge(leg), "intersects")]
        walls = walls[walls["object"] != NONE]
        xy, tops = ends(walls) - leg.origin, np.column_stack([walls["top_a"], walls["top_b"]])
        levels = hiding_height(tops, tops - np.column_stack([walls["foot_a"], walls["foot_b"]]))
        normal = leg.mirrors[-1].normal if leg.mirrors else leg.axis
        plane, angles = leg.start * (leg.axis @ normal) + CLEARANCE, []

        def hidden(place: tuple[float, float], level: float) -> bool:
            between = stands_between(tuple(xy.reshape(-1, 4).T), *place, plane / (normal @ place))
            return bool(np.any(between & (tops.min(axis=1) >= level)))

        for (x, y), level in zip(xy.reshape(-1, 2), np.ravel(levels), strict=True):
            angle = np.degrees(np.arctan2(leg.axis @ [-y, x], leg.axis @ [x, y]))
            inside = abs(angle) < leg.bearings[1] - leg.bearing and np.hypot(x, y) <= self.rules.max_distance
            if not inside or normal @ [x, y] <= plane or hidden((x, y), level):
                continue
            if not leg.mirrors or not all(hidden(behind_corner(x, y, side), level) for side in (1, -1)):
                angles.append(angle)
        return np.array(angles)


def _sectors(point: Record, tracing: Tracing) -> Iterator[tuple[float, float]]:
    start, last = field_of_view(point["azimuth"], tracing.half_plane)
    while start < last:
        end = sector_end(start, last, tracing.sector)
        yield start, end
        start = end


def _spaced(start: float, inner: np.ndarray, end: float) -> list[float]:
    """Bearings in order, without those that would leave a sliver."""
    kept = [start]
    for bearing in np.sort(inner):
        if kept[-1] + NARROWEST < bearing < end - NARROWEST:
            kept.append(bearing)
    return [*kept, end]


def _in_view(wall: Hit, hits: list[Hit]) -> bool:
    level = hiding_height(wall.top, wall.height)
    nearer = (hit for hit in hits if hit.distance < wall.distance - CLEARANCE and hit.wall["object"] != NONE)
    return all(hit.top < level for hit in nearer)


def _wedge(leg: Leg) -> shapely.Geometry:
    wedge = shapely.Polygon([leg.origin, leg.origin + _FAR * leg.left, leg.origin + _FAR * leg.right])
    if not leg.mirrors:
        return wedge
    place, ahead = leg.mirrors[-1].place, 2 * _FAR * leg.mirrors[-1].normal
    along = np.array([ahead[1], -ahead[0]])
    return wedge & shapely.Polygon([place - along, place + along, place + along + ahead, place - along + ahead])


def _halve(a: np.ndarray, b: np.ndarray, ratio: float) -> list[np.ndarray]:
    if needs_halving(a[0], a[1], b[0], b[1], ratio):
        return _halve(a, (a + b) / 2, ratio) + _halve((a + b) / 2, b, ratio)
    return [np.concatenate([a, b])]


def _leftward(line: Record) -> np.ndarray:
    return unit(np.array([line["ay"] - line["by"], line["bx"] - line["ax"]]))


def _share(line: Record, place: np.ndarray) -> float:
    a, b = np.array([line["ax"], line["ay"]]), np.array([line["bx"], line["by"]])
    return np.hypot(*(place - a)) / np.hypot(*(b - a))


def _hit(leg: Leg, wall: Record, distance: float) -> Hit:
    place, leftward = leg.origin + distance * leg.axis, _leftward(wall)
    share = _share(wall, place)
    top = wall["top_a"] + share * (wall["top_b"] - wall["top_a"])
    foot = wall["foot_a"] + share * (wall["foot_b"] - wall["foot_a"])
    side, normal = ("left", leftward) if leftward @ leg.axis < 0 else ("right", -leftward)
    return Hit(wall, distance, place, top, top - foot, normal, -normal @ leg.axis, side)


def _bend(leg: Leg, bend: Record, distance: float) -> BendHit:
    z = bend["az"] + _share(bend, leg.origin + distance * leg.axis) * (bend["bz"] - bend["az"])
    beyond = "left" if _leftward(bend) @ leg.axis > 0 else "right"
    return BendHit(distance, z, (bend[f"{beyond}_gx"], bend[f"{beyond}_gy"]), bool(bend["convex"]))
