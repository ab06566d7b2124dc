"""Maps of a run. They use no pyplot, so they need no screen and leave a notebook's figures alone."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ..model.geometry import outlines, portions, segments
from ..running.grid import Grid
from ..running.results import Results, extent_of
from ..writing.scales import BUILDING, CHANGES, LEVELS, ROAD, ROOM, ROUND_LENGTHS, SCREEN, Scale
from ..writing.words import figure_text, word

SOFT = "#cfe5c3"
_LABELLED, _NAMED = 40, 12
_HALO: dict[str, Any] = {"path_effects": [withStroke(linewidth=2, foreground="white")], "zorder": 8}


def literal(text: str) -> str:
    """Users' text for a plot: a pair of dollar signs would start a formula."""
    return text.replace("$", r"\$")


def draw_areas(axes: Axes, shapes: Any, **style: Any) -> None:
    """Those in view, so set the limits first."""
    shapes, (west, east), (south, north) = np.asarray(shapes), axes.get_xlim(), axes.get_ylim()
    shapes = shapes[(shapely.bounds(shapes) * [1, 1, -1, -1] <= [east, north, -west, -south]).all(axis=1)]
    for rows in portions(len(shapes)):
        xy, ring = shapely.get_coordinates(outlines(shapes[rows])[0], return_index=True)
        if len(xy):
            codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
            axes.add_artist(PathPatch(Path(xy, codes), **({"linewidth": 0} | style)))


def draw_lines(axes: Axes, shapes: Any, **style: Any) -> None:
    a, b, _ = segments(np.asarray(shapes))
    for rows in portions(len(a)) if len(a) else ():
        xy = np.stack([a[rows, :2], b[rows, :2]], axis=1).reshape(-1, 2)
        path = Path(xy, np.tile([Path.MOVETO, Path.LINETO], len(rows)))
        axes.add_artist(PathPatch(path, fill=False, capstyle="round", **({"zorder": 2} | style)))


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


