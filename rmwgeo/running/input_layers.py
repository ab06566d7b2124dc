"""The input as it was used, as layers of the results."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely

from ..acoustics.indicators import HOURS
from ..model.checking import Checked
from ..model.layer import Layer
from ..model.road_groups import link_groups
from ..model.roads import traffic_columns

_ROAD_COLUMNS = (
    *("id", "name", "surface", "lanes", "lane_width", "gradient", "correction"),
    *("authority", "erf", "oneway", "fast", "incomplete"),
)
_OTHER_COLUMNS = {
    "screens": ["id", "kind", "height", "cp"],
    "ground": ["b"],
    "junctions": ["q"],
    "obstacles": [],
}


def input_layers(checked: Checked) -> Iterator[tuple[str, gpd.GeoDataFrame]]:
    """The roads, and each other layer that has features, under its name in the results."""

    def frame(layer: Layer, columns: dict[str, np.ndarray]) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapely.force_2d(layer.geometry), crs=checked.crs))

    roads = checked.roads
    columns = {name: roads.layer[name] for name in _ROAD_COLUMNS} | {"group": link_groups(roads)}
    columns |= traffic_columns(roads) | {"daily": (roads.flow.sum(axis=1) @ HOURS).round()}
    yield "input_roads", frame(roads.layer, columns)
    for role, names in _OTHER_COLUMNS.items():
        if len(layer := checked.layers[role]):
            columns = {"id": layer.ids()} | {name: layer[name] for name in names}
            if role == "junctions" and not checked.settings.traits.under_dutch_law:
                columns["kind"] = layer["kind"]
            if role == "screens":
                columns |= dict(zip(("alpha_l", "alpha_r"), checked.absorption.mean(axis=2).T, strict=True))
            yield f"input_{role}", frame(layer, columns)
