"""The editions of the regulation, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf


@dataclass(frozen=True)
class Vehicle:
    """Emission numbers of one vehicle class: α and β per octave, v0, and the speeds they hold for."""

    alpha: tuple[float, ...]
    beta: tuple[float, ...]
    reference_speed: float
    speeds: tuple[float, float] = (0, inf)


@dataclass(frozen=True)
class Edition:
    """What one edition does. Ask it, rather than comparing its name with a year."""

    name: str
    title: str
    vehicles: Mapping[str, Vehicle]
    indicator: str
    """The indicator that the law of the time tests."""
    surface_edition: str
    """The edition whose reference surface it uses. Corrections carry over between editions that agree in this."""
    screen_kinds: tuple[str, ...] = ("wall", "berm")
    tall_wall: float = inf
    """A wall on a berm that is higher than this has Cp = 0."""
    porous_ground: bool = False
    """Whether porous pavement counts as half soft, with a hard strip beside the source."""
    tyre_correction: bool = False
    """Whether Cwegdek is lowered on fast roads, for quieter tyres."""
    has_ceilings: bool = False
    """Whether the noise ceilings of national roads (geluidproductieplafonds) were set under it."""


FAST_ROAD = 70.0
"""From this speed of light vehicles, in km/h, the deduction and the tyre correction change."""

# Reken- en meetvoorschrift wegverkeerslawaai 2002, tables 2.1, 2.2 and 8.1, speeds from § 8.4.
_VEHICLES_2002 = {
    "lv": Vehicle(
        (74.5, 84.5, 89.9, 94.0, 101.1, 99.0, 90.9, 81.0),
        (-0.5, 24.6, 27.6, 26.1, 26.8, 22.5, 22.2, 11.7),
        80,
        (30, 160),
    ),
    "mv": Vehicle(
        (79.9, 91.1, 97.1, 100.5, 103.3, 100.4, 93.9, 85.6),
        (-0.2, 16.6, 2.5, 26.6, 22.3, 16.6, 16.2, -1.9),
        70,
        (30, 110),
    ),
    "zv": Vehicle(
        (84.1, 91.4, 97.7, 104.8, 106.5, 102.4, 95.6, 87.0),
        (9.8, 11.4, 2.6, 23.2, 20.8, 15.0, 12.4, -3.1),
        70,
        (30, 110),
    ),
    "mf": Vehicle((82, 90, 97, 99, 96, 96, 93, 87), (29,) * 8, 80),
    "bf": Vehicle((60, 75, 86, 93, 97, 96, 94, 91), (0,) * 8, 1),
    "tb": Vehicle((29, 39, 46, 53, 55, 54, 48, 36), (30,) * 8, 1),
    "ta": Vehicle((32, 47, 54, 59, 61, 58, 50, 38), (30,) * 8, 1),
}
_LIGHT_2012 = replace(
    _VEHICLES_2002["lv"],
    alpha=(72.1, 81.7, 86.8, 94.5, 103.0, 99.2, 92.3, 80.9),
    beta=(10.0, 25.5, 27.7, 24.3, 30.9, 29.7, 29.3, 26.9),
)

_2002 = Edition("2002", "Reken- en meetvoorschrift wegverkeerslawaai 2002", _VEHICLES_2002, "letm", "2002")
_2006 = replace(
    _2002,
    name="2006",
    title="Reken- en meetvoorschrift geluidhinder 2006",
    indicator="lden",
    screen_kinds=("wall", "berm", "t-top", "median"),
    tall_wall=3.5,
)
_2012 = replace(
    _2006,
    name="2012",
    title="Reken- en meetvoorschrift geluid 2012",
    vehicles={**_VEHICLES_2002, "lv": _LIGHT_2012},
    surface_edition="2012",
    porous_ground=True,
    tyre_correction=True,
    has_ceilings=True,
)
EDITIONS = {edition.name: edition for edition in (_2002, _2006, _2012)}
DEFAULT_EDITION, LATEST_EDITION = _2002, _2012
SCREEN_KINDS = tuple(dict.fromkeys(kind for edition in EDITIONS.values() for kind in edition.screen_kinds))
"""Every kind of screen that some edition has a rule for."""
REFERENCE_SPEEDS = {name: vehicle.reference_speed for name, vehicle in _VEHICLES_2002.items()}
"""v0 per class in km/h, the same in every edition."""


def sharing_surfaces(name: str) -> tuple[str, ...]:
    """The editions in which a surface correction holds that was derived under the named one."""
    return tuple(other.name for other in EDITIONS.values() if other.surface_edition == EDITIONS[name].surface_edition)
