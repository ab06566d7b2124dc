"""The sound of every group of links at every point, from which a regime makes its own sums.

It is kept as numpy's zip of arrays, in a portion for each job, and is written and read a portion at a time.
"""

import hashlib
import io
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from .._errors import InputError
from ..language import Message

GROUPS = "groups.npz"


class Sums(NamedTuple):
    """An entry for each pair of a point and a label that is heard there, in the order of the points."""

    row: np.ndarray
    label: np.ndarray
    power: np.ndarray
    """10^(LAeq/10) by day, evening and night, with shape (entries, 3)."""


class _Portion(NamedTuple):
    rows: np.ndarray
    counts: np.ndarray
    """Per row, how many entries of `group` and `power` it has."""
    group: np.ndarray
    power: np.ndarray


def summed(row: np.ndarray, label: np.ndarray, power: np.ndarray) -> Sums:
    """Add up the entries that have one row and one label. Those with a negative label are left out."""
    kept, span = label >= 0, int(label.max(initial=0)) + 1
    pairs, pair = np.unique(row[kept].astype(np.int64) * span + label[kept], return_inverse=True)
    total = np.column_stack([np.bincount(pair, period, len(pairs)) for period in power[kept].T])
    return Sums(pairs // span, pairs % span, total.astype(float))


def _checksum(archive: zipfile.ZipFile) -> str:
    return hashlib.sha256(repr([(entry.filename, entry.CRC) for entry in archive.infolist()]).encode()).hexdigest()


class GroupWriter:
    def __init__(self, file: BinaryIO | Path) -> None:
        self._archive = zipfile.ZipFile(file, "w")
        self._portions: Counter[str] = Counter()

    def add(self, layer: str, heard: Sums) -> None:
        """Keep the groups at some rows of a layer. The entries of a row follow each other."""
        if not len(heard.row):
            return
        first = np.flatnonzero(np.diff(heard.row, prepend=-1))
        counts = np.diff(first, append=len(heard.row))
        whole = (values.astype(np.min_scalar_type(values.max())) for values in (heard.row[first], counts, heard.label))
        for name, values in zip(_Portion._fields, (*whole, heard.power.astype("<f4")), strict=True):
            with self._archive.open(f"{layer}/{self._portions[layer]}/{name}.npy", "w") as member:
                np.save(member, values)
        self._portions[layer] += 1

    def abandon(self) -> None:
        """Let go of the file, so that Windows can delete it."""
        with suppress(OSError, ValueError):
            self._archive.close()

    def close(self) -> str:
        """Finish the file. Returns the checksum by which `GroupLevels` knows it."""
        self._archive.close()
        return _checksum(self._archive)


@dataclass(frozen=True, eq=False, repr=False)
class GroupLevels:
    """The physical level of every group of links at every facade point and receiver, however quiet."""

    _source: bytes | Path
    _checksum: str
    _link_groups: np.ndarray

    def sum_by(self, label: np.ndarray, layer: str = "facades", rows: np.ndarray | None = None) -> Sums:
        """Add up the links that have one label.

        Args:
            label: A whole number for each row of `inputs["roads"]`; -1 leaves the link out. Links of one `group`
                need the same label.
            layer: "facades" or "receivers". `row` in the result is the position in that layer, as the run made it.
            rows: Which rows of that layer are wanted, as a mask. The default is all.
        """
        none = Sums(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, 3)))
        row, found, power = map(np.concatenate, zip(none, *self.portions(label, layer, rows), strict=True))
        order = np.argsort(row, kind="stable")
        return Sums(row[order], found[order], power[order])

    def portions(self, label: np.ndarray, layer: str = "facades", rows: np.ndarray | None = None) -> Iterator[Sums]:
        """The same as `sum_by`, a few thousand rows at a time. No row is split over two portions."""
        of_group = self._group_labels(np.asarray(label))
        for stored in self._stored(layer):
            row, labels = np.repeat(stored.rows, stored.counts), of_group[stored.group]
            yield summed(row, labels if rows is None else np.where(np.asarray(rows)[row], labels, -1), stored.power)

    def _group_labels(self, label: np.ndarray) -> np.ndarray:
        of_group = np.full(self._link_groups.max(initial=0) + 1, -1)
        if label.shape == self._link_groups.shape:
            of_group[self._link_groups] = label
        if not np.array_equal(of_group[self._link_groups], label):
            raise InputError(Message("results.group-labels"))
        return of_group

    def _stored(self, layer: str) -> Iterator[_Portion]:
        if layer not in ("facades", "receivers"):
            raise InputError(Message("results.group-layer", layer=layer))
        damaged = InputError(
            Message("results.groups-damaged", path=GROUPS if isinstance(self._source, bytes) else self._source)
        )
        try:
            with zipfile.ZipFile(io.BytesIO(self._source) if isinstance(self._source, bytes) else self._source) as file:
                if _checksum(file) != self._checksum:
                    raise damaged
                count = sum(name.startswith(f"{layer}/") for name in file.namelist()) // len(_Portion._fields)
                for n in range(count):
                    members = (file.read(f"{layer}/{n}/{name}.npy") for name in _Portion._fields)
                    yield _Portion(*(np.load(io.BytesIO(member)) for member in members))
        except (OSError, EOFError, NotImplementedError, zipfile.BadZipFile):
            raise damaged from None
