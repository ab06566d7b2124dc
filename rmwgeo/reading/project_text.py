"""Writing down what was found in a folder, as a project file."""

import json
import re
from collections.abc import Callable
from typing import Any

from ..acoustics.srm2.editions import DEFAULT_EDITION, EDITIONS
from ..language import Message
from ..law import default_limit
from ..model.schema import COLUMNS, ROLES
from .national.bag import ADDRESSES
from .project import FORMAT, ROOFS
from .survey import Entry, Survey

_SETTINGS = {
    "edition": (DEFAULT_EDITION.name, Message("init.about-edition", editions=EDITIONS.keys())),
    "reflections": (1, Message("init.about-reflections")),
    "default_ground": (0.0, Message("init.about-default-ground")),
    "grid": (10, Message("init.about-grid")),
    "road_z": ("ignore", Message("init.about-road-z")),
}


def _line(key: str, value: Any) -> str:
    return f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", r"\u007f")


def _comment(text: str) -> str:
    return "# " + re.sub(r"[\x00-\x1f\x7f]", " ", text)


def _unused_columns(entry: Entry) -> list[str]:
    if entry.frame is None or entry.about:
        return []
    own = entry.known.attributes.unknown(entry.frame.columns) if entry.known else entry.frame.columns
    used = {*entry.columns.values(), "geometry", entry.keys.get("join.key"), entry.keys.get("join.on")}
    columns = dict.fromkeys([*own, *(() if entry.table is None else entry.table.columns)])
    return [column for column in columns if column not in used and column[0] != "_"]


def project_text(survey: Survey, wording: Callable[[Message], str]) -> str:
    """The file, with its remarks as `wording` puts them."""

    def remark(message: Message) -> str:
        return _comment(wording(message))

    def key(name: str, value: Any, why: Message, chosen: bool) -> str:
        return f"{_line(name, value) if chosen else _comment(_line(name, value)):<27} {remark(why)}"

    lines = [remark(Message("init.head")), remark(Message("init.head-calculations")), _line("format", FORMAT)]
    lines += [key("crs", "EPSG:28992", Message("init.about-crs"), False)]
    lines += [remark(Message("init.check", doubt=doubt)) for doubt in survey.doubts]
    if survey.ignored:
        lines += [key("ignore", survey.ignored, Message("init.about-ignore"), True)]
        lines += [remark(Message("init.add-to-ignore", labels=map(json.dumps, survey.left)))] * bool(survey.left)
    else:
        lines += [key("ignore", survey.left, Message("init.about-ignore"), False)]
    lines += ["", "[settings]"]
    lines += [
        key(name, *survey.settings.get(name, usual), name in survey.settings) for name, usual in _SETTINGS.items()
    ]
    items = {"client": "", "author": "", "purpose": "", "limit": default_limit("lden")}
    lines += ["", "[report]", *(_comment(_line(name, value)) for name, value in items.items())]
    for entry in sorted(survey.entries, key=lambda entry: (*ROLES, ROOFS, ADDRESSES).index(entry.role)):
        lines += ["", f"[[{entry.role}]]", *(_line(name, value) for name, value in entry.keys.items())]
        order = (*COLUMNS.get(entry.role, ()), "x", "y")
        lines += [_line(f"columns.{name}", entry.columns[name]) for name in order if name in entry.columns]
        if entry.known and (given := [name for name in order if name in {*entry.supplied} - {*entry.columns}]):
            lines.append(remark(Message("init.given-by-set", source=entry.about or entry.known.name, names=given)))
        lines += [remark(Message("init.check", doubt=doubt)) for doubt in entry.doubts]
        if unused := _unused_columns(entry):
            lines.append(remark(Message("init.unused-columns", names=unused)))
    return "\n".join(lines) + "\n"
