"""Laying a scene out for the kernel: indexes, and walls in runs of eight."""

import math
from collections.abc import Callable

import numpy as np

from ..relief import Relief
from ..scene import NONE, AcousticScene, Records, ends
from .index import Index, IndexGrid
from .memory import IndexedScene
from .pack import WIDTH


def _grid(segments: np.ndarray, window: np.ndarray, per_cell: float) -> IndexGrid:
    """A grid over the segments that lie in a window, with about `per_cell` of them in a cell."""
    if not len(segments):
        return IndexGrid(0.0, 0.0, 1.0, 0, 0)
    x, y = segments[:, ::2].ravel(), segments[:, 1::2].ravel()
    low = np.maximum([x.min(), y.min()], window[:2]) - 1
    high = np.minimum([x.max(), y.max()], window[2:]) + 1
    width, height = np.maximum(high - low, 1.0)
    cell = max(math.sqrt(width * height * per_cell / len(segments)), 20.0)
    return IndexGrid(float(low[0]), float(low[1]), cell, int(width / cell) + 1, int(height / cell) + 1)


def _index(
    grid: IndexGrid, segments: np.ndarray, item: np.ndarray, table: np.ndarray, enter: Callable[..., None]
) -> Index:
    """Index items, each with a row of the table, by the cells that their segments touch."""
    counts = np.zeros(grid.columns * grid.rows, np.int64)
    enter(grid, segments, counts, np.empty(0, np.int32))
    entered = np.empty(counts.sum(), np.int32)
    enter(grid, segments, np.cumsum(counts) - counts, entered)
    cell, item = np.repeat(np.arange(len(counts)), counts), item[entered].astype(np.int32)
    new = (np.diff(cell, prepend=-1) != 0) | (np.diff(item, prepend=-1) != 0)
    columns = np.zeros((4, new.sum() + WIDTH))  # with room for a pack that starts at the last entry
    columns[:, :-WIDTH] = table[item[new]].T
    return Index(grid, np.searchsorted(cell[new], np.arange(len(counts) + 1)), item[new], columns)


def _segment_index(rows: Records, window: np.ndarray, enter: Callable[..., None]) -> Index:
    segments = ends(rows).reshape(-1, 4)
    return _index(_grid(segments, window, 12), segments, np.arange(len(rows)), segments, enter)


def _circles(xy: np.ndarray, first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centre and radius of a circle around each range of segments."""
    low = np.minimum.reduceat(np.minimum(xy[:, 0], xy[:, 1]), first)
    centre = (low + np.maximum.reduceat(np.maximum(xy[:, 0], xy[:, 1]), first)) / 2
    offset = xy - np.repeat(centre, np.diff(first, append=len(xy)), axis=0)[:, None]
    square = offset[..., 0] ** 2 + offset[..., 1] ** 2
    return centre, np.sqrt(np.maximum.reduceat(np.maximum(square[:, 0], square[:, 1]), first)) + 1e-3


def index_scene(scene: AcousticScene, relief: Relief, window: np.ndarray, enter: Callable[..., None]) -> IndexedScene:
    """`enter` is the compiled `index.enter_segments`."""
    xy, body = ends(scene.walls), scene.walls["object"]
    first_of_body = np.flatnonzero(np.diff(body, prepend=NONE - 1))
    sizes = np.diff(first_of_body, append=len(body))
    slot = (np.arange(len(body)) - np.repeat(first_of_body, sizes)) % WIDTH
    first_wall, run = np.flatnonzero(slot == 0), np.cumsum(slot == 0) - 1
    outlines = np.full((len(first_wall), 4, WIDTH), np.nan)
    outlines[run, :, slot] = xy.reshape(-1, 4)

    owner = np.searchsorted(first_of_body, first_wall, "right") - 1
    bodiless = body[first_wall] == NONE
    first_run = run[first_of_body][owner]
    runs = np.column_stack(
        [first_wall, first_run, np.where(bodiless, first_run, first_run + (sizes[owner] - 1) // WIDTH + 1)]
    )
    (centre, inner) = _circles(xy, first_wall)
    (body_centre, body_radius) = _circles(xy, first_of_body)
    outer = np.where(bodiless, np.inf, np.hypot(*(centre - body_centre[owner]).T) + body_radius[owner])
    segments = xy.reshape(-1, 4)
    walls = _index(_grid(segments, window, 64), segments, run, np.column_stack([centre, inner, outer]), enter)
    lanes = _segment_index(scene.lanes, window, enter)
    seams = _segment_index(scene.seams, window, enter)
    return IndexedScene(
        scene.lanes,
        scene.walls,
        scene.seams,
        lanes,
        walls,
        seams,
        outlines.reshape(-1, WIDTH),
        runs,
        scene.losses,
        relief,
        int(len(scene.power) // (scene.walls["stretch"].max() + 1)) if scene.walls["stretch"].any() else 0,
    )
