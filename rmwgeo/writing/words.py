"""Tables in a reader's language: their headings, and our own words in their cells."""

import re
from typing import Any

import pandas as pd

from ..language import Message, named, number

_OWN_WORDS = ("kind", "verdict", "area", "layer", "use", "authority")


def in_language(text: Message | str, language: str) -> str:
    """A message in that language. Users' text stays as it is."""
    return text.text(language) if isinstance(text, Message) else text


def own_word(value: str, language: str) -> str:
    """A value that one of our layers holds, such as a verdict, as a reader calls it."""
    return in_language(named("words", value), language)


def heading(column: str) -> Message | str:
    if match := re.fullmatch(r"([qv])_(\w+)_([den])", column):
        return Message("headings.traffic", quantity=match[1], vehicle=match[2], period=named("words", match[3]))
    return named("headings", column)


def in_words(frame: pd.DataFrame, language: str) -> pd.DataFrame:
    """A table with our own words, never the user's, in a language."""
    spelled = {}
    for name in frame:
        if name in (*_OWN_WORDS, "flags"):
            words = {
                text: ", ".join(own_word(part, language) for part in text.split())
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
        return own_word("yes" if value else "no", language)
    return own_word(value, language) if isinstance(value, str) else number(value, language)


def word(text: str, language: str) -> str:
    """For the callers that do not use the catalogue yet."""
    dutch = {"edition": "editie", "Change in Lden": "Verschil in Lden", "less": "min", "km/h": "km/u"}
    return dutch.get(text) or own_word(text, language) if language == "nl" else text
