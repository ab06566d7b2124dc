"""Maps of a run. They use no pyplot, so they need no screen and leave a notebook's figures alone."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ..model.geometry import outlines, segments
from ..running.grid import Grid
from ..running.results import Results
from ..writing.styles import CHANGES, LEVELS, Scale

ROAD, SCREEN, BUILDING, SOFT = "#222222", "#0072b2", "#8d8d8d", "#cfe5c3"
_LABELLED = 40


def literal(text: str) -> str:
    """Users' text for a plot: a pair of dollar signs would start a formula."""
    return text.replace("$", r"\$")


def draw_areas(axes: Axes, shapes: Any, **style: Any) -> None:
    xy, ring = shapely.get_coordinates(outlines(np.asarray(shapes))[0], return_index=True)
    if len(xy):
        codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
        axes.add_artist(PathPatch(Path(xy, codes), **({"linewidth": 0} | style)))


def draw_lines(axes: Axes, shapes: Any, **style: Any) -> None:
    a, b, _ = segments(np.asarray(shapes))
    lines: Any = np.stack([a[:, :2], b[:, :2]], axis=1)
    axes.add_collection(LineCollection(lines, capstyle="round", **style), autolim=False)


def map_axes(bounds: Any, title: str) -> tuple[Figure, Axes]:
    west, south, east, north = bounds
    margin = max(0.02 * max(east - west, north - south), 10)
    shape = (north - south + 2 * margin) / (east - west + 2 * margin)
    height = float(np.clip(7.6 * shape, 2.6, 8.5)) + 0.9
    figure = Figure((10, height), dpi=130)
    axes = figure.add_axes((0.075, 0.45 / height, 0.76, 1 - 0.9 / height))
    axes.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin), aspect="equal")
    axes.set_title(literal(title), fontsize=10, loc="left")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.tick_params(labelsize=7)
    return figure, axes


def legend(axes: Axes, handles: list[Any], title: str = "") -> None:
    axes.legend(
        handles=handles,
        title=title,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=8,
        title_fontsize=9,
    )


def scale_handles(scale: Scale) -> list[Any]:
    return [
        Patch(facecolor=colour, edgecolor="#666666", linewidth=0.3, label=label)
        for _, _, label, colour in scale.classes()
    ][::-1]


def draw_classed(axes: Axes, frame: gpd.GeoDataFrame, column: str, scale: Scale, **style: Any) -> None:
    for low, high, _, colour in scale.classes():
        draw_areas(axes, frame.geometry[(frame[column] >= low) & (frame[column] < high)], facecolor=colour, **style)


def draw_points(axes: Axes, points: gpd.GeoDataFrame, column: str, scale: Scale) -> None:
    if len(points := points.sort_values(column, na_position="first")):
        colours = np.where(
            points[column].isna(),
            BUILDING,
            np.array(scale.colours)[np.digitize(points[column], scale.bounds)],
        )
        axes.scatter(
            points.geometry.x,
            points.geometry.y,
            30,
            list(colours),
            edgecolors="black",
            linewidths=0.7,
            zorder=5,
        )


def draw_model(axes: Axes, results: Results, names: tuple[str, str], weight: float = 1) -> list[Any]:
    handles = []
    for role, name, colour, width in (("roads", names[0], ROAD, 0.7), ("screens", names[1], SCREEN, 2.0)):
        if role in results.inputs:
            draw_lines(axes, results.inputs[role].geometry, color=colour, linewidth=width * weight)
            handles.append(Line2D([], [], color=colour, linewidth=width, label=name))
    return handles


def extent_of(results: Results) -> np.ndarray:
    computed = results.buildings[results.buildings["points"] > 0]
    frames = [frame for frame in (results.contours, computed, results.receivers) if len(frame)]
    bounds = np.array([frame.total_bounds for frame in frames or [results.inputs["roads"]]])
    margin = 0 if len(results.contours) else 50
    return np.r_[bounds[:, :2].min(axis=0) - margin, bounds[:, 2:].max(axis=0) + margin]


