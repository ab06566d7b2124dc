"""Reading vector files. Whatever GDAL would stumble over or write beside is copied aside first."""

import re
import shutil
import struct
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyogrio
import pyogrio.errors
import pyogrio.util
import pyproj

from ..._errors import InputError
from ..._files import existing, is_plain_path
from .archives import open_zip
from .text import LEGACY, LEGACY_NOTE, known_encoding, read_text

VECTORS = (".shp", ".gpkg", ".geojson", ".json", ".gml", ".fgb", ".sqlite", ".zip")
_SIDECARS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".gml": (".xsd",)}
_SIGNATURES = {".gpkg": b"SQLite", ".sqlite": b"SQLite", ".fgb": b"fgb", ".shp": b"\0\0\x27\x0a"}
_FAULTS = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    pyproj.exceptions.CRSError,
    UnicodeError,
    IndexError,
)
# Or ids lose their leading zeros, and an .aux.xml appears beside the user's file.
_WHILE_READING = {"GML_FIELDTYPES": "ALWAYS_STRING", "GDAL_PAM_ENABLED": False}
_ANSI_DRIVERS = (0, 0x57)  # language bytes of a .dbf that say nothing


def companions(path: Path) -> list[Path]:
    """A file and the files that belong to it, in whatever letter case."""
    names = {(path.stem + suffix).casefold() for suffix in _SIDECARS.get(path.suffix.lower(), ())}
    return [
        path,
        *(sorted(other for other in path.parent.iterdir() if other.name.casefold() in names) if names else []),
    ]


def _staged(path: Path, scratch: Path, encoding: str | None) -> tuple[Path, list[str]]:
    """A path that GDAL reads correctly and may write beside, and what was assumed."""
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        start = file.read(100)
    if not start.startswith(_SIGNATURES.get(suffix, b"")):
        raise InputError(f"{path.name}: this is not a valid {suffix} file. Export it again from your GIS.")
    if suffix == ".shp":
        missing = {".shx", ".dbf"} - {part.suffix.lower() for part in companions(path)}
        if missing:
            raise InputError(
                f"{path.name}: its {' and '.join(sorted(missing))} file is missing. Copy all parts of the shapefile."
            )
        if len(start) < 100 or 2 * struct.unpack(">i", start[24:28])[0] > path.stat().st_size:
            raise InputError(f"{path.name}: the file is cut short. Copy or export it again.")
    elif suffix in _SIGNATURES and is_plain_path(path):
        return path.absolute(), []
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for part in companions(path):
        shutil.copyfile(part, folder / f"data{part.suffix.lower()}")
    copy, notes = folder / f"data{suffix}", list[str]()
    if suffix in (".geojson", ".json"):
        text, notes = read_text(path, encoding)
        if not text.lstrip().startswith("{"):
            raise InputError(f"{path.name}: this is not GeoJSON. Export it again from your GIS.")
        copy.write_text(text, "utf-8")
    return copy, notes


@contextmanager
def opened(path: Path, encoding: str | None = None) -> Iterator[dict[str, tuple[Path, str, list[str]]]]:
    """The layers in a file or zip, by name: where GDAL finds each, under which name, and what was assumed."""
    if existing(path).suffix.lower() not in VECTORS:
        raise InputError(f"{path.name}: this kind of file is not read as a map layer. Use one of {', '.join(VECTORS)}.")
    with tempfile.TemporaryDirectory() as scratch:
        files = [path]
        if path.suffix.lower() == ".zip":
            with open_zip(path) as archive:
                archive.extractall(scratch)
            files = sorted(p for p in Path(scratch).rglob("[!.]*") if p.suffix.lower() in VECTORS[:-1] and p.is_file())
        previous = {name: pyogrio.get_gdal_config_option(name) for name in _WHILE_READING}
        pyogrio.set_gdal_config_options(_WHILE_READING)
        try:
            layers: dict[str, tuple[Path, str, list[str]]] = {}
            for file in files:
                staged, notes = _staged(file, Path(scratch), encoding)
                for name in _layer_names(staged):
                    label = file.stem if name == "data" and staged.stem == "data" else name
                    label = f"{file.relative_to(scratch).as_posix()}:{name}" if label in layers else label
                    layers[label] = staged, name, notes
            yield layers
        except _FAULTS as error:
            reason = re.sub(re.escape(scratch) + r"\S*", path.name, str(error)).split(";")[0].rstrip(". ")
            raise InputError(
                f"{path.name}: the file cannot be read ({reason}). Export it again from your GIS."
            ) from None
        finally:
            pyogrio.set_gdal_config_options(previous)


