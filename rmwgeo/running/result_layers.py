"""From the outcomes of jobs to the layers that users get."""

from collections.abc import Callable
from typing import Any, Protocol

import geopandas as gpd
import numpy as np
import shapely

from ..acoustics.indicators import HOURS, LEVELS
from ..model.checking import Checked
from ..model.roads import traffic_columns
from ..sectors.scene import HILL, MEDIAN, T_TOP
from .grid import GridLevels
from .jobs import END_ON
from .plan import CELL, FACADE, RECEIVER, Points
from .point_rows import DECIMALS, FLAG_TEXTS, Labels, PointRows, labels_by_height, level_columns

_FLAG_PROBLEMS = {
    T_TOP | MEDIAN: (
        "warning",
        "reconstructed",
        "A level here rests on the rule for a T-top or median barrier, "
        "with a formula that was not checked against the official text.",
    ),
    HILL: ("study", "hill", "Ground without a crest blocks the view of a road here, and screens with Cp = 2 (§ 8.6)."),
    END_ON: (
        "study",
        "end-on",
        "Over a tenth of the sound here comes from lanes seen end-on (Θ < Φ, § 2.6); "
        "the line integral was used for them.",
    ),
}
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

    def __init__(self, checked: Checked, sink: Sink, cells: GridLevels | None) -> None:
        self.checked, self.sink, self.emit, self.cells = checked, sink, sink.add, cells
        self.buildings = checked.layers["buildings"]
        self.receivers = checked.layers["receivers"]
        links = checked.roads.layer
        self.road_names = links["name"][np.unique(links["road"], return_index=True)[1]].astype(object)
        self.incomplete = np.bincount(links["road"], links["incomplete"]) > 0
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

    def labels(self, points: Points, roads: np.ndarray) -> Labels:
        owners = np.full(len(points["kind"]), "", dtype=object)
        for kind, ids in ((FACADE, self.building_ids), (RECEIVER, self.receiver_ids)):
            owners[points["kind"] == kind] = ids[points["owner"][points["kind"] == kind]]
        return Labels(
            owners, self.road_names[roads], self.incomplete[roads], self.checked.edition, self.checked.settings.spectra
        )

    def add(self, points: Points, roads: np.ndarray, rows: PointRows) -> None:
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
        self.legal[at[higher]], self.legal_road[at[higher]] = found.legal[higher], roads[found.road[higher]]
        self.sink.add_encoded(rows.encoded)

    def finish(self) -> None:
        """Emit the layers that had to wait, the input as it was used, and last the problems."""
        for layer, flags in ((self.buildings, self.building_flags), (self.receivers, self.receiver_flags)):
            for bits, (severity, code, message) in _FLAG_PROBLEMS.items():
                layer.report(flags & bits > 0, severity, code, message)  # type: ignore[arg-type]
        unreached = ~self.spectrum.any(axis=(1, 2)) & ~self.receivers["indoors"].astype(bool)
        message = "No source reaches the point, so it has no level. Check its place, its azimuth and max_distance."
        self.receivers.report(unreached, "warning", "no-level", message)
        if self.cell_flags:
            severity, code, message = _FLAG_PROBLEMS[T_TOP | MEDIAN]
            self.checked.problems.add("warning", code, "grid", f"{self.cell_flags} cells: {message}")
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
        columns = {
            name: links[name] for name in ("id", "name", "surface", "lanes", "lane_width", "gradient", "correction")
        } | traffic_columns(self.checked.roads)
        columns["daily"] = (self.checked.roads.flow.sum(axis=1) @ HOURS).round()
        self.emit("input_roads", self._frame(columns, shapely.force_2d(links.geometry)))
        for role, names in _INPUT_COLUMNS.items():
            if len(layer := self.checked.layers[role]):
                columns = {"id": layer.ids()} | {name: layer[name] for name in names}
                if role == "screens":
                    columns |= dict(zip(("alpha_l", "alpha_r"), self.checked.absorption.mean(axis=2).T, strict=True))
                self.emit(f"input_{role}", self._frame(columns, shapely.force_2d(layer.geometry)))
        self.emit("problems", self.checked.problems.frame(self.checked.crs))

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
