"""What the compiled tracer reads, and the scratch space in which it works."""

from typing import NamedTuple

import numpy as np

from ..relief import Relief, sample_distances
from ..scene import SECTOR, Records, Rules
from ..view import NARROWEST
from .index import Index, Search
from .pack import WIDTH

AX, AY, AZ, BX, BY, BZ, EMITTER, DECK, POROUS = range(9)
"""Rows of `Scratch.pieces`. An empty slot has the emitter NONE. All heights count from the ground at the receiver."""
DISTANCE, LEVEL, SLOPE, AREA, HIGHEST = range(5)
"""Rows of `Scratch.ground`. Levels count from the ground at the receiver; HIGHEST is per eight samples."""

_LEG = np.dtype(
    [(name, "f8") for name in ("x", "y", "lx", "ly", "rx", "ry", "ux", "uy", "base", "gx", "gy")]
    + [(name, "f8") for name in ("start", "nx", "ny", "top", "lowest", "middle_x", "middle_y")]
    + [(name, "i8") for name in ("deck", "edges", "changes", "samples", "next", "stretch", "takes")]
)
_HIT = np.dtype(
    [("exact", "f8")]
    + [(name, "f4") for name in ("distance", "top", "height", "cp", "cosine", "gap")]
    + [(name, "i4") for name in ("wall", "deck", "face")]
    + [("kind", "i2"), ("gentle", "?"), ("from_right", "?")],
    align=True,
)
_PART = np.dtype([("start", "f8"), ("end", "f8"), ("takes", "i8")])
_CHANGE = np.dtype([(name, "f8") for name in ("distance", "soft")])


class IndexedScene(NamedTuple):
    """A scene with its indexes."""

    lanes: np.ndarray
    """Per lane: its ends, their heights, its emitter, and its deck plus 2, negative if it is porous."""
    walls: Records
    seams: np.ndarray
    bends: Records
    lane_index: Index
    wall_index: Index
    seam_index: Index
    bend_index: Index
    outlines: np.ndarray
    """Per run of up to eight walls of one object, four rows: the coordinates of their ends."""
    runs: np.ndarray
    """Per run: its first wall, and the range of runs of its object, which is empty if it need not span a sector."""
    losses: np.ndarray
    relief: Relief
    per_stretch: int
    """With a barrier under design, each of its stretches has so many emitters of its own; else 0."""


class Scratch(NamedTuple):
    """One thread's memory for tracing. The first five arrays have a row for each number of reflections."""

    legs: Records
    """The wedge, the ground at the point, the mirror (distance, normal, top), the lowest mirror's top, and counts."""
    hits: Records
    changes: Records
    reflection: np.ndarray
    """The loss in the leg's mirrors, in dB per octave."""
    ground: np.ndarray
    pieces: np.ndarray
    search: Search
    crossings: np.ndarray
    walls: np.ndarray
    verdicts: np.ndarray
    """Per object, at its first run: twice the number of the search that tested it last, plus 1 if it spanned."""
    facade: np.ndarray
    """The normal of the point's own facade, and how far that lies along it; infinitely far without one."""
    parts: Records
    """Of the sector: the bearings between which each lies, and which paths it takes."""
    transfer: np.ndarray
    """Per height and emitter, the transfer factors so far: eight octaves for each period, then for end-on paths."""


class Visit(NamedTuple):
    """A leg that has been traced, as a method gets it."""

    depth: int
    """Its number of reflections, which is its row in `Scratch`."""
    slots: int
    """How many slots of `Scratch.pieces` it fills."""
    farthest: float
    """No source or mirror of it lies beyond this distance."""
    z: np.ndarray
    flags: np.ndarray
    """For each height z of the point."""
    emitters: int
    """How many rows of `Scratch.transfer` each height has."""


def empty_parts() -> Records:
    """Room for the most parts that a sector can have."""
    return np.zeros(4 * round(SECTOR / NARROWEST), _PART)


def allocate(scene: IndexedScene, rules: Rules, totals: int, periods: int, room: int) -> Scratch:
    """Scratch with room for so many pieces, edges and ground changes in one leg."""
    depth, items = rules.reflections + 1, max(len(scene.lanes), len(scene.runs), len(scene.seams), len(scene.bends))
    entries = max(len(index.item) for index in (scene.lane_index, scene.wall_index, scene.seam_index, scene.bend_index))
    distances = sample_distances(rules.max_distance)
    ground = np.zeros((depth, HIGHEST + 1, len(distances) + WIDTH), np.float32)
    ground[:, DISTANCE] = np.r_[distances, distances[-1] + np.arange(1, WIDTH + 1)]
    return Scratch(
        legs=np.zeros(depth, _LEG),
        hits=np.empty((depth, room), _HIT),
        changes=np.empty((depth, room), _CHANGE),
        reflection=np.zeros((depth, 8), np.float32),
        ground=ground,
        pieces=np.zeros((POROUS + 1, room + 2 * WIDTH), np.float32),
        search=Search(
            np.zeros((2, WIDTH), np.float32),
            np.empty(entries + 4 * WIDTH, np.int32),
            np.zeros(items + 1, np.int64),
            np.empty(WIDTH * (entries + 2), np.int32),
        ),
        crossings=np.zeros((2, WIDTH)),
        walls=np.empty(room + WIDTH, np.int32),
        verdicts=np.zeros(len(scene.runs), np.int64),
        facade=np.array([0, 0, np.inf]),
        parts=empty_parts(),
        transfer=np.zeros((totals, 8 * (periods + 1))),
    )
