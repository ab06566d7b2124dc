"""Which files belong together, as the parts of a shapefile do."""

import re
from collections.abc import Callable
from pathlib import Path

_SIDECARS = {
    ".shp": ".shx .dbf .prj .cpg .sbn .sbx .qix .qpj",
    ".dbf": ".cpg",
    ".tab": ".dat .id .map .ind",
    ".mif": ".mid",
    ".gml": ".xsd",
    ".csv": ".csvt .prj",
    ".asc": ".prj",
    ".xyz": ".prj",
    ".bil": ".hdr .prj",
    ".flt": ".hdr .prj",
    ".tif": ".tfw .prj",
    ".tiff": ".tfw .prj",
}


def unzipped_name(path: Path) -> Path:
    """The file name of `path`, without .gz."""
    return Path(path.stem if path.suffix.lower() == ".gz" else path.name)


def stem_of(path: Path) -> str:
    """The name of `path` without its suffixes: "roads" for roads.shp.zip."""
    return re.sub(r"(?i)\.(shp|gdb|city)$", "", unzipped_name(path).stem)


def _sidecar_names(path: Path) -> set[str]:
    name = unzipped_name(path)
    return {(name.stem + suffix).casefold() for suffix in _SIDECARS.get(name.suffix.lower(), "").split()}


def is_dataset(path: Path) -> bool:
    """Whether `path` is a file, or a folder that is one data set."""
    return path.is_file() or (path.is_dir() and path.suffix.lower() == ".gdb")


def companions(path: Path) -> list[Path]:
    """The files of the data set at `path`, in whatever letter case."""
    if path.is_dir():
        return sorted(part for part in path.iterdir() if part.is_file() and part.suffix != ".lock")
    names = _sidecar_names(path)
    others = path.parent.iterdir() if names else ()
    return [path, *sorted(other for other in others if unzipped_name(other).name.casefold() in names)]


def datasets(folder: Path, enter: Callable[[Path], bool]) -> list[Path]:
    """The data sets in a folder, and in the folders under it that may be entered, without their sidecars."""
    paths = sorted(path for path in folder.iterdir() if path.name[0] not in ".~" and path.name != "__MACOSX")
    sidecars = set().union(*map(_sidecar_names, paths))
    found = [path for path in paths if is_dataset(path) and unzipped_name(path).name.casefold() not in sidecars]
    for path in paths:
        if path.is_dir() and not is_dataset(path) and not path.is_symlink() and enter(path):
            found += datasets(path, enter)
    return found
