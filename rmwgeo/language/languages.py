"""The languages, and the marks with which each writes numbers."""

from typing import NamedTuple


class Marks(NamedTuple):
    decimal: str
    thousands: str
    between_numbers: str
    """Separates the numbers of a list, so it must differ from the decimal mark."""


MARKS = {"nl": Marks(",", ".", "; "), "en": Marks(".", ",", ", ")}
LANGUAGES = tuple(MARKS)
ENGLISH = "en"
