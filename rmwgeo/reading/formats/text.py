"""The one place where bytes become text."""

import codecs
from pathlib import Path

from ..._errors import InputError
from ..._files import existing

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY = "cp1252"
LEGACY_NOTE = (
    'The text is not UTF-8 and was read as Windows-1252. If names look wrong, set encoding = "cp850" or another.'
)


def known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except LookupError:
        raise InputError(f"'{name}' is not an encoding. Use a name such as utf-8, cp1252 or cp850.") from None
    return name


def encoding_of(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    start = data[:2000]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return LEGACY
    return "utf-8"


def read_text(path: Path, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text with plain line ends, and what was assumed to get it."""
    data = existing(path).read_bytes()
    used = known_encoding(encoding) if encoding else encoding_of(data)
    try:
        text = data.decode(used)
    except UnicodeError:
        raise InputError(f"{path.name}: this is not text in {used}. Save it as UTF-8, or name its encoding.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, [LEGACY_NOTE] if used == LEGACY and not encoding else []


def head(path: Path, size: int = 8192) -> bytes:
    """The first bytes of a file, by which its format shows."""
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(size)
