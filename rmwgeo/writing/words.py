"""Tables in a reader's language: their headings, and our own words in their cells."""

import re
from typing import Any

import pandas as pd

from ..language import Message, named, number

_TOPICS = dict.fromkeys(("kind", "layer", "use", "flags"), "words") | dict.fromkeys(
    ("verdict", "area", "authority", "source", "indicator"), "law"
)
"""For the columns that hold our own words: the topic that has them."""
UNNAMED = "unnamed "
"""With the id of a link, what a model calls a road without a name."""


def in_language(text: Message | str, language: str) -> str:
    """A message in that language. Users' text stays as it is."""
    return text.text(language) if isinstance(text, Message) else text


def own_word(value: str, language: str, topic: str = "words") -> str:
    """A value that one of our layers holds, such as a kind of screen, as a reader calls it."""
    return in_language(named(topic, value), language)


def yes_or_no(value: bool) -> Message:
    return Message("words.yes" if value else "words.no")


def road_name(name: str) -> Message | str:
    return Message("maps.unnamed", id=name.removeprefix(UNNAMED)) if name.startswith(UNNAMED) else name


def heading(column: str) -> Message | str:
    if match := re.fullmatch(r"([qv])_(\w+)_([den])", column):
        return Message("headings.traffic", quantity=match[1], vehicle=match[2], period=named("words", match[3]))
    return named("headings", column)


def in_words(frame: pd.DataFrame, language: str) -> pd.DataFrame:
    """A table with our own words, never the user's, in a language."""
    spelled = {}
    for name in frame:
        if name in _TOPICS:
            words = {
                text: ", ".join(own_word(part, language, _TOPICS[name]) for part in text.split())
                for text in frame[name].dropna().unique()
            }
            spelled[name] = frame[name].map(words)
        elif pd.api.types.infer_dtype(frame[name]) == "boolean":
            spelled[name] = frame[name].map({value: setting_text(value, language) for value in (True, False)})
    return frame.assign(**spelled)


def setting_text(value: Any, language: str) -> str:
    if isinstance(value, list):
        return "; ".join(setting_text(part, language) for part in value)
    if isinstance(value, bool):
        return yes_or_no(value).text(language)
    return own_word(value, language) if isinstance(value, str) else number(value, language)