def _options(path: Path) -> dict[str, Any]:
    return {"DOWNLOAD_SCHEMA": "NO", "WRITE_GFS": "NO"} if path.suffix == ".gml" else {}


def _layer_names(path: Path) -> list[str]:
    if path.suffix == ".gml":
        # pyogrio cannot list layers with options, and without this one GDAL may fetch a schema.
        import fiona

        try:
            return list(fiona.listlayers(path, **_options(path)))
        except fiona.errors.FionaError as error:
            raise pyogrio.errors.DataSourceError(str(error)) from None
    with warnings.catch_warnings(action="ignore"):
        return [name for name, kind in pyogrio.list_layers(path) if kind is not None]


def layer_names(path: Path) -> list[str]:
    with opened(path) as layers:
        return list(layers)


def _shapefile_encoding(path: Path) -> tuple[str | None, list[str]]:
    """The encoding to force on GDAL, or None where the shapefile rightly states its own."""
    data, stated = path.with_suffix(".dbf").read_bytes(), path.with_suffix(".cpg")
    cells = data[struct.unpack("<H", data[8:10].ljust(2, b"\0"))[0] :]
    label = stated.read_bytes().decode("ascii", "ignore").strip().upper() if stated.exists() else ""
    if (label and "UTF" not in label) or (not label and data[29:30] and data[29] not in _ANSI_DRIVERS):
        return None, []
    try:
        cells.decode("utf-8")
    except UnicodeDecodeError:
        return LEGACY, [LEGACY_NOTE]
    return "UTF-8", []


def _has_curves(path: Path, layer: str) -> bool:
    if path.suffix.lower() in (".shp", ".geojson", ".json"):
        return False
    quoted = layer.replace("\\", "\\\\").replace('"', '\\"')
    sql = f'SELECT DISTINCT OGR_GEOMETRY FROM "{quoted}"'
    kinds = pyogrio.read_dataframe(path, sql=sql, sql_dialect="OGRSQL", read_geometry=False, **_options(path))
    return any(re.search("CURVE|CIRCULAR", str(kind)) or kind == "MULTISURFACE" for kind in kinds.to_numpy().ravel())


def read_vector(
    path: Path, layer: str | None = None, encoding: str | None = None, role: str = ""
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """One layer, and what was assumed or converted. Without a name: the only layer, or the one named as the role."""
    with opened(path, encoding) as layers:
        wanted = layer or (next(iter(layers)) if len(layers) == 1 else role)
        label = next((name for name in layers if name.casefold() == wanted.casefold()), None)
        if label is None:
            problem = (
                f"there is no layer '{layer}'"
                if layer
                else "it is unclear which layer to read"
                if layers
                else "it holds no map layer"
            )
            raise InputError(
                f"{path.name}: {problem}. " + (f"Name one of: {', '.join(layers)}." if layers else "Check the file.")
            )
        staged, name, notes = layers[label]
        options = _options(staged)
        if staged.suffix == ".shp":
            options["encoding"], notes = (known_encoding(encoding), []) if encoding else _shapefile_encoding(staged)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            key = pyogrio.read_info(staged, layer=name, **options)["fid_column"]
            frame = pyogrio.read_dataframe(staged, layer=name, fid_as_index=True, on_invalid="fix", **options)
            if _has_curves(staged, name):
                notes = [*notes, "Curves were turned into short straight segments."]
        said = {str(warning.message) for warning in caught if warning.category in (RuntimeWarning, UserWarning)}
        notes = [
            *notes,
            *sorted({"M values were ignored." if "(M)" in text else f"GDAL: {text}" for text in said})[:5],
        ]
        if key and key.casefold() not in map(str.casefold, frame.columns):
            frame[key] = frame.index  # a GeoPackage's key column is often the user's id
        if frame.crs is None and staged.suffix == ".gml":
            frame = frame.set_crs(_gml_crs(staged))
    return frame.reset_index(drop=True), notes


def _gml_crs(path: Path) -> int | None:
    """GDAL misses a CRS that only the geometries state."""
    codes = set(re.findall(rb'srsName="[^"]*(?:EPSG|epsg)[^"]*?(\d+)"', path.read_bytes()))
    return int(codes.pop()) if len(codes) == 1 else None
