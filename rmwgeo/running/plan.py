"""Dividing the points of a run over square tiles. The points of a tile exist only while it is worked on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from ..language import Message
from ..law.eu_exposure import HEIGHT
from ..model.census import Census
from ..model.checking import Checked
from ..model.geometry import in_boxes
from ..model.receivers import FACADE_OF
from ..model.whole_buildings import PLAUSIBLE_STOREY, main_parts, stated_storey_heights, storey_heights
from ..sectors.scene_cache import digest_of
from .contoured_sources import Source, contoured_sources
from .facades import SLOT, at_map_height, at_storeys, facade_spots, nearest_open_spot
from .grid import RASTERS, lay_grid
from .study_buildings import buildings_asked_for, touching

FACADE, RECEIVER, CELL = 0, 1, 2
"""Values of the column `kind`. `owner` is then the building's main part, the user's row, or the grid's row."""
Points = dict[str, np.ndarray]
BORROWED = 0
"""The `number` of a facade point that stands in for a building without an open facade."""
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


def place(shapes: np.ndarray, own: np.ndarray, tops: np.ndarray, spacing: float, by_annex: bool) -> Points:
    """The spots on the facades of a tile. Any worker can do this."""
    footprints = shapely.from_wkb(shapes)
    return facade_spots(footprints[own], footprints, tops, spacing, by_annex) if len(own) else {}


def rows_of(points: Points, rows: Any) -> Points:
    return {name: values[rows] for name, values in points.items()}


def _joined(parts: Sequence[Points]) -> Points:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


