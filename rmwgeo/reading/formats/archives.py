"""Zip files, within the limit on their unpacked size."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..._errors import InputError
from ...model import limits

_MEMBERS = 10_000


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """zipfile never unpacks more than a member declares, so the declared sizes can be trusted."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > limits.UNPACKED_BYTES or len(archive.infolist()) > _MEMBERS:
                raise InputError(
                    f"{path.name}: it unpacks to {size / 2**30:.1f} GiB in {len(archive.infolist())} files; "
                    "the limit is "
                    f"{limits.UNPACKED_BYTES / 2**30:g} GiB in {_MEMBERS}. Unpack it yourself and keep what you need."
                )
            yield archive
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path.name}: the file cannot be unpacked ({error}). Save or download it again, without a password."
        ) from None


def gunzip(path: Path, target: Path) -> None:
    """A gzip states its size only modulo 4 GiB, so it is counted as well."""
    too_large = InputError(
        f"{path.name}: it unpacks to more than the limit of {limits.UNPACKED_BYTES / 2**30:g} GiB. Unpack it yourself."
    )
    try:
        with gzip.open(path) as packed, target.open("wb") as plain:
            while chunk := packed.read(2**24):
                if plain.tell() + len(chunk) > limits.UNPACKED_BYTES:
                    raise too_large
                plain.write(chunk)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"{path.name}: the file cannot be unpacked ({error}). Save or download it again.") from None
