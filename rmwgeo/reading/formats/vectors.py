"""Reading whatever GDAL opens as layers. What it would stumble over or write beside is copied aside first."""

import re
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyogrio.errors
import pyproj
import shapely

from ..._errors import InputError
from ..._files import is_plain_path
from ...language import Message
from ...model.values import texts
from .companions import companions, stem_of
from .content import Content, at_hand
from .shapefiles import dbase_encoding, redecoded, require_whole
from .text import LEGACY, LEGACY_NOTE, head, known_encoding, read_text

_SIGNATURES = {".gpkg": b"SQLite", ".sqlite": b"SQLite", ".fgb": b"fgb", ".shp": b"\0\0\x27\x0a"}
_COPIED = (".shp", ".dbf", ".gml", ".xml", ".geojson", ".json")
# Or ids lose their leading zeros, an .aux.xml appears beside the user's file, and schemas are fetched.
_WHILE_READING = {
    "GML_FIELDTYPES": "ALWAYS_STRING",
    "GDAL_PAM_ENABLED": False,
    "GML_DOWNLOAD_SCHEMA": False,
    "GML_DOWNLOAD_WFS_SCHEMA": False,
}
_INDIRECT = re.compile(
    rb"<OGR(VRT|WFS)DataSource|WFS_Capabilities|<VRTDataset|<GDAL_WM|<GDALTileIndex|gdal_streamed_alg"
)
_FAULTS = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    pyproj.exceptions.CRSError,
    UnicodeError,
    IndexError,
)


def _is_bag_extract(path: Path) -> bool:
    return path.suffix.lower() == ".xml" and b"kadaster.nl/schemas/lvbag/" in head(path)


def _options(path: Path) -> dict[str, Any]:
    if _is_bag_extract(path):
        return {"LEGACY_ID": "YES"}  # ids of 16 digits, without NL.IMBAG.Pand.
    return {"DOWNLOAD_SCHEMA": "NO", "WRITE_GFS": "NO"} if path.suffix in (".gml", ".xml") else {}


def _gml_crs(path: Path) -> int | None:
    """GDAL misses a CRS that only the geometries state."""
    codes = set(re.findall(rb'srsName="[^"]*(?:EPSG|epsg)[^"]*?(\d+)"', path.read_bytes()))
    return int(codes.pop()) if len(codes) == 1 else None


@contextmanager
def _gdal(label: str, staged: Path) -> Iterator[list[warnings.WarningMessage]]:
    previous = {name: pyogrio.get_gdal_config_option(name) for name in _WHILE_READING}
    pyogrio.set_gdal_config_options(_WHILE_READING)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    except _FAULTS as error:
        reason = str(error).replace(str(staged), label).replace(str(staged.parent), "").split(";")[0].rstrip(". ")
        raise InputError(Message("opening.unreadable", file=label, reason=reason)) from None
    finally:
        pyogrio.set_gdal_config_options(previous)


def _staged(path: Path, scratch: Callable[[], Path], encoding: str | None) -> tuple[Path, list[Message]]:
    """A path that GDAL reads correctly and may write beside, and what was assumed."""
    suffix, start = path.suffix.lower(), head(path)
    if not start.startswith(_SIGNATURES.get(suffix, b"")):
        raise InputError(Message("opening.wrong-format", file=path.name, suffix=suffix))
    if not start.startswith(b"SQLite") and _INDIRECT.search(start):
        raise InputError(Message("opening.points-elsewhere", file=path.name))
    if suffix == ".shx":
        raise InputError(Message("opening.no-shp", file=path.name))
    if suffix == ".shp":
        require_whole(path, start)
    if (suffix not in _COPIED or _is_bag_extract(path)) and is_plain_path(path):
        return path.absolute(), []
    copy, notes = scratch() / f"data{suffix}", list[Message]()
    if path.is_dir():
        shutil.copytree(path, copy)
    elif suffix in (".geojson", ".json"):
        text, notes = read_text(path, encoding)
        if not text.lstrip().startswith("{"):
            raise InputError(Message("opening.not-geojson", file=path.name))
        copy.write_text(text, "utf-8")
    else:
        for part in companions(path):
            shutil.copyfile(part, copy.with_suffix(part.suffix.lower()))
    return copy, notes


