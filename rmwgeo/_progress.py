"""Telling whoever listens what a long job is doing. The library itself prints nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class Watcher(Protocol):
    """Hears how a job is going."""

    def step(self, name: str) -> None:
        """What is being done now."""

    def note(self, message: str) -> None:
        """Something that the user may want to know."""

    def progress(self, fraction: float) -> None:
        """The share of the tracing that is done."""


WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def step(name: str) -> None:
    if watcher := WATCHER.get():
        watcher.step(name)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


@contextmanager
def unwatched() -> Iterator[None]:
    """For steps that are a small part of the one that was announced."""
    token = WATCHER.set(None)
    try:
        yield
    finally:
        WATCHER.reset(token)
