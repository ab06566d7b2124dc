"""What the kernel reads, and the scratch space in which it works."""

from typing import NamedTuple

import numpy as np

from ..relief import Relief, sample_distances
from ..scene import Records, Rules
from .index import Index, Search
from .pack import WIDTH

AX, AY, AZ, BX, BY, BZ, EMITTER, DECK, POROUS = range(9)
"""Rows of `Scratch.pieces`. An empty slot has the emitter NONE. All heights count from the ground at the receiver."""
DISTANCE, LEVEL, SLOPE, AREA, HIGHEST = range(5)
"""Rows of `Scratch.ground`. Levels count from the ground at the receiver; HIGHEST is per eight samples."""

_LEG = np.dtype(
    [(name, "f8") for name in ("x", "y", "lx", "ly", "rx", "ry", "ux", "uy", "start", "nx", "ny", "lowest", "base")]
    + [(name, "i8") for name in ("deck", "edges", "changes", "samples", "next", "stretch")]
)
_HIT = np.dtype(
    [("exact", "f8")]
    + [(name, "f4") for name in ("distance", "top", "height", "cp", "cosine", "gap")]
    + [(name, "i4") for name in ("wall", "deck", "face")]
    + [("kind", "i2"), ("plain", "?"), ("gentle", "?")],
    align=True,
)
_CHANGE = np.dtype([(name, "f8") for name in ("distance", "soft")])


class IndexedScene(NamedTuple):
    """A scene with its indexes."""

    lanes: np.ndarray
    """Per lane: its ends, their heights, its emitter, and its deck plus 2, negative if it is porous."""
    walls: Records
    seams: np.ndarray
    lane_index: Index
    wall_index: Index
    seam_index: Index
    outlines: np.ndarray
    """Per run of up to eight walls of one object, four rows: the coordinates of their ends."""
    runs: np.ndarray
    """Per run: its first wall, and the range of runs of its object, which is empty for terrain and decks."""
    losses: np.ndarray
    relief: Relief
    per_stretch: int
    """With a barrier under design, each of its stretches has so many emitters of its own; else 0."""


class Scratch(NamedTuple):
    """One thread's memory. The first five arrays have a row for each number of reflections."""

    legs: Records
    """The wedge, its mirror (distance, normal), the lowest mirror's top, and how far the lists are filled."""
    hits: Records
    changes: Records
    reflection: np.ndarray
    ground: np.ndarray
    pieces: np.ndarray
    search: Search
    crossings: np.ndarray
    plain: np.ndarray
    """The distance and top of a leg's plain edges, and per height the slant excess up to each."""
    walls: np.ndarray
    verdicts: np.ndarray
    """Per object, at its first run: twice the number of the search that tested it last, plus 1 if it spanned."""
    screening: np.ndarray
    """Octave by path, as is `block`."""
    block: np.ndarray
    transfer: np.ndarray
    """Per height and emitter, the transfer factor of each octave so far; then the same for end-on paths."""
    log: np.ndarray
    logged: np.ndarray


def allocate(scene: IndexedScene, rules: Rules, heights: int, emitters: int, room: int, log: np.ndarray) -> Scratch:
    """Scratch with room for so many pieces, edges and ground changes in one leg."""
    depth, items = rules.reflections + 1, max(len(scene.lanes), len(scene.runs), len(scene.seams))
    entries = max(len(index.item) for index in (scene.lane_index, scene.wall_index, scene.seam_index))
    distances = sample_distances(rules.max_distance)
    ground = np.zeros((depth, HIGHEST + 1, len(distances) + WIDTH), np.float32)
    ground[:, DISTANCE] = np.r_[distances, distances[-1] + np.arange(1, WIDTH + 1)]
    return Scratch(
        np.zeros(depth, _LEG),
        np.empty((depth, room), _HIT),
        np.empty((depth, room), _CHANGE),
        np.zeros((depth, 8), np.float32),
        ground,
        np.zeros((POROUS + 1, room + 2 * WIDTH), np.float32),
        Search(
            np.zeros((2, WIDTH), np.float32),
            np.empty(entries + 4 * WIDTH, np.int32),
            np.zeros(items + 1, np.int64),
            np.empty(WIDTH * (entries + 2), np.int32),
        ),
        np.zeros((2, WIDTH)),
        np.zeros((2 + heights, room + WIDTH), np.float32),
        np.empty(room + WIDTH, np.int32),
        np.zeros(len(scene.runs), np.int64),
        np.zeros((8, WIDTH), np.float32),
        np.zeros((8, WIDTH), np.float32),
        np.zeros((heights * emitters, 16)),
        log,
        np.zeros(1, np.int64),
    )
