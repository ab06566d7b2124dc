"""The errors that reach users as a message."""

from collections.abc import Iterable
from difflib import get_close_matches

from .language import Message


class _Explained(Exception):
    """Reads as English without flags. `message` can be put in any language, or inside another message."""

    def __init__(self, message: Message | str = "", *others: object) -> None:
        super().__init__(str(message), *others)
        self.message = message if isinstance(message, Message) else Message("common.verbatim", text=message)


class InputError(_Explained, ValueError):
    """The input cannot be used. The message says where, why and what to do."""


class RunError(_Explained, RuntimeError):
    """The input is valid but the run could not finish. Earlier results are untouched."""


def suggestion(word: str, known: Iterable[str]) -> Message:
    """A sentence that names the known word nearest to a mistyped one."""
    names = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), names, n=1, cutoff=0.5)
    if close:
        return Message("common.did-you-mean", name=names[close[0]])
    if len(names) > 25:
        return Message("common.nothing-close", name=names[get_close_matches(word.casefold(), names, 1, 0)[0]])
    return Message("common.choose-from", names=names.values())
