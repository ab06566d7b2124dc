"""SRM1 on a model: a quick screening that reads each situation from the layers."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..._errors import InputError
from ...acoustics.indicators import LEVELS, indicators
from ...acoustics.maths import energy
from ...acoustics.srm2.spreading import SOURCE_HEIGHT
from ...acoustics.vehicles import VEHICLES
from ...language import Message
from ...model.checking import Checked
from ...model.geometry import rightward, segments, straight
from ...model.receivers import STANDOFF
from ...sectors.build import prepare_model
from ...sectors.legs import direction
from ...sectors.scene import NONE, ends
from ...workflows.check import AnyModel, as_model, require_valid
from ..sentences import paragraph
from .formulas import EDITION, Situation, evaluate, wall_counts

_STEP = 1.0  # degrees between the rays that test the view
_VIEW = np.radians(np.arange(-63, 63.5, _STEP))  # up to the boundary lines at twice the distance
_PARALLEL = np.cos(np.radians(20))
_WORDS = ("broken", "notes")


class _AreaOfInterest:
    """Measures the area of interest (§ 1.2) of a point and a road."""

    def __init__(self, checked: Checked) -> None:
        self.checked = checked
        self.links = checked.roads.layer
        self.prepared = prepare_model(checked)
        self.lines, self.walls = shapely.force_2d(self.links.geometry), self.prepared.scene.walls
        self.roads = shapely.STRtree(self.lines)
        self.wall_tree = shapely.STRtree(shapely.linestrings(ends(self.walls)))

    def nearest_links(self, shape: Any, reach: float) -> np.ndarray:
        """Of each road within reach, the nearest link that has traffic."""
        near = self.roads.query(shape, "dwithin", distance=reach)
        near = near[self.checked.roads.flow[near].any(axis=(1, 2))]
        near = near[np.argsort(shapely.distance(self.lines[near], shape), kind="stable")]
        return near[np.sort(np.unique(self.links["road"][near], return_index=True)[1])]

    def _ground(self, triangle: Any) -> float:
        cover = self.prepared.cover
        near = cover.tree.query(triangle)
        soft = shapely.area(shapely.intersection(cover.areas[near], triangle)) @ cover.steps[near]
        return float(np.clip(cover.default + soft / triangle.area, 0, 1))

    def _blocked(
        self, at: np.ndarray, frame: np.ndarray, distance: float, z: tuple[float, float], azimuth: float
    ) -> float:
        """Over how many degrees the road is out of sight. `z` is that of the point and of the road."""
        targets = at + distance * (frame[0] + np.tan(_VIEW)[:, None] * frame[1])
        rays = straight(np.broadcast_to(at, targets.shape), targets)
        ray, wall = self.wall_tree.query(rays, "intersects")
        share = shapely.distance(
            shapely.Point(at), shapely.intersection(rays[ray], self.wall_tree.geometries[wall])
        ) / shapely.length(rays[ray])
        hidden = (targets - at) @ direction(azimuth) < 0
        hidden[ray[self.walls["top_a"][wall] > z[0] + share * (z[1] + SOURCE_HEIGHT - z[0])]] = True
        return float(hidden.sum() * _STEP)

    def _object_fraction(self, at: np.ndarray, frame: np.ndarray, near_lane: float, far_side: float, z: float) -> float:
        walls = self.walls[self.wall_tree.query(shapely.Point(at).buffer(3 * (near_lane + 100)))]
        xy = ends(walls)
        local, facing = (xy - at) @ frame.T, rightward(xy[:, 0], xy[:, 1]) @ frame[0]
        face = np.where(facing < 0, walls["right"], walls["left"])
        behind = local[:, :, 0].mean(axis=1)
        hard = (face != NONE) & (self.prepared.scene.losses[face].mean(axis=1) <= 1)
        span, half = np.sort(local[:, :, 1], axis=1), 2 * behind
        fits = (
            hard
            & (abs(facing) >= _PARALLEL)
            & (walls["top_a"] > z)
            & (behind > far_side)
            & wall_counts(behind - near_lane, near_lane)
        )
        fits &= (span[:, 0] < half) & (span[:, 1] > -half)
        if not fits.any():
            return 0.0
        half = half[fits].min()
        covered = shapely.union_all(
            shapely.box(span[fits, 0].clip(-half, half), 0, span[fits, 1].clip(-half, half), 1)[
                np.ptp(span[fits].clip(-half, half), axis=1) > 0
            ]
        )
        return min(float(covered.area / (2 * half)), 1.0)

    def _course(
        self, link: int, at: np.ndarray, frame: np.ndarray, distance: float
    ) -> tuple[np.ndarray, list[Message]]:
        """The heights of the road between the boundary lines, and the conditions that it breaks there."""
        corners = np.array([[0, -2], [0, 2], [2, 2], [2, -2]]) * distance
        box = shapely.Polygon(at + corners @ frame)
        own = self.roads.query(box, "intersects")
        own = own[self.links["road"][own] == self.links["road"][link]]
        a, b, of = segments(shapely.segmentize(self.links.geometry[own], max(distance / 10, 1)))
        xyz, of = np.vstack([a, b]), own[np.r_[of, of]]
        local = (xyz[:, :2] - at) @ frame.T
        on_axis = (abs(local[:, 1]) <= 2 * distance + 1) & (abs(local[:, 0] - distance) <= max(distance / 4, 1))
        filled = np.histogram(local[on_axis, 1], 4, (-2 * distance - 1, 2 * distance + 1))[0]
        broken = [Message("srm1.bends")] * bool(not filled.all() or np.ptp(local[on_axis, 1]) < 3.6 * distance)
        seen = np.unique(of[on_axis])
        broken += [Message("srm1.surface-changes")] * (len(set(self.links["surface"][seen])) > 1)
        power = self.checked.roads.power[seen].sum(axis=(1, 2, 3))
        broken += [Message("srm1.traffic-changes")] * bool(len(seen) and power.max() > energy(1) * power.min())
        heights = xyz[:, 2] + ~self.links["absolute"][of] * self.checked.terrain.height(xyz)
        return heights[on_axis | (np.arange(len(xyz)) == np.hypot(*local.T).argmin())], broken

    def _surcharge_distances(self, link: int, point: Any) -> dict[str, float]:
        found = {}
        for role, sites in (
            ("junction", self.checked.junctions.query("q > 0")),
            ("obstacle", self.checked.obstacles),
        ):
            own = sites[sites["road"] == self.links["road"][link]]
            layer = self.checked.layers[f"{role}s"]
            if len(own):
                middles = layer.geometry[shapely.STRtree(layer.geometry).nearest(shapely.points(own[["x", "y"]]))]
                found[role] = float(shapely.distance(middles, point).min())
        return found

    def row(self, point: Any, height: float, azimuth: float, link: int) -> dict[str, Any]:
        at, foot = shapely.get_coordinates(shapely.shortest_line(point, self.lines[link]))
        distance, roads = float(np.hypot(*(foot - at))), self.checked.roads
        lanes, width = int(self.links["lanes"][link]), float(self.links["lane_width"][link])
        row = {"road": self.links["name"][link], "distance": distance}
        if distance < lanes * width / 2:
            return row | {"broken": paragraph([Message("srm1.on-road")])}
        across = (foot - at) / distance
        frame = np.array([across, [-across[1], across[0]]])
        ground = float(self.checked.terrain.height(at[None])[0])
        heights, of_course = self._course(link, at, frame, distance)
        measured = {
            "ground": self._ground(
                shapely.Polygon([at, foot + 2 * distance * frame[1], foot - 2 * distance * frame[1]])
            ),
            "object_fraction": self._object_fraction(
                at, frame, distance - (lanes - 1) * width / 2, distance + lanes * width / 2, ground + height
            ),
            "blocked_angle": self._blocked(at, frame, distance, (ground + height, heights.mean()), azimuth),
            "road_height": float(np.clip(heights.mean() - ground, -20, 100)),
        }
        fixed: dict[str, Any] = (
            measured
            | self._surcharge_distances(link, point)
            | {"height_variation": abs(heights - heights.mean()).max()}
        )
        power, broken, notes = np.zeros(3), list[Message | str](of_course), list[str]()
        for period in np.flatnonzero(roads.flow[link].any(axis=0)):
            traffic = {
                f"{x}_{v}": values[link, m, period]
                for x, values in (("q", roads.flow), ("v", roads.speed))
                for m, v in enumerate(VEHICLES)
            }
            result = evaluate(
                Situation(**traffic, **fixed, distance=distance, height=height, lanes=lanes, lane_width=width),
                roads.surfaces[link],
            )
            power[period] = energy(result.laeq)
            broken, notes = [*broken, *result.broken], [*notes, *result.notes]
        return (
            row
            | measured
            | {name: float(level) for name, level in indicators(power).items()}
            | {"broken": paragraph(broken), "notes": paragraph(notes)}
        )


def model_rows(checked: Checked, reach: float) -> list[dict[str, Any]]:
    """A row for each point of the `checked` model and each road within `reach` m of it."""
    if checked.settings.method != "srm2":  # the walls and surfaces that are measured here are prepared for that
        raise InputError(Message("srm1.model-method", method=checked.settings.method))
    if checked.settings.edition != EDITION:
        raise InputError(Message("srm1.model-edition", edition=EDITION, asked=checked.settings.edition))
    if not 0 < reach <= 5000:
        raise InputError(Message("srm1.reach"))
    area, own, rows = _AreaOfInterest(checked), checked.layers["receivers"], []
    layer = own if len(own) else checked.layers["buildings"]
    if not len(layer):
        raise InputError(Message("srm1.no-points"))
    for n, (name, shape) in enumerate(zip(layer["id"], layer.geometry, strict=True)):
        height = own["height"][n] if len(own) else min(checked.settings.grid_height, layer["height"][n])
        base = {"id": name, "edition": EDITION, "height": height, "geometry": shape.representative_point()}
        links = area.nearest_links(shape, reach)
        if not len(links) or (len(own) and own["indoors"][n]):
            why = Message("srm1.indoors") if len(links) else Message("srm1.no-road", reach=reach)
            rows.append(base | {"broken": paragraph([why])})
            continue
        for link in links:
            point = (
                shape
                if len(own)
                else shapely.line_interpolate_point(shapely.shortest_line(shape, area.lines[link]), STANDOFF)
            )
            rows.append(
                base | {"geometry": point} | area.row(point, height, own["azimuth"][n] if len(own) else np.nan, link)
            )
    return [dict.fromkeys(("road", *_WORDS), "") | row for row in rows]


def as_map_layer(rows: list[dict[str, Any]], crs: Any) -> gpd.GeoDataFrame:
    """The `rows` of `model_rows` as points in `crs`."""
    columns = [
        "id",
        "edition",
        "height",
        "road",
        "distance",
        "ground",
        "object_fraction",
        "blocked_angle",
        "road_height",
        *LEVELS,
        *_WORDS,
        "geometry",
    ]
    return gpd.GeoDataFrame(rows, columns=columns, crs=crs).astype(dict.fromkeys(_WORDS, str))


def srm1_model(model: AnyModel, *, reach: float = 300.0, **settings: Any) -> gpd.GeoDataFrame:
    """SRM1 on a model: a row per point and road. The points are the receivers, else each building's nearest spot.

    Args:
        model: A `Model`, a folder or a project file.
        reach: The roads within so many metres of a point count.
        **settings: Fields of `Settings`. `grid_height` is the height of the points at buildings.
    """
    checked = require_valid(as_model(model, settings | {"grid": None}))
    return as_map_layer(model_rows(checked, reach), checked.crs)
