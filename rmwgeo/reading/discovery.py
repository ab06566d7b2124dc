"""Guessing what the files in a folder are."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from ..language import Message, lines, named
from ..model.layer import Layer
from ..model.problems import Problems
from ..model.schema import COLUMNS, ROLES
from ..model.values import id_key, texts
from .accounting import input_files, label_of, suggested_role
from .doubts import TRAFFIC, note_doubts
from .formats.companions import stem_of
from .formats.content import Content
from .input_files import NO_MAP_DATA, PICTURE, InputFiles, table_of
from .names import aliases, plain, recognise, roles_by_name
from .national.ahn import named_as_heights, why_surface_model
from .national.bag import ADDRESSES, holds_units
from .national.interpretation import interpret, known_set
from .national.known_sets import NO_CARS, SUPPLIED
from .precedence import choose_between
from .project import PROJECT_FILE, ROOFS
from .source_reader import as_areas
from .survey import Entry, Survey

_DIMENSIONS = {"roads": (1,), "buildings": (2,), "screens": (1,), "ground": (2,), "terrain": (0, 1)}
_TELLING = {
    "roads": (*TRAFFIC, "v_lv", "v_lv_d"),
    "buildings": ("height", "top", "storeys"),
    "ground": ("b", "cover"),
}
_ROW = "_row"


def _entries(names: list[str], keys: dict[str, Any], label: str, frame: Any, drawing: bool) -> list[Entry]:
    """What a map layer is: by its name, else by the data set that it is from, else by its columns."""
    shapes = frame.geometry.to_numpy()
    dimensions = {int(shapely.get_dimensions(own).max()) for own in (shapes, as_areas(shapes) if drawing else shapes)}
    found = {role: recognise(role, frame.columns) for role in ROLES if dimensions & {*_DIMENSIONS.get(role, (0,))}}
    telling = {role: next((found[role][c] for c in _TELLING.get(role, ()) if c in found[role]), "") for role in found}
    if telling.get("buildings") and telling.get("ground"):
        filled = {role: frame[telling[role]].notna() for role in ("buildings", "ground")}
        if not (filled["buildings"] & filled["ground"]).any():
            return [
                Entry(role, keys | {"where": f"`{telling[role]}` is not null"}, label, frame[rows], found[role])
                for role, rows in filled.items()
            ]
    suggested = [role for name in names for role in roles_by_name(name)]
    if role := next((role for role in suggested if role in found), None):
        return [Entry(role, keys, label, frame, found[role])]
    if known := known_set(frame, found):
        return [Entry(known.role, keys, label, frame, found[known.role])]
    if not suggested and (role := next((role for role in found if telling[role]), None)):
        return [Entry(role, keys, label, frame, found[role], [Message("init.by-columns", role=named("layers", role))])]
    return []


def _add(survey: Survey, entry: Entry, review: Callable[[Layer], None] | None = None) -> Message:
    """Take in a layer, less the rows that reading will leave out. Returns what it is used as."""
    survey.entries.append(entry)
    total, role = len(entry.frame), named("layers", entry.role)
    if entry.role in ("roads", "buildings") or review:
        layer = Layer(entry.role, entry.frame.assign(**{_ROW: np.arange(total)}), Problems(), entry.label)
        if review:
            review(layer)
        entry.known = interpret(layer)[0]
        layer.keep(layer.text(NO_CARS) == "")
        entry.frame = entry.frame.iloc[layer[_ROW]]
        given = {name: layer.text(SUPPLIED + name) for name in COLUMNS[entry.role]}
        entry.supplied = {name: cells for name, cells in given.items() if (cells != "").any()}
    if not len(entry.frame):
        return Message("init.none-of", role=role, total=total)
    if entry.known:
        entry.columns = {name: column for name, column in entry.columns.items() if name not in entry.known.gives}
    source, count = entry.about or (entry.known and entry.known.name), len(entry.frame)
    lost = count < total
    if entry.about and "part_of" in entry.frame:
        count = entry.frame["part_of"].nunique()
    use = (
        Message("init.from-set", role=role, count=count, source=source)
        if source
        else Message("init.used", role=role, count=count)
    )
    return Message("init.less", use=use, total=total) if lost else use


def _join(roads: Entry, keys: dict[str, str], table: pd.DataFrame) -> bool:
    """Join a traffic table on the pair of id columns that match best."""
    theirs = recognise("roads", table.columns)

    def candidates(frame: pd.DataFrame, found: dict[str, str]) -> dict[str, set[str]]:
        taken = {column for name, column in found.items() if name not in ("id", "name")} | {"geometry"}
        return {c: set(map(id_key, texts(frame[c]))) - {""} for c in frame.columns if c not in taken and c[0] != "_"}

    def score(pair: tuple[str, str]) -> tuple[int, bool, bool]:
        return len(ours[pair[0]] & others[pair[1]]), plain(pair[0]) == plain(pair[1]), pair[0] == found.get("id")

    found = recognise("roads", roads.frame.columns)
    ours, others = candidates(roads.frame, found), candidates(table, theirs)
    # Small numbers match by chance, so a key must tell the table's rows apart, but for their directions.
    others = {c: ids for c, ids in others.items() if 2 * len(ids) >= len(table) or c in (theirs.get("id"), *ours)}
    if roads.known:
        # A set's house numbers and codes would match a table's ids by chance.
        usable = {*roads.known.id_columns, found.get("name", "").casefold()}
        ours = {c: ids for c, ids in ours.items() if c.casefold() in usable or roads.known.attributes.unknown([c])}
    best = max(((own, other) for own in ours for other in others), key=score, default=None)
    if best is None or not score(best)[0] or roads.table is not None:
        return False
    roads.keys |= {f"join.{key}": value for key, value in (keys | {"on": best[0], "key": best[1]}).items()}
    joined = {name: column for name, column in theirs.items() if name != "id" and column != best[1]}
    roads.columns = joined | roads.columns | {name: joined[name] for name in ("direction",) if name in joined}
    roads.table = table
    return True


def _leave_unknown(survey: Survey, label: str) -> None:
    survey.leave(label, Message("init.no-role"), Message("init.what-is", label=label))


def _take_table(survey: Survey, label: str, names: list[str], keys: dict[str, Any], table: pd.DataFrame) -> None:
    role = next((role for name in names for role in roles_by_name(name) if role in ROLES[4:]), "receivers")
    if any(plain(column).startswith("sigma") for column in table.columns):
        survey.leave(label, Message("init.surface-file"), Message("init.whether-surfaces", label=label))
    elif set(recognise("roads", table.columns)) & {*_TELLING["roads"]}:
        if sum(_join(entry, keys, table) for entry in survey.of("roads") if entry.known or not entry.about):
            survey.account[label] = Message("init.joined")
        else:
            survey.leave(label, Message("init.no-id-matches"), Message("init.how-to-join", label=label))
    elif holds_units(label, table.columns, "table"):
        survey.entries.append(Entry(ADDRESSES, keys, label))
        survey.account[label] = Message("init.addresses")
    elif {"x", "y"} <= set(found := recognise(role, table.columns)):
        survey.account[label] = _add(survey, Entry(role, keys, label, table, found, placed=False))
    else:
        _leave_unknown(survey, label)


def _take_raster(survey: Survey, label: str, names: list[str], keys: dict[str, Any], raster: Any) -> None:
    if not any(map(named_as_heights, names)):
        survey.leave(label, Message("init.raster-name"), Message("init.raster-heights", label=label))
    elif why := why_surface_model(names[0], raster):
        survey.entries.append(Entry(ROOFS, keys, label))
        survey.account[label] = Message("init.roofs")
        survey.choices.append(Message("init.surface-model", label=label, why=why))
    else:
        survey.entries.append(Entry("terrain", keys, label))
        survey.account[label] = Message("layers.terrain")
        return
    survey.spurned_raster = True


def _take_file(survey: Survey, path: Path, file: str, contents: list[Content]) -> list[Callable[[], None]]:
    """Take in a file's layers. Tables wait for the roads that they may belong to, and are returned."""
    known = {word for role in ("roads", "receivers") for words in aliases(role).values() for word in words} | {"wkt"}
    waiting: list[Callable[[], None]] = []
    for content in contents:
        label, alone = label_of(file, content, contents), len(contents) == 1
        keys = {"file": file} | ({} if alone else {"layer": content.name})
        names = [content.name, *[stem_of(path)] * (alone or content.kind == "raster")]
        survey.choices += [Message("common.at", place=label, message=warning) for _, warning in content.warnings]
        if content.kind == "spare" or (
            content.path.suffix.lower() == ".txt" and re.search("(?i)read ?me|lees ?mij|licen", content.name)
        ):
            survey.pass_over(label, content.about or NO_MAP_DATA)
            survey.spurned_raster |= content.about == PICTURE and bool(content.warnings)
        elif content.kind == "raster":
            _take_raster(survey, label, names, keys, content.loaded[0])
        elif content.role == ADDRESSES:
            survey.entries.append(Entry(ADDRESSES, keys, label))
            survey.account[label] = Message("init.addresses")
        elif content.role:
            entry = Entry(content.role, keys, label, content.loaded[0], about=content.about)
            survey.account[label] = _add(survey, entry, content.review)
        elif not isinstance(frame := table_of(content, known)[0], gpd.GeoDataFrame):
            waiting.append(partial(_take_table, survey, label, names, keys, frame))
        elif not frame.geometry.notna().any():
            survey.leave(label, Message("init.empty"), Message("init.anything-from", label=label))
        elif entries := _entries(names, keys, label, frame, content.drawing):
            for entry in entries:
                entry.placed = not content.drawing
            survey.account[label] = Message("init.uses", uses=[_add(survey, entry) for entry in entries])
        elif role := suggested_role(path, content, contents):
            why = Message("init.shapes-do-not-fit", role=named("layers", role))
            survey.leave(label, why, Message("init.what-is-since", label=label, why=why))
        else:
            _leave_unknown(survey, label)
    return waiting


