"""OpenStreetMap: a .osm or .pbf file, and exports that have its tags as columns, Geofabrik's among them."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...language import Message
from ...model.building_uses import uses_of
from ...model.column_names import OTHER_TAGS, cells_of, column_called, tags_in
from ...model.layer import Layer
from ...model.values import texts
from ..formats.content import Content, national, spare
from . import osm_tags
from .known_sets import NO_CARS, KnownSet, first_filled, supply

OSM = Message("sets.osm")
_IDS = ("osm_id", "osm_way_id", "full_id", "@id")
_LAYERS = {"points", "lines", "multipolygons"}
_METRES = {"": 1.0, "m": 1.0, "ft": 0.3048, "'": 0.3048}
_KMH = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "mph": 1.609344}
_EITHER_WAY = ("reversible", "alternating")
_MEASURE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(\D*)")


def _measure(layer: Layer, key: str, units: Mapping[str, float]) -> np.ndarray:
    """A tag as a number. What is none, such as a speed of 'signals', is left empty for the user to give."""
    cells = cells_of(layer, key)

    def value(cell: str) -> float:
        found = _MEASURE.fullmatch(cell.casefold())
        return float(found[1].replace(",", ".")) * units.get(found[2], np.nan) if found else np.nan

    values = np.array([value(cell) for cell in cells], float)
    layer.report((cells != "") & np.isnan(values), "warning", "not-a-number", Message("sets.no-number"), key, cells)
    return np.where(values > 0, values, np.nan)  # Geofabrik writes 0 for unknown


def _keep_tagged(layer: Layer, kinds: np.ndarray, key: str) -> np.ndarray:
    """A raw layer of OpenStreetMap holds all kinds of things. In a user's file, a row without the tag is the user's."""
    other = (kinds == "") & (OTHER_TAGS in layer)
    if other.any():
        layer.remark("assumption", "filter", Message("sets.untagged", count=other.sum(), key=key))
        layer.keep(~other)
    supply(layer, id=first_filled(*(cells_of(layer, name) for name in _IDS)))
    return kinds[~other]


def _directions(roads: Layer, kinds: np.ndarray) -> np.ndarray:
    oneway = np.array([cell.casefold() for cell in cells_of(roads, "oneway")], dtype=object)
    # Geofabrik has F for along the line, T for against it and B for both.
    along, against = (("f",), ("t",)) if "fclass" in roads else (("yes", "true", "1"), ("-1", "reverse"))
    circling = np.isin(cells_of(roads, "junction"), ("roundabout", "circular"))
    implied = (oneway == "") & (circling | (kinds == "motorway"))
    return np.select([np.isin(oneway, along) | implied, np.isin(oneway, against)], ["H", "T"], "").astype(object)


def _interpret_roads(roads: Layer) -> None:
    kinds = _keep_tagged(roads, cells_of(roads, "highway", "fclass"), "highway")
    unknown = ~np.isin(kinds, ["", *osm_tags.WITH_CARS, *osm_tags.WITHOUT_CARS])
    roads.report(unknown, "warning", "unknown-type", Message("sets.unknown-road"), "highway", kinds)
    access = first_filled(*(cells_of(roads, key) for key in ("motorcar", "motor_vehicle", "vehicle", "access")))
    buses = np.isin(first_filled(cells_of(roads, "bus"), cells_of(roads, "psv")), ("yes", "designated"))
    closed = (
        np.isin(kinds, osm_tags.WITHOUT_CARS)
        | (cells_of(roads, "area") == "yes")
        | ((access == "no") & ~buses & (kinds != "busway"))
    )
    roads[NO_CARS] = np.where(closed, first_filled(kinds, access), "")
    directions = _directions(roads, kinds)
    if "oneway" in roads:
        understood = (directions != "") | ("fclass" in roads) | np.isin(roads.text("oneway"), _EITHER_WAY)
        roads["oneway"] = np.where(understood, "", roads.text("oneway"))
    driven = roads.reporting_to(roads.problems)
    driven.keep(~closed)
    measures = {}
    for name, key, units in (
        ("v_lv", "maxspeed", _KMH),
        ("v_zv", "maxspeed:hgv", _KMH),
        ("lanes", "lanes", {"": 1.0}),
        ("width", "width", _METRES),
    ):
        measures[name] = np.full(len(roads), np.nan)
        measures[name][~closed] = _measure(driven, key, units)
        if key in roads:
            roads[key] = measures[name]
    if np.isfinite(measures["v_lv"]).any():
        roads.remark("assumption", "speed-limit", Message("sets.speed-limit"), "maxspeed")
    if "fclass" in roads and "bridge" in roads:
        roads["bridge"], roads["tunnel"] = (np.where(roads.text(key) == "T", "yes", "") for key in ("bridge", "tunnel"))
    if (below := np.isin(cells_of(roads, "location"), ("underground", "underwater"))).any():
        roads["tunnel"] = np.where(below, "yes", cells_of(roads, "tunnel"))
    if (cells_of(roads, "maxspeed") != "").any() or "maxspeed" in roads:
        supply(roads, v_lv=measures["v_lv"])  # even if empty, so that the links without a speed are named
    supply(
        roads,
        name=first_filled(cells_of(roads, "name"), cells_of(roads, "ref")),
        direction=directions,
        erf=np.where(kinds == "living_street", "yes", ""),
        **{name: values for name, values in measures.items() if np.isfinite(values).any()},
    )


def _interpret_buildings(buildings: Layer) -> None:
    kinds = _keep_tagged(buildings, cells_of(buildings, "building", *["type"] * ("fclass" in buildings)), "building")
    measures = {}
    for name, key, units in (("height", "height", _METRES), ("storeys", "building:levels", {"": 1.0})):
        measures[name] = _measure(buildings, key, units)
        if column := column_called(buildings.frame, key):
            buildings[column] = measures[name]
    single = np.isin(kinds, osm_tags.ONE_DWELLING)
    use = first_filled(
        *(
            uses_of(np.where(np.isin(own, osm_tags.SENSITIVE), own, ""))
            for own in (cells_of(buildings, "amenity"), kinds)
        ),
        np.where(single | np.isin(kinds, osm_tags.DWELLINGS), "dwelling", ""),
        np.where(np.isin(kinds, osm_tags.NO_DWELLINGS), "other", ""),
    )
    flats = _measure(buildings, "building:flats", {"": 1.0})
    measures["dwellings"] = np.where(np.isnan(flats) & single, 1, flats)
    street, number = cells_of(buildings, "addr:street"), cells_of(buildings, "addr:housenumber")
    address = np.where(street != "", street + np.where(number != "", " " + number, ""), "")
    supply(
        buildings, use=use, address=address, **{name: own for name, own in measures.items() if np.isfinite(own).any()}
    )


def _has(frame: pd.DataFrame, key: str) -> bool:
    if "fclass" in frame:
        return "osm_id" in frame and ("oneway" in frame) == (key == "highway")
    if not (column := column_called(frame, key)):
        return False
    kinds = osm_tags.WITH_CARS if key == "highway" else ("yes", *osm_tags.ONE_DWELLING, *osm_tags.DWELLINGS)
    return bool(column_called(frame, *_IDS, OTHER_TAGS)) or frame[column].isin(kinds).any()


HIGHWAYS = KnownSet(
    OSM,
    "roads",
    lambda frame: _has(frame, "highway"),
    osm_tags.OF_ROADS,
    ("id", "name", "v_lv", "oneway"),
    _interpret_roads,
    _IDS,
)
BUILDINGS = KnownSet(
    OSM,
    "buildings",
    lambda frame: _has(frame, "building"),
    osm_tags.OF_BUILDINGS,
    ("id", "storeys"),
    _interpret_buildings,
    _IDS,
)


def _review_barriers(screens: Layer) -> None:
    screens["height"] = _measure(screens, "height", _METRES)
    lacking = np.isnan(screens["height"])
    screens.report(lacking, "warning", "barrier-without-height", Message("sets.barrier-without-height"))
    screens.keep(~lacking)


def _tags(frame: Any) -> list[dict[str, str]]:
    own = frame.drop(columns=["geometry", OTHER_TAGS, "z_order"], errors="ignore").to_dict("records")
    others = map(tags_in, texts(frame[OTHER_TAGS]))
    return [
        {key: cell for key, cell in row.items() if isinstance(cell, str)} | more
        for row, more in zip(own, others, strict=True)
    ]


def _passed_over(path: Path, rest: list[dict[str, str]]) -> Content:
    """The objects that are no road, building or noise barrier, with a warning for those that can affect sound."""
    counts = Counter(kind for tags in rest if (kind := osm_tags.kind_that_matters(tags)))
    kinds = [f"{kind} ({count})" for kind, count in counts.most_common()]
    warnings = [("not-read", Message("sets.osm-not-read", kinds=kinds))] if kinds else []
    return spare("other", path, Message("sets.osm-other"), warnings=warnings)


def from_osm_file(layers: list[Content]) -> list[Content]:
    """The layers in which GDAL gives a file of OpenStreetMap, if these are such, as roads, buildings and screens."""
    named = {layer.name: layer for layer in layers if OTHER_TAGS in layer.columns}
    if not set(named) >= _LAYERS:
        return layers
    path, contents, rest = named["lines"].path, [], _tags(named["points"].loaded[0])
    for name, role, key, columns in (
        ("lines", "roads", "highway", osm_tags.ROAD_COLUMNS),
        ("multipolygons", "buildings", "building", osm_tags.BUILDING_COLUMNS),
    ):
        frame, notes = named[name].loaded
        tags = _tags(frame)
        chosen = np.array([key in own for own in tags], bool)
        barrier = np.array(
            [name == "lines" and "noise_barrier" in (own.get("wall"), own.get("barrier")) for own in tags], bool
        )
        rest += [own for own, taken in zip(tags, chosen | barrier, strict=True) if not taken]
        frame = frame.assign(**{column: [own.get(column) for own in tags] for column in (*columns, "height")})
        if chosen.any():
            own = frame[chosen].dropna(axis="columns", how="all")
            contents.append(national(role, path, role, OSM, own, *notes))
        if barrier.any():
            own = frame.loc[barrier, ["osm_id", "height", "geometry"]].rename(columns={"osm_id": "id"})
            contents.append(national("screens", path, "screens", OSM, own, review=_review_barriers))
    others = [layer for layer in layers if layer.name not in (*_LAYERS, "multilinestrings", "other_relations")]
    return [*contents, _passed_over(path, rest), *others]
