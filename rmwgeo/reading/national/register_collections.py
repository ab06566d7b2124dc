"""The collections of a register file (Geluidgegevenscollectie): whose objects they hold, and for which situation."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ...model.authorities import authority_of
from ..formats.gml import children, text_of
from .register_objects import key_of, referred_to

SITUATIONS = ("vaststelling", "prognose", "brongegevens monitoring", "monitoringresultaat")
"""Where a file has an object for several of these, the first counts."""
_SAME_PLACE = {"roads": 12.0}  # m between two versions of one object; 1 m for the other roles
_MOTORWAY_SPEED = 100.0


class Collection(NamedTuple):
    ended: bool
    rank: int
    """The place of its situation in `SITUATIONS`."""
    age: int
    """Orders the years of a forecast or of monitoring, the latest first."""
    source: str
    """`geluidbron` as the file spells it."""
    situation: str

    @property
    def authority(self) -> str:
        return authority_of(self.source) or ""


_NO_COLLECTION = Collection(False, 0, 0, "", "")


class Collections:
    """Gathers the collections as the file goes by, and then tells each object's own."""

    def __init__(self) -> None:
        self.every: set[Collection] = set()
        self._of: dict[str, Collection] = {}

    def add(self, element: Any, held: Any = None) -> None:
        """Note a collection with the objects that it refers to, or with the one object `held` inside it."""
        own = {name: text_of(child) for name, child in children(element).items() if name != "featureMember"}
        situation, year = own.get("type", ""), own.get("jaar", "")
        rank = SITUATIONS.index(situation) if situation in SITUATIONS else 0
        age = -int(year) if rank and year.isdecimal() else 0
        collection = Collection(bool(own.get("eindRegistratie")), rank, age, own.get("geluidbron", ""), situation)
        self.every.add(collection)
        for key in [key_of(held)] if held is not None else referred_to(element, "featureMember"):
            self._of[key] = min(collection, self._of.get(key, collection))

    def of(self, keys: Any) -> list[Collection]:
        """An object that no collection lists belongs to the source that they all share, if there is one."""
        shared = len({own.source for own in self.every}) == 1
        default = min(self.every) if len(self.every) == 1 else _NO_COLLECTION
        default = default._replace(source=min(self.every).source) if shared else default
        return [self._of.get(key, default) if key else default for key in keys]


def outranked(frame: gpd.GeoDataFrame, role: str, collections: list[Collection]) -> np.ndarray:
    """Which objects the same authority also has at that place, for a situation that comes first."""
    orders = sorted({(own.rank, own.age) for own in collections})
    beaten = np.zeros(len(frame), bool)
    if len(orders) < 2:
        return beaten
    order = np.array([orders.index((own.rank, own.age)) for own in collections])
    source, shapes = np.array([own.source for own in collections]), frame.geometry.to_numpy()
    middles = shapely.point_on_surface(shapes)
    lines = shapely.get_dimensions(shapes) == 1
    middles[lines] = shapely.line_interpolate_point(shapes[lines], 0.5, normalized=True)
    one, other = shapely.STRtree(shapes).query(middles, "dwithin", distance=_SAME_PLACE.get(role, 1.0))
    beaten[one[(order[other] < order[one]) & (source[other] == source[one])]] = True
    return beaten


def likely_authority(kind: str, frames: Mapping[str, gpd.GeoDataFrame]) -> str:
    """The authority of roads and ceilings that no collection claims. Only national and provincial roads have both."""
    if kind == "WegdeelBGE":
        return "municipal"
    if (links := frames.get("WegdeelGPP")) is None:
        return "national"
    fast = [isinstance(speed, float) and speed >= _MOTORWAY_SPEED for speed in links.get("v_lv_d", ())]
    return "national" if any(fast) or links["name"].str.fullmatch(r"A\d+").any() else "provincial"
