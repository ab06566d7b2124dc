"""What GDAL does not check in a shapefile: whether it is whole, and how its text is really encoded."""

import codecs
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import InputError
from ...language import Message
from .companions import companions
from .text import LEGACY, known_encoding

_WESTERN = ("cp1252", "cp850", "cp437", "iso8859-1", "iso8859-15")
_USUAL = set("àáâäçèéêëìíîïñòóôöùúûüÉËÏÖÜß²°‘’")
_BY_LANGUAGE_BYTE = {0x01: "cp437", 0x02: "cp850", 0x64: "cp852", 0x65: "cp866", 0xC8: "cp1250", 0xC9: "cp1251"}


def require_whole(path: Path, start: bytes) -> None:
    """Refuse the shapefile at `path`, whose first bytes are `start`, if it lacks a part or is cut short."""
    if missing := {".shx", ".dbf"} - {part.suffix.lower() for part in companions(path)}:
        raise InputError(Message("formats.shapefile-part", file=path.name, parts=sorted(missing)))
    if len(start) < 100 or 2 * struct.unpack(">i", start[24:28])[0] > path.stat().st_size:
        raise InputError(Message("formats.cut-short", file=path.name))


def _stated(label: str) -> str | None:
    """Python's name for what a .cpg says, in any of the spellings of ArcGIS, QGIS and Windows."""
    digits = re.sub(r"\D", "", label)
    guesses = [f"iso8859-{digits[4:]}"] if digits.startswith("8859") else [label, f"cp{digits}"]
    for guess in ["utf-8"] if "UTF" in label.upper() or digits == "65001" else guesses:
        with suppress(LookupError, ValueError):
            return codecs.lookup(known_encoding(guess)).name
    return None


def dbase_encoding(path: Path) -> tuple[str, list[Message]]:
    """The encoding that the bytes of the shapefile at `path` bear out, and what was assumed."""
    data, page = path.with_suffix(".dbf").read_bytes(), path.with_suffix(".cpg")
    header = struct.unpack("<H", data[8:10].ljust(2, b"\0"))[0]
    text = b" ".join([*(data[at : at + 11].split(b"\0")[0] for at in range(32, header - 1, 32)), data[header:]])
    if text.isascii():
        return "ascii", []
    stated = _stated(page.read_bytes().decode("ascii", "ignore").strip("\0 \r\n")) if page.exists() else None
    stated = stated or _BY_LANGUAGE_BYTE.get(data[29])
    odd = b" ".join(re.findall(rb"[\x80-\xff]+", text))
    # A column's width can cut a character in two, so a few faults do not rule out UTF-8.
    letters = odd.decode("utf-8", "replace").replace(" ", "")
    if 2 * letters.count("\ufffd") < len(letters):
        used = "utf-8"
    elif stated not in (None, "utf-8", "ascii", *_WESTERN):
        used = str(stated)
    else:
        choices = [str(stated)] * (stated in _WESTERN) + [LEGACY, "cp850"]
        used = max(choices, key=lambda name: sum(letter in _USUAL for letter in odd.decode(name, "replace")))
    if used == (stated or "utf-8"):
        return used, []
    return used, [Message("formats.wrong-encoding", encoding=used)]


def redecoded(frame: pd.DataFrame, encoding: str) -> pd.DataFrame:
    """A frame that was read as Latin-1, which keeps every byte, in its true encoding."""

    def decoded(cell: Any) -> Any:
        return cell.encode("latin-1").decode(encoding, "replace").rstrip("\ufffd") if isinstance(cell, str) else cell

    for column in frame.columns.drop("geometry", errors="ignore") if encoding != "ascii" else ():
        if not pd.api.types.is_numeric_dtype(frame[column]):
            frame[column] = frame[column].map(decoded)
    return frame.rename(columns=decoded)
