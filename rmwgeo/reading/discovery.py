"""Guessing what the files in a folder are."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from ..acoustics.srm2.surface_table import SURFACES
from ..acoustics.srm2.surfaces import find_surface
from ..model.schema import ROLES
from ..model.values import texts
from .accounting import input_files, label_of, suggested_role
from .formats.companions import stem_of
from .formats.content import Content
from .input_files import NO_MAP_DATA, InputFiles, table_of
from .names import aliases, plain, recognise, roles_by_name
from .national.ahn import is_surface_model, named_as_heights
from .national.bgt import BGT
from .national.register import REGISTER
from .project import PROJECT_FILE, ROOFS
from .sources import as_areas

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
            "the heights: map height, top or storeys, add the 3D BAG or the AHN, or use --building-height M",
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
    about: str = ""
    """The national data set that it comes from."""
    placed: bool = True
    """Whether its format can state a coordinate system."""


@dataclass
class Survey:
    entries: list[Entry] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    settings: dict[str, tuple[Any, str]] = field(default_factory=dict)
    """Values that the data ask for, each with the reason."""
    account: list[tuple[str, str]] = field(default_factory=list)
    """Every file and layer, with what it is used as, or why not."""
    left: list[str] = field(default_factory=list)
    """Those that `check` will ask about."""
    choices: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def leave(self, label: str, why: str, doubt: str) -> None:
        self.account.append((label, f"not used: {why}"))
        self.left.append(label)
        self.doubts.append(doubt)


def _quoted(column: str) -> str:
    return f"`{column}`"


def _entries(names: list[str], keys: dict[str, Any], frame: Any, drawing: bool) -> list[Entry]:
    """What a map layer is: by its name, else by its columns, else by its geometry."""
    shapes = frame.geometry.to_numpy()
    dimensions = {int(shapely.get_dimensions(own).max()) for own in (shapes, as_areas(shapes) if drawing else shapes)}
    found = {role: recognise(role, frame.columns) for role in ROLES if dimensions & {*_DIMENSIONS.get(role, (0,))}}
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


def _join(roads: Entry, keys: dict[str, str], table: pd.DataFrame) -> bool:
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
    roads.keys |= {f"join.{key}": value for key, value in (keys | {"on": best[0], "key": best[1]}).items()}
    roads.columns = {
        name: column for name, column in theirs.items() if name != "id" and column != best[1]
    } | roads.columns
    roads.frame = roads.frame.assign(
        **{c: pd.Series(table[c].to_numpy()) for c in table.columns if c not in roads.frame}
    )
    return True


def _review(survey: Survey, entry: Entry) -> None:
    """Note what the entry still lacks."""
    have = {*entry.columns, *(key.rpartition(".")[2] for key in entry.keys), *(entry.frame if entry.about else ())}
    if entry.role == "buildings" and (
        entry.about and "fill_in" in have or any(other.role == ROOFS for other in survey.entries)
    ):
        have.add("top")
    entry.doubts += [doubt for names, doubt in _NEEDS.get(entry.role, ()) if not have & set(names)]
    if entry.frame is None:
        return
    if getattr(entry.frame, "crs", None) is None and (entry.placed or entry.role == "roads"):
        entry.doubts.append('its coordinate system: give crs = "EPSG:28992" if it is RD New')
    z = shapely.get_coordinates(entry.frame.geometry.values, include_z=True)[:, 2] if "geometry" in entry.frame else []
    if entry.role == "screens" and not entry.about and not have & {"height", "top"} and not np.nan_to_num(z).any():
        entry.doubts.append("the heights: map height or top, or give defaults.height")
    if entry.role == "roads" and not entry.about and np.nan_to_num(z).any():
        entry.doubts.append(
            f"how to read the lines' Z ({np.nanmin(z):g} to {np.nanmax(z):g} m): "
            'set road_z to "absolute", "relative" or "ignore"'
        )
    if entry.role == "roads" and "name" not in have:
        entry.doubts.append("the names of the roads, which the legal value needs: map name")
    if entry.role == "roads" and "surface" in have:
        for name in sorted(set(texts(entry.frame[entry.columns.get("surface", "surface")])) - {""})[:30]:
            if (surface := find_surface(name, SURFACES, "2012")) is None:
                entry.doubts.append(
                    f'the surface "{name}": translate it as values.surface."{name}" = "NL01" (see `rmwgeo surfaces`)'
                )
            elif surface.editions == ("2012",):
                survey.settings.setdefault("edition", ("2012", "the surfaces in the data are those of 2012"))
    if entry.about and "ceiling" in have:
        survey.settings["edition"] = ("2012", "ceilings were set under this edition")
        survey.settings["default_ground"] = (1, "ceilings assume soft ground beside the pavement")
    if entry.role == "buildings" and plain(entry.columns.get("height", "")) == "hoogte" and "base" in have:
        entry.doubts.append("whether the height counts from the ground or from NAP: if from NAP, map it as top")


def _take_table(survey: Survey, label: str, names: list[str], keys: dict[str, Any], table: pd.DataFrame) -> None:
    role = next((role for name in names for role in roles_by_name(name) if role in ROLES[4:]), "receivers")
    if set(recognise("roads", table.columns)) & {*_TELLING["roads"]}:
        if sum(_join(entry, keys, table) for entry in survey.entries if entry.role == "roads" and not entry.about):
            survey.account.append((label, "traffic, joined to the roads"))
        else:
            why = "it holds traffic, but no column matches an id of theirs"
            survey.leave(label, "no id matches the roads", f"how to join {label} to the roads: {why}")
    elif {"x", "y"} <= set(found := recognise(role, table.columns)):
        survey.entries.append(Entry(role, keys, table, found, placed=False))
        survey.account.append((label, role))
    else:
        survey.leave(label, "its role is not known", f"what {label} is; it is not used")


def _take_raster(survey: Survey, label: str, names: list[str], keys: dict[str, Any], raster: Any) -> None:
    if any(map(named_as_heights, names)):
        role = ROOFS if is_surface_model(names[0], raster) else "terrain"
        survey.entries.append(Entry(role, keys, None))
        survey.account.append((label, "roofs, for buildings without a height" if role == ROOFS else role))
    else:
        survey.leave(
            label,
            "its name does not say that it holds heights",
            f"whether {label} holds ground heights; it is not used",
        )


def _take_file(survey: Survey, path: Path, file: str, contents: list[Content]) -> list[Callable[[], None]]:
    """Take in a file's layers. Tables wait for the roads that they may belong to, and are returned."""
    known = {word for role in ("roads", "receivers") for words in aliases(role).values() for word in words} | {"wkt"}
    waiting: list[Callable[[], None]] = []
    for content in contents:
        label, alone = label_of(file, content, contents), len(contents) == 1
        keys = {"file": file} | ({} if alone else {"layer": content.name})
        names = [content.name, *[stem_of(path)] * (alone or content.kind == "raster")]
        if content.kind == "spare" or (
            content.path.suffix.lower() == ".txt" and re.search("(?i)read ?me|lees ?mij|licen", content.name)
        ):
            survey.account.append((label, f"not used: {content.about or NO_MAP_DATA}"))
        elif content.kind == "raster":
            _take_raster(survey, label, names, keys, content.loaded[0])
        elif content.role:
            survey.entries.append(Entry(content.role, keys, content.loaded[0], about=content.about))
            survey.account.append((label, f"{content.role}: {len(content.loaded[0]):,} from the {content.about}"))
        elif not isinstance(frame := table_of(content, known)[0], gpd.GeoDataFrame):
            waiting.append(partial(_take_table, survey, label, names, keys, frame))
        elif not frame.geometry.notna().any():
            survey.leave(label, "it is empty", f"anything from {label}: it is empty and is not used")
        elif entries := _entries(names, keys, frame, content.drawing):
            survey.entries += [replace(entry, placed=not content.drawing) for entry in entries]
            survey.account.append((label, f"{' and '.join(entry.role for entry in entries)}: {len(frame):,}"))
        elif role := suggested_role(path, content, contents):
            why = f"its name suggests {role}, but its shapes do not fit"
            survey.leave(label, why, f"what {label} is: {why}")
        else:
            survey.leave(label, "its role is not known", f"what {label} is; it is not used")
    return waiting


