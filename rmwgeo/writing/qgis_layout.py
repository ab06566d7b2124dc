"""A print layout of A4 across: the map, with a title, legend, scale bar and north arrow beside it."""

import copy
import textwrap
import uuid
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from .scales import ROUND_LENGTHS

_PAGE, _MAP, _PICTURE, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65640, 65641, 65642, 65646  # QgsLayoutItemRegistry
_FRAME = (8.0, 8.0, 222.0, 194.0)  # left, top, width and height, mm
_SIDE, _WIDE = 234.0, 56.0
_SCALES = [
    base * 10**power
    for power in range(2, 7)
    for base in (1, 1.1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 7.5, 8, 9)
]


class Sheet(NamedTuple):
    name: str
    title: str
    subtitle: str
    footer: str
    bounds: Sequence[float]
    layers: Sequence[int] | None = None
    """The positions of the project's layers that it draws, switched on or not. By default those that are on."""


def _font(points: float, bold: bool = False) -> dict[str, str]:
    return {"description": f"Arial,{points},-1,5,{75 if bold else 50},0,0,0,0,0", "style": ""}


def _item(parent: Element, kind: int, box: Sequence[float], **attributes: str) -> Element:
    place = {
        "position": f"{box[0]},{box[1]},mm",
        "positionOnPage": f"{box[0]},{box[1]},mm",
        "size": f"{box[2]},{box[3]},mm",
    }
    usual = {
        "uuid": f"{{{uuid.uuid4()}}}",
        "zValue": str(len(parent)),
        "background": "false",
        "frame": "false",
        "visibility": "1",
    }
    item = SubElement(parent, "LayoutItem", place | usual | attributes, type=str(kind), outlineWidthM="0.25,mm")
    SubElement(item, "FrameColor", red="60", green="60", blue="60", alpha="255")
    SubElement(item, "BackgroundColor", red="255", green="255", blue="255", alpha="255")
    return item


def _text(
    layout: Element, text: str, top: float, height: float, points: float, bold: bool = False, low: bool = False
) -> None:
    # QGIS would run what stands between [% and %].
    harmless = text.replace("[%", "[\u200b%")
    item = _item(
        layout,
        _LABEL,
        (_SIDE, top, _WIDE, height),
        labelText=harmless,
        htmlState="0",
        halign="1",
        valign="64" if low else "32",
    )
    SubElement(item, "LabelFont", _font(points, bold))
    SubElement(item, "FontColor", red="30", green="30", blue="30", alpha="255")


def add_layout(
    parent: Element, sheet: Sheet, legend_tree: Element, scale_word: str, locked: Sequence[str] = ()
) -> None:
    """`locked` has the ids of the layers to draw, if the sheet has layers of its own."""
    layout = SubElement(parent, "Layout", name=sheet.name, units="mm", printResolution="300")
    _item(SubElement(layout, "PageCollection"), _PAGE, (0, 0, 297, 210), background="true")
    west, south, east, north = sheet.bounds
    needed = 1000 * max((east - west) / _FRAME[2], (north - south) / _FRAME[3])
    scale = next((own for own in _SCALES if own >= 0.99 * needed), needed)
    x, y, wide, high = (west + east) / 2, (south + north) / 2, scale * _FRAME[2] / 2000, scale * _FRAME[3] / 2000
    frame = _item(
        layout,
        _MAP,
        _FRAME,
        id="map",
        frame="true",
        background="true",
        keepLayerSet=str(bool(locked)).lower(),
        mapRotation="0",
    )
    SubElement(frame, "Extent", xmin=str(x - wide), xmax=str(x + wide), ymin=str(y - high), ymax=str(y + high))
    layer_set = SubElement(frame, "LayerSet")
    for key in locked:
        SubElement(layer_set, "Layer").text = key
    linked = frame.attrib["uuid"]

    lines = min(max(len(textwrap.wrap(sheet.title, 21)), 1), 4)
    _text(layout, sheet.title, 8, 5.4 * lines + 3, 12, bold=True)
    _text(layout, sheet.subtitle, 10.5 + 5.4 * lines, 20, 8)
    sizes = {"symbolWidth": "6", "symbolHeight": "3", "boxSpace": "0", "columnCount": "1", "resizeToContents": "1"}
    legend = _item(
        layout,
        _LEGEND,
        (_SIDE + 1, 26 + 5.4 * lines, _WIDE, 100),
        title="",
        map_uuid=linked,
        legendFilterByMap="1",
        fontColor="#1e1e1e",
        **sizes,
    )
    looks = SubElement(legend, "styles")
    for name, margins, font in (
        ("subgroup", {"marginTop": "2.5"}, _font(8, True)),
        ("symbol", {"marginTop": "0.9"}, _font(7)),
        ("symbolLabel", {"marginTop": "0.9", "marginLeft": "2"}, _font(7)),
    ):
        SubElement(SubElement(looks, "style", margins, name=name, alignment="1"), "styleFont", font)
    legend.append(copy.deepcopy(legend_tree))

    metres = max(length for length in ROUND_LENGTHS if length <= max(0.017 * scale, 1))
    bar = {"style": "Single Box", "unitType": "meters", "unitLabel": "m", "numSegments": "2", "numSegmentsLeft": "0"}
    bar |= {
        "numUnitsPerSegment": str(metres),
        "segmentMillimeters": str(1000 * metres / scale),
        "numMapUnitsPerScaleBarUnit": "1",
    }
    bar |= {
        "height": "1.5",
        "labelBarSpace": "1",
        "boxContentSpace": "0",
        "segmentSizeMode": "0",
        "outlineWidth": "0.2",
    }
    item = _item(layout, _SCALE_BAR, (_SIDE, 165, 44, 8), mapUuid=linked, **bar)
    SubElement(
        item,
        "text-style",
        fontFamily="Arial",
        fontSize="7",
        fontWeight="50",
        fontSizeUnit="Point",
        textColor="30,30,30,255",
        textOpacity="1",
    )
    arrow = {
        "file": ":/images/north_arrows/layout_default_north_arrow.svg",
        "resizeMode": "0",
        "northMode": "0",
        "mode": "0",
    }
    _item(
        layout,
        _PICTURE,
        (281, 161, 9, 12),
        mapUuid=linked,
        svgFillColor="255,255,255,255",
        svgBorderColor="0,0,0,255",
        **arrow,
    )
    _text(layout, sheet.footer, 179, 23, 6.5, low=True)
    _text(layout, "", 173, 6, 7)
    layout[-1].set("labelText", f"{scale_word} 1 : [% round(map_get(item_variables('map'), 'map_scale')) %] (A4)")
