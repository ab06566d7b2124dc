"""Telling buildings apart where the user gave several the same id."""

import geopandas as gpd
import pandas as pd
import shapely


def unique_keys(buildings: gpd.GeoDataFrame, column: str) -> gpd.GeoDataFrame:
    """Each footprint once, with its `id` and a `key`: the id, and for a second building of that id "id (2)"."""
    table = gpd.GeoDataFrame({"id": buildings[column]}, geometry=buildings.geometry)
    table = table[~table.to_wkb().duplicated()]
    copy = table.groupby("id").cumcount() + 1
    return table.assign(key=table["id"].where(copy == 1, table["id"] + " (" + copy.astype(str) + ")"))


def keys_of(rows: gpd.GeoDataFrame, column: str, buildings: gpd.GeoDataFrame) -> pd.Series:
    """For points or footprints with an id in `column`: the key of the nearest of `unique_keys` with that id."""
    keys = rows[column].astype(object)
    for name, namesakes in buildings[buildings["id"].duplicated(keep=False)].groupby("id"):
        own = (rows[column] == name).to_numpy()
        nearest = shapely.STRtree(namesakes.geometry).nearest(rows.geometry[own].representative_point())
        keys = keys.mask(own, pd.Series(namesakes["key"].to_numpy()[nearest], rows.index[own]))
    return keys
