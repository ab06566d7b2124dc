"""Opening any file to see what it holds. Each is opened once, and archives are unpacked in a temporary folder."""

import re
import shutil
import tempfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from .._errors import InputError
from .._files import existing
from .._progress import step
from ..language import Message
from ..model.layer import FILE
from .formats.archives import gunzip, open_zip
from .formats.companions import companions, datasets, is_dataset, stem_of, unzipped_name
from .formats.content import Content, spare
from .formats.gml import require_complete
from .formats.tables import TABLES, read_table, with_shapes
from .formats.text import head
from .formats.vectors import gdal_layers
from .names import roles_by_name
from .national.ahn import named_as_heights
from .national.bag import as_bag_layer
from .national.bag_3d import from_geopackage, read_cityjson
from .national.bag_extract import is_extract, joined_by_type, read_extract
from .national.bgt import from_table, is_citygml, read_citygml
from .national.nwb import as_nwb_layer
from .national.osm import from_osm_file
from .national.register import is_register, read_register

_MAP_DATA = (
    ".shp .shx .gpkg .gdb .sqlite .tab .mif .mid .dxf .dwg .dgn .gml .geojson .fgb .kml .kmz .tif .tiff .asc .img "
    ".las .laz .zip .gz .7z .rar .tar .tgz .vrt .mdb .parquet .jsonl .xls .ods .osm .pbf"
).split()
"""What must not be passed over if it cannot be opened. Files with other suffixes are tried too."""
_DOCUMENTS = (
    ".pdf .doc .docx .odt .rtf .ppt .pptx .md .html .htm .png .jpg .jpeg .gif .svg .bmp .toml .ini .log .py .ipynb "
    ".bat .sh .qgs .qgz .qml .qmd .qlr .sld .lyr .lyrx .mxd .aprx .wor .xsd .gfs .ovr .lock .bak .prj .cpg .db .msg "
    ".eml .gpkg-wal .gpkg-shm .lnk"
).split()
_RASTERS = (".tif", ".tiff", ".asc", ".img", ".bil", ".flt", ".xyz", ".nc")
_NESTING = 2
PICTURE = Message("opening.picture")
NO_MAP_DATA = Message("opening.no-map-data")


def _named_apart(contents: list[Content], scratch: Path) -> list[Content]:
    """Of the layers in an archive that have one name, all but the first also get their file's."""
    seen = set()
    for content in contents:
        if content.name in seen and content.path.is_relative_to(scratch):
            content.name = f"{Path(*content.path.relative_to(scratch).parts[1:]).as_posix()}:{content.name}"
        seen.add(content.name)
    return contents


