"""The noise register: the objects of the Informatiemodel Geluid (IMGeluid 3.1 and 4.0)."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...language import Message
from ...model.authorities import authority_of
from ...model.crs import RD_NEW
from ...model.layer import Layer
from ..formats.content import Content, national, spare
from ..formats.gml import local, objects
from .register_collections import SITUATIONS, Collections, likely_authority, outranked
from .register_ground import implied_ground
from .register_objects import OBJECTS, row_of, unknown_attributes
from .register_schema import COLLECTION, SPARE, STRUCTURES

REGISTER = Message("register.name")
_TAGS = [f"{{*}}{kind}" for kind in OBJECTS]
_Warnings = list[tuple[str, Message]]


def is_register(start: bytes) -> bool:
    """Whether a GML file that starts with these bytes comes from the register."""
    return (
        re.search(rb"(?i)imgeluid|<(\w+:)?(Wegdeel(GPP|BGE)|Geluidschermdeel|Geluidproductieplafondobject)\b", start)
        is not None
    )


@dataclass
class _File:
    """What one pass over a file has gathered."""

    frames: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    """For each type of object that we use."""
    collections: Collections = field(default_factory=Collections)
    counts: Counter[str] = field(default_factory=Counter)
    unknown: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """Per type of object, the attributes that we do not know."""


def _every_object(path: Path, collections: Collections) -> Iterator[Any]:
    """The objects of a file, also those that stand inside another in place of a reference."""
    for element in objects(path):
        if (holder := element.getparent().getparent()) is not None and local(holder) == COLLECTION:
            collections.add(holder, element)
        if local(element) == COLLECTION:
            collections.add(element)
        yield element
        yield from element.iterdescendants(*_TAGS)


def _gather(path: Path) -> _File:
    tables: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    file, seen = _File(), set()
    for element in _every_object(path, file.collections):
        kind = local(element)
        if kind in OBJECTS or kind == COLLECTION:
            file.unknown[kind].update(unknown_attributes(element))
        if kind in OBJECTS:
            row = row_of(element, path)
            # Collections that share an object may each bring it along.
            identity = row["key"], row["id"], hash(row["geometry"])
            if row["key"] and identity in seen:
                continue
            seen.add(identity)
            for name, value in row.items():
                column = tables[kind][name]
                column += [np.nan] * (file.counts[kind] - len(column)) + [value]
        file.counts[kind] += 1
    for kind, table in tables.items():
        frame = pd.DataFrame({name: pd.Series(cells) for name, cells in table.items()})
        file.frames[kind] = gpd.GeoDataFrame(frame, geometry="geometry", crs=RD_NEW)
    return file


def _current(kind: str, file: _File) -> tuple[gpd.GeoDataFrame, list[Message], _Warnings]:
    """The objects of a type that count, with their `authority`; what was assumed; and what to warn of."""
    role, frame, notes, warnings = OBJECTS[kind][0], file.frames[kind], [], []
    if (ended := np.array([own.ended for own in file.collections.of(frame["key"])])).any():
        notes.append(Message("register.ended", count=ended.sum()))
    frame = frame[~ended]
    if (beaten := outranked(frame, role, file.collections.of(frame["key"]))).any():
        warnings.append(("two-situations", Message("register.outranked", count=beaten.sum(), order=SITUATIONS)))
    frame = frame[~beaten]
    collections = file.collections.of(frame["key"])
    if role == "roads" and (situations := sorted({own.situation for own in collections} - {"", SITUATIONS[0]})):
        notes.append(Message("register.situation", names=situations))
    if role in ("roads", "receivers"):
        authority = np.array([own.authority for own in collections], dtype=object)
        if kind.endswith("Industrie"):
            authority[:] = "industry"
        for source in sorted({own.source for own in collections if authority_of(own.source) is None}):
            warnings.append(("unknown-authority", Message("register.unknown-source", source=source)))
        if (authority == "").any():
            authority[authority == ""] = guess = likely_authority(kind, file.frames)
            notes.append(Message("register.guessed-authority", authority=Message(f"register.{guess}")))
        frame = frame.assign(authority=authority)
    return frame, notes, warnings


def _review(kind: str, layer: Layer) -> None:
    """Report what the objects say of themselves that the calculation cannot follow."""
    every = np.arange(len(layer))
    if kind == "Diffractor":
        layer.report(every, "study", "diffractor", Message("register.diffractor"))
        layer.keep(every[:0])
    elif layer.name == "screens":
        if kind == "GeluidschermdeelMetDiffractor":
            layer.report(every, "study", "diffractor", Message("register.screen-with-diffractor"))
        layer.report(layer.switch("floating", False), "warning", "floating-screen", Message("register.floating"))
        layer.report(layer.switch("unmeasured", False), "warning", "default-height", Message("register.unmeasured"))
    elif layer.name == "buildings":
        layer.report(layer["blunt"], "warning", "building-profile", Message("register.blunt-building"))
        layer.report(layer["cylinder"], "assumption", "cylinder", Message("register.cylinder"))
        height = layer["top"] - layer["base"]
        layer.report(height <= 0, "warning", "sunken-building", Message("register.sunken-building"), value=height)
        layer.keep(~(height <= 0))
    elif layer.name == "receivers":
        for column in ("dispensation", "exempt"):
            given = layer.text(column)
            layer.report(given != "", "assumption", "ceiling-relief", Message(f"register.{column}"), value=given)


def _unknown(file: _File, kind: str) -> _Warnings:
    names = sorted(file.unknown[kind])
    return [("unknown-attribute", Message("register.unknown-attributes", kind=kind, names=names))] * bool(names)


def _unused(path: Path, kind: str, file: _File) -> Content:
    if kind == COLLECTION:
        return spare(kind, path, Message("register.collection"), warnings=_unknown(file, kind))
    if kind in SPARE:
        return spare(kind, path, Message(f"register.{SPARE[kind]}"))
    reason = "structure" if kind in STRUCTURES else "unknown-type"
    warning = Message(f"register.{reason}-warning", kind=kind, count=file.counts[kind])
    return spare(kind, path, Message(f"register.{reason}"), warnings=[("unused-object", warning)])


def read_register(path: Path) -> list[Content]:
    """A layer for each type of object in the file at `path`, and those that follow from them."""
    file, contents = _gather(path), []
    current = {kind: _current(kind, file) for kind in file.frames}
    frames = {kind: frame for kind, (frame, _, _) in current.items() if len(frame)}
    links = [frame for kind, frame in frames.items() if OBJECTS[kind][0] == "roads"]
    ids = {key: id for frame in links for key, id in zip(frame["key"], frame["id"], strict=True)}
    for kind, (frame, notes, warnings) in current.items():
        role, warnings = OBJECTS[kind][0], warnings + _unknown(file, kind)
        if not len(frame):
            contents.append(spare(kind, path, Message("register.all-ended")))
            continue
        frame = frame.drop(columns=["key", "underside"], errors="ignore")
        if role in ("roads", "screens"):
            frame = frame.assign(z_mode=np.where(frame.has_z, "absolute", "ignore"))
        if role == "receivers":
            frame = frame.set_geometry(frame.force_2d())
        if "road" in frame:
            frame = frame.assign(road=[";".join(ids[key] for key in keys if key in ids) for keys in frame["road"]])
        review = partial(_review, kind)
        contents.append(national(kind, path, role, REGISTER, frame, *notes, review=review, warnings=warnings))
    contents += implied_ground(path, frames, REGISTER)
    return contents + [_unused(path, kind, file) for kind in sorted(file.counts) if kind not in OBJECTS]
