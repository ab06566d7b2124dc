"""Showing what a long command is doing: a bar on a terminal, else a line now and then, which QGIS reads."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._progress import WATCHER, duration
from ..language import Message
from .console import say, spoken

_QUIET = 2.0  # seconds between lines
_HEARTBEAT = 10.0
_COMPUTING = Message("console.computing")
_READING = Message("console.reading-model")


class Progress:
    def __init__(self) -> None:
        self.began = self.said = time.monotonic()
        self.tracing, self.percent, self.doing = 0.0, -1, ""
        self.bar: Any = None
        self.done = threading.Event()

    def _line(self, text: Message | str) -> None:
        say(text)
        self.said = time.monotonic()

    def step(self, name: Message) -> None:
        first, self.doing = not self.doing, spoken(name)
        if sys.stderr.isatty():
            self._draw(description=self.doing)
        elif first:
            self._line(f"{self.doing}...")

    def note(self, message: Message) -> None:
        self._line(message)

    def progress(self, fraction: float) -> None:
        now, percent = time.monotonic(), min(int(100 * fraction + 1e-6), 100)
        self.tracing = now if not self.tracing or percent < self.percent else self.tracing
        self.doing = spoken(_COMPUTING)
        if sys.stderr.isatty():
            self._draw(description=self.doing, total=100, completed=percent)
        elif percent != self.percent and (percent == 100 or now - self.said > _QUIET):
            if 0 < percent < 100 and now > self.tracing:
                left = duration((now - self.tracing) * (1 / fraction - 1))
                self._line(Message("console.progress-and-time", percent=percent, left=left))
            else:
                self._line(Message("console.progress", percent=percent))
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
            if silent > _HEARTBEAT or (silent > _QUIET and doing not in (shown, spoken(_COMPUTING))):
                self._line(Message("console.still-busy", step=doing, time=duration(time.monotonic() - self.began)))
                shown = doing


@contextmanager
def watching(first_step: Message = _READING) -> Iterator[None]:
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
