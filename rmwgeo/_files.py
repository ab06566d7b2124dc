"""Small promises about single files, shared by those who read and those who write."""

import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path

from ._errors import InputError, RunError
from .language import Message

AnyPath = str | PathLike[str]
WORK = ".rmwgeo"
"""Holds the lock, the checkpoints and unfinished files."""


class IncompleteFile(OSError):
    """A library failed to write one of our files."""

    def __init__(self, message: Message) -> None:
        super().__init__(str(message))
        self.message = message


def write_failure(place: Path, error: OSError) -> RunError:
    return RunError(Message("files.write-failed", place=place, reason=error))


def sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def write_whole(path: Path, data: bytes, durable: bool = True) -> None:
    """Write one file through a draft beside it."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        if durable:
            sync(draft)
        draft.replace(path)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(Message("files.is-a-folder" if path.is_dir() else "files.missing", path=path))
    return path


def is_plain_path(path: Path) -> bool:
    """pyogrio drops all before a "!", which it takes for an archive, and would use another file."""
    import pyogrio.util  # slow to import

    return bool(pyogrio.util.vsi_path(str(path.absolute())) == str(path.absolute()))


def require_plain_path(path: Path) -> None:
    if not is_plain_path(path):
        raise InputError(Message("files.exclamation-mark", name=path.name))


def file_hashes(paths: Mapping[str, Path]) -> dict[str, str]:
    def digest(path: Path) -> str:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    return {name: digest(path) for name, path in paths.items()}
