"""Plain line drawings as SVG. With matplotlib, `explain` would take a third longer."""

import base64
from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import shapely

from ..writing.scales import ROUND_LENGTHS

_PAGE, _LEFT, _TOP, _BELOW = 1000, 75, 26, 44
_CIRCLE = "a5 5 0 0 0 10 0a5 5 0 0 0 -10 0"
WIDTH = 750
"""Of the frame; the legend stands beside it."""


def _ticks(low: float, high: float, most: int) -> dict[float, str]:
    step = min(length for length in ROUND_LENGTHS if length * most >= high - low)
    values = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0
    return {value: f"{value:.{int(step < 1)}f}" for value in values.tolist()}


def _add(parent: Element, tag: str, text: str = "", **attributes: Any) -> Element:
    element = SubElement(parent, tag, {name.replace("_", "-"): str(value) for name, value in attributes.items()})
    element.text = text
    return element


class Sketch:
    """A frame around west, south, east, north. What is drawn later lies on top."""

    def __init__(self, bounds: Iterable[float], height: int) -> None:
        self.bounds, self.height = np.array(list(bounds), float), height
        size = {"viewBox": f"0 0 {_PAGE} {height + _TOP + _BELOW}", "width": str(_PAGE)}
        self.root = Element("svg", size | {"font-family": "sans-serif", "font-size": "13"})
        self.root.set("xmlns", "http://www.w3.org/2000/svg")
        self.frame = _add(self.root, "svg", x=_LEFT, y=_TOP, width=WIDTH, height=height)
        self.keys: dict[str, dict[str, Any]] = {}

    def _place(self, xy: Any) -> np.ndarray:
        west, south, east, north = self.bounds
        return (np.asarray(xy, float) - [west, north]) * [WIDTH / (east - west), self.height / (south - north)]

    def _draw(self, course: str, label: str, style: dict[str, Any]) -> None:
        _add(self.frame, "path", d=course, **style)
        self.keys |= {label: style} if label else {}

    def _course(self, shapes: Any) -> str:
        xy, owner = shapely.get_coordinates(shapely.get_parts(np.asarray(shapes, object)), return_index=True)
        moves = np.where(np.diff(owner, prepend=-1), "M", "L").tolist()
        return "".join(f"{move}{x:z.1f} {y:z.1f}" for move, (x, y) in zip(moves, self._place(xy).tolist(), strict=True))

    def lines(self, shapes: Any, colour: str, width: float, label: str = "", dashes: str = "none") -> None:
        style = {"fill": "none", "stroke": colour, "stroke_width": width, "stroke_dasharray": dashes}
        self._draw(self._course(shapes), label, style | {"stroke_linejoin": "round"})

    def areas(self, shapes: Any, colour: str, label: str = "", outline: str = "none") -> None:
        style = {"fill": colour, "fill_rule": "evenodd", "stroke": outline, "stroke_width": 0.5}
        self._draw(self._course(shapely.get_rings(shapely.get_parts(np.asarray(shapes, object)))), label, style)

    def dot(self, xy: Any, colour: str, label: str = "") -> None:
        x, y = self._place(xy)
        self._draw(f"M{x - 5:.1f} {y:.1f}{_CIRCLE}", label, {"fill": colour, "stroke": "black"})

    def picture(self, title: str = "", across: str = "", up: str = "", marks: Mapping[float, str] | None = None) -> str:
        """With its axes and legend, as the source of an image. `marks` replace the numbers along the foot."""
        page, (west, south, east, north) = _add(self.root, "g", transform=f"translate({_LEFT} {_TOP})"), self.bounds
        course = f"M0 0H{WIDTH}V{self.height}H0Z"
        for value, text in (marks or _ticks(west, east, 9)).items():
            x = self._place([value, south])[0]
            course += f"M{x:.1f} {self.height}v4"
            _add(page, "text", text, x=f"{x:.1f}", y=self.height + 18, text_anchor="middle")
        for value, text in _ticks(south, north, min(self.height // 30, 8)).items():
            y = self._place([west, value])[1]
            course += f"M0 {y:.1f}h-4"
            _add(page, "text", text, x=-7, y=f"{y + 4:.1f}", text_anchor="end")
        _add(page, "path", d=course, fill="none", stroke="black")
        _add(page, "text", title, y=-9, font_size=15)
        _add(page, "text", across, x=WIDTH / 2, y=self.height + 37, text_anchor="middle")
        _add(page, "text", up, transform=f"translate(-48 {self.height / 2}) rotate(-90)", text_anchor="middle")
        for n, (label, style) in enumerate(self.keys.items()):
            line = style["fill"] == "none"
            key = "h24" if line else "m7 -5h10v10h-10z" if "fill_rule" in style else f"m7 0{_CIRCLE}"
            bold = {"stroke_width": max(style["stroke_width"], 1.5)} if line else {}
            _add(page, "path", d=f"M{WIDTH + 14} {10 + 20 * n}{key}", **style | bold)
            _add(page, "text", label, x=WIDTH + 46, y=14 + 20 * n)
        return "data:image/svg+xml;base64," + base64.b64encode(tostring(self.root)).decode()
