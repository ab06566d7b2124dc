"""The maps of a run: its levels, its change from another run, and its model."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..language import Message, named, number
from ..law import REGIMES
from ..running.grid import Grid
from ..running.results import Results, extent_of
from ..writing.captions import language_of, method_caption, shown_levels, source_name
from ..writing.scales import BUILDING, CHANGES, LEVELS, ROOM, SCREEN, SOFT_GROUND, legal_bands
from .drawing import (
    area_key,
    draw_areas,
    draw_classed,
    draw_model,
    draw_points,
    in_view,
    legend,
    map_axes,
    name_roads,
    point_key,
    scale_and_north,
    scale_keys,
)
from .labels import Labels

_LINK = "#75205f"
_LABELLED = 60
_GREY_BUILDING: dict[str, Any] = {"facecolor": "#b9b9bd", "edgecolor": "#444444", "linewidth": 0.15}
_NOT_COMPUTED: dict[str, Any] = {"edgecolor": "#c4c4c4", "hatch": "//////", "linewidth": 0}
_MARK = "#d55e00"


def in_db(what: Message | str, language: str) -> str:
    return Message("maps.in-db", what=what).text(language)


def _hatch(axes: Axes, language: str) -> Any:
    """Lay hatching under the whole map, since white would read as quiet or as no change. Returns its key."""
    axes.add_artist(Rectangle((0, 0), 1, 1, transform=axes.transAxes, facecolor="white", zorder=-1, **_NOT_COMPUTED))
    return area_key(Message("maps.not-computed"), language, "white", **_NOT_COMPUTED)


def _draw_room(labels: Labels, points: gpd.GeoDataFrame, language: str) -> list[Any]:
    draw_points(labels.axes, points, "room", ROOM)
    for row in points.sort_values("room").itertuples() if len(points) <= 2 * _LABELLED else ():
        labels.beside(row.geometry, number(row.room, language, ".1f"), 5, 0)
    title = area_key(Message("maps.room"), language, "none", edgecolor="none")
    return [title, *(point_key(text, language, colour) for _, _, text, colour in ROOM.classes(language))]


def level_map(
    results: Results, title: str, language: str, facades: bool = False, tallest: float = 4.4, night: bool = False
) -> Figure:
    """Lden, or the night level, as contours; or, on request or without a grid, Lden at the loudest facades."""
    figure, axes = map_axes(extent_of(results), title, tallest)
    facades, points, labels = facades or not len(results.contours), results.receivers, Labels(axes)
    points = points[:0] if night else points
    keys = scale_keys(LEVELS, language)
    if not facades:
        keys.append(_hatch(axes, language))
        bands = results.contours[results.contours["indicator"] == ("laeq_n" if night else "lden")]
        draw_classed(axes, bands, "low", LEVELS, antialiased=False)
    draw_areas(axes, results.buildings.geometry, **_GREY_BUILDING)
    if facades:
        draw_classed(axes, results.buildings, "lden_max", LEVELS, edgecolor="#444444", linewidth=0.15)
    if len(results.buildings) and not (facades and results.buildings["lden_max"].notna().all()):
        grey = Message("maps.not-computed" if facades else "maps.building")
        keys.append(area_key(grey, language, _GREY_BUILDING["facecolor"]))
    keys += draw_model(axes, results, language)
    scale_and_north(labels, language)
    labels.keep_clear(points.geometry, 2)
    capped = points["room"].notna() if "room" in points else np.zeros(len(points), bool)
    draw_points(axes, points[~capped], "lden", LEVELS)
    keys += _draw_room(labels, points[capped], language) if capped.any() else []
    labelled = points[~capped].dropna(subset="label") if "label" in points else points[:0]
    for row in labelled.itertuples() if len(labelled) <= _LABELLED else ():
        labels.beside(row.geometry, f"{row.id[:16]}: {row.label}", 5.5)
    name_roads(labels, results.inputs["roads"])
    legend(figure, keys, in_db("Lnight" if night else "Lden", language))
    return figure


def legal_contour_map(
    results: Results, bands: gpd.GeoDataFrame, language: str, tallest: float
) -> tuple[Figure, Message]:
    """The contours of one road or source type at the law's own values, and their caption."""
    figure, axes = map_axes(extent_of(results), tallest=tallest)
    labels, classes, (source, law) = Labels(axes), legal_bands(bands), bands[["source", "law"]].iloc[0]
    keys = [area_key(Message("maps.up-to", level=classes[0][0]), language, LEVELS.colours[0]), _hatch(axes, language)]
    computed = results.contours.geometry[results.contours["indicator"] == "lden"]
    draw_areas(axes, computed, facecolor=LEVELS.colours[0], antialiased=False)
    for low, label, colour in classes:
        draw_areas(axes, bands.geometry[bands["low"] == low], facecolor=colour, antialiased=False)
        keys.insert(0, area_key(label, language, colour))
    draw_areas(axes, results.buildings.geometry, **_GREY_BUILDING)
    keys += draw_model(axes, results, language)
    scale_and_north(labels, language)
    name_roads(labels, results.inputs["roads"], [source])
    legend(figure, keys, in_db("Lden", language))
    height = results.info["settings"]["grid_height"]
    return figure, Message(
        "maps.legal-contours", source=source_name(source, law), height=height, law=REGIMES[law].title
    )


