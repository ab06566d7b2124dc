"""The ground level from any number of rasters, read by windows at their own resolution."""

import os
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import shapely

from ..._errors import InputError
from ..._progress import step
from ...language import Message
from .holes import filled
from .source import HeightSource
from .surface import BLOCK, Block, Cells, Terrain, pooled

_MARGIN = 32.0
_COARSE = 16.0
_IN_MEMORY = 64  # blocks


def _working_cell(own: float) -> float:
    return next((cell for cell in (0.5, 1.0, 2.0) if abs(cell - own) < 1e-6), 0.5 if own < 1 else 1 if own < 6 else 2)


class Mosaic(Terrain):
    """Bilinear between cell centres. Where rasters overlap the finest wins; beyond them their rim carries on."""

    given = True

    def __init__(self, rasters: Sequence[HeightSource], outlines: np.ndarray, crs: Any, reach: np.ndarray) -> None:
        """`outlines` are those of the `rasters` in `crs`, and `reach` the bounds within which heights are wanted."""
        order = np.lexsort((*shapely.bounds(outlines).T, [raster.cell for raster in rasters]))
        self.rasters, self.outlines, self.crs = [rasters[n] for n in order], shapely.STRtree(outlines[order]), crs
        self.cover = shapely.union_all(outlines)
        self.origin = shapely.bounds(outlines[order[0]])[:2]
        self.cell = _working_cell(self.rasters[0].cell)
        whole, inset = np.reshape(self.cover.bounds, (2, 2)), self.rasters[0].cell / 2
        self.low, self.high = np.clip(reach.reshape(2, 2), whole[0] + inset, whole[1] - inset)
        self._first, self._last = self._block_of(self.low), self._block_of(self.high)
        self._size = round((BLOCK + 2 * _MARGIN) / self.cell)
        # A province does not fit in memory, and its holes are filled only once.
        self._scratch = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._scratch.close)
        self._stored: dict[Block, int] = {}
        self._recent: dict[Block, tuple[np.ndarray, np.ndarray]] = {}

    def _block_of(self, xy: np.ndarray) -> np.ndarray:
        return np.floor((xy - self.origin) / BLOCK).astype(int)

    def _read(self, block: Block, margin: float) -> np.ndarray:
        west, south = self.origin + BLOCK * np.array(block) - margin
        size = round((BLOCK + 2 * margin) / self.cell)
        z = np.full((size, size), np.nan, np.float32)
        for n in sorted(
            self.outlines.query(shapely.box(west, south, west + size * self.cell, south + size * self.cell))
        ):
            z = np.where(np.isnan(z), self.rasters[n].read(self.crs, west, south, self.cell, size, size), z)
        return z

    @cached_property
    def _coarse(self) -> np.ndarray:
        """All ground within reach in large cells, so that a lake is filled from all its shores."""
        per_block, pool = int(BLOCK / _COARSE), round(_COARSE / self.cell)
        columns, rows = self._last - self._first + 1
        z = np.full((rows, per_block, columns, per_block), np.nan, np.float32)
        for row, column in product(range(rows), range(columns)):
            step(Message("terrain.reading", strip=row + 1, strips=rows))
            cells = self._read((self._first[0] + column, self._first[1] + row), 0)
            known = ~np.isnan(cells)
            with np.errstate(invalid="ignore"):
                z[row, :, column] = pooled(np.where(known, cells, 0), pool) / pooled(known.astype(np.float32), pool)
        if np.isnan(z).all():
            raise InputError(Message("terrain.no-heights"))
        return np.pad(filled(z.reshape(rows * per_block, -1)), int(_MARGIN / _COARSE), "edge")

    def _prepare(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        count = self._size**2
        if block in self._stored:
            self._scratch.seek(self._stored[block])
            z = np.frombuffer(self._scratch.read(4 * count), np.float32).reshape(self._size, -1)
            return z, np.unpackbits(np.frombuffer(self._scratch.read(count // 8), np.uint8)).reshape(z.shape) > 0
        z = self._read(block, _MARGIN)
        if not (measured := ~np.isnan(z)).all():
            column, row = (np.array(block) - self._first) * int(BLOCK / _COARSE)
            size = int((BLOCK + 2 * _MARGIN) / _COARSE)
            z = filled(z, self._coarse[row : row + size, column : column + size])
        return z, measured

    def _block(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        self._recent[block] = self._recent.pop(block) if block in self._recent else self._prepare(block)
        if len(self._recent) > _IN_MEMORY:
            z, measured = self._recent.pop(oldest := next(iter(self._recent)))
            if oldest not in self._stored:
                self._stored[oldest] = self._scratch.seek(0, os.SEEK_END)
                self._scratch.write(z.tobytes() + np.packbits(measured).tobytes())
        return self._recent[block]

    def _by_block(self, xy: np.ndarray) -> Iterator[tuple[np.ndarray, tuple[np.ndarray, np.ndarray], np.ndarray]]:
        """Groups of places, each with its block and with their columns and rows in it, as fractions."""
        xy = np.clip(xy[:, :2], self.low, self.high)
        block = self._block_of(xy)
        key = block[:, 0] * 2**24 + block[:, 1]
        order = np.argsort(key, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(xy) else ():
            i, j = block[rows[0]].tolist()
            at = (xy[rows] - self.origin - BLOCK * np.array([i, j]) + _MARGIN) / self.cell - 0.5
            yield rows, self._block((i, j)), at.T

    def height(self, xy: np.ndarray) -> np.ndarray:
        from scipy.ndimage import map_coordinates  # slow to import, and flat models do without

        heights = np.empty(len(xy))
        for rows, (z, _), at in self._by_block(xy):
            heights[rows] = map_coordinates(z, at[::-1], order=1)
        return heights

    def measured(self, xy: np.ndarray) -> np.ndarray:
        known = np.empty(len(xy), bool)
        for rows, (_, measured), at in self._by_block(xy):
            known[rows] = measured[tuple(np.rint(at[::-1]).astype(int))]
        return known

    def cells(self, block: Block) -> Cells | None:
        near = self.outlines.query(self.box(block))
        if not len(near) or (block < self._first).any() or (block > self._last).any():
            return None
        return Cells(*self._block(block), self.cell, _MARGIN, self.rasters[near.min()].cell)
