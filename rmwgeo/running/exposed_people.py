"""Counting the people at the facade points of a noise map, job by job. A building's points are all in one job."""

from typing import NamedTuple

import numpy as np

from ..acoustics.indicators import LDEN_WEIGHTS
from ..law import eu_exposure
from .group_levels import Sums

LEVEL_OF = {"lden": "lden", "lnight": "laeq_n"}
"""The column that holds each indicator of the directive."""
_COLUMNS = {"lden": ("dwellings", "residents"), "lnight": ("dwell_n", "resid_n")}
_BANDS = len(eu_exposure.BANDS["lden"])


class Exposed(NamedTuple):
    """Per building."""

    in_bands: np.ndarray
    """By indicator, dwellings or residents, and band."""
    annoyed: np.ndarray
    disturbed: np.ndarray
    excess_risk: np.ndarray
    """Of heart disease, added up over the residents."""

    @staticmethod
    def none(buildings: int) -> "Exposed":
        return Exposed(np.zeros((buildings, len(LEVEL_OF), 2, _BANDS)), *np.zeros((3, buildings)))


class JobCount(NamedTuple):
    buildings: np.ndarray
    exposed: Exposed
    links: np.ndarray
    annoyed_by: np.ndarray
    """Per link, the highly annoyed that it answers for."""


def count_people(
    owner: np.ndarray, levels: dict[str, np.ndarray], counts: np.ndarray, heard: Sums
) -> tuple[dict[str, np.ndarray], JobCount]:
    """The columns with each facade point's dwellings and residents, and what they add up to.

    `counts` has the dwellings and the residents of each point's building. `heard` is by point and link. The people at
    a point are put down to the links in proportion to their part in its Lden.
    """
    buildings, building = np.unique(owner, return_inverse=True)
    exposed = Exposed.none(len(buildings))
    columns: dict[str, np.ndarray] = {}
    for n, (indicator, name) in enumerate(LEVEL_OF.items()):
        shares = eu_exposure.facade_shares(owner, levels[name], counts[0])
        shared, band = np.where(shares > 0, shares * counts, 0), eu_exposure.band_of(indicator, levels[name])
        columns |= dict(zip(_COLUMNS[indicator], shared, strict=True))
        for m, values in enumerate(np.nan_to_num(shared)):
            np.add.at(exposed.in_bands[:, n, m], (building[band >= 0], band[band >= 0]), values[band >= 0])
    annoyed = columns["residents"] * eu_exposure.highly_annoyed(levels["lden"])
    np.add.at(exposed.annoyed, building, annoyed)
    np.add.at(exposed.disturbed, building, columns["resid_n"] * eu_exposure.highly_sleep_disturbed(levels["laeq_n"]))
    np.add.at(exposed.excess_risk, building, columns["residents"] * eu_exposure.excess_heart_risk(levels["lden"]))
    power, (links, link) = heard.power @ LDEN_WEIGHTS, np.unique(heard.label, return_inverse=True)
    part = power / np.maximum(np.bincount(heard.row, power, len(owner)), np.finfo(float).tiny)[heard.row]
    return columns, JobCount(buildings, exposed, links, np.bincount(link, annoyed[heard.row] * part, len(links)))
