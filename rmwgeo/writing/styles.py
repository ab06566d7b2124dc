"""QGIS styles, as the XML that both a GeoPackage and a project hold."""

from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd

from ..analysis.assessment import Assessment, wording_of
from ..language import Message, number
from ..language.languages import MARKS
from .captions import verdict_name
from .scales import (
    CHANGES,
    LEVELS,
    OVER_LIMIT,
    QUIET,
    ROAD,
    ROOM,
    SCREEN,
    SOFT_GROUND,
    VERDICT_COLOURS,
    Scale,
    legal_bands,
    limit_scale,
)
from .words import in_language, own_word

_SYMBOLS = {"marker": "SimpleMarker", "fill": "SimpleFill", "line": "SimpleLine"}
_THIN: dict[str, Any] = {"outline_color": "#333333", "outline_width": "0.12"}
_Rule = tuple[str, str, str, dict[str, str]]
"""A filter, a label, a colour and further options."""


def _symbol(parent: Element, name: int, kind: str, colour: str, options: Mapping[str, str]) -> None:
    symbol = SubElement(parent, "symbol", type=kind, name=str(name), alpha="1")
    layer = SubElement(symbol, "layer", {"class": _SYMBOLS[kind], "enabled": "1", "pass": str(name)})
    table = SubElement(layer, "Option", type="Map")
    for key, value in {"line_color" if kind == "line" else "color": colour, **options}.items():
        SubElement(table, "Option", name=key, value=value, type="QString")


def _document() -> Element:
    return Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling")


def _label(
    root: Element,
    expression: str,
    kind: str,
    up_to: int,
    size: float = 6,
    colour: str = "0,0,0,255",
    outward: bool = False,
    beside: bool = False,
) -> None:
    """Shown at scales larger than 1 : `up_to`. `beside` sets it near its feature, with a line between them."""
    root.set("labelsEnabled", "1")
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    font = {
        "fontFamily": "Arial",
        "fontSize": str(size),
        "fontSizeUnit": "Point",
        "fontWeight": "50",
        "textColor": colour,
        "textOpacity": "1",
    }
    style = SubElement(settings, "text-style", font, fieldName=expression, isExpression="1")
    SubElement(
        style,
        "text-buffer",
        bufferDraw="1",
        bufferSize="0.5",
        bufferSizeUnits="MM",
        bufferColor="255,255,255,255",
        bufferOpacity="1",
    )
    SubElement(settings, "text-format")
    # Around a point, over it, or along a line; then above the line.
    placement = {
        "placement": "2" if kind == "line" else "1" if outward or (kind == "fill" and not beside) else "0",
        "placementFlags": "2",
    }
    SubElement(
        settings,
        "placement",
        placement,
        dist="7" if beside else "1.4" if kind == "marker" else "0.6",
        distUnits="MM",
        priority="7" if kind == "line" else "5",
        quadOffset="4",
        offsetUnits="MM",
        rotationUnit="AngleDegrees",
    )
    SubElement(
        settings,
        "rendering",
        drawLabels="1",
        scaleVisibility="1",
        scaleMin="0",
        scaleMax=str(up_to),
        mergeLines="1",
        obstacle="0",
        upsidedownLabels="0",
    )
    if beside:
        settings.set("calloutType", "simple")
        callout = SubElement(SubElement(settings, "callout", type="simple"), "Option", type="Map")
        for key, value in (("enabled", "1"), ("anchorPoint", "centroid")):
            SubElement(callout, "Option", type="QString", name=key, value=value)
    if outward:  # at right angles to the facade, so that the labels of one wall clear each other
        rules = {
            "LabelRotation": '("azimuth" % 180) - 90',
            "OffsetQuad": 'if("azimuth" < 180, 5, 3)',
            "OffsetXY": """1.3 * sin(radians("azimuth")) || ',' || -1.3 * cos(radians("azimuth"))""",
        }
        collection = SubElement(SubElement(settings, "dd_properties"), "Option", type="Map")
        SubElement(collection, "Option", type="QString", name="type", value="collection")
        table = SubElement(collection, "Option", type="Map", name="properties")
        for name, text in rules.items():
            own = SubElement(table, "Option", type="Map", name=name)
            for key, form, value in (("active", "bool", "true"), ("expression", "QString", text), ("type", "int", "3")):
                SubElement(own, "Option", type=form, name=key, value=value)


def ruled(kind: str, entries: Sequence[_Rule], *label: Any, **label_options: Any) -> str:
    """Later rules are drawn over earlier ones."""
    root = _document()
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    rules, symbols = SubElement(renderer, "rules", key="all"), SubElement(renderer, "symbols")
    for n, (condition, text, colour, options) in enumerate(entries):
        SubElement(rules, "rule", key=f"class{n}", filter=condition, label=text, symbol=str(n))
        _symbol(symbols, n, kind, colour, options)
    if label:
        _label(root, label[0], kind, *label[1:], **label_options)
    return tostring(root, "unicode")