def _has_curves(path: Path, layer: str) -> bool:
    if path.suffix.lower() not in (".gpkg", ".gml", ".xml", ".sqlite", ".fgb", ".gdb") or _is_bag_extract(path):
        return False
    quoted = layer.replace("\\", "\\\\").replace('"', '\\"')
    sql = f'SELECT DISTINCT OGR_GEOMETRY FROM "{quoted}"'
    options = _options(path) | {"sql_dialect": "OGRSQL", "read_geometry": False}
    kinds = pyogrio.read_dataframe(path, sql=sql, **options)
    return any(re.search("CURVE|CIRCULAR", str(kind)) or kind == "MULTISURFACE" for kind in kinds.to_numpy().ravel())


def _frame(staged: Path, name: str, encoding: str | None) -> tuple[Any, list[Message]]:
    read = partial(pyogrio.read_dataframe, staged, layer=name, fid_as_index=True, on_invalid="fix", **_options(staged))
    if staged.suffix in (".shp", ".dbf"):
        used, notes = (known_encoding(encoding), []) if encoding else dbase_encoding(staged)
        return redecoded(read(encoding="ISO-8859-1"), used), notes
    try:
        return read(), []
    except UnicodeError:
        return read(encoding=known_encoding(encoding or LEGACY)), [LEGACY_NOTE] * (not encoding)


def _read(
    label: str, staged: Path, name: str, key: str, encoding: str | None, notes: list[Message]
) -> tuple[Any, list[Message]]:
    with _gdal(label, staged) as caught:
        frame, own = _frame(staged, name, encoding)
        if "geometry" in frame and _has_curves(staged, name):
            own.append(Message("opening.curves"))
    said = {str(warning.message) for warning in caught if warning.category in (RuntimeWarning, UserWarning)}
    gdal = (Message("opening.m-values") if "(M)" in text else Message("opening.gdal", text=text) for text in said)
    own += sorted(set(gdal), key=str)[:5]
    if key and key.casefold() not in map(str.casefold, frame.columns):
        frame[key] = frame.index  # a GeoPackage's key column is often the user's id
    if _options(staged) and "geometry" in frame and frame.crs is None and not _is_bag_extract(staged):
        frame = frame.set_crs(_gml_crs(staged))
    return frame.reset_index(drop=True), notes + own


def _cad_layers(drawing: Content) -> list[Content]:
    """A drawing is one heap of entities to GDAL; its own layers are ours."""
    frame, notes = drawing.loaded
    layers = []
    for name, rows in frame.groupby("Layer"):
        labels = (shapely.get_dimensions(rows.geometry.array) == 0) & (texts(rows["Text"]) != "")
        own = [*notes, *[Message("opening.drawn-texts", count=labels.sum())] * bool(labels.any())]
        rows = rows[~labels].rename(columns={"EntityHandle": "id"})[["id", "geometry"]].reset_index(drop=True)
        layers.append(Content(str(name), "map", drawing.path, at_hand(rows, own), drawing=True))
    return layers


def _partial_download(start: bytes) -> list[tuple[str, Message]]:
    """A WFS sends only so many features at a time, and says so at the top."""
    counts = dict(re.findall(rb'number(Matched|Returned)"?\s*[=:]\s*"?(\d+)', start))
    matched, returned = (int(counts.get(name, 0)) for name in (b"Matched", b"Returned"))
    message = Message("opening.partial-download", matched=matched, returned=returned)
    return [("partial-download", message)] if 0 < returned < matched else []


def gdal_layers(path: Path, scratch: Callable[[], Path], encoding: str | None = None) -> list[Content]:
    staged, notes = _staged(path, scratch, encoding)
    layers = []
    with _gdal(path.name, staged):
        for name, shape in pyogrio.list_layers(staged):
            try:
                info = pyogrio.read_info(staged, layer=name, **_options(staged))
            except UnicodeError:
                info = pyogrio.read_info(staged, layer=name, encoding="ISO-8859-1")
            read = partial(_read, path.name, staged, name, info["fid_column"], encoding, notes)
            own = stem_of(path) if name == staged.stem else name
            layer = Content(own, "map" if shape else "table", path, read, columns=list(info["fields"]))
            layer.warnings, layer.points = _partial_download(head(path)), str(shape).startswith(("Point", "MultiPoint"))
            if info["driver"] == "DXF":
                layers += _cad_layers(layer)
            elif name not in ("layer_styles", "qgis_projects"):
                layers.append(layer)
    return layers
