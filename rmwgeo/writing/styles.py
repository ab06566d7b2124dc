"""The classes and colours of levels, and QGIS styles made from them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring


class Scale(NamedTuple):
    """Classes between bounds, open at both ends."""

    bounds: tuple[float, ...]
    colours: tuple[str, ...]

    def classes(self) -> list[tuple[float, float, str, str]]:
        """Low, high, label and colour."""
        to = " to " if self.bounds[0] < 0 else "–"
        inner = [f"{low:g}{to}{high:g}" for low, high in pairwise(self.bounds)]
        labels = [f"< {self.bounds[0]:g}", *inner, f"≥ {self.bounds[-1]:g}"]
        edges = (-999, *self.bounds, 999)
        return list(zip(edges[:-1], edges[1:], labels, self.colours, strict=True))


# Each class is darker than the one before, so the order shows without colour vision and in grey print.
LEVELS = Scale(
    (45, 50, 55, 60, 65, 70, 75),
    ("#fbfbf1", "#e2e8a6", "#edc45c", "#eb9747", "#d9663c", "#b03650", "#75205f", "#32104a"),
)
CHANGES = Scale((-5, -3, -1, 1, 3, 5), ("#174a86", "#4a8cc2", "#aed0e6", "#f4f4f0", "#f6cf93", "#dc8a35", "#8f4709"))
_SYMBOLS = {"marker": "SimpleMarker", "fill": "SimpleFill", "line": "SimpleLine"}


def _symbol(parent: Element, name: int, kind: str, colour: str, **options: str) -> None:
    layer = SubElement(
        SubElement(parent, "symbol", type=kind, name=str(name), alpha="1"),
        "layer",
        {"class": _SYMBOLS[kind], "enabled": "1"},
    )
    table = SubElement(layer, "Option", type="Map")
    for key, value in ({"line_color" if kind == "line" else "color": colour} | options).items():
        SubElement(table, "Option", name=key, value=value, type="QString")


def _document() -> Element:
    return Element("qgis", version="3.22.0", styleCategories="Symbology")


def _classed(field: str, kind: str, scale: Scale, only: str = "", rest: str = "", **options: str) -> str:
    """Rules, not ranges: QGIS's ranges include their upper bound, and our classes do not."""
    root = _document()
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    rules, symbols = SubElement(renderer, "rules", key="all"), SubElement(renderer, "symbols")
    entries = [
        (f'{only}"{field}" >= {low:g} AND "{field}" < {high:g}', f"{label} dB", colour)
        for low, high, label, colour in scale.classes()
    ]
    for n, (condition, label, colour) in enumerate(entries + [(f'"{field}" IS NULL', "no level", rest)] * bool(rest)):
        SubElement(rules, "rule", key=f"class{n}", filter=condition, label=label, symbol=str(n))
        _symbol(symbols, n, kind, colour, **options)
        symbols[n][0].set("pass", str(n if colour != rest else 0))  # the loudest height of a point is drawn on top
    return tostring(root, "unicode")


def _single(kind: str, colour: str, **options: str) -> str:
    root = _document()
    _symbol(
        SubElement(SubElement(root, "renderer-v2", type="singleSymbol"), "symbols"),
        0,
        kind,
        colour,
        **options,
    )
    return tostring(root, "unicode")


def raster_style(scale: Scale) -> str:
    root = _document()
    renderer = SubElement(
        SubElement(root, "pipe"), "rasterrenderer", type="singlebandpseudocolor", band="1", opacity="1"
    )
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0")
    for _, high, label, colour in scale.classes():
        SubElement(shader, "item", value=f"{high - 1e-4:.4f}", label=f"{label} dB", color=colour, alpha="255")
    return tostring(root, "unicode")


def _outlined(size: str) -> dict[str, str]:
    return {"size": size, "outline_color": "#333333", "outline_width": "0.1"}


def point_styles(layers: Sequence[str], field: str, scale: Scale) -> dict[str, str]:
    return {
        layer: _classed(field, "marker", scale, rest="#bbbbbb", **_outlined("3" if layer == "receivers" else "1.3"))
        for layer in layers
    }


def building_style(field: str, scale: Scale) -> str:
    return _classed(field, "fill", scale, rest="#bbbbbb", outline_color="#333333", outline_width="0.15")


def path_style() -> str:
    return _classed("lden", "line", LEVELS._replace(bounds=tuple(range(20, 51, 5))), line_width="0.2")


def result_styles() -> dict[str, str]:
    return (
        point_styles(("facades", "receivers"), "lden", LEVELS)
        | point_styles(("contributions",), "legal", LEVELS)
        | {
            "buildings": building_style("lden_max", LEVELS),
            "contours": _classed("low", "fill", LEVELS, only="\"indicator\" = 'lden' AND ", outline_style="no"),
            "problems": _single("marker", "#0072b2", size="2.5"),
            "input_roads": _single("line", "#222222", line_width="0.35"),
            "input_screens": _single("line", "#0072b2", line_width="0.7"),
            "input_ground": _single("fill", "#00000000", outline_color="#4d8b5a", outline_style="dash"),
        }
    )


def limit_scale(limit: float) -> Scale:
    return Scale(tuple(limit + more for more in (1, 3, 6, 11)), ("#b8ddb0", "#edc45c", "#eb9747", "#b03650", "#32104a"))


def assessment_styles() -> dict[str, str]:
    return {}


def design_styles(limit: float) -> dict[str, str]:
    return {}
