"""The pictures of a design."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..analysis.design.package import Design
from ..language.format_1 import migrated
from ..running.results import Results
from ..writing import scales
from ..writing.scales import QUIET, SCREEN
from ..writing.words import figure_text, word
from .maps import draw_areas, draw_classed, draw_lines, draw_model, legend, literal, scale_handles


def _signed(figure: Figure, design: Design, language: str) -> Figure:
    figure.supxlabel(
        f"{migrated(design.info['notice']).text(language)} SRM2, {word('edition', language)} {design.info['edition']}.",
        fontsize=7,
        color="#555555",
        x=0.01,
        ha="left",
    )
    return figure


def elevation(design: Design, lines: np.ndarray, language: str) -> Figure:
    """Each line seen from the side, with the dwellings that stand along it."""
    figure = Figure((10, 0.6 + 2.3 * len(lines)), dpi=120, layout="constrained")
    homes = design.dwellings[design.dwellings["before"] > design.info["limit"]]
    nearest = shapely.STRtree(lines).nearest(homes.centroid.to_numpy())
    for n, (axes, line) in enumerate(zip(figure.subplots(len(lines), 1, squeeze=False)[:, 0], lines, strict=True)):
        own, other = (frame[frame["line"] == n + 1] for frame in (design.screens, design.screens_worthwhile))
        axes.bar(
            own["start"],
            own["height"],
            own["length"],
            align="edge",
            color="#9cc7e4",
            edgecolor=SCREEN,
            label=word("design", language),
        )
        for row in own.itertuples():
            axes.text(
                row.start + row.length / 2,
                row.height + 0.08,
                figure_text(row.height, language),
                ha="center",
                fontsize=7,
            )
        if len(other) and not design.info["worthwhile"]:
            style: dict[str, Any] = {
                "align": "edge",
                "fill": False,
                "hatch": "///",
                "edgecolor": "#555555",
                "linewidth": 0.5,
            }
            axes.bar(
                other["start"], other["height"], other["length"], label=word("worth its points", language), **style
            )
        places = shapely.line_locate_point(line, homes.centroid.to_numpy()[nearest == n])
        axes.plot(
            places,
            0 * places,
            "^",
            color="#d55e00",
            markersize=4,
            clip_on=False,
            zorder=5,
            label=word("dwelling over the limit before", language),
        )
        x, y = line.coords[0]
        axes.set(
            xlim=(0, line.length), ylim=(0, design.info["max_height"] + 0.7), ylabel=f"{word('height', language)}, m"
        )
        where = f"{word('line', language)} {n + 1}: {word('metres from', language)} {x:.0f}, {y:.0f}"
        axes.set_title(literal(f"{design.info['road']}, {where}"), fontsize=10, loc="left")
        legend(axes, axes.get_legend_handles_labels()[0])
    return _signed(figure, design, language)


def before_and_after(design: Design, before: Results, after: Results, language: str) -> Figure:
    limit, homes = design.info["limit"], design.dwellings
    scale = scales.limit_scale(limit)
    loud = homes[homes["before"] > limit - 3]
    box = pd.concat([(loud if len(loud) else homes).geometry, design.screens.geometry]).total_bounds + [
        -40,
        -40,
        40,
        40,
    ]
    shape = (box[3] - box[1]) / (box[2] - box[0])
    wide = shape < 0.7
    figure = Figure(
        (11, float(np.clip(18 * shape if wide else 4.6 * shape, 2.4, 10)) + 1.2), dpi=130, layout="constrained"
    )
    panels = figure.subplots(*((2, 1) if wide else (1, 2)))
    for axes, column, run, count in zip(
        panels, ("before", "after"), (before, after), ("dwellings_over_before", "dwellings_over"), strict=True
    ):
        axes.set(xlim=box[::2], ylim=box[1::2], aspect="equal", xticks=[], yticks=[])
        over = f"{figure_text(design.info[count], language)} {word('dwellings over', language)} {limit:g} dB"
        axes.set_title(f"{word(column.capitalize(), language)}: {over}", fontsize=10, loc="left")
        draw_areas(axes, run.buildings.geometry, facecolor="#d0d0d0")
        draw_classed(axes, homes, column, scale, edgecolor="#444444", linewidth=0.3)
        handles = draw_model(axes, run, language)
    draw_lines(axes, design.roads.geometry, color=QUIET, linewidth=2.5)
    handles += [Line2D([], [], color=QUIET, linewidth=2.5, label=word("quiet surface", language))] * bool(
        len(design.roads)
    )
    figure.legend(
        handles=scale_handles(scale, language) + handles,
        title=f"{word('Legal value', language)}, dB",
        loc="outside right upper",
        frameon=False,
        fontsize=8,
    )
    return _signed(figure, design, language)


def points_curve(design: Design, language: str) -> Figure:
    info, figure = design.info, Figure((9, 4.6), dpi=120, layout="constrained")
    axes, (points, solved) = figure.add_subplot(), np.array(info["curve"]).T
    axes.step(points, solved, where="post", color=SCREEN, label=word("estimated, as a sum over stretches", language))
    for own, label, marker, colour in (
        (info, "design", "o", "#d55e00"),
        (info["worthwhile_package"], "best that is worth its points", "x", "black"),
    ):
        axes.plot(
            own["points"],
            info["dwellings_over_before"] - own["dwellings_over"],
            marker,
            color=colour,
            markersize=8,
            label=word(label, language),
            clip_on=False,
        )
    axes.axvline(
        max(design.dwellings["earned"].sum() - info["existing_points"], 0),
        color="#777777",
        linestyle=":",
        label=word("what all dwellings earn", language),
    )
    axes.set(
        xlabel=word("points spent", language),
        ylabel=f"{word('dwellings brought down to', language)} {info['limit']:g} dB",
        xlim=(0, None),
        ylim=(0, None),
    )
    axes.set_title(literal(f"{info['road']}: {word('what each point buys', language)}"), fontsize=10, loc="left")
    legend(axes, axes.get_legend_handles_labels()[0])
    return _signed(figure, design, language)
