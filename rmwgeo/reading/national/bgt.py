"""The Basisregistratie Grootschalige Topografie (BGT): its CityGML download, and tables made from it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...language import Message
from ...model.crs import RD_NEW
from ...model.ground_areas import COVERS
from ...model.layer import Layer
from ...model.schema import COLUMNS
from ...model.values import texts
from ..formats.companions import stem_of
from ..formats.content import Content, national, spare
from ..formats.gml import children, local, local_id, objects, shape_of, text_of
from ..names import plain, recognise
from . import bgt_schema as schema

BGT = Message("bgt.name")
_WANTED = {name for names in schema.FIELDS.values() for name in names}
_KNOWN = (*_WANTED, *schema.ATTRIBUTES_WITHOUT_EFFECT)
_TYPES = {own: own for own in (*schema.USED_TYPES, *schema.TYPES_WITHOUT_EFFECT)} | schema.CITYGML_TYPES
_SHAPEFILE_NAME = 10  # characters
_plain = cache(plain)


def is_citygml(start: bytes) -> bool:
    """Whether a GML file that starts with these bytes is a BGT download."""
    return b"CityModel" in start and b"imgeo" in start.lower()


def _type_of(name: str) -> str:
    """The object type in the name of a file or layer: the longest that it holds. Short ones must stand alone."""
    words, whole = re.findall("[a-z]+", name.casefold()), plain(name)
    found = [own for own in _TYPES if own in words or (own in whole and (len(own) > 4 or own == "pand"))]
    return "openbareruimtelabel" if "label" in whole else _TYPES.get(max(found, key=len, default=""), "")


def _unknown(attributes: Iterable[str]) -> list[tuple[str, Message]]:
    def known(name: str) -> bool:
        own = re.sub("(codespace|leeg)$", "", plain(name))  # what some exports add to each coded attribute
        cut_short = len(name) == _SHAPEFILE_NAME and any(other.startswith(own) for other in _KNOWN)
        return own in _KNOWN or cut_short or own.startswith("geometrie") or name.startswith("_")

    names = sorted(name for name in attributes if not known(name))
    return [("unknown-attribute", Message("bgt.unknown-attributes", names=names))] * bool(names)


def _fields(frame: gpd.GeoDataFrame) -> dict[str, np.ndarray]:
    """The attributes that we use, as text, from whichever of their columns is filled."""
    columns, fields = {plain(column): column for column in frame.columns}, {}
    for own, names in schema.FIELDS.items():
        cells = np.full(len(frame), "", dtype=object)
        for column in (columns[name] for name in names if name in columns):
            cells = np.where(cells == "", texts(frame[column]), cells)
        fields[own] = cells if own == "id" else np.array([cell.casefold() for cell in cells], dtype=object)
    return fields


def _is_one_of(fields: dict[str, np.ndarray], *kinds: str) -> np.ndarray:
    return np.isin(fields["type"], kinds) | np.isin(fields["detail"], kinds)


def _unmodelled(role: str, fields: dict[str, np.ndarray], current: np.ndarray) -> list[tuple[str, Message]]:
    """Warnings of what may affect sound, but of which the BGT says too little."""
    found = {
        "walls": _is_one_of(fields, *schema.WALLS),
        "structures": _is_one_of(fields, *schema.SOLID_STRUCTURES),
        "speed-bumps": _is_one_of(fields, schema.SPEED_BUMP),
        "tunnels": np.full(len(current), role == "tunnels"),
    }
    counts = {name: (rows & current).sum() for name, rows in found.items()}
    return [("unused-object", Message(f"bgt.{name}", count=count)) for name, count in counts.items() if count]


def _review_barriers(screens: Layer) -> None:
    screens.report(np.arange(len(screens)), "warning", "barrier-without-height", Message("bgt.barrier"))
    screens.keep(np.empty(0, int))


def _review_cover(ground: Layer) -> None:
    message = Message("bgt.unknown-cover")
    ground.report(ground["unsure"] != "", "warning", "unknown-cover", message, value=ground["unsure"])


def _content(name: str, path: Path, kind: str, frame: gpd.GeoDataFrame, attributes: Iterable[str]) -> Content:
    """The current features of one type, from a frame with the BGT's own columns."""
    (role, factor), fields = schema.USED_TYPES[kind], _fields(frame)
    gone = (fields["ended"] != "") | np.isin(fields["status"], ("historie", "plan")) | (fields["planned"] == "historie")
    level = np.nan_to_num(pd.to_numeric(fields["level"], errors="coerce").astype(float))
    off = ~gone & (level != 0 if role == "ground" else level < 0)
    notes = [Message("bgt.not-current", count=gone.sum())] * bool(gone.any())
    notes += [Message("bgt.off-the-ground", count=off.sum())] * bool(off.any())
    keep, table = ~gone & ~off, {"id": fields["id"]}
    if role == "screens":
        keep &= _is_one_of(fields, *schema.BARRIERS)
    else:
        keep &= shapely.get_dimensions(frame.geometry.array) == 2
    if role == "buildings":
        added = recognise(role, [column for column in frame.columns if plain(column) not in _KNOWN])
        added = {ours: theirs for ours, theirs in added.items() if ours in COLUMNS[role] and ours != "id"}
        table |= {ours: frame[theirs].to_numpy() for ours, theirs in added.items()}
        attributes = set(attributes) - set(added.values())
    if role == "ground":
        known = np.isin(fields["cover"], list(COVERS)) & np.isnan(factor)
        table |= {"cover": np.where(known, fields["cover"], ""), "b": np.where(known, np.nan, np.nan_to_num(factor))}
        table |= {"unsure": np.where(~known & np.isnan(factor), fields["cover"] + " ", "")}
    warnings = _unmodelled(role, fields, ~gone & (~off | (role == "tunnels"))) + _unknown(attributes)
    if planned := (keep & (fields["planned"] == "plan")).sum():
        warnings.append(("planned", Message("bgt.planned", count=planned)))
    if not len(frame):
        return spare(name, path, Message("bgt.empty"))
    if role == "tunnels" or not keep.any():
        why = {"screens": "bgt.no-barriers", "tunnels": "bgt.no-roads"}.get(role, "bgt.no-areas")
        return spare(name, path, Message(why), warnings=warnings)
    own = gpd.GeoDataFrame(table, geometry=frame.geometry.to_numpy(), crs=frame.crs or RD_NEW)[keep]
    review = {"screens": _review_barriers, "ground": _review_cover}.get(role)
    return national(name, path, role, BGT, own, *notes, review=review, warnings=warnings)


