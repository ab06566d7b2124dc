"""Choosing the buildings of a study: by a filter, by a file of shapes or ids, or as those that a variant adds."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from .._files import AnyPath
from ..language import Message
from ..model.crs import harmonise
from ..model.expressions import select
from ..model.geometry import simple_parts
from ..model.layer import FILE, Layer
from ..model.problems import Problems
from ..model.settings import Settings, changed
from ..model.values import id_key, texts
from .formats.tables import read_table, with_shapes
from .input_files import read_layer

ADDED = "added"
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_ID_COLUMNS = ("building", "id", "identificatie", "gebouw", "pand")
_OVERLAP = 1.0  # m²; with less, a polygon only grazes a neighbour
_NEAR = 0.5  # m, from a point or line


def read_selection(path: Path) -> pd.DataFrame:
    """The shapes in a map file, or a table with shapes as WKT or with the ids of buildings."""
    if path.suffix.lower() not in _TABLES:
        return read_layer(path, "only")[0]
    table = with_shapes(read_table(path, (*_ID_COLUMNS, "wkt"))[0], path.name)
    return table.assign(**{FILE: path.name})


def as_setting(only: pd.DataFrame | pd.Series | np.ndarray) -> tuple[str, ...]:
    """Shapes or ids as texts, which a setting can hold and a run can record."""
    if isinstance(only, gpd.GeoDataFrame | gpd.GeoSeries):
        if only.crs is None:
            raise InputError(Message("selection.no-crs"))
        code = only.crs.to_epsg() or 4326
        return tuple(f"SRID={code};{shape.wkt}" for shape in only.geometry.to_crs(code).dropna())
    if isinstance(only, pd.DataFrame):
        table = Layer("only", only, Problems())
        return tuple(table.text(_id_column(table)))
    return tuple(texts(only))


def _id_column(selection: Layer) -> str:
    column = next((name for name in _ID_COLUMNS if name in selection), None)
    if column is None:
        raise InputError(Message("selection.no-ids", file=sorted(set(selection[FILE]) - {""}) or "only"))
    return column


def _under_shapes(buildings: gpd.GeoDataFrame, selection: Layer) -> np.ndarray:
    footprints = Layer("buildings", buildings[["geometry"]].iloc[:1], selection.problems)
    harmonise([footprints, selection], buildings.crs.to_wkt())
    selection.problems.raise_errors()
    shapes, outlines = simple_parts(shapely.make_valid(selection.geometry))[0], np.asarray(buildings.geometry.array)
    shape, building = shapely.STRtree(outlines).query(shapes, "dwithin", distance=_NEAR)
    shapes, outlines = shapes[shape], outlines[building]
    needed = np.minimum(np.minimum(shapely.area(shapes), shapely.area(outlines)) / 2, _OVERLAP)
    covered = shapely.area(shapely.intersection(shapes, outlines)) >= needed
    return np.isin(np.arange(len(buildings)), building[covered])


def _with_ids(buildings: gpd.GeoDataFrame, selection: Layer) -> tuple[np.ndarray, list[str]]:
    ids, wanted = buildings["id"].to_numpy(object), set(selection.text(_id_column(selection))) - {""}
    keys = np.array([id_key(own) for own in ids], object)
    respelled = wanted - set(ids)
    chosen = pd.Series(ids).isin(wanted) | pd.Series(keys).isin(set(map(id_key, respelled)))
    known = set(keys)
    return chosen.to_numpy(bool), sorted(own for own in respelled if id_key(own) not in known)


def chosen_buildings(
    buildings: gpd.GeoDataFrame, only: AnyPath | pd.DataFrame | Sequence[str], problems: Problems | None = None
) -> np.ndarray:
    """Which rows of a layer with a row for each building are chosen. The mask may hold none.

    Args:
        buildings: With `id` and `added`, as the results have them.
        only: A filter, "added", the path of a file, ids or WKT, or what `read_selection` made of one.
        problems: Gets a warning for ids that no building has.
    """
    if isinstance(only, str | PathLike):
        only = changed(Settings(), {"only": only}).only
    if isinstance(only, Path):
        only = read_selection(only)
    elif isinstance(only, tuple | list):
        only = with_shapes(pd.DataFrame({"id": only}, dtype=object), "only")
    if not len(buildings):
        return np.zeros(0, bool)
    if isinstance(only, str):
        if only.strip().casefold() == ADDED:
            return buildings[ADDED].to_numpy(bool) if ADDED in buildings else np.zeros(len(buildings), bool)
        table = Layer("buildings", buildings, Problems(), "only")
        chosen = select(table, only)
        table.problems.raise_errors()
        return chosen
    selection = Layer("only", only, Problems())
    if isinstance(only, gpd.GeoDataFrame):
        return _under_shapes(buildings, selection)
    chosen, unknown = _with_ids(buildings, selection)
    if unknown and problems is not None:
        message = Message("selection.unknown-id")
        problems.add("warning", "only-unknown", "buildings", message, feature=np.array(unknown, object))
    return chosen


def none_chosen(only: AnyPath | pd.DataFrame | Sequence[str]) -> Message:
    """What to tell where `chosen_buildings` found none."""
    if isinstance(only, str) and only.strip().casefold() == ADDED:
        return Message("selection.none-added")
    return Message("selection.none", only=only) if isinstance(only, str | PathLike) else Message("selection.none-given")
