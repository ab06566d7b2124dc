"""The clusters of dwellings, each of which pays for its own measures."""

from typing import NamedTuple

import numpy as np
import shapely

from ...law.measure_points import MeasureRules
from ...model.checking import Checked
from ...model.geometry import components
from .affordable import NOTICEABLE
from .barrier import Barrier
from .cheapest import Loads
from .paving import ExistingMeasures, Paving, link_points

_SHIELDING = 0.8  # a building needs the stretches that give it this share of what all can give
_NEIGHBOURS = 100.0  # m between buildings of one cluster that no line can help
_ITS_OWN = 300.0  # an existing measure further from every dwelling over the limit is no cluster's, m
_JOINED = 1.0  # m between links that form one surface


class Accounts(NamedTuple):
    """Per cluster: what it pays and earns in points, its greatest gain in dB, and whether its part is worth it."""

    barrier: np.ndarray
    surface: np.ndarray
    existing: np.ndarray
    budget: np.ndarray
    gain: np.ndarray
    worthwhile: np.ndarray


def _shielding(barrier: Barrier, loads: Loads, owner: np.ndarray, over: np.ndarray, count: int) -> np.ndarray:
    """Per building and stretch: by what share the tallest barrier there lowers a point that is over its limit."""
    taken = (loads.parts[..., 0] - loads.parts[..., -1]).clip(0) * barrier.open
    share = np.zeros((count, len(barrier.line)))
    np.maximum.at(share, owner[over], taken[over] / loads.of(0 * barrier.line)[over, None].clip(1e-30))
    return share


class Clusters:
    """Buildings over the limit form a cluster where they need the same stretches of barrier.

    Every other building and every stretch goes with one of them. They are numbered along the lines.
    """

    def __init__(
        self, footprints: np.ndarray, barrier: Barrier, loads: Loads, owner: np.ndarray, over: np.ndarray
    ) -> None:
        """`loads`, `owner` and `over` are of some points, without new measures."""
        self.barrier = barrier
        loud = np.unique(owner[over]) if over.any() else np.arange(len(footprints))
        self._loud = shapely.STRtree(footprints[loud])
        share = _shielding(barrier, loads, owner, over, len(footprints))[loud]
        helped = share.sum(axis=1) >= 1 - 10 ** (-NOTICEABLE / 10)
        order = np.argsort(-share, axis=1)
        ranked = np.take_along_axis(share, order, axis=1)
        needed = (ranked.cumsum(axis=1) - ranked < _SHIELDING * share.sum(axis=1, keepdims=True)) & helped[:, None]
        building, rank = np.nonzero(needed)
        one, other = self._loud.query(footprints[loud], "dwithin", distance=_NEIGHBOURS if over.any() else np.inf)
        apart = ~helped[one] & ~helped[other]
        stretches = len(barrier.line)
        first, second = np.r_[order[building, rank], stretches + one[apart]], np.r_[building, other[apart]] + stretches
        self._of_loud = np.unique(components(stretches + len(loud), first, second)[stretches:], return_inverse=True)[1]
        self.count = int(self._of_loud.max()) + 1

        self.of_building = self._nearest(footprints)
        self.of_building[loud] = self._of_loud
        use = np.zeros((self.count, stretches))
        np.maximum.at(use, self._of_loud, share * helped[:, None])
        self.of_stretch = np.where(use.any(axis=0), use.argmax(axis=0), self._nearest(barrier.pieces))
        self.of_stretch[order[building, rank]] = self._of_loud[building]

    def _nearest(self, shapes: np.ndarray) -> np.ndarray:
        return self._of_loud[self._loud.nearest(shapes)] if len(shapes) else np.empty(0, int)

    def _near(self, shapes: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(len(shapes)), self._loud.query(shapes, "dwithin", distance=_ITS_OWN)[0])

    def total(self, values: np.ndarray) -> np.ndarray:
        """Per cluster, the sum of a figure of the buildings."""
        return np.bincount(self.of_building, values, self.count)

    def _shares(self, lines: np.ndarray, points: np.ndarray, left: np.ndarray) -> np.ndarray:
        """The clusters along one unbroken surface pay for it together, each by what it has `left`."""
        if not len(lines):
            return np.zeros(self.count)
        tree, links = shapely.STRtree(lines), self.count + np.arange(len(lines))
        one, other = tree.query(lines, "dwithin", distance=_JOINED)
        building, link = tree.query_nearest(self._loud.geometries, _NEIGHBOURS)
        first = np.r_[links[one], links, links[link]]
        second = np.r_[links[other], self._nearest(lines), self._of_loud[building]]
        group = components(self.count + len(lines), first, second)
        own, weight = group[: self.count], left.clip(0) + 1e-9
        return np.bincount(group[links], points, len(group))[own] * weight / np.bincount(own, weight)[own]

    def accounts(
        self,
        checked: Checked,
        rules: MeasureRules,
        existing: ExistingMeasures,
        paving: Paving,
        shape: np.ndarray,
        budget: np.ndarray,
        gain: np.ndarray,
    ) -> Accounts:
        """`budget` and `gain` are per cluster, with this paving and this shape."""
        roads, screens = checked.roads.layer.geometry, checked.layers["screens"].geometry[existing.screens]
        barrier = np.bincount(self.of_stretch, self.barrier.costs[np.arange(len(shape)), shape], self.count)
        paid = np.bincount(self._nearest(screens), existing.screen_points * self._near(screens), self.count)
        quiet = roads[existing.links]
        paid = paid + self._shares(quiet, existing.link_points * self._near(quiet), budget - barrier - paid)
        surface = self._shares(roads[list(paving.links)], link_points(checked, paving, rules), budget - barrier - paid)
        surface, paid = surface.round(3), paid.round(3)
        within = rules.affordable(barrier + surface + paid, budget) & ((gain >= rules.least_gain) | (barrier == 0))
        return Accounts(barrier, surface, paid, budget, gain, within | (barrier + surface == 0))