def quick_look(results: Results, contoured: bool) -> Figure:
    """The map that every run writes, in the language of its settings."""
    language = language_of(results.info)
    title = Message("common.sentences", parts=[shown_levels(results, contoured), method_caption(results.info)])
    return level_map(results, title.text(language), language, not contoured, 5.5)


def change_map(
    results: Results,
    layers: Mapping[str, gpd.GeoDataFrame],
    raster: tuple[Grid, np.ndarray] | None,
    title: str,
    language: str,
) -> Figure:
    bounds = np.array(raster[0].bounds) if raster else extent_of(results)
    figure, axes = map_axes(bounds, title, 5.5)
    keys = scale_keys(CHANGES, language)
    if raster:
        keys.append(_hatch(axes, language))
        step = max(max(raster[1].shape) // 2000, 1)
        classes = BoundaryNorm((-999, *CHANGES.bounds, 999), len(CHANGES.colours))
        colours, extent = ListedColormap(CHANGES.colours), tuple(bounds[[0, 2, 1, 3]])
        axes.imshow(raster[1][::step, ::step], colours, classes, extent=extent, interpolation="nearest")
    draw_areas(axes, results.buildings.geometry, facecolor=BUILDING)
    if "buildings" in layers:
        draw_classed(axes, layers["buildings"], "lden_max_diff", CHANGES, edgecolor="#111111", linewidth=0.35)
    if "receivers" in layers:
        draw_points(axes, layers["receivers"], "lden_diff", CHANGES)
    keys += draw_model(axes, results, language)
    labels = Labels(axes)
    scale_and_north(labels, language)
    name_roads(labels, results.inputs["roads"])
    legend(figure, keys, in_db(Message("maps.change"), language))
    return figure


def comparison_map(
    first: Results,
    second: Results,
    names: tuple[str, str],
    layers: Mapping[str, gpd.GeoDataFrame],
    raster: tuple[Grid, np.ndarray] | None,
) -> Figure:
    """The map of `compare`: the second run less the first, in the language of the second."""
    language, method = language_of(second.info), method_caption(first.info, second.info)
    title = Message("maps.comparison", first=names[0], second=names[1], method=method)
    return change_map(second, layers, raster, title.text(language), language)


def _draw_ground(axes: Axes, results: Results) -> None:
    axes.set_facecolor((SOFT_GROUND, results.info["settings"]["default_ground"]))
    if (ground := results.inputs.get("ground")) is not None:
        ground = ground[in_view(axes, ground.geometry)]
        ground = ground.iloc[np.argsort(-ground.area.to_numpy())]  # the smaller of two areas holds
        for _, areas in ground.groupby((ground["b"].diff() != 0).cumsum()):
            draw_areas(axes, areas.geometry, facecolor="white")
            colour = (SOFT_GROUND, areas["b"].iloc[0])
            draw_areas(axes, areas.geometry, facecolor=colour, edgecolor="#7fae86", linewidth=0.15)


def _label_links(labels: Labels, links: gpd.GeoDataFrame) -> bool:
    """Whether any is in view."""
    (west, east), (south, north) = labels.axes.get_xlim(), labels.axes.get_ylim()
    seen = links.assign(geometry=links.clip_by_rect(west, south, east, north))
    seen = seen[seen.length > 0].drop_duplicates("id")
    middles = seen.interpolate(0.5, normalized=True)
    labels.axes.scatter(middles.x, middles.y, 6, _LINK, marker="s", linewidths=0, zorder=5)
    labels.keep_clear(middles, 1.5)
    for name, middle in zip(seen["id"], middles, strict=True):
        labels.beside(middle, name[:24], 5.5, color=_LINK)
    return bool(len(seen))


def input_map(results: Results, bounds: Any, language: str, links: Sequence[str] = ()) -> Figure:
    """The model as it was computed, with the ids of these `links`."""
    figure, axes = map_axes(bounds, tallest=4)
    labels = Labels(axes)
    _draw_ground(axes, results)
    draw_areas(axes, results.buildings.geometry, **_GREY_BUILDING)
    keys = [
        *draw_model(axes, results, language, 1.4),
        area_key(Message("maps.building"), language, _GREY_BUILDING["facecolor"]),
        area_key(Message("maps.soft-ground"), language, SOFT_GROUND),
        area_key(Message("maps.hard-ground"), language, "white"),
    ]
    scale_and_north(labels, language)
    marks = {"receivers": results.receivers} | {role: results.inputs.get(role) for role in ("junctions", "obstacles")}
    for (role, frame), marker in zip(marks.items(), "oX^", strict=True):
        if frame is not None and in_view(axes, frame.geometry).any():
            axes.scatter(frame.geometry.x, frame.geometry.y, 14, _MARK, marker=marker, ec="black", lw=0.4, zorder=5)
            labels.keep_clear(frame.geometry, 2)
            keys.append(point_key(named("words", role), language, _MARK, marker))
    roads = results.inputs["roads"]
    name_roads(labels, roads)
    if len(links) and _label_links(labels, roads[roads["id"].isin(links)]):
        keys.append(point_key(Message("report_maps.link"), language, _LINK, "s", 3))
    for frame, colour in ((results.receivers, "black"), (results.inputs.get("screens"), SCREEN)):
        if frame is not None and len(frame := frame[in_view(axes, frame.geometry)].drop_duplicates("id")) <= _LABELLED:
            for name, point in zip(frame["id"], frame.representative_point(), strict=True):
                labels.beside(point, name[:24], 5.5, color=colour)
    legend(figure, keys)
    return figure
