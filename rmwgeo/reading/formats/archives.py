"""Zip files, within the limit on their unpacked size."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..._errors import InputError
from ...language import Message
from ...model import limits

_MEMBERS = 10_000


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """The zip at `path`. zipfile never unpacks more than a member declares, so the declared sizes can be trusted."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > limits.UNPACKED_BYTES or len(archive.infolist()) > _MEMBERS:
                raise InputError(
                    Message(
                        "formats.zip-too-large",
                        file=path.name,
                        size=size / 2**30,
                        count=len(archive.infolist()),
                        most_size=limits.UNPACKED_BYTES / 2**30,
                        most_count=_MEMBERS,
                    )
                )
            yield archive
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, EOFError, RuntimeError) as error:
        raise InputError(Message("formats.bad-zip", file=path.name, reason=error)) from None


def gunzip(path: Path, target: Path) -> None:
    """Unpack `path` to `target`. A gzip states its size only modulo 4 GiB, so that is counted."""
    too_large = InputError(Message("formats.gzip-too-large", file=path.name, limit=limits.UNPACKED_BYTES / 2**30))
    try:
        with gzip.open(path) as packed, target.open("wb") as plain:
            while chunk := packed.read(2**24):
                if plain.tell() + len(chunk) > limits.UNPACKED_BYTES:
                    raise too_large
                plain.write(chunk)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(Message("formats.bad-gzip", file=path.name, reason=error)) from None
