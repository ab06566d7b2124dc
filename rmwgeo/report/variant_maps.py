"""The variants of a run on one map."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
from matplotlib.figure import Figure

from ..running.results import Results, extent_of
from ..writing import scales
from ..writing.words import word
from .maps import draw_classed, draw_model, draw_points, literal, scale_handles


def variant_map(runs: Mapping[str, Results], changes: Mapping[str, gpd.GeoDataFrame], language: str) -> Figure:
    """A panel for each: Lden for the first, and the change from it for the others."""
    west, south, east, north = extent_of(next(iter(runs.values())))
    columns = min(len(runs), 2 if len(runs) <= 4 or east - west > 2 * (north - south) else 4)
    rows, shape = -(-len(runs) // columns), float(np.clip((north - south) / (east - west), 0.3, 1.5))
    figure = Figure((12, max(rows * (10.4 / columns * shape + 0.3) + 0.4, 4.2)), dpi=120)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    figure.subplots_adjust(0.01, 0.01, 0.88, 1 - 0.65 / figure.get_figheight(), 0.04, 0.14)
    for axes in panels[len(runs) :]:
        axes.set_visible(False)
    for n, (axes, (name, frame)) in enumerate(zip(panels, changes.items(), strict=False)):
        axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", xticks=[], yticks=[], facecolor="#e4e4e4")
        column, scale = ("change", scales.CHANGES) if n else ("lden", scales.LEVELS)
        mean = f"{frame['change'].mean():+.1f}".replace(".", "," if language == "nl" else ".")
        figures = f"{mean} dB {word('on average', language)}" if n else "Lden"
        axes.set_title(literal(f"{name if n else word(name, language)}: {figures}"), fontsize=9, loc="left")
        draw_model(axes, runs[name], language, 0.5)
        if "lden_max_a" in frame:
            draw_classed(axes, frame, column, scale, edgecolor="#444444", linewidth=0.15, zorder=3)
        else:
            draw_points(axes, frame, column, scale)
    place: Any
    for scale, title, place in (
        (scales.LEVELS, "Lden, dB", "upper right"),
        (scales.CHANGES, f"{word('Change', language)}, dB", "lower right"),
    ):
        figure.legend(handles=scale_handles(scale, language), title=title, loc=place, frameon=False, fontsize=8)
    edition = next(iter(runs.values())).info["edition"]
    figure.suptitle(
        f"{word('Variants, at the loudest facade or point', language)}. SRM2, {word('edition', language)} {edition}",
        fontsize=11,
        x=0.01,
        ha="left",
    )
    return figure
