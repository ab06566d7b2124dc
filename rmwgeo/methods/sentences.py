"""The sentences in the methods' results."""

from collections.abc import Iterable
from typing import Any, Self

from ..language import Message


class Sentence(str):
    """English text for Python callers. It keeps its message, so that the console and the pages can translate it."""

    message: Message

    def __new__(cls, message: Message) -> Self:
        sentence = super().__new__(cls, str(message))
        sentence.message = message
        return sentence

    def __reduce__(self) -> tuple[Any, ...]:
        return Sentence, (self.message,)


def sentences(messages: Iterable[Message | str]) -> list[str]:
    """The `messages` for a result, each once."""
    return list(dict.fromkeys(Sentence(text) if isinstance(text, Message) else text for text in messages))


def paragraph(messages: Iterable[Message | str]) -> str:
    """The `messages` in a row, each once, for a cell of a table."""
    return Sentence(Message("common.sentences", parts=sentences(messages)))


def translatable(value: Any) -> Any:
    """The message behind a `value` that is one of our sentences, else the value itself."""
    return value.message if isinstance(value, Sentence) else value
