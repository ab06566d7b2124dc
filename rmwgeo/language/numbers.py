"""The one place where a number becomes text."""

import re

from .languages import MARKS

NO_VALUE = "–"


def number(value: float | None, language: str, form: str = ".10g") -> str:
    """A number in a language. `form` is a format specification of Python, such as ".1f" or ",.0f"."""
    if value is None or value != value:
        return NO_VALUE
    text = format(value, form)
    if not re.search("[1-9a-z]", text):
        text = format(abs(value), form)  # what rounds to zero has no minus
    marks = MARKS[language]
    return text.translate({ord("."): marks.decimal, ord(","): marks.thousands})