def _unknown_type(name: str, path: Path, kind: str) -> Content:
    warnings = [("unused-object", Message("bgt.unknown-type-warning", kind=kind))]
    return spare(name, path, Message("bgt.unknown-type"), warnings=warnings)


def read_citygml(path: Path) -> list[Content]:
    """A layer for each type of object in the file at `path`."""
    name, rows, attributes, tags = stem_of(path), defaultdict(list), defaultdict[str, set[str]](set), Counter[str]()
    if name.lower().removeprefix("bgt_") in schema.TYPES_WITHOUT_EFFECT:
        return [spare(name, path, Message("bgt.no-effect"))]  # some are large, and not worth reading
    for element in objects(path):
        tags[local(element)] += 1
        if (kind := _TYPES.get(_plain(local(element)), "")) in schema.USED_TYPES:
            own = children(element)
            attributes[kind].update(own)
            row = {_plain(tag): text_of(child) for tag, child in own.items() if _plain(tag) in _WANTED}
            # Label points and crest lines are geometries too.
            holder = next((child for tag, child in own.items() if tag.startswith("geometrie2d")), None)
            shape = None if row.get("eindregistratie") else shape_of(holder, path)
            rows[kind].append(row | {"lokaalid": local_id(element), "geometry": shape})
    alone = len(rows) == 1
    contents = [
        _content(name if alone else kind, path, kind, gpd.GeoDataFrame(table, crs=RD_NEW), attributes[kind])
        for kind, table in rows.items()
    ]
    contents += [_unknown_type(tag, path, tag) for tag in sorted(tags) if _plain(tag) not in _TYPES]
    return contents or [spare(name, path, Message("bgt.no-effect" if tags else "bgt.empty"))]


def from_table(layer: Content) -> Content:
    """The `layer` as a part of the BGT, if its columns show that it is one."""
    columns = {plain(column) for column in layer.columns}
    if layer.kind != "map" or not columns & {"bgtstatus", "relatievehoogteligging", "relatieveh"}:
        return layer
    kind = _type_of(layer.name) or ("pand" if "identificatiebagpnd" in columns else "")
    if kind in schema.USED_TYPES:
        return _content(layer.name, layer.path, kind, layer.loaded[0], layer.columns)
    if not re.search("(?i)bgt", layer.path.name + layer.name):
        return layer
    if kind:
        return spare(layer.name, layer.path, Message("bgt.no-effect"))
    return _unknown_type(layer.name, layer.path, layer.name)