def _conclude(survey: Survey, building_height: float | None, edition: str | None) -> None:
    choose_between(survey)
    for entry in survey.entries:
        if entry.role == "buildings" and building_height:
            entry.keys["defaults.height"] = building_height
        note_doubts(survey, entry)
    if edition:
        asked, why = survey.settings.get("edition", (edition, None))
        if asked != edition:
            survey.doubts.append(Message("init.other-edition", chosen=edition, asked=asked, why=why))
        survey.settings["edition"] = (edition, Message("init.edition-chosen"))
    if not survey.of("roads"):
        survey.doubts.append(Message("init.which-roads"))
    if survey.spurned_raster and not survey.of("terrain"):
        survey.choices.append(Message("terrain.model-has-none"))
    if not survey.of("buildings"):
        survey.choices.append(Message("init.no-buildings"))
    elif building_height:
        survey.choices.append(Message("init.default-height", height=building_height))


def survey_folder(folder: Path, building_height: float | None = None, edition: str | None = None) -> Survey:
    if not folder.is_dir():
        raise InputError(Message("init.no-folder", folder=folder))
    survey, opened = Survey(), InputFiles()
    waiting = []
    for path in input_files(folder, deep=True):
        file = path.relative_to(folder).as_posix()
        try:
            waiting += _take_file(survey, path, file, opened.contents(path)) if file != PROJECT_FILE else []
        except InputError as error:
            survey.leave(file, Message("init.unreadable"), Message("init.what-holds", file=file, reason=error))
            survey.faults.append(error.message)
    for take in waiting:
        take()
    if not survey.entries and (survey.faults or not survey.left):
        raise InputError(lines(survey.faults) if survey.faults else Message("init.nothing-found", folder=folder))
    _conclude(survey, building_height, edition)
    return survey
