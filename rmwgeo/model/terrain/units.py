"""The unit of heights: converting one that is stated, and doubting one that is not."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from ...language import Message
from ..crs import in_degrees
from ..layer import Layer

METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
"""The units that a project file may name, in metres."""
LOWEST, HIGHEST = -500.0, 8000.0
"""No road on earth lies outside these heights, m."""
STEEP = 1.2
"""Earth does not stand at this slope (rise over run, 50°). In centimetres, 1:80 reads as steeper."""
UNIT_STATED = "_unit_stated"
"""The column that marks the lines and points whose unit the user has named."""
_RELIEF = 8.0  # a lower bank may be a structure, however steep, m
_DUTCH_LOWEST, _DUTCH_HIGHEST = -12.0, 330.0  # land lies from 7 m under NAP to 323 m above it
_NETHERLANDS = shapely.from_wkt(  # roughly, and clear of the German open-cast mines
    "POLYGON ((3.3 51.3, 5 51.4, 5.8 51.15, 5.65 50.76, 6.02 50.76, 6.05 50.92, 5.9 51.02, 6.2 51.4, 6 51.8, "
    "6.8 51.9, 7.05 52.3, 7.2 53.3, 6.5 53.6, 4.7 53.3, 3.3 51.3))"
)


class Relief(NamedTuple):
    """What a set of heights looks like, read as metres."""

    lowest: float
    highest: float
    mean: float
    often_steep: bool
    """Whether much of the rise and fall is steeper than earth stands."""

    @property
    def too_steep(self) -> bool:
        return self.often_steep and self.highest - self.lowest >= _RELIEF


def convert_heights(layer: Layer, unit: str) -> None:
    """Bring the height lines and points of `layer` from `unit`, a key of METRES, to metres."""
    layer[UNIT_STATED], factor = True, METRES[unit]
    if factor == 1:
        return
    for column in ("z", "height", "elevation"):
        if column in layer:
            layer[column] = layer.number(column) * factor
    layer.geometry = shapely.transform(layer.geometry, lambda xyz: xyz * [1, 1, factor][: xyz.shape[1]], include_z=None)
    layer.remark("repair", "terrain-unit", Message("terrain.converted", unit=unit))


def doubt_of_unit(relief: Relief, place: np.ndarray, crs: Any) -> Message | None:
    """Why a `relief` around `place` (x and y in `crs`) does not seem to be in metres, if it does not."""
    if relief.too_steep:
        sign = Message("terrain.too-steep")
    elif (relief.mean < _DUTCH_LOWEST or relief.highest > _DUTCH_HIGHEST) and _is_dutch(place, crs):
        sign = Message("terrain.not-dutch")
    else:
        return None
    return Message("terrain.doubtful-unit", lowest=relief.lowest, highest=relief.highest, sign=sign)


def _is_dutch(place: np.ndarray, crs: Any) -> bool:
    return crs is not None and bool(shapely.contains_xy(_NETHERLANDS, *in_degrees(place, crs)))
