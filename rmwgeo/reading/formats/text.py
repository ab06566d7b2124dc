"""The one place where bytes become text."""

import codecs
from pathlib import Path

from ..._errors import InputError
from ..._files import existing
from ...language import Message

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY = "cp1252"
LEGACY_NOTE = Message("formats.legacy-encoding")


def known_encoding(name: str) -> str:
    """`name`, if Python knows such an encoding."""
    try:
        b"a".decode(name, "ignore")
    except LookupError:
        raise InputError(Message("formats.unknown-encoding", name=name)) from None
    return name


def encoding_of(data: bytes) -> str:
    """The encoding that the bytes in `data` bear out."""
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


def read_text(path: Path, encoding: str | None = None) -> tuple[str, list[Message]]:
    """The text at `path` with plain line ends, and what was assumed. `encoding` overrules what the bytes show."""
    data = existing(path).read_bytes()
    used = known_encoding(encoding) if encoding else encoding_of(data)
    try:
        text = data.decode(used)
    except UnicodeError:
        raise InputError(Message("formats.not-text", file=path.name, encoding=used)) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, [LEGACY_NOTE] if used == LEGACY and not encoding else []


def head(path: Path, size: int = 8192) -> bytes:
    """The first `size` bytes of the file at `path`, by which its format shows."""
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(size)
