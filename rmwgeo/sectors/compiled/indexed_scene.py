"""Laying a scene out for the kernel: indexes, and walls in runs of eight."""

import math
from collections.abc import Callable

import numpy as np

from ...model import limits
from ..relief import Relief
from ..scene import NONE, AcousticScene, Records, ends
from .index import Index, IndexGrid
from .memory import IndexedScene
from .pack import WIDTH

# Per square of a row's height so many segments, and a cell's length over that height. Found by measuring.
_LANES, _WALLS, _SEAMS = (10.0, 1.0), (32.0, 1.0), (4.0, 1.0)


def _grids(segments: np.ndarray, window: np.ndarray, density: float, stretch: float) -> tuple[IndexGrid, IndexGrid]:
    """Over the segments in a window, with about `density` of them in a square of a row's height."""
    if not len(segments):
        return IndexGrid(0.0, 0.0, 1.0, 1.0, 0, 0, 0), IndexGrid(0.0, 0.0, 1.0, 1.0, 0, 0, 0)
    x, y = segments[:, ::2], segments[:, 1::2]
    west, south = (np.maximum([x.min(), y.min()], window[:2]) - 1).tolist()
    width, height = np.maximum(np.minimum([x.max(), y.max()], window[2:]) + 1 - [west, south], 1.0).tolist()
    row = max(math.sqrt(width * height * density / len(segments)), 15.0)
    cell = row * stretch
    eastward = IndexGrid(west, south, cell, row, int(width / cell) + 1, int(height / row) + 1, 0)
    return eastward, IndexGrid(
        south, west, cell, row, int(height / cell) + 1, int(width / row) + 1, eastward.columns * eastward.rows
    )


def _index(
    grids: tuple[IndexGrid, IndexGrid],
    segments: np.ndarray,
    items: np.ndarray,
    table: np.ndarray,
    enter: Callable[..., None],
    circles: bool = False,
) -> Index:
    """Index items, each with a row of the table, by the cells that their segments touch."""
    views, cells = (segments, segments.take([1, 0, 3, 2], axis=1)), grids[1].first + grids[1].columns * grids[1].rows

    def walk(cursor: np.ndarray, entered: np.ndarray) -> np.ndarray:
        for grid, view in zip(grids, views, strict=True):
            enter(grid, view, items, np.full(cells, -1), cursor, entered)
        return cursor

    start = np.r_[0, np.cumsum(walk(np.zeros(cells, np.int64), np.empty(0, np.int32)))]
    entered = np.empty(start[-1], np.int32)
    walk(start[:-1].copy(), entered)
    corner = np.array([grids[0].x, grids[0].y])
    local = table - np.r_[corner, 0 * corner if circles else corner]
    slack = 2e-3 + 1e-6 * max(abs(segments - np.tile(corner, 2)).max(initial=0), 2 * limits.MAX_DISTANCE)
    local[:, 2:] += slack * circles
    columns = np.full((4, len(entered) + WIDTH), np.nan, np.float32)  # with room for a pack from the last entry
    columns[:, :-WIDTH] = local.T.astype(np.float32).take(entered, axis=1)
    return Index(*grids, start.astype(np.int32), entered, columns, float(slack))


def _segment_index(
    rows: Records, window: np.ndarray, enter: Callable[..., None], density: float, stretch: float
) -> Index:
    segments = ends(rows).reshape(-1, 4)
    return _index(_grids(segments, window, density, stretch), segments, np.arange(len(rows)), segments, enter)


def _table(rows: Records, *more: np.ndarray) -> np.ndarray:
    """The ends and four more columns. It has a row even for no rows, as a pack's spare slots read the first."""
    table = np.zeros((max(len(rows), 1), 8))
    table[: len(rows), : 4 + len(more)] = np.column_stack([ends(rows).reshape(-1, 4), *more])
    return table


def _circles(xy: np.ndarray, first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centre and radius of a circle around each range of segments."""
    low = np.minimum.reduceat(np.minimum(xy[:, 0], xy[:, 1]), first)
    centre = (low + np.maximum.reduceat(np.maximum(xy[:, 0], xy[:, 1]), first)) / 2
    offset = xy - np.repeat(centre, np.diff(first, append=len(xy)), axis=0)[:, None]
    square = offset[..., 0] ** 2 + offset[..., 1] ** 2
    return centre, np.sqrt(np.maximum.reduceat(np.maximum(square[:, 0], square[:, 1]), first)) + 1e-3


def index_scene(
    scene: AcousticScene, relief: Relief, spanning: bool, window: np.ndarray, enter: Callable[..., None]
) -> IndexedScene:
    """`enter` is the compiled `index.enter_segments`."""
    xy, body = ends(scene.walls), scene.walls["object"]
    first_of_body = np.flatnonzero(np.diff(body, prepend=NONE - 1))
    sizes = np.diff(first_of_body, append=len(body))
    slot = (np.arange(len(body)) - np.repeat(first_of_body, sizes)) % WIDTH
    first_wall, run = np.flatnonzero(slot == 0), np.cumsum(slot == 0) - 1
    outlines = np.full((len(first_wall), 4, WIDTH), np.nan)
    outlines[run, :, slot] = xy.reshape(-1, 4)

    owner = np.searchsorted(first_of_body, first_wall, "right") - 1
    bodiless = (body[first_wall] == NONE) | (not spanning)
    first_run = run[first_of_body][owner]
    runs = np.column_stack(
        [first_wall, first_run, np.where(bodiless, first_run, first_run + (sizes[owner] - 1) // WIDTH + 1)]
    )
    (centre, inner) = _circles(xy, first_wall)
    (body_centre, body_radius) = _circles(xy, first_of_body)
    outer = np.where(bodiless, np.inf, np.hypot(*(centre - body_centre[owner]).T) + body_radius[owner])
    segments = xy.reshape(-1, 4)
    walls = _index(
        _grids(segments, window, *_WALLS), segments, run, np.column_stack([centre, inner, outer]), enter, True
    )
    lanes = _segment_index(scene.lanes, window, enter, *_LANES)
    seams = _segment_index(scene.seams, window, enter, *_SEAMS)
    return IndexedScene(
        _table(
            scene.lanes,
            *(scene.lanes[name] for name in ("az", "bz", "emitter")),
            (scene.lanes["deck"] + 2) * (1 - 2 * scene.lanes["porous"]),
        ),
        scene.walls,
        _table(scene.seams, scene.seams["soft"]),
        scene.bends,
        lanes,
        walls,
        seams,
        _segment_index(scene.bends, window, enter, *_SEAMS),
        outlines.reshape(-1, WIDTH),
        runs,
        scene.losses,
        relief,
        int(len(scene.power) // (scene.walls["stretch"].max() + 1)) if scene.walls["stretch"].any() else 0,
    )
