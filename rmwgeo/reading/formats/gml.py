"""GML as a stream of objects, so that a province fits in memory. Entities are never resolved."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from lxml import etree

from ..._errors import InputError
from ...language import Message
from .text import head

_MEMBERS = ("{*}featureMember", "{*}featureMembers", "{*}member", "{*}cityObjectMember")
_ARC_STEP = math.radians(4)


def local(element: Any) -> str:
    """A tag without its namespace, which differs between versions."""
    return str(element.tag).rpartition("}")[2]


def children(element: Any) -> dict[str, Any]:
    return {local(child): child for child in element}


def text_of(element: Any) -> str:
    return "" if element is None else "".join(element.itertext()).strip()


def local_id(element: Any) -> str:
    """The `lokaalID` by which Dutch information models name an object."""
    return text_of(next(element.iter("{*}lokaalID"), None))


def require_complete(path: Path) -> None:
    """Refuse a download that broke off, without reading up to the break."""
    start = re.sub(rb"(?s)<!--.*?-->", b"", head(path))
    if b"<!DOCTYPE" in start:
        raise InputError(Message("gml.doctype", file=path.name))
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        end = file.read()
    root = re.search(rb"<([A-Za-z_][\w:.-]*)[^>]*?(/?)>", start)
    if root and not root[2] and not re.search(b"</" + re.escape(root[1]) + rb"\s*>", end):
        raise InputError(Message("gml.cut-short", file=path.name))


def objects(path: Path) -> Iterator[Any]:
    """Each object of a collection. It is gone when the next one comes."""
    guarded: dict[str, Any] = {"resolve_entities": False, "no_network": True, "load_dtd": False, "huge_tree": True}
    try:
        with path.open("rb") as file:
            for _, member in etree.iterparse(file, tag=_MEMBERS, remove_comments=True, remove_pis=True, **guarded):
                if not len(member):  # a reference, which the object around it still needs
                    continue
                yield from (element for element in member if local(element) != "FeatureCollection")
                member.clear()
                if (last := member.getprevious()) is not None and last.tag == member.tag and not last.attrib:
                    member.getparent().remove(last)
    except etree.XMLSyntaxError as error:
        raise InputError(Message("gml.invalid", file=path.name, cause=error.msg)) from None


def _inherited(element: Any, name: str) -> str:
    return next((value for holder in (element, *element.iterancestors()) if (value := holder.get(name))), "")


def _positions(element: Any) -> np.ndarray:
    parts = []
    for listed in element.iter("{*}posList", "{*}pos", "{*}coordinates"):
        words = (listed.text or "").replace(",", " ").split()
        system = _inherited(listed, "srsName")
        if system and not re.search("28992|7415", system):
            raise InputError(Message("gml.not-rd", system=system))
        if local(listed) == "posList":
            size = int(_inherited(listed, "srsDimension") or (3 if "7415" in system else 2))
        else:
            size = len(words) if local(listed) == "pos" else listed.text.split()[0].count(",") + 1
        parts.append(np.array(words, float).reshape(-1, size))
    return np.vstack(parts)


def _arc(points: np.ndarray, whole: bool) -> np.ndarray:
    """The arc, or the whole circle, through three points."""
    a, b, c = points[:, 0] + 1j * points[:, 1]
    whole = whole or a == c
    if a == c:
        centre, sense = (a + b) / 2, 1.0
    elif abs(cross := ((b - a).conjugate() * (c - a)).imag) < 1e-3 * abs(c - a):
        return points
    else:
        centre, sense = a + (abs(b - a) ** 2 * (c - a) - abs(c - a) ** 2 * (b - a)) / (2j * cross), np.sign(cross)
    sweep = math.tau if whole else sense * np.angle((c - centre) / (a - centre)) % math.tau
    share = np.linspace(0, 1, math.ceil(sweep / _ARC_STEP) + 2)
    xy, end = centre + (a - centre) * np.exp(1j * sense * sweep * share), points[0 if whole else 2]
    arc = points[0] + share[:, None] * (end - points[0])
    arc[1:-1, 0], arc[1:-1, 1], arc[-1] = xy.real[1:-1], xy.imag[1:-1], end
    return arc


def _curve(element: Any) -> np.ndarray:
    parts = []
    for piece in element.iter(
        "{*}LinearRing", "{*}LineString", "{*}LineStringSegment", "{*}Arc", "{*}ArcString", "{*}Circle"
    ):
        xy = _positions(piece)
        if local(piece).startswith("Line"):
            parts.append(xy)
        else:
            parts += [_arc(xy[n : n + 3], local(piece) == "Circle") for n in range(0, len(xy) - 2, 2)]
    xy = np.vstack(parts)
    return xy[np.r_[True, (np.diff(xy, axis=0) != 0).any(axis=1)]] if len(parts) > 1 else xy


def _shapes(element: Any) -> Iterator[Any]:
    kind = local(element)
    if kind == "Point":
        yield shapely.points(_positions(element)[0])
    elif kind in ("LineString", "Curve", "CompositeCurve"):
        yield shapely.linestrings(_curve(element))
    elif kind in ("Polygon", "PolygonPatch"):
        shell, *holes = map(_curve, element.iterchildren("{*}exterior", "{*}interior"))
        yield shapely.Polygon(shell, holes)
    else:
        for child in element:
            yield from _shapes(child)


def shape_of(holder: Any, path: Path) -> Any:
    """The geometry in a property, with arcs as short segments; None if it has none."""
    try:
        shapes = [] if holder is None else list(_shapes(holder))
    except (ValueError, IndexError, shapely.errors.GEOSException) as error:
        raise InputError(Message("gml.geometry", file=path.name, line=holder.sourceline, cause=error)) from None
    if len(shapes) < 2:
        return shapes[0] if shapes else None
    return (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[shapely.get_dimensions(shapes[0])](
        shapes
    )
