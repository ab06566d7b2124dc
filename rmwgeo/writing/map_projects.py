"""Which layers the QGIS project of each kind of output has, and what its sheets say."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..analysis.assessment import Assessment, wording_of
from ..analysis.design.package import Design, design_notice
from ..language import Message, named
from ..law import REGIMES
from ..running.grid import Grid
from ..running.results import RESULTS, Results, extent_of
from . import styles
from .captions import colophon, language_of, shown_levels, source_name
from .qgis_layout import Sheet
from .qgis_project import MapLayer, write_qgis_project
from .scales import CHANGES

_STREET = np.array([-83.0, -72.5, 83.0, 72.5])  # fills the sheet at 1 : 750
_FACADES_UP_TO = 3000


def sheets_of(
    results: Results,
    what: Message,
    subtitle: Sequence[Message | str],
    notes: Sequence[Message],
    bounds: Any,
    focus: gpd.GeoDataFrame,
    on_street: Sequence[Message] = (),
) -> list[Sheet]:
    """An overview, and the street around the first feature of `focus`, whose subtitle also has `on_street`."""
    info, language = results.info, language_of(results.info)
    title = " – ".join(filter(None, (info["report"].get("title") or what.text(language), info.get("variant"))))
    if any(frame["flags"].str.contains("traffic").any() for frame in (results.buildings, results.receivers)):
        subtitle = [*subtitle, Message("maps.incomplete")]
    people = ", ".join(filter(None, (info["report"].get(key) for key in ("client", "author"))))
    footer = Message("common.lines", parts=[people, *notes, colophon(info)]).text(language)

    def sheet(name: Message, sentences: Sequence[Message | str], box: Any) -> Sheet:
        text = Message("common.sentences", parts=sentences).text(language)
        return Sheet(name.text(language), title, text, footer, box)

    sheets = [sheet(Message("maps.overview"), subtitle, bounds)]
    if len(focus):
        centre = np.tile(shapely.get_coordinates(focus.geometry.iloc[0].centroid)[0], 2)
        sheets.append(sheet(Message("maps.street"), [*subtitle, *on_street], centre + _STREET))
    return sheets


def model_layers(results: Results, file: str, looks: Mapping[str, str]) -> list[MapLayer]:
    roles = [role for role in ("screens", "roads") if role in results.inputs]
    return [MapLayer(Message(f"maps.{role}"), file, f"input_{role}", looks[f"input_{role}"]) for role in roles]


def _legal_contour_layers(results: Results) -> list[MapLayer]:
    """One for each road or source type, switched off since each would cover the others."""
    language, layers = language_of(results.info), []
    for (source, law), bands in results.legal_contours.groupby(["source", "law"]):
        name = Message("maps.of-source", source=source_name(source, law), law=REGIMES[law].stamp)
        layers.append(
            MapLayer(name, RESULTS, "legal_contours", styles.legal_contour_style(bands, language), False, opacity=0.75)
        )
    return layers


def write_run_project(path: Path, results: Results, bounds: Any) -> None:
    language, rows = language_of(results.info), results.info["rows"]
    contoured, ceilings = "contours" in rows, "room" in results.receivers
    looks = styles.result_styles(language, True)
    # One key to the colours is enough.
    points_in_legend = not contoured and "facades" not in rows
    layers = [
        MapLayer(Message("maps.problems"), RESULTS, "problems", looks["problems"], shown=False),
        *[MapLayer(Message("maps.room"), RESULTS, "receivers", styles.room_style(language))] * ceilings,
        MapLayer(
            Message("maps.receivers"),
            RESULTS,
            "receivers",
            looks["receivers"],
            not ceilings,
            in_legend=points_in_legend,
        ),
        MapLayer(Message("maps.facades"), RESULTS, "facades", looks["facades"], up_to=_FACADES_UP_TO, in_legend=False),
        *model_layers(results, RESULTS, looks),
        *[
            MapLayer(
                Message("maps.loudest-facade"),
                RESULTS,
                "buildings",
                styles.area_style("lden_max", language=language),
                not contoured,
            )
        ]
        * ("facades" in rows),
        MapLayer(Message("maps.buildings"), RESULTS, "buildings", looks["buildings"]),
        *_legal_contour_layers(results),
        MapLayer(Message("maps.contours"), RESULTS, "contours", looks["contours"], opacity=0.75),
        MapLayer(
            Message("maps.night-contours"),
            RESULTS,
            "contours",
            styles.contour_style("laeq_n", language),
            False,
            opacity=0.75,
        ),
        MapLayer(Message("maps.ground"), RESULTS, "input_ground", looks["input_ground"], shown=False),
    ]
    focus = results.buildings[results.buildings["points"] > 0].sort_values("lden_max", ascending=False)
    subtitle = [shown_levels(results, contoured)]
    sheets = sheets_of(results, Message("maps.noise"), subtitle, [], bounds, focus, [Message("maps.labels")])
    write_qgis_project(
        path, [layer for layer in layers if layer.layer in rows], results.buildings.crs, sheets, language
    )


def write_assessment_project(path: Path, results: Results, assessment: Assessment) -> None:
    language, info, words = language_of(results.info), assessment.info, wording_of(assessment.info)
    own, looks = styles.assessment_styles(language, assessment), styles.result_styles(language, True)
    if "daily" not in results.inputs["roads"]:
        looks |= styles.change_styles(language)  # results of an earlier release
    file, rows = "assessment.gpkg", assessment.dwellings
    layers = [
        *[MapLayer(Message("maps.zones"), file, "zones", own["zones"])] * bool(len(assessment.zones)),
        MapLayer(Message("maps.points"), file, "points", own["points"], up_to=_FACADES_UP_TO // 2),
        *model_layers(results, RESULTS, looks),
        *[MapLayer(Message("maps.road-change"), file, "dwellings", styles.reconstruction_style(language))]
        * ("reconstruction" in rows),
        MapLayer(Message("maps.verdict"), file, "dwellings", own["dwellings"]),
        MapLayer(Message("maps.buildings"), RESULTS, "buildings", styles.grey_buildings(language)),
    ]
    facts = [words.title, *(named("law", info[key]) for key in ("area", "case") if info[key])]
    subtitle = [Message("maps.case", facts=facts), Message("maps.case", facts=words.level)]
    rank = rows["verdict"].map({name: n for n, name in enumerate(info["verdicts"])})
    focus = rows.assign(rank=rank).sort_values(["rank", "legal"], ascending=False)
    bounds = rows.total_bounds + [-40, -40, 40, 40] if len(rows) else extent_of(results)
    sheets = sheets_of(results, Message("maps.assessment"), subtitle, [words.notice], bounds, focus)
    write_qgis_project(path, layers, results.buildings.crs, sheets, language)


def write_design_project(path: Path, after: Results, design: Design) -> None:
    language, info = language_of(after.info), design.info
    limit = None if info["per_point"] else info["limit"]
    own, looks = styles.design_styles(limit, language), styles.result_styles(language, True)
    layers = [
        MapLayer(Message("maps.barrier"), "design.gpkg", "screens", own["screens"]),
        MapLayer(
            Message("maps.worthwhile-barrier"),
            "design.gpkg",
            "screens_worthwhile",
            own["screens_worthwhile"],
            shown=False,
        ),
        *(
            layer._replace(in_legend=layer.layer == "input_roads")
            for layer in model_layers(after, f"after/{RESULTS}", looks)
        ),
        MapLayer(Message("maps.quiet-surface"), "design.gpkg", "roads", own["roads"]),
        MapLayer(Message("maps.legal-after"), "design.gpkg", "dwellings", own["dwellings"]),
        MapLayer(
            Message("maps.legal-before"),
            "design.gpkg",
            "dwellings",
            styles.designed_dwellings(limit, language, after=False),
            False,
        ),
        *[MapLayer(Message("maps.buildings"), f"after/{RESULTS}", "buildings", looks["buildings"])]
        * bool(len(after.buildings)),
    ]
    facts = [info["road"], *[Message("maps.limit", level=limit)] * (limit is not None)]
    subtitle = [Message("maps.case", facts=facts), Message("maps.case", facts=REGIMES[info["regime"]].level_caption)]
    notes = [design_notice(info)]
    bounds = pd.concat([design.dwellings.geometry, design.screens.geometry]).total_bounds + [-30, -30, 30, 30]
    sheets = sheets_of(
        after, Message("maps.design"), subtitle, notes, bounds, design.dwellings.sort_values("before", ascending=False)
    )
    write_qgis_project(path, layers, design.dwellings.crs, sheets, language)


def write_comparison_project(
    path: Path, second: Results, subtitle: Message | str, names: Collection[str], grid: Grid | None
) -> None:
    language = language_of(second.info)
    looks = styles.change_styles(language)
    layers = [
        MapLayer(
            Message("maps.receivers"),
            "compare.gpkg",
            "receivers",
            looks["receivers"],
            in_legend=not grid and "buildings" not in names,
        ),
        MapLayer(
            Message("maps.facades"), "compare.gpkg", "facades", looks["facades"], up_to=_FACADES_UP_TO, in_legend=False
        ),
        *model_layers(second, "compare.gpkg", looks),
        MapLayer(Message("maps.loudest-facade"), "compare.gpkg", "buildings", looks["buildings"], in_legend=not grid),
        *[
            MapLayer(
                Message("maps.change-in-lden"), "lden_diff.tif", "", styles.raster_style(CHANGES, language), opacity=0.7
            )
        ]
        * bool(grid),
    ]
    sheets = sheets_of(
        second, Message("maps.change"), [subtitle], [], grid.bounds if grid else extent_of(second), second.buildings[:0]
    )
    write_qgis_project(
        path, [layer for layer in layers if layer.layer in (*names, "")], second.buildings.crs, sheets, language
    )
