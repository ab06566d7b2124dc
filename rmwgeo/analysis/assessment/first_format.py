"""The sound of each road in results of format 1, which kept only the roads that matter, slow and fast links as one."""

import numpy as np
import pandas as pd

from ...acoustics.indicators import PERIODS
from ...acoustics.maths import energy
from ...acoustics.srm2.editions import EDITIONS
from ...law.deduction import ON_SLOW_ROAD, deduction
from ...running.group_levels import Sums
from ...running.results import Results
from .road_names import name_key

_LEVELS = [f"laeq_{period}" for period in PERIODS]
_ROUNDING = 0.0005  # of the stored levels, dB


def _places(layer: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame({"id": layer["id"], "height": layer["height"], "x": layer.geometry.x, "y": layer.geometry.y})
    return table.reset_index(drop=True)


def _power(layer: pd.DataFrame) -> np.ndarray:
    return np.nan_to_num(energy(layer[_LEVELS].to_numpy(float)))


def _fast_share(run: Results, shares: pd.DataFrame) -> np.ndarray:
    """For a road with both kinds of link, only the deduction that the run took tells the share of each."""
    level, edition = shares["level"].to_numpy(), EDITIONS[run.info["edition"]]
    slow = energy(-ON_SLOW_ROAD)
    lower, upper = (
        (energy(-shares["deduction"]) - slow) / (energy(-deduction(edition, level + side, True)) - slow)
        for side in (-_ROUNDING, _ROUNDING)
    )
    # On a half, the stored level does not tell which deduction it got. The share at the road's next point does.
    by_road = lower.where(lower == upper).groupby(shares["road"])
    nearby = by_road.bfill().fillna(by_road.ffill())
    return upper.mask(abs(lower - nearby) < abs(upper - nearby), lower).clip(0, 1).to_numpy()


def stored_contributions(run: Results, links: pd.DataFrame) -> tuple[Sums, np.ndarray]:
    """The power per row of the facades and link, where one slow and one fast link stand for their road.

    Also gives per row the power of the roads that were too quiet to be stored, if it is not known whose it is.
    """
    shares = run.contributions[run.contributions["layer"] == "facades"].reset_index(drop=True)
    places = _places(run.facades).reset_index(names="row").drop_duplicates(["id", "height", "x", "y"])
    row = _places(shares).merge(places, "left")["row"].to_numpy(int)
    first = links.reset_index(drop=True).reset_index(names="link").assign(key=links["name"].map(name_key).to_numpy())
    slow, fast = (
        shares["road"].map(name_key).map(first[first["fast"] == kind].groupby("key")["link"].first()).to_numpy(float)
        for kind in (False, True)
    )
    mixed = np.isfinite(slow + fast)
    share = np.where(mixed, _fast_share(run, shares), np.isfinite(fast))
    # The stored level may have been rounded onto a half, while the stored legal value knows its true side.
    rounded, level = (shares["legal"] + shares["deduction"]).to_numpy(), shares["level"].to_numpy()
    nudge = np.where(~mixed & (abs(level - rounded) > 0.5 - 2 * _ROUNDING), 3 * _ROUNDING * np.sign(rounded - level), 0)
    power = _power(shares) * energy(nudge)[:, None]

    rest = _power(run.facades)
    floor = rest * (energy(6 * _ROUNDING) - 1)
    np.subtract.at(rest, row, power)
    rest[rest < floor] = 0
    parts = [(row, slow, power * (1 - share)[:, None]), (row, fast, power * share[:, None])]
    if links["source"].nunique() == 1 and links["counts"].all():
        parts.append((np.arange(len(rest)), np.zeros(len(rest)), rest))
        rest = np.zeros_like(rest)
    row, link, power = map(np.concatenate, zip(*parts, strict=True))
    known = np.isfinite(link) & power.any(axis=1)
    return Sums(row[known], link[known].astype(int), power[known]), rest
