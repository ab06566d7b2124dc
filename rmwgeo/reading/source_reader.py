"""Reading the sources of a project file, one by one, into layers with our columns."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from ..language import Message
from ..model.crs import parse_crs
from ..model.expressions import calculate, names_in
from ..model.layer import FEATURE, FILE, Layer
from ..model.problems import Problems
from ..model.schema import COLUMNS, NUMBERS, RASTER
from ..model.terrain.units import convert_heights
from ..model.values import id_key
from .columns import allow_percent_signs, filter_rows, join_table, lowered, map_columns
from .formats.companions import companions, stem_of
from .formats.content import Content
from .input_files import InputFiles, table_of
from .names import recognise
from .national.ahn import is_surface_model
from .national.bag import ADDRESSES, BAG, RECORD
from .national.interpretation import drop_paths, interpret, report_unknown
from .national.known_sets import filled_attributes, unknown_attributes
from .project import ROOFS, Addresses, Join, Project, Source, Table, locate


class SourceReader:
    def __init__(self, folder: Path, project: Project, problems: Problems, opened: InputFiles) -> None:
        self.folder, self.project, self.problems, self.opened = folder, project, problems, opened
        self.paths: dict[str, Path] = {}
        self.used: set[tuple[Path, str]] = set()
        self.whole: set[Path] = set()
        self.unplaced: list[Layer] = []
        """The layers whose format cannot state a coordinate system."""
        self.gone: set[str] = set()
        """The BAG ids of the buildings that some source knows to be no longer there."""

    def _choose(self, role: str, table: Table) -> Iterator[tuple[Content, str]]:
        """The contents that a source names, each with what messages call it."""
        path = locate(self.folder, table.file)
        # Format 1 mapped the national files' own columns, as GDAL gives them.
        raw = self.project.format == 1 and bool(table.where or getattr(table, "columns", None))
        self.whole.add(path.resolve())
        chosen = self.opened.choose(path, table.layer, role, raw, table.encoding)
        if not table.encoding and not raw and set(chosen) <= set(self.opened.contents(path)):
            self.whole.discard(path.resolve())
        inside = Path(table.file) if path.is_dir() else Path(table.file).parent
        self.paths |= {(inside / part.name).as_posix(): part for part in companions(path)}
        for content in chosen:
            self.used.add((path.resolve(), content.name))
            named = table.layer or (content.about and content.name != stem_of(path)) or len(chosen) > 1
            yield content, path.name + f" ({content.name})" * bool(named)

    def _layer(self, role: str, table: Table, frame: pd.DataFrame, notes: list[Message], label: str) -> Layer:
        layer = Layer(role, frame.drop(columns=FILE, errors="ignore"), self.problems, label, table.decimal)
        layer.nodata = table.nodata
        for note in notes:
            layer.remark("assumption", "reading", note)
        return layer

    def read(self, role: str, source: Source) -> Iterator[Layer]:
        """A source as it stands, with its geometry and CRS. A raster is one row: its outline."""
        given = lowered(source.columns)
        for content, label in self._choose("terrain" if role == ROOFS else role, source):
            if content.kind == "raster" and role in ("terrain", ROOFS):
                layer = self._raster(role, source, content, label)
            elif role == ROOFS:
                raise InputError(Message("project.roofs-need-raster", file=label))
            else:
                expected = {"x", "y", "wkt", *COLUMNS[role]}.union(*map(names_in, given.values()))
                layer = self._layer(role, source, *table_of(content, expected, source.sheet, source.encoding), label)
            if not isinstance(layer.frame, gpd.GeoDataFrame):
                _place_points(layer, given)
            if content.drawing and role in ("buildings", "ground"):
                layer.geometry = as_areas(layer.geometry)
            if content.drawing or content.kind == "table":
                self.unplaced.append(layer)
            self._name_crs(layer, source)
            layer.identify(given.get("id", "id").strip("`").casefold())
            for code, message in content.warnings:
                layer.remark("warning", code, message)
            given_height = role == "screens" and {"height", "top"} & {*source.constants, *source.defaults}
            if not len(layer):
                layer.remark("warning", "empty-layer", Message("project.empty-layer"))
            elif content.review and not given_height:
                content.review(layer)
            yield layer

    def read_addresses(self, table: Addresses) -> Iterator[Layer]:
        for content, label in self._choose(ADDRESSES, table):
            expected = {"identificatie", "gebruiksdoel", "pandidentificatie"}
            layer = self._layer(ADDRESSES, table, *table_of(content, expected, table.sheet, table.encoding), label)
            for code, message in content.warnings:
                layer.remark("warning", code, message)
            filter_rows(layer, table)
            unused = [
                name for name in RECORD.unknown(filled_attributes(layer)) if name not in map(str.casefold, table.ignore)
            ]
            for code, message in unknown_attributes(BAG, unused):
                layer.remark("warning", code, message)
            yield layer

    def _name_crs(self, layer: Layer, source: Source) -> None:
        stated = layer.frame.crs
        # GeoJSON that names no CRS is said to be in degrees, whatever its coordinates.
        lacking = stated is None or not (
            stated.is_projected or stated.is_geographic and not abs(layer.frame.total_bounds).max() > 180
        )
        if (text := source.crs or (self.project.crs if lacking else None)) and (crs := parse_crs(text)) != stated:
            _assign(layer, crs)
            layer.remark("assumption", "named-crs", Message("project.named-crs", crs=crs.name))

    def lend_crs(self, roads: Any) -> None:
        """Tables and drawings are read in the CRS of the roads. The overlap check guards this."""
        for layer in self.unplaced:
            if roads and layer.frame.crs is None:
                _assign(layer, roads)
                layer.remark("assumption", "named-crs", Message("project.crs-of-roads", crs=roads.name))

    def _raster(self, role: str, source: Source, content: Content, label: str) -> Layer:
        raster = replace(
            content.loaded[0], nodata=tuple(source.nodata), stated_unit=source.z_unit, as_is=source.bare_ground
        )
        frame = gpd.GeoDataFrame({RASTER: [raster], FEATURE: ""}, geometry=[raster.outline], crs=raster.crs)
        if role == ROOFS or source.bare_ground or not is_surface_model(content.name, raster):
            return self._layer(role, source, frame, [], label)
        return self._layer(ROOFS, source, frame, [], label)

    def finish(self, layer: Layer, source: Source) -> None:
        """Filter, read as the data set that it is, join and map."""
        role, given = layer.name, lowered(source.columns)
        filter_rows(layer, source)
        known, gone = interpret(layer, source.keep_all)
        self.gone.update(map(id_key, gone))
        if known:
            mentioned = [*given.values(), source.where or ""]
            names = [*source.ignore, source.join.on if source.join else ""]
            report_unknown(layer, known, set(map(str.casefold, names)).union(*map(names_in, mentioned)))
        if source.join:
            self._join(layer, source, source.join)
        if role == "roads":
            found = recognise(role, layer.frame.columns) | given
            drop_paths(
                layer,
                set().union(
                    *(names_in(own) if name in given else {own} for name, own in found.items() if name.startswith("q_"))
                ),
            )
        map_columns(layer, source, known.gives if known else ())
        if role == "terrain" and source.z_unit:
            convert_heights(layer, source.z_unit)

    def _join(self, layer: Layer, source: Source, join: Join) -> None:
        role, given = layer.name, lowered(source.columns)
        expected = {(join.key or join.on).casefold(), *COLUMNS[role]}.union(*map(names_in, given.values()))
        content, label = next(self._choose("", join))
        table = self._layer(role, join, *table_of(content, expected, join.sheet, join.encoding), label)
        filter_rows(table, join)
        for name, column in given.items():
            allow_percent_signs(table, name, column.strip().strip("`").casefold())
        numeric = [names_in(given.get(name, name)) for name in NUMBERS[role] if name not in source.values]
        direction = given.get("direction", recognise(role, table.frame.columns).get("direction", "")).casefold()
        join_table(layer, table, join, set().union(*numeric), direction if direction in table else "")


def as_areas(shapes: np.ndarray) -> np.ndarray:
    """Closed lines as the polygons that they enclose."""
    closed = (shapely.get_type_id(shapes) == 1) & shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
    shapes = shapes.copy()
    shapes[closed] = [shapely.Polygon(line.coords) for line in shapes[closed]]
    return shapes


def _assign(layer: Layer, crs: Any) -> None:
    layer.frame = layer.frame.set_crs(crs, allow_override=True)
    if RASTER in layer and layer.name in ("terrain", ROOFS):
        layer[RASTER] = [replace(raster, crs=crs.to_wkt()) for raster in layer[RASTER]]


def _place_points(layer: Layer, given: dict[str, str]) -> None:
    given = recognise("receivers", layer.frame.columns) | given
    if not {"x", "y"} <= set(given):
        names = layer.frame.columns.drop([FILE, FEATURE])
        raise InputError(Message("project.no-coordinates", file=layer.file, names=names))
    x, y = (
        layer.number(given[a].casefold()) if given[a].casefold() in layer else calculate(layer, given[a]) for a in "xy"
    )
    for axis, values in (("x", x), ("y", y)):
        message = Message("project.missing-coordinate")
        layer.report(np.isnan(values), "error", "missing-value", message, given[axis].casefold())
    layer.frame = gpd.GeoDataFrame(layer.frame.drop(columns="geometry", errors="ignore"), geometry=shapely.points(x, y))
    layer.keep(~np.isnan(x + y))
