"""From the outcomes of jobs to the layers that users get."""

from collections.abc import Callable
from typing import Any, Protocol

import geopandas as gpd
import numpy as np
import shapely

from ..acoustics.indicators import HOURS, LEVELS
from ..language import Message
from ..model.checking import Checked
from ..model.problems import Severity
from ..model.road_groups import link_groups
from ..model.roads import traffic_columns
from ..sectors.scene import HILL, MEDIAN, T_TOP
from .grid import GridLevels
from .group_levels import GroupWriter, Sums
from .jobs import END_ON, Outcome
from .plan import CELL, FACADE, RECEIVER, Points
from .point_rows import DECIMALS, FLAG_TEXTS, TRAFFIC, Groups, Labels, PointRows, labels_by_height, level_columns

_FLAG_PROBLEMS: dict[int, tuple[Severity, str, Message]] = {
    T_TOP | MEDIAN: ("warning", "reconstructed", Message("results.reconstructed")),
    HILL: ("study", "hill", Message("results.hill")),
    END_ON: ("study", "end-on", Message("results.end-on")),
}
_ROAD_COLUMNS = (
    *("id", "name", "surface", "lanes", "lane_width", "gradient", "correction"),
    *("authority", "erf", "oneway", "fast", "incomplete"),
)
_INPUT_COLUMNS = {
    "screens": ["id", "kind", "height", "cp"],
    "ground": ["b"],
    "junctions": ["q"],
    "obstacles": [],
}


class Sink(Protocol):
    """Where the layers go."""

    @property
    def encode(self) -> Callable[[dict[str, Points]], Any]:
        """A function that a worker runs, for `add_encoded`."""

    def add_encoded(self, encoded: Any) -> None: ...

    def add(self, layer: str, frame: gpd.GeoDataFrame) -> None: ...


