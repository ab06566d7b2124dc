"""Zip files, within the limit on their unpacked size."""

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
