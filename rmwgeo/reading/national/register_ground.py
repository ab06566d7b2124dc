"""The ground that a register file implies: its level under roads and reference points, and the pavement."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.crs import RD_NEW
from ...model.geometry import segments, simple_parts, z_range
from ...model.layer import Layer
from ...model.roads import LANE_WIDTH
from ..formats.content import Content, national

_NEAR_LINE = 100.0  # a height line this close makes our guess needless, m
_ABUTMENT = 25.0  # how far from what it crosses a road is still taken to be on its viaduct, m
_HEADROOM = 2.0
_STEP = 20.0


def _on_the_ground(lines: np.ndarray, deck_edges: np.ndarray) -> np.ndarray:
    """The stretches of road that pass over no other and run along no flyover's edge, as 3D lines."""
    a, b, _ = segments(shapely.segmentize(lines, _STEP))
    pieces, z = shapely.linestrings(np.stack([a, b], axis=1)), (a + b)[:, 2] / 2
    tree, aloft = shapely.STRtree(pieces), np.zeros(len(pieces), bool)
    upper, lower = tree.query(pieces, "intersects")
    decks = np.unique(upper[z[upper] > z[lower] + _HEADROOM])
    marks, height = np.r_[pieces[decks], deck_edges], np.r_[z[decks], z_range(deck_edges)[1]]
    mark, piece = tree.query(marks, "dwithin", distance=_ABUTMENT)
    aloft[piece[z[piece] > height[mark] - _HEADROOM]] = True
    return pieces[~aloft]


def implied_ground(path: Path, frames: Mapping[str, gpd.GeoDataFrame], about: str) -> list[Content]:
    def solid(kind: str) -> gpd.GeoDataFrame:
        frame = frames.get(kind, gpd.GeoDataFrame({"height": []}, geometry=[]))
        return frame[frame.has_z]

    lines, points = simple_parts(solid("WegdeelGPP").geometry.to_numpy())[0], solid("Geluidproductieplafondobject")
    if not len(lines) and not len(points):
        return []
    feet = shapely.get_coordinates(points.geometry.array, include_z=True)
    feet[:, 2] -= pd.to_numeric(points["height"], errors="coerce").to_numpy(float)
    shapes = np.r_[
        _on_the_ground(lines, solid("FlyoverZijkant").geometry.to_numpy()),
        shapely.points(feet[np.isfinite(feet[:, 2])]),
    ]
    known = shapely.STRtree(solid("Hoogtelijn").geometry.array).query(shapes, "dwithin", distance=_NEAR_LINE)[0]
    level = gpd.GeoDataFrame(geometry=np.delete(shapes, known), crs=RD_NEW)

    def review(layer: Layer) -> None:
        message = "Where no height line lies near, the ground follows from the roads and reference points. Add the AHN."
        layer.remark("warning", "implied-ground", message)

    contents = [national("ground level", path, "terrain", about, level, derived=True, review=review)] * bool(len(level))
    if len(points) and "Bodemvlak" not in frames and len(lines):
        paved = shapely.get_parts(
            shapely.union_all(shapely.buffer(shapely.force_2d(lines), LANE_WIDTH / 2, quad_segs=2))
        )
        frame = gpd.GeoDataFrame({"b": np.zeros(len(paved))}, geometry=paved, crs=RD_NEW)
        note = "The file has no ground areas, so one lane's width around each line was taken as pavement."
        contents.append(national("pavement", path, "ground", about, frame, note, derived=True))
    return contents
