"""The migration of messages in results of format 1, which stored English text and no code.

format_1.txt holds the wordings of that release, so it never changes.
"""

import re
from functools import cache, lru_cache
from pathlib import Path

from .message import Message

_FIELD = re.compile(r"\{(\w+)}")


@cache
def _catalogue() -> list[tuple[re.Pattern[str], str]]:
    entries = (Path(__file__).with_suffix(".txt").read_text("utf-8")).strip().split("\n\n")[1:]
    pairs = [entry.split("\n") for entry in entries]
    patterns = [
        "".join(f"(?P<{part}>.+?)" if n % 2 else re.escape(part) for n, part in enumerate(_FIELD.split(english)))
        for english, _ in pairs
    ]
    return [(re.compile(pattern, re.DOTALL), dutch) for pattern, (_, dutch) in zip(patterns, pairs, strict=True)]


def _dutch(english: str) -> str:
    for pattern, dutch in _catalogue():
        if match := pattern.fullmatch(english):
            fields = match.groupdict()
            return "".join(_dutch(fields[part]) if n % 2 else part for n, part in enumerate(_FIELD.split(dutch)))
    return english.replace(", ", "; ").replace(".", ",") if re.fullmatch(r"-?[\d.]+(, [\d.]+)*", english) else english


@lru_cache(1024)
def migrated(english: str) -> Message:
    """A stored sentence, with the Dutch that its release gave it."""
    return Message("common.format-1", en=english, nl=_dutch(english))
