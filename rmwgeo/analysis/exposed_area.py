"""The area in each band of a noise map, with the cells inside buildings counted at the quietest level nearby."""

import numpy as np
import shapely
from scipy import ndimage

from ..law.eu_exposure import BANDS, band_of
from ..model.geometry import in_boxes
from ..model.map_districts import Districts
from ..running.exposed_people import LEVEL_OF
from ..running.grid import GridLevels
from ..running.plan import Plan

_BLOCK = 400


def _read(cells: GridLevels, rows: slice, columns: slice) -> np.ndarray:
    return np.stack([cells.read(name, rows, columns) for name in cells.names], axis=-1)


def _indoors(plan: Plan, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    cell, building = in_boxes(plan.footprints, np.column_stack([x, y]))
    inside = cell[shapely.intersects_xy(plan.footprints.geometries[building], x[cell], y[cell])]
    return np.isin(np.arange(len(x)), inside) & shapely.intersects_xy(plan.area, x, y)


def _indoor_levels(cells: GridLevels, plan: Plan, rows: slice, columns: slice) -> tuple[np.ndarray, np.ndarray]:
    """Which cells of a block lie in a building, and their levels: the lowest of the nearest cells that have one."""
    grid, margin = cells.grid, 8
    while True:
        window = [slice(part.start - margin, part.stop + margin) for part in (rows, columns)]
        levels, own = _read(cells, *window), (slice(margin, -margin),) * 2
        row, column = np.nonzero(np.isnan(levels).all(axis=-1))
        indoors = np.zeros(levels.shape[:2], bool)
        indoors[row, column] = _indoors(plan, grid.x(column + window[1].start), grid.y(row + window[0].start))
        # A cell deep inside a large building needs a wider view.
        if ndimage.distance_transform_cdt(np.pad(indoors, 1))[1:-1, 1:-1][own].max() < margin:
            break
        margin *= 4
    empty = indoors.copy()
    for _ in range(margin):
        around = ndimage.minimum_filter(np.nan_to_num(levels, nan=np.inf), (3, 3, 1))
        if not (reached := empty & np.isfinite(around).any(axis=-1)).any():
            break
        levels[reached], empty = np.where(np.isinf(around[reached]), np.nan, around[reached]), empty & ~reached
    return indoors[own], levels[own][indoors[own]]


def fill_buildings(cells: GridLevels, plan: Plan) -> None:
    """Give the cells inside buildings the quietest level nearby (annex II, § 2.8)."""
    blocks = list(cells.grid.blocks(_BLOCK))
    # All are found before any is written, or a block would take its neighbour's indoor cells for open ones.
    found = [_indoor_levels(cells, plan, *block) for block in blocks]
    for (rows, columns), (indoors, filled) in zip(blocks, found, strict=True):
        levels = _read(cells, rows, columns)
        levels[indoors] = filled
        row, column = np.mgrid[rows, columns].reshape(2, -1)
        cells.write(row, column, levels.reshape(len(row), -1))


def area_in_bands(cells: GridLevels | None, districts: Districts) -> np.ndarray:
    """In km², by district, indicator and band; NaN without a raster. The last district is what lies in none."""
    km2 = np.full((len(districts.names) + 1, len(LEVEL_OF), len(BANDS["lden"])), 0.0 if cells else np.nan)
    for rows, columns in cells.grid.blocks(_BLOCK) if cells else ():
        assert cells
        for n, (indicator, name) in enumerate(LEVEL_OF.items()):
            band = band_of(indicator, cells.read(name, rows, columns))
            row, column = np.nonzero(band >= 0)
            district = districts.at(cells.grid.x(column + columns.start), cells.grid.y(row + rows.start))
            np.add.at(km2[:, n], (district, band[row, column]), (cells.grid.cell / 1000) ** 2)
    return km2
