"""The plots that explain one point: its plan, its spectrum, and the section of a path."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from ..acoustics.maths import OCTAVE_NAMES, energy
from ..analysis.explanation import Account
from ..language import Message
from ..writing.scales import BUILDING, ROAD, SCREEN
from ..writing.words import heading, in_language
from .drawing import area_key, draw_areas, draw_lines, line_key
from .plots import write_ticks

DIRECT, MIRRORED = "#d55e00", "#75205f"
_SECTOR, _GROUND = "#f0d98a", "#cbbfa8"
_WIDTH, _LEFT, _FRAME, _FOOT, _HEAD = 10, 0.75, 7.4, 0.48, 0.28  # inches
_DRAWN = 250


class Stroke(NamedTuple):
    """Lines in a section, as pairs of a distance from the receiver and an absolute height."""

    lines: Sequence[Any]
    label: Message | None
    colour: str
    width: float = 1
    dashes: str = "-"


def _chart(height: float) -> tuple[Figure, Axes]:
    """A frame that is placed by hand: a layout engine would draw everything twice."""
    total = height + _FOOT + _HEAD
    figure = Figure((_WIDTH, total), dpi=100)
    axes = figure.add_axes((_LEFT / _WIDTH, _FOOT / total, _FRAME / _WIDTH, height / total))
    axes.set_title("", y=1)
    axes.xaxis.set_label_coords(0.5, -0.28 / height)
    axes.yaxis.set_label_coords(-0.42 / _FRAME, 0.5)
    return figure, axes


def _finish(axes: Axes, keys: Sequence[Any], language: str) -> None:
    axes.locator_params("y", nbins=5)
    write_ticks(axes, language, 9)
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0, frameon=False, fontsize=9)


def _dot(axes: Axes, xy: Any, colour: str, label: Message, language: str) -> Any:
    return axes.plot(*xy, "o", color=colour, mec="black", zorder=6, label=label.text(language))[0]


def plan(account: Account, sector_bounds: Sequence[float], language: str) -> Figure:
    """The strongest paths among the buildings. `sector_bounds` are bearings, in degrees."""
    paths, layers = account.paths, account.checked.layers
    centre = shapely.get_coordinates(account.point.geometry)[0]
    power = np.nan_to_num(energy(paths["lden"].to_numpy()))
    share = np.cumsum(power) / np.sum(power)
    drawn = paths.iloc[: int(np.clip(np.searchsorted(share, 0.95) + 1, 20, _DRAWN))]
    radius = max(1.1 * float(np.quantile(abs(drawn.bounds.to_numpy() - np.tile(centre, 2)).max(axis=1), 0.9)), 30)
    figure, axes = _chart(0.8 * _FRAME)
    axes.set(xlim=centre[0] + np.array([-1, 1]) * radius, ylim=centre[1] + np.array([-0.8, 0.8]) * radius)
    angles = np.radians(sector_bounds)
    ends = centre + 2 * radius * np.column_stack([np.sin(angles), np.cos(angles)])
    draw_areas(axes, layers["buildings"].geometry, facecolor=BUILDING, edgecolor="#444444", linewidth=0.4, zorder=1.5)
    keys = [area_key(Message("maps.building"), language, BUILDING)]
    for shapes, code, colour, width, order in (
        (shapely.linestrings(np.stack([0 * ends + centre, ends], axis=1)), "explain.sector", _SECTOR, 0.45, 1),
        (drawn.geometry[drawn["reflections"] > 0], "explain.mirrored-path", MIRRORED, 0.5, 2),
        (drawn.geometry[drawn["reflections"] == 0], "explain.direct-path", DIRECT, 0.6, 2),
        (layers["roads"].geometry, "maps.road", ROAD, 1.2, 3),
        (layers["screens"].geometry, "maps.screen", SCREEN, 2.2, 3),
    ):
        if len(shapes):
            draw_lines(axes, shapes, color=colour, linewidth=width, zorder=order)
            keys.append(line_key(Message(code), language, color=colour, linewidth=max(width, 1.2)))
    keys.append(_dot(axes, centre, "white", Message("maps.receiver"), language))
    title = Message("explain.drawn", count=len(drawn), share=100 * share[len(drawn) - 1])
    axes.set_title(title.text(language), fontsize=11, loc="left", y=1)
    _finish(axes, keys, language)
    return figure


def section(
    ground: np.ndarray, strokes: Sequence[Stroke], receiver_z: float, source: tuple[float, float], language: str
) -> Figure:
    """One path unfolded. `ground` holds pairs of a distance and a height, and `source` is such a pair."""
    heights = np.concatenate([ground[:, 1], *(np.asarray(line)[:, 1] for own in strokes for line in own.lines)])
    low, high = min(heights.min(), source[1], receiver_z) - 1, max(heights.max(), source[1], receiver_z)
    figure, axes = _chart(2)
    axes.set(xlim=(-0.03 * source[0], 1.03 * source[0]), ylim=(low, high + 0.08 * (high - low)))
    axes.add_artist(Polygon([(ground[0, 0], low), *ground, (ground[-1, 0], low)], facecolor=_GROUND))
    keys = []
    for stroke in strokes:
        style: dict[str, Any] = {"color": stroke.colour, "linewidth": stroke.width, "linestyle": stroke.dashes}
        for line in stroke.lines:
            axes.plot(*np.asarray(line).T, solid_capstyle="butt", **style)
        if stroke.label and len(stroke.lines):
            keys.append(line_key(stroke.label, language, **style))
    keys.append(_dot(axes, (0, receiver_z), "white", Message("maps.receiver"), language))
    keys.append(_dot(axes, source, ROAD, Message("explain.source"), language))
    axes.set(xlabel=Message("explain.distance").text(language), ylabel=Message("explain.height").text(language))
    _finish(axes, keys, language)
    return figure


def spectrum(account: Account, language: str) -> Figure:
    levels, keys = account.spectrum.fillna(0).clip(lower=0), []
    figure, axes = _chart(2.1)
    axes.set(xlim=(-0.6, 7.6), ylim=(0, 1.05 * levels.to_numpy().max() + 1))
    for n, ((name, own), colour) in enumerate(zip(levels.iterrows(), ("#edc45c", "#d9663c", "#32104a"), strict=True)):
        left = np.arange(len(own)) + 0.27 * (n - 1.5)
        draw_areas(axes, shapely.box(left, 0, left + 0.25, own.to_numpy() + 1e-6), facecolor=colour)
        keys.append(area_key(in_language(heading(name), language), language, colour))
    axes.set(xlabel=Message("explain.octave").text(language), ylabel="dB(A)")
    _finish(axes, keys, language)
    axes.set_xticks(range(len(OCTAVE_NAMES)), OCTAVE_NAMES)
    return figure
