"""An output folder in which files appear whole, or not at all."""

import errno
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from .._errors import InputError
from .._files import WORK, sync, write_failure, write_whole
from ..language import Message

_LONGEST_NAME = 90  # a checkpoint's draft, with its folder
_FOLLOWERS = (".aux.xml", "-wal", "-shm", ".ovr")  # GDAL and SQLite would apply these to the new file


def guard_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    if clash := {path.resolve() for path in outputs} & {path.resolve() for path in inputs}:
        raise InputError(Message("files.input-overwritten", path=clash.pop()))


def _roll_back(folder: Path) -> None:
    """Undo a swap that was cut off: `displaced` exists only while one is under way."""
    displaced = folder / WORK / "displaced"
    if displaced.exists():
        with suppress(FileNotFoundError):
            for name in (displaced / ".arriving").read_text("utf-8").splitlines():
                (folder / name).unlink(missing_ok=True)
            (displaced / ".arriving").unlink()
        for file in displaced.iterdir():
            file.replace(folder / file.name)
        displaced.rmdir()


def _swap(folder: Path, staging: Path, outdated: Iterable[str]) -> None:
    # The record of a run leaves first and arrives last, so a mixed set never passes for a run.
    new = sorted((file.name for file in staging.iterdir()), key=lambda name: name.endswith(".json"))
    old = sorted({*new, *outdated}, key=lambda name: not name.endswith(".json"))
    for name in new:
        sync(staging / name)
    displaced = folder / WORK / "displaced"
    displaced.mkdir()
    try:
        for name in (name + suffix for name in old for suffix in ("", *_FOLLOWERS)):
            if (folder / name).is_file():
                (folder / name).replace(displaced / name)
        write_whole(displaced / ".arriving", "\n".join(new).encode())
        for name in new:
            (staging / name).replace(folder / name)
        displaced.replace(staging / "displaced")
    except BaseException:
        _roll_back(folder)
        raise


def _require_usable(folder: Path, replaced: Iterable[str]) -> None:
    """Find out now what would fail after hours: Windows limits paths, and will not replace a file that is open."""
    try:
        (probe := folder / WORK / ("x" * _LONGEST_NAME)).touch()
    except OSError as error:
        if error.errno not in (errno.ENAMETOOLONG, errno.ENOENT, errno.EINVAL):
            raise
        raise InputError(Message("files.path-too-long", folder=folder)) from None
    probe.unlink()
    for path in (folder / name for name in replaced if (folder / name).is_file()):
        try:
            path.rename(path)
        except PermissionError:
            raise InputError(Message("files.open-elsewhere", path=path)) from None


@contextmanager
def publishing(folder: Path, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Give a staging folder whose files replace those in `folder` if all goes well. `outdated` then go too."""
    try:
        (folder / WORK).mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / WORK / "lock")
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(Message("files.locked", folder=folder)) from None
    except OSError as error:
        raise InputError(Message("files.unusable-folder", folder=folder, reason=error.strerror)) from None
    try:
        _roll_back(folder)
        _require_usable(folder, outdated)
        # Not mkdtemp: on Windows its files stay closed to colleagues, also after they have moved out.
        staging = folder / WORK / f"staging-{uuid.uuid4().hex[:8]}"
        staging.mkdir()
        yield staging
        _swap(folder, staging, outdated)
    except OSError as error:
        raise write_failure(folder, error) from error
    finally:
        for leftover in (folder / WORK).glob("staging-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        lock.release()
