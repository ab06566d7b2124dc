"""From a folder, a GeoPackage or a project file to a model."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from .._files import file_hashes
from ..model.crs import harmonise, parse_crs
from ..model.expressions import calculate, names_in
from ..model.layer import FEATURE, FILE, Layer
from ..model.model import Model, Origin
from ..model.problems import Problems
from ..model.schema import COLUMNS, NUMBERS, RASTER, ROLES
from ..model.settings import changed
from .columns import filter_rows, join_table, lowered, map_columns
from .formats.tables import TABLES, read_table
from .formats.vectors import VECTORS, companions, layer_names, read_vector
from .names import recognise, roles_by_name
from .project import PROJECT_FILE, Project, Source, Table, locate, read_project

RASTERS = (".tif", ".tiff")
_OUR_OUTPUT = (
    "results.gpkg",
    "run.json",
    "compare.gpkg",
    "compare.json",
    "explain.gpkg",
    "dhuis.gpkg",
    "problems.gpkg",
    "srm1.gpkg",
)


def data_files(paths: Iterable[Path]) -> list[Path]:
    """Those of the paths that may hold input."""
    suffixes = (*VECTORS, *TABLES, *RASTERS)
    return sorted(
        p
        for p in paths
        if p.is_file() and p.suffix.lower() in suffixes and p.name not in _OUR_OUTPUT and p.name[0] not in ".~"
    )


def _by_name(path: Path, problems: Problems) -> Project:
    """The project that a folder or GeoPackage stands for."""
    found: dict[str, list[Source]] = {role: [] for role in ROLES}
    others = []
    for file in data_files(path.iterdir()) if path.is_dir() else [path]:
        stem, suffix = file.stem.casefold().removesuffix(".shp"), file.suffix.lower()
        if stem in ROLES and (suffix in VECTORS or stem not in ROLES[:4]):
            found[stem].append(Source(file=file.name))
        elif suffix in (".gpkg", ".zip", ".sqlite", ".gml") or file == path:
            for name in layer_names(file):
                if name.casefold() in ROLES:
                    found[name.casefold()].append(Source(file=file.name, layer=name))
                else:
                    others.append(f"{file.name} ({name})")
        elif suffix in VECTORS or roles_by_name(stem):
            others.append(file.name)
    if not found["roads"]:
        seen = f" It has: {', '.join(others[:12])}." if others else ""
        raise InputError(
            f"{path}: there is no layer called 'roads'.{seen} Rename it, or run `rmwgeo init` on the folder."
        )
    for role, sources in found.items():
        if len(sources) > 1:
            files = " and ".join(source.file for source in sources)
            raise InputError(
                f"{path}: both {files} hold '{role}'. Remove one, or list those you want in a project file."
            )
    for other in others:
        message = "This is not named after a layer of a model and was not used. Rename it, or run `rmwgeo init`."
        problems.add("warning", "unused-file", "", message, file=other)
    return Project(**found)  # type: ignore[arg-type]


class _Reader:
    def __init__(self, folder: Path, project: Project, problems: Problems) -> None:
        self.folder, self.project, self.problems = folder, project, problems
        self.paths: dict[str, Path] = {}

    def _layer(self, role: str, table: Table, frame: pd.DataFrame, notes: list[str], label: str) -> Layer:
        layer = Layer(role, frame.drop(columns=FILE, errors="ignore"), self.problems, label, table.decimal)
        layer.nodata = table.nodata
        for note in notes:
            layer.remark("assumption", "reading", note)
        path = locate(self.folder, table.file)
        self.paths |= {(Path(table.file).parent / part.name).as_posix(): part for part in companions(path)}
        return layer

    def _table(self, role: str, table: Table, expected: set[str]) -> Layer:
        path = locate(self.folder, table.file)
        return self._layer(role, table, *read_table(path, expected, table.sheet, table.encoding), path.name)

    def read(self, role: str, source: Source) -> Layer:
        """A source as it stands, with its geometry and CRS."""
        path = locate(self.folder, source.file)
        if path.suffix.lower() in (*TABLES, ".xls", ".ods"):
            layer = self._points(role, source)
        else:
            label = path.name + (f" ({source.layer})" if source.layer else "")
            layer = self._layer(role, source, *read_vector(path, source.layer, source.encoding, role), label)
        stated = layer.frame.crs
        # GeoJSON that names no CRS is said to be in degrees, whatever its coordinates.
        lacking = stated is None or not (
            stated.is_projected or stated.is_geographic and not abs(layer.frame.total_bounds).max() > 180
        )
        if text := source.crs or (self.project.crs if lacking else None):
            crs = parse_crs(text)
            if crs != stated:
                layer.frame = layer.frame.set_crs(crs, allow_override=True)
                layer.remark("assumption", "named-crs", f"The coordinates were read as {crs.name}.")
        layer.identify(lowered(source.columns).get("id", "id").strip("`").casefold())
        return layer

    def _points(self, role: str, source: Source) -> Layer:
        given = lowered(source.columns)
        layer = self._table(role, source, {"x", "y", *COLUMNS[role]}.union(*map(names_in, given.values())))
        given = recognise("receivers", layer.frame.columns) | given
        if not {"x", "y"} <= set(given):
            raise InputError(
                f"{layer.file}: a table of points needs columns x and y; it has "
                f"{', '.join(layer.frame.columns.drop([FILE, FEATURE]))}. Add them, or map them in a project file."
            )
        x, y = (
            layer.number(given[a].casefold()) if given[a].casefold() in layer else calculate(layer, given[a])
            for a in "xy"
        )
        for axis, values in (("x", x), ("y", y)):
            layer.report(
                np.isnan(values),
                "error",
                "missing-value",
                "The coordinate is missing. Fill it in, or delete the row.",
                given[axis].casefold(),
            )
        layer.frame = gpd.GeoDataFrame(
            layer.frame.drop(columns="geometry", errors="ignore"), geometry=shapely.points(x, y)
        )
        layer.keep(~np.isnan(x + y))
        return layer

    def finish(self, layer: Layer, source: Source) -> None:
        """Join, filter and map."""
        role, given = layer.name, lowered(source.columns)
        filter_rows(layer, source)
        if join := source.join:
            expected = {(join.key or join.on).casefold(), *COLUMNS[role]}.union(*map(names_in, given.values()))
            table = self._table(role, join, expected)
            filter_rows(table, join)
            numeric = [names_in(given.get(name, name)) for name in NUMBERS[role] if name not in source.values]
            join_table(layer, table, join, set().union(*numeric))
        map_columns(layer, source)

    def raster(self, source: Source, around: gpd.GeoSeries) -> Layer:
        from .formats.rasters import open_heights  # rasterio is slow to import

        path = locate(self.folder, source.file)
        raster = open_heights(path, path.name)
        if not (crs := source.crs or raster.crs or self.project.crs):
            raise InputError(f"{path.name}: the raster has no coordinate system (CRS). Assign it in your GIS.")
        raster = replace(raster, crs=parse_crs(crs).to_wkt(), nodata=tuple(source.nodata))
        frame = gpd.GeoDataFrame({RASTER: [raster], FEATURE: ""}, geometry=[raster.outline], crs=raster.crs)
        return self._layer("terrain", source, frame, [], path.name)


@contextmanager
def _noting(problems: Problems) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems.add("error", "unreadable", "", str(error))


def load_model(path: Path, changes: Mapping[str, Any], receivers: Path | None = None) -> Model:
    """Read a model. What is wrong with one source is noted in its problems, so that the others are read too."""
    if not path.exists():
        raise InputError(f"{path}: there is no such folder or file. Give a folder, a GeoPackage or a {PROJECT_FILE}.")
    if path.is_dir():
        path = next((file for file in path.iterdir() if file.name.casefold() == PROJECT_FILE), path)
    problems, written = Problems(), path.suffix.lower() == ".toml" and path.is_file()
    project = read_project(path) if written else _by_name(path, problems)
    if receivers:
        project = project.model_copy(update={"receivers": [Source(file=str(receivers.absolute()))]})
    settings = changed(project.settings, changes)
    reader = _Reader(path if path.is_dir() else path.parent, project, problems)
    if written:
        reader.paths[path.name] = path

    sources = [(role, source) for role in ROLES for source in getattr(project, role)]
    grids = [source for source in project.terrain if Path(source.file).suffix.lower() in RASTERS]
    read: list[tuple[Layer, Source]] = []
    for role, source in sources:
        if not (role == "terrain" and source in grids):
            with _noting(problems):
                read.append((reader.read(role, source), source))
    _lend_crs(read)
    crs = harmonise([layer for layer, _ in read], settings.crs)
    layers = []
    for layer, source in read:
        with _noting(problems):
            if len(layer):
                reader.finish(layer, source)
                layers.append(layer)
            elif not problems.has_errors:
                layer.remark("warning", "empty-layer", "The file holds no features.")
    roads = [layer.frame.total_bounds for layer in layers if layer.name == "roads" and len(layer)]
    if crs and roads and np.isfinite(roads).all():
        around = gpd.GeoSeries(shapely.box(*np.array(roads).T), crs=crs).buffer(settings.max_distance)
        for source in grids:
            with _noting(problems):
                layers.append(reader.raster(source, around))
    if grids:
        harmonise(layers, settings.crs)

    frames = {role: [layer.frame for layer in layers if layer.name == role] for role in ROLES}
    joined = {
        role: pd.concat([p for p in parts if len(p)] or parts[:1], ignore_index=True) if parts else None
        for role, parts in frames.items()
    }
    origin = Origin(
        problems,
        file_hashes(reader.paths),
        list(reader.paths.values()),
        project.report.model_dump(exclude_none=True),
    )
    return Model(**joined, settings=settings, _origin=origin)


def _lend_crs(read: list[tuple[Layer, Source]]) -> None:
    """A table cannot state a CRS, so it is read in that of the roads. The overlap check guards this."""
    roads = next((layer.frame.crs for layer, _ in read if layer.name == "roads"), None)
    for layer, source in read:
        if roads and layer.frame.crs is None and Path(source.file).suffix.lower() in TABLES:
            layer.frame = layer.frame.set_crs(roads)
            layer.remark("assumption", "named-crs", f"The coordinates were read as {roads.name}, the CRS of the roads.")


def read_layer(path: Path, role: str) -> tuple[gpd.GeoDataFrame, list[str]]:
    """One layer with all its columns, from a file or from a folder in which a file has its name."""
    if path.is_dir():
        named = [file for file in data_files(path.iterdir()) if file.stem.casefold() == role]
        if len(named) != 1:
            raise InputError(f"{path}: it needs one file called '{role}', and has {len(named)}. Give the file itself.")
        path = named[0]
    frame, notes = read_vector(path, role=role)
    return frame.assign(**{FILE: path.name}), [f"{path.name}: {note}" for note in notes]
