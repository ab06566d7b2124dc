"""Telling whoever listens what a long job is doing. The library itself prints nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol

from .language import Message


class Watcher(Protocol):
    """Hears how a job is going."""

    def step(self, name: Message) -> None:
        """What is being done now."""

    def note(self, message: Message) -> None:
        """Something that the user may want to know."""

    def progress(self, fraction: float) -> None:
        """The share of the tracing that is done."""


WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def step(name: Message) -> None:
    if watcher := WATCHER.get():
        watcher.step(name)


def duration(seconds: float) -> Message:
    if seconds < 100:
        return Message("common.seconds", value=max(seconds, 1))
    if seconds < 6000:
        return Message("common.minutes", value=seconds / 60)
    return Message("common.hours", value=seconds / 3600)


@contextmanager
def unwatched() -> Iterator[None]:
    """For steps that are a small part of the one that was announced."""
    token = WATCHER.set(None)
    try:
        yield
    finally:
        WATCHER.reset(token)
