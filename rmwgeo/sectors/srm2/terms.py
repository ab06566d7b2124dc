"""Every term of equation 2.2 for the paths of the shapely tracer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...acoustics.lane_pieces import source_point
from ...acoustics.maths import Value
from ...acoustics.srm2.ground import Zones, hard_length, middle_fraction, zone_length
from ...acoustics.srm2.reflection import RISE
from ...acoustics.srm2.screening import (
    BLUNT,
    LOWEST,
    Edge,
    Section,
    detour,
    ground_effectiveness,
    ray_heights,
    rough_detour,
    screening,
)
from ...acoustics.srm2.special_screens import is_side_screen, median_correction, t_top_correction
from ...acoustics.srm2.spreading import GRAZING, SOURCE_HEIGHT, horizontal_spreading, spreading
from ...acoustics.srm2.transfer import Losses, losses, transfer
from ..legs import Leg, Paths
from ..method import Transfer
from ..relief import CLEAR, FIRST_HILL, Relief, read_relief, sample_distances
from ..scene import HILL, MEDIAN, NONE, T_TOP, AcousticScene, Record, Rules

_BANDS = np.arange(8)[:, None]


class Screened(NamedTuple):
    """Per path: the edge that counts, NaN where there is none, and what it does."""

    edge: Edge
    detour: np.ndarray
    loss: np.ndarray
    flags: np.ndarray


class Terms(NamedTuple):
    """One value per path, or per octave and path."""

    section: Section
    zones: Zones
    sb: Value
    sw: Value
    screened: Screened
    spread: Value
    losses: Losses
    end_on: np.ndarray


def _soft_length(leg: Leg, distance: Value) -> np.ndarray:
    """The integral of the ground factor from the receiver up to a distance."""
    at, step = np.array([(change.distance, change.soft) for change in leg.changes]).T
    return np.maximum(np.subtract.outer(distance, at), 0) @ step


class Profile(NamedTuple):
    """The ground level along an unfolded path. It is straight between its samples."""

    distance: np.ndarray
    z: np.ndarray

    def area(self, up_to: Value) -> np.ndarray:
        """The integral of the ground level from the receiver up to a distance."""
        before = np.searchsorted(self.distance, up_to, "right") - 1
        whole = np.r_[0, np.cumsum(np.diff(self.distance) * (self.z[1:] + self.z[:-1]) / 2)]
        return whole[before] + (up_to - self.distance[before]) * (self.z[before] + np.interp(up_to, *self)) / 2


def ground_profile(leg: Leg, point: Record, relief: Relief, reach: float) -> Profile:
    distance = sample_distances(reach)
    if not relief.far.z.size:
        return Profile(distance[[0, -1]], np.zeros(2))
    turns = [0, *(mirror.distance for mirror in leg.mirrors), distance[-1]]
    course = [(point["x"], point["y"]), *(mirror.place for mirror in leg.mirrors), leg.origin + turns[-1] * leg.axis]
    xy = np.column_stack([np.interp(distance, turns, axis) for axis in np.array(course).T])
    return Profile(distance, read_relief(relief, xy, distance))


def _hill(profile: Profile, section: Section) -> Edge:
    """Per path, the ground that blocks the line of sight most; at a distance of 0 where none does."""
    distance, z = (values[FIRST_HILL:, None] for values in profile)
    blocks = (z > ray_heights(section, distance)[0]) & (distance < section.distance - CLEAR)
    if not blocks.any():
        return Edge(0 * section.distance, 0 * section.distance, LOWEST, BLUNT, 1.0)
    best = np.where(blocks, rough_detour(section, distance, z), -np.inf).argmax(axis=0)
    return Edge(distance[best, 0] * blocks.any(axis=0), z[best, 0], LOWEST, BLUNT, 1.0)


def _zones(paths: Paths, section: Section, sine: Value, profile: Profile) -> Zones:
    leg, distance = paths.leg, section.distance
    zone = zone_length(distance)
    hard = paths.lanes["porous"] * hard_length(distance, sine)
    near, far = _soft_length(leg, zone), _soft_length(leg, distance - zone)
    at_source = (profile.area(distance) - profile.area(distance - zone)) / zone
    at_receiver = profile.area(zone) / zone
    return Zones(
        (_soft_length(leg, distance - hard) - far) / zone,
        middle_fraction(distance, far - near),
        near / zone,
        np.maximum(section.source_z - at_source, 0),
        np.maximum(section.receiver_z - at_receiver, 0),
    )


def _by_walls(paths: Paths, section: Section) -> Screened:
    """Weigh every edge for every path, and keep the one with the largest sum over the bands."""
    hits, count = paths.leg.edges, np.size(section.distance)
    if not hits:
        return Screened(
            Edge(*np.full((5, count), np.nan)), np.full(count, np.nan), np.zeros((8, count)), np.zeros(count, int)
        )

    walls = np.array([hit.wall for hit in hits])[:, None]
    edges = Edge(*np.array([(h.distance, h.top, h.height, h.wall["cp"], h.cosine) for h in hits]).T[..., None])
    between = (edges.distance < section.distance) & ((walls["deck"] == NONE) | (walls["deck"] == paths.lanes["deck"]))
    between &= (walls["gentle"] == 0) | (edges.top > ray_heights(section, edges.distance)[0])
    epsilon = np.asarray(detour(section, edges.distance, edges.top))
    t_top = np.where(walls["kind"] == T_TOP, t_top_correction(section, edges), 0.0)
    loss = screening(epsilon, edges.height, t_top - edges.cp, _BANDS[..., None])
    flags = T_TOP * (t_top > 0) + HILL * (walls["gentle"] * loss.any(axis=0))

    each = np.arange(count)
    medians = between & (walls["kind"] == MEDIAN)
    if medians.any():
        nearest = np.where(medians, edges.distance, -1).argmax(axis=0)
        median = Edge(*(np.ravel(values)[nearest] for values in edges))
        gap = np.array([hit.wall[f"gap_{hit.side}"] for hit in hits])[nearest]
        pairs = between & medians.any(axis=0) & is_side_screen(section, edges, median, gap)
        loss = loss + pairs * median_correction(section, edges, median, _BANDS[..., None])
        flags = flags | MEDIAN * pairs
        between[nearest, each] &= ~pairs.any(axis=0)

    score = np.where(between, loss.sum(axis=0), -1)
    best = np.where(between & (score >= score.max(axis=0)), epsilon, -np.inf).argmax(axis=0)
    found = between.any(axis=0)
    return Screened(
        Edge(*(np.where(found, np.ravel(values)[best], np.nan) for values in edges)),
        np.where(found, epsilon[best, each], np.nan),
        loss[:, best, each] * found,
        flags[best, each] * found,
    )


def _screened(paths: Paths, section: Section, profile: Profile) -> Screened:
    """The best wall, or a hill that screens more."""
    wall, hill = _by_walls(paths, section), _hill(profile, section)
    epsilon = detour(section, hill.distance, hill.top)
    loss = screening(epsilon, hill.height, -hill.cp, _BANDS)
    gain = loss.sum(axis=0) - wall.loss.sum(axis=0)
    wins = (hill.distance > 0) & ((gain > 0) | ((gain == 0) & ~(epsilon <= wall.detour)))
    return Screened(
        Edge(*(np.where(wins, *pair) for pair in zip(hill, wall.edge, strict=True))),
        np.where(wins, epsilon, wall.detour),
        np.where(wins, loss, wall.loss),
        np.where(wins, HILL * loss.any(axis=0), wall.flags),
    )


def terms(paths: Paths, profile: Profile, receiver_z: float, scene: AcousticScene, rules: Rules) -> Terms:
    leg = paths.leg
    distance, source_z, sine = source_point(paths.pieces)
    section = Section(distance, source_z, receiver_z)
    zones = _zones(paths, section, sine, profile)
    screened = _screened(paths, section, profile)
    # For paths without an edge, one far under the ray leaves Sb = Sw = 1.
    at, top = np.nan_to_num(screened.edge.distance), np.nan_to_num(screened.edge.top, nan=-1e9)
    sb, sw = ground_effectiveness(section, at, top, zones.source_height, zones.receiver_height)
    reflection = sum((scene.losses[m.wall[m.side]] for m in leg.mirrors), np.zeros(8))[:, None] + 0 * distance
    per_band = [losses(section, zones, sb, sw, screened.loss[b], reflection[b], b) for b in range(8)]
    spread = (horizontal_spreading if rules.propagation.horizontal else spreading)(paths.pieces, receiver_z)
    end_on = np.less(sine, GRAZING) & (not leg.mirrors)
    return Terms(section, zones, sb, sw, screened, spread, Losses(*np.array(per_band).swapaxes(0, 1)), end_on)


def transfers(
    paths: Paths, point: Record, heights: np.ndarray, scene: AcousticScene, rules: Rules, relief: Relief
) -> Iterator[Transfer]:
    """Eq. 2.2 without the emission, for each of a point's heights."""
    road = np.asarray(source_point(paths.pieces)[1]) - SOURCE_HEIGHT
    counts = road + RISE <= min((mirror.top for mirror in paths.leg.mirrors), default=np.inf)
    profile = ground_profile(paths.leg, point, relief, rules.max_distance)
    for z in heights:
        found = terms(paths, profile, z, scene, rules)
        gain = counts * transfer(found.spread, found.losses)
        yield Transfer(gain.T[:, None], found.end_on, int(np.bitwise_or.reduce(counts * found.screened.flags)))
