"""The ground that a register file implies: its level under roads, points and buildings, and the pavement."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...language import Message
from ...model.crs import RD_NEW
from ...model.geometry import segments, simple_parts, z_range
from ...model.layer import Layer
from ...model.roads import LANE_WIDTH
from ..formats.content import Content, national

_NEAR_LINE = 100.0  # a height line this close makes our guess needless, m
_ABUTMENT = 25.0  # how far from what it crosses a road is still taken to be on its viaduct, m
_HEADROOM = 2.0
_STEP = 20.0
_CEILINGS = ("Geluidproductieplafondobject", "GeluidproductieplafondobjectIndustrie")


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


def _feet(frames: Mapping[str, gpd.GeoDataFrame]) -> np.ndarray:
    """The ground under the reference points and under the corners of the buildings, as 3D points."""
    found = [np.empty((0, 3))]
    for points in (frames[kind] for kind in _CEILINGS if kind in frames):
        xyz, row = shapely.get_coordinates(points.geometry.array, include_z=True, return_index=True)
        xyz[:, 2] -= pd.to_numeric(points["height"], errors="coerce").to_numpy(float)[row]
        found.append(xyz)
    found.append(shapely.get_coordinates(_undersides(frames, "Bouwwerk"), include_z=True))
    feet = np.vstack(found)
    feet = feet[np.isfinite(feet[:, 2])]
    return shapely.points(feet[np.sort(np.unique(feet[:, :2], axis=0, return_index=True)[1])])


def _undersides(frames: Mapping[str, gpd.GeoDataFrame], kind: str) -> np.ndarray:
    return _solid(frames[kind]["underside"].dropna() if kind in frames else [])


def _solid(shapes: Any) -> np.ndarray:
    parts = simple_parts(np.array(shapes, dtype=object))[0]
    return parts[shapely.has_z(parts)]


def _warn_of_level(layer: Layer) -> None:
    layer.remark("warning", "implied-ground", Message("register.implied-ground"))


def implied_ground(path: Path, frames: Mapping[str, gpd.GeoDataFrame], about: Message) -> list[Content]:
    """The layers `ground level` and `pavement`, where the `frames` of the register file at `path` imply them."""
    lines, known = (_solid(frames[kind].geometry if kind in frames else []) for kind in ("WegdeelGPP", "Hoogtelijn"))
    shapes = np.r_[_on_the_ground(lines, _undersides(frames, "FlyoverZijkant")), _feet(frames)]
    needless = shapely.STRtree(known).query(shapes, "dwithin", distance=_NEAR_LINE)[0]
    level, contents = gpd.GeoDataFrame(geometry=np.delete(shapes, needless), crs=RD_NEW), []
    if len(level):
        contents.append(national("ground level", path, "terrain", about, level, derived=True, review=_warn_of_level))
    if _CEILINGS[0] in frames and "Bodemvlak" not in frames and len(lines):
        paved = shapely.get_parts(
            shapely.union_all(shapely.buffer(shapely.force_2d(lines), LANE_WIDTH / 2, quad_segs=2))
        )
        frame = gpd.GeoDataFrame({"b": np.zeros(len(paved))}, geometry=paved, crs=RD_NEW)
        contents.append(national("pavement", path, "ground", about, frame, Message("register.pavement"), derived=True))
    return contents
