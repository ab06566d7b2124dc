"""The quiet surfaces that a road may get, and the measures that it has already."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from ...acoustics.srm2.editions import Edition
from ...acoustics.srm2.surface_table import SURFACES
from ...language import Message
from ...law.measure_points import PAVEMENTS, MeasureRules, QuietSurface, barrier_points
from ...model.checking import Checked
from ...model.layer import Layer
from ...model.problems import Problems

_REACHES = (100.0, 300.0, np.inf)  # links within so many metres of a dwelling over the limit
_MOST_APART = 6  # so many clusters also get a surface for themselves alone; each costs a search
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


def _code(surface: QuietSurface, edition: Edition) -> str:
    return next(own.code for own in SURFACES if own.code in surface.codes and edition.name in own.editions)


def link_points(checked: Checked, paving: Paving, rules: MeasureRules) -> np.ndarray:
    """What each link of a paving costs."""
    roads, links = checked.roads.layer, list(paving.links)
    prices = next((surface.points for surface in rules.quiet_surfaces if surface.name == paving.name), {})
    return _tens_of_square_metres(roads)[links] * [prices[kind] for kind in _kinds(roads)[links]]


def pavings(
    checked: Checked, links: np.ndarray, clusters: Sequence[np.ndarray], rules: MeasureRules, problems: Problems
) -> list[Paving]:
    """The cheapest first. Links are paved whole; `clusters` has, for each, its points over the limit."""
    roads, speed, found = checked.roads.layer, checked.roads.speed[:, 0, 0], set()
    kinds = _kinds(roads)
    junctions = shapely.STRtree(shapely.points(checked.junctions[["x", "y"]].to_numpy()))
    at_junction = np.isin(np.arange(len(roads)), junctions.query(roads.geometry, "dwithin", distance=_JUNCTION)[0])
    away = np.array([shapely.distance(roads.geometry[links], shapely.multipoints(loud)) for loud in clusters])
    nearby = [*(away.min(axis=0) <= reach for reach in _REACHES), *(away[:_MOST_APART] <= _REACHES[0])]
    for surface, near in product(rules.quiet_surfaces, nearby):
        allowed = np.isin(kinds, list(surface.points)) & (speed > surface.over) & (speed <= surface.up_to)
        own = links[(allowed & (surface.at_junctions | ~at_junction))[links] & near]
        paving = Paving(surface.name, _code(surface, checked.edition), tuple(own.tolist()), 0)
        found.add(paving._replace(points=float(link_points(checked, paving, rules).sum())))
    if len(unpriced := links[kinds[links] == ""]):
        ids = roads["id"][unpriced].astype(object)
        problems.add("assumption", "no-points", "roads", Message("design.no-points"), feature=ids)
    if (roads["lanes"][links] == 1).any() and any(paving.links for paving in found):
        problems.add("warning", "paved-width", "roads", Message("design.paved-width"))
    return sorted((paving for paving in found if paving.links), key=lambda paving: (paving.points, paving))


class ExistingMeasures(NamedTuple):
    """A road's screens and its links with a quiet surface, as rows of their checked layers, with their points."""

    screens: np.ndarray
    screen_points: np.ndarray
    links: np.ndarray
    link_points: np.ndarray
    undone: Paving
    """The surface that the road has without measures, where that differs."""


def existing_measures(checked: Checked, links: np.ndarray, rules: MeasureRules, source_type: str) -> ExistingMeasures:
    roads, screens = checked.roads.layer, checked.layers["screens"]
    verge = shapely.union_all(shapely.buffer(roads.geometry[links], roads["width"][links] / 2 + _ROADSIDE))
    own = np.flatnonzero(
        shapely.length(shapely.intersection(screens.geometry, verge)) > shapely.length(screens.geometry) / 2
    )
    points = [screens.geometry[n].length * barrier_points(screens["height"][n], screens["kind"][n]) for n in own]
    by_kind, kinds = {surface.name: surface.points["dense"] for surface in rules.quiet_surfaces}, _kinds(roads)[links]
    prices = np.array([by_kind.get(kind, 0) for kind in kinds])
    quiet = links[prices > 0]
    undone = Paving("", "REF", tuple(quiet), 0)
    if plain := rules.plain_surfaces.get(source_type):
        undone = Paving("", _code(plain, checked.edition), tuple(links[(prices > 0) | (kinds == "dense")]), 0)
    paid = prices[prices > 0] * _tens_of_square_metres(roads)[quiet]
    return ExistingMeasures(own, np.array(points, float), quiet, paid, undone)
