"""From each object of the noise register to a row with our columns."""

import re
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...acoustics.maths import OCTAVE_NAMES
from ...acoustics.srm2.screening import BLUNT
from ..formats.gml import children, local, local_id, shape_of, text_of
from ..names import plain
from .register_schema import BANDS, STUDIED, TRAFFIC, USED, WITHOUT_EFFECT

Row = dict[str, Any]
# The kind of screen and its Cp in dB, as the model's schema defines them.
_PROFILES = {
    "scherp": ("wall", 0),
    "stomp": ("wall", 2),
    "middenberm": ("median", 0),
    "ttop": ("t-top", 0),
    "perron": ("wall", 5),
}
_GEOMETRIES = ("geluidbronregisterlijn", "rijlijn", "bovenkantScherm", "geometrieReferentiepunt", "geometrie")
_NESTED = {"verkeersgegevens": TRAFFIC} | {f"reflectiefactor{side}": BANDS for side in ("", "Links", "Rechts")}
_KNOWN = {kind: names | WITHOUT_EFFECT | STUDIED.get(kind, frozenset()) for kind, names in USED.items()}


class _Object(NamedTuple):
    element: Any
    attributes: Mapping[str, Any]
    path: Path
    geometry: Any

    def text(self, name: str) -> str:
        return text_of(self.attributes.get(name))

    def number(self, name: str) -> Any:
        return _number(self.text(name))

    def flag(self, name: str) -> bool:
        return self.text(name).casefold() in ("true", "1")

    def shape(self, name: str) -> Any:
        return shape_of(self.attributes.get(name), self.path)


def _number(text: str) -> Any:
    """A float; text that is none is left for the checks to name."""
    try:
        return float(Fraction(text) if "/" in text else text or "nan")
    except (ValueError, ZeroDivisionError):
        return text


def _mean_z(shape: Any) -> float:
    return float(shapely.get_coordinates(shape, include_z=True)[:, 2].mean()) if shape else np.nan


def key_of(element: Any) -> str:
    """The `gml:id` of an object, by which others refer to it."""
    return next((value for name, value in element.items() if name.endswith("}id")), "")


def referred_to(element: Any, *names: str) -> list[str]:
    """The keys of the objects that these attributes point at, or hold."""
    holders = list(element.iterchildren(*(f"{{*}}{name}" for name in names)))
    keys = [value.rpartition("#")[2] for holder in holders for name, value in holder.items() if name.endswith("href")]
    return keys + [key_of(held) for holder in holders for held in holder]


def _road(own: _Object) -> Row:
    counts = {TRAFFIC[tag]: _number(text_of(e)) for e in own.element.iter() if (tag := local(e)) in TRAFFIC}
    number = re.search(r"\b[AN]\d+\b", f"{own.text('omschrijving')} {own.text('naam')}")
    name = number[0] if number else own.text("naam")
    return counts | {
        "name": "" if re.fullmatch(r"[\d.,]+", name) else name,
        "surface": own.text("wegdektype"),
        "correction": own.number("plafondcorrectie"),
    }


def _absorption(own: _Object, stem: str, side: str) -> Row:
    holder = own.attributes.get(f"reflectiefactor{side}")
    given = {} if holder is None else {local(band): text_of(band) for band in holder.iter() if not len(band)}
    factors = (_number(given.get(band, "")) for band in BANDS)
    return {
        f"{stem}_{name}": round(1 - factor, 9) if isinstance(factor, float) else factor
        for name, factor in zip(OCTAVE_NAMES, factors, strict=True)
    }


def _both_sides(own: _Object) -> Row:
    return _absorption(own, "alphal", "Links") | _absorption(own, "alphar", "Rechts")