class Plan:
    """The tiles of one model.

    `plans_for` gives it the buildings that the setting `only` asks for, and the sources with contours of their own.
    With a `census` it is the plan of an EU noise map, whose facade points are those of the directive alone.
    """

    def __init__(
        self,
        checked: Checked,
        asked_for: np.ndarray | None = None,
        sources: Sequence[Source] = (),
        census: Census | None = None,
    ) -> None:
        self.census = census
        self.sources, self.rasters = sources, (*RASTERS, *(name for source in sources for name in source.rasters))
        alone = asked_for is None
        asked_for = buildings_asked_for([checked])[0] if asked_for is None else asked_for
        self.checked, settings = checked, checked.settings
        buildings, receivers = checked.layers["buildings"], checked.layers["receivers"]
        self.grid, self.area = lay_grid(checked), checked.extent
        if self.grid and checked.area is None:
            self.area = shapely.box(*self.grid.bounds)
        self.footprints = shapely.STRtree(buildings.geometry)
        self._boxes, (x, y) = shapely.bounds(buildings.geometry), shapely.get_coordinates(receivers.geometry).T
        self._own = {"x": x, "y": y, "skipped": (receivers["indoors"] | receivers["reference"]).astype(bool)}
        self._own |= {name: receivers[name].astype(float) for name in ("azimuth", "height")}
        shapely.prepare(self.area)
        self.main, self.storey = main_parts(buildings), storey_heights(buildings, settings)
        standing_for = np.r_[asked_for & (census is None), False][receivers[FACADE_OF]]
        self._own["facade_of"] = np.where(standing_for, receivers[FACADE_OF], -1)
        with_own = np.isin(self.main, self._own["facade_of"][~self._own["skipped"]])
        automatic = asked_for & touching(self.area, buildings.geometry, self.main) & settings.facades & ~with_own
        self.chosen = automatic | with_own
        """Which rows of the buildings get facade points."""
        self._report(asked_for, automatic, with_own)
        terrain = checked.terrain.given and checked.terrain
        self.key = digest_of(buildings.identity, automatic, *self._own.values(), self.area.wkb, terrain)
        """Equal for variants that have the same points."""
        size = min(settings.tile, _CELLS_ACROSS * self.grid.cell) if self.grid else settings.tile
        tiles: dict[tuple[int, int], Tile] = defaultdict(Tile)

        chosen = np.flatnonzero(automatic)
        chosen = chosen[np.argsort(self.main[chosen], kind="stable")]
        for key, rows in _groups(self._boxes[self.main[chosen], :2], size):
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
        if alone and not self.tiles:
            raise InputError(Message("results.nothing-to-compute"))

    def _report(self, asked_for: np.ndarray, automatic: np.ndarray, with_own: np.ndarray) -> None:
        buildings, settings = self.checked.layers["buildings"], self.checked.settings
        once = self.main == np.arange(len(self.main))
        buildings.report(once & with_own, "assumption", "own-points", Message("receivers.own-points"))
        if settings.only is not None and settings.facades:
            buildings.report(
                once & asked_for & ~self.chosen, "warning", "only-outside", Message("selection.outside-area")
            )
        if settings.heights == "storeys":
            stated, (low, high) = stated_storey_heights(buildings), PLAUSIBLE_STOREY
            message = Message("results.storey-height", height=settings.storey_height)
            buildings.report(once & automatic & np.isnan(stated), "assumption", "storey-height", message)
            message = Message("results.odd-storeys", low=low, high=high, height=settings.storey_height)
            odd = once & automatic & ((stated < low) | (stated > high))
            buildings.report(odd, "warning", "storey-height", message, "storeys")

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
            self.census is not None,
        )

    def points(self, tile: Tile, spots: Points | None = None) -> Points:
        """A row per point and height: kind, owner, number, x, y, azimuth, height, and the user's row or -1.

        The facade points come first, building by building.
        """
        own = self._receivers(tile.receivers)
        building = self._own["facade_of"][own["owner"]]
        facades = [rows_of(own | {"owner": building}, building >= 0)]
        if len(tile.buildings):
            facades.append(self._facades(tile, spots or place(*self.outlines(tile))))
        joined = _joined([part | {"kind": np.full(len(part["x"]), FACADE)} for part in facades])
        return _joined([rows_of(joined, np.argsort(joined["owner"], kind="stable")), own, self._cells(tile)])

    def _facades(self, tile: Tile, spots: Points) -> Points:
        checked, part = self.checked, tile.buildings[spots["owner"]]
        owner = self.main[part]
        number = np.arange(len(owner)) - np.searchsorted(owner, owner) + 1
        spots = spots | {"owner": owner, "number": number, "receiver": np.full(len(owner), -1)}
        top = checked.layers["buildings"]["top"][part]
        if self.census is None:
            return at_storeys(spots, top, self.storey[part], checked.terrain, checked.settings)
        points = at_map_height(spots, top, checked.terrain)
        shut_in = np.setdiff1d(tile.buildings[self.census.counted[tile.buildings]], points["owner"])
        return _joined([points, self._borrowed(shut_in)])

    def _borrowed(self, buildings: np.ndarray) -> Points:
        """A point for each building that has none of its own, so that its residents count."""
        spots = [nearest_open_spot(shape, self.footprints) for shape in self.footprints.geometries[buildings]]
        points = dict(zip(("x", "y", "azimuth"), np.reshape(spots, (-1, 3)).T, strict=True))
        fixed = {"number": BORROWED, "receiver": -1, "height": HEIGHT}
        return points | {"owner": buildings} | {name: np.full(len(buildings), value) for name, value in fixed.items()}

    def _receivers(self, rows: np.ndarray) -> Points:
        rows = rows[~self._own["skipped"][rows]]
        rows = rows[np.lexsort([self._own[name][rows] for name in ("azimuth", "y", "x")])]
        table = {name: self._own[name][rows] for name in ("x", "y", "azimuth", "height")}
        return table | {"kind": np.full(len(rows), RECEIVER), "owner": rows, "number": 0 * rows, "receiver": rows}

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
            "receiver": -1,
            "x": x,
            "y": y,
            "azimuth": np.nan,
            "height": self.checked.settings.grid_height,
        }
        return {name: np.broadcast_to(values, len(x))[outdoors] for name, values in table.items()}


def plans_for(models: Sequence[Checked], censuses: Sequence[Census] = ()) -> list[Plan]:
    """The plans of a model and its variants. One may be empty, as where only a variant's buildings are asked for."""
    plans = list(map(Plan, models, buildings_asked_for(models), contoured_sources(models), censuses or repeat(None)))
    if not any(plan.tiles for plan in plans):
        raise InputError(Message("results.nothing-to-compute"))
    return plans