def _plain(kind: str, colour: str, text: str, *label: Any, **options: str) -> str:
    return ruled(kind, [("", text, colour, options)], *label)


def classes(field: str, scale: Scale, language: str, only: str = "", rest: bool = True, **options: Any) -> list[_Rule]:
    """Rules, not ranges: QGIS's ranges include their upper bound, and our classes do not."""
    rules = [
        (f'{only}"{field}" >= {low:g} AND "{field}" < {high:g}', f"{label} dB", colour, options)
        for low, high, label, colour in scale.classes(language)
    ]
    return [(f'{only}"{field}" IS NULL', Message("maps.no-level").text(language), "#bbbbbb", options)] * rest + rules


def raster_style(scale: Scale, language: str = "en") -> str:
    root = _document()
    renderer = SubElement(
        SubElement(root, "pipe"), "rasterrenderer", type="singlebandpseudocolor", band="1", opacity="1"
    )
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0")
    for _, high, label, colour in scale.classes(language):
        SubElement(shader, "item", value=f"{high - 1e-4:.4f}", label=f"{label} dB", color=colour, alpha="255")
    return tostring(root, "unicode")


def _decimal(field: str, language: str) -> str:
    return f"""replace(to_string(round("{field}", 1)), '.', '{MARKS[language].decimal}')"""


def point_style(field: str, scale: Scale = LEVELS, language: str = "en", size: str = "1.3") -> str:
    return ruled("marker", classes(field, scale, language, size=size, **_THIN))


def area_style(field: str, scale: Scale = LEVELS, language: str = "en", labelled: bool = False) -> str:
    return ruled("fill", classes(field, scale, language, **_THIN), *([f'"{field}"', 2500] * labelled))


def contour_style(indicator: str, language: str) -> str:
    return ruled(
        "fill", classes("low", LEVELS, language, f"\"indicator\" = '{indicator}' AND ", False, outline_style="no")
    )


def grey_buildings(language: str) -> str:
    return _plain("fill", "#a9a9ad", Message("maps.building").text(language), **_THIN)


def room_style(language: str) -> str:
    return ruled(
        "marker",
        classes("room", ROOM, language, rest=False, size="2.8", name="diamond", **_THIN),
        _decimal("room", language),
        25_000,
        7,
    )


def path_style(language: str) -> str:
    return ruled(
        "line",
        classes("lden", LEVELS._replace(bounds=tuple(range(20, 51, 5))), language, rest=False, line_width="0.2"),
    )


def road_style(language: str) -> str:
    unit, per_hour, rules = Message("maps.a-day").text(language), Message("maps.km-h").text(language), []
    few, many = (number(count, language, ",d") for count in (2000, 10_000))
    for low, high, text, width in (
        (0, 2000, f"< {few}", 0.2),
        (2000, 10_000, f"{few}–{many}", 0.5),
        (10_000, 1e9, f"≥ {many}", 0.9),
    ):
        rules.append(
            (
                f'"daily" >= {low} AND "daily" < {high:.0f}',
                f"{text} {unit}",
                ROAD,
                {"line_width": str(width), "capstyle": "round"},
            )
        )
    text = f"""concat("name", ': ', to_int("daily"), ' {unit}, ', to_int("v_lv_d"), ' {per_hour}')"""
    return ruled("line", rules, text, 4000, 6.5)


def screen_style(language: str, colour: str = SCREEN, code: str = "maps.screen") -> str:
    return _plain(
        "line",
        colour,
        Message(code).text(language),
        f"{_decimal('height', language)} || ' m'",
        6000,
        7,
        "0,70,120,255",
        line_width="0.9",
        capstyle="flat",
    )


def problem_style(language: str = "en") -> str:
    marks = (
        ("maps.other-problem", "NOT IN ('error', 'warning', 'study')", "#999999"),
        ("problems.study", "= 'study'", "#0072b2"),
        ("problems.warning", "IN ('error', 'warning')", "#d55e00"),
    )
    return ruled(
        "marker",
        [
            (f'"severity" {test}', Message(code).text(language), colour, {"size": "2.6", "name": "triangle", **_THIN})
            for code, test, colour in marks
        ],
    )


