"""From the outcomes of jobs to the layers that users get."""

from collections.abc import Callable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..acoustics.indicators import LEVELS, PERIODS, indicators, legal_value
from ..acoustics.maths import OCTAVE_NAMES, decibels
from ..model.checking import Checked
from ..model.roads import traffic_columns
from ..sectors.scene import HILL, MEDIAN, T_TOP
from .grid import RASTERS, GridLevels
from .jobs import END_ON, Outcome
from .plan import CELL, FACADE, RECEIVER

Emit = Callable[[str, gpd.GeoDataFrame], None]
"""Takes more rows for a layer."""
DECIMALS = 3
TRAFFIC = 16
"""The flag of a level that owes much to a road whose traffic is incomplete."""
_FLAG_NAMES = {T_TOP: "t-top", MEDIAN: "median", END_ON: "end-on", HILL: "hill", TRAFFIC: "traffic"}
_FLAG_TEXTS = np.array(
    [" ".join(name for bit, name in _FLAG_NAMES.items() if flags & bit) for flags in range(32)], dtype=object
)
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


class ResultLayers:
    """Passes facade points and contributions on as they come, and gathers what needs the whole run."""

    def __init__(self, checked: Checked, emit: Emit, cells: GridLevels | None) -> None:
        self.checked, self.emit, self.cells = checked, emit, cells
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

    def _levels(self, spectrum: np.ndarray, flags: np.ndarray) -> dict[str, np.ndarray]:
        columns = indicators(spectrum.sum(axis=2))
        if self.checked.settings.spectra:
            bands = decibels(spectrum)
            columns |= {
                f"l_{p}_{name}": bands[:, n, b] for n, p in enumerate(PERIODS) for b, name in enumerate(OCTAVE_NAMES)
            }
        return {name: values.round(DECIMALS) for name, values in columns.items()} | {"flags": _FLAG_TEXTS[flags]}

    def _frame(self, columns: dict[str, np.ndarray], geometry: np.ndarray) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(geometry, crs=self.checked.crs))

    def add(self, points: pd.DataFrame, outcome: Outcome, roads: np.ndarray) -> None:
        kind, owner, number, height = (points[name].to_numpy() for name in ("kind", "owner", "number", "height"))
        facade, own, cell = kind == FACADE, kind == RECEIVER, kind == CELL
        lacking = np.isin(np.arange(len(kind)), outcome.row[self.incomplete[roads[outcome.road]]])
        outcome = outcome._replace(flags=outcome.flags | TRAFFIC * lacking)
        if self.cells and cell.any():
            levels = indicators(outcome.spectrum[cell].sum(axis=2))
            self.cells.write(owner[cell], number[cell], np.column_stack([levels[name] for name in RASTERS]))
            self.cell_flags += int(np.count_nonzero(outcome.flags[cell] & (T_TOP | MEDIAN)))
        self.spectrum[owner[own]] = outcome.spectrum[own]
        self.receiver_flags[owner[own]] = outcome.flags[own]

        places = shapely.points(points["x"].to_numpy(), points["y"].to_numpy())
        ids = np.full(len(points), "", dtype=object)
        building = np.full(len(points), None, dtype=object)
        building[facade] = self.building_ids[owner[facade]]
        ids[own] = self.receiver_ids[owner[own]]
        ids[facade] = [f"{name}/{n}" for name, n in zip(building[facade], number[facade], strict=True)]
        if facade.any():
            levels = self._levels(outcome.spectrum[facade], outcome.flags[facade])
            table = np.column_stack([levels[name] for name in LEVELS])
            np.fmax.at(self.loudest, owner[facade], table)
            np.fmin.at(self.quietest, owner[facade], table)
            np.add.at(self.points, owner[facade], 1)
            np.bitwise_or.at(self.building_flags, owner[facade], outcome.flags[facade])
            where = {
                "id": ids,
                "building": building,
                "height": height,
                "azimuth": points["azimuth"].to_numpy(),
            }
            self.emit(
                "facades",
                self._frame({name: values[facade] for name, values in where.items()} | levels, places[facade]),
            )
        if len(row := outcome.row):
            level, deduction, legal = legal_value(self.checked.edition, outcome.power[:, 0], outcome.power[:, 1])
            road, on_facade = roads[outcome.road], facade[row]
            self._keep_highest(owner[row][on_facade], legal[on_facade], road[on_facade])
            columns = {
                "layer": np.where(on_facade, "facades", "receivers").astype(object),
                "id": ids[row],
                "building": building[row],
            }
            columns |= {"height": height[row], "road": self.road_names[road]}
            levels = indicators(outcome.power.sum(axis=1)) | {
                "level": level,
                "deduction": deduction,
                "legal": legal,
            }
            columns |= {name: values.round(DECIMALS) for name, values in levels.items()}
            columns["flags"] = _FLAG_TEXTS[TRAFFIC * self.incomplete[road]]
            self.emit("contributions", self._frame(columns, places[row]))

    def _keep_highest(self, building: np.ndarray, legal: np.ndarray, road: np.ndarray) -> None:
        order = np.lexsort((road, -np.nan_to_num(legal, nan=-np.inf), building))
        best = order[np.unique(building[order], return_index=True)[1]]
        best = best[legal[best] > self.legal[building[best]]]
        self.legal[building[best]], self.legal_road[building[best]] = legal[best], road[best]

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
            columns |= self._levels(self.spectrum, self.receiver_flags)
            if np.isfinite(ceiling := self.receivers["ceiling"]).any():
                columns |= {"ceiling": ceiling, "room": (ceiling - columns["lden"]).round(DECIMALS)}
            self.emit("receivers", self._frame(columns, self.receivers.geometry))
        if len(self.buildings):
            self.emit("buildings", self._frame(self._building_columns(), self.buildings.geometry))
        links = self.checked.roads.layer
        columns = {
            name: links[name] for name in ("id", "name", "surface", "lanes", "lane_width", "gradient", "correction")
        } | traffic_columns(self.checked.roads)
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
            "flags": _FLAG_TEXTS[self.building_flags],
        }
