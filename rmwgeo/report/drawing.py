"""What all maps are drawn with. They use no pyplot, so they need no screen and leave a notebook's figures alone."""

import textwrap
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ..language import Message, number
from ..model.geometry import outlines, portions, segments
from ..running.results import Results
from ..writing.scales import BUILDING, ROAD, ROUND_LENGTHS, SCREEN, Scale
from ..writing.words import UNNAMED, in_language
from .labels import Labels

WIDTH, DPI = 6.7, 200
"""Inches between the margins of an A4 page, so that the letters of a picture keep their size in the report."""
_LEGEND, _TICKS, _TITLE = 1.4, 0.22, 0.2  # inches
_NAMED = 12


def literal(text: str) -> str:
    """Users' text for a plot: a pair of dollar signs would start a formula."""
    return text.replace("$", r"\$")


def in_view(axes: Axes, shapes: Any) -> np.ndarray:
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    return (shapely.bounds(np.asarray(shapes)) * [1, 1, -1, -1] <= [east, north, -west, -south]).all(axis=1)


def draw_areas(axes: Axes, shapes: Any, **style: Any) -> None:
    """Those in view, so set the limits first."""
    shapes = np.asarray(shapes)[in_view(axes, shapes)]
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


def draw_classed(axes: Axes, frame: gpd.GeoDataFrame, column: str, scale: Scale, **style: Any) -> None:
    for low, high, _, colour in scale.classes():
        draw_areas(axes, frame.geometry[(frame[column] >= low) & (frame[column] < high)], facecolor=colour, **style)


def draw_points(axes: Axes, points: gpd.GeoDataFrame, column: str, scale: Scale, size: float = 16) -> None:
    if len(points := points.sort_values(column, na_position="first")):
        colours = np.array(scale.colours)[np.digitize(points[column], scale.bounds)]
        colours = list(np.where(points[column].isna(), BUILDING, colours))
        axes.scatter(points.geometry.x, points.geometry.y, size, colours, edgecolors="black", linewidths=0.4, zorder=5)


def draw_model(axes: Axes, results: Results, language: str, weight: float = 1) -> list[Any]:
    """Draw the roads and screens, and return their keys."""
    keys = []
    for role, code, colour, width in (("roads", "maps.road", ROAD, 0.5), ("screens", "maps.screen", SCREEN, 1.5)):
        if role in results.inputs and in_view(axes, results.inputs[role].geometry).any():
            draw_lines(axes, results.inputs[role].geometry, color=colour, linewidth=width * weight)
            keys.append(line_key(Message(code), language, color=colour, linewidth=width))
    return keys


def name_roads(labels: Labels, roads: gpd.GeoDataFrame, first: Sequence[str] = ()) -> None:
    """Those in `first`, and then the busiest few in view."""
    roads = roads[in_view(labels.axes, roads.geometry) & ~roads["name"].str.startswith(UNNAMED)]
    busiest = roads.sort_values("q_lv_d", ascending=False)["name"].unique()
    for name in list(dict.fromkeys([*first, *busiest]))[: max(_NAMED, len(first))]:
        labels.along(roads.geometry[roads["name"] == name].to_numpy(), name[:32], fontstyle="italic")


def _wrapped(label: Message | str, language: str) -> str:
    return literal(textwrap.fill(in_language(label, language), 19))


def area_key(label: Message | str, language: str, colour: Any, **style: Any) -> Artist:
    usual: dict[str, Any] = {"edgecolor": "#666666", "linewidth": 0.3}
    return Patch(facecolor=colour, label=_wrapped(label, language), **usual | style)


def line_key(label: Message | str, language: str, **style: Any) -> Line2D:
    return Line2D([], [], label=_wrapped(label, language), **style)


def point_key(label: Message | str, language: str, colour: str, marker: str = "o", size: float = 4) -> Line2D:
    return line_key(label, language, color=colour, marker=marker, markersize=size, ls="", mec="black", mew=0.4)


def scale_keys(scale: Scale, language: str) -> list[Any]:
    return [area_key(label, language, colour) for _, _, label, colour in scale.classes(language)][::-1]


def legend(figure: Figure, keys: Sequence[Any], title: str = "", top: float | None = None) -> None:
    """In the margin on the right, from the top of the first panel unless `top` gives a share of the height."""
    corner = (1 - _LEGEND / WIDTH, figure.axes[0].get_position().y1 if top is None else top)
    figure.legend(
        handles=keys,
        title=literal(textwrap.fill(title, 22)),
        loc="upper left",
        bbox_to_anchor=corner,
        borderaxespad=0,
        alignment="left",
        frameon=False,
        fontsize=6.5,
        title_fontsize=7,
        handlelength=1.5,
        labelspacing=0.4,
    )


