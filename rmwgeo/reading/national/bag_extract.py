"""Kadaster's BAG Extract 2.0: zips of XML files, several for each object type. GDAL's LVBAG driver parses them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import InputError
from ..._progress import step
from ...language import Message
from ..formats.companions import stem_of
from ..formats.content import Content, spare
from ..formats.gml import require_complete
from ..formats.vectors import gdal_layers
from .bag import BAG, RECORD, as_bag_layer

_TYPES = ("pand", "verblijfsobject", "nummeraanduiding", "openbareruimte", "ligplaats", "standplaats", "woonplaats")
_WRAPPERS = (
    "voorkomen beschikbaarlv geometrie punt vlak multivlak heeftalshoofdadres heeftalsnevenadres ligtaan ligtin"
).split()
"""Elements that only hold others."""
_ELEMENT = re.compile(rb"<(?:Objecten|Historie):(\w+)[\s/>]")
_FIRST_OBJECT = re.compile(rb"bagObject>\s*(?:<!--.*?-->\s*)*<[\w-]+:(\w+)", re.DOTALL)
_CHUNK, _OVERLAP = 2**20, 100


def is_extract(start: bytes) -> bool:
    return b"kadaster.nl/schemas/lvbag/" in start or b"kadaster.nl/schemas/bag-verstrekkingen/" in start


def _element_names(path: Path) -> set[str]:
    """GDAL passes over an element that it does not know, so the file is searched for those."""
    names, tail = set[bytes](), b""
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            names.update(_ELEMENT.findall(tail + chunk))
            tail = chunk[-_OVERLAP:]
    return {name.decode() for name in names}


def read_extract(path: Path, start: bytes, scratch: Callable[[], Path]) -> list[Content]:
    """One file of an extract, as a layer that is named for its object type."""
    name = stem_of(path)
    if re.search(rb"extract-deelbestand-lvc/v2009|extract-deelbestand-mutaties|mutatieBericht", start):
        raise InputError(Message("sets.other-extract", file=path.name))
    require_complete(path)
    if not (first := _FIRST_OBJECT.search(start)):
        # The delivery note, the places of each municipality, what is under inquiry, and empty files.
        return [spare(name, path, Message("sets.no-effect", source=BAG))]
    kind = first[1].decode().casefold()
    if kind not in _TYPES:
        warning = ("unknown-type", Message("sets.unknown-type", source=BAG, name=first[1].decode()))
        return [spare(name, path, Message("sets.type-not-known"), warnings=[warning])]
    if not (layers := gdal_layers(path, scratch)):
        raise InputError(Message("opening.no-map-layer", file=path.name))
    others = sorted(own for own in _element_names(path) if own.casefold() not in (*_TYPES, *_WRAPPERS))
    unknown = RECORD.unknown(others)
    warnings = [("unknown-attribute", Message("sets.unknown-elements", names=unknown))] if unknown else []
    return [replace(layers[0], name=kind, about=BAG, warnings=warnings)]


def _read_all(files: Sequence[Content]) -> tuple[Any, list[Message]]:
    frames, notes = [], []
    for file in files:
        step(Message("opening.reading", file=file.path.name))
        frame, own = file.read()
        frames.append(frame.drop(columns=["documentDatum", "documentNummer"], errors="ignore"))
        notes += own
    return pd.concat(frames, ignore_index=True), list(dict.fromkeys(notes))


def joined_by_type(contents: Sequence[Content]) -> list[Content]:
    """The contents of an archive or a file, with one layer for each object type of an extract among them."""
    files = [content for content in contents if content.about == BAG and not content.role and content.kind != "spare"]
    joined = []
    for kind in _TYPES:
        if own := [content for content in files if content.name == kind]:
            warnings = list(dict.fromkeys(warning for content in own for warning in content.warnings))
            joined.append(as_bag_layer(replace(own[0], read=partial(_read_all, own), warnings=warnings)))
    rest = [content for content in contents if content not in files]
    records = [content for content in rest if content.about == Message("sets.no-effect", source=BAG)]
    if len(records) > 1:
        rest = [content for content in rest if content not in records] + [replace(records[0], name="*.xml")]
    return joined + rest