def _choose_between(survey: Survey) -> None:
    """Where sources give one role, say which comes first. Own files do, unless their buildings lack heights."""

    def rank(entry: Entry) -> int:
        measured = entry.role != "buildings" or {"height", "top"} & {*(entry.frame if entry.about else entry.columns)}
        return 2 * (not measured) + bool(entry.about)

    for role in ("roads", "buildings", "screens"):
        entries = [entry for entry in survey.entries if entry.role == role and (role, entry.about) != ("screens", BGT)]
        best = min(map(rank, entries), default=0)
        first = sorted({entry.keys["file"] for entry in entries if rank(entry) == best})
        for entry in entries:
            if rank(entry) > best:
                entry.keys["fill_in"] = True
                survey.choices.append(
                    f"The {role} come from {', '.join(first)}; {entry.keys['file']} only adds what is not there."
                )
        if len(own := sorted({entry.keys["file"] for entry in entries if not entry.about and rank(entry) == best})) > 1:
            survey.doubts.append(f"whether {', '.join(own)} are parts or variants of the {role}; all are used")
    roles = {entry.role for entry in survey.entries if not entry.about}
    implied = {
        "ground level": "terrain" in roles,
        "pavement": any(e.role == "ground" and e.about != REGISTER for e in survey.entries),
    }
    for entry in [e for e in survey.entries if e.about == REGISTER and implied.get(e.keys.get("layer", ""))]:
        survey.entries = [other for other in survey.entries if other is not entry]
        label = f"{entry.keys['file']}:{entry.keys['layer']}"
        survey.account = [
            (name, f"not used: other files give the {entry.role}" if name == label else use)
            for name, use in survey.account
        ]


def survey_folder(folder: Path, building_height: float | None = None) -> Survey:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give the folder that holds your files.")
    survey, opened = Survey(), InputFiles()
    waiting = []
    for path in input_files(folder, deep=True):
        file = path.relative_to(folder).as_posix()
        try:
            waiting += _take_file(survey, path, file, opened.contents(path)) if file != PROJECT_FILE else []
        except InputError as error:
            survey.leave(file, "it cannot be read", f"what {file} holds: {error}")
            survey.faults.append(str(error))
    for take in waiting:
        take()
    if not survey.entries and (survey.faults or not survey.left):
        raise InputError(
            "\n".join(survey.faults)
            or f"{folder}: it holds no map layers or tables. Give the folder that holds your files."
        )
    _choose_between(survey)
    for entry in survey.entries:
        if entry.role == "buildings" and building_height:
            entry.keys["defaults.height"] = building_height
        _review(survey, entry)
    if not any(entry.role == "roads" for entry in survey.entries):
        survey.doubts.append('which file holds the centre lines of the roads: add [[roads]] with file = "..."')
    if not any(entry.role == "buildings" for entry in survey.entries):
        survey.choices.append("No file gives buildings, so the model has none.")
    elif building_height:
        survey.choices.append(f"Buildings that get no height from any file are {building_height:g} m high.")
    return survey