def _show(axes: Axes, bounds: Any, shape: float) -> None:
    """Fill a frame whose height is `shape` times its width with at least these bounds."""
    west, south, east, north = bounds
    half = 1.03 * max(east - west, (north - south) / shape, 20) / 2
    x, y = (west + east) / 2, (south + north) / 2
    axes.set(xlim=(x - half, x + half), ylim=(y - half * shape, y + half * shape), aspect="equal")


def _shape(bounds: Any) -> float:
    return float(max(bounds[3] - bounds[1], 20) / max(bounds[2] - bounds[0], 20))


def map_axes(bounds: Any, title: str = "", tallest: float = 4.4) -> tuple[Figure, Axes]:
    """One map with coordinates along its edges, at most so many inches high, and a margin for its legend."""
    wide = WIDTH - _LEGEND - _TICKS - 0.05
    high = float(np.clip(wide * _shape(bounds), 2.8, tallest))
    title = textwrap.fill(title, 110)
    total = high + _TICKS + 0.03 + (_TITLE + 0.13 * title.count("\n")) * bool(title)
    figure = Figure((WIDTH, total), dpi=DPI)
    axes = figure.add_axes((_TICKS / WIDTH, _TICKS / total, wide / WIDTH, high / total))
    _show(axes, bounds, high / wide)
    axes.set_title(literal(title), fontsize=7.5, loc="left", pad=4)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5, integer=True)
    axes.tick_params(labelsize=5.5, length=2, pad=1.5)
    axes.tick_params("y", labelrotation=90)
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")
    return figure, axes


def panels(
    bounds: Any, titles: Sequence[str], heading: str = "", tallest: float = 6.4, least: float = 1.3
) -> tuple[Figure, list[Axes]]:
    """A panel for each title, as large as fits in so many inches, with a margin for the legend.

    `bounds` holds for all, or has a row for each; they then share the scale.
    """
    views = np.broadcast_to(bounds, (len(titles), 4))
    half, centres = (views[:, 2:] - views[:, :2]).max(axis=0) / 2, (views[:, 2:] + views[:, :2]) / 2
    shape, gap, room = float(np.clip(_shape([*-half, *half]), 0.3, 3)), 0.06, WIDTH - _LEGEND

    def width_in(columns: int) -> float:
        rows = -(-len(titles) // columns)
        return min(room / columns - gap, (tallest / rows - _TITLE - gap) / shape)

    columns = max(range(1, len(titles) + 1), key=width_in)
    wide, high = room / columns - gap, width_in(columns) * shape
    top = _TITLE * bool(heading)
    total = max(-(-len(titles) // columns) * (high + _TITLE + gap) + top, least)
    figure, frames = Figure((WIDTH, total), dpi=DPI), []
    for n, title in enumerate(titles):
        row, column = divmod(n, columns)
        foot = total - top - (row + 1) * (high + _TITLE + gap) + gap
        axes = figure.add_axes(((0.02 + column * (wide + gap)) / WIDTH, foot / total, wide / WIDTH, high / total))
        _show(axes, [*centres[n] - half, *centres[n] + half], high / wide)
        axes.set(xticks=[], yticks=[])
        axes.set_title(literal(title), fontsize=min(7, 125 * wide / max(len(title), 1)), loc="left", pad=3)
        frames.append(axes)
    figure.text(0.003, 1 - 0.04 / total, literal(heading), fontsize=7.5, va="top")
    return figure, frames


def scale_and_north(labels: Labels, language: str) -> None:
    axes = labels.axes
    west, east = axes.get_xlim()
    metres = max(length for length in ROUND_LENGTHS if length <= (east - west) / 5)
    bar = AnchoredSizeBar(
        axes.transData,
        metres,
        f"{number(metres, language)} m",
        "lower left",
        pad=0.3,
        borderpad=0.5,
        sep=2,
        fontproperties={"size": 6},
        size_vertical=(east - west) / 400,
        zorder=9,
    )
    bar.patch.set(alpha=0.8, edgecolor="none")
    axes.add_artist(bar)
    edge = [withStroke(linewidth=2, foreground="white")]
    arrow = {"arrowstyle": "-|>", "color": ROAD, "linewidth": 0.8, "path_effects": edge}
    corner = axes.transAxes + ScaledTranslation(-0.12, -0.03, axes.figure.dpi_scale_trans)
    style: dict[str, Any] = {"ha": "center", "fontsize": 6.5, "path_effects": edge, "zorder": 9}
    axes.annotate(Message("maps.north").text(language), (1, 1), (0, -23), corner, "offset points", arrow, **style)
    width = labels.frame.bounds[2] - labels.frame.bounds[0]
    labels.keep_corner_clear(False, False, max(width * metres / (east - west), 22) + 8, 18)
    labels.keep_corner_clear(True, True, 15, 29)
