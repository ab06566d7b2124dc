"""The buildings that a regime protects, and their facade points."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._errors import InputError
from ...language import Message
from ...law.regime import Regime
from ...model.geometry import rightward, segments, straight
from ...model.layer import Layer
from ...model.problems import Problems, Severity
from ..dwellings import SENSITIVE_USES, dwelling_counts

_DEAF_REACH = 1.0  # from a line to its facade, m
_ALONG = np.cos(np.radians(30))
_UNDER_THE_ROOF = 1.5  # storeys between the highest point and the top; a pitched roof takes one
_TURNED = 10.0  # how many metres away a point counts for facing a right angle off


def report_buildings(
    problems: Problems, severity: Severity, code: str, message: Message, buildings: gpd.GeoDataFrame
) -> None:
    if len(buildings):
        ids, places = buildings["id"].to_numpy(object), buildings.representative_point().to_numpy()
        problems.add(severity, code, "buildings", message, feature=ids, geometry=places)


def protected_buildings(
    buildings: gpd.GeoDataFrame, chosen: np.ndarray | None, regime: Regime, problems: Problems
) -> gpd.GeoDataFrame:
    """A row for each id that has facade points, with `dwellings`, `height`, `storeys`, `address`, `use` and `hours`."""
    texts = {name: buildings[name].fillna("") if name in buildings else "" for name in ("address", "use", "hours")}
    table = buildings.assign(**texts, **{name: np.nan for name in ("height", "storeys") if name not in buildings})
    # The run's own choice needs no warning, but a building that is chosen now and has no points does.
    table = table[chosen] if chosen is not None else table[table["chosen"].astype(bool)] if "chosen" in table else table
    table = table.assign(dwellings=dwelling_counts(table, problems))
    protected = (table["dwellings"] > 0) | table["use"].isin(regime.other_uses)
    others = table[~protected & table["use"].isin(SENSITIVE_USES)]
    report_buildings(problems, "warning", "other-use", Message("assessment.other-use", law=regime.title), others)
    missed = table[protected & (table["points"] == 0)]
    report_buildings(problems, "warning", "not-assessed", Message("assessment.not-assessed"), missed)
    table = table[protected & (table["points"] > 0)]
    shared = table[table["id"].isin(buildings["id"][buildings["id"].duplicated()])].drop_duplicates("id")
    report_buildings(problems, "assumption", "shared-id", Message("assessment.shared-id"), shared)
    columns = {"dwellings": "sum", "height": "max", "storeys": "max"} | dict.fromkeys(texts, "first")
    whole = table.dissolve("id", columns, as_index=False, sort=False) if table["id"].duplicated().any() else table
    return whole[["id", *columns, "geometry"]].reset_index(drop=True)


def study_points(facades: gpd.GeoDataFrame, buildings: pd.DataFrame) -> gpd.GeoDataFrame:
    """The facade points of some buildings. `row` is the position among all, and `building` that of their building."""
    building = pd.Index(buildings["id"]).get_indexer(facades["building"])
    points = facades.reindex(columns=["id", "height", "azimuth", "storey", "deaf", "geometry"])
    points = points.assign(row=np.arange(len(facades)), building=building)[building >= 0].reset_index(drop=True)
    height, storeys = (buildings[name].to_numpy(float)[points["building"]] for name in ("height", "storeys"))
    ranked = points["height"].round(2).groupby(points["building"]).rank("dense") - 1
    by_height = np.minimum(points["height"] * storeys // height, storeys - 1).fillna(ranked)
    numbered = points["storey"].notna().groupby(points["building"]).transform("all")
    return points.assign(storey=points["storey"].where(numbered, by_height).astype(int), deaf=points["deaf"] == 1)


def _normals(points: pd.DataFrame) -> np.ndarray:
    bearing = np.radians(points["azimuth"].to_numpy(float))
    return np.nan_to_num(np.column_stack([np.sin(bearing), np.cos(bearing)]))


def report_gaps(
    points: pd.DataFrame, buildings: gpd.GeoDataFrame, deciding: pd.DataFrame, storey_height: float, problems: Problems
) -> None:
    """Name the buildings of which the points leave out a storey, or every side that might be quiet."""
    own = points.groupby("building")
    far_under_the_roof = buildings["height"] - own["height"].max() > _UNDER_THE_ROOF * storey_height
    missed = (own["storey"].nunique() < buildings["storeys"]).where(buildings["storeys"].notna(), far_under_the_roof)
    message = Message("assessment.storeys-missed")
    report_buildings(problems, "warning", "storeys-missed", message, buildings[missed.astype(bool)])

    normal = _normals(points)
    mean = pd.DataFrame(normal).groupby(points["building"]).transform("mean").to_numpy()
    one_way = pd.Series((normal * mean).sum(axis=1) > 0.01).groupby(points["building"]).all()
    loud = buildings["id"].isin(deciding["building"][~deciding["quiet_side"]])
    report_buildings(problems, "study", "sides-missed", Message("assessment.sides-missed"), buildings[one_way & loud])


def along_deaf_lines(points: gpd.GeoDataFrame, lines: Layer) -> np.ndarray:
    """The points that a line runs along, between its `low` and `high` if it has them. Not those around the corner."""
    low, high = lines.number("low", -np.inf, 0, 500, "m"), lines.number("high", np.inf, 0, 500, "m")
    lines.problems.raise_errors()
    a, b, line = segments(lines.geometry)
    xy, normal = shapely.get_coordinates(points.geometry), _normals(points)
    faces = np.hypot(*normal.T) > 0
    reach = straight(xy - _DEAF_REACH * normal, xy + _DEAF_REACH * normal)
    reach[~faces] = shapely.buffer(points.geometry.to_numpy()[~faces], _DEAF_REACH)
    point, part = shapely.STRtree(straight(a, b)).query(reach, "intersects")
    height = points["height"].to_numpy()[point]
    along = ~faces[point] | (abs((rightward(a, b)[part] * normal[point]).sum(axis=1)) > _ALONG)
    along &= (height >= low[line[part]]) & (height <= high[line[part]])
    unused = ~np.isin(np.arange(len(lines)), line[part[along]])
    lines.report(unused, "warning", "deaf-unused", Message("assessment.deaf-unused", reach=_DEAF_REACH))
    return np.isin(np.arange(len(points)), point[along])


def rows_before(
    points: gpd.GeoDataFrame, buildings: gpd.GeoDataFrame, earlier: gpd.GeoDataFrame, problems: Problems
) -> np.ndarray:
    """Per point, its row among the `earlier` facades, or -1 where its building was not there.

    Points are matched by their place, as ids may be row numbers that shift. A building was there if one of its points
    was, and its other points take the nearest of before.
    """

    def places(layer: gpd.GeoDataFrame) -> pd.DataFrame:
        columns = np.column_stack([shapely.get_coordinates(layer.geometry), layer["height"], _TURNED * _normals(layer)])
        return pd.DataFrame(columns)

    now, then = places(points), places(earlier)
    place = [0, 1, 2]
    known = then[place].round(2).reset_index(names="row").drop_duplicates(place)
    rows = now[place].round(2).merge(known, "left", place)["row"].fillna(-1).to_numpy(int).copy()
    found, building, owner = rows >= 0, points["building"].to_numpy(), earlier["building"].to_numpy(object)
    if len(points) and not found.any():
        raise InputError(Message("assessment.nothing-in-common"))
    existed = np.isin(building, building[found])
    moved = np.unique(building[existed & ~found])
    for one in moved:
        candidates = np.flatnonzero(np.isin(owner, np.unique(owner[rows[found & (building == one)]])))
        asked = np.flatnonzero(~found & (building == one))
        apart = now.to_numpy()[asked, None] - then.to_numpy()[None, candidates]
        rows[asked] = candidates[(apart**2).sum(axis=2).argmin(axis=1)]
    report_buildings(problems, "warning", "moved-points", Message("assessment.moved-points"), buildings.iloc[moved])
    new = buildings.iloc[np.unique(building[~existed])]
    report_buildings(problems, "warning", "new-building", Message("assessment.new-building"), new)
    return rows
