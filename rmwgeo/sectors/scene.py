"""The scene: everything that a tracer needs, as plain arrays."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..acoustics.maths import formula

Records: TypeAlias = Any
"""A structured NumPy array, or one row of it."""

SECTOR = 2.0
"""Opening angle of a sector, degrees."""
GRAZING = math.sin(math.radians(SECTOR))
"""Below this sin Θ a lane is seen end-on, a case for further study (§ 2.6)."""
TOUCH = 1e-6
"""Crossings within this many metres of a mirror belong to the mirror."""
ORDINARY, T_TOP, MEDIAN = 0, 1, 2
"""Kinds of wall. The last two are also the bits of `Levels.flags`."""
HILL = 8
"""The bit of `Levels.flags` for screening by ground without a crest."""
NONE = -1


def _record(floats: str, integers: str = "") -> np.dtype[Any]:
    return np.dtype([(n, "f8") for n in floats.split()] + [(n, "i4") for n in integers.split()])


LANE = _record("ax ay bx by az bz", "emitter deck porous spare")
"""A straight stretch of source line. `deck` numbers the viaduct that it lies on."""
WALL = _record("ax ay bx by top_a top_b foot_a foot_b cp gap_left gap_right", "object kind left right deck gentle")
"""A straight edge, sorted by `object`; NONE there is terrain or a deck, which spans every sector.

`left` and `right` are rows of `AcousticScene.losses` for the sides that reflect. A wall with a `deck` acts on that
viaduct's lanes only, and a `gentle` one only where it blocks the line of sight. The gaps are a median barrier's
distances to the nearest lanes.
"""
SEAM = _record("ax ay bx by soft")
"""A line where the ground changes: its factor on the left, less that on the right."""
SITE = _record("x y q", "group obstacle")
"""Where a junction or obstacle acts on one group of links."""
POINT = _record("x y azimuth ground soft", "first stop")
"""A place to compute, with the ground under it. Its heights are `Receivers.z[first:stop]`."""


class AcousticScene(NamedTuple):
    lanes: Records
    walls: Records
    seams: Records
    sites: Records
    losses: np.ndarray
    """δ_ref in dB per kind of reflecting face and octave."""
    power: np.ndarray
    """10^(L_E/10) per emitter, (other traffic, mv and zv), period and octave."""
    group: np.ndarray
    """Per emitter, its group: the slow or the fast links of one road."""


class Rules(NamedTuple):
    reflections: int
    max_distance: float
    horizontal: bool


class Receivers(NamedTuple):
    points: Records
    z: np.ndarray

    def part(self, first: int, stop: int) -> "Receivers":
        points = self.points[first:stop].copy()
        low, high = points["first"][0], points["stop"][-1]
        points["first"] -= low
        points["stop"] -= low
        return Receivers(points, self.z[low:high])


class Levels(NamedTuple):
    """10^(L/10), one row per receiver height."""

    spectrum: np.ndarray
    """Per period and octave."""
    groups: np.ndarray
    """Per group and period."""
    end_on: np.ndarray
    """Of direct paths with Θ < Φ, summed over the periods, without surcharge."""
    flags: np.ndarray

    @classmethod
    def empty(cls, rows: int, groups: int) -> "Levels":
        return cls(np.zeros((rows, 3, 8)), np.zeros((rows, groups, 3)), np.zeros(rows), np.zeros(rows, np.int64))


def group_count(scene: AcousticScene) -> int:
    return int(scene.group.max(initial=-1)) + 1


def records(dtype: np.dtype[Any], a: np.ndarray, b: np.ndarray, **columns: Any) -> Records:
    """Records for the segments from points a to points b."""
    rows = np.zeros(len(a), dtype)
    for name, values in ({"ax": a[:, 0], "ay": a[:, 1], "bx": b[:, 0], "by": b[:, 1]} | columns).items():
        rows[name] = values
    return rows


def ends(rows: Records) -> np.ndarray:
    """The segments' coordinates, with shape (segments, 2 ends, x and y)."""
    return np.stack([rows["ax"], rows["ay"], rows["bx"], rows["by"]], axis=1).reshape(-1, 2, 2)


@formula
def field_of_view(azimuth: float) -> tuple[float, float]:
    """The bearings between which a point receives sound: a half plane on a facade, else all round."""
    if math.isnan(azimuth):
        return -SECTOR / 2, 360 - SECTOR / 2
    return azimuth - 90, azimuth + 90


@formula
def sector_end(start: float, last: float) -> float:
    """The next boundary after a bearing. Boundaries lie on odd bearings, so that planes lie on even ones."""
    end = SECTOR * math.floor((start + 1e-6) / SECTOR + 0.5) + SECTOR / 2
    return last if end > last - 1e-6 else end


@formula
def needs_halving(ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether a piece, seen from the origin, is over 1 m long with one end over 1.5 times as far as the other."""
    to_a, to_b = ax * ax + ay * ay, bx * bx + by * by
    # The margins keep round numbers in a drawing clear of the thresholds.
    return max(to_a, to_b) > 2.25001 * min(to_a, to_b) and (bx - ax) ** 2 + (by - ay) ** 2 > 1.0001
