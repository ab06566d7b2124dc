"""Dividing the points of a run over square tiles. The points of a tile exist only while it is worked on."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from ..language import Message
from ..model.checking import Checked
from ..model.geometry import in_boxes
from ..sectors.scene_cache import digest_of
from .facades import SLOT, at_storeys, facade_spots
from .grid import lay_grid

FACADE, RECEIVER, CELL = 0, 1, 2
"""Values of the column `kind`. `owner` is then the building, the user's row, or the grid's row."""
Points = dict[str, np.ndarray]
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


def place(shapes: np.ndarray, own: np.ndarray, tops: np.ndarray, spacing: float) -> Points:
    """The spots on the facades of a tile. Any worker can do this."""
    footprints = shapely.from_wkb(shapes)
    return facade_spots(footprints[own], footprints, tops, spacing) if len(own) else {}


def rows_of(points: Points, rows: Any) -> Points:
    return {name: values[rows] for name, values in points.items()}


class Plan:
    def __init__(self, checked: Checked) -> None:
        self.checked, settings = checked, checked.settings
        buildings, receivers = checked.layers["buildings"], checked.layers["receivers"]
        self.grid, self.area = lay_grid(checked), checked.extent
        if self.grid and checked.area is None:
            self.area = shapely.box(*self.grid.bounds)
        self.footprints = shapely.STRtree(buildings.geometry)
        self._boxes, (x, y) = shapely.bounds(buildings.geometry), shapely.get_coordinates(receivers.geometry).T
        self._own = {"x": x, "y": y, "indoors": receivers["indoors"].astype(bool)}
        self._own |= {name: receivers[name].astype(float) for name in ("azimuth", "height")}
        self.key = digest_of(
            buildings.identity, *self._own.values(), self.area.wkb, checked.terrain.given and checked.terrain
        )
        """Equal for variants that have the same points."""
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
            raise InputError(Message("results.nothing-to-compute"))

    def outlines(self, tile: Tile) -> tuple[Any, ...]:
        """What `place` needs for a tile. Shapes go as WKB, which travels to a worker faster."""
        buildings, boxes = self.checked.layers["buildings"], self._boxes[tile.buildings]
        around = np.r_[boxes[:, :2].min(axis=0, initial=1e9) - SLOT, boxes[:, 2:].max(axis=0, initial=-1e9) + SLOT]
        near = np.sort(self.footprints.query(shapely.box(*around))) if len(boxes) else tile.buildings
        own = np.searchsorted(near, tile.buildings)
        return (
            shapely.to_wkb(self.footprints.geometries[near]),
            own,
            buildings["top"][near],
            self.checked.settings.spacing,
        )

    def points(self, tile: Tile, spots: Points | None = None) -> Points:
        """A row per point and height: kind, owner, number, x, y, azimuth, height."""
        parts = [self._receivers(tile.receivers), self._cells(tile)]
        if len(tile.buildings):
            spots, checked = spots or place(*self.outlines(tile)), self.checked
            inside = shapely.intersects_xy(self.area, spots["x"], spots["y"])
            spots = {
                name: values[inside] for name, values in (spots | {"owner": tile.buildings[spots["owner"]]}).items()
            }
            facades = at_storeys(
                spots, checked.layers["buildings"]["top"][spots["owner"]], checked.terrain, checked.settings
            )
            parts.insert(0, facades | {"kind": np.full(len(facades["x"]), FACADE)})
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _receivers(self, rows: np.ndarray) -> Points:
        rows = rows[~self._own["indoors"][rows]]
        rows = rows[np.lexsort([self._own[name][rows] for name in ("azimuth", "y", "x")])]
        table = {name: self._own[name][rows] for name in ("x", "y", "azimuth", "height")}
        return table | {"kind": np.full(len(rows), RECEIVER), "owner": rows, "number": 0 * rows}

    def _cells(self, tile: Tile) -> Points:
        if not tile.rows or not self.grid:
            return self._receivers(np.empty(0, int))
        row, column = (values.ravel() for values in np.meshgrid(tile.rows, tile.columns, indexing="ij"))
        x, y = self.grid.x(column), self.grid.y(row)
        outdoors = shapely.intersects_xy(self.area, x, y)
        cell, building = in_boxes(self.footprints, np.column_stack([x, y]))
        outdoors[cell[shapely.intersects_xy(self.footprints.geometries[building], x[cell], y[cell])]] = False
        table = {
            "kind": CELL,
            "owner": row,
            "number": column,
            "x": x,
            "y": y,
            "azimuth": np.nan,
            "height": self.checked.settings.grid_height,
        }
        return {name: np.broadcast_to(values, len(x))[outdoors] for name, values in table.items()}
