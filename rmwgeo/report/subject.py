"""What a report is about: a run, and all that was stored with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ..acoustics.maths import decibels
from ..analysis.design.package import Design
from ..running.results import Results, extent_of, has_legal_values, method_of
from .judged import Judged

_ROADS = 8  # that a report names, unless more are at issue
_MAIN_ROADS, _NEAR_LOUDEST = 3, 10  # at most so many, within so many dB
_MARGIN = 12  # m around the buildings of a study


class Alternative(NamedTuple):
    """Another variant of the same run."""

    name: str
    results: Results
    judged: Judged | None
    """As the subject was judged, if it was."""


class Designed(NamedTuple):
    design: Design
    before: Results
    after: Results


@dataclass(frozen=True, eq=False)
class Subject:
    results: Results
    items: Mapping[str, Any]
    """What only the author knows: the table [report] of the project file."""
    limit: float
    """For the legal values of the run, where there is no assessment."""
    judged: Judged | None = None
    earlier: Results | None = None
    """The run before the change, else the unedited model of a variant."""
    alternatives: Sequence[Alternative] = ()
    designed: Designed | None = None
    nothing_assessed: bool = False
    """The run has an assessment, but that has no rows."""

    @property
    def question(self) -> Literal["housing", "road", "map"]:
        if self.judged is None:
            return "map"
        return "road" if self.judged.compares or self.judged.info["case"] == "new-road" else "housing"

    @property
    def has_legal_values(self) -> bool:
        return has_legal_values(method_of(self.results.info))

    @cached_property
    def computed(self) -> gpd.GeoDataFrame:
        return self.results.buildings[self.results.buildings["points"] > 0]

    @cached_property
    def homes(self) -> gpd.GeoDataFrame:
        """The computed buildings with dwellings, or all of them if none states its dwellings."""
        dwellings = self.computed["dwellings"]
        return self.computed[dwellings > 0] if dwellings.notna().any() else self.computed

    @cached_property
    def bounds(self) -> np.ndarray:
        if self.judged is None:
            return extent_of(self.results)
        return np.asarray(self.judged.buildings.total_bounds + _MARGIN * np.array([-1, -1, 1, 1]))

    @cached_property
    def _loudness(self) -> pd.Series:
        """Each road's highest level in the study, loudest first. Without points, its traffic stands in."""
        heard, links = self.results.contributions, self.results.inputs["roads"]
        if self.judged is not None:
            heard = heard[heard["building"].isin(self.judged.names.index)]
        levels = (
            heard.groupby("road")["lden"].max()
            if len(heard)
            else links.groupby("name")["q_lv_d"].max().clip(lower=1e-3).map(decibels)
        )
        return levels.sort_values(ascending=False, kind="stable")

    @cached_property
    def main_roads(self) -> list[str]:
        """Those that are at issue, or come near the loudest."""
        levels, at_issue = self._loudness, self.judged.at_issue["source"] if self.judged else []
        near = (levels > levels.max() - _NEAR_LOUDEST) & (np.arange(len(levels)) < _MAIN_ROADS)
        return list(levels.index[near | levels.index.isin(at_issue)])

    @cached_property
    def roads(self) -> list[str]:
        """The names of the roads that matter, loudest first."""
        return [name for n, name in enumerate(self._loudness.index) if n < _ROADS or name in self.main_roads]
