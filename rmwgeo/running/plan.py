"""Dividing the points of a run over square tiles. The points of a tile exist only while it is worked on."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from ..model.checking import Checked
from .facades import facade_points
from .grid import lay_grid

FACADE, RECEIVER, CELL = 0, 1, 2
"""Values of the column `kind`. `owner` is then the building, the user's row, or the grid's row."""
_CELLS_ACROSS = 100
_BLOCK, _FEW = 4, 100


@dataclass
class Tile:
    buildings: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    receivers: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    rows: range = range(0)
    columns: range = range(0)
    weight: float = 0
    """About how many half planes must be traced."""


def _groups(xy: np.ndarray, size: float) -> Iterator[tuple[tuple[int, int], np.ndarray]]:
    keys = pd.DataFrame(np.floor(xy / size).astype(int))
    return iter(keys.groupby([0, 1]).indices.items())


def _ranges(centres: np.ndarray, size: float) -> dict[int, range]:
    keys, first, counts = np.unique(np.floor(centres / size).astype(int), return_index=True, return_counts=True)
    return {key: range(start, start + count) for key, start, count in zip(keys, first, counts, strict=True)}


def _add_receivers(tiles: dict[tuple[int, int], Tile], xy: np.ndarray, size: float) -> None:
    """Scattered points outside the other tiles share a larger one: setting up a tile costs as much as ten points."""
    taken = set(tiles)
    for _, block in _groups(xy, _BLOCK * size):
        groups = [(key, block[rows]) for key, rows in _groups(xy[block], size)]
        sparse = [key for key, rows in groups if key not in taken and len(rows) < _FEW]
        for key, rows in groups:
            tile = tiles[sparse[0] if key in sparse else key]
            tile.receivers = np.r_[tile.receivers, rows]
            tile.weight += len(rows)


class Plan:
    def __init__(self, checked: Checked) -> None:
        self.checked, settings = checked, checked.settings
        buildings, receivers = checked.layers["buildings"], checked.layers["receivers"]
        self.grid, self.area = lay_grid(checked), checked.extent
        if self.grid and checked.area is None:
            self.area = shapely.box(*self.grid.bounds)
        self.footprints = shapely.STRtree(buildings.geometry)
        shapely.prepare(self.area)
        size = min(settings.tile, _CELLS_ACROSS * self.grid.cell) if self.grid else settings.tile
        tiles: dict[tuple[int, int], Tile] = defaultdict(Tile)

        chosen = np.flatnonzero(shapely.intersects(self.area, buildings.geometry) & settings.facades)
        for key, rows in _groups(shapely.bounds(buildings.geometry[chosen])[:, :2], size):
            tiles[key].buildings = chosen[rows]
            tiles[key].weight += shapely.length(buildings.geometry[chosen[rows]]).sum() / settings.spacing
        if grid := self.grid:
            bands = _ranges(grid.y(np.arange(grid.rows)), size)
            for i, columns in _ranges(grid.x(np.arange(grid.columns)), size).items():
                for j, cells in bands.items():
                    if self.area.intersects(shapely.box(i * size, j * size, (i + 1) * size, (j + 1) * size)):
                        tiles[i, j].rows, tiles[i, j].columns = cells, columns
                        tiles[i, j].weight += 2 * len(cells) * len(columns)
        _add_receivers(tiles, shapely.get_coordinates(receivers.geometry), size)
        self.tiles = [tiles[key] for key in sorted(tiles)]
        if not self.tiles:
            raise InputError(
                "There is nothing to compute: no receivers, no facades in the area and no grid. Ask for one of them."
            )

    def points(self, tile: Tile) -> pd.DataFrame:
        """A row per point and height: kind, owner, number, x, y, azimuth, height."""
        parts = []
        if len(tile.buildings):
            checked = self.checked
            facades = facade_points(
                tile.buildings,
                checked.layers["buildings"],
                self.footprints,
                checked.terrain,
                checked.settings,
            )
            parts.append(facades[shapely.intersects_xy(self.area, facades["x"], facades["y"])].assign(kind=FACADE))
        if len(tile.receivers):
            parts.append(self._receivers(tile.receivers))
        if tile.rows:
            parts.append(self._cells(tile))
        return pd.concat(parts, ignore_index=True)

    def _receivers(self, rows: np.ndarray) -> pd.DataFrame:
        layer = self.checked.layers["receivers"]
        rows = rows[~layer["indoors"][rows]]
        x, y = shapely.get_coordinates(layer.geometry[rows]).T
        table = {"kind": RECEIVER, "owner": rows, "number": 0, "x": x, "y": y}
        return pd.DataFrame(table | {name: layer[name][rows] for name in ("azimuth", "height")}).sort_values(
            ["x", "y", "azimuth"]
        )

    def _cells(self, tile: Tile) -> pd.DataFrame:
        assert self.grid
        row, column = (values.ravel() for values in np.meshgrid(tile.rows, tile.columns, indexing="ij"))
        x, y = self.grid.x(column), self.grid.y(row)
        outdoors = shapely.intersects_xy(self.area, x, y)
        outdoors[self.footprints.query(shapely.points(x, y), "intersects")[0]] = False
        table = {"kind": CELL, "owner": row, "number": column, "x": x, "y": y, "azimuth": np.nan}
        return pd.DataFrame(table | {"height": self.checked.settings.grid_height})[outdoors]
