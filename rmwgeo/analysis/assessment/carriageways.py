"""The lanes and the traffic of a whole road, where it is drawn as lines side by side."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.geometry import rightward, segments, straight

_MEDIAN = 40.0  # the most metres between the two carriageways of one road
_SAME_LINE = 2.0  # m
_PARALLEL = 0.97  # the cosine of the angle
_STEP = 25.0  # m between the cross-sections


def _whole_road(links: gpd.GeoDataFrame, column: str) -> np.ndarray:
    """Per link, a column summed over the link and the road's other lines that run beside most of it.

    Those have its name, or are the other direction of a one-way link whatever their name.
    """
    values, oneway = links[column].to_numpy(float), links["oneway"].to_numpy(bool)
    name, authority = (pd.factorize(links[key])[0] for key in ("name", "authority"))
    a, b, link = segments(shapely.segmentize(links.geometry.to_numpy(), _STEP))
    middle, across = (a + b)[:, :2] / 2, rightward(a, b)
    cuts = straight(middle - _MEDIAN * across, middle + _MEDIAN * across)
    cut, found = shapely.STRtree(straight(a, b)).query(cuts, "intersects")
    own, other = link[cut], link[found]
    aside = ((middle[found] - middle[cut]) * across[cut]).sum(axis=1)
    cosine = (across[cut] * across[found]).sum(axis=1)
    oncoming = (cosine < 0) & oneway[own] & oneway[other] & (authority[own] == authority[other])
    beside = (name[own] == name[other]) & (abs(aside) > _SAME_LINE)
    counts = (own != other) & (abs(cosine) > _PARALLEL) & (beside | oncoming)
    # A cut through the joint of two links finds both.
    lines = pd.DataFrame({"cut": cut, "aside": (aside / _SAME_LINE).round(), "value": values[other]})[counts]
    lines = lines.drop_duplicates(["cut", "aside"])
    others = pd.Series(np.bincount(lines["cut"], lines["value"], len(a)))
    return values + others.groupby(link).quantile(0.5, "lower").to_numpy()


def whole_road_lanes(links: gpd.GeoDataFrame) -> np.ndarray:
    """Per link: the lanes there, both carriageways together."""
    return _whole_road(links, "lanes").astype(int)


def two_way_traffic(links: gpd.GeoDataFrame) -> np.ndarray:
    """Per link: the vehicles a day there, both directions together."""
    return _whole_road(links, "daily")
