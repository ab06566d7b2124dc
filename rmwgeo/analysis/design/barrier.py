"""Where a barrier may stand, which shapes can be built, and what they cost."""

import math
from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
import shapely.ops
from pydantic import Field

from ..._errors import InputError
from ...language import Message
from ...law.measure_points import barrier_points
from ...model.checking import Checked
from ...model.geometry import HAIRLINE, ranks
from ...model.layer import STRETCH, Layer
from ...model.strict import Strict

_LOWEST = 1.0
_MOST_STRETCHES = 400


class DesignRequest(Strict):
    """What the user asks of a design. `rmwgeo.design` describes each field."""

    limit: float | None = Field(default=None, gt=20, lt=100)
    quiet_surfaces: bool = Field(default=True, serialization_alias="surfaces")
    step: float = Field(default=0.5, ge=0.1, le=5)
    stretch: float = Field(default=25, ge=5, le=5000)
    max_height: float = Field(default=6, ge=_LOWEST, le=15)
    alpha: float = Field(default=0.8, ge=0, le=1)
    seconds: float = Field(default=30, gt=0, le=86_400)


def check_lines(along: Layer, checked: Checked, road: str) -> None:
    """Raise unless a barrier along the road can stand on these lines."""
    footprints, roads = checked.layers["buildings"], checked.roads.layer
    line, building = shapely.STRtree(footprints.geometry).query(along.geometry, "intersects")
    through = shapely.length(shapely.intersection(along.geometry[line], footprints.geometry[building])) > HAIRLINE
    for n, name in zip(line[through], footprints["id"][building[through]], strict=True):
        along.report([n], "error", "line-in-building", Message("design.line-in-building", building=name))
    away = shapely.distance(along.geometry, shapely.multilinestrings(roads.geometry[roads["name"] == road]))
    along.report(away > checked.settings.max_distance, "error", "no-overlap", Message("design.line-out-of-reach"))
    if not len(along):
        along.remark("error", "no-lines", Message("design.no-lines"))
    along.problems.raise_errors()


class Barrier:
    """The stretches of the lines. A shape gives each a rung: 0 for nothing, else an index in `heights`."""

    def __init__(self, along: Layer, checked: Checked, links: np.ndarray, request: DesignRequest) -> None:
        roads = checked.roads.layer
        lines = shapely.get_parts(shapely.line_merge(shapely.union_all(shapely.force_2d(along.geometry))))
        counts = np.maximum(shapely.length(lines) // (request.stretch - 1e-6), 1).astype(int)
        if counts.sum() > _MOST_STRETCHES:
            raise InputError(Message("design.many-stretches", count=counts.sum(), most=_MOST_STRETCHES))
        self.lines, self.crs, self.alpha = lines, checked.crs, request.alpha
        self.line, rank = ranks(counts)
        self.length = (shapely.length(lines) / counts)[self.line]
        self.start = rank * self.length
        self.heights = np.r_[
            0,
            np.arange(math.ceil(_LOWEST / request.step - 1e-9), request.max_height / request.step + 1e-9)
            * request.step,
        ].round(6)
        if len(self.heights) < 2:
            raise InputError(Message("design.large-step"))
        self.jump = max(int(1 / request.step + 1e-9), 1)
        """The most rungs between neighbours that both stand."""
        self.joined = self.line[1:] == self.line[:-1]
        self.pieces = np.array([self._part(n, n + 1) for n in range(len(self.line))])
        self.open = ~np.isin(
            np.arange(len(self.line)), shapely.STRtree(roads.geometry).query(self.pieces, "crosses")[0]
        )
        if not self.open.all():
            along.remark("warning", "line-across-road", Message("design.line-across-road", count=(~self.open).sum()))
        if (self.length < request.stretch - 1e-3).any():
            along.remark("warning", "short-line", Message("design.short-line"))
        above = self.heights + self._ground_above_road(checked, links)[:, None]
        self.costs = self.length[:, None] * barrier_points(above) * (self.heights > 0)

    def _ground_above_road(self, checked: Checked, links: np.ndarray) -> np.ndarray:
        """Points go by the height above the road's edge."""
        roads, middle = checked.roads.layer, shapely.line_interpolate_point(self.pieces, 0.5, normalized=True)
        link = links[shapely.STRtree(roads.geometry[links]).nearest(middle)]
        nearest = shapely.line_interpolate_point(
            roads.geometry[link], shapely.line_locate_point(roads.geometry[link], middle)
        )
        xyz = shapely.get_coordinates(nearest, include_z=True)
        surface = xyz[:, 2] + ~roads["absolute"][link].astype(bool) * checked.terrain.height(xyz)
        return checked.terrain.height(shapely.get_coordinates(middle)) - surface

    def _part(self, first: Any, stop: Any) -> Any:
        return shapely.ops.substring(
            self.lines[self.line[first]], self.start[first], self.start[stop - 1] + self.length[stop - 1]
        )

    def cost(self, shape: np.ndarray) -> Any:
        return self.costs[np.arange(len(self.line)), shape].sum(axis=-1)

    def buildable(self, shape: np.ndarray) -> Any:
        """No large step between neighbours, and no stretch alone above or under both of them."""
        left, own, right = shape[..., :-2], shape[..., 1:-1], shape[..., 2:]
        teeth = (own < np.minimum(left, right)) | ((own > np.maximum(left, right)) & (np.minimum(left, right) > 0))
        steps = (abs(np.diff(shape)) > self.jump) & (shape[..., 1:] > 0) & (shape[..., :-1] > 0)
        faults = (teeth & self.joined[1:] & self.joined[:-1], steps & self.joined, (shape > 0) & ~self.open)
        return ~np.any([fault.any(axis=-1) for fault in faults], axis=0)

    def screens(self, shape: np.ndarray, cluster: np.ndarray) -> gpd.GeoDataFrame:
        """A layer with a feature for each run of one height. Each stretch is paid by its `cluster`."""
        cuts = np.flatnonzero(np.r_[True, (np.diff(shape) != 0) | (np.diff(cluster) != 0) | ~self.joined, True])
        runs = [(first, stop) for first, stop in pairwise(cuts) if shape[first]]
        first, costs = np.array([first for first, _ in runs], int), self.costs[np.arange(len(shape)), shape]
        columns = {
            "id": np.array([f"design {n + 1}" for n in range(len(runs))], dtype=object),
            "height": self.heights[shape[first]],
            "alpha": np.full(len(runs), self.alpha),
            "line": self.line[first] + 1,
            "cluster": cluster[first] + 1,
            "start": self.start[first].round(2),
            "length": np.array([self.length[a:b].sum() for a, b in runs]).round(2),
            "points": np.array([costs[a:b].sum() for a, b in runs]).round(1),
        }
        return gpd.GeoDataFrame(columns, geometry=[self._part(*run) for run in runs], crs=self.crs)

    def template(self) -> gpd.GeoDataFrame:
        """Every open stretch at the greatest height, with its number."""
        columns = {"height": self.heights[-1], "alpha": self.alpha, STRETCH: np.arange(len(self.line)) + 1}
        return gpd.GeoDataFrame(columns, geometry=self.pieces, crs=self.crs)[self.open]
