"""The short report of an EU noise map."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.eu_tables import NoiseMap, as_reported
from ..language import Message
from ..law.eu_exposure import BANDS, HEIGHT, WIDEST_SPACING
from ..model.geometry import outlines
from ..model.problems import describe, grouped
from ..running.exposed_people import LEVEL_OF
from ..running.results import RESULTS, Results, extent_of
from ..writing.captions import colophon
from ..writing.eu_project import LINK_WIDTHS, annoyance_scale, band_scale
from ..writing.scales import SCREEN
from ..writing.words import road_name
from .contents import Column, Contents
from .drawing import (
    area_key,
    draw_areas,
    draw_classed,
    draw_lines,
    draw_model,
    legend,
    line_key,
    map_axes,
    name_roads,
    scale_and_north,
    scale_keys,
)
from .eu_words import band_name, health_sentences
from .labels import Labels

_WORST_LINKS, _DISTRICTS, _GREY = 10, 60, "#b9b9bd"
_STUB = 50.0  # m; no measure is taken on a shorter link alone
_HALF_PAGE = 3.7  # inches
_OF_THE_COUNT = ("floor-area", "household", "dwellings-by-use", "no-uses", "left-out", "unreached", "mapped-area")
"""The assumptions that the figures rest on."""


def _finished(
    axes: Axes, results: Results, noise_map: NoiseMap, keys: list[Any], title: Message, language: str
) -> Labels:
    if len(noise_map.districts):
        draw_lines(
            axes,
            outlines(noise_map.districts.geometry.dropna().to_numpy())[0],
            color=SCREEN,
            linewidth=0.7,
            ls=":",
            zorder=4,
        )
        keys.append(line_key(Message("eu_map.district"), language, color=SCREEN, linewidth=0.7, ls=":"))
    labels = Labels(axes)
    scale_and_north(labels, language)
    legend(axes.figure, keys, title.text(language))  # type: ignore[arg-type]
    return labels


def _band_map(
    results: Results, noise_map: NoiseMap, bands: gpd.GeoDataFrame | None, indicator: str, language: str
) -> Figure:
    """The contours, or without a raster the loudest facade of each building."""
    (figure, axes), scale = map_axes(extent_of(results), tallest=_HALF_PAGE), band_scale(indicator)
    keys = scale_keys(scale, language)
    if bands is not None:
        draw_classed(axes, bands[bands["indicator"] == indicator], "low", scale, antialiased=False)
        keys.pop()  # nothing is drawn under the first band
    draw_areas(axes, results.buildings.geometry, facecolor=_GREY)
    if bands is None:
        draw_classed(axes, results.buildings, f"{LEVEL_OF[indicator]}_max", scale, edgecolor="#444444", linewidth=0.15)
    keys += [area_key(Message("maps.building"), language, _GREY), *draw_model(axes, results, language, 0.5)]
    title = Message("maps.in-db", what=Message(f"eu_map.{indicator}"))
    name_roads(_finished(axes, results, noise_map, keys, title, language), results.inputs["roads"])
    return figure


def _worst_links(noise_map: NoiseMap) -> gpd.GeoDataFrame:
    links = noise_map.links
    return links[(links["annoyed"] > 0) & (1000 * links["km"] >= _STUB)].head(_WORST_LINKS)


def _link_map(results: Results, noise_map: NoiseMap, unedited: NoiseMap, language: str) -> Figure:
    (figure, axes), links = map_axes(extent_of(results)), noise_map.links
    keys: list[Any] = []
    draw_areas(axes, results.buildings.geometry, facecolor="#dcdcdf")
    for (low, _, label, colour), width in zip(annoyance_scale(unedited).classes(language), LINK_WIDTHS, strict=True):
        style: dict[str, Any] = {"color": colour, "linewidth": 2 * width}
        draw_lines(axes, links.geometry[links["per_km"] >= low], **style)
        keys.insert(0, line_key(label, language, **style))
    labels = _finished(axes, results, noise_map, keys, Message("eu_map.per-km"), language)
    for link in _worst_links(noise_map).itertuples():
        labels.beside(link.geometry.interpolate(0.5, normalized=True), str(link.rank), 9)
    return figure


def _heading(name: str, form: str | None = ",.0f", group: Message | str = "") -> Column:
    return Column(name, Message(f"eu_map.{name}"), form, group)


def _add_exposure(contents: Contents, noise_map: NoiseMap) -> None:
    exact = noise_map.exposure
    table = exact.join(as_reported(exact)[["dwellings", "residents"]].add_suffix("_rounded"))
    table = table.assign(
        indicator=exact["indicator"].str.capitalize(), band=list(map(band_name, exact["low"], exact["high"]))
    )
    rounded = [
        Column(f"{name}_rounded", Message(f"eu_map.{name}"), ",.0f", Message("eu_map.in-hundreds"))
        for name in ("dwellings", "residents")
    ]
    counts = [*map(_heading, ("dwellings", "residents", "schools", "hospitals")), Column("km2", "km²", ".2f")]
    columns = [Column("indicator", "", once=True), Column("band", "dB"), *counts, *rounded]
    contents.table(Message("eu_map.exposure-caption"), table, columns)
    contents.paragraph(Message("eu_map.exposure-note"), kind="note")


def _add_districts(contents: Contents, noise_map: NoiseMap) -> None:
    exposed = noise_map.district_exposure.pivot_table("residents", "district", "indicator", "sum")
    table = pd.DataFrame(noise_map.districts).join(exposed, "district")
    table["district"] = [name or Message("eu_map.no-district") for name in table["district"]]
    columns = [_heading("district", None), _heading("residents"), *_exposed_columns("{indicator}")]
    columns += [Column(name, Message(f"eu_map.highly-{name}"), ",.0f") for name in ("annoyed", "disturbed")]
    contents.table(Message("eu_map.districts-caption"), table, columns, most=_DISTRICTS)


def _exposed_columns(pattern: str) -> list[Column]:
    return [
        Column(
            pattern.format(indicator=name, low=bands[0]),
            Message("eu_map.from-level", indicator=name.capitalize(), level=bands[0]),
            ",.0f",
        )
        for name, bands in BANDS.items()
    ]


def _add_variants(contents: Contents, noise_map: NoiseMap) -> None:
    table = noise_map.side_by_side()
    table["variant"] = [name or Message("eu_map.unedited") for name in table["variant"]]
    table["percent"] = 100 * table["heart_disease_fraction"]
    table.loc[0, table.columns.str.endswith("_change")] = float("nan")
    columns = [_heading("variant", None), *_exposed_columns("residents_{indicator}_{low:g}")]
    for column, name in (("highly_annoyed", "annoyed"), ("highly_sleep_disturbed", "disturbed")):
        group = Message(f"eu_map.highly-{name}")
        columns += [
            Column(column, Message("eu_map.people"), ",.0f", group),
            Column(f"{column}_change", Message("eu_map.change"), "+,.0f", group),
        ]
    contents.table(
        Message("eu_map.variants-caption"), table, [*columns, Column("percent", Message("eu_map.heart-share"), ".1f")]
    )


def _add_links(contents: Contents, noise_map: NoiseMap) -> None:
    worst = pd.DataFrame(_worst_links(noise_map))
    worst = worst.assign(metres=1000 * worst["km"], name=list(map(road_name, worst["name"])))
    columns = [_heading("rank"), Column("id", "id"), Column("name", Message("eu_map.road")), _heading("metres")]
    columns += [
        Column("annoyed", Message("eu_map.highly-annoyed"), ",.1f"),
        Column("per_km", Message("eu_map.per-km"), ",.0f"),
    ]
    contents.table(Message("eu_map.worst-links", length=_STUB), worst, columns)


def _add_method(contents: Contents, results: Results, problems: pd.DataFrame) -> None:
    settings = results.info["settings"]
    contents.paragraph(
        Message(
            "eu_map.method",
            height=HEIGHT,
            spacing=min(settings["spacing"], WIDEST_SPACING),
            reflections=settings["reflections"],
            distance=settings["max_distance"],
        ),
        Message("eu_map.method-counting"),
        Message("eu_map.method-cells", cell=settings["grid"]) if settings["grid"] else None,
    )
    contents.paragraph(Message("eu_map.limits"))
    told = problems[(problems["severity"] == "warning") | problems["code"].isin(_OF_THE_COUNT)]
    if len(told):
        contents.paragraph(Message("eu_map.assumptions"))
        contents.bullets(map(describe, grouped(told)))
    contents.paragraph(colophon(results.info), kind="note")


def noise_map_report(
    folder: Path, results: Results, noise_map: NoiseMap, unedited: NoiseMap, language: str
) -> Contents:
    """`folder` has the run's layers, and `unedited` is the map that this one may be a variant of."""
    contents, info, title = Contents(language), results.info, Message("eu_map.title")
    contents.title = contents.written(info["report"].get("title") or title)
    contents.subtitle = " – ".join(
        filter(None, (title.text(language) * bool(info["report"].get("title")), info.get("variant")))
    )
    contents.chapter(Message("eu_map.exposure"))
    contents.paragraph(*health_sentences(noise_map.health), kind="lead")
    contents.paragraph(None if info["complete"] else Message("eu_map.incomplete"), kind="notice")
    _add_exposure(contents, noise_map)
    if len(noise_map.districts):
        _add_districts(contents, noise_map)
    if noise_map.variants:
        _add_variants(contents, noise_map)
    contents.chapter(Message("eu_map.maps"))
    bands = pyogrio.read_dataframe(folder / RESULTS, layer="eu_contours") if info["rows"].get("eu_contours") else None
    for indicator in BANDS:
        caption = Message("eu_map.levels-at", indicator=Message(f"eu_map.{indicator}"), height=HEIGHT)
        contents.figure(_band_map(results, noise_map, bands, indicator, language), caption)
    contents.chapter(Message("eu_map.where-to-act"))
    contents.paragraph(Message("eu_map.links-method"))
    contents.figure(_link_map(results, noise_map, unedited, language), Message("eu_map.links-caption"))
    _add_links(contents, noise_map)
    contents.chapter(Message("eu_map.method-heading"))
    _add_method(contents, results, noise_map.problems)
    return contents
