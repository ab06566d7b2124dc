"""The pictures of a design."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.design.package import Design, design_notice
from ..language import Message, number
from ..running.results import Results
from ..writing.captions import method_caption, source_name
from ..writing.scales import OVER_LIMIT, QUIET, SCREEN, limit_scale
from .drawing import (
    DPI,
    WIDTH,
    area_key,
    draw_areas,
    draw_classed,
    draw_lines,
    draw_model,
    legend,
    line_key,
    literal,
    name_roads,
    panels,
    scale_and_north,
    scale_keys,
)
from .labels import Labels
from .maps import in_db
from .plots import write_ticks

_MARK = "#d55e00"
_EDGE: dict[str, Any] = {"edgecolor": "#444444", "linewidth": 0.3}
_FOOT = 0.2  # inches


def _signed(figure: Figure, design: Design, language: str) -> Figure:
    """Add the law's notice and the method under a picture that stands on its own."""
    method = method_caption({"settings": {}, "edition": design.info["edition"]})
    text = Message("common.sentences", parts=[design_notice(design.info), method]).text(language)
    text, height = textwrap.fill(text, 150), figure.get_figheight()
    room = _FOOT + 0.1 * text.count("\n")
    for axes in figure.axes:
        left, foot, wide, high = axes.get_position().bounds
        axes.set_position((left, (foot * height + room) / (height + room), wide, high * height / (height + room)))
    for heading in figure.texts:
        heading.set_y(1 - 0.04 / (height + room))
    figure.set_figheight(height + room)
    figure.text(0.005, 0.04 / height, text, fontsize=5.5, color="#555555")
    return figure


def _charts(count: int, each: float) -> tuple[Figure, list[Axes]]:
    """Charts under each other, each so many inches high, with a margin for the legend."""
    figure, total = Figure((WIDTH, count * each), dpi=DPI), count * each
    boxes = [(0.07, (n * each + 0.36) / total, 0.71, (each - 0.6) / total) for n in reversed(range(count))]
    return figure, [figure.add_axes(box) for box in boxes]


def _finish(axes: Axes, title: Message, across: Message, up: Message, language: str) -> None:
    axes.set_title(literal(title.text(language)), fontsize=7.5, loc="left")
    axes.set_xlabel(across.text(language), fontsize=7, labelpad=2)
    axes.set_ylabel(up.text(language), fontsize=7, labelpad=2)
    write_ticks(axes, language, 6.5)


