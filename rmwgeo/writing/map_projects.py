"""Which layers the QGIS project of each kind of output has, and what its sheets say."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..analysis.assessment import Assessment
from ..analysis.design.package import Design
from ..language.format_1 import migrated
from ..running.grid import Grid
from ..running.results import RESULTS, Results, extent_of
from . import styles
from .qgis_layout import Sheet
from .qgis_project import MapLayer, write_qgis_project
from .scales import CHANGES, limit_scale
from .words import figure_text, word

_STREET = np.array([-83.0, -72.5, 83.0, 72.5])  # fills the sheet at 1 : 750
_FACADES_UP_TO = 3000


def language_of(info: Mapping[str, Any]) -> str:
    return str(info["settings"].get("language", "nl"))


def level_caption(results: Results, contoured: bool) -> str:
    language = language_of(results.info)
    height = f"{word('at', language)} {figure_text(results.info['settings']['grid_height'], language)} m"
    where = (
        height
        if contoured
        else word("Loudest facade" if results.buildings["points"].any() else "Receivers", language).lower()
    )
    return f"Lden, {where}. {word('All roads, no deduction', language)}."


def _sheets(
    results: Results, what: str, subtitle: str, notes: Sequence[str], bounds: Any, focus: gpd.GeoDataFrame
) -> list[Sheet]:
    """An overview, and the street around the first feature of `focus`."""
    info, t = results.info, partial(word, language=language_of(results.info))
    title = " – ".join(filter(None, (info["report"].get("title") or t(what), info.get("variant"))))
    if any(frame["flags"].str.contains("traffic").any() for frame in (results.buildings, results.receivers)):
        subtitle += f" {t('The traffic data are incomplete')}!"
    people = ", ".join(filter(None, (info["report"].get(key) for key in ("client", "author"))))
    method = f"SRM2, {t('edition')} {info['edition']}: {info['regulation']}."
    footer = "\n".join(filter(None, (people, *notes, method, f"rmwgeo {info['version']}, {info['finished'][:10]}")))
    sheets = [Sheet(t("Overview"), title, subtitle, footer, bounds)]
    if len(focus):
        centre = np.tile(shapely.get_coordinates(focus.geometry.iloc[0].centroid)[0], 2)
        labels = f" {t('Labels give the levels from the lowest height up')}." * (what == "Road traffic noise")
        sheets.append(Sheet(t("Street"), title, subtitle + labels, footer, centre + _STREET))
    return sheets


def _model_layers(results: Results, file: str, looks: Mapping[str, str]) -> list[MapLayer]:
    language = language_of(results.info)
    roles = [role for role in ("screens", "roads") if role in results.inputs]
    return [
        MapLayer(word(role.capitalize(), language), file, f"input_{role}", looks[f"input_{role}"]) for role in roles
    ]


def write_run_project(path: Path, results: Results, bounds: Any) -> None:
    language, rows = language_of(results.info), results.info["rows"]
    t, contoured, ceilings = partial(word, language=language), "contours" in rows, "room" in results.receivers
    looks = styles.result_styles(language, True)
    # One key to the colours is enough.
    points_in_legend = not contoured and "facades" not in rows
    layers = [
        MapLayer(t("Problems"), RESULTS, "problems", looks["problems"], shown=False),
        *[MapLayer(t("Room under the ceiling"), RESULTS, "receivers", styles.room_style(language))] * ceilings,
        MapLayer(t("Receivers"), RESULTS, "receivers", looks["receivers"], not ceilings, in_legend=points_in_legend),
        MapLayer(t("Facade points"), RESULTS, "facades", looks["facades"], up_to=_FACADES_UP_TO, in_legend=False),
        *_model_layers(results, RESULTS, looks),
        *[
            MapLayer(
                t("Loudest facade"),
                RESULTS,
                "buildings",
                styles.area_style("lden_max", language=language),
                not contoured,
            )
        ]
        * ("facades" in rows),
        MapLayer(t("Buildings"), RESULTS, "buildings", looks["buildings"]),
        MapLayer(f"{t('Contours')} Lden", RESULTS, "contours", looks["contours"], opacity=0.75),
        MapLayer(
            t("Night contours"), RESULTS, "contours", styles.contour_style("laeq_n", language), False, opacity=0.75
        ),
        MapLayer(t("Ground"), RESULTS, "input_ground", looks["input_ground"], shown=False),
    ]
    focus = results.buildings[results.buildings["points"] > 0].sort_values("lden_max", ascending=False)
    sheets = _sheets(results, "Road traffic noise", level_caption(results, contoured), [], bounds, focus)
    write_qgis_project(
        path, [layer for layer in layers if layer.layer in rows], results.buildings.crs, sheets, language
    )


def write_assessment_project(path: Path, results: Results, assessment: Assessment) -> None:
    language = language_of(results.info)
    t, own, looks = (
        partial(word, language=language),
        styles.assessment_styles(language),
        styles.result_styles(language, True),
    )
    if "daily" not in results.inputs["roads"]:
        looks |= styles.change_styles(language)  # results of an earlier release
    layers = [
        MapLayer(t("Zones"), "assessment.gpkg", "zones", own["zones"]),
        *_model_layers(results, RESULTS, looks),
        MapLayer(t("Verdict"), "assessment.gpkg", "dwellings", own["dwellings"]),
        MapLayer(t("Buildings"), RESULTS, "buildings", styles.grey_buildings(language)),
    ]
    subtitle = f"{t('One road, after the deduction')}; {t(assessment.info['area'])}, {t(assessment.info['case'])}."
    focus, notes = (
        assessment.dwellings.sort_values("legal", ascending=False),
        [migrated(assessment.info["notice"]).text(language)],
    )
    write_qgis_project(
        path,
        layers,
        results.buildings.crs,
        _sheets(results, "Assessment", subtitle, notes, extent_of(results), focus),
        language,
    )


def write_design_project(path: Path, after: Results, design: Design) -> None:
    language, limit = language_of(after.info), design.info["limit"]
    t, own, looks = (
        partial(word, language=language),
        styles.design_styles(limit, language),
        styles.result_styles(language, True),
    )
    layers = [
        MapLayer(t("Barrier"), "design.gpkg", "screens", own["screens"]),
        MapLayer(
            t("Barrier worth its points"), "design.gpkg", "screens_worthwhile", own["screens_worthwhile"], shown=False
        ),
        *(
            layer._replace(in_legend=layer.layer == "input_roads")
            for layer in _model_layers(after, f"after/{RESULTS}", looks)
        ),
        MapLayer(t("Quiet surface"), "design.gpkg", "roads", own["roads"]),
        MapLayer(t("Legal value after"), "design.gpkg", "dwellings", own["dwellings"]),
        MapLayer(
            t("Legal value before"),
            "design.gpkg",
            "dwellings",
            styles.area_style("before", limit_scale(limit), language, True),
            False,
        ),
        *[MapLayer(t("Buildings"), f"after/{RESULTS}", "buildings", looks["buildings"])] * bool(len(after.buildings)),
    ]
    subtitle, notes = (
        f"{design.info['road']}, {limit:g} dB. {t('One road, after the deduction')}.",
        [migrated(design.info["notice"]).text(language)],
    )
    bounds = pd.concat([design.dwellings.geometry, design.screens.geometry]).total_bounds + [-30, -30, 30, 30]
    sheets = _sheets(after, "Design", subtitle, notes, bounds, design.dwellings.sort_values("before", ascending=False))
    write_qgis_project(path, layers, design.dwellings.crs, sheets, language)


def write_comparison_project(
    path: Path, second: Results, subtitle: str, names: Collection[str], grid: Grid | None
) -> None:
    language = language_of(second.info)
    t, looks = partial(word, language=language), styles.change_styles(language)
    layers = [
        MapLayer(
            t("Receivers"),
            "compare.gpkg",
            "receivers",
            looks["receivers"],
            in_legend=not grid and "buildings" not in names,
        ),
        MapLayer(
            t("Facade points"), "compare.gpkg", "facades", looks["facades"], up_to=_FACADES_UP_TO, in_legend=False
        ),
        *_model_layers(second, "compare.gpkg", looks),
        MapLayer(t("Loudest facade"), "compare.gpkg", "buildings", looks["buildings"], in_legend=not grid),
        *[MapLayer(f"{t('Change')} Lden", "lden_diff.tif", "", styles.raster_style(CHANGES, language), opacity=0.7)]
        * bool(grid),
    ]
    sheets = _sheets(second, "Change", subtitle, [], grid.bounds if grid else extent_of(second), second.buildings[:0])
    write_qgis_project(
        path, [layer for layer in layers if layer.layer in (*names, "")], second.buildings.crs, sheets, language
    )
