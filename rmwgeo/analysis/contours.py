"""Contour polygons in 5 dB bands, and between the law's own values for one road or source type.

Plain interpolation between a loud front and a quiet back would draw bands that no one hears. So the
grid is refined first, each new node taking its level only from the cell centres that it can see.
"""

import threading
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import contourpy
import numpy as np
import rasterio.features
import shapely
from scipy import ndimage

from ..acoustics.indicators import LDEN_WEIGHTS
from ..acoustics.maths import decibels, energy
from ..acoustics.srm2.editions import Edition
from ..law import REGIMES
from ..law.deduction import after_deduction, deduction
from ..law.eu_exposure import BANDS
from ..model.geometry import polygonal
from ..running.contoured_sources import Source
from ..running.exposed_people import LEVEL_OF
from ..running.grid import Grid, GridLevels
from ..running.plan import Plan
from ..running.workers import Pending, Workers

BAND = 5
CONTOURED = ("lden", "laeq_n")
_FINE = 4
_BLOCK = 200
_PAD = 2
_LOUDEST = 1000.0  # dB; closes the last band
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


def _legal_level(slow: np.ndarray, fast: np.ndarray, source: Source, edition: Edition) -> np.ndarray:
    """The unrounded Lden that the law tests, from that of a source's slow and fast links.

    The deduction goes in steps, so it is taken after the interpolation.
    """
    level = decibels(energy(slow) + energy(fast))
    if not REGIMES[source.law].deducts:
        return level
    slow, fast = (energy(part)[..., None] / LDEN_WEIGHTS / len(LDEN_WEIGHTS) for part in (slow, fast))  # per period
    return after_deduction(slow, fast, deduction(edition, level, True))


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


class _Block(NamedTuple):
    """A part of the grid, refined."""

    x: np.ndarray
    y: np.ndarray
    blocked: np.ndarray
    buildings: shapely.STRtree
    inside: Any

    def refined(self, coarse: np.ndarray) -> np.ndarray:
        return _spread(_refined(coarse, self.blocked), self.blocked[:-1, :-1])

    def bands(self, fine: np.ndarray, bounds: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the bands between these bounds that occur, and their shapes, less the buildings."""
        # A band runs from its low bound up to, but not including, its high one.
        levels, shapes = np.ma.masked_invalid(fine + 1e-6), []
        generator = contourpy.contour_generator(self.x, self.y, levels, fill_type="OuterOffset")
        for low, high in pairwise(bounds):
            points, offsets = generator.filled(low, high)  # type: ignore[misc]
            rings = (np.split(xy, cuts[1:-1]) for xy, cuts in zip(points, offsets, strict=True))  # type: ignore[arg-type,index]
            shapes.append(shapely.MultiPolygon([shapely.Polygon(shell, holes) for shell, *holes in rings]))
        bands, blocks = polygonal(shapely.intersection(polygonal(np.array(shapes)), self.inside)), self.buildings
        holes = [shapely.multipolygons(blocks.geometries[blocks.query(band, "intersects")]) for band in bands]
        bands = polygonal(
            np.array([band.difference(cut) if cut else band for band, cut in zip(bands, holes, strict=True)])
        )
        occurring = np.flatnonzero(shapely.area(bands) > 0)
        return occurring, bands[occurring]


def _level_bands(block: _Block, name: str, coarse: np.ndarray) -> dict[str, Any]:
    fine = block.refined(coarse)
    bounds = BAND * np.arange(np.nanmin(fine) // BAND, (np.nanmax(fine) + 1e-6) // BAND + 2)
    band, shapes = block.bands(fine, bounds.tolist())
    return {"indicator": name, "low": bounds[band], "high": bounds[band + 1], "geometry": shapes}


def directive_bands(contours: Mapping[str, Any]) -> dict[str, Any]:
    """Of the columns of `contours` for one indicator, the bands of an EU noise map. The last of those has no end."""
    indicator = next(name for name, column in LEVEL_OF.items() if column == contours["indicator"])
    lows = np.array(BANDS[indicator])
    band = np.searchsorted(lows, contours["low"], "right") - 1
    shown = np.unique(band[band >= 0])
    shapes = np.array([shapely.union_all(contours["geometry"][band == n]) for n in shown], object)
    return {"indicator": indicator, "low": lows[shown], "high": np.r_[lows[1:], np.nan][shown], "geometry": shapes}


def _legal_bands(block: _Block, source: Source, edition: Edition, levels: dict[str, np.ndarray]) -> dict[str, Any]:
    slow, fast = (block.refined(levels[name]) for name in source.rasters)
    # The law tests a rounded level, which is over a value from half a decibel above it.
    band, shapes = block.bands(_legal_level(slow, fast, source, edition), [*np.add(source.values, 0.5), _LOUDEST])
    values = np.array([*source.values, np.nan])
    return {"source": source.name, "law": source.law, "low": values[band], "high": values[band + 1], "geometry": shapes}


def _block_bands(
    grid: Grid,
    window: tuple[slice, slice],
    levels: dict[str, np.ndarray],
    shapes: list[np.ndarray],
    inside: Any,
    sources: Sequence[Source],
    edition: Edition,
) -> list[tuple[str, dict[str, Any]]]:
    """The bands of a padded block, with its buildings and screens as WKB. Any worker can do this."""
    buildings, lines = map(shapely.from_wkb, shapes)
    joined = shapely.STRtree(shapely.get_parts(shapely.disjoint_subset_union_all(buildings)))
    block = _Block(*_blocked(grid, *window, list(buildings), list(lines)), joined, inside)
    heard = [name for name in CONTOURED if np.isfinite(levels[name]).any()]
    tables = [("contours", _level_bands(block, name, levels[name])) for name in heard]
    return tables + [("legal_contours", _legal_bands(block, source, edition, levels)) for source in sources if heard]


def contouring(levels: GridLevels, plan: Plan, workers: Workers) -> Iterator[Pending]:
    """Sets the workers to the bands, block by block. Each gives pairs of a layer and its columns."""
    grid, barriers = levels.grid, shapely.STRtree(shapely.force_2d(plan.checked.layers["screens"].geometry))
    names = (*CONTOURED, *(name for source in plan.sources for name in source.rasters))
    for rows, columns in grid.blocks(_BLOCK):
        box = shapely.box(
            grid.x(columns.start - 0.5), grid.y(rows.stop - 0.5), grid.x(columns.stop - 0.5), grid.y(rows.start - 0.5)
        )
        window = tuple(slice(part.start - _PAD, part.stop + _PAD + 1) for part in (rows, columns))
        around = box.buffer((_PAD + 1) * grid.cell)
        shapes = [shapely.to_wkb(tree.geometries[tree.query(around)]) for tree in (plan.footprints, barriers)]
        coarse = {name: levels.read(name, *window) for name in names}
        yield workers.call(
            _block_bands, grid, window, coarse, shapes, box & plan.area, plan.sources, plan.checked.edition
        )
