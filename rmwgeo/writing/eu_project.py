"""The colours of an EU noise map, and its QGIS project with a layout for each of its three maps."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..analysis.eu_tables import NoiseMap
from ..language import Message
from ..law.eu_exposure import BANDS, HEIGHT
from ..running.results import RESULTS, Results
from . import styles
from .captions import language_of
from .map_projects import model_layers, sheets_of
from .qgis_project import MapLayer, write_qgis_project
from .scales import LEVELS, ROUND_LENGTHS, Scale

LINK_WIDTHS = (0.2, 0.45, 0.7, 1.0, 1.4)
"""For each class of `annoyance_scale`, mm."""


def band_scale(indicator: str) -> Scale:
    """The directive's bands, in the colours that these levels have on all our maps. Under them it is pale."""
    bounds = BANDS[indicator]
    return Scale(bounds, (LEVELS.colours[0], *(LEVELS.colours[n] for n in np.digitize(bounds, LEVELS.bounds))))


def annoyance_scale(noise_map: NoiseMap) -> Scale:
    """Round numbers of highly annoyed people a kilometre. The last class starts near the worst twentieth of links."""
    top = max(int(np.abs(np.subtract(ROUND_LENGTHS, noise_map.links["per_km"].quantile(0.95))).argmin()) + 1, 4)
    return Scale(tuple(ROUND_LENGTHS[top - 4 : top]), ("#9a9a9a", "#edc45c", "#eb9747", "#b03650", "#32104a"))


def _band_style(indicator: str, language: str) -> str:
    only = f"\"indicator\" = '{indicator}' AND "
    return styles.ruled(
        "fill", styles.classes("low", band_scale(indicator), language, only, False, outline_style="no")[1:]
    )


def noise_map_styles(noise_map: NoiseMap, language: str) -> dict[str, str]:
    links = [
        (
            f'"per_km" >= {low:g} AND "per_km" < {1e9 if colour == "#32104a" else high:.10g}',
            label,
            colour,
            {"line_width": str(width), "capstyle": "round"},
        )
        for (low, high, label, colour), width in zip(
            annoyance_scale(noise_map).classes(language), LINK_WIDTHS, strict=True
        )
    ]
    border = {"style": "no", "outline_color": "#0072b2", "outline_width": "0.4"}
    return {
        "eu_contours": _band_style("lden", language),
        "where_to_act": styles.ruled("line", links),
        "districts": styles.ruled(
            "fill", [("", Message("eu_map.district").text(language), "#ffffff", border)], '"district"', 100_000, 8
        ),
    }


def write_noise_map_project(
    path: Path, results: Results, noise_map: NoiseMap, unedited: NoiseMap, bounds: Sequence[float]
) -> None:
    """Variants have the classes of the `unedited` model, so that their sheets can be laid side by side."""
    language, rows = language_of(results.info), results.info["rows"]
    looks = styles.result_styles(language, True) | noise_map_styles(unedited, language)

    def layer(name: Message, source: str, shown: bool = True) -> MapLayer:
        return MapLayer(name, RESULTS, source, looks[source], shown)

    links, model = layer(Message("eu_map.per-km"), "where_to_act", False), model_layers(results, RESULTS, looks)
    districts, buildings = (
        layer(Message("eu_map.districts"), "districts"),
        layer(Message("maps.buildings"), "buildings"),
    )
    levels = {}
    for indicator, column in (("lden", "lden_max"), ("lnight", "laeq_n_max")):
        source, style = "eu_contours", _band_style(indicator, language)
        if source not in rows:
            source, style = "buildings", styles.area_style(column, band_scale(indicator), language)
        levels[indicator] = MapLayer(Message(f"eu_map.{indicator}"), RESULTS, source, style, indicator == "lden")
    under = [buildings, *levels.values()] if "eu_contours" in rows else [*levels.values(), buildings]
    layers = [own for own in (districts, links, *model, *under) if own.layer in rows]
    maps = {
        name: (Message("eu_map.levels-at", indicator=own.name, height=HEIGHT), [*model, own])
        for name, own in levels.items()
    }
    maps["where-to-act"] = (Message("eu_map.links-caption"), [links])
    sheets = [
        sheets_of(results, Message("eu_map.title"), [subtitle], [], bounds, results.buildings[:0])[0]._replace(
            name=Message(f"eu_map.{name}").text(language),
            layers=[n for n, own in enumerate(layers) if own in (districts, buildings, *drawn)],
        )
        for name, (subtitle, drawn) in maps.items()
    ]
    write_qgis_project(path, layers, results.buildings.crs, sheets, language)
