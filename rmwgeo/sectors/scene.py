"""The scene: everything that a tracer needs, as plain arrays."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
import pandas as pd

from ..acoustics.maths import Mask, Value, formula, maximum, minimum

Records: TypeAlias = np.ndarray
"""A structured NumPy array, with one of the types below."""


class Record(Protocol):
    """One row of `Records`. Compiled code reads and writes its fields as attributes."""

    def __getitem__(self, field: str, /) -> Any: ...

    def __getattr__(self, field: str, /) -> Any: ...

    def __setattr__(self, field: str, value: Value, /) -> None: ...


SECTOR = 2.0
"""Opening angle of a sector, degrees."""
TOUCH = 1e-6
"""Crossings within this many metres of a mirror belong to the mirror."""
ORDINARY, T_TOP, MEDIAN = 0, 1, 2
"""Kinds of wall. The last two are also the bits of `Levels.flags`."""
HILL = 8
"""The bit of `Levels.flags` for screening by ground without a crest."""
NONE = -1
PLAIN_FACE = 0
"""The row of `AcousticScene.losses` for a building's wall that has no absorption of its own."""
OPEN_GROUND = -math.inf
"""In place of the height of a roof."""


def _record(floats: str, integers: str = "") -> np.dtype[Any]:
    return np.dtype([(n, "f8") for n in floats.split()] + [(n, "i4") for n in integers.split()])


LANE = _record("ax ay bx by az bz", "emitter deck porous spare")
"""A straight stretch of source line. `deck` numbers the viaduct that it lies on."""
WALL = _record(
    "ax ay bx by top_a top_b foot_a foot_b roof_left roof_right width cp gap_left gap_right",
    "object kind left right deck gentle stretch spare",
)
"""A straight edge, sorted by `object`; NONE there is terrain or a deck, which spans every sector.

`left` and `right` are rows of `AcousticScene.losses` for the sides that reflect. A wall with a `deck` acts on that
viaduct's lanes only. The roofs are the heights on both sides of a building's wall, and NaN for any other. `width` is
that of the whole face, where the method asks. `stretch` numbers, from 1, the parts of a barrier that is being designed.

SRM2 alone reads `cp`, `kind`, the gaps from a median barrier to the nearest lanes, and `gentle`: an edge that counts
only where it blocks the line of sight.
"""
SEAM = _record("ax ay bx by soft")
"""A line where the ground changes: its factor on the left, less that on the right."""
BEND = _record("ax ay bx by az bz left_gx left_gy right_gx right_gy", "convex spare")
"""A line along which drawn terrain changes its slope, with the gradient on both sides."""
SITE = _record("x y q", "group obstacle")
"""Where a junction or obstacle acts on one group of links."""
POINT = _record("x y azimuth ground soft gx gy", "first stop")
"""A place to compute, with the level, factor and gradient of its ground. Its heights are `Receivers.z[first:stop]`."""


class AcousticScene(NamedTuple):
    lanes: Records
    walls: Records
    seams: Records
    bends: Records
    sites: Records
    losses: np.ndarray
    """The loss in dB per kind of reflecting face and octave."""
    power: np.ndarray
    """The emission per emitter, part, period and octave. The second part takes the surcharge of the `sites`."""
    group: np.ndarray
    """Per emitter, the number of its group of links. Levels are kept apart for each group."""


class Tracing(NamedTuple):
    """What a method asks of the tracers."""

    half_plane: bool
    """Whether a facade point hears only what lies before it. Otherwise it hears all but its own facade's reflection."""
    spanning: bool
    """Whether an object counts only where both boundaries of a sector cut it."""
    follows_view: bool
    """Whether sectors are split at the corners that a point sees, directly or in a mirror."""
    piece_ratio: float
    """A piece of lane is halved while one end is over so many times as far away as the other."""
    narrowest_mirror: float
    """How wide a face must look to reflect, m."""
    sector: float = SECTOR
    """The opening angle of a sector in degrees, at most `SECTOR`."""


class Rules(NamedTuple):
    reflections: int
    max_distance: float
    tracing: Tracing
    propagation: Any
    """The method's own settings, as a named tuple of numbers. The tracers only pass it on."""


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
    if dtype == WALL:
        rows["roof_left"] = rows["roof_right"] = np.nan
    for name, values in ({"ax": a[:, 0], "ay": a[:, 1], "bx": b[:, 0], "by": b[:, 1]} | columns).items():
        rows[name] = values
    return rows


def ends(rows: Records) -> np.ndarray:
    """The segments' coordinates, with shape (segments, 2 ends, x and y)."""
    return np.stack([rows["ax"], rows["ay"], rows["bx"], rows["by"]], axis=1).reshape(-1, 2, 2)


@formula
def field_of_view(azimuth: float, half_plane: bool = True) -> tuple[float, float]:
    """The bearings between which a point receives sound. A point without an azimuth hears all round."""
    if math.isnan(azimuth) or not half_plane:
        return -SECTOR / 2, 360 - SECTOR / 2
    return azimuth - 90, azimuth + 90


@formula
def sector_end(start: float, last: float, width: float = SECTOR) -> float:
    """The next boundary after a bearing. Those of 2° lie on odd bearings, so that the planes lie on even ones."""
    end = width * math.floor((start + 1e-6) / width + 0.5) + width / 2
    return last if end > last - 1e-6 else end


@formula
def needs_halving(ax: Value, ay: Value, bx: Value, by: Value, ratio: float) -> Mask:
    """Whether a piece, seen from the origin, is over 1 m long with one end over `ratio` times as far as the other."""
    to_a, to_b = ax * ax + ay * ay, bx * bx + by * by
    # The margins keep round numbers in a drawing clear of the thresholds.
    uneven = maximum(to_a, to_b) > (ratio * ratio + 1e-5) * minimum(to_a, to_b)
    return uneven & ((bx - ax) * (bx - ax) + (by - ay) * (by - ay) > 1.0001)


def with_common_lanes(scenes: Sequence[AcousticScene]) -> list[AcousticScene]:
    """The scenes, each with the lanes of all; those that are not its own are silent.

    No lane affects the paths of another, so one trace of these lanes serves every scene exactly.
    """
    if len(scenes) == 1:
        return list(scenes)
    lanes = np.concatenate([scene.lanes for scene in scenes])
    owner, own = np.repeat(np.arange(len(scenes)), [len(scene.lanes) for scene in scenes]), lanes["emitter"].copy()
    lanes["emitter"] = 0
    place = np.unique(lanes.view(f"V{LANE.itemsize}"), return_inverse=True)[1]
    copy = pd.Series(place).groupby([owner, place]).cumcount().to_numpy()  # two links may lie on one line
    _, first, lane = np.unique(place * (copy.max(initial=0) + 1) + copy, return_index=True, return_inverse=True)
    table = np.full((len(first), len(scenes)), NONE)
    table[lane, owner] = own
    common = lanes[first]
    emitters, common["emitter"] = np.unique(table, axis=0, return_inverse=True)
    return [
        scene._replace(
            lanes=common,
            power=np.concatenate([scene.power, np.zeros((1, 2, 3, 8))])[emitters[:, n]],
            group=np.r_[scene.group, 0][emitters[:, n]],
        )
        for n, scene in enumerate(scenes)
    ]
