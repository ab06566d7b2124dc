"""A message: a code from the catalogue with the values of its fields. It becomes text only where it is shown.

A wording may hold:

    {road}                  a field: text as it is, a number or another message in the language, a list with commas
    {speed:g} {count:,}     a number with a format specification of Python
    {names:and} {names:or}  a list that ends in that word; {parts:lines} and {parts:sentences} join otherwise
    {count|link|links}      the singular if that field is 1 or holds one item, else the plural
    {--max-distance}        that flag on the console, and `max_distance` elsewhere
    {--no-grid|grid=None}   the same, where Python spells it otherwise
"""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, TypeAlias

from .languages import ENGLISH, MARKS
from .numbers import number
from .wordings import wordings_of

Field: TypeAlias = "str | int | float | None | Message | tuple[Field, ...]"
PLACEHOLDER = re.compile(r"\{(?P<name>[\w-]+)(?::(?P<form>[^{}|]+)|\|(?P<choices>[^{}]*))?}")
_JOINTS = {"lines": "\n", "sentences": " "}


@dataclass(frozen=True, init=False)
class Message:
    code: str
    fields: tuple[tuple[str, Field], ...]

    def __init__(self, code: str, /, **fields: object) -> None:
        if not wordings_of(code):
            raise KeyError(f"the catalogue has no message {code}")
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "fields", tuple((name, _plain(value)) for name, value in fields.items()))

    def __str__(self) -> str:
        return self.text(ENGLISH)

    def text(self, language: str, *, flags: bool = False) -> str:
        """The message in a language. With `flags` it names settings as the command line does."""
        wordings = wordings_of(self.code)
        return PLACEHOLDER.sub(
            lambda place: self._filled(place, language, flags), wordings.get(language, wordings[ENGLISH])
        )

    def shown_fields(self) -> dict[str, str]:
        """Each field as the English message shows it."""
        places = PLACEHOLDER.finditer(wordings_of(self.code)[ENGLISH])
        shown = (place for place in places if place["choices"] is None and not place["name"].startswith("--"))
        return {place["name"]: self._filled(place, ENGLISH, False) for place in shown}

    def _filled(self, place: re.Match[str], language: str, flags: bool) -> str:
        name, choices = place["name"], place["choices"]
        if name.startswith("--"):
            return name if flags else f"`{choices or name[2:].replace('-', '_')}`"
        value = dict(self.fields)[name]
        if choices is not None:
            return choices.split("|")[(len(value) if isinstance(value, tuple) else value) != 1]
        return _shown(value, place["form"], language, flags)

    def to_json(self) -> str:
        """For a file, from which a later release can show it in any language."""
        return json.dumps(_stored(self), ensure_ascii=False)

    @staticmethod
    def from_json(stored: str, english: str) -> "Message":
        """A stored message. Where the catalogue no longer fits it, its stored English stands in."""
        try:
            message: Message = _restored(json.loads(stored))
            for language in MARKS:
                message.text(language)
        except (KeyError, ValueError, TypeError, AttributeError):
            return Message("common.verbatim", text=english)
        return message


def lines(parts: Iterable[Message]) -> Message:
    """Several messages as one, a line each."""
    return Message("common.lines", parts=parts)


def named(topic: str, name: str) -> "Message | str":
    """One of our own words, as a field. A name that the topic lacks is the user's, and stays as it is."""
    return Message(f"{topic}.{name}") if wordings_of(f"{topic}.{name}") else name


def _plain(value: Any) -> Field:
    if value is None or isinstance(value, Message):
        return value
    if isinstance(getattr(value, "message", None), Message):  # one of our errors
        return _plain(value.message)
    if isinstance(value, str | PathLike | Exception | bool | Mapping):
        return str(value)
    if getattr(value, "ndim", None) == 0:
        return _plain(value.item())
    if isinstance(value, int | float):
        return value
    return tuple(map(_plain, value)) if isinstance(value, Iterable) else str(value)


def _shown(value: Field, form: str | None, language: str, flags: bool) -> str:
    if isinstance(value, Message):
        return value.text(language, flags=flags)
    if isinstance(value, str):
        return value
    if not isinstance(value, tuple):
        return number(value, language, form or ("d" if isinstance(value, int) else ".10g"))
    of_items = None if form in (*_JOINTS, "and", "or") else form
    parts = [_shown(item, of_items, language, flags) for item in value]
    if form in ("and", "or") and len(parts) > 1:
        parts[-2:] = [Message(f"common.{form}", first=parts[-2], second=parts[-1]).text(language)]
    comma = MARKS[language].between_numbers if any(isinstance(item, float) for item in value) else ", "
    return _JOINTS.get(form or "", comma).join(part for part in parts if part)


def _stored(value: Field) -> Any:
    if isinstance(value, Message):
        return {"code": value.code, "fields": {name: _stored(field) for name, field in value.fields}}
    return [_stored(item) for item in value] if isinstance(value, tuple) else value


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        return Message(value["code"], **{name: _restored(field) for name, field in value["fields"].items()})
    return [_restored(item) for item in value] if isinstance(value, list) else value
