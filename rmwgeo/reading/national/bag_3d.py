"""The 3D BAG and the 3D noise data: footprints with measured roofs, from a GeoPackage or from CityJSON."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._errors import InputError
from ...language import Message
from ...model.building_parts import is_bag_id
from ...model.building_presence import HISTORY_COLUMNS, ID_COLUMNS, LEVEL_COLUMNS, STATUS_COLUMNS
from ...model.column_names import column_called, words_of
from ...model.crs import parse_crs
from ...model.geometry import polygonal
from ...model.layer import OPTIONAL, Layer
from ...model.values import texts
from ..formats.companions import stem_of
from ..formats.content import Content, national, spare
from ..formats.text import read_text
from ..names import recognise
from .bag import RECORD, interpret_pand
from .known_sets import Attributes, KnownSet

BAG_3D = Message("sets.bag-3d")
_DOUBTS = {
    "b3_kwaliteitsindicator": ("false", "f", "0"),
    "b3_pw_onvoldoende": ("true", "t", "1"),
    "ahn_geldig": ("false", "f", "0"),
    "pw_actueel": ("no", "nee"),
}
"""The values by which the makers mark a height as unreliable or outdated."""
_ATTRIBUTES = Attributes(
    used=f"{RECORD.used} {' '.join((*LEVEL_COLUMNS, *_DOUBTS))} b3_bouwlagen *h_maaiveld h_dak *h_70p *h_dak_70p "
    "roof_elevation_70p ground_elevation bodemfactor part_of",
    # Other percentiles and shapes of the roof, sizes, how it was measured, and the BGT's own records.
    harmless=f"{RECORD.harmless} *h_min *h_50p *h_max *h_dak_* b3_h_nok *dak_type b3_azimut b3_hellingshoek b3_n_* "
    "b3_is_glas_dak *kas_warenhuis b3_opp_* b3_volume_* b3_bag_bag_overlap b3_extrusie b3_mutatie_* b3_nodata_* "
    "b3_puntdichtheid_* *pw_* *rmse* *t_run *val3dity* *reconstructi* *dd_id *pand_deel_id *data_area *data_coverage "
    "b3_succes labels lod lod11_replace rn versie_methode kwaliteits_klasse* ahn_datum is_complex part_id uuid layer "
    "tile_id bgt_status plus_status creationdate terminationdate hoek identificatiebagvbo* lokaalid lv_publicatiedatum "
    "measuredheight min_height_surface namespace plaatsingspunt tekst",
)
_SHAPES = ("lod13_2d", "lod12_2d", "pand")
"""The layers that give footprints, the best first."""


def _heights(frame: pd.DataFrame) -> pd.DataFrame:
    found = recognise("buildings", frame.columns)
    return pd.DataFrame(
        {name: frame[found[name]] if name in found else np.nan for name in ("top", "base", "storeys")}, frame.index
    )


def _interpret(buildings: Layer) -> None:
    interpret_pand(buildings)
    doubtful = np.any([np.isin(words_of(buildings, name), values) for name, values in _DOUBTS.items()], axis=0)
    buildings.report(doubtful, "warning", "doubtful-roof", Message("sets.doubtful-roof"))


def _has_roof_parts(frame: pd.DataFrame) -> bool:
    measured = column_called(frame, "b3_h_70p", "b3_h_dak_70p", "h_dak_70p", "dd_h_dak_70p", "h_dak")
    return "part_of" in frame and OPTIONAL in frame or bool(measured and column_called(frame, *ID_COLUMNS[:-1]))


ROOF_PARTS = KnownSet(
    Message("sets.roof-parts"), "buildings", _has_roof_parts, _ATTRIBUTES, ("id",), _interpret, ID_COLUMNS
)


def _telling(names: Iterable[str]) -> list[str]:
    """The attributes to keep: those that say whether and how surely a building stands, and those that are not known."""
    names = list(names)
    known = (*STATUS_COLUMNS, *HISTORY_COLUMNS, *LEVEL_COLUMNS, *_DOUBTS)
    return [name for name in names if column_called([name], *known)] + _ATTRIBUTES.unknown(names)


_telling_of = cache(_telling)


def _buildings(name: str, path: Path, frame: gpd.GeoDataFrame) -> Content:
    frame = frame.reset_index(drop=True).astype(dict.fromkeys(("top", "base", "storeys"), float))
    about = BAG_3D if is_bag_id(texts(frame["id"].head(100))).any() else Message("sets.city-model")
    top, storeys = frame["top"].mask(frame["top"] <= frame["base"]), frame["storeys"].where(frame["storeys"] > 0)
    return national(name, path, "buildings", about, frame.assign(part_of=frame["id"], top=top, storeys=storeys))


def from_geopackage(layers: list[Content]) -> list[Content]:
    """The layers with those of a tile, if they are one, joined into buildings."""
    named = {layer.name.casefold(): layer for layer in layers}
    present = [name for name in _SHAPES if name in named and "identificatie" in named[name].columns]
    if not {"lod13_2d", "lod12_2d"} & set(present):
        return layers
    parts, seen = [], set[str]()
    whole = (
        named["pand"].loaded[0].drop_duplicates("identificatie").set_index("identificatie")
        if "pand" in present
        else None
    )
    for name in present:
        frame = named[name].loaded[0]
        frame = frame[~frame["identificatie"].isin(seen)]
        table = _heights(frame).astype(float)
        if whole is not None:
            table = table.fillna(_heights(whole).astype(float).reindex(frame["identificatie"]).set_axis(frame.index))
            table = table.join(whole[_telling(whole.columns)].reindex(frame["identificatie"]).set_axis(frame.index))
        table = table.assign(**{column: frame[column] for column in _telling(frame.columns)})
        parts.append(gpd.GeoDataFrame(table.assign(id=frame["identificatie"]), geometry=frame.geometry))
        seen |= set(frame["identificatie"])
    best = named[present[0]]
    tile = [name for name in named if re.fullmatch(r"pand|lod\d\d_[23]d", name)]
    return [
        _buildings(best.name, best.path, pd.concat(parts)),
        *(
            spare(named[name].name, best.path, Message("sets.completes", layer=best.name))
            for name in tile
            if name != present[0]
        ),
        *(layer for name, layer in named.items() if name not in tile),
    ]


def _faces(boundaries: Any) -> Iterator[list[list[int]]]:
    """The surfaces of any CityJSON geometry, each as rings of vertex numbers."""
    if boundaries and boundaries[0] and isinstance(boundaries[0], list):
        if isinstance(boundaries[0][0], int):
            yield boundaries
        else:
            for inner in boundaries:
                yield from _faces(inner)


def _blocks(geometry: dict[str, Any], vertices: np.ndarray) -> Iterator[tuple[Any, float, float]]:
    """A solid as footprints with a top and a base: one for each flat roof in LoD 1, else one for all."""
    faces = [
        [vertices[ring] for ring in face if len(ring) > 2]
        for face in _faces(geometry["boundaries"])
        if len(face[0]) > 2
    ]
    if not faces:
        return
    plans = polygonal(
        np.array([shapely.Polygon(shell[:, :2], [hole[:, :2] for hole in holes]) for shell, *holes in faces])
    )
    z, area = np.array([face[0][:, 2].mean() for face in faces]).round(3), shapely.area(plans)
    base = min(face[0][:, 2].min() for face in faces)
    roofs = (area > 1e-4) & (z > base + 0.5)
    if not roofs.any():
        yield shapely.union_all(plans), np.nan, np.nan
    elif float(geometry.get("lod", 1)) < 2 and len(levels := np.unique(z[roofs])) < 20:
        yield from ((shapely.union_all(plans[roofs & (z == top)]), top, base) for top in levels)
    else:
        order = np.argsort(z[roofs])
        share = np.cumsum(area[roofs][order]) / area[roofs].sum()
        yield shapely.union_all(plans[roofs]), z[roofs][order][np.searchsorted(share, 0.7)], base


def _city_rows(city: dict[str, Any], transform: dict[str, Any]) -> Iterator[dict[str, Any]]:
    vertices = np.array(city["vertices"], float).reshape(-1, 3) * transform["scale"] + transform["translate"]
    things = city["CityObjects"]
    for key, thing in things.items():
        if thing["type"] != "Building":
            continue
        said = thing.get("attributes") or {}
        stated = {
            name: said[column] for name, column in recognise("buildings", said).items() if said[column] is not None
        }
        parts = [things[child] for child in thing.get("children", ()) if things[child]["type"] == "BuildingPart"]
        for part in [part for part in parts if part.get("geometry")] or [thing]:
            ranked = sorted(
                part.get("geometry", ()), key=lambda g: (float(g.get("lod", 1)) == 0, abs(float(g.get("lod", 1)) - 1.3))
            )
            for shape, top, base in _blocks(ranked[0], vertices) if ranked else [(None, np.nan, np.nan)]:
                yield {name: said[name] for name in _telling_of(tuple(said))} | {
                    "id": key,
                    "top": stated.get("top", np.nan) if np.isnan(top) else top,
                    "base": stated.get("base", base),
                    "storeys": stated.get("storeys", np.nan),
                    "geometry": shape,
                }


def read_cityjson(path: Path) -> list[Content]:
    """One object, or a sequence of them on lines of their own."""
    text, name = read_text(path)[0].strip(), stem_of(path)
    try:
        first, end = json.JSONDecoder().raw_decode(text)
        cities = [first, *(json.loads(line) for line in text[end:].split("\n") if line.strip())]
        transform = first.get("transform", {"scale": 1, "translate": 0})
        rows = [row for city in cities for row in _city_rows(city, transform)]
        kinds = Counter(thing["type"] for city in cities for thing in city["CityObjects"].values())
        code = re.search(r"\d+$", first.get("metadata", {}).get("referenceSystem", ""))
    except (ValueError, KeyError, IndexError, TypeError, AttributeError) as error:
        raise InputError(Message("sets.not-cityjson", file=path.name, reason=error)) from None
    contents = []
    if others := [
        f"{kind} ({count})" for kind, count in sorted(kinds.items()) if kind not in ("Building", "BuildingPart")
    ]:
        warning = ("not-read", Message("sets.city-objects", kinds=others))
        contents.append(spare("other", path, Message("sets.only-buildings"), warnings=[warning]))
    if rows:
        frame = gpd.GeoDataFrame(rows, crs=parse_crs(f"EPSG:{code[0]}") if code else None)
        contents.insert(0, _buildings(name, path, frame))
    return contents