def _label(axes: Axes, frame: gpd.GeoDataFrame, **style: Any) -> None:
    if len(frame := frame.drop_duplicates("id")) <= _LABELLED:
        for name, point in zip(frame["id"], frame.representative_point(), strict=True):
            axes.annotate(
                literal(name[:24]),
                (point.x, point.y),
                (4, 4),
                textcoords="offset points",
                fontsize=7,
                **style,
            )


def level_map(
    results: Results, title: str, names: tuple[str, str] = ("road", "screen"), facades: bool = False
) -> Figure:
    """Lden as contours; or, on request or without a grid, as the loudest facade of each building."""
    figure, axes = map_axes(extent_of(results), title)
    facades = facades or not len(results.contours)
    if not facades:
        draw_classed(axes, results.contours[results.contours["indicator"] == "lden"], "low", LEVELS, antialiased=False)
    draw_areas(axes, results.buildings.geometry, facecolor=BUILDING, edgecolor="#444444", linewidth=0.2)
    if facades:
        draw_classed(axes, results.buildings, "lden_max", LEVELS, edgecolor="#444444", linewidth=0.2)
    handles = draw_model(axes, results, names)
    draw_points(axes, results.receivers, "lden", LEVELS)
    legend(axes, scale_handles(LEVELS) + handles, "Lden, dB")
    return figure


def change_map(
    results: Results, layers: dict[str, gpd.GeoDataFrame], raster: tuple[Grid, np.ndarray] | None, title: str
) -> Figure:
    bounds = np.array(raster[0].bounds) if raster else extent_of(results)
    figure, axes = map_axes(bounds, title)
    if raster:
        step = max(max(raster[1].shape) // 2000, 1)
        classes = BoundaryNorm((-999, *CHANGES.bounds, 999), len(CHANGES.colours))
        axes.imshow(
            raster[1][::step, ::step],
            ListedColormap(CHANGES.colours),
            classes,
            extent=tuple(bounds[[0, 2, 1, 3]]),
        )
    draw_areas(axes, results.buildings.geometry, facecolor=BUILDING)
    if "buildings" in layers:
        draw_classed(axes, layers["buildings"], "lden_max_diff", CHANGES, edgecolor="#444444", linewidth=0.3)
    if "receivers" in layers:
        draw_points(axes, layers["receivers"], "lden_diff", CHANGES)
    legend(axes, scale_handles(CHANGES) + draw_model(axes, results, ("road", "screen")), "Change, dB")
    return figure


def input_map(results: Results, title: str, names: tuple[str, ...]) -> Figure:
    """The model as it was computed. Names: road, screen, building, soft ground, point, junction, obstacle."""
    figure, axes = map_axes(extent_of(results), title)
    default = results.info["settings"]["default_ground"]
    axes.set_facecolor((SOFT, default))
    if (ground := results.inputs.get("ground")) is not None:
        ground = ground.iloc[np.argsort(-ground.area.to_numpy())]
        for _, areas in ground.groupby((ground["b"].diff() != 0).cumsum()):
            draw_areas(axes, areas.geometry, facecolor="white")
            draw_areas(axes, areas.geometry, facecolor=(SOFT, areas["b"].iloc[0]), edgecolor="#4d8b5a", linewidth=0.3)
    draw_areas(axes, results.buildings.geometry, facecolor=BUILDING, edgecolor="#444444", linewidth=0.2)
    handles = [
        *draw_model(axes, results, (names[0], names[1])),
        Patch(color=BUILDING, label=names[2]),
        Patch(color=SOFT, label=names[3]),
    ]
    marks = (results.receivers, results.inputs.get("junctions"), results.inputs.get("obstacles"))
    for frame, name, marker in zip(marks, names[4:], "oX^", strict=True):
        if frame is not None and len(frame):
            handles.append(
                axes.scatter(frame.geometry.x, frame.geometry.y, 24, "#d55e00", marker=marker, label=name, zorder=5)
            )
    if 0 < len(results.facades) <= 200_000:
        axes.plot(results.facades.geometry.x, results.facades.geometry.y, ",", color="#d55e00")
    _label(axes, results.receivers)
    if "screens" in results.inputs:
        _label(axes, results.inputs["screens"], color=SCREEN)
    legend(axes, handles)
    return figure
