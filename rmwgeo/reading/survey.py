"""What `init` found in a folder, and what it could not tell."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..language import Message
from ..model.values import texts
from .national.known_sets import KnownSet


@dataclass(eq=False)
class Entry:
    """One source of a project file."""

    role: str
    keys: dict[str, Any]
    label: str
    """What `ignore` calls it."""
    frame: Any = None
    columns: dict[str, str] = field(default_factory=dict)
    doubts: list[Message] = field(default_factory=list)
    about: Message | None = None
    """The national download that it comes from, as that was published."""
    known: KnownSet | None = None
    """The set that its columns show it to be, which may be an export with columns of the user's."""
    supplied: dict[str, np.ndarray] = field(default_factory=dict)
    """The columns of ours that this set fills, as texts."""
    table: pd.DataFrame | None = None
    """The traffic that is joined to it."""
    placed: bool = True
    """Whether its format can state a coordinate system."""

    @property
    def has(self) -> set[str]:
        """The columns of ours that it will have."""
        own = self.frame.columns if self.about and self.frame is not None else ()
        return {*self.columns, *self.supplied, *own, *(key.rpartition(".")[2] for key in self.keys)}

    def cells(self, name: str) -> np.ndarray:
        """The texts in one of our columns."""
        if name in self.supplied and name not in self.columns:
            return self.supplied[name]
        column = self.columns.get(name, name)
        return texts((self.table if self.table is not None and column in self.table else self.frame)[column])


@dataclass
class Survey:
    entries: list[Entry] = field(default_factory=list)
    doubts: list[Message] = field(default_factory=list)
    """Each completes the sentence 'Could not tell ...'."""
    settings: dict[str, tuple[Any, Message]] = field(default_factory=dict)
    """Values that the data ask for, each with the reason."""
    account: dict[str, Message] = field(default_factory=dict)
    """Every file and layer, with what it is used as, or why not."""
    left: list[str] = field(default_factory=list)
    """Those that `check` will ask about."""
    ignored: list[str] = field(default_factory=list)
    """Those that are left out for a reason that needs no answer."""
    choices: list[Message] = field(default_factory=list)
    faults: list[Message] = field(default_factory=list)
    spurned_raster: bool = False
    """Whether a raster was not taken as the ground."""

    def pass_over(self, label: str, why: Message | None) -> None:
        self.account[label] = Message("init.not-used", why=why)

    def leave(self, label: str, why: Message, doubt: Message) -> None:
        self.pass_over(label, why)
        self.left.append(label)
        self.doubts.append(doubt)

    def drop(self, entry: Entry, why: Message) -> None:
        self.entries.remove(entry)
        self.pass_over(entry.label, why)

    def of(self, role: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.role == role]
