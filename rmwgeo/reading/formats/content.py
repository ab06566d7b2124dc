"""What a file turns out to hold, whatever its format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from ...language import Message
from ...model.layer import OPTIONAL, Layer


@dataclass(eq=False)
class Content:
    """One layer, table or raster. It is read when it is first asked for."""

    name: str
    kind: Literal["map", "table", "raster", "spare"]
    path: Path
    """Where it lies, which may be a temporary folder."""
    read: Callable[[], tuple[Any, list[Message]]] = lambda: (None, [])
    """Gives the frame or raster, and what was assumed."""
    role: str = ""
    """Known for the national data sets, whose frames have our columns."""
    about: Message | None = None
    """The national data set; or, for what is spare, why."""
    columns: Sequence[str] = ()
    points: bool = False
    """Whether the file states that its shapes are points."""
    derived: bool = False
    """Made by us from other layers of its file."""
    drawing: bool = False
    """From a format that has no coordinate system and draws areas as closed lines."""
    review: Callable[[Layer], None] | None = None
    """Reports, and leaves out, what cannot be used."""
    warnings: Sequence[tuple[str, Message]] = ()
    """What may affect sound but is not used, each with the code of its problem."""

    @cached_property
    def loaded(self) -> tuple[Any, list[Message]]:
        return self.read()


def at_hand(frame: Any, notes: list[Message]) -> Callable[[], tuple[Any, list[Message]]]:
    return lambda: (frame, notes)


def spare(name: str, path: Path, why: Message, **others: Any) -> Content:
    return Content(name, "spare", path, about=why, **others)


def national(name: str, path: Path, role: str, about: Message, frame: Any, *notes: Message, **others: Any) -> Content:
    frame = frame.assign(**{OPTIONAL: "yes"}).reset_index(drop=True)
    return Content(name, "map", path, at_hand(frame, list(notes)), role, about, **others)