class ResultLayers:
    """Passes facade points and contributions on as they come, and gathers what needs the whole run."""

    def __init__(self, checked: Checked, sink: Sink, cells: GridLevels | None, heard: GroupWriter) -> None:
        self.checked, self.sink, self.emit, self.cells = checked, sink, sink.add, cells
        self.heard, self.facade_rows = heard, 0
        self.buildings = checked.layers["buildings"]
        self.receivers = checked.layers["receivers"]
        links = checked.roads.layer
        self.road_names = links["name"][np.unique(links["road"], return_index=True)[1]].astype(object)
        self.link_groups = link_groups(checked.roads)
        numbers, first = np.unique(self.link_groups, return_index=True)
        road, incomplete = links["road"][first], np.bincount(links["road"], links["incomplete"]) > 0
        self.groups = Groups(numbers, road, self.road_names[road], links["fast"][first], incomplete[road])
        silent = ~checked.roads.flow.any(axis=(1, 2))
        self.uncounted = shapely.STRtree(links.geometry[silent & links["incomplete"].astype(bool)])
        self.building_ids = self.buildings["id"].astype(object)
        self.receiver_ids = self.receivers["id"].astype(object)
        count = len(self.buildings)
        self.loudest, self.quietest = (np.full((count, len(LEVELS)), np.nan) for _ in range(2))
        self.legal, self.legal_road = np.full(count, -np.inf), np.zeros(count, int)
        self.points, self.building_flags = np.zeros(count, int), np.zeros(count, np.int64)
        self.spectrum = np.zeros((len(self.receivers), 3, 8))
        self.receiver_flags = np.zeros(len(self.receivers), np.int64)
        self.cell_flags = 0

    def _frame(self, columns: dict[str, np.ndarray], geometry: np.ndarray) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(geometry, crs=self.checked.crs))

    def labels(self, points: Points, groups: np.ndarray) -> Labels:
        """For a job, which has the model's number for each of its groups."""
        owners = np.full(len(points["kind"]), "", dtype=object)
        for kind, ids in ((FACADE, self.building_ids), (RECEIVER, self.receiver_ids)):
            owners[points["kind"] == kind] = ids[points["owner"][points["kind"] == kind]]
        if "group" in Outcome._fields:
            chosen = Groups(*(values[groups] for values in self.groups))
        else:
            number = np.zeros((len(self.road_names), 2), int)
            number[self.groups.road] = self.groups.number[:, None]
            number[self.groups.road, self.groups.fast.astype(int)] = self.groups.number
            chosen = Groups(*(values[number[groups].ravel()] for values in self.groups))
        flags = TRAFFIC * self._near_uncounted(points)
        return Labels(owners, flags, chosen, self.checked.edition, self.checked.settings.spectra)

    def _near_uncounted(self, points: Points) -> np.ndarray:
        """A link without any count makes no sound, so it may matter wherever it is within reach."""
        near, rows = np.zeros(len(points["x"]), bool), np.flatnonzero(points["kind"] != CELL)
        if len(self.uncounted):
            places = shapely.points(points["x"][rows], points["y"][rows])
            near[rows[self.uncounted.query_nearest(places, self.checked.settings.max_distance)[0]]] = True
        return near

    def _keep_groups(self, points: Points, heard: Sums) -> None:
        facade = points["kind"] == FACADE
        in_layer = np.where(facade, self.facade_rows + np.cumsum(facade) - 1, points["owner"])
        self.facade_rows += int(facade.sum())
        for layer, kind in (("facades", FACADE), ("receivers", RECEIVER)):
            own = points["kind"][heard.row] == kind
            self.heard.add(layer, Sums(in_layer[heard.row[own]], heard.label[own], heard.power[own]))

    def add(self, points: Points, rows: PointRows) -> None:
        owner, own, cell = points["owner"], points["kind"] == RECEIVER, points["kind"] == CELL
        if self.cells and cell.any():
            self.cells.write(owner[cell], points["number"][cell], rows.cells)
            self.cell_flags += int(np.count_nonzero(rows.flags[cell] & (T_TOP | MEDIAN)))
        self.spectrum[owner[own]], self.receiver_flags[owner[own]] = rows.receivers, rows.flags[own]
        found, at = rows.buildings, rows.buildings.building
        self.loudest[at], self.quietest[at] = (
            np.fmax(self.loudest[at], found.loudest),
            np.fmin(self.quietest[at], found.quietest),
        )
        self.points[at] += found.points
        self.building_flags[at] |= found.flags
        higher = found.legal > self.legal[at]
        self.legal[at[higher]], self.legal_road[at[higher]] = found.legal[higher], found.road[higher]
        self._keep_groups(points, rows.heard)
        self.sink.add_encoded(rows.encoded)

    def finish(self) -> None:
        """Emit the layers that had to wait, the input as it was used, and last the problems."""
        for layer, flags in ((self.buildings, self.building_flags), (self.receivers, self.receiver_flags)):
            for bits, (severity, code, message) in _FLAG_PROBLEMS.items():
                layer.report(flags & bits > 0, severity, code, message)
        unreached = ~self.spectrum.any(axis=(1, 2)) & ~self.receivers["indoors"].astype(bool)
        self.receivers.report(unreached, "warning", "no-level", Message("results.no-level"))
        if self.cell_flags:
            severity, code, message = _FLAG_PROBLEMS[T_TOP | MEDIAN]
            message = Message("results.in-cells", count=self.cell_flags, message=message)
            self.checked.problems.add(severity, code, "grid", message)
        if len(self.receivers):
            columns = {name: self.receivers[name] for name in ("id", "height", "azimuth")}
            columns |= level_columns(self.spectrum, self.receiver_flags, self.checked.settings.spectra)
            if np.isfinite(ceiling := self.receivers["ceiling"]).any():
                columns |= {"ceiling": ceiling, "room": (ceiling - columns["lden"]).round(DECIMALS)}
            x, y = shapely.get_coordinates(self.receivers.geometry).T
            columns["label"] = labels_by_height({"x": x, "y": y, "height": columns["height"]}, columns["lden"])
            self.emit("receivers", self._frame(columns, self.receivers.geometry))
        if len(self.buildings):
            self.emit("buildings", self._frame(self._building_columns(), self.buildings.geometry))
        links = self.checked.roads.layer
        columns = {name: links[name] for name in _ROAD_COLUMNS if name in links}
        columns |= {"group": self.link_groups} | traffic_columns(self.checked.roads)
        columns["daily"] = (self.checked.roads.flow.sum(axis=1) @ HOURS).round()
        self.emit("input_roads", self._frame(columns, shapely.force_2d(links.geometry)))
        for role, names in _INPUT_COLUMNS.items():
            if len(layer := self.checked.layers[role]):
                columns = {"id": layer.ids()} | {name: layer[name] for name in names}
                if role == "screens":
                    columns |= dict(zip(("alpha_l", "alpha_r"), self.checked.absorption.mean(axis=2).T, strict=True))
                self.emit(f"input_{role}", self._frame(columns, shapely.force_2d(layer.geometry)))
        self.emit("problems", self.checked.problems.frame(self.checked.crs))

    def close_groups(self) -> dict[str, Any]:
        """Finish groups.npz. Returns what run.json says of it."""
        rows = {"facades": self.facade_rows, "receivers": len(self.receivers), "input_roads": len(self.link_groups)}
        return {"groups": {"checksum": self.heard.close(), "rows": rows}}

    def _building_columns(self) -> dict[str, np.ndarray]:
        columns = {name: self.buildings[name] for name in ("id", "height", "dwellings", "residents")} | {
            "points": self.points
        }
        for n, name in enumerate(LEVELS):
            columns |= {f"{name}_max": self.loudest[:, n], f"{name}_min": self.quietest[:, n]}
        known = np.isfinite(self.legal)
        roads = np.where(known, self.road_names[self.legal_road], "")
        return columns | {
            "legal": np.where(known, self.legal, np.nan),
            "legal_road": roads,
            "flags": FLAG_TEXTS[self.building_flags],
        }