def _keys(frames: list[Axes], language: str) -> list[Any]:
    keys = {label: key for axes in frames for key, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    for code, key in keys.items():
        key.set_label(textwrap.fill(Message(code).text(language), 19))
    return list(keys.values())


def elevation(design: Design, lines: np.ndarray, language: str, signed: bool = True) -> Figure:
    """Each line seen from the side, with the dwellings that stand along it."""
    figure, frames = _charts(len(lines), 1.8)
    homes = design.dwellings[design.dwellings["over_before"]]
    nearest = shapely.STRtree(lines).nearest(homes.centroid.to_numpy())
    for n, (axes, line) in enumerate(zip(frames, lines, strict=True)):
        axes.set(xlim=(0, line.length), ylim=(0, design.info["max_height"] + 0.9))
        own, other = (frame[frame["line"] == n + 1] for frame in (design.screens, design.screens_worthwhile))
        looks: list[tuple[pd.DataFrame, dict[str, Any]]] = [
            (own, {"color": "#9cc7e4", "edgecolor": SCREEN, "label": "design_plots.design"}),
            (
                other[:0] if design.info["worthwhile"] else other,
                {"fill": False, "hatch": "////", "edgecolor": "#555555", "label": "design_plots.worthwhile"},
            ),
        ]
        for rows, style in looks:
            if len(rows):
                axes.bar(rows["start"], rows["height"], rows["length"], align="edge", linewidth=0.5, **style)
        places = shapely.line_locate_point(line, homes.centroid.to_numpy()[nearest == n])
        mark: dict[str, Any] = {"color": _MARK, "markersize": 3.5, "clip_on": False, "zorder": 5}
        axes.plot(places, 0 * places, "^", label="design_plots.over-before", **mark)
        labels = Labels(axes)
        for row in own.itertuples():
            labels.beside(shapely.Point(row.start + row.length / 2, row.height), number(row.height, language), 6, 0)
        x, y = line.coords[0][:2]
        title = Message("design_plots.line", road=design.info["road"], number=n + 1, x=x, y=y)
        _finish(axes, title, Message("design_plots.along"), Message("design_plots.height"), language)
    figure = _signed(figure, design, language) if signed else figure
    legend(figure, _keys(frames, language))
    return figure


def _subject(design: Design, language: str) -> str:
    """A design is for one source, so a dwelling that it brings within the limit may still exceed for another."""
    info = design.info
    code = "design_plots.own-limits" if info["per_point"] else "design_plots.subject"
    text = Message(code, source=source_name(info["source"], info["regime"]), limit=info["limit"]).text(language)
    return text[:1].upper() + text[1:]


def before_and_after(design: Design, before: Results, after: Results, language: str, signed: bool = True) -> Figure:
    homes, per_point = design.dwellings, design.info["per_point"]
    scale, loud = (
        limit_scale(design.info["limit"]),
        homes[homes["over_before"] | (homes["before"] > homes["limit"] - 3)],
    )
    bounds = pd.concat([(loud if len(loud) else homes).geometry, design.screens.geometry]).total_bounds
    titles = [
        Message("design_plots.before", count=design.info["dwellings_over_before"]),
        Message("design_plots.after", count=design.info["dwellings_over"]),
    ]
    figure, frames = panels(
        bounds + [-25, -25, 25, 25], [title.text(language) for title in titles], _subject(design, language), 4.5, 1.9
    )
    figure = _signed(figure, design, language) if signed else figure
    for axes, column, over, run in zip(
        frames, ("before", "after"), ("over_before", "over"), (before, after), strict=True
    ):
        draw_areas(axes, run.buildings.geometry, facecolor="#d0d0d0")
        if per_point:  # each has its own limit, so the level alone says nothing
            for is_over, (_, colour) in OVER_LIMIT.items():
                draw_areas(axes, homes.geometry[homes[over] == is_over], facecolor=colour, **_EDGE)
        else:
            draw_classed(axes, homes, column, scale, **_EDGE)
        keys = draw_model(axes, run, language)
        labels = Labels(axes)
        scale_and_north(labels, language)
        name_roads(labels, run.inputs["roads"])
    if len(design.roads):
        draw_lines(frames[1], design.roads.geometry, color=QUIET, linewidth=2)
        keys.append(line_key(Message("design_plots.quiet-surface"), language, color=QUIET, linewidth=2))
    classes = [area_key(label, language, colour) for label, colour in OVER_LIMIT.values()]
    legend(
        figure, (classes if per_point else scale_keys(scale, language)) + keys, in_db(Message("maps.legal"), language)
    )
    return figure


def points_curve(design: Design, language: str) -> Figure:
    info, (figure, (axes,)) = design.info, _charts(1, 3.2)
    points, solved = np.array(info["curve"]).T
    axes.step(points, solved, where="post", color=SCREEN, label="design_plots.estimate")
    for own, label, marker, colour in (
        (info, "design_plots.design", "o", _MARK),
        (info["worthwhile_package"], "design_plots.best", "x", "black"),
    ):
        helped = info["dwellings_over_before"] - own["dwellings_over"]
        axes.plot(own["points"], helped, marker, color=colour, label=label, clip_on=False)
    earned = max(design.dwellings["earned"].sum() - info["existing_points"], 0)
    axes.axvline(earned, color="#777777", linestyle=":", label="design_plots.earned")
    axes.set(xlim=(0, None), ylim=(0, None))
    title = Message("design_plots.curve", road=info["road"])
    _finish(axes, title, Message("design_plots.spent"), Message("design_plots.solved"), language)
    legend(_signed(figure, design, language), _keys([axes], language))
    return figure
