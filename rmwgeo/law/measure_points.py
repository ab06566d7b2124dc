"""What measures cost and dwellings earn, in the points by which the law weighs them (doelmatigheid).

The tables are those of the Regeling doelmatigheid geluidmaatregelen Wet geluidhinder. The Omgevingswet has the same
for barriers and dwellings, and each regime gives its own `MeasureRules`.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..acoustics.maths import Value
from ..language import Message

# Per metre, for heights of 1 to 8 m above the road's edge.
_BARRIER = {"wall": (53, 93, 133, 173, 212, 251, 289, 327), "median": (64, 112, 160, 207, 254, 301, 347, 392)}
_EACH_MORE = _T_TOP = 44
# For each dB over the standard value, from 1 to 29.
_EARNED = (
    *(1000, 1300, 1600, 1900, 2100, 2400, 2700, 3000, 3300, 3600, 3900, 4100, 4400, 4700, 5000),
    *(7800, 8100, 8300, 8600, 8900, 9200, 9500, 9800, 10100, 10300, 10600, 10900, 11200, 11500),
)


class QuietSurface(NamedTuple):
    name: str
    codes: tuple[str, str]
    """The surfaces that stand for it. An edition has one of them."""
    points: Mapping[str, float]
    """Per 10 m², by what it replaces."""
    over: float
    up_to: float
    """The speeds of light vehicles in km/h at which it may be laid."""
    at_junctions: bool = True


ZOAB = QuietSurface("ZOAB", ("NL01", "2002-1"), {"dense": 4}, 70, np.inf)
QUIET_SURFACES = (
    ZOAB,
    QuietSurface("two-layer ZOAB", ("NL02", "2002-2"), {"dense": 26, "ZOAB": 22}, 70, np.inf),
    QuietSurface("thin layer", ("NL14", "2002-12"), {"dense": 13, "ZOAB": 9, "blocks": 16}, 0, 80, at_junctions=False),
)
PAVEMENTS = {
    "dense": ("REF", "NL04", "NL05", "2002-4"),
    "ZOAB": ("NL01", "2002-1"),
    "blocks": ("NL10", "NL11", "NL12", "2002-9", "2002-10", "SilentWay"),
    "two-layer ZOAB": ("NL02", "NL03", "2002-2", "2002-3"),
    "thin layer": ("NL13", "NL14", "2002-11", "2002-12"),
}
"""Which of our surfaces count as each kind in the regulation's table."""


def barrier_points(height: Value, kind: str = "wall") -> Value:
    """Per metre of length. Between whole metres the table is read linearly; under 1 m its first value holds."""
    table = np.interp(height, np.arange(1, 9), _BARRIER["median" if kind == "median" else "wall"])
    return table + _EACH_MORE * np.maximum(height - 8, 0) + _T_TOP * (kind == "t-top")


class MeasureRules(NamedTuple):
    """How one regime decides whether a package of measures is worth its points."""

    regulation: Message
    quiet_surfaces: tuple[QuietSurface, ...]
    earns_over: float
    """A dwelling earns points over this legal value, in dB."""
    may_spend_all: bool
    """Whether a package may cost just as much as the dwellings earn."""
    caveats: Mapping[str, Message]
    """For the source types to which the test does not apply by law: a sentence that says so."""
    plain_surfaces: Mapping[str, QuietSurface]
    """For the source types that do not have dense asphalt without measures: what they have."""
    least_gain: float = 5.0
    """A barrier counts only if one dwelling gains so many dB from it and the surface together."""
    facade_per_dwelling: float = 15.0
    """So many metres of exposed facade on one storey of a school or care building count as a dwelling."""

    def earned(self, legal: Value) -> Value:
        """The points of one dwelling, by its highest legal value without measures. The table's last value runs on."""
        over = legal - self.earns_over
        return np.where(over > 0, np.interp(over, np.arange(1, len(_EARNED) + 1), _EARNED), 0)

    def affordable(self, cost: Value, earned: Value) -> Value:
        """Whether a package of these points, existing measures included, is within what its cluster earns."""
        return cost <= earned if self.may_spend_all else cost < earned
