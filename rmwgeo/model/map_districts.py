"""The districts for which a noise map counts apart."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..language import Message
from .checking import Checked, as_layer
from .crs import harmonise
from .geometry import clean
from .layer import Layer

_NAMES = (
    "district",
    "name",
    "naam",
    "buurtnaam",
    "bu_naam",
    "wijknaam",
    "wk_naam",
    "gemeentenaam",
    "gm_naam",
    "statnaam",
)
_BEYOND = 0.01  # of a district's area
_SLIVER = 1.0  # m²


class Districts(NamedTuple):
    names: list[str]
    shapes: np.ndarray
    crs: Any

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """For each place the first district that holds it, or their number if none does."""
        found = np.full(len(x), len(self.names))
        for n, (west, south, east, north) in enumerate(shapely.bounds(self.shapes)):
            rows = np.flatnonzero((found > n) & (x >= west) & (x <= east) & (y >= south) & (y <= north))
            found[rows[shapely.intersects_xy(self.shapes[n], x[rows], y[rows])]] = n
        return found


def check_districts(frame: Any, checked: Checked) -> Districts:
    """Polygons of one name are one district. Without a name they go by their `id`, or else by their row."""
    if frame is None:
        return Districts([], np.empty(0, object), checked.crs)
    assert checked.crs
    layer, roads = as_layer("districts", frame, checked.problems), checked.roads.layer
    harmonise([Layer("roads", roads.frame[["geometry"]][:1], checked.problems), layer], checked.crs.to_wkt())
    clean(layer, 2)
    if not checked.problems.has_errors and not shapely.intersects(checked.extent, layer.geometry).any():
        layer.remark("error", "no-overlap", Message("eu_map.districts-elsewhere"))
    checked.problems.raise_errors()
    names = layer.text(next((column for column in _NAMES if column in layer), "name"))
    layer.report(names == "", "assumption", "unnamed", Message("eu_map.district-unnamed"))
    beyond = shapely.area(shapely.difference(layer.geometry, checked.extent)) > _BEYOND * shapely.area(layer.geometry)
    layer.report(beyond, "warning", "district-beyond", Message("eu_map.district-beyond"))
    district, names = pd.factorize(np.where(names == "", layer.ids(), names))
    one, other = shapely.STRtree(layer.geometry).query(layer.geometry, "intersects")
    one, other = one[later := district[one] > district[other]], other[later]
    overlap = shapely.area(shapely.intersection(layer.geometry[one], layer.geometry[other])) > _SLIVER
    layer.report(np.unique(one[overlap]), "warning", "overlap", Message("eu_map.districts-overlap"))
    shapes = np.array([shapely.union_all(layer.geometry[district == n]) for n in range(len(names))])
    shapely.prepare(shapes)
    return Districts(list(names), shapes, checked.crs)
