"""Writing down what was found in a folder, as a project file."""

import json
import re
from typing import Any

from ..model.schema import COLUMNS, ROLES
from .discovery import Survey
from .project import ROOFS


def _line(key: str, value: Any) -> str:
    return f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", r"\u007f")


def _comment(text: str) -> str:
    return "# " + re.sub(r"[\x00-\x1f\x7f]", " ", text)


_HEAD = """\
# A project file for rmwgeo. Read the lines marked CHECK, then run `rmwgeo check` on this folder.
# A column can be a name or a calculation: columns.height = "hoogte_cm / 100".
format = 2
# crs = "EPSG:28992"        # for layers that state no coordinate system"""


_SETTINGS = {
    "edition": ('"2002"', "2002, 2006 or 2012"),
    "reflections": ("1", "how often a path may be mirrored"),
    "default_ground": ("0.0", "outside the ground areas: 0 is hard, 1 is soft"),
    "grid": ("10", "cell size in metres, or false"),
    "road_z": ('"ignore"', 'or "absolute", or "relative" to the ground'),
}


_REPORT = """\
[report]
# client = ""
# author = ""
# purpose = ""
# limit = 48"""


def project_text(survey: Survey) -> str:
    lines = [
        _HEAD,
        *(_comment(f"CHECK: could not tell {doubt}") for doubt in survey.doubts),
        _comment(_line("ignore", survey.left) + "   # files and layers to leave out on purpose"),
        "",
        "[settings]",
    ]
    for name, (value, why) in _SETTINGS.items():
        chosen = survey.settings.get(name)
        lines.append(
            f"{_line(name, chosen[0]):<27} # {chosen[1]}" if chosen else f"{f'# {name} = {value}':<27} # {why}"
        )
    lines += ["", _REPORT]
    for entry in sorted(survey.entries, key=lambda entry: (*ROLES, ROOFS).index(entry.role)):
        lines += ["", f"[[{entry.role}]]", *(_line(key, value) for key, value in entry.keys.items())]
        order = (*COLUMNS.get(entry.role, ()), "x", "y")
        lines += [_line(f"columns.{name}", entry.columns[name]) for name in order if name in entry.columns]
        lines += [_comment(f"CHECK: could not tell {doubt}") for doubt in entry.doubts]
        used = {*entry.columns.values(), "geometry", entry.keys.get("join.key"), entry.keys.get("join.on")}
        if (
            entry.frame is not None
            and not entry.about
            and (unused := [c for c in entry.frame.columns if c not in used and c[0] != "_"])
        ):
            lines.append(_comment(f"Not used: {', '.join(unused)}"))
    return "\n".join(lines) + "\n"
