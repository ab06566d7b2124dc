"""From a folder, a GeoPackage or a project file to a model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from .._errors import InputError
from .._files import file_hashes
from ..language import Message
from ..model.crs import harmonise
from ..model.layer import Layer
from ..model.model import Model, Origin
from ..model.problems import Problems
from ..model.schema import RASTER, ROLES
from ..model.settings import Settings, changed
from ..model.variants import Edit, edited
from .accounting import Usage, input_files, label_of, report_unused
from .columns import fill_defaults
from .formats.companions import is_dataset, stem_of
from .formats.content import Content
from .input_files import InputFiles, table_of
from .merging import drop_heightless, drop_strays, fill_in, pass_on_points
from .national.ahn import check_surface_models, measure_roofs
from .national.bag import ADDRESSES
from .national.bag_addresses import AddressBook, bag_keys, units_in
from .national.osm import OSM
from .project import PROJECT_FILE, ROOFS, Project, Source, added_source, locate, read_project
from .source_reader import SourceReader


def _by_name(path: Path, opened: InputFiles) -> Project:
    """The project that a folder or a single file stands for."""
    found: dict[str, list[Source]] = {role: [] for role in ROLES}
    others = []
    for file in [path] if is_dataset(path) else input_files(path, deep=False):
        stem = stem_of(file).casefold()
        try:
            contents = [
                content for content in opened.contents(file) if content.kind != "spare" and content.about != OSM
            ]
        except InputError:
            if file == path:
                raise
            if stem in ROLES:
                found[stem].append(Source(file=file.name))
            continue
        named = [content for content in contents if content.name.casefold() in ROLES and len(contents) > 1]
        if stem in ROLES and contents and not named and (stem not in ROLES[:4] or _is_map(contents[0])):
            found[stem].append(Source(file=file.name))
            continue
        for content in contents:
            if content.name.casefold() in ROLES and content.kind == "map":
                found[content.name.casefold()].append(Source(file=file.name, layer=content.name))
            else:
                others.append(label_of(file.name, content, contents))
    if not found["roads"]:
        if others:
            raise InputError(Message("project.no-roads-among", path=path, names=others[:12]))
        raise InputError(Message("project.no-roads", path=path))
    for role, sources in found.items():
        if len(sources) > 1:
            files = [source.file for source in sources]
            raise InputError(Message("project.two-layers", path=path, files=files, role=role))
    return Project(format=2, **found)  # type: ignore[arg-type]


def _is_map(content: Content) -> bool:
    return content.kind == "map" or (
        content.kind == "table" and isinstance(table_of(content, ("wkt",))[0], gpd.GeoDataFrame)
    )


@contextmanager
def _noting(problems: Problems) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems.add("error", "unreadable", "", error.message)


def _describe_buildings(reader: SourceReader, sources: Sequence[tuple[Layer, Source]]) -> None:
    """Give every source of buildings what the BAG says in any of them, and in the addresses."""
    buildings, addresses = [layer for layer, _ in sources], list[Layer]()
    for layer, source in sources if reader.gone else ():
        gone = pd.Series(bag_keys(layer)).isin(reader.gone).to_numpy() & (not source.keep_all)
        layer.report(gone, "warning", "not-there", Message("sets.gone-elsewhere"))
        layer.keep(~gone)
    for table in reader.project.addresses:
        with _noting(reader.problems):
            addresses += reader.read_addresses(table)
    book = AddressBook(units_in(addresses, buildings[0].frame.crs if buildings else None), buildings)
    for layer in buildings:
        book.describe(layer)
    book.report_homeless(buildings)


def _read_layers(reader: SourceReader, settings: Settings, crs: Any = None) -> list[Layer]:
    read: list[tuple[Layer, Source]] = []
    for role in (*ROLES, ROOFS):
        for source in getattr(reader.project, role):
            with _noting(reader.problems):
                read += [(layer, source) for layer in reader.read(role, source)]
    reader.lend_crs(
        crs or next((layer.frame.crs for layer, _ in read if layer.name == "roads" and layer.frame.crs), None)
    )
    harmonise([layer for layer, _ in read], settings.crs)
    drop_strays([layer for layer, _ in read], settings.max_distance)
    as_terrain = [layer for layer, source in read if any(source is own for own in reader.project.terrain)]
    check_surface_models([layer for layer, _ in read], as_terrain)
    surfaces = [layer.frame for layer, _ in read if layer.name == ROOFS and len(layer)]
    mapped = []
    for layer, source in sorted(read, key=lambda pair: pair[1].fill_in):
        if layer.name != ROOFS and len(layer):
            with _noting(reader.problems):
                if RASTER not in layer or layer.name != "terrain":
                    reader.finish(layer, source)
                mapped.append((layer, source))
    _describe_buildings(reader, [(layer, source) for layer, source in mapped if layer.name == "buildings"])
    layers: list[Layer] = []
    for layer, source in mapped:
        with _noting(reader.problems):
            if source.fill_in:
                fill_in(layer, [other for other in layers if other.name == layer.name])
            if layer.name == "buildings" and surfaces:
                measure_roofs(layer, pd.concat(surfaces))
            fill_defaults(layer, source)
            if layer.name == "buildings":
                drop_heightless(layer, source.fill_in)
            layers.append(layer)
    pass_on_points(layers)
    return layers


def _read_variant(folder: Path, project: Project, name: str, model: Model) -> Model:
    problems, opened, paths = model._origin.problems.copy(), InputFiles(), {}

    def with_features(role: str, edit: Edit) -> Edit:
        only = project.model_copy(update={own: [added_source(edit)] * (own == role) for own in (*ROLES, ADDRESSES)})
        reader = SourceReader(folder, only, problems, opened)
        frames = [layer.frame for layer in _read_layers(reader, model.settings, model.roads.crs)]
        problems.raise_errors()
        paths.update(reader.paths)
        return edit.model_copy(update={"add": pd.concat(frames or [model.roads[:0]], ignore_index=True)})

    variant = project.variants[name]
    edits = {role: [e if e.add is None else with_features(role, e) for e in getattr(variant, role)] for role in ROLES}
    hashes, files = {**model._origin.hashes, **file_hashes(paths)}, [*model._origin.paths, *paths.values()]
    origin = replace(model._origin, problems=problems, hashes=hashes, paths=files)
    return edited(
        replace(model, _origin=origin), variant.model_copy(update=edits), Message("project.variant", name=name)
    )


def load_model(
    path: Path, changes: Mapping[str, Any], receivers: Path | None = None, beside: Sequence[Path] = ()
) -> Model:
    """Read a model. What is wrong with one source is noted in its problems, so that the others are read too.

    `beside` are files that the command uses in another way.
    """
    if not path.exists():
        raise InputError(Message("project.no-model", path=path, project=PROJECT_FILE))
    if path.is_dir():
        path = next((file for file in path.iterdir() if file.name.casefold() == PROJECT_FILE), path)
    problems, opened, written = Problems(), InputFiles(), path.suffix.lower() == ".toml" and path.is_file()
    project = read_project(path) if written else _by_name(path, opened)
    folder, settings = path.parent if is_dataset(path) else path, changed(project.settings, changes)
    named = [*beside, *(value for own in (settings, project.settings) for _, value in own if isinstance(value, Path))]
    named += [locate(folder, file) for file in project.added_files()]
    reader = SourceReader(folder, project, problems, opened)
    if receivers:
        for source in project.receivers:
            if source.layer:
                reader.used.add((locate(folder, source.file).resolve(), source.layer))
            else:
                named.append(locate(folder, source.file))
        reader.project = project.model_copy(update={"receivers": [Source(file=str(receivers.absolute()))]})
    if written:
        reader.paths[path.name] = path
    layers = _read_layers(reader, settings)

    strict = project.format > 1
    has_terrain = any(layer.name == "terrain" for layer in layers)
    account = Usage(
        {*reader.whole, *(file.resolve() for file in named)}, reader.used, project.ignore, project.format, has_terrain
    )
    files = [path] if is_dataset(path) and not written else input_files(folder, deep=written and strict)
    report_unused(folder, files, opened, account, problems)
    frames = {role: [layer.frame for layer in layers if layer.name == role] for role in ROLES}
    joined = {
        role: pd.concat([p for p in parts if len(p)] or parts[:1], ignore_index=True) if parts else None
        for role, parts in frames.items()
    }
    report = project.report.model_dump(exclude_none=True)
    variants = {name: partial(_read_variant, folder, project, name) for name in project.variants}
    origin = Origin(problems, file_hashes(reader.paths), list(reader.paths.values()), report, variants)
    return Model(**joined, settings=settings, _origin=origin)


def demo_folder() -> Path:
    """The folder of the bundled town."""
    package = Path(__file__).parents[1]
    return package / "_demo" if (package / "_demo").is_dir() else package.parent / "data" / "demo"
