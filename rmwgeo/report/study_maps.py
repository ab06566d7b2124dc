"""The maps by which a reader finds the roads, the buildings and the points of a study."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..language import Message, number
from ..running.results import Results
from ..writing.scales import VERDICT_COLOURS
from .drawing import (
    area_key,
    draw_areas,
    draw_lines,
    draw_model,
    in_view,
    legend,
    line_key,
    map_axes,
    name_roads,
    panels,
    point_key,
    scale_and_north,
)
from .judged import Judged
from .labels import Labels
from .model_changes import buildings_only_in, only_in
from .subject import Subject

_OTHER_BUILDING, _STUDIED, _MAIN_ROAD, _OLD_ROAD = "#d6d6d9", "#d55e00", "#75205f", "#0072b2"
_DEMOLISHED: dict[str, Any] = {"edgecolor": _OLD_ROAD, "linewidth": 0.7, "linestyle": "--"}
_REACH = 500  # m from the study, within which a road that matters is brought into view
_SHEET = (175, 205)  # the most metres across and up at which the numbers of points can be read
_SHEETS = 6
_CLUSTERS, _APART, _CLUSTER_SIZE = 4, 40, 90  # at most so many groups, so many m apart and across
_PANELS = 9
_VALUES = 45  # on the panel of one storey


def _draw_surroundings(axes: Axes, results: Results, language: str, weight: float = 1.6) -> list[Any]:
    draw_areas(axes, results.buildings.geometry, facecolor=_OTHER_BUILDING, edgecolor="#9a9a9a", linewidth=0.2)
    return draw_model(axes, results, language, weight)


def reach_of(subject: Subject) -> np.ndarray:
    """The study, and the nearest stretch of each road that matters."""
    study, links = shapely.box(*subject.bounds), subject.results.inputs["roads"]
    links = links[links["name"].isin(subject.main_roads)].assign(distance=lambda own: own.distance(study))
    nearest = links[links["distance"] < _REACH].sort_values("distance").drop_duplicates("name")
    ends = shapely.get_point(shapely.shortest_line(study, nearest.geometry.to_numpy()), 1)
    return np.asarray(shapely.total_bounds([study, *ends]) + 45 * np.array([-1, -1, 1, 1]))


def situation_map(subject: Subject, judged: Judged, language: str) -> Figure:
    """The buildings that were studied, among the roads that matter."""
    figure, axes = map_axes(reach_of(subject), tallest=4)
    links, labels = subject.results.inputs["roads"], Labels(axes)
    keys = [area_key(Message("report_maps.studied"), language, _STUDIED)]
    keys.append(area_key(Message("report_maps.other-building"), language, _OTHER_BUILDING))
    others = _draw_surroundings(axes, subject.results, language, 1)
    draw_areas(axes, judged.buildings.geometry, facecolor=_STUDIED, edgecolor="#333333", linewidth=0.3)
    main = links["name"].isin(subject.main_roads)
    draw_lines(axes, links.geometry[main], color=_MAIN_ROAD, linewidth=1.6)
    keys += [line_key(Message("report_maps.main-road"), language, color=_MAIN_ROAD, linewidth=1.6), *others]
    if subject.earlier and len(gone := only_in(subject.earlier.inputs["roads"], links)):
        draw_lines(axes, gone.geometry, color=_OLD_ROAD, linewidth=0.8, zorder=3)
        keys.append(line_key(Message("report_maps.old-road"), language, color=_OLD_ROAD, linewidth=0.8))
    if subject.earlier and len(gone := buildings_only_in(subject.earlier.buildings, subject.results.buildings)):
        draw_areas(axes, gone.geometry, facecolor="none", **_DEMOLISHED)
        keys.append(area_key(Message("report_maps.demolished"), language, "none", **_DEMOLISHED))
    scale_and_north(labels, language)
    name_roads(labels, links, subject.roads)
    for own in clusters_of(judged.buildings):
        west, _, east, north = own.total_bounds
        labels.beside(shapely.Point((west + east) / 2, north), judged.range_of(own).text(language)[:40], 6.5, 0)
    legend(figure, keys)
    return figure


def _around(bounds: np.ndarray) -> np.ndarray:
    return np.asarray(bounds + 9 * np.array([-1, -1, 1, 1]))


def clusters_of(buildings: gpd.GeoDataFrame) -> list[gpd.GeoDataFrame]:
    """The buildings as a few small groups that lie well apart; none if they do not lie so."""
    areas = shapely.get_parts(shapely.union_all(shapely.buffer(buildings.envelope.to_numpy(), _APART / 2, quad_segs=2)))
    if not 1 < len(areas) <= _CLUSTERS:
        return []
    groups = sorted((buildings[buildings.intersects(area)] for area in areas), key=lambda own: own["order"].min())
    return (
        groups if all(np.diff(own.total_bounds.reshape(2, 2), axis=0).max() <= _CLUSTER_SIZE for own in groups) else []
    )


def sheets_for(buildings: gpd.GeoDataFrame) -> list[np.ndarray]:
    """Bounds on which these buildings show large enough for numbers; none if that takes too many."""
    groups, sheets = [buildings.geometry] if len(buildings) else [], list[np.ndarray]()
    while groups and len(groups) + len(sheets) <= _SHEETS:
        west, south, east, north = bounds = (own := groups.pop(0)).total_bounds
        over = np.array([east - west, north - south]) / _SHEET
        if over.max() <= 1 or len(own) == 1:
            sheets.append(_around(bounds))
            continue
        along = own.centroid.x if over[0] > over[1] else -own.centroid.y
        first = along.rank(method="first") <= max((along <= (along.min() + along.max()) / 2).sum() % len(own), 1)
        groups[:0] = [own[first], own[~first]]
    return [] if groups else sheets


def _verdict_keys(judged: Judged, verdicts: pd.Series, language: str, key: Any) -> list[Any]:
    present = [name for name in judged.info["verdicts"] if name in set(verdicts)]
    return [key(judged.verdict_name(name), language, VERDICT_COLOURS[name]) for name in reversed(present)]


def _draw_verdicts(
    axes: Axes, subject: Subject, judged: Judged, points: gpd.GeoDataFrame | None, language: str
) -> list[Any]:
    """Returns the keys of all but the verdicts."""
    labels, buildings = Labels(axes), judged.buildings[in_view(axes, judged.buildings.geometry)]
    keys = [area_key(Message("report_maps.not-assessed"), language, _OTHER_BUILDING)]
    keys += _draw_surroundings(axes, subject.results, language)
    for verdict, own in buildings.groupby("verdict"):
        width = 0.35 if points is not None else 0.1
        draw_areas(axes, own.geometry, facecolor=VERDICT_COLOURS[verdict], edgecolor="#333333", linewidth=width)
    scale_and_north(labels, language)
    if points is not None:
        points = points[in_view(axes, points.geometry)]
        axes.scatter(points.geometry.x, points.geometry.y, 7, "white", edgecolors="black", linewidths=0.5, zorder=6)
        labels.keep_clear(points.geometry, 1.2)
        keys.append(point_key(Message("report_maps.numbered-point"), language, "white", size=3))
        for row in buildings.sort_values("rank", ascending=False).itertuples():
            labels.beside(row.geometry.representative_point(), row.tag, 6.5, centred=True, fontweight="bold")
        for row in points.itertuples():
            labels.beside(row.geometry, row.number[:12], 5.5, row.azimuth)
    name_roads(labels, subject.results.inputs["roads"], subject.roads)
    return keys


def verdict_map(
    subject: Subject, judged: Judged, bounds: np.ndarray, points: gpd.GeoDataFrame | None, language: str
) -> Figure:
    """Each building in the colour of its verdict. With `points`, those and the buildings are labelled."""
    figure, axes = map_axes(bounds, tallest=5.6)
    keys = _draw_verdicts(axes, subject, judged, points, language)
    legend(figure, _verdict_keys(judged, judged.buildings["verdict"], language, area_key) + keys)
    return figure


def verdict_panels(
    subject: Subject, judged: Judged, clusters: list[gpd.GeoDataFrame], points: gpd.GeoDataFrame, language: str
) -> Figure:
    """As `verdict_map`, with a panel for each group of buildings."""
    titles = [judged.range_of(own).text(language) for own in clusters]
    figure, frames = panels(
        [_around(own.total_bounds) for own in clusters], titles, tallest=2.9 * -(-len(clusters) // 2)
    )
    keys = {key.get_label(): key for axes in frames for key in _draw_verdicts(axes, subject, judged, points, language)}
    legend(figure, [*_verdict_keys(judged, judged.buildings["verdict"], language, area_key), *keys.values()])
    return figure


def storey_maps(
    subject: Subject, judged: Judged, buildings: gpd.GeoDataFrame, language: str, tallest: float
) -> tuple[Figure, bool]:
    """A panel for each storey, with the verdict of each point. Also whether there was room to write the levels."""
    worst = judged.points[judged.points["building"].isin(buildings["building"])].sort_values(["rank", "legal"])
    worst = worst.drop_duplicates(["building", "point", "height"], keep="last")
    storeys = sorted(worst["storey"].astype(int).unique().tolist())
    storeys = storeys if len(storeys) <= _PANELS else [*storeys[: _PANELS - 1], storeys[-1]]
    values = worst.dropna(subset="legal").drop_duplicates(["building", "side", "storey"], keep="last")[::-1]
    if values.groupby("storey").size().max() > _VALUES:
        values = values[values["at_issue"]].drop_duplicates(["building", "storey"])
    if values.groupby("storey").size().max() > _VALUES:
        values = values[:0]
    titles = [Message("report_maps.storey", number=n) if n else Message("report_maps.ground-floor") for n in storeys]
    figure, frames = panels(
        _around(buildings.total_bounds), [title.text(language) for title in titles], tallest=tallest
    )
    for axes, storey in zip(frames, storeys, strict=True):
        points, labels = worst[worst["storey"] == storey], Labels(axes)
        model = _draw_surroundings(axes, subject.results, language)
        own = buildings[buildings["building"].isin(points["building"])]
        draw_areas(axes, own.geometry, facecolor="white", edgecolor="#555555", linewidth=0.3)
        colours, size = list(points["verdict"].map(VERDICT_COLOURS)), 14 if len(points) < 100 else 5
        axes.scatter(points.geometry.x, points.geometry.y, size, colours, edgecolors="black", linewidths=0.2, zorder=5)
        labels.keep_clear(points.geometry, size**0.5 / 2)
        for row in values[values["storey"] == storey].itertuples():
            labels.beside(row.geometry, number(row.legal, language, ".0f"), 5.5, row.azimuth)
    legend(figure, _verdict_keys(judged, worst["verdict"], language, point_key) + model)
    return figure, bool(len(values))
