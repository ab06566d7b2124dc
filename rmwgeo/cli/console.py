"""What the command line says: results on standard output, all else on standard error."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from .._errors import InputError


def _printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def show(text: str = "") -> None:
    print(_printable(text), flush=True)


def say(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


def show_json(values: Any) -> None:
    def plain(value: Any) -> Any:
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
        return (
            "-"
            if cell is None or cell != cell
            else f"{round(cell, decimals) + 0.0:.{decimals}f}"
            if isinstance(cell, float)
            else str(cell)
        )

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
        raise InputError(f"{flag}: '{text}' cannot be read. Write {form}, with decimal points and commas between.")
    return values
