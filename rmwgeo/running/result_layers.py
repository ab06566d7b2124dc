"""From the outcomes of jobs to the layers that users get."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, Protocol

import geopandas as gpd
import numpy as np
import shapely

from ..acoustics.indicators import LEVELS
from ..language import Message
from ..model.problems import Severity
from ..model.road_groups import link_groups
from ..model.whole_buildings import whole_buildings
from ..sectors.scene import HILL, MEDIAN, T_TOP
from .exposed_people import Exposed
from .grid import GridLevels
from .group_levels import GroupWriter, Sums
from .input_layers import input_layers
from .jobs import END_ON
from .plan import BORROWED, CELL, FACADE, RECEIVER, Plan, Points
from .point_rows import (
    DECIMALS,
    FLAG_TEXTS,
    TRAFFIC,
    Groups,
    Labels,
    PointRows,
    as_frames,
    labels_by_height,
    level_columns,
)
from .results import has_legal_values

_FLAG_PROBLEMS: dict[int, tuple[Severity, str, Message]] = {
    T_TOP | MEDIAN: ("warning", "reconstructed", Message("results.reconstructed")),
    HILL: ("study", "hill", Message("results.hill")),
    END_ON: ("study", "end-on", Message("results.end-on")),
}
_WHERE_KNOWN = ("address", "use", "hours", "storeys")


class Sink(Protocol):
    """Where the layers go."""

    @property
    def encode(self) -> Callable[[dict[str, Points]], Any]:
        """A function that a worker runs, for `add_encoded`."""

    def add_encoded(self, encoded: Any) -> None: ...

    def add(self, layer: str, frame: gpd.GeoDataFrame) -> None: ...


class FrameSink:
    """Keeps the layers in memory."""

    encode = staticmethod(as_frames)

    def __init__(self, crs: Any) -> None:
        self.crs = crs
        self.parts: dict[str, list[gpd.GeoDataFrame]] = defaultdict(list)

    def add(self, layer: str, frame: gpd.GeoDataFrame) -> None:
        self.parts[layer].append(frame)

    def add_encoded(self, encoded: dict[str, gpd.GeoDataFrame]) -> None:
        for layer, frame in encoded.items():
            self.add(layer, frame.set_crs(self.crs))


class ResultLayers:
    """Passes facade points and contributions on as they come, and gathers what needs the whole run."""

    def __init__(self, plan: Plan, sink: Sink, cells: GridLevels | None, heard: GroupWriter | None) -> None:
        self.plan, self.checked, self.sink, self.emit, self.cells = plan, plan.checked, sink, sink.add, cells
        checked = plan.checked
        self.edition = checked.edition if has_legal_values(checked.settings.method) else None
        self.heard, self.facade_rows = heard, 0
        self.buildings = checked.layers["buildings"]
        self.receivers = checked.layers["receivers"]
        links = checked.roads.layer
        self.road_names = links["name"][np.unique(links["road"], return_index=True)[1]].astype(object)
        self.link_groups = link_groups(checked.roads)
        numbers, first = np.unique(self.link_groups, return_index=True)
        road, incomplete = links["road"][first], np.bincount(links["road"], links["incomplete"]) > 0
        fast = links["fast"][first]
        contoured = [source.links[first] & (fast == speed) for source in plan.sources for speed in (False, True)]
        in_rasters = np.array(contoured, bool).reshape(-1, len(first)).T
        self.groups = Groups(numbers, road, self.road_names[road], fast, incomplete[road], in_rasters)
        silent = ~checked.roads.flow.any(axis=(1, 2))
        self.uncounted = shapely.STRtree(links.geometry[silent & links["incomplete"].astype(bool)])
        self.building_ids = self.buildings["id"].astype(object)
        self.receiver_ids = self.receivers["id"].astype(object)
        self.deaf = self.receivers["deaf"]
        count = len(self.buildings)
        self.loudest, self.quietest = (np.full((count, len(LEVELS)), np.nan) for _ in range(2))
        self.legal, self.legal_road = np.full(count, -np.inf), np.zeros(count, int)
        self.points, self.building_flags = np.zeros(count, int), np.zeros(count, np.int64)
        self.spectrum = np.zeros((len(self.receivers), 3, 8))
        self.receiver_flags = np.zeros(len(self.receivers), np.int64)
        self.cell_flags = 0
        self.exposed, self.annoyed_by = Exposed.none(count if plan.census else 0), np.zeros(len(links))
        self.shut_in = np.zeros(count, bool)

    def _frame(self, columns: dict[str, np.ndarray], geometry: np.ndarray) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(geometry, crs=self.checked.crs))

    def labels(self, points: Points, groups: np.ndarray) -> Labels:
        """For a job, which has the model's number for each of its groups."""
        facade, own = points["kind"] == FACADE, points["receiver"] >= 0
        owners, own_ids, deaf = np.full(len(own), None), np.full(len(own), None), np.zeros(len(own), bool)
        owners[facade] = self.building_ids[points["owner"][facade]]
        own_ids[own], deaf[own] = (values[points["receiver"][own]] for values in (self.receiver_ids, self.deaf))
        columns = {"deaf": deaf[facade]}
        if self.checked.settings.heights == "storeys":
            columns["storey"] = (points["height"][facade] // self.plan.storey[points["owner"][facade]]).astype(int)
        chosen = Groups(*(values[groups] for values in self.groups))
        flags = TRAFFIC * self._near_uncounted(points)
        census, owner = self.plan.census, points["owner"][facade]
        people = np.array([census.dwellings[owner], census.residents[owner]]) if census else None
        return Labels(owners, own_ids, columns, flags, chosen, self.edition, self.checked.settings.spectra, people)

    def _near_uncounted(self, points: Points) -> np.ndarray:
        """A link without any count makes no sound, so it may matter wherever it is within reach."""
        near, rows = np.zeros(len(points["x"]), bool), np.flatnonzero(points["kind"] != CELL)
        if len(self.uncounted):
            places = shapely.points(points["x"][rows], points["y"][rows])
            near[rows[self.uncounted.query_nearest(places, self.checked.settings.max_distance)[0]]] = True
        return near

    def _keep_groups(self, writer: GroupWriter, points: Points, heard: Sums) -> None:
        facade = points["kind"] == FACADE
        in_layer = np.where(facade, self.facade_rows + np.cumsum(facade) - 1, points["owner"])
        self.facade_rows += int(facade.sum())
        for layer, kind in (("facades", FACADE), ("receivers", RECEIVER)):
            own = points["kind"][heard.row] == kind
            writer.add(layer, Sums(in_layer[heard.row[own]], heard.label[own], heard.power[own]))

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
        if self.heard:
            self._keep_groups(self.heard, points, rows.heard)
        if people := rows.people:
            for total, part in zip(self.exposed, people.exposed, strict=True):
                total[people.buildings] += part
            self.annoyed_by[people.links] += people.annoyed_by
            self.shut_in[owner[(points["kind"] == FACADE) & (points["number"] == BORROWED)]] = True
        self.sink.add_encoded(rows.encoded)

    def finish(self) -> None:
        """Emit the layers that had to wait, the input as it was used, and last the problems."""
        for layer, flags in ((self.buildings, self.building_flags), (self.receivers, self.receiver_flags)):
            for bits, (severity, code, message) in _FLAG_PROBLEMS.items():
                layer.report(flags & bits > 0, severity, code, message)
        self.buildings.report(self.shut_in, "warning", "no-open-facade", Message("eu_map.shut-in"))
        if census := self.plan.census:
            silent = census.counted & (self.points > 0) & np.isnan(self.loudest).all(axis=1)
            self.buildings.report(silent, "assumption", "unreached", Message("eu_map.unreached"))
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
                room = np.where(self.receivers["has_room"], ceiling - columns["lden"], np.nan).round(DECIMALS)
                columns |= {"ceiling": ceiling, "authority": self.receivers["authority"], "room": room}
            x, y = shapely.get_coordinates(self.receivers.geometry).T
            columns["label"] = labels_by_height({"x": x, "y": y, "height": columns["height"]}, columns["lden"])
            self.emit("receivers", self._frame(columns, self.receivers.geometry))
        if len(self.buildings):
            self.emit("buildings", self._building_rows())
        for name, frame in input_layers(self.checked):
            self.emit(name, frame)
        self.emit("problems", self.checked.problems.frame(self.checked.crs))

    def close_groups(self) -> dict[str, Any]:
        """Finish groups.npz. Returns what run.json says of it."""
        rows = {"facades": self.facade_rows, "receivers": len(self.receivers), "input_roads": len(self.link_groups)}
        return {"groups": {"checksum": self.heard.close(), "rows": rows}} if self.heard else {}

    def _building_rows(self) -> gpd.GeoDataFrame:
        wholes = whole_buildings(self.buildings)
        known = [name for name in _WHERE_KNOWN if (wholes[name].notna() & (wholes[name] != "")).any()]
        columns = {name: wholes[name].to_numpy() for name in ("id", "height", "dwellings", "residents")}
        found = {"points": self.points}
        if census := self.plan.census:
            found |= {"dwellings": census.dwellings, "residents": census.residents}
            effects = {"annoyed": self.exposed.annoyed, "disturbed": self.exposed.disturbed}
            found |= {name: np.where(self.points > 0, values, np.nan) for name, values in effects.items()}
        for n, name in enumerate(LEVELS):
            found |= {f"{name}_max": self.loudest[:, n], f"{name}_min": self.quietest[:, n]}
        if self.edition:
            heard = np.isfinite(self.legal)
            found["legal"] = np.where(heard, self.legal, np.nan)
            found["legal_road"] = np.where(heard, self.road_names[self.legal_road], "")
        found |= {"flags": FLAG_TEXTS[self.building_flags], "chosen": self.plan.chosen}
        columns |= {name: values[wholes.index] for name, values in found.items()}
        columns |= {name: wholes[name].to_numpy() for name in ("added", *known)}
        return self._frame(columns, np.asarray(wholes.geometry.array))