class InputFiles:
    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._opened: dict[tuple[Path, bool, str | None], list[Content]] = {}
        self._unpacked: dict[Path, list[Path]] = {}

    def _folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._scratch.name))

    def contents(self, path: Path, raw: bool = False, encoding: str | None = None) -> list[Content]:
        """All that a file holds. `raw` gives a national file as GDAL sees it."""
        key = path.resolve(), raw, encoding
        if key not in self._opened:
            step(Message("opening.reading", file=path.name))
            try:
                contents = self._open(path if is_dataset(path) else existing(path), raw, encoding, 0)
                self._opened[key] = _named_apart(joined_by_type(contents), Path(self._scratch.name))
            except PermissionError:
                raise InputError(Message("opening.no-access", file=path.name)) from None
        return self._opened[key]

    def _unpack(self, path: Path) -> list[Path]:
        if path not in self._unpacked:
            folder = self._folder()
            if path.suffix.lower() == ".zip":
                with open_zip(path) as archive:
                    archive.extractall(folder / path.stem if "a00000001.gdbtable" in archive.namelist() else folder)
            else:
                for part in companions(path):
                    (gunzip if part.suffix.lower() == ".gz" else shutil.copyfile)(part, folder / unzipped_name(part))
            self._unpacked[path] = datasets(folder, lambda _: True)
        return self._unpacked[path]

    def _archive(self, path: Path, raw: bool, encoding: str | None, depth: int) -> list[Content]:
        if depth > _NESTING:
            raise InputError(Message("opening.nested", file=path.name))
        contents = []
        for member in self._unpack(path):
            try:
                found = self._open(member, raw, encoding, depth + 1)
            except InputError as error:
                raise InputError(Message("common.at", place=path.name, message=error)) from None
            contents += found
        return contents

    def _raster(self, path: Path) -> list[Content]:
        from .formats.rasters import open_heights  # rasterio is slow to import

        raster = open_heights(path, path.name, self._scratch)
        name = stem_of(path)
        if raster is None:
            warnings = [("picture", Message("opening.picture-of-heights"))] * named_as_heights(name)
            return [spare(name, path, PICTURE, warnings=warnings)]
        return [Content(name, "raster", path, lambda: (raster, []), drawing=path.suffix.lower() in (".asc", ".xyz"))]

    def _open(self, path: Path, raw: bool, encoding: str | None, depth: int) -> list[Content]:
        suffix, name, start = path.suffix.lower(), stem_of(path), head(path)
        if suffix in (".zip", ".gz"):
            return self._archive(path, raw, encoding, depth)
        if suffix in _RASTERS or re.match(rb"(?i)\s*ncols\s", start):
            return self._raster(path)
        if suffix == ".xml" and not raw and is_extract(start):
            return read_extract(path, start, self._folder)
        if suffix in (*TABLES, ".xls", ".ods"):
            return [Content(name, "table", path, drawing=True)]
        if (
            suffix in _DOCUMENTS
            or (suffix == ".xml" and not re.search(rb"opengis|<OGR|<osm", start))
            or path.name.lower().endswith((".aux.xml", ".shp.xml"))
        ):
            return [spare(name, path, NO_MAP_DATA)]
        if start.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"<") and suffix in (".gml", ".xml"):
            require_complete(path)
            if not raw and (is_citygml(start) or is_register(start)):
                return read_citygml(path) if is_citygml(start) else read_register(path)
        if suffix in (".json", ".jsonl") and re.search(rb'"(CityJSON|CityObjects|vertices)"', start):
            return read_cityjson(path)
        try:
            layers = gdal_layers(path, self._folder, encoding)
        except InputError:
            if suffix in _MAP_DATA or roles_by_name(name) or re.search(rb'"(features|coordinates)"|opengis', start):
                raise
            return [spare(name, path, NO_MAP_DATA)]
        if raw:
            return layers
        return [as_nwb_layer(as_bag_layer(from_table(layer))) for layer in from_osm_file(from_geopackage(layers))]

    def choose(
        self, path: Path, layer: str | None, role: str, raw: bool = False, encoding: str | None = None
    ) -> list[Content]:
        """The named layer; else those that have the role, the only one, or the one that is named as the role."""
        every = self.contents(path, raw, encoding)
        usable = [content for content in every if content.kind != "spare"]
        if layer:
            chosen = [content for content in usable if content.name.casefold() == layer.casefold()][:1]
            chosen = [content for content in chosen if content.role in ("", role)]
        elif role == "terrain" and usable and all(content.kind == "raster" for content in usable):
            chosen = usable
        else:
            plain = [content for content in usable if not content.role]
            plain = [content for content in plain if content.kind == "map"] or plain
            chosen = [content for content in usable if content.role and content.role == role]
            chosen = chosen or (plain if len(plain) == 1 else [c for c in plain if c.name.casefold() == role][:1])
        if chosen:
            return chosen
        if not raw and any(content.about not in (None, NO_MAP_DATA) for content in every):
            with suppress(InputError):
                return self.choose(path, layer, role, True, encoding)
        names = [content.name for content in usable]
        if not usable:
            raise InputError(Message("opening.no-map-layer", file=path.name))
        if layer:
            raise InputError(Message("opening.no-such-layer", file=path.name, layer=layer, names=names))
        raise InputError(Message("opening.which-layer", file=path.name, names=names))


def table_of(
    content: Content, expected: Collection[str], sheet: str | None = None, encoding: str | None = None
) -> tuple[Any, list[Message]]:
    """A layer or a table as a frame, which has a geometry if it can."""
    if content.kind == "raster":
        raise InputError(Message("opening.raster-for-layer", file=content.path.name))
    frame, notes = (
        read_table(content.path, expected, sheet, encoding)
        if content.kind == "table" and content.drawing
        else content.loaded
    )
    return (frame if content.kind == "map" else with_shapes(frame, content.path.name)), notes


def read_layer(path: Path, role: str) -> tuple[gpd.GeoDataFrame, list[Message]]:
    """One layer with all its columns, from a file or from a folder in which a file has its name."""
    if path.is_dir() and not is_dataset(path):
        named = [
            file
            for file in datasets(path, lambda _: False)
            if stem_of(file).casefold() == role and file.suffix.lower() not in _DOCUMENTS
        ]
        if len(named) != 1:
            raise InputError(Message("opening.one-file", folder=path, name=role, count=len(named)))
        path = named[0]
    opened = InputFiles()
    frames, notes = zip(*(table_of(content, ("wkt", "id")) for content in opened.choose(path, None, role)), strict=True)
    if not all(isinstance(frame, gpd.GeoDataFrame) for frame in frames):
        raise InputError(Message("opening.no-map-layer", file=path.name))
    frame = pd.concat(frames, ignore_index=True)
    said = [Message("common.at", place=path.name, message=note) for own in notes for note in own]
    return frame.assign(**{FILE: path.name}), said
