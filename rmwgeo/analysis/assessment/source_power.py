"""The sound of each source at the facade points of a run, from what the run stored."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...acoustics.indicators import LDEN_WEIGHTS, PERIODS
from ...acoustics.maths import energy
from ...running.group_levels import Sums, summed
from ...running.point_rows import AUDIBLE, BELOW_TOTAL
from ...running.results import Results
from .first_format import stored_contributions

_SPEEDS = 2  # the slow and the fast links
_MOST_SOURCES = 1 << 24


def pair_keys(first: np.ndarray, source: np.ndarray) -> np.ndarray:
    """One sortable number for each pair of a point or building and a source."""
    return np.asarray(first, np.int64) * _MOST_SOURCES + source


class SourcePower:
    """Reads a portion at a time, since every road at every point of a city does not fit in memory."""

    def __init__(self, run: Results, links: pd.DataFrame, layer: str = "facades") -> None:
        self._run, self._layer = run, layer
        self._labels = np.where(links["counts"], _SPEEDS * links["source"] + links["fast"], -1)
        self._stored: Sums | None = None
        self._unassigned: np.ndarray | None = None
        if run.groups is None:
            self._stored, self._unassigned = stored_contributions(run, links)

    def _portions(self, rows: np.ndarray) -> Iterator[Sums]:
        wanted = np.zeros(len(self._run.facades), bool)
        wanted[rows] = True
        if self._run.groups:
            yield from self._run.groups.portions(self._labels, self._layer, wanted)
        elif self._stored:
            row, link, power = self._stored
            yield summed(row, np.where(wanted[row], self._labels[link], -1), power)

    def survey(self, rows: np.ndarray, building: np.ndarray) -> tuple[np.ndarray, pd.DataFrame]:
        """For some rows of the facades, in rising order and each with its building.

        Returns per row 10^(Lden/10) of all sources, and the pairs of a `building` and a `source` that matters there.
        """
        total = np.zeros(len(rows)) if self._unassigned is None else self._unassigned[rows] @ LDEN_WEIGHTS
        found = [np.empty(0, np.int64)]
        for portion in self._portions(rows):
            heard = summed(portion.row, portion.label // _SPEEDS, portion.power)
            at, power = np.searchsorted(rows, heard.row), heard.power @ LDEN_WEIGHTS
            np.add.at(total, at, power)
            matters = power >= np.minimum(total[at] * energy(-BELOW_TOTAL), energy(AUDIBLE))
            found.append(np.unique(pair_keys(building[at], heard.label)[matters]))
        owner, source = np.divmod(np.unique(np.concatenate(found)), _MOST_SOURCES)
        return total, pd.DataFrame({"building": owner, "source": source})

    def at(self, row: np.ndarray, source: np.ndarray) -> np.ndarray:
        """10^(LAeq/10) for pairs of a row and a source, with shape (pairs, slow and fast, periods)."""
        keys, pair = np.unique(pair_keys(row, source), return_inverse=True)
        power = np.zeros((len(keys), _SPEEDS, len(PERIODS)))
        for portion in self._portions(row) if len(keys) else ():
            own, fast = np.divmod(portion.label, _SPEEDS)
            heard = pair_keys(portion.row, own)
            place = np.searchsorted(keys, heard).clip(max=len(keys) - 1)
            asked = keys[place] == heard
            power[place[asked], fast[asked]] = portion.power[asked]
        return power[pair]
