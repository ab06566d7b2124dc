"""Placing the labels of a map so that none overprints another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path

_GAPS = (3, 7, 12, 18, 26, 36, 48)  # points between a place and its label
_TURNS = np.radians([0, 30, -30, 60, -60, 90, -90, 135, -135, 180])
_ALONG = (0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.9)
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_MARGIN = 0.9  # points around a text, which its white edge takes


class Labels:
    """The labels of one map, whose limits and place on the figure are final. It measures in points."""

    def __init__(self, axes: Axes) -> None:
        axes.apply_aspect()
        self.axes, self._per_pixel = axes, 72 / axes.figure.dpi
        self.frame = shapely.box(*np.array(axes.bbox.extents) * self._per_pixel)
        self.taken: list[shapely.Geometry] = []

    def _on_page(self, xy: Any) -> np.ndarray:
        return np.asarray(self.axes.transData.transform(xy)) * self._per_pixel

    def _on_map(self, place: np.ndarray) -> np.ndarray:
        return np.asarray(self.axes.transData.inverted().transform(place / self._per_pixel))

    def keep_clear(self, points: Any, radius: float) -> None:
        """No label may cover the marks at these points."""
        if len(xy := shapely.get_coordinates(points)):
            places = self._on_page(xy)
            self.taken += list(shapely.box(*(places - radius).T, *(places + radius).T))

    def keep_corner_clear(self, right: bool, top: bool, width: float, height: float) -> None:
        west, south, east, north = self.frame.bounds
        x, y = east - width if right else west, north - height if top else south
        self.taken.append(shapely.box(x, y, x + width, y + height))

    def _first_free(self, boxes: np.ndarray) -> int | None:
        free = shapely.contains(self.frame, boxes)
        free[shapely.STRtree(self.taken).query(boxes, "intersects")[0]] = False
        if not free.any():
            return None
        self.taken.append(boxes[first := int(free.argmax())])
        return first

    def _write(self, place: np.ndarray, text: str, size: float, **style: Any) -> None:
        edge = [withStroke(linewidth=1.6, foreground="white")]
        usual: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 8, "parse_math": False, "path_effects": edge}
        x, y = self._on_map(place)
        self.axes.text(x, y, text, fontsize=size, **usual | style)

    def beside(
        self, point: Any, text: str, size: float = 6, bearing: float = 45, centred: bool = False, **style: Any
    ) -> bool:
        """Label a point, on the side of `bearing` or if `centred` on it. False if there is no room anywhere near."""
        place, half = self._on_page(shapely.get_coordinates(point)[0]), _half_size(text, size, style)
        angles = np.radians(bearing if np.isfinite(bearing) else 45) + _TURNS
        ways = np.column_stack([np.sin(angles), np.cos(angles)])
        to_edge = 1 / (abs(ways) / half).max(axis=1)
        gaps = np.repeat(_GAPS, len(ways))
        centres = place + np.tile(ways, (len(_GAPS), 1)) * (gaps + np.tile(to_edge, len(_GAPS)))[:, None]
        if centred:
            centres, gaps = np.vstack([place, centres]), np.r_[0, gaps]
        chosen = self._first_free(shapely.polygons(centres[:, None] + _CORNERS * half))
        if chosen is None:
            return False
        if chosen:
            way = centres[chosen] - place
            end = centres[chosen] - way / (abs(way) / half).max()
            self.axes.plot(*self._on_map(np.array([place, end])).T, color="#333333", linewidth=0.35, zorder=7)
        self._write(centres[chosen], text, size, **style)
        return True

    def along(self, lines: Sequence[Any], text: str, size: float = 6.5, **style: Any) -> bool:
        """Write a name beside the longest stretch of these lines that is in view and has room for it."""
        on_page = shapely.transform(np.asarray(lines), self._on_page)
        parts = shapely.get_parts(shapely.intersection(on_page, self.frame))
        parts = parts[shapely.length(parts) > 0]
        if not len(parts):
            return False
        parts, half = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts))), _half_size(text, size, {})
        parts = np.repeat(parts[np.argsort(-shapely.length(parts))][:6], len(_ALONG))
        middle = shapely.length(parts) * np.resize(_ALONG, len(parts))
        first, centres, last = (
            shapely.get_coordinates(shapely.line_interpolate_point(parts, np.maximum(middle + shift, 0)))
            for shift in (-half[0], 0, half[0])
        )
        angles = np.repeat((np.arctan2(*(last - first).T[::-1]) + np.pi / 2) % np.pi - np.pi / 2, 2)
        across, up = (
            np.column_stack([np.cos(angles), np.sin(angles)]),
            np.column_stack([-np.sin(angles), np.cos(angles)]),
        )
        centres = np.repeat(centres, 2, axis=0) + up * np.resize([1, -1], len(up))[:, None] * (half[1] + 1.5)
        corners = (_CORNERS * half) @ np.stack([across, up], axis=1)
        chosen = self._first_free(shapely.polygons(centres[:, None] + corners))
        if chosen is not None:
            self._write(centres[chosen], text, size, rotation=np.degrees(angles[chosen]), **style)
        return chosen is not None


def _half_size(text: str, size: float, style: dict[str, Any]) -> np.ndarray:
    font = FontProperties(size=size, weight=style.get("fontweight"))
    lines = text.split("\n")
    width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return np.array([1.03 * width, size * (1.2 * len(lines) - 0.2)]) / 2 + _MARGIN
