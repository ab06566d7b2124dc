"""How the Environmental Noise Directive counts the exposed, and what the exposure does to them.

The counting is that of annex II, § 2.8 of Directive 2002/49/EC, and the health effects are those of its annex III.
"""

import numpy as np

HEIGHT = 4.0
"""Of facade points and raster cells, m."""
WIDEST_SPACING, SHORT_WALL = 5.0, 2.5
"""Facade points lie at most so far apart. A wall that is no longer than the second gets none of its own, m."""
BANDS = {"lden": (55.0, 60.0, 65.0, 70.0, 75.0), "lnight": (50.0, 55.0, 60.0, 65.0, 70.0)}
"""Where the bands start, dB (annex VI). The last has no end."""
USABLE_FLOOR = 0.8
"""Of the gross floor area."""
ANNOYED_FROM, DISTURBED_FROM, HEART_DISEASE_FROM = BANDS["lden"][0], BANDS["lnight"][0], 53.0
"""The levels from which the effects count, dB. Annex III gives only the last; the others are the lowest bands."""
_RISK_PER_10_DB = 1.08
_SEVERAL_DWELLINGS = 1.5  # an estimate need not be a whole number


def band_of(indicator: str, level: np.ndarray) -> np.ndarray:
    """The number of the band that each unrounded level in dB lies in; -1 under the first, or without a level."""
    return np.searchsorted(BANDS[indicator], np.nan_to_num(level, nan=-np.inf), "right") - 1


def facade_shares(building: np.ndarray, level: np.ndarray, dwellings: np.ndarray) -> np.ndarray:
    """For each facade point, its share in the dwellings and residents of its building. Those of one add up to 1.

    A single dwelling goes to the loudest point. In a block, or where the number of `dwellings` is not known, the
    louder half of the points share evenly; of an odd number the quietest is left out first.
    """
    order = np.lexsort((-np.nan_to_num(level, nan=-np.inf), building))
    _, first, of, count = np.unique(building[order], return_index=True, return_inverse=True, return_counts=True)
    sharing = np.where(dwellings[order] < _SEVERAL_DWELLINGS, 1, np.maximum(count[of] // 2, 1))
    shares = np.empty(len(order))
    shares[order] = (np.arange(len(order)) - first[of] < sharing) / sharing
    return shares


def highly_annoyed(lden: np.ndarray) -> np.ndarray:
    """The fraction of people who are highly annoyed by road noise of this Lden in dB (annex III)."""
    return np.where(lden >= ANNOYED_FROM, np.minimum((78.9270 - 3.1162 * lden + 0.0342 * lden**2) / 100, 1), 0)


def highly_sleep_disturbed(lnight: np.ndarray) -> np.ndarray:
    """The fraction of people whose sleep is highly disturbed by road noise of this Lnight in dB (annex III)."""
    return np.where(lnight >= DISTURBED_FROM, np.minimum((19.4312 - 0.9336 * lnight + 0.0126 * lnight**2) / 100, 1), 0)


def excess_heart_risk(lden: np.ndarray) -> np.ndarray:
    """The relative risk of ischaemic heart disease, less 1, under road noise of this Lden in dB (annex III)."""
    return np.where(lden > HEART_DISEASE_FROM, _RISK_PER_10_DB ** ((lden - HEART_DISEASE_FROM) / 10) - 1, 0)


def attributable_fraction(mean_excess_risk: np.ndarray) -> np.ndarray:
    """The fraction of all cases that is due to the noise, from the mean of `excess_heart_risk` over all residents."""
    return mean_excess_risk / (mean_excess_risk + 1)


def in_hundreds(count: np.ndarray) -> np.ndarray:
    """To the nearest hundred, and a half upward, as the tables of annex VI have it."""
    return np.floor(np.round(count, 6) / 100 + 0.5) * 100
