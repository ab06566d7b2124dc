"""The zones along roads (Wet geluidhinder, art. 74 and 75)."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..model.geometry import rightward, segments, straight

_MEDIAN = 40.0  # the most metres between the two carriageways of one road


def _lanes_beside(links: gpd.GeoDataFrame) -> np.ndarray:
    """Per link, the lanes of the road's other lines that run beside most of it."""
    lines, lanes = links.geometry.to_numpy(), links["lanes"].to_numpy()
    a, b, link = segments(shapely.segmentize(lines, 25))
    middle, across = (a + b)[:, :2] / 2, rightward(a, b)
    probe, other = shapely.STRtree(straight(a, b)).query(
        straight(middle - _MEDIAN * across, middle + _MEDIAN * across), "intersects"
    )
    aside = ((middle[other] - middle[probe]) * across[probe]).sum(axis=1)
    parallel = (
        (link[probe] != link[other]) & (abs((across[probe] * across[other]).sum(axis=1)) > 0.97) & (abs(aside) > 2)
    )
    # A probe through the joint of two links finds both.
    found = pd.DataFrame({"probe": probe, "aside": (aside / 2).round(), "lanes": lanes[link[other]]})[
        parallel
    ].drop_duplicates(["probe", "aside"])
    beside = np.bincount(found["probe"], found["lanes"], len(a))
    return pd.Series(beside).groupby(link).quantile(0.5, "lower").to_numpy().astype(int)


def whole_road_lanes(links: gpd.GeoDataFrame) -> np.ndarray:
    """For the links of one road: its lanes there, both carriageways together."""
    return links["lanes"].to_numpy().astype(int) + _lanes_beside(links)


def zone_of(links: gpd.GeoDataFrame, widths: np.ndarray) -> Any:
    """The zone of one road's links. It counts from the edge of the outer lane."""
    lines, reach = links.geometry.to_numpy(), widths + (links["lanes"] * links["lane_width"]).to_numpy() / 2
    parts = list(shapely.buffer(lines, reach, cap_style="flat", quad_segs=32))
    a, b, link = segments(lines)
    first, last = (
        np.searchsorted(link, np.arange(len(lines))),
        np.searchsorted(link, np.arange(len(lines)), "right") - 1,
    )
    tips, inner, owner = (
        np.vstack([a[first], b[last]])[:, :2],
        np.vstack([b[first], a[last]])[:, :2],
        np.tile(np.arange(len(lines)), 2),
    )
    tree = shapely.STRtree(lines)
    for tip, before, n in zip(tips, inner, owner, strict=True):
        point = shapely.Point(tip)
        onward = np.setdiff1d(tree.query(point, "dwithin", distance=1.0), [n])
        if not len(onward):
            end = tip + (tip - before) / np.hypot(*(tip - before)) * widths[n]
            parts.append(shapely.LineString([before, end]).buffer(reach[n], cap_style="flat"))  # overlaps: no seam
            continue
        # A wider part runs on for a third of its width; this also fills the outside of a bend.
        run_on = widths[n] / 3 if widths[onward].max() < widths[n] else 2.0
        near = shapely.intersection(
            lines[tree.query(point, "dwithin", distance=run_on)], point.buffer(run_on, quad_segs=32)
        )
        merged = shapely.line_merge(shapely.multilinestrings([part for part in shapely.get_parts(near) if part.length]))
        parts.append(merged.buffer(reach[n], cap_style="flat", quad_segs=32))
    return shapely.union_all(parts)
