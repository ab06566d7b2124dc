"""The variants of a run on one map."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
from matplotlib.figure import Figure

from ..language import Message, number
from ..running.results import Results, extent_of
from ..writing.captions import method_caption
from ..writing.scales import CHANGES, LEVELS
from .drawing import area_key, draw_areas, draw_classed, draw_model, draw_points, legend, panels, scale_keys
from .labels import Labels
from .maps import in_db

_ADDED = "#000000"
_LABELLED = 40


def _title(name: str, frame: gpd.GeoDataFrame) -> Message:
    if frame["change"].isna().all():
        return Message("common.at", place=name, message="Lden")
    return Message("maps.on-average", name=name, change=frame["change"].mean())


def variant_map(runs: Mapping[str, Results], changes: Mapping[str, gpd.GeoDataFrame], language: str) -> Figure:
    """A panel for each: Lden for the first, and the change from it for the others. What they add shows its Lden."""
    extents = np.array([extent_of(run) for run in runs.values() if run.buildings["points"].any() or len(run.receivers)])
    base = next(iter(runs.values()))
    bounds = np.r_[extents[:, :2].min(axis=0), extents[:, 2:].max(axis=0)] if len(extents) else extent_of(base)
    titles = [Message("common.at", place=Message("maps.unedited"), message="Lden")]
    titles += [_title(name, frame) for name, frame in list(changes.items())[1:]]
    heading = Message("maps.variants", method=method_caption(base.info)).text(language)
    figure, frames = panels(bounds, [title.text(language) for title in titles], heading, max(5, len(runs) / 2), 3.1)
    any_added = False
    for n, (axes, (name, frame)) in enumerate(zip(frames, changes.items(), strict=True)):
        axes.set_facecolor("#e9e9e9")
        draw_areas(axes, runs[name].buildings.geometry, facecolor="#c4c4c4")
        draw_model(axes, runs[name], language, 0.7)
        new = frame["change"].isna() & frame["lden"].notna() if n else np.ones(len(frame), bool)
        any_added |= bool(n and new.any())
        for rows, column, scale in ((frame[~new], "change", CHANGES), (frame[new], "lden", LEVELS)):
            if (rows.geom_type == "Point").any():
                draw_points(axes, rows, column, scale)
            else:
                bold = n and column == "lden"
                edge = {"edgecolor": _ADDED, "linewidth": 0.7} if bold else {"edgecolor": "#444444", "linewidth": 0.15}
                draw_classed(axes, rows, column, scale, zorder=3, **edge)
        if n and new.sum() <= _LABELLED:
            labels = Labels(axes)
            for point, level in zip(frame[new].representative_point(), frame["lden"][new], strict=True):
                labels.beside(point, number(level, language, ".1f"), 5.5, 270)
    added = [area_key(Message("maps.added"), language, "white", edgecolor=_ADDED, linewidth=0.9)] * any_added
    change = area_key(in_db(Message("maps.change"), language), language, "none", edgecolor="none")
    legend(figure, [*scale_keys(LEVELS, language), *added, change, *scale_keys(CHANGES, language)], "Lden, dB")
    return figure
