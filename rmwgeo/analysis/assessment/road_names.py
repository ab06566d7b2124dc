"""Finding a road by the name that a user types."""

from collections.abc import Iterable

from ..._errors import InputError, suggestion
from ...language import Message


def name_key(name: str) -> str:
    """What all spellings of a road's name share."""
    return " ".join(name.casefold().split())


def road_named(name: str, known: Iterable[str], origin: Message | str) -> str:
    """The known spelling of a name. `origin` says where the user gave it."""
    names = {name_key(own): own for own in set(known)}
    if name_key(name) not in names:
        hint = suggestion(name, sorted(names.values()))
        raise InputError(Message("assessment.no-such-road", origin=origin, name=name, suggestion=hint))
    return names[name_key(name)]
