"""The noise register: the objects of the Informatiemodel Geluid (IMGeluid 3.1 and 4.0)."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...acoustics.maths import OCTAVE_NAMES, OCTAVES
from ...acoustics.srm2.screening import BLUNT
from ...model.crs import RD_NEW
from ...model.layer import Layer
from ..formats.content import Content, national, spare
from ..formats.gml import children, local, local_id, objects, shape_of, text_of
from ..names import plain
from .register_ground import implied_ground

REGISTER = "noise register"
_Row = dict[str, Any]
_CLASSES = {"lv": "Licht", "mv": "Middelzwaar", "zv": "Zwaar"}
_PERIODS = {"d": "Dag", "e": "Avond", "n": "Nacht"}
_TRAFFIC = {
    f"{word}VerkeersgegevensWeg{time}{kind}": f"{letter}_{vehicle}_{period}"
    for letter, word in (("q", "aantal"), ("v", "snelheid"))
    for vehicle, kind in _CLASSES.items()
    for period, time in _PERIODS.items()
}
# The kind of screen and its Cp in dB, as the model's schema defines them.
_PROFILES = {
    "scherp": ("wall", 0),
    "stomp": ("wall", 2),
    "middenberm": ("median", 0),
    "ttop": ("t-top", 0),
    "perron": ("wall", 5),
}
_GEOMETRIES = ("geluidbronregisterlijn", "rijlijn", "bovenkantScherm", "geometrieReferentiepunt", "geometrie")
_SPARE = {
    "Optrektoeslagvlak": "the surcharge counts from the points that belong to it",
    "Geluidaandachtsgebied": "it is a result, not input",
    "Basisgeluidemissieobject": "the emission follows from the traffic",
}


def is_register(start: bytes) -> bool:
    return (
        re.search(rb"(?i)imgeluid|<(\w+:)?(Wegdeel(GPP|BGE)|Geluidschermdeel|Geluidproductieplafondobject)\b", start)
        is not None
    )


def _number(element: Any) -> Any:
    """A float; text that is none is left for the checks to name."""
    text = text_of(element)
    try:
        return float(Fraction(text) if "/" in text else text or "nan")
    except (ValueError, ZeroDivisionError):
        return text


def _road(own: _Row, _: Path) -> _Row:
    counts = {_TRAFFIC[local(e)]: _number(e) for e in own["self"].iter() if local(e) in _TRAFFIC}
    number = re.search(r"\b[AN]\d+\b", f"{text_of(own.get('omschrijving'))} {text_of(own.get('naam'))}")
    name = number[0] if number else text_of(own.get("naam"))
    return counts | {
        "name": "" if name.isdigit() else name,
        "surface": text_of(own.get("wegdektype")),
        "correction": _number(own.get("plafondcorrectie")),
        "key": next((value for name, value in own["self"].items() if name.endswith("}id")), ""),
    }


def _absorption(own: _Row) -> _Row:
    row = {}
    for stem, side in (("alphal", "Links"), ("alphar", "Rechts")):
        holder = own.get(f"reflectiefactor{side}")
        bands = {} if holder is None else {local(band): _number(band) for band in holder.iter() if not len(band)}
        for hertz, name in zip(OCTAVES, OCTAVE_NAMES, strict=True):
            factor = bands.get(f"band{hertz}Hz", np.nan)
            row[f"{stem}_{name}"] = round(1 - factor, 9) if isinstance(factor, float) else factor
    return row


def _mean_z(shape: Any) -> float:
    return float(shapely.get_coordinates(shape, include_z=True)[:, 2].mean()) if shape else np.nan


def _screen(own: _Row, path: Path) -> _Row:
    profile, body = (plain(text_of(own.get(name))) for name in ("profieltype", "schermtype"))
    kind, cp = _PROFILES.get(profile, (profile, np.nan))
    return _absorption(own) | {
        "kind": "berm" if kind == "wall" and "wal" in body and "scherm" not in body else kind,
        "cp": cp,
        "foot": _mean_z(shape_of(own.get("onderkantScherm"), path)),
        "tilt": _number(own.get("hellingshoek")),
        "floating": text_of(own.get("statusZwevend")) in ("true", "1"),
    }


def _deck_edge(own: _Row, _: Path) -> _Row:
    depth = _number(own.get("hoogte"))
    return _absorption(own) | {
        "cp": BLUNT,
        "foot": _mean_z(own["shape"]) - (depth if isinstance(depth, float) else np.nan),
    }


def _surcharge(own: _Row, _: Path) -> _Row:
    links = own["self"].iterchildren("{*}wegdeelGPP", "{*}wegdeelBGE")
    keys = [value.rpartition("#")[2] for link in links for name, value in link.items() if name.endswith("href")]
    return {"road": keys} | ({"q": _number(own["kruispuntkental"])} if "kruispuntkental" in own else {})


def _numbers(**tags: str) -> Callable[[_Row, Path], _Row]:
    return lambda own, _: {column: _number(own.get(tag)) for column, tag in tags.items()}


_OBJECTS: dict[str, tuple[str, Callable[[_Row, Path], _Row]]] = {
    "WegdeelGPP": ("roads", _road),
    "WegdeelBGE": ("roads", _road),
    "Geluidschermdeel": ("screens", _screen),
    "FlyoverZijkant": ("screens", _deck_edge),
    "Diffractor": ("screens", _numbers()),
    "Geluidproductieplafondobject": (
        "receivers",
        _numbers(height="hoogteReferentiepunt", ceiling="geluidproductieplafond"),
    ),
    "OptrektoeslagKruispunt": ("junctions", _surcharge),
    "Optrektoeslagpunt": ("obstacles", _surcharge),
    "Hoogtelijn": ("terrain", _numbers()),
    "Bodemvlak": ("ground", _numbers(b="absorptiefractie")),
    "Bouwwerk": ("buildings", lambda own, _: {"top": _mean_z(own["shape"]), "base": _number(own.get("maaiveld"))}),
}


def _frames(path: Path) -> tuple[dict[str, gpd.GeoDataFrame], set[str]]:
    """A frame for each type of object that we use, and the other types."""
    tables: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    others, counts = set(), Counter[str]()
    for element in objects(path):
        if (kind := local(element)) not in _OBJECTS:
            others.add(kind)
            continue
        own = children(element) | {"self": element}
        own["shape"] = shape_of(next((own[name] for name in _GEOMETRIES if name in own), None), path)
        for name, value in ({"id": local_id(element), "geometry": own["shape"]} | _OBJECTS[kind][1](own, path)).items():
            column = tables[kind][name]
            column += [np.nan] * (counts[kind] - len(column)) + [value]
        counts[kind] += 1
    frames = {
        kind: pd.DataFrame({name: pd.Series(cells) for name, cells in table.items()}) for kind, table in tables.items()
    }
    return {kind: gpd.GeoDataFrame(frame, geometry="geometry", crs=RD_NEW) for kind, frame in frames.items()}, others


def _review_screens(screens: Layer) -> None:
    message = "The screen is open underneath, but was computed as closed down to the ground or its deck."
    screens.report(screens.switch("floating", False), "warning", "floating-screen", message)


def _review_diffractors(diffractors: Layer) -> None:
    message = "Our sources have no formula for a diffractor. It was left out, and its effect needs further study."
    diffractors.report(np.arange(len(diffractors)), "study", "diffractor", message)
    diffractors.keep(np.empty(0, int))


def read_register(path: Path) -> list[Content]:
    frames, others = _frames(path)
    links = [frames[kind] for kind in ("WegdeelGPP", "WegdeelBGE") if kind in frames]
    ids = {key: id for frame in links for key, id in zip(frame["key"], frame["id"], strict=True)}
    contents, ceilings = [], "Geluidproductieplafondobject" in frames
    for kind, frame in frames.items():
        role, notes = _OBJECTS[kind][0], []
        if role in ("roads", "screens"):
            frame = frame.assign(z_mode=np.where(frame.has_z, "absolute", "ignore"))
        if kind == "WegdeelGPP" and ceilings:
            frame = frame.assign(gradient=0.0)
            notes.append("Ceilings are set without the gradient correction, so it was left out.")
        if role == "receivers":
            frame = frame.set_geometry(frame.force_2d())
        if "road" in frame:
            frame = frame.assign(road=[";".join(ids[key] for key in keys if key in ids) for keys in frame["road"]])
        review = {"Geluidschermdeel": _review_screens, "Diffractor": _review_diffractors}.get(kind)
        contents.append(national(kind, path, role, REGISTER, frame, *notes, review=review))
    contents += implied_ground(path, frames, REGISTER)
    for kind in sorted(others):
        if re.match("Spoor|Geluidbron(?!register)|Industrie|Windturbine", kind):
            contents.append(spare(kind, path, "it is no part of road traffic noise"))
        else:
            contents.append(spare(kind, path, _SPARE.get(kind, "the calculation does not use it")))
    return contents
