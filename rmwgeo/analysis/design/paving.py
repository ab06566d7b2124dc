"""The quiet surfaces that a road may get, and the measures that it has already."""

from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from ...law.measure_points import PAVEMENTS, QUIET_SURFACES, barrier_points
from ...model.checking import Checked
from ...model.layer import Layer
from ...model.problems import Problems

_REACHES = (100.0, 300.0, np.inf)  # links within so many metres of a dwelling over the limit
_JUNCTION = 20.0  # m
_ROADSIDE = 30.0  # how far from the road's edge a screen is still its measure, m


class Paving(NamedTuple):
    """A surface for some links, given as rows of the checked roads."""

    name: str
    code: str
    links: tuple[int, ...]
    points: float


AS_IT_IS = Paving("", "", (), 0.0)


def _kinds(roads: Layer) -> np.ndarray:
    kinds = {code: kind for kind, codes in PAVEMENTS.items() for code in codes}
    return np.array([kinds.get(code, "") for code in roads["surface"]], dtype=object)


def _tens_of_square_metres(roads: Layer) -> np.ndarray:
    return shapely.length(roads.geometry) * roads["width"] / 10


def pavings(checked: Checked, links: np.ndarray, loud: np.ndarray, problems: Problems) -> list[Paving]:
    """The cheapest first. Links are paved whole; `loud` are the points over the limit."""
    roads, speed, found = checked.roads.layer, checked.roads.speed[:, 0, 0], set()
    kinds, area = _kinds(roads), _tens_of_square_metres(roads)
    junctions = shapely.STRtree(shapely.points(checked.junctions[["x", "y"]].to_numpy()))
    at_junction = np.isin(np.arange(len(roads)), junctions.query(roads.geometry, "dwithin", distance=_JUNCTION)[0])
    away = shapely.distance(roads.geometry[links], shapely.multipoints(loud))
    for surface, reach in product(QUIET_SURFACES, _REACHES):
        allowed = np.isin(kinds, list(surface.points)) & (speed > surface.over) & (speed <= surface.up_to)
        own = links[(allowed & (surface.at_junctions | ~at_junction))[links] & (away <= reach)]
        points = float(sum(area[n] * surface.points[kinds[n]] for n in own))
        found.add(Paving(surface.name, surface.codes[checked.settings.edition != "2012"], tuple(own.tolist()), points))
    if (kinds[links] == "").any():
        message = "The regulation has no points for replacing this surface, so these links keep it."
        problems.add(
            "assumption", "no-points", "roads", message, feature=roads["id"][links[kinds[links] == ""]].astype(object)
        )
    if (roads["lanes"][links] == 1).any() and any(paving.links for paving in found):
        message = "A surface costs points by the road's width, which is one lane here. Give `lanes` or `width`."
        problems.add("warning", "paved-width", "roads", message)
    return sorted((paving for paving in found if paving.links), key=lambda paving: (paving.points, paving))


def existing_measures(checked: Checked, links: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The road's screens, its links with a quiet surface, and their points together."""
    roads, screens = checked.roads.layer, checked.layers["screens"]
    verge = shapely.union_all(shapely.buffer(roads.geometry[links], roads["width"][links] / 2 + _ROADSIDE))
    own = np.flatnonzero(
        shapely.length(shapely.intersection(screens.geometry, verge)) > shapely.length(screens.geometry) / 2
    )
    points = sum(screens.geometry[n].length * barrier_points(screens["height"][n], screens["kind"][n]) for n in own)
    prices = np.array(
        [next((s.points["dense"] for s in QUIET_SURFACES if s.name == kind), 0) for kind in _kinds(roads)[links]]
    )
    return own, links[prices > 0], float(points + prices @ _tens_of_square_metres(roads)[links])