def result_styles(language: str, over_contours: bool) -> dict[str, str]:
    """A place is drawn once, by its loudest height, whose row holds the label."""
    facades, receivers = (
        classes("lden", LEVELS, language, '"label" IS NOT NULL AND ', size=size, **_THIN) for size in ("1.5", "3")
    )
    return {
        "facades": ruled("marker", facades, '"label"', 1300, 5.5, outward=True),
        "receivers": ruled("marker", receivers, '"id" || \': \' || "label"', 6000, 7),
        "contributions": point_style("lden", LEVELS, language),
        "legal_contours": _plain(
            "fill",
            "#ffffff",
            Message("maps.legal-bands").text(language),
            """"source" || ' > ' || "low\"""",
            25_000,
            style="no",
            outline_width="0.3",
        ),
        "buildings": grey_buildings(language) if over_contours else area_style("lden_max", LEVELS, language),
        "contours": contour_style("lden", language),
        "problems": problem_style(language),
        "input_roads": road_style(language),
        "input_screens": screen_style(language),
        "input_ground": ruled(
            "fill", [('"b" > 0', Message("maps.soft-ground").text(language), SOFT_GROUND, {"outline_style": "no"})]
        ),
    }


def legal_contour_style(bands: pd.DataFrame, language: str) -> str:
    """For the contours of one source, since those of two would cover each other."""
    source = bands["source"].iloc[0].replace("\\", "\\\\").replace("'", "''")
    rules = [
        (
            f""""source" = '{source}' AND "low" = {low:g}""",
            f"{label.text(language)} dB",
            colour,
            {"outline_style": "no"},
        )
        for low, label, colour in legal_bands(bands)
    ]
    return ruled("fill", rules)


def _verdict_label(assessment: Assessment, language: str) -> str:
    """Where a decision is needed: the road or source type that decides, its level, and its rise."""
    unit, at_issue = assessment.info["unit"], ", ".join(f"'{name}'" for name in wording_of(assessment.info).decisions)
    source = '"road"'
    if unit != "road":
        names = ", ".join(
            f"'{name}', '{own_word(name, language, 'law')}'" for name in assessment.dwellings[unit].unique()
        )
        source = f'map_get(map({names}), "{unit}")'
    rise = f""" || coalesce(' (' || if("rise" > 0, '+', '') || {_decimal("rise", language)} || ')', '')"""
    text = f"""{source} || '\\n' || to_int("legal") || ' dB'{rise * ("rise" in assessment.dwellings)}"""
    return f"""if("decides" AND "verdict" IN ({at_issue}), {text}, NULL)"""


def reconstruction_style(language: str) -> str:
    outline = {"style": "no", "outline_color": "#000000", "outline_width": "0.6"}
    return ruled("fill", [('"reconstruction"', Message("maps.reconstruction").text(language), "#000000", outline)])


def assessment_styles(language: str, assessment: Assessment) -> dict[str, str]:
    """A building has a row for each road or source type, and shows the one that decides."""
    names = {name: verdict_name(assessment.info, name) for name in assessment.info["verdicts"]}

    def verdicts(only: str, **options: str) -> list[_Rule]:
        return [
            (f"{only}\"verdict\" = '{name}'", in_language(label, language), VERDICT_COLOURS[name], _THIN | options)
            for name, label in names.items()
        ]

    buildings = ruled("fill", verdicts('"decides" AND '), _verdict_label(assessment, language), 1300, 6, beside=True)
    zones = {"style": "no", "outline_color": "#555555", "outline_style": "dash", "outline_width": "0.25"}
    return {
        "dwellings": buildings,
        "storeys": ruled("fill", verdicts('"decides" AND ')),
        "points": ruled("marker", verdicts("", size="1.5")),
        "zones": ruled("fill", [("", Message("maps.zone").text(language), "#ffffff", zones)]),
        "problems": problem_style(language),
    }


def designed_dwellings(limit: float | None, language: str, after: bool) -> str:
    """By their level, or without one `limit` for all by whether they are over their own."""
    level, over = ("after", "over") if after else ("before", "over_before")
    if limit is not None:
        return area_style(level, limit_scale(limit), language, labelled=True)
    rules: list[_Rule] = [
        (f'"{over}"' if is_over else f'NOT "{over}"', label.text(language), colour, _THIN)
        for is_over, (label, colour) in OVER_LIMIT.items()
    ]
    return ruled("fill", rules, _decimal(level, language), 2500)


def design_styles(limit: float | None, language: str) -> dict[str, str]:
    return {
        "screens": screen_style(language, SCREEN, "maps.barrier"),
        "screens_worthwhile": screen_style(language, "#56b4e9", "maps.worthwhile-barrier"),
        "roads": _plain("line", QUIET, Message("maps.quiet-surface").text(language), line_width="1.4", capstyle="flat"),
        "dwellings": designed_dwellings(limit, language, after=True),
        "problems": problem_style(language),
    }


def change_styles(language: str) -> dict[str, str]:
    return {
        "facades": point_style("lden_diff", CHANGES, language),
        "receivers": point_style("lden_diff", CHANGES, language, "3"),
        "buildings": area_style("lden_max_diff", CHANGES, language),
        "input_roads": _plain("line", ROAD, Message("maps.road").text(language), line_width="0.35"),
        "input_screens": screen_style(language),
    }
