"""The vertical section of CNOSSOS-EU along a leg, unfolded at its mirrors (§ 2.5.3).

x runs from the receiver outward. One section serves all sources on the leg: a path reads it up to its source.
"""

from typing import NamedTuple

import numpy as np

from ...acoustics.cnossos.ground_effect import MeanGround, mean_ground
from ...acoustics.maths import Value
from ..legs import Leg
from ..relief import FIRST_HILL, Relief, read_relief, sample_distances
from ..scene import NONE, Record


class Profile(NamedTuple):
    """Straight pieces between the places `x`. A piece may start at another height than the last one ended."""

    x: np.ndarray
    start: np.ndarray
    end: np.ndarray
    factor: np.ndarray
    """G of each piece."""

    def integrals(self, up_to: np.ndarray) -> np.ndarray:
        """∫H dx, ∫xH dx and ∫G dx from the receiver up to some places, with shape (3, places)."""
        lengths = np.diff(self.x)
        before = np.cumsum(self._over(np.arange(len(lengths)), lengths), axis=1)
        piece = np.clip(np.searchsorted(self.x, up_to, "right") - 1, 0, len(lengths) - 1)
        return np.where(piece > 0, before[:, piece - 1], 0) + self._over(piece, up_to - self.x[piece])

    def _over(self, piece: np.ndarray, length: np.ndarray) -> np.ndarray:
        """The integrals over the first metres of some pieces."""
        start = self.start[piece]
        rise = (self.end[piece] - start) * length / np.diff(self.x)[piece]
        area = length * (start + rise / 2)
        return np.array([area, self.x[piece] * area + length**2 * (start / 2 + rise / 3), length * self.factor[piece]])


class Candidates(NamedTuple):
    """What may diffract: the tops of walls and screens, and the terrain where it bends downward."""

    x: np.ndarray
    z: np.ndarray
    deck: np.ndarray
    """The viaduct whose lanes alone it screens, or NONE."""
    sampled: np.ndarray
    """A sample of a raster is an edge only where it blocks a ray, and not right beside the source."""


class Mirror(NamedTuple):
    x: float
    top: float
    loss: np.ndarray
    """−10 lg(1 − αr) per octave."""


class VerticalSection(NamedTuple):
    bare: Profile
    roofed: Profile
    facades: np.ndarray
    """x of the walls of buildings, ascending."""
    candidates: Candidates
    mirrors: tuple[Mirror, ...]

    def last_facade(self, source: Value) -> np.ndarray:
        """Beyond this x, the ground is bare for a source: a road that runs through a building has no roof."""
        return np.r_[0, self.facades][np.searchsorted(self.facades, source)]

    def mean_ground(self, start: Value, end: Value, source: Value) -> MeanGround:
        """The mean plane and Gpath from `start` to `end`, on the paths from sources at x = `source`."""
        places, last = np.array([start, end]), self.last_facade(source)
        roofed = np.minimum(places, last).ravel()
        sums = self.roofed.integrals(roofed) - self.bare.integrals(roofed) + self.bare.integrals(places.ravel())
        return mean_ground(start, end - start, *(sums[:, np.size(start) :] - sums[:, : np.size(start)]))


def course(leg: Leg, point: Record, x: np.ndarray) -> np.ndarray:
    """The places in plan that lie so far along the folded path."""
    far = max(x.max(), leg.start) + 1
    turns = [0, *(mirror.distance for mirror in leg.mirrors), far]
    corners = [(point["x"], point["y"]), *(mirror.place for mirror in leg.mirrors), leg.origin + far * leg.axis]
    return np.column_stack([np.interp(x, turns, axis) for axis in np.array(corners).T])


def _drawn_ground(leg: Leg, point: Record, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """The ground at the receiver, the bends, the mirrors and the end. Between bends it lies in one plane."""
    bends = sorted(leg.bends, key=lambda bend: bend.distance)
    known_x = np.array([0.0, *(bend.distance for bend in bends)])
    known_z = np.array([point["ground"], *(bend.z for bend in bends)])
    slope = np.array([(point["gx"], point["gy"]), *(bend.gradient for bend in bends)])
    x = np.unique([*known_x, *(mirror.distance for mirror in leg.mirrors), reach])
    last = np.searchsorted(known_x, x, "right") - 1
    return x, known_z[last] + ((course(leg, point, x) - course(leg, point, known_x[last])) * slope[last]).sum(axis=1)


def _roofs(leg: Leg) -> tuple[np.ndarray, np.ndarray]:
    """x of the walls of buildings, and the roof before each of them and after the last; −inf for open ground.

    Both walls of a stretch must agree on its roof, so that a wall that was missed cannot roof a field.
    """
    walls = sorted((hit for hit in leg.edges if not np.isnan(hit.wall["roof_left"])), key=lambda hit: hit.distance)
    before = np.array([hit.wall[f"roof_{hit.side}"] for hit in walls])
    behind = np.array([hit.wall["roof_right" if hit.side == "left" else "roof_left"] for hit in walls])
    roofs = np.where(np.isfinite(before), np.r_[before[:1], behind[:-1]], -np.inf)
    return np.array([hit.distance for hit in walls]), np.r_[roofs, -np.inf]


def cut_section(leg: Leg, point: Record, relief: Relief, losses: np.ndarray, reach: float) -> VerticalSection:
    """The section from a point to `reach` metres along a leg. `losses` are the scene's."""
    edges = [(hit.distance, hit.top, hit.wall["deck"], False) for hit in leg.edges]
    edges += [(bend.distance, bend.z, NONE, False) for bend in leg.bends if bend.convex]
    if relief.far.z.size:
        ground_x = sample_distances(reach)
        ground_z = read_relief(relief, course(leg, point, ground_x), ground_x)
        edges += [(x, z, NONE, True) for x, z in zip(ground_x[FIRST_HILL:], ground_z[FIRST_HILL:], strict=True)]
    else:
        ground_x, ground_z = _drawn_ground(leg, point, reach)
    facades, roofs = _roofs(leg)
    seams, steps = np.array([(change.distance, change.soft) for change in leg.changes]).T

    x = np.unique(np.r_[ground_x, facades, seams])
    z, middle = np.interp(x, ground_x, ground_z), (x[1:] + x[:-1]) / 2
    bare = Profile(x, z[:-1], z[1:], (middle[:, None] > seams) @ steps)
    roof = roofs[np.searchsorted(facades, middle)]
    covered = np.isfinite(roof)
    roofed = Profile(x, np.where(covered, roof, bare.start), np.where(covered, roof, bare.end), bare.factor * ~covered)
    table = np.array(edges, float).reshape(-1, 4).T
    mirrors = tuple(Mirror(hit.distance, hit.top, losses[hit.wall[hit.side]]) for hit in leg.mirrors)
    return VerticalSection(bare, roofed, facades, Candidates(table[0], table[1], table[2], table[3] > 0), mirrors)
