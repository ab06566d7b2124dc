"""The pictures of a design."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..analysis.design.package import Design
from ..running.results import Results
from ..writing import scales
from ..writing.scales import SCREEN
from .maps import draw_areas, draw_classed, draw_lines, draw_model, legend, literal, scale_handles


def _signed(figure: Figure, design: Design) -> Figure:
    figure.supxlabel(
        f"{design.info['notice']} SRM2, edition {design.info['edition']}.",
        fontsize=7,
        color="#555555",
        x=0.01,
        ha="left",
    )
    return figure


def elevation(design: Design, lines: np.ndarray) -> Figure:
    """Each line seen from the side, with the dwellings that stand along it."""
    figure = Figure((10, 0.6 + 2.3 * len(lines)), dpi=120, layout="constrained")
    homes = design.dwellings[design.dwellings["before"] > design.info["limit"]]
    nearest = shapely.STRtree(lines).nearest(homes.centroid.to_numpy())
    for n, (axes, line) in enumerate(zip(figure.subplots(len(lines), 1, squeeze=False)[:, 0], lines, strict=True)):
        own, other = (frame[frame["line"] == n + 1] for frame in (design.screens, design.screens_worthwhile))
        axes.bar(
            own["start"], own["height"], own["length"], align="edge", color="#9cc7e4", edgecolor=SCREEN, label="design"
        )
        for row in own.itertuples():
            axes.text(row.start + row.length / 2, row.height + 0.08, f"{row.height:g}", ha="center", fontsize=7)
        if len(other) and not design.info["worthwhile"]:
            style: dict[str, Any] = {
                "align": "edge",
                "fill": False,
                "hatch": "///",
                "edgecolor": "#555555",
                "linewidth": 0.5,
            }
            axes.bar(other["start"], other["height"], other["length"], label="worth its points", **style)
        places = shapely.line_locate_point(line, homes.centroid.to_numpy()[nearest == n])
        axes.plot(
            places,
            0 * places,
            "^",
            color="#d55e00",
            markersize=4,
            clip_on=False,
            zorder=5,
            label="dwelling over the limit before",
        )
        x, y = line.coords[0]
        axes.set(xlim=(0, line.length), ylim=(0, design.info["max_height"] + 0.7), ylabel="height, m")
        axes.set_title(
            literal(f"{design.info['road']}, line {n + 1}: metres from {x:.0f}, {y:.0f}"), fontsize=10, loc="left"
        )
        legend(axes, axes.get_legend_handles_labels()[0])
    return _signed(figure, design)


def before_and_after(design: Design, before: Results, after: Results) -> Figure:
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
        axes.set_title(
            f"{column.capitalize()}: {design.info[count]:g} dwellings over {limit:g} dB", fontsize=10, loc="left"
        )
        draw_areas(axes, run.buildings.geometry, facecolor="#d0d0d0")
        draw_classed(axes, homes, column, scale, edgecolor="#444444", linewidth=0.3)
        handles = draw_model(axes, run, ("road", "screen"))
    draw_lines(axes, design.roads.geometry, color="#009e73", linewidth=2.5)
    handles += [Line2D([], [], color="#009e73", linewidth=2.5, label="quiet surface")] * bool(len(design.roads))
    figure.legend(
        handles=scale_handles(scale) + handles,
        title="Legal value, dB",
        loc="outside right upper",
        frameon=False,
        fontsize=8,
    )
    return _signed(figure, design)


def points_curve(design: Design) -> Figure:
    info, figure = design.info, Figure((9, 4.6), dpi=120, layout="constrained")
    axes, (points, solved) = figure.add_subplot(), np.array(info["curve"]).T
    axes.step(points, solved, where="post", color=SCREEN, label="estimated, as a sum over stretches")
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
            label=label,
            clip_on=False,
        )
    axes.axvline(
        max(design.dwellings["earned"].sum() - info["existing_points"], 0),
        color="#777777",
        linestyle=":",
        label="what all dwellings earn",
    )
    axes.set(
        xlabel="points spent", ylabel=f"dwellings brought down to {info['limit']:g} dB", xlim=(0, None), ylim=(0, None)
    )
    axes.set_title(literal(f"{info['road']}: what each point buys"), fontsize=10, loc="left")
    legend(axes, axes.get_legend_handles_labels()[0])
    return _signed(figure, design)
