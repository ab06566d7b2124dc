"""Contour polygons in 5 dB bands.

Plain interpolation between a loud front and a quiet back would draw bands that no one hears. So the
grid is refined first, each new node taking its level only from the cell centres that it can see.
"""

import threading
from collections.abc import Iterator
from itertools import product
from typing import Any

import contourpy
import numpy as np
import rasterio.features
import shapely
from scipy import ndimage

from ..model.geometry import polygonal
from ..running.grid import Grid, GridLevels
from ..running.workers import Pending, Workers

BAND = 5
CONTOURED = ("lden", "laeq_n")
_FINE = 4
_BLOCK = 200
_PAD = 2
_BURNING = threading.Lock()  # rasterize swaps the process's warning filters, so in two threads a warning escapes


def _refined(levels: np.ndarray, blocked: np.ndarray) -> np.ndarray:
    """Bilinear interpolation onto the nodes of `blocked`, from the corners in sight; NaN where none is."""
    rows, columns = (size - 1 for size in levels.shape)
    fine = np.full((rows * _FINE, columns * _FINE), np.nan)
    for i, j in product(range(_FINE), repeat=2):
        total, weights = np.zeros((rows, columns)), np.zeros((rows, columns))
        for down, across in product((0, 1), repeat=2):
            corner = levels[down : down + rows, across : across + columns]
            seen = np.isfinite(corner)
            for step in np.arange(_FINE) / _FINE:
                if (i, j) != (down * _FINE, across * _FINE):
                    at_i = round(i + step * (down * _FINE - i))
                    at_j = round(j + step * (across * _FINE - j))
                    seen &= ~blocked[at_i::_FINE, at_j::_FINE][:rows, :columns]
            weight = seen * (abs(1 - down - i / _FINE) * abs(1 - across - j / _FINE) + 1e-9)
            total += weight * np.nan_to_num(corner)
            weights += weight
        fine[i::_FINE, j::_FINE] = total / np.where(weights > 0, weights, np.nan)
    return fine


def _spread(fine: np.ndarray, blocked: np.ndarray) -> np.ndarray:
    """Give open nodes without a level that of an open neighbour, then blocked ones that of the nearest node."""
    for _ in range(_FINE):
        around = ndimage.maximum_filter(
            np.where(np.isnan(fine) | blocked, -np.inf, fine), footprint=[[0, 1, 0], [1, 1, 1], [0, 1, 0]]
        )
        fine = np.where(np.isnan(fine) & ~blocked & np.isfinite(around), around, fine)
    distance, nearest = ndimage.distance_transform_edt(np.isnan(fine), return_indices=True)
    return np.where(ndimage.binary_dilation(blocked) & (distance <= 2), fine[tuple(nearest)], fine)


def _bands(x: np.ndarray, y: np.ndarray, fine: np.ndarray) -> Iterator[tuple[int, Any]]:
    # A band runs from its low bound up to, but not including, its high one.
    generator = contourpy.contour_generator(x, y, np.ma.masked_invalid(fine + 1e-6), fill_type="OuterOffset")
    for low in range(int(np.nanmin(fine) // BAND) * BAND, int(np.nanmax(fine) + 1e-6) + 1, BAND):
        points, offsets = generator.filled(low, low + BAND)  # type: ignore[misc]
        rings = (np.split(xy, cuts[1:-1]) for xy, cuts in zip(points, offsets, strict=True))  # type: ignore[arg-type,index]
        yield low, shapely.MultiPolygon([shapely.Polygon(shell, holes) for shell, *holes in rings])


def _blocked(
    grid: Grid, rows: slice, columns: slice, shapes: list[Any], lines: list[Any]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fine nodes of a padded block: their x, their y, and which lie in a building or on a screen."""
    x = grid.x(np.arange(columns.start * _FINE, (columns.stop - 1) * _FINE + 1) / _FINE)
    y = grid.y(np.arange(rows.start * _FINE, (rows.stop - 1) * _FINE + 1) / _FINE)
    step, blocked = grid.cell / _FINE, np.zeros((len(y), len(x)), np.uint8)
    transform = rasterio.Affine(step, 0, x[0] - step / 2, 0, -step, y[0] + step / 2)
    for burnt, touched in ((shapes, False), (lines, True)):
        if burnt:
            with _BURNING:
                rasterio.features.rasterize(burnt, out=blocked, transform=transform, all_touched=touched)
    return x[:-1], y[:-1], blocked.astype(bool)


def _block_bands(
    grid: Grid, rows: slice, columns: slice, levels: dict[str, np.ndarray], shapes: list[np.ndarray], inside: Any
) -> list[dict[str, Any]]:
    """The bands of a padded block, with its buildings and screens as WKB. Any worker can do this."""
    buildings, lines = map(shapely.from_wkb, shapes)
    x, y, blocked = _blocked(grid, rows, columns, list(buildings), list(lines))
    blocks, tables = shapely.STRtree(shapely.get_parts(shapely.disjoint_subset_union_all(buildings))), []
    for name, coarse in levels.items():
        if np.isfinite(coarse).any():
            fine = _spread(_refined(coarse, blocked), blocked[:-1, :-1])
            low, bands = map(np.array, zip(*_bands(x, y, fine), strict=True))
            bands = polygonal(shapely.intersection(polygonal(bands), inside))
            cuts = [shapely.multipolygons(blocks.geometries[blocks.query(band, "intersects")]) for band in bands]
            bands = polygonal(
                np.array([band.difference(cut) if cut else band for band, cut in zip(bands, cuts, strict=True)])
            )
            low, bands = low[shapely.area(bands) > 0].astype(float), bands[shapely.area(bands) > 0]
            tables.append({"indicator": name, "low": low, "high": low + BAND, "geometry": bands})
    return tables


def contouring(
    levels: GridLevels, footprints: shapely.STRtree, screens: np.ndarray, area: Any, workers: Workers
) -> Iterator[Pending]:
    """Sets the workers to the bands, block by block, with the buildings cut out. Each gives columns of `contours`."""
    grid, barriers = levels.grid, shapely.STRtree(shapely.force_2d(screens))
    for rows, columns in grid.blocks(_BLOCK):
        box = shapely.box(
            grid.x(columns.start - 0.5), grid.y(rows.stop - 0.5), grid.x(columns.stop - 0.5), grid.y(rows.start - 0.5)
        )
        rows, columns = (slice(part.start - _PAD, part.stop + _PAD + 1) for part in (rows, columns))
        around = box.buffer((_PAD + 1) * grid.cell)
        shapes = [shapely.to_wkb(tree.geometries[tree.query(around)]) for tree in (footprints, barriers)]
        coarse = {name: levels.read(name, rows, columns) for name in CONTOURED}
        yield workers.call(_block_bands, grid, rows, columns, coarse, shapes, box & area)
