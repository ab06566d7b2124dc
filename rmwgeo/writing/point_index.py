"""The spatial index of a layer of points, packed in one go. Inserting them one by one costs more than all else.

The layout of the nodes is that of SQLite's R*Tree module, whose `rtreecheck` the tests run on it.
"""

import sqlite3
import struct

import numpy as np

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])  # west, east, south, north


def pack_index(database: sqlite3.Connection, layer: str, xy: np.ndarray) -> None:
    """Fill the empty index with rows 1, 2, ... They come tile by tile, so those that follow each other lie close."""
    table = f"rtree_{layer}_geom"
    size = database.execute(f"SELECT length(data) FROM {table}_node").fetchone()[0]
    room, cells = (size - 4) // _CELL.itemsize, np.zeros(len(xy), _CELL)
    cells["id"] = np.arange(len(xy)) + 1
    cells["box"] = np.nextafter(xy.astype(np.float32).repeat(2, axis=1), np.float32([-np.inf, np.inf] * 2))  # type: ignore[arg-type]
    number, depth = 2, 0
    while len(cells):
        starts = np.arange(0, len(cells), room)
        root = len(starts) == 1
        first = 1 if root else number
        nodes = (
            (first + n, (struct.pack(">HH", depth * root, len(part)) + part.tobytes()).ljust(size, b"\0"))
            for n, part in enumerate(np.split(cells, starts[1:]))
        )
        database.executemany(f"INSERT OR REPLACE INTO {table}_node VALUES (?, ?)", nodes)
        low = int(cells["id"][0])
        database.execute(
            "WITH RECURSIVE own(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM own LIMIT ?) "
            f"INSERT INTO {table}_{'parent' if depth else 'rowid'} SELECT ? + n, ? + n / ? FROM own",
            (len(cells), low, first, room),
        )
        parents = np.zeros(0 if root else len(starts), _CELL)
        if not root:
            parents["id"] = first + np.arange(len(starts))
            parents["box"][:, ::2] = np.minimum.reduceat(cells["box"][:, ::2], starts)
            parents["box"][:, 1::2] = np.maximum.reduceat(cells["box"][:, 1::2], starts)
        cells, number, depth = parents, number + len(starts), depth + 1
