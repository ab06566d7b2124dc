"""What a file turns out to hold, whatever its format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from ...model.layer import OPTIONAL, Layer


@dataclass(eq=False)
class Content:
    """One layer, table or raster. It is read when it is first asked for."""

    name: str
    kind: Literal["map", "table", "raster", "spare"]
    path: Path
    """Where it lies, which may be a temporary folder."""
    read: Callable[[], tuple[Any, list[str]]] = lambda: (None, [])
    """Gives the frame or raster, and what was assumed."""
    role: str = ""
    """Known for the national data sets, whose frames have our columns."""
    about: str = ""
    """The national data set; or, for what is spare, why."""
    columns: Sequence[str] = ()
    derived: bool = False
    """Made by us from other layers of its file."""
    drawing: bool = False
    """From a format that has no coordinate system and draws areas as closed lines."""
    review: Callable[[Layer], None] | None = None
    """Reports, and leaves out, what cannot be used."""

    @cached_property
    def loaded(self) -> tuple[Any, list[str]]:
        return self.read()


def at_hand(frame: Any, notes: list[str]) -> Callable[[], tuple[Any, list[str]]]:
    return lambda: (frame, notes)


def spare(name: str, path: Path, why: str) -> Content:
    return Content(name, "spare", path, about=why)


def national(name: str, path: Path, role: str, about: str, frame: Any, *notes: str, **others: Any) -> Content:
    frame = frame.assign(**{OPTIONAL: "yes"}).reset_index(drop=True)
    return Content(name, "map", path, at_hand(frame, list(notes)), role, about, **others)
