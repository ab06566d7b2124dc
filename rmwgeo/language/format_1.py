"""The fields in a problem's message, and the message in Dutch. The wordings are in messages.txt."""

import json
import re
from functools import cache, lru_cache
from pathlib import Path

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


@lru_cache(1024)
def parse_message(message: str) -> tuple[dict[str, str], str] | None:
    """A message's fields and its Dutch wording; None if it is not known."""
    return next(
        ((match.groupdict(), dutch) for pattern, dutch in _catalogue() if (match := pattern.fullmatch(message))), None
    )


def fields_of(message: str) -> str:
    """As JSON, or empty."""
    parsed = parse_message(message)
    return json.dumps(parsed[0], ensure_ascii=False) if parsed and parsed[0] else ""


def in_language(message: str, language: str) -> str:
    if language != "nl":
        return message
    if parsed := parse_message(message):
        return _FIELD.sub(lambda field: in_language(parsed[0][field[1]], language), parsed[1])
    return message.replace(", ", "; ").replace(".", ",") if re.fullmatch(r"-?[\d.]+(, [\d.]+)*", message) else message
