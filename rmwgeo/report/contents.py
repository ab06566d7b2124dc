"""The contents of a document in one language, apart from how HTML or Word shows them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import pandas as pd

from ..language import Message, number
from ..model.values import as_text
from .pages import png

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Text = Message | str
Mark = Literal["", "over", "exceeds"]
"""Of a cell: above the value that the law aims for, or above the most that it allows."""
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Heading(NamedTuple):
    kind: Literal["chapter", "section", "annex"]
    number: str
    text: str


class Paragraph(NamedTuple):
    kind: Literal["text", "lead", "notice", "note"]
    text: str


class Bullets(NamedTuple):
    items: list[str]


class Fact(NamedTuple):
    label: str
    text: str
    open: bool
    """The author has yet to fill it in."""


class Facts(NamedTuple):
    items: list[Fact]


class Caption(NamedTuple):
    word: str
    number: int
    text: str


class Picture(NamedTuple):
    caption: Caption
    png: bytes


class Head(NamedTuple):
    text: str
    numeric: bool
    group: str
    """A heading over this column and its neighbours of the same group."""


class Row(NamedTuple):
    cells: list[tuple[str, Mark]]
    continues: bool
    """It belongs with the row above it."""


class Table(NamedTuple):
    caption: Caption
    head: list[Head]
    rows: list[Row]

    def groups(self) -> list[tuple[str, int]]:
        """The upper row of the head, as texts with the columns that each spans. Empty without groups."""
        spans: list[tuple[str, int]] = []
        for column in self.head:
            joins = spans and column.group and spans[-1][0] == column.group
            spans.append((column.group, spans.pop()[1] + 1 if joins else 1))
        return spans if any(text for text, _ in spans) else []


Block = Heading | Paragraph | Bullets | Facts | Picture | Table


class Column(NamedTuple):
    name: str
    heading: Text
    form: str | None = None
    """The format of its numbers; None for text."""
    group: Text = ""
    once: bool = False
    """Such columns are left empty in a row where they all repeat the row above."""


@dataclass
class Contents:
    """A document under construction. It numbers the chapters, tables and figures as they are added."""

    language: str
    title: str = ""
    subtitle: str = ""
    blocks: list[Block] = field(default_factory=list)

    def written(self, text: Any) -> str:
        return _NOT_IN_XML.sub(" ", text.text(self.language) if isinstance(text, Message) else as_text(text))

    def capitalised(self, text: Text) -> str:
        written = self.written(text)
        return written[:1].upper() + written[1:]

    def _count(self, kind: str, blocks: Iterable[Block]) -> int:
        return sum(isinstance(block, Heading) and block.kind == kind for block in blocks)

    def chapter(self, title: Text) -> None:
        count = self._count("chapter", self.blocks)
        self.blocks.append(Heading("chapter", str(count + 1), self.written(title)))

    def section(self, title: Text) -> None:
        last = [block for block in self.blocks if isinstance(block, Heading)][-1]
        chapter, _, section = last.number.partition(".")
        self.blocks.append(Heading("section", f"{chapter}.{int(section or 0) + 1}", self.written(title)))

    def annex(self, title: Text) -> None:
        self.blocks.append(Heading("annex", ascii_uppercase[self._count("annex", self.blocks)], self.written(title)))

    def paragraph(self, *sentences: Text | None, kind: Literal["text", "lead", "notice", "note"] = "text") -> None:
        """Sentences that are None or empty are left out, and so is a paragraph of only those."""
        if text := " ".join(self.written(sentence) for sentence in sentences if sentence):
            self.blocks.append(Paragraph(kind, text))

    def bullets(self, items: Iterable[Text]) -> None:
        if texts := [self.written(item) for item in items]:
            self.blocks.append(Bullets(texts))

    def facts(self, items: Iterable[tuple[Text, Text | None]]) -> None:
        """Labels with their values. None is a value that the author has yet to give."""
        facts = [
            Fact(self.written(label), self.written(Message("report.open") if text is None else text), text is None)
            for label, text in items
        ]
        self.blocks += [Facts(facts)] if facts else []

    def _caption(self, word: Message, kind: type, text: Text) -> Caption:
        return Caption(
            self.written(word), 1 + sum(isinstance(block, kind) for block in self.blocks), self.written(text)
        )

    def figure(self, figure: "Figure", caption: Text) -> None:
        self.blocks.append(Picture(self._caption(Message("report.figure"), Picture, caption), png(figure)))

    def table(
        self,
        caption: Text,
        frame: pd.DataFrame,
        columns: Sequence[Column],
        marks: Mapping[str, Sequence[Mark]] | None = None,
        most: int | None = None,
    ) -> None:
        """Columns that the frame lacks or leaves empty are left out. Rows beyond `most` are counted in a note."""
        if not len(frame):
            return
        shown, marks = frame.iloc[:most], marks or {}
        columns = [
            own for own in columns if own.name in frame and (frame[own.name].notna() & frame[own.name].ne("")).any()
        ]
        texts = [
            [number(value, self.language, own.form) if own.form else self.written(value) for value in values]
            for own in columns
            for values in [shown[own.name].astype(float if own.form else object).tolist()]
        ]
        keys, rows = [n for n, own in enumerate(columns) if own.once], []
        for row in range(len(shown)):
            same = [row > 0 and texts[n][row] == texts[n][row - 1] for n in keys]
            cells = [
                ("" if own.once and all(same) else texts[n][row], marks[own.name][row] if own.name in marks else "")
                for n, own in enumerate(columns)
            ]
            rows.append(Row(cells, bool(same) and same[0]))
        head = [Head(self.written(own.heading), own.form is not None, self.written(own.group)) for own in columns]
        self.blocks.append(Table(self._caption(Message("report.table"), Table, caption), head, rows))
        if len(frame) > len(shown):
            self.paragraph(Message("report.more-rows", shown=len(shown), count=len(frame)), kind="note")
