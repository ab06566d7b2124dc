"""Values from users, checked by pydantic and complained of in our words."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from .._errors import InputError, suggestion
from ..language import Message, lines
from ..language.wordings import wordings_of

_TYPE_NAME = re.compile(r".*\[.*]|constrained-\w+|str|int|float|bool")
_Strict = TypeVar("_Strict", bound="Strict")


class Strict(BaseModel):
    """Values from users: no unknown keys, no NaN."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


def _keys_at(model: type[BaseModel], place: Iterable[int | str]) -> list[str]:
    """The keys that are allowed in the table at this place."""

    def inner(annotation: Any) -> Any:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(inner, get_args(annotation))), None)

    for key in place:
        if isinstance(key, str) and key in model.model_fields:
            model = inner(model.model_fields[key].annotation) or model
    return list(model.model_fields)


def _place(location: Iterable[int | str]) -> str:
    """A key such as roads.2.file. pydantic puts in the member of a union that it tried, which users never wrote."""
    keys = [key for key in location if isinstance(key, int) or not _TYPE_NAME.fullmatch(key)]
    return ".".join(str(key + 1 if isinstance(key, int) else key) for key in keys)


def _reason(item: Mapping[str, Any]) -> Message:
    context = item.get("ctx", {})
    if isinstance(context.get("error"), InputError):
        return Message("common.verbatim", text=context["error"])
    if item["type"] == "literal_error":
        return Message("strict.choice", choices=re.split(", | or ", context["expected"]))
    code = f"strict.{re.sub('_(parsing|type|from_float)$', '', item['type'])}"
    if wordings_of(code):
        return Message(code, **context)
    return Message("common.verbatim", text=item["msg"].removeprefix("Value error, "))


def complaints(model: type[BaseModel], error: ValidationError, origin: Message | str) -> Message:
    """A line for every wrong value and mistyped key."""
    found: dict[str, list[Message]] = defaultdict(list)
    for item in error.errors():
        place = _place(item["loc"])
        if item["type"] == "extra_forbidden":
            hint = suggestion(str(item["loc"][-1]), _keys_at(model, item["loc"][:-1]))
            line = Message("strict.unknown-key", key=place, hint=hint)
        elif item["type"] == "missing":
            line = Message("strict.missing-key", key=place)
        elif place:
            line = Message("strict.wrong-value", key=place, value=str(item["input"]), reason=_reason(item))
        else:
            line = Message("strict.wrong-table", reason=_reason(item))
        found[place].append(line)
    # Each member of a union complains. The one that got furthest says most.
    furthest = [place for place in found if not any(other.startswith(f"{place}.") for other in found)]
    return lines(Message("common.at", place=origin, message=line) for place in furthest for line in found[place])


def validated(model: type[_Strict], values: Mapping[str, Any], origin: Message | str) -> _Strict:
    """`origin` says where the values come from: a file, a command, a variant."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(complaints(model, error, origin)) from None
