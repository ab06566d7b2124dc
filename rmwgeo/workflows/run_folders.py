"""The files of a run, and clearing away those of variants that a new run no longer has."""

import shutil
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .._errors import InputError
from .._files import WORK
from .._progress import WATCHER
from ..language import Message
from ..running.grid import RASTERS
from ..running.group_levels import GROUPS
from ..running.results import RECORD, RESULTS
from ..stored.stored_run import read_record
from ..writing.publishing import guard_inputs, publishing

VARIANTS = "variants"
OF_A_RUN = (
    *(RESULTS, RECORD, GROUPS, "map.png", "map.qgz", "exposure.csv", "variants.csv", "variants.png"),
    *("report.html", "report.docx", "results.xlsx", "assessment.gpkg", "assessment.json", "assessment.qgz"),
    *("eu-exposure.csv", "eu-exposure-rounded.csv", "eu-districts.csv", "eu-districts-rounded.csv", "health.json"),
    *("eu-variants.csv", "eu-map.qgz", "eu-report.html", "eu-report.docx"),
    *(f"{name}.{suffix}" for name in RASTERS for suffix in ("tif", "qml")),
)
"""What a run writes in its folder, or other commands derive from it there. A new run replaces or removes them all."""


def _is_variant(folder: Path) -> bool:
    """Whether a run wrote this folder for a variant. A copy under another name is the user's."""
    try:
        return not folder.is_symlink() and str(read_record(folder).get("variant")).casefold() == folder.name.casefold()
    except (InputError, OSError):
        return False


@contextmanager
def without_stale_variants(out: Path, names: Collection[str], inputs: Collection[Path]) -> Iterator[None]:
    """If all goes well, remove the results of variants other than `names`. Files that are not ours stay."""
    current = [folder for name in names if (folder := out / VARIANTS / name).exists()]
    stale = [
        folder
        for folder in sorted((out / VARIANTS).glob("*"))
        if _is_variant(folder) and not any(map(folder.samefile, current))
    ]
    guard_inputs([folder / name for folder in stale for name in OF_A_RUN], inputs)
    with ExitStack() as stack:
        for folder in stale:
            stack.enter_context(publishing(folder, OF_A_RUN))
        yield
    for folder in stale:
        shutil.rmtree(folder / WORK, ignore_errors=True)
        with suppress(OSError):  # only an empty folder goes
            folder.rmdir()
            folder.parent.rmdir()
    if stale and (watcher := WATCHER.get()):
        watcher.note(Message("results.stale-variants", names=[folder.name for folder in stale]))
