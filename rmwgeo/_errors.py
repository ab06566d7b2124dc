"""The errors that reach users as a message."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input cannot be used. The message says where, why and what to do."""


class RunError(RuntimeError):
    """The input is valid but the run could not finish. Earlier results are untouched."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that names the known word nearest to a mistyped one."""
    names = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), names, n=1, cutoff=0.5)
    if close:
        return f"Did you mean '{names[close[0]]}'?"
    if len(names) > 25:
        return f"Nothing is close; the nearest is '{names[get_close_matches(word.casefold(), names, 1, 0)[0]]}'."
    return f"Choose from: {', '.join(names.values())}."
