"""Every term of equation 2.2 for the paths of the shapely tracer."""

from typing import NamedTuple

import numpy as np

from ..acoustics.ground import Zones, hard_length, middle_fraction, zone_length
from ..acoustics.maths import energy
from ..acoustics.screening import Edge, Section, detour, ground_effectiveness, screening
from ..acoustics.special_screens import is_side_screen, median_correction, t_top_correction
from ..acoustics.spreading import horizontal_spreading, source_point, spreading
from ..acoustics.transfer import Losses, losses, transfer
from .point_surcharges import surcharges
from .scene import GRAZING, MEDIAN, NONE, T_TOP, AcousticScene, Levels, Receivers, Records, Rules, group_count
from .tracer import Leg, Paths, Tracer

_BANDS = np.arange(8)[:, None]


class Screened(NamedTuple):
    """Per path: the edge that counts, as its place in `Leg.edges` or NONE, and what it does."""

    edge: np.ndarray
    detour: np.ndarray
    loss: np.ndarray
    flags: np.ndarray


class Terms(NamedTuple):
    """One value per path, or per octave and path."""

    section: Section
    zones: Zones
    sb: np.ndarray
    sw: np.ndarray
    screened: Screened
    spread: np.ndarray
    losses: Losses
    end_on: np.ndarray


def _soft_length(leg: Leg, distance: np.ndarray) -> np.ndarray:
    """The integral of the ground factor from the receiver up to a distance."""
    at, step = np.array([(change.distance, change.soft) for change in leg.changes]).T
    return np.maximum(distance[:, None] - at, 0) @ step


def _ground_area(leg: Leg, distance: np.ndarray) -> np.ndarray:
    """The integral of the ground level, counted from the level at the receiver."""
    at, step = np.array([(change.distance, change.slope) for change in leg.changes]).T
    return np.maximum(distance[:, None] - at, 0) ** 2 @ step / 2


def _zones(paths: Paths, section: Section, sine: np.ndarray, ground: float) -> Zones:
    leg, distance = paths.leg, section.distance
    zone = zone_length(distance)
    hard = paths.lanes["porous"] * hard_length(distance, sine)
    near, far = _soft_length(leg, zone), _soft_length(leg, distance - zone)
    at_source = ground + (_ground_area(leg, distance) - _ground_area(leg, distance - zone)) / zone
    at_receiver = ground + _ground_area(leg, zone) / zone
    return Zones(
        (_soft_length(leg, distance - hard) - far) / zone,
        middle_fraction(distance, far - near),
        near / zone,
        np.maximum(section.source_z - at_source, 0),
        np.maximum(section.receiver_z - at_receiver, 0),
    )


def _screened(paths: Paths, section: Section) -> Screened:
    """Weigh every edge for every path, and keep the one with the largest sum over the bands."""
    hits, count = paths.leg.edges, len(section.distance)
    if not hits:
        return Screened(np.full(count, NONE), np.full(count, np.nan), np.zeros((8, count)), np.zeros(count, int))

    walls = np.array([hit.wall for hit in hits])[:, None]
    edges = Edge(*np.array([(h.distance, h.top, h.height, h.wall["cp"], h.cosine) for h in hits]).T[..., None])
    between = (edges.distance < section.distance) & ((walls["deck"] == NONE) | (walls["deck"] == paths.lanes["deck"]))
    epsilon = detour(section, edges.distance, edges.top)
    t_top = np.where(walls["kind"] == T_TOP, t_top_correction(section, edges), 0.0)
    loss = screening(epsilon, edges.height, t_top - edges.cp, _BANDS[..., None])
    flags = T_TOP * (t_top > 0)

    each = np.arange(count)
    medians = between & (walls["kind"] == MEDIAN)
    if medians.any():
        nearest = np.where(medians, edges.distance, -1).argmax(axis=0)
        median = Edge(*(values[nearest, 0] for values in edges))
        gap = np.array([hit.wall[f"gap_{hit.side}"] for hit in hits])[nearest]
        pairs = between & medians.any(axis=0) & is_side_screen(section, edges, median, gap)
        loss = loss + pairs * median_correction(section, edges, median, _BANDS[..., None])
        flags = flags | MEDIAN * pairs
        between[nearest, each] &= ~pairs.any(axis=0)

    score = np.where(between, loss.sum(axis=0), -1)
    best = np.where(between & (score >= score.max(axis=0)), epsilon, -np.inf).argmax(axis=0)
    found = between.any(axis=0)
    return Screened(
        np.where(found, best, NONE),
        np.where(found, epsilon[best, each], np.nan),
        loss[:, best, each] * found,
        flags[best, each] * found,
    )


def terms(paths: Paths, point: Records, receiver_z: float, scene: AcousticScene, rules: Rules) -> Terms:
    leg = paths.leg
    distance, source_z, sine = source_point(paths.pieces)
    section = Section(distance, source_z, receiver_z)
    zones = _zones(paths, section, sine, point["ground"])
    screened = _screened(paths, section)
    # The last row serves paths without an edge: one far under the ray leaves Sb = Sw = 1.
    at, top = np.array([(hit.distance, hit.top) for hit in leg.edges] + [(0, -1e9)])[screened.edge].T
    sb, sw = ground_effectiveness(section, at, top, zones.source_height, zones.receiver_height)
    reflection = sum((scene.losses[m.wall[m.side]] for m in leg.mirrors), np.zeros(8))[:, None] + 0 * distance
    per_band = [losses(section, zones, sb, sw, screened.loss[b], reflection[b], b) for b in range(8)]
    spread = (horizontal_spreading if rules.horizontal else spreading)(paths.pieces, receiver_z)
    end_on = (sine < GRAZING) & (not leg.mirrors)
    return Terms(section, zones, sb, sw, screened, spread, Losses(*np.stack(per_band, axis=1)), end_on)


def emitted(scene: AcousticScene, emitters: np.ndarray, surcharge: np.ndarray) -> np.ndarray:
    """10^((L_E + ΔL_OP) / 10) per path, period and octave, given one point's surcharge per group."""
    power = scene.power[emitters]
    return power[:, 0] + power[:, 1] * energy(surcharge[scene.group[emitters]])[:, None, None]


class ShapelyEngine:
    def __init__(self, scene: AcousticScene, rules: Rules) -> None:
        self.scene, self.rules, self.tracer = scene, rules, Tracer(scene, rules)

    def levels(self, receivers: Receivers, stop: np.ndarray) -> Levels:
        """The levels at the receivers. Gives up when `stop[0]` is set."""
        scene = self.scene
        out = Levels.empty(len(receivers.z), group_count(scene))
        for point, surcharge in zip(receivers.points, surcharges(scene, receivers.points), strict=True):
            for paths in self.tracer.trace(point):
                if stop[0]:
                    return out
                emitters = paths.lanes["emitter"]
                for row in range(point["first"], point["stop"]):
                    found = terms(paths, point, receivers.z[row], scene, self.rules)
                    factor = transfer(found.spread, found.losses).T[:, None, :]
                    heard = emitted(scene, emitters, surcharge) * factor
                    out.spectrum[row] += heard.sum(axis=0)
                    np.add.at(out.groups[row], scene.group[emitters], heard.sum(axis=2))
                    out.end_on[row] += (scene.power[emitters].sum(axis=1) * factor)[found.end_on].sum()
                    out.flags[row] |= np.bitwise_or.reduce(found.screened.flags)
        return out
