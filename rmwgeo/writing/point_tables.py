"""Points and paths as rows of a GeoPackage, encoded apart and copied in by SQLite.

The workers do the encoding, which through GDAL would fall to the one process that has the file.
The layout is that of OGC GeoPackage 1.2, clause 2.1.3.
"""

import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from .._files import write_failure

_BLOB = np.dtype([("head", "S4"), ("srs", "<i4"), ("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


_PAGE = 16_384  # bytes; with SQLite's 4,096 the calls to the system take a third of the time
_HASTY = f"PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA page_size = {_PAGE}"  # it is only a draft


class Encoded(NamedTuple):
    database: bytes
    layouts: dict[str, dict[str, np.dtype]]
    """Per layer its columns."""
    rows: dict[str, int]
    places: dict[str, np.ndarray]
    """Per layer its points; for one without an index, only the corners of their box."""


def _blobs(srs: int, columns: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The rows' geometries as they are stored, and their vertices."""
    if "geometry" in columns:
        head, shapes = b"GP\0\1" + srs.to_bytes(4, "little", signed=True), columns["geometry"]
        blobs = np.array([head + wkb for wkb in shapely.to_wkb(shapes, flavor="iso")], object)
        return blobs, shapely.get_coordinates(shapes)
    blobs = np.zeros(len(columns["x"]), _BLOB)
    blobs["head"], blobs["srs"], blobs["order"], blobs["kind"] = b"GP\0\1", srs, 1, 1
    blobs["x"], blobs["y"] = columns["x"], columns["y"]
    return blobs.view(f"V{_BLOB.itemsize}"), np.column_stack([columns["x"], columns["y"]])


@contextmanager
def _scratch_database() -> Iterator[tuple[sqlite3.Connection, Path]]:
    try:
        with tempfile.TemporaryDirectory() as folder, closing(sqlite3.connect(Path(folder) / "part")) as database:
            database.executescript(_HASTY)
            yield database, Path(folder) / "part"
    except (sqlite3.OperationalError, OSError) as error:
        raise write_failure(Path(tempfile.gettempdir()), OSError(error)) from error


def encode_points(srs: int, layers: Mapping[str, Mapping[str, np.ndarray]]) -> Encoded:
    """A layer has the columns x and y; one without an index may have `geometry` instead."""
    layouts, rows, places = {}, {}, {}
    with _scratch_database() as (database, file):
        for name, columns in layers.items():
            blobs, xy = _blobs(srs, columns)
            layouts[name] = {own: values.dtype for own, values in columns.items() if own not in ("x", "y", "geometry")}
            rows[name] = len(blobs)
            places[name] = xy if is_indexed(name) else np.array([xy.min(axis=0), xy.max(axis=0)])
            # The names are ours, not the user's.
            database.execute(f"CREATE TABLE {name} (geom, {', '.join(layouts[name])})")
            cells = np.empty((len(blobs), 1 + len(layouts[name])), object)
            for n, values in enumerate((blobs, *(columns[own] for own in layouts[name]))):
                cells[:, n] = values
            # Many rows to a statement, as each statement gives up Python's lock and must wait to get it back.
            size = min(database.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // cells.shape[1], 500)
            for part in (cells[first : first + size] for first in range(0, len(cells), size)):
                marks = ", ".join([f"(?{', ?' * len(layouts[name])})"] * len(part))
                database.execute(f"INSERT INTO {name} VALUES {marks}", part.ravel().tolist())
        database.commit()
        return Encoded(file.read_bytes(), layouts, rows, places)


class PointTables:
    """Appends to layers that GDAL has made. GDAL must leave the file alone until `close`."""

    def __init__(self, path: Path) -> None:
        self.database = sqlite3.connect(path, isolation_level=None)
        self.database.executescript(_HASTY)
        if self.database.execute("PRAGMA page_size").fetchone()[0] != _PAGE:
            self.database.execute("VACUUM")  # which applies the size, while the file is still small
        self.part = path.with_suffix(".part")
        # The triggers call functions that only GDAL has; `finish_points` does their work.
        self.triggers = self.database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        for name, _ in self.triggers:
            self.database.execute(f'DROP TRIGGER "{name}"')

    def append(self, encoded: Encoded) -> None:
        self.part.write_bytes(encoded.database)
        self.database.execute("ATTACH ? AS part", [str(self.part)])
        copies = [
            f"INSERT INTO main.{name} (geom, {', '.join(layout)}) SELECT * FROM part.{name};"
            for name, layout in encoded.layouts.items()
        ]
        self.database.executescript(f"BEGIN; {' '.join(copies)} COMMIT; DETACH part")
        self.part.unlink()

    def close(self) -> None:
        with closing(self.database):
            for _, statement in self.triggers:
                self.database.execute(statement)


def is_indexed(layer: str) -> bool:
    return layer not in ("contributions", "paths")  # their rows lie on top of each other


def finish_points(database: sqlite3.Connection, layer: str, rows: int, xy: np.ndarray) -> None:
    """What GDAL and its triggers would have kept up: the extent, the count and the index."""
    box = [*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist(), layer]
    database.execute("UPDATE gpkg_contents SET (min_x, min_y, max_x, max_y) = (?, ?, ?, ?) WHERE table_name = ?", box)
    database.execute("UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", (rows, layer))
    if is_indexed(layer):
        boxes = ((row, x, x, y, y) for row, (x, y) in enumerate(zip(xy[:, 0].data, xy[:, 1].data, strict=True), 1))
        database.executemany(f"INSERT INTO rtree_{layer}_geom VALUES (?, ?, ?, ?, ?)", boxes)
