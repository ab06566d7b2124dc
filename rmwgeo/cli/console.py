"""What the command line says: results on standard output, all else on standard error."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from .._errors import InputError
from ..language import LANGUAGES, Message, number
from ..language.languages import ENGLISH

_language = ENGLISH


def speak(language: str) -> None:
    """Choose the language of the console."""
    global _language
    if language.casefold() not in LANGUAGES:
        raise InputError(Message("console.language", language=language, known=LANGUAGES))
    _language = language.casefold()


def spoken(text: Message | str) -> str:
    """A message as the console shows it: in its language, and with flags."""
    return text.text(_language, flags=True) if isinstance(text, Message) else text


def _printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def show(text: Message | str = "") -> None:
    print(_printable(spoken(text)), flush=True)


def say(text: Message | str) -> None:
    print(_printable(spoken(text)), file=sys.stderr, flush=True)


def show_json(values: Any) -> None:
    def plain(value: Any) -> Any:
        if isinstance(value, Message):
            return spoken(value)
        if isinstance(value, dict):
            return {str(key): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        value = value.item() if hasattr(value, "item") else value
        return None if isinstance(value, float) and not abs(value) < float("inf") else value

    print(json.dumps(plain(values), indent=2))


def show_table(rows: Iterable[Sequence[Any]], decimals: int = 1) -> None:
    """Aligned columns that are never cut short. Numbers stand on the right."""

    def text(cell: Any) -> str:
        if cell is None or cell != cell:
            return "-"
        if isinstance(cell, float):
            return number(cell, _language, f".{decimals}f")
        return spoken(cell) if isinstance(cell, Message) else str(cell)

    rows = list(rows)
    columns = list(zip(*rows, strict=True))
    widths = [max(len(text(cell)) for cell in column) for column in columns]
    right = [any(isinstance(cell, int | float) and not isinstance(cell, bool) for cell in column) for column in columns]
    for row in rows:
        show(
            "  ".join(
                (str.rjust if r else str.ljust)(text(cell), w) for cell, w, r in zip(row, widths, right, strict=True)
            ).rstrip()
        )


def numbers(text: str, flag: str, form: str, count: int | None = None) -> tuple[float, ...]:
    """A list such as 1.5,4.5."""
    try:
        values = tuple(float(part) for part in text.split(","))
    except ValueError:
        values = ()
    if not values or (count and len(values) != count):
        raise InputError(Message("console.list-of-numbers", flag=flag, text=text, form=form))
    return values
