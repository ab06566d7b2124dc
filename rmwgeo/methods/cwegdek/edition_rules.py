"""How the procedures for Cwegdek differ between the editions, as data.

The 2002 procedure is annex V of the Reken- en meetvoorschrift wegverkeerslawaai 2002. The 2012 one follows
M+P report M+P.STRUY.16.01.1 (2016), which applies CROW publication 316.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

from ...acoustics.srm2.surfaces import speed_term


class Reference(NamedTuple):
    """The pass-by level on the reference surface."""

    a: float
    """At the reference speed v0, dB(A)."""
    b: float
    """Its rise with lg(v / v0), dB(A)."""
    spectrum: tuple[float, ...]
    """Per octave, normalised to 0 dB(A)."""

    def level(self, vehicle: str, speed: Any) -> Any:
        """LA,max in dB(A) of a `vehicle` class at `speed` km/h: a + b lg(v / v0)."""
        return self.a + self.b * speed_term(vehicle, speed)


@dataclass(frozen=True)
class Procedure:
    """What one edition's procedure does. Ask it, rather than comparing its name with a year."""

    name: str
    references: Mapping[tuple[float, str], Reference]
    """By microphone height in m and vehicle class."""
    temperatures: tuple[float, float] = (-inf, inf)
    """The air temperatures at which a site may be measured, °C."""
    has_ageing: bool = False
    """Whether it adds the ageing correction C_tijd."""
    rounds_mean_interval: bool = False
    """Whether the mean's interval is rounded to 0.1 dB, and may then equal its limit."""
    valid_near_mean_speed: bool = False
    """Whether the valid speeds lie within two standard deviations of the mean speed."""
    spectra_near_reference_speed: bool = False
    """Whether spectra count only within 10 km/h of v0, and must come from a tenth of the pass-bys."""
    sigma_from_octaves: bool = False
    """Whether the overall σ is summed from the octaves. If not, it is ΔL."""

    @property
    def heights(self) -> list[float]:
        """The microphone heights that it has a reference for, m."""
        return sorted({height for height, _ in self.references}, reverse=True)

    @property
    def vehicles(self) -> set[str]:
        """The classes that it has a reference for."""
        return {vehicle for _, vehicle in self.references}


_HEAVY_2002 = (-25.4, -18.2, -11.2, -5.8, -3.9, -7.5, -14.1, -21.4)
_2002 = Procedure(
    "2002",
    {  # tables 5.1 and 5.2
        (5, "lv"): Reference(74.78, 33.01, (-28.6, -19.6, -14.4, -10.2, -3.1, -5.1, -13.1, -22.6)),
        (5, "mv"): Reference(80.94, 20.90, _HEAVY_2002),
        (5, "zv"): Reference(83.48, 22.50, _HEAVY_2002),
    },
    valid_near_mean_speed=True,
    spectra_near_reference_speed=True,
)
_2012 = Procedure(
    "2012",
    {  # annex III, chapter 4
        (3, "lv"): Reference(77.2, 30.6, (-33.2, -27.3, -20.3, -11.7, -2.5, -5.1, -13.6, -24.3)),
        (3, "zv"): Reference(84.4, 27.0, (-32.2, -25.5, -17.2, -5.7, -3.0, -7.6, -15.5, -24.9)),
        (5, "lv"): Reference(75.9, 30.4, (-33.0, -27.6, -20.5, -11.3, -2.6, -4.9, -14.3, -25.1)),
        (5, "zv"): Reference(83.2, 25.1, (-32.1, -25.6, -17.2, -6.1, -2.8, -7.5, -16.0, -25.4)),
    },
    temperatures=(5, 30),
    has_ageing=True,
    rounds_mean_interval=True,
    sigma_from_octaves=True,
)
PROCEDURES = {procedure.name: procedure for procedure in (_2002, _2012)}