def _screen(own: _Object) -> Row:
    """A screen with a diffractor has no profile of its own: without the diffractor it is sharp."""
    profile, body = plain(own.text("profieltype")) or "scherp", plain(own.text("schermtype"))
    kind, cp = _PROFILES.get(profile, (profile, np.nan))
    return _both_sides(own) | {
        "kind": "berm" if kind == "wall" and "wal" in body and "scherm" not in body else kind,
        "cp": cp,
        "foot": _mean_z(own.shape("onderkantScherm")),
        "tilt": own.number("hellingshoek"),
        "floating": own.flag("statusZwevend"),
    }


def _deck_edge(own: _Object) -> Row:
    """The line is the underside, and the face rises `hoogte` above it."""
    height = own.number("hoogte")
    row = _both_sides(own) | {"cp": BLUNT, "foot": _mean_z(own.geometry), "underside": own.geometry}
    if not (isinstance(height, float) and np.isfinite(height)):
        return row | {"unmeasured": True}
    return row | {"geometry": shapely.transform(own.geometry, lambda xyz: xyz + [0, 0, height], include_z=True)}


def _building(own: _Object) -> Row:
    ground = own.shape("maaiveld")
    return _absorption(own, "alpha", "") | {
        "top": _mean_z(own.geometry),
        "base": _mean_z(ground),
        "underside": ground,
        "blunt": plain(own.text("profielcorrectie")) not in ("", "0db", "0"),
        "cylinder": own.flag("isCilindrisch"),
    }


def _ceiling(own: _Object) -> Row:
    return {
        "height": own.number("hoogteReferentiepunt"),
        "ceiling": own.number("geluidproductieplafond"),
        "dispensation": own.text("tijdelijkeOntheffingswaarde"),
        "exempt": own.text("beginVrijstelling"),
    }


def _obstacle(own: _Object) -> Row:
    return {"road": referred_to(own.element, "wegdeelGPP", "wegdeelBGE")}


OBJECTS: dict[str, tuple[str, Callable[[_Object], Row]]] = {
    "WegdeelGPP": ("roads", _road),
    "WegdeelBGE": ("roads", _road),
    "Geluidschermdeel": ("screens", _screen),
    "GeluidschermdeelMetDiffractor": ("screens", _screen),
    "FlyoverZijkant": ("screens", _deck_edge),
    "Diffractor": ("screens", lambda _: {}),
    "Geluidproductieplafondobject": ("receivers", _ceiling),
    "GeluidproductieplafondobjectIndustrie": ("receivers", _ceiling),
    "OptrektoeslagKruispunt": ("junctions", lambda own: _obstacle(own) | {"q": own.number("kruispuntkental")}),
    "Optrektoeslagpunt": ("obstacles", _obstacle),
    "Hoogtelijn": ("terrain", lambda _: {}),
    "Bodemvlak": ("ground", lambda own: {"b": own.number("absorptiefractie")}),
    "Industrieterrein": ("ground", lambda own: {"b": own.number("standaardBodemabsorptiefractie")}),
    "Bouwwerk": ("buildings", _building),
}
"""Per object type its role in the model, and what makes its row."""


def row_of(element: Any, path: Path) -> Row:
    """The row for an object of one of the types in `OBJECTS`."""
    attributes = children(element)
    geometry = shape_of(next((attributes[name] for name in _GEOMETRIES if name in attributes), None), path)
    row = OBJECTS[local(element)][1](_Object(element, attributes, path, geometry))
    return {"id": local_id(element), "key": key_of(element), "geometry": geometry} | row


def unknown_attributes(element: Any) -> Iterator[str]:
    """The attributes of an object that are neither used nor known to be without effect."""
    known = _KNOWN[local(element)]
    for attribute in element:
        if (name := local(attribute)) in _NESTED and name in known:
            leaves = (local(leaf) for leaf in attribute.iterdescendants() if not len(leaf))
            yield from (leaf for leaf in leaves if leaf not in _NESTED[name] and leaf not in WITHOUT_EFFECT)
        elif name not in known and name not in TRAFFIC:
            yield name
