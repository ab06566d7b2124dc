"""Making sure that no file or layer in a model's folder is passed over in silence."""

import fnmatch
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from .._errors import InputError
from .._files import WORK
from ..language import Message, named
from ..model.problems import Problems, Severity
from .formats.companions import datasets, stem_of
from .formats.content import Content
from .input_files import PICTURE, InputFiles
from .names import roles_by_name
from .national.ahn import named_as_heights
from .national.bag import ADDRESSES, BAG
from .national.osm import OSM
from .project import PROJECT_FILE

_OUR_FILES = re.compile(
    r"(results|compare|explain|dhuis|problems|srm1|assessment|design|variants)\.(gpkg|json)|run\.json"
)
_BESIDE_A_RUN = re.compile(
    r"(lden|laeq_[den])(_diff)?\.tif|exposure(-change)?\.csv|(eu-)?variants\.csv|results\.xlsx"
    r"|eu-(exposure|districts)(-rounded)?\.csv|health\.json|groups\.npz"
)


def input_files(folder: Path, deep: bool) -> list[Path]:
    """The data sets in a folder, less our own output and the folders of other projects."""

    def enter(inner: Path) -> bool:
        return deep and not any(
            (inner / name).exists() for name in (WORK, "run.json", "compare.json", PROJECT_FILE, "pyvenv.cfg")
        )

    written = (folder / WORK).exists() or (folder / "run.json").exists()
    return [
        path
        for path in datasets(folder, enter)
        if not _OUR_FILES.fullmatch(path.name) and not (written and _BESIDE_A_RUN.fullmatch(path.name))
    ]


def label_of(file: str, content: Content, among: Sequence[Content]) -> str:
    """What `ignore` calls a file, or one of its layers."""
    return file if len(among) == 1 else f"{file}:{content.name}"


def suggested_role(path: Path, content: Content, among: Sequence[Content]) -> str:
    """The role that the national data set, or the name of the layer or of its file, gives."""
    names = [content.name, *[stem_of(path)] * (len(among) == 1)]
    if content.kind == "raster" and any(map(named_as_heights, names)):
        return "terrain"
    return content.role or next((role for name in names for role in roles_by_name(name)), "")


def _ignored(label: str, patterns: Sequence[str]) -> bool:
    label = label.casefold()
    spelled = [pattern.replace("\\", "/").casefold().rstrip("/") for pattern in patterns]
    return any(
        label == own or label.startswith((f"{own}/", f"{own}:")) or fnmatch.fnmatchcase(label, own) for own in spelled
    )


class Usage(NamedTuple):
    """What a model has taken from its files."""

    named: Collection[Path]
    """Files that are accounted for as a whole."""
    used: Collection[tuple[Path, str]]
    ignore: Sequence[str]
    format: int
    """Of the project file. It stays valid when a later release finds more in its folder."""
    has_terrain: bool


def _and_no_terrain(message: Message) -> Message:
    return Message("common.sentences", parts=[message, Message("terrain.model-has-none")])


def report_unused(folder: Path, files: Iterable[Path], opened: InputFiles, account: Usage, problems: Problems) -> None:
    stop: Severity = "error" if account.format > 1 else "warning"
    for path in files:
        file = path.relative_to(folder).as_posix()
        if path.resolve() in account.named or _ignored(file, account.ignore):
            continue
        try:
            contents = opened.contents(path)
        except InputError as error:
            message = Message("opening.ignore-it", reason=error, file=file)
            problems.add(stop, "unreadable", "", message)
            continue
        for content in contents:
            label, role = label_of(file, content, contents), suggested_role(path, content, contents)
            if content.kind == "spare" and not _ignored(label, account.ignore):
                for code, message in content.warnings:
                    flat = content.about == PICTURE and not account.has_terrain
                    problems.add("warning", code, "", _and_no_terrain(message) if flat else message, file=label)
            if content.kind == "spare" or content.derived or (path.resolve(), content.name) in account.used:
                continue
            if _ignored(label, account.ignore) or (content.path.suffix.lower() == ".txt" and not role):
                continue
            if role:
                message = Message("opening.unused-with-role", role=named("layers", role))
                newly_known = role == ADDRESSES or (content.about in (BAG, OSM) and account.format < 3)
                problems.add("warning" if newly_known else stop, "unused-file", "", message, file=label)
            elif content.kind == "raster":
                message = Message("opening.unused-raster")
                problems.add(
                    "warning",
                    "unused-file",
                    "",
                    message if account.has_terrain else _and_no_terrain(message),
                    file=label,
                )
            else:
                problems.add("warning", "unused-file", "", Message("opening.unused"), file=label)
