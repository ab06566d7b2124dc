"""The Basisregistratie Grootschalige Topografie (BGT): its CityGML download, and tables made from it."""

import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.crs import RD_NEW
from ...model.ground_areas import COVERS
from ...model.layer import Layer
from ...model.schema import NUMBERS
from ...model.values import texts
from ..formats.companions import stem_of
from ..formats.content import Content, national, spare
from ..formats.gml import children, local, local_id, objects, shape_of, text_of
from ..names import plain, recognise

BGT = "BGT"
# Per object type its role, and for ground the factor where the cover does not give one.
# Longer names stand before those that they contain.
_TYPES: dict[str, tuple[str, float]] = {
    "onbegroeidterreindeel": ("ground", np.nan),
    "begroeidterreindeel": ("ground", 1.0),
    "ondersteunendwaterdeel": ("ground", 1.0),
    "waterdeel": ("ground", 0.0),
    "ondersteunendwegdeel": ("ground", np.nan),
    "wegdeel": ("ground", np.nan),
    "kunstwerkdeel": ("ground", 0.0),
    "overbruggingsdeel": ("ground", 0.0),
    "overigbouwwerk": ("ground", 0.0),
    "scheiding": ("screens", np.nan),
    "pand": ("buildings", np.nan),
}
_CITYGML = {
    "buildingpart": "pand",
    "plantcover": "begroeidterreindeel",
    "auxiliarytrafficarea": "ondersteunendwegdeel",
    "trafficarea": "wegdeel",
    "bridgeconstructionelement": "overbruggingsdeel",
}
_FIELDS = {
    "id": ("identificatiebagpnd", "bagpnd", "lokaalid"),
    "ended": ("eindregistratie", "terminationdate", "objecteindtijd", "eindregist", "terminatio", "objecteind"),
    "level": ("relatievehoogteligging", "relatieveh"),
    "status": ("bgtstatus", "status"),
    "cover": ("bgtfysiekvoorkomen", "fysiekvoorkomen", "surfacematerial", "class", "bgtfysiek", "surfacemat"),
    "type": ("bgttype", "type"),
}
_WANTED = {name for names in _FIELDS.values() for name in names}
_NO_USE = "this part of the BGT does not affect sound"
_plain = cache(plain)


def is_citygml(start: bytes) -> bool:
    return b"CityModel" in start and b"imgeo" in start.lower()


def _type_of(name: str) -> str:
    name = plain(name)
    found = (own for word, own in (_CITYGML | {own: own for own in _TYPES}).items() if word in name)
    return "" if "label" in name or "nummeraanduiding" in name else next(found, "")


def _review_barriers(screens: Layer) -> None:
    message = "The BGT gives this noise barrier no height, so it was left out. Add it as a screen with its height."
    screens.report(np.arange(len(screens)), "warning", "barrier-without-height", message)
    screens.keep(np.empty(0, int))


def _content(name: str, path: Path, kind: str, frame: gpd.GeoDataFrame) -> Content:
    """The current features of one type, from a frame with the BGT's own columns."""
    columns = {plain(column): column for column in frame.columns}

    def field(own: str) -> np.ndarray:
        cells = np.full(len(frame), "", dtype=object)
        for column in (columns[word] for word in _FIELDS[own] if word in columns):
            cells = np.where(cells == "", texts(frame[column]), cells)
        return cells

    role, factor = _TYPES[kind]
    gone = (field("ended") != "") | np.isin(field("status"), ("historie", "plan"))
    level = np.nan_to_num(pd.to_numeric(field("level"), errors="coerce").astype(float))
    off = ~gone & (level < 0 if role != "ground" else level != 0)
    keep, table = ~gone & ~off, {"id": field("id")}
    notes = [f"{gone.sum()} records of the past or of plans were left out."] * bool(gone.any())
    notes += [f"{off.sum()} features above or under the ground level were left out."] * bool(off.any())
    if role == "screens":
        keep &= np.isin(field("type"), ("geluidscherm", "geluidsscherm"))
    else:
        keep &= shapely.get_dimensions(frame.geometry.array) == 2
    if role == "buildings":
        table |= {
            ours: frame[theirs].to_numpy()
            for ours, theirs in recognise(role, frame.columns).items()
            if ours in NUMBERS[role]
        }
    if role == "ground":
        known = np.isin(field("cover"), list(COVERS)) & np.isnan(factor)
        table |= {"cover": np.where(known, field("cover"), ""), "b": np.where(known, np.nan, np.nan_to_num(factor))}
        table |= {"unsure": np.where(~known & np.isnan(factor), field("cover") + " ", "")}
    if not keep.any():
        why = "it holds no noise barriers" if role == "screens" else "it holds no current areas at ground level"
        return spare(name, path, why)
    own = gpd.GeoDataFrame(table, geometry=frame.geometry.to_numpy(), crs=frame.crs or RD_NEW)[keep]
    review = {"screens": _review_barriers, "ground": _review_cover}.get(role)
    return national(name, path, role, BGT, own, *notes, review=review)


def _review_cover(ground: Layer) -> None:
    message = "The cover is a building site or not known, and was taken as hard."
    ground.report(ground["unsure"] != "", "warning", "unknown-cover", message, value=ground["unsure"])


def read_citygml(path: Path) -> list[Content]:
    name, rows = stem_of(path), defaultdict(list)
    if name.lower().removeprefix("bgt_") in ("put", "paal", "vegetatieobject", "weginrichtingselement"):
        return [spare(name, path, _NO_USE)]  # large, and not worth reading
    for element in objects(path):
        if kind := _type_of(local(element)):
            own = children(element)
            row = {_plain(tag): text_of(child) for tag, child in own.items() if _plain(tag) in _WANTED}
            # Label points and crest lines are geometries too.
            holder = next((child for tag, child in own.items() if tag.startswith("geometrie2d")), None)
            shape = None if row.get("eindregistratie") else shape_of(holder, path)
            rows[kind].append(row | {"lokaalid": local_id(element), "geometry": shape})
    return [
        _content(name if len(rows) == 1 else kind, path, kind, gpd.GeoDataFrame(table, crs=RD_NEW))
        for kind, table in rows.items()
    ] or [spare(name, path, _NO_USE if not _type_of(name) else "it is empty")]


def from_table(layer: Content) -> Content:
    """A layer as a part of the BGT, if its columns show that it is one."""
    columns = {plain(column) for column in layer.columns}
    if layer.kind != "map" or not columns & {"bgtstatus", "relatievehoogteligging", "relatieveh"}:
        return layer
    if kind := _type_of(layer.name) or ("pand" if "identificatiebagpnd" in columns else ""):
        return _content(layer.name, layer.path, kind, layer.loaded[0])
    return spare(layer.name, layer.path, _NO_USE) if re.search("(?i)bgt", layer.path.name + layer.name) else layer
