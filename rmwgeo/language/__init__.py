"""Every sentence that a user reads, by code, and numbers as each language writes them. Private."""

from .languages import LANGUAGES
from .message import Message, lines, named
from .numbers import number

__all__ = ["LANGUAGES", "Message", "lines", "named", "number"]