def scale_handles(scale: Scale, language: str) -> list[Any]:
    return [
        Patch(facecolor=colour, edgecolor="#666666", linewidth=0.3, label=label)
        for _, _, label, colour in scale.classes(language)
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


def draw_model(axes: Axes, results: Results, language: str, weight: float = 1) -> list[Any]:
    handles = []
    for role, name, colour, width in (("roads", "road", ROAD, 0.7), ("screens", "screen", SCREEN, 2.0)):
        if role in results.inputs:
            draw_lines(axes, results.inputs[role].geometry, color=colour, linewidth=width * weight)
            handles.append(Line2D([], [], color=colour, linewidth=width, label=word(name, language)))
    return handles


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


def _scale_and_north(axes: Axes) -> None:
    west, east = axes.get_xlim()
    metres = max(length for length in ROUND_LENGTHS if length <= (east - west) / 5)
    bar = AnchoredSizeBar(
        axes.transData,
        metres,
        f"{metres} m",
        "lower left",
        pad=0.3,
        borderpad=0.6,
        sep=3,
        fontproperties={"size": 8},
        size_vertical=(east - west) / 400,
    )
    bar.patch.set(alpha=0.8, edgecolor="none")
    axes.add_artist(bar)
    arrow = {"arrowstyle": "-|>", "color": ROAD, "path_effects": [withStroke(linewidth=3, foreground="white")]}
    axes.annotate(
        "N", (0.975, 0.98), (0, -30), "axes fraction", "offset points", arrow, ha="center", fontsize=9, **_HALO
    )


def _name_roads(axes: Axes, roads: gpd.GeoDataFrame) -> None:
    """The busiest few, where they do not lie on each other."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    taken: list[Any] = []
    inner = roads.clip(shapely.box(west, south, east, north).buffer(-0.05 * min(east - west, north - south))).explode()
    inner = inner[~inner["name"].str.startswith("unnamed") & (inner.length > 0)].assign(size=lambda own: own.length)
    for row in inner.sort_values(["q_lv_d", "size"], ascending=False).drop_duplicates("name").head(_NAMED).itertuples():
        a, b, c = (row.geometry.interpolate(share, normalized=True) for share in (0.35, 0.4, 0.45))
        if all(b.distance(other) > (east - west) / 8 for other in taken):
            taken.append(b)
            angle = (np.degrees(np.arctan2(c.y - a.y, c.x - a.x)) + 90) % 180 - 90
            axes.text(
                b.x,
                b.y,
                literal(row.name[:28]),
                rotation=angle,
                rotation_mode="anchor",
                ha="center",
                va="bottom",
                fontsize=7,
                **_HALO,
            )


def _draw_room(axes: Axes, points: gpd.GeoDataFrame, language: str) -> list[Any]:
    draw_points(axes, points, "room", ROOM)
    for row in points.itertuples() if len(points) <= 2 * _LABELLED else ():
        text = figure_text(round(row.room, 1) + 0.0, language)
        axes.annotate(
            text, (row.geometry.x, row.geometry.y), (0, 5), textcoords="offset points", ha="center", fontsize=6, **_HALO
        )
    title = Patch(
        color="none", label=word("Room under the ceiling", language).replace(" ", "\n", 2).replace("\n", " ", 1)
    )
    return [
        title,
        *(
            Line2D([], [], color=c, marker="o", ls="", mec="black", label=text)
            for _, _, text, c in ROOM.classes(language)
        ),
    ]


def level_map(results: Results, title: str, language: str, facades: bool = False) -> Figure:
    """Lden as contours; or, on request or without a grid, as the loudest facade of each building."""
    figure, axes = map_axes(extent_of(results), title)
    facades, points = facades or not len(results.contours), results.receivers
    if not facades:
        draw_classed(axes, results.contours[results.contours["indicator"] == "lden"], "low", LEVELS, antialiased=False)
    draw_areas(axes, results.buildings.geometry, facecolor="#a9a9ad", edgecolor="#333333", linewidth=0.25)
    if facades:
        draw_classed(axes, results.buildings, "lden_max", LEVELS, edgecolor="#444444", linewidth=0.2)
    handles = draw_model(axes, results, language)
    handles += [
        Patch(facecolor="#a9a9ad", edgecolor="#333333", linewidth=0.3, label=word("building", language))
    ] * bool(len(results.buildings))
    capped = points["room"].notna() if "room" in points else np.zeros(len(points), bool)
    draw_points(axes, points[~capped], "lden", LEVELS)
    handles += _draw_room(axes, points[capped], language) if capped.any() else []
    labelled = points[~capped].dropna(subset="label") if "label" in points else points[:0]
    for row in labelled.itertuples() if len(labelled) <= _LABELLED else ():
        place = (row.geometry.x, row.geometry.y)
        axes.annotate(
            literal(f"{row.id[:16]}: {row.label}"), place, (5, 4), textcoords="offset points", fontsize=7, **_HALO
        )
    _name_roads(axes, results.inputs["roads"])
    _scale_and_north(axes)
    legend(axes, scale_handles(LEVELS, language) + handles, "Lden, dB")
    return figure


def change_map(
    results: Results,
    layers: dict[str, gpd.GeoDataFrame],
    raster: tuple[Grid, np.ndarray] | None,
    title: str,
    language: str,
) -> Figure:
    bounds = np.array(raster[0].bounds) if raster else extent_of(results)
    figure, axes = map_axes(bounds, title)
    if raster:
        axes.set_facecolor(BUILDING)  # white would read as no change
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
        draw_classed(axes, layers["buildings"], "lden_max_diff", CHANGES, edgecolor="#111111", linewidth=0.5)
    if "receivers" in layers:
        draw_points(axes, layers["receivers"], "lden_diff", CHANGES)
    handles = scale_handles(CHANGES, language) + draw_model(axes, results, language)
    _scale_and_north(axes)
    legend(axes, handles, f"{word('Change', language)}, dB")
    return figure


def input_map(results: Results, title: str, language: str) -> Figure:
    """The model as it was computed."""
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
        *draw_model(axes, results, language),
        Patch(color=BUILDING, label=word("building", language)),
        Patch(color=SOFT, label=word("soft ground", language)),
    ]
    names = [word(name, language) for name in ("receiver", "junction", "obstacle")]
    marks = (results.receivers, results.inputs.get("junctions"), results.inputs.get("obstacles"))
    for frame, name, marker in zip(marks, names, "oX^", strict=True):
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
