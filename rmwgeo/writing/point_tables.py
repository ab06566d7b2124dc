"""Points as rows of a GeoPackage, encoded by a worker and copied in by SQLite. GDAL takes ten times as long.

The layout is that of OGC GeoPackage 1.2, clauses 2.1.3 (geometry) and F.3 (the index).
"""

import sqlite3
import tempfile
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

_BLOB = np.dtype([("head", "S4"), ("srs", "<i4"), ("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


_HASTY = "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF"  # a draft needs no protection


class Encoded(NamedTuple):
    database: bytes
    layouts: dict[str, dict[str, bool]]
    """Per layer its columns, and which of them are numbers."""
    rows: dict[str, int]


def encode_points(srs: int, layers: Mapping[str, Mapping[str, np.ndarray]]) -> Encoded:
    layouts = {}
    with tempfile.TemporaryDirectory() as folder, closing(sqlite3.connect(Path(folder) / "part")) as database:
        database.executescript(_HASTY)
        for name, columns in layers.items():
            blobs = np.zeros(len(columns["x"]), _BLOB)
            blobs["head"], blobs["srs"], blobs["order"], blobs["kind"] = b"GP\0\1", srs, 1, 1
            blobs["x"], blobs["y"] = columns["x"], columns["y"]
            layouts[name] = {
                column: values.dtype != object for column, values in columns.items() if column not in ("x", "y")
            }
            # The names are ours, not the user's.
            database.execute(f"CREATE TABLE {name} (geom, {', '.join(columns)})")
            cells = np.empty((len(blobs), 1 + len(columns)), object)
            for n, values in enumerate((blobs.view(f"V{_BLOB.itemsize}"), *columns.values())):
                cells[:, n] = values
            # Many rows to a statement, as each statement gives up Python's lock and must wait to get it back.
            size = min(database.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // cells.shape[1], 500)
            for part in (cells[first : first + size] for first in range(0, len(cells), size)):
                marks = ", ".join([f"(?{', ?' * len(columns)})"] * len(part))
                database.execute(f"INSERT INTO {name} VALUES {marks}", part.ravel().tolist())
        database.commit()
        return Encoded(
            (Path(folder) / "part").read_bytes(), layouts, {name: len(rows["x"]) for name, rows in layers.items()}
        )


class PointTables:
    """Appends to layers that GDAL has made. GDAL must leave the file alone until `close`."""

    def __init__(self, path: Path) -> None:
        self.database = sqlite3.connect(path, isolation_level=None)
        self.database.executescript(_HASTY)
        self.part = path.with_suffix(".part")
        # The triggers call functions that only GDAL has, so we do their work.
        self.triggers = self.database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        for name, _ in self.triggers:
            self.database.execute(f'DROP TRIGGER "{name}"')

    def append(self, encoded: Encoded, before: Mapping[str, int]) -> None:
        self.part.write_bytes(encoded.database)
        run = self.database.execute
        run("ATTACH ? AS part", [str(self.part)])
        run("BEGIN")
        for name, layout in encoded.layouts.items():
            columns, first = ", ".join(["geom", *layout]), [before[name]]
            run(f"INSERT INTO main.{name} (fid, {columns}) SELECT rowid + ?, {columns} FROM part.{name}", first)
            if is_indexed(name):
                run(f"INSERT INTO main.rtree_{name}_geom SELECT rowid + ?, x, x, y, y FROM part.{name}", first)
            run(
                "UPDATE gpkg_contents SET (min_x, min_y, max_x, max_y) = (SELECT "
                "min(min(x), ifnull(min_x, 1e99)), min(min(y), ifnull(min_y, 1e99)), "
                f"max(max(x), ifnull(max_x, -1e99)), max(max(y), ifnull(max_y, -1e99)) FROM part.{name}) "
                "WHERE table_name = ?",
                [name],
            )
            run(
                "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?",
                [first[0] + encoded.rows[name], name],
            )
        run("COMMIT")
        run("DETACH part")
        self.part.unlink()

    def close(self) -> None:
        with closing(self.database):
            for _, statement in self.triggers:
                self.database.execute(statement)


def is_indexed(layer: str) -> bool:
    return layer != "contributions"
