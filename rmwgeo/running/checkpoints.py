"""Finished jobs on disk, under the digest of all that went into them."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .._files import WORK, write_whole
from .jobs import FORMAT, Outcome


def as_checkpoint(key: str, outcome: Outcome) -> bytes:
    data = io.BytesIO()
    np.savez(data, format=FORMAT, key=key, **outcome._asdict())
    return data.getvalue()


def _current(stored: Mapping[str, np.ndarray]) -> Outcome:
    return Outcome(*(stored[name] for name in Outcome._fields))


def _format_1(stored: Mapping[str, np.ndarray]) -> Outcome:
    """It kept the slow and the fast links of a road side by side. Each becomes a group."""
    power = stored["power"]
    pair, speed = np.nonzero(power.any(axis=2))
    group = np.ravel_multi_index((stored["road"][pair], speed), (stored["road"].max(initial=0) + 1, power.shape[1]))
    return Outcome(stored["spectrum"], stored["flags"], stored["row"][pair], np.asarray(group), power[pair, speed])


_READERS = {1: _format_1, FORMAT: _current}


class Checkpoints:
    def __init__(self, out: Path, fallback: "Checkpoints | None" = None) -> None:
        """A variant falls back on the checkpoints of the unedited model, for the tiles that its edits do not reach."""
        self.fallback = fallback
        self.folder = out / WORK / "tiles"
        self.used: set[str] = set()

    def get(self, key: str) -> Outcome | None:
        """The stored outcome; None if there is none or it is damaged, which the zip's checksums show."""
        self.used.add(key)
        try:
            with np.load(io.BytesIO((self.folder / f"{key}.npz").read_bytes())) as stored:
                if stored["key"] == key:
                    return _READERS[int(stored["format"])](stored)
        except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error):
            pass
        return self.fallback.get(key) if self.fallback else None

    def put(self, key: str, checkpoint: bytes) -> None:
        # What a power cut damages is computed again, so there is no need to wait for the disk.
        write_whole(self.folder / f"{key}.npz", checkpoint, durable=False)

    def prune(self) -> None:
        """Drop what the finished run did not use."""
        for file in self.folder.glob("*"):
            if file.stem not in self.used:
                file.unlink(missing_ok=True)
