"""Writing a GeoPackage in portions, with its styles inside."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyogrio.errors

from .._files import IncompleteFile, require_plain_path
from ..language import Message
from .point_tables import Encoded, PointTables, encode_points, finish_points, is_indexed
from .publishing import guard_inputs, publishing

_PORTION = 20_000
_SHAPES = {
    "buildings": "MultiPolygon",
    "contours": "MultiPolygon",
    "legal_contours": "MultiPolygon",
    "eu_contours": "MultiPolygon",
    "clusters": "MultiPolygon",
    "input_ground": "MultiPolygon",
    "districts": "MultiPolygon",
}
_SHAPES |= dict.fromkeys(("dwellings", "storeys", "zones"), "MultiPolygon")
_SHAPES |= dict.fromkeys(
    ("input_roads", "input_screens", "paths", "screens", "screens_worthwhile", "roads", "lines", "where_to_act"),
    "LineString",
)
# The table in which QGIS looks for a layer's default style.
_STYLE_TABLE = """
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME
);
INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)
VALUES ('layer_styles', 'attributes', 'layer_styles', 0);
"""
_STYLE_ROW = """
INSERT INTO layer_styles
    (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, useAsDefault)
VALUES ('', '', ?, 'geom', 'rmwgeo', ?, 1)
"""


@contextmanager
def _as_os_error(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise OSError(f"{path.name}: {error}") from error


class GeoPackage:
    def __init__(self, path: Path, tags: Mapping[str, Any]) -> None:
        self.path, self.tags = path, {name: str(value) for name, value in tags.items()}
        require_plain_path(path)
        self.rows: Counter[str] = Counter()
        self._waiting: dict[str, list[gpd.GeoDataFrame]] = defaultdict(list)
        self._begun: set[str] = set()
        self._points: PointTables | None = None
        self._places: dict[str, list[np.ndarray]] = defaultdict(list)

    def add(self, layer: str, frame: gpd.GeoDataFrame) -> None:
        self._waiting[layer].append(frame)
        self.rows[layer] += len(frame)
        if sum(map(len, self._waiting[layer])) >= _PORTION:
            self._flush(layer)

    def _release(self) -> None:
        tables, self._points = self._points, None
        if tables:
            with _as_os_error(self.path):
                tables.close()

    def abandon(self) -> None:
        """Let go of the file, so that Windows can delete it."""
        if self._points:
            self._points.database.close()

    def expect_points(self, crs: Any) -> None:
        """Set up `encode` and `add_encoded`. GDAL chooses the number by which the rows name their CRS."""
        self._crs = crs
        probe = self.path.with_name("probe.gpkg")
        write_layers(probe, {"probe": gpd.GeoDataFrame(geometry=[], crs=crs)}, {}, {})
        with _as_os_error(probe), closing(sqlite3.connect(probe)) as database:
            self.encode = partial(
                encode_points, database.execute("SELECT srs_id FROM gpkg_geometry_columns").fetchone()[0]
            )
        probe.unlink()

    def add_encoded(self, encoded: Encoded) -> None:
        for layer in [layer for layer in encoded.layouts if layer not in self._begun]:
            columns = {name: np.empty(0, kind) for name, kind in encoded.layouts[layer].items()}
            self.add(layer, gpd.GeoDataFrame(columns, geometry=[], crs=self._crs))
            self._flush(layer)
        if encoded.rows:
            with _as_os_error(self.path):
                self._points = self._points or PointTables(self.path)
                self._points.append(encoded)
            self.rows.update(encoded.rows)
            for layer, xy in encoded.places.items():
                self._places[layer].append(xy)

    def _flush(self, layer: str) -> None:
        self._release()
        frame = pd.concat(self._waiting.pop(layer), ignore_index=True)
        shape = _SHAPES.get(layer, "Point")
        options = {"SPATIAL_INDEX": "YES" if is_indexed(layer) else "NO"}
        new = {"layer_metadata": self.tags, "layer_options": options} if layer not in self._begun else {}
        # Version 1.2 opens without a warning in the GDAL of older QGIS releases.
        first = {"dataset_options": {"VERSION": "1.2"}} if not self._begun else {}
        try:
            pyogrio.write_dataframe(
                frame,
                self.path,
                layer,
                "GPKG",
                geometry_type=shape,
                promote_to_multi=shape.startswith("Multi"),
                append=not new,
                **new,
                **first,
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(f"{self.path.name}: {str(error)[-200:]}") from error
        self._begun.add(layer)

    def close(self, styles: Mapping[str, str]) -> None:
        for layer in list(self._waiting):
            self._flush(layer)
        self._release()
        with _as_os_error(self.path), closing(sqlite3.connect(self.path)) as database, database:
            database.executescript(_STYLE_TABLE)
            for layer, parts in self._places.items():
                finish_points(database, layer, self.rows[layer], np.vstack(parts))
            database.executemany(_STYLE_ROW, [(layer, styles[layer]) for layer in self.rows if layer in styles])
            # GDAL can lose a failed commit without a word. The layer names are ours, not the user's.
            whole = all(
                database.execute(f'SELECT count(*) FROM "{layer}"').fetchone()[0] == rows
                for layer, rows in self.rows.items()
            )
        if not whole:
            raise IncompleteFile(Message("files.not-whole", name=self.path.name))


def write_layers(
    path: Path, layers: Mapping[str, gpd.GeoDataFrame], tags: Mapping[str, Any], styles: Mapping[str, str]
) -> None:
    package = GeoPackage(path, tags)
    for name, frame in layers.items():
        package.add(name, frame)
    package.close(styles)


def publish_layers(
    path: Path,
    layers: Mapping[str, gpd.GeoDataFrame],
    tags: Mapping[str, Any],
    styles: Mapping[str, str],
    inputs: Iterable[Path],
) -> None:
    """Write a GeoPackage that appears whole and replaces no input."""
    guard_inputs([path], inputs)
    with publishing(path.parent) as staging:
        write_layers(staging / path.name, layers, tags, styles)
