"""Guessing what the files in a folder are, and writing that down as a project file."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from ..acoustics.surface_table import SURFACES
from ..acoustics.surfaces import find_surface
from ..model.schema import COLUMNS, ROLES
from ..model.values import texts
from .formats.tables import TABLES, read_table
from .formats.vectors import layer_names, read_vector
from .loading import RASTERS, data_files
from .names import BGT_GROUND, aliases, plain, recognise, roles_by_name

_DIMENSIONS = {"roads": (1,), "buildings": (2,), "screens": (1,), "ground": (2,), "terrain": (0, 1)}
_TELLING = {
    "roads": ("q_lv_d", "q_24h", "q_all_d", "v_lv", "v_lv_d"),
    "buildings": ("height", "top", "storeys"),
    "ground": ("b", "cover"),
}
_NEEDS = {
    "roads": (
        (
            ("q_lv_d", "q_24h", "q_all_d"),
            "the traffic: map q_lv_d and its like, or q_24h with its percentages, or join a table",
        ),
        (("v_lv", "v_lv_d"), "the speed: map v_lv, or give it as constants.v_lv = 50"),
    ),
    "buildings": (
        (
            ("height", "top", "storeys"),
            "the heights: map height, top or storeys, or give defaults.height = 9",
        ),
    ),
    "ground": ((("b", "cover"), "the ground factor: map b, or give constants.b = 1 for soft ground"),),
    "junctions": ((("q", "order"), "the type of junction: map q, or order and balanced"),),
}


@dataclass
class Entry:
    """One source of a project file."""

    role: str
    keys: dict[str, Any]
    frame: Any
    columns: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


@dataclass
class Survey:
    entries: list[Entry] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    settings: dict[str, tuple[str, str]] = field(default_factory=dict)
    """Values that the data ask for, each with the reason."""


def _quoted(column: str) -> str:
    return f"`{column}`"


def _bgt(name: str, keys: dict[str, Any], frame: Any, dimension: int) -> list[Entry] | None:
    """The entries for a layer of the BGT, or None if this is none."""
    columns = {plain(column): column for column in frame.columns}
    if not ({"bgtstatus", "relatievehoogteligging"} & set(columns) or "bgt" in name):
        return None
    current = [
        f"{_quoted(columns[c])} is null"
        for c in ("eindregistratie", "terminationdate", "objecteindtijd")
        if c in columns
    ]
    if level := columns.get("relatievehoogteligging"):
        current.append(f"coalesce({_quoted(level)}, 0) >= 0")
    keys = keys | ({"where": " and ".join(current)} if current else {})
    entries = []
    if (kind := columns.get("bgttype")) and (frame[kind] == "geluidsscherm").any():
        where = " and ".join([*current, f"{_quoted(kind)} = 'geluidsscherm'"])
        entries.append(Entry("screens", keys | {"where": where}, frame, recognise("screens", frame.columns)))
    if dimension == 2 and ("pand" in name or "buildingpart" in name):
        entries.append(Entry("buildings", keys, frame, recognise("buildings", frame.columns)))
    elif dimension == 2 and (word := next((word for word in BGT_GROUND if word in name), None)):
        found = recognise("ground", frame.columns)
        if BGT_GROUND[word] is None:
            entries.append(Entry("ground", keys, frame, found))
        else:
            entries.append(
                Entry(
                    "ground",
                    keys | {"constants.b": BGT_GROUND[word]},
                    frame,
                    {"id": found["id"]} if "id" in found else {},
                )
            )
    return entries


def _entries(names: list[str], keys: dict[str, Any], frame: Any) -> list[Entry]:
    """What a map layer is: by its name, else by its columns, else by its geometry."""
    dimension = int(shapely.get_dimensions(frame.geometry.values).max())
    if (entries := _bgt(plain(" ".join(names)), keys, frame, dimension)) is not None:
        return entries
    found = {role: recognise(role, frame.columns) for role in ROLES if dimension in _DIMENSIONS.get(role, (0,))}
    telling = {role: next((found[role][c] for c in _TELLING.get(role, ()) if c in found[role]), "") for role in found}
    if (
        telling.get("buildings")
        and telling.get("ground")
        and not (frame[telling["buildings"]].notna() & frame[telling["ground"]].notna()).any()
    ):
        return [
            Entry(role, keys | {"where": f"{_quoted(telling[role])} is not null"}, frame, found[role])
            for role in ("buildings", "ground")
        ]
    named = [role for name in names for role in roles_by_name(name)]
    role = next((role for role in named if role in found), None)
    if role is None and not named:
        role = next((role for role in found if telling[role]), None)
    if role is None:
        return []
    doubts = [] if role in named else [f"whether these are {role}: only the columns suggest it"]
    return [Entry(role, keys, frame, found[role], doubts)]


def _join(roads: Entry, file: str, table: pd.DataFrame) -> bool:
    """Join a traffic table on the pair of id columns that match best."""
    theirs = recognise("roads", table.columns)

    def candidates(frame: pd.DataFrame, found: dict[str, str]) -> dict[str, set[str]]:
        taken = {column for name, column in found.items() if name not in ("id", "name")} | {"geometry"}
        return {
            c: {text.lstrip("0") for text in texts(frame[c]) if text}
            for c in frame.columns
            if c not in taken and c[0] != "_"
        }

    def score(pair: tuple[str, str]) -> tuple[int, bool, bool]:
        return (
            len(ours[pair[0]] & others[pair[1]]),
            plain(pair[0]) == plain(pair[1]),
            pair[0] == roads.columns.get("id"),
        )

    ours, others = candidates(roads.frame, roads.columns), candidates(table, theirs)
    best = max(((own, other) for own in ours for other in others), key=score, default=None)
    if best is None or not score(best)[0] or "join.file" in roads.keys:
        return False
    roads.keys |= {"join.file": file, "join.on": best[0], "join.key": best[1]}
    roads.columns = {
        name: column for name, column in theirs.items() if name != "id" and column != best[1]
    } | roads.columns
    roads.frame = roads.frame.assign(
        **{c: pd.Series(table[c].to_numpy()) for c in table.columns if c not in roads.frame}
    )
    return True


def _read_table(survey: Survey, path: Path, file: str) -> None:
    known = {word for role in ("roads", "receivers") for words in aliases(role).values() for word in words}
    table = read_table(path, known)[0]
    role = next((role for role in roles_by_name(path.stem) if role in ROLES[4:]), "receivers")
    if set(recognise("roads", table.columns)) & {*_TELLING["roads"]}:
        joined = [_join(entry, file, table) for entry in survey.entries if entry.role == "roads"]
        if not any(joined):
            survey.doubts.append(
                f"how to join {file} to the roads: it holds traffic, but no column matches an id of theirs"
            )
    elif {"x", "y"} <= set(found := recognise(role, table.columns)):
        survey.entries.append(Entry(role, {"file": file}, table, found))
    else:
        survey.doubts.append(f"what {file} is; it is not used")


def _read_layers(survey: Survey, path: Path, file: str) -> None:
    layers = layer_names(path)
    for layer in layers:
        frame, label = read_vector(path, layer)[0], file + f" ({layer})" * (len(layers) > 1)
        keys = {"file": file} | ({"layer": layer} if len(layers) > 1 else {})
        if not frame.geometry.notna().any():
            survey.doubts.append(f"anything from {label}: it is empty and is not used")
        elif entries := _entries([layer] + [path.stem] * (len(layers) == 1), keys, frame):
            survey.entries += entries
        else:
            survey.doubts.append(f"what {label} is; it is not used")


def _review(survey: Survey, entry: Entry) -> None:
    """Note what the entry still lacks."""
    have = {*entry.columns, *(key.removeprefix("constants.") for key in entry.keys)}
    entry.doubts += [doubt for names, doubt in _NEEDS.get(entry.role, ()) if not have & set(names)]
    if entry.frame is None:
        return
    if getattr(entry.frame, "crs", None) is None:
        entry.doubts.append('its coordinate system: give crs = "EPSG:28992" if it is RD New')
    z = shapely.get_coordinates(entry.frame.geometry.values, include_z=True)[:, 2] if "geometry" in entry.frame else []
    if entry.role == "screens" and not have & {"height", "top"} and not np.nan_to_num(z).any():
        entry.doubts.append("the heights: map height or top, or give defaults.height")
    if entry.role == "roads" and np.nan_to_num(z).any():
        entry.doubts.append(
            f"how to read the lines' Z ({np.nanmin(z):g} to {np.nanmax(z):g} m): "
            'set road_z to "absolute", "relative" or "ignore"'
        )
    if entry.role == "roads" and "name" not in have:
        entry.doubts.append("the names of the roads, which the legal value needs: map name")
    if entry.role == "roads" and "surface" in have:
        for name in sorted(set(texts(entry.frame[entry.columns["surface"]])) - {""})[:30]:
            if (surface := find_surface(name, SURFACES, "2012")) is None:
                entry.doubts.append(
                    f'the surface "{name}": translate it as values.surface."{name}" = "NL01" (see `rmwgeo surfaces`)'
                )
            elif surface.editions == ("2012",):
                survey.settings["edition"] = ("2012", "the surfaces in the data are those of 2012")
    if entry.role == "buildings" and plain(entry.columns.get("height", "")) == "hoogte" and "base" in have:
        entry.doubts.append("whether the height counts from the ground or from NAP: if from NAP, map it as top")


def survey_folder(folder: Path) -> Survey:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give the folder that holds your files.")
    survey = Survey()
    results = {path.parent for name in ("run.json", "compare.json") for path in folder.rglob(name)} - {folder}
    files = data_files(
        p
        for p in folder.rglob("*")
        if p.parent not in results and not any(part[0] == "." for part in p.relative_to(folder).parts)
    )
    for path in sorted(files, key=lambda path: path.suffix.lower() in TABLES):
        file = path.relative_to(folder).as_posix()
        try:
            if path.suffix.lower() in RASTERS and "terrain" in roles_by_name(path.stem):
                survey.entries.append(Entry("terrain", {"file": file}, None))
            elif path.suffix.lower() in RASTERS:
                survey.doubts.append(f"whether {file} holds ground heights; it is not used")
            else:
                (_read_table if path.suffix.lower() in TABLES else _read_layers)(survey, path, file)
        except InputError as error:
            survey.doubts.append(f"what {file} holds: {error}")
    if not files:
        raise InputError(f"{folder}: it holds no map layers or tables. Give the folder that holds your files.")
    for entry in survey.entries:
        _review(survey, entry)
    for role in ("roads", "buildings", "screens"):
        if len(twice := {entry.keys["file"] for entry in survey.entries if entry.role == role}) > 1:
            survey.doubts.append(
                f"whether {', '.join(sorted(twice))} are parts or variants of the {role}; all are used"
            )
    if not any(entry.role == "roads" for entry in survey.entries):
        survey.doubts.append('which file holds the centre lines of the roads: add [[roads]] with file = "..."')
    return survey


def _line(key: str, value: Any) -> str:
    return f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", r"\u007f")


def _comment(text: str) -> str:
    return "# " + re.sub(r"[\x00-\x1f\x7f]", " ", text)


_HEAD = """\
# A project file for rmwgeo. Read the lines marked CHECK, then run `rmwgeo check` on this folder.
# A column can be a name or a calculation: columns.height = "hoogte_cm / 100".
format = 1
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
        "",
        "[settings]",
    ]
    for name, (value, why) in _SETTINGS.items():
        chosen = survey.settings.get(name)
        lines.append(
            f"{_line(name, chosen[0]):<27} # {chosen[1]}" if chosen else f"{f'# {name} = {value}':<27} # {why}"
        )
    lines += ["", _REPORT]
    for entry in sorted(survey.entries, key=lambda entry: ROLES.index(entry.role)):
        lines += ["", f"[[{entry.role}]]", *(_line(key, value) for key, value in entry.keys.items())]
        order = (*COLUMNS[entry.role], "x", "y")
        lines += [_line(f"columns.{name}", entry.columns[name]) for name in order if name in entry.columns]
        lines += [_comment(f"CHECK: could not tell {doubt}") for doubt in entry.doubts]
        used = {*entry.columns.values(), "geometry", entry.keys.get("join.key"), entry.keys.get("join.on")}
        if entry.frame is not None and (unused := [c for c in entry.frame.columns if c not in used and c[0] != "_"]):
            lines.append(_comment(f"Not used: {', '.join(unused)}"))
    return "\n".join(lines) + "\n"
