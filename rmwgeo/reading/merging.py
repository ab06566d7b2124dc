"""Where sources overlap or stray: counting nothing twice, and leaving out what lies elsewhere."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from ..model.geometry import polygonal
from ..model.layer import OPTIONAL, Layer
from ..model.schema import RASTER
from ..model.study import ELSEWHERE

_SAME_LINE = {"roads": 12.0, "screens": 2.0}  # m between two drawings of one thing
_COVERED = {"buildings": 0.3, "roads": 0.7, "screens": 0.7}
_FEW = 0.1


def _hand_over(layer: Layer, rows: np.ndarray, other: Layer) -> None:
    """The dwellings of a footprint that is left out go to the one that stands in its place."""
    own, theirs = shapely.STRtree(other.geometry).query(layer.geometry[rows], "intersects")
    shared = shapely.area(shapely.intersection(polygonal(layer.geometry[rows[own]]), polygonal(other.geometry[theirs])))
    best = (
        pd.DataFrame({"own": own, "theirs": theirs, "shared": shared})
        .query("shared > 0")
        .sort_values("shared")
        .drop_duplicates("own", keep="last")
    )
    for column in ("dwellings", "residents"):
        if column in layer:
            given = (
                pd.Series(layer.number(column)[rows[best["own"]]]).groupby(best["theirs"].to_numpy()).sum(min_count=1)
            )
            other[column] = other.number(column, given.reindex(range(len(other))).to_numpy())


def fill_in(layer: Layer, others: Sequence[Layer]) -> None:
    """Keep only the features that the other sources of the role lack."""
    if layer.name not in _COVERED or not others:
        return
    theirs, own = np.concatenate([other.geometry for other in others]), shapely.force_2d(layer.geometry)
    if layer.name == "buildings":
        theirs, own, size = polygonal(theirs), polygonal(own), shapely.area
    else:
        theirs, size = shapely.buffer(theirs, _SAME_LINE[layer.name], cap_style="flat"), shapely.length
    row, near = shapely.STRtree(theirs).query(own, "intersects")
    covered = np.zeros(len(own))
    for n, found in pd.Series(near).groupby(row):
        covered[n] = size(shapely.intersection(own[n], shapely.union_all(theirs[found.to_numpy()])))
    twice = covered > _COVERED[layer.name] * size(own)
    message = "Another source has this feature too; that one was used, and this one left out."
    layer.report(twice, "repair" if layer.name == "buildings" else "warning", "two-sources", message)
    for other in others if layer.name == "buildings" else ():
        _hand_over(layer, np.flatnonzero(twice), other)
    layer.keep(~twice)


def drop_heightless(buildings: Layer, filling_in: bool) -> None:
    """A national file cannot be mended, so a few footprints without any height must not stop the run."""
    lacking = np.all([buildings.text(column) == "" for column in ("height", "top", "storeys")], axis=0)
    if OPTIONAL in buildings and (filling_in or lacking.sum() <= _FEW * len(lacking)):
        message = "No source gives this building a height, so it was left out. Use `rmwgeo init --building-height M`."
        buildings.report(lacking, "warning", "building-without-height", message)
        buildings.keep(~lacking)


def drop_strays(layers: Sequence[Layer], max_distance: float) -> None:
    """Leave out what national files and tiles hold far from the roads. Other files get an error later."""
    roads = [shapely.box(*layer.frame.total_bounds) for layer in layers if layer.name == "roads" and len(layer)]
    tiles = [layer for layer in layers if RASTER in layer]
    if not (around := shapely.union_all(roads)) or not around.envelope.is_valid:
        return
    some_near = any((shapely.distance(layer.geometry, around.envelope) <= max_distance).any() for layer in tiles)
    for layer in layers:
        if layer.name != "roads" and (OPTIONAL in layer or (some_near and layer in tiles)):
            far = shapely.distance(layer.geometry, around.envelope) > max(ELSEWHERE, max_distance)
            layer.report(far, "warning", "elsewhere", "This lies over 5 km from the roads, and was left out.")
            layer.keep(~far)
