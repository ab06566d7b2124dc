"""Showing what a long command is doing: a bar on a terminal, else a line now and then, which QGIS reads."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._progress import WATCHER, duration
from .console import say

_QUIET = 2.0  # seconds between lines
_HEARTBEAT = 10.0


class Progress:
    def __init__(self) -> None:
        self.began = self.said = time.monotonic()
        self.tracing, self.percent, self.doing = 0.0, -1, ""
        self.bar: Any = None
        self.done = threading.Event()

    def _line(self, text: str) -> None:
        say(text)
        self.said = time.monotonic()

    def step(self, name: str) -> None:
        first, self.doing = not self.doing, name
        if sys.stderr.isatty():
            self._draw(description=name)
        elif first:
            self._line(f"{name}...")

    def note(self, message: str) -> None:
        self._line(message)

    def progress(self, fraction: float) -> None:
        now, percent = time.monotonic(), min(int(100 * fraction + 1e-6), 100)
        self.tracing = now if not self.tracing or percent < self.percent else self.tracing
        self.doing = "Computing"
        if sys.stderr.isatty():
            self._draw(description=self.doing, total=100, completed=percent)
        elif percent != self.percent and (percent == 100 or now - self.said > _QUIET):
            known = 0 < percent < 100 and now > self.tracing
            left = f", about {duration((now - self.tracing) * (1 / fraction - 1))} left" if known else ""
            self._line(f"Progress: {percent}%{left}")
            self.percent = percent

    def _draw(self, **state: Any) -> None:
        import rich.console
        import rich.progress

        if self.bar is None:
            console = rich.console.Console(stderr=True)
            columns = (
                rich.progress.TextColumn("{task.description}", markup=False),
                *rich.progress.Progress.get_default_columns()[1:],
            )
            self.bar = rich.progress.Progress(
                *columns,
                console=console,
                transient=True,
                speed_estimate_period=600,
                redirect_stdout=sys.stdout.isatty(),
            )
            self.bar.add_task("", total=None)
            self.bar.start()
        self.bar.update(0, **state)

    def beat(self) -> None:
        """Name the step under way, also while a library holds the main thread."""
        shown = self.doing
        while not self.done.wait(0.5):
            silent, doing = time.monotonic() - self.said, self.doing
            if silent > _HEARTBEAT or (silent > _QUIET and doing not in (shown, "Computing")):
                self._line(f"{doing}... ({duration(time.monotonic() - self.began)} so far)")
                shown = doing


@contextmanager
def watching(first_step: str = "Reading the model") -> Iterator[None]:
    progress = Progress()
    token = WATCHER.set(progress)
    progress.step(first_step)
    if not sys.stderr.isatty():
        threading.Thread(target=progress.beat, daemon=True).start()
    try:
        yield
    finally:
        progress.done.set()
        WATCHER.reset(token)
        if progress.bar:
            progress.bar.stop()
