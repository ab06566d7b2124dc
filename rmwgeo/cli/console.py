"""What the command line says: results on standard output, all else on standard error."""

import json
import re
import sys
import time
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


class Progress:
    """A bar on a terminal; else a line now and then, which the QGIS scripts read."""

    def __init__(self) -> None:
        self.start = self.said = 0.0
        self.percent = -1
        self.bar: Any = None

    def note(self, message: str) -> None:
        say(message)

    def progress(self, fraction: float) -> None:
        from ..running.tiled_run import duration

        now, percent = time.monotonic(), min(int(100 * fraction + 1e-6), 100)
        self.start = self.start or now
        if sys.stderr.isatty():
            self._draw(percent)
        elif percent != self.percent and (percent == 100 or now - self.said > 2):
            left = (
                f", about {duration((now - self.start) * (1 / fraction - 1))} left"
                if 0 < percent < 100 and now > self.start
                else ""
            )
            say(f"Progress: {percent}%{left}")
            self.said, self.percent = now, percent

    def _draw(self, percent: int) -> None:
        import rich.console
        import rich.progress

        if self.bar is None:
            self.bar = rich.progress.Progress(console=rich.console.Console(stderr=True), speed_estimate_period=600)
            self.bar.add_task("Tracing", total=100)
            self.bar.start()
        self.bar.update(0, completed=percent)

    def close(self) -> None:
        if self.bar:
            self.bar.stop()
