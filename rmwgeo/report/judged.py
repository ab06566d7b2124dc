"""An assessment as a report lists it: buildings with names, and the points that stand for each facade."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..analysis.assessment import Assessment, wording_of
from ..language import Message, named
from ..running.results import Results
from ..writing.captions import verdict_name
from ..writing.words import road_name, yes_or_no
from .contents import Mark, Text

_SHORT_NAME = 14  # characters that still make a label on a map
_SIDES = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_SPOT = ["building", "point", "height"]


def _natural(name: str) -> list[Any]:
    """So that Dorpsstraat 9 comes before Dorpsstraat 10."""
    return [int(part) if n % 2 else part.casefold() for n, part in enumerate(re.split(r"([0-9]{1,30})", name))]


def _places(names: pd.Series, points: gpd.GeoDataFrame) -> pd.MultiIndex:
    """An id alone will not do, since users' ids may repeat."""
    return pd.MultiIndex.from_arrays([names.astype(object), points.geometry.x.round(2), points.geometry.y.round(2)])


def counted(buildings: pd.DataFrame) -> Message:
    """So many dwellings, and so many buildings that the law protects for another use."""
    homes, others = round(buildings["dwellings"].sum(), 1), int((~(buildings["dwellings"] > 0)).sum())
    parts = [Message("report.dwellings", count=homes)] * bool(homes or not others)
    parts += [Message("report.others" if homes else "report.sensitive", count=others)] * bool(others)
    return Message("report.all-of", parts=parts)


def point_numbers(rows: pd.DataFrame) -> pd.Series:
    """The id of each `point` without that of its `building`."""
    numbers = [
        point.removeprefix(f"{building}/") if isinstance(point, str) else None
        for point, building in zip(rows["point"], rows["building"], strict=True)
    ]
    return pd.Series(numbers, rows.index, dtype=object)


def storey_name(storey: float) -> Message:
    return Message("report.storey", number=int(storey)) if storey else Message("report.ground-floor")


class Judged:
    """`rows`, `storeys` and `points` are the layers of the assessment, in the order of the report."""

    def __init__(self, assessment: Assessment, results: Results) -> None:
        self.assessment, self.info, self.wording = assessment, assessment.info, wording_of(assessment.info)
        self._results, self.by_road = results, self.info["unit"] == "road"
        self.compares = "rise" in assessment.dwellings
        """Whether each point was set against its level before a change."""
        self.standard = Message("report_conclusion.its-base") if self.compares else self.wording.standard
        """What the value is called that a point should meet."""
        self.source_heading = Message("headings.road" if self.by_road else "report.source-type")
        self.names = self._names(assessment.dwellings)
        self.rows = self._listed(assessment.dwellings)
        self.buildings = self.rows[self.rows["decides"]]
        """One row for each building: that of the source that decides."""
        self.at_issue = self.rows[self.rows["at_issue"]]
        """The rows whose verdict needs a decision."""

    def _names(self, rows: gpd.GeoDataFrame) -> pd.DataFrame:
        """Each building's `name`, its `tag` on the maps, and its place in the `order`."""
        own = rows.drop_duplicates("building").set_index("building")
        names = own["address"].where(own["address"].fillna("") != "", own.index.to_series())
        self.numbered = bool((names.str.len() > _SHORT_NAME).any() or names.duplicated().any())
        """Whether the maps show numbers, since the names are too long."""
        if self.numbered and (names == own.index).all():
            order = (-own.centroid.y).sort_values(kind="stable").index  # bare ids tell nothing, so north to south
        else:
            order = sorted(names.index, key=lambda building: _natural(names[building]))
        table = pd.DataFrame({"name": names[order], "order": np.arange(len(names)) + 1})
        return table.assign(tag=table["order"].astype(str) if self.numbered else table["name"])

    def _listed(self, layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        rows = layer.rename(columns={self.info["unit"]: "source", "id": "point"}).join(self.names, "building")
        rows = rows.assign(
            number=point_numbers(rows),
            at_issue=rows["verdict"].isin(list(self.wording.decisions)),
            rank=rows["verdict"].map({name: n for n, name in enumerate(self.info["verdicts"])}),
        )
        return rows.sort_values(["order", "rank", "legal"], ascending=[True, False, False], ignore_index=True)

    @cached_property
    def storeys(self) -> gpd.GeoDataFrame:
        return self._listed(self.assessment.storeys)

    @cached_property
    def points(self) -> gpd.GeoDataFrame:
        """With the `azimuth` of each, and the `side` of its building: 0 for north, and on by the clock to 7."""
        rows = self._listed(self.assessment.points)
        walls = pd.concat([self._results.facades, self._results.receivers])
        by_place = walls["azimuth"].set_axis(_places(walls["id"], walls))
        by_place = by_place[~by_place.index.duplicated()]
        azimuth = by_place.reindex(_places(rows["point"], rows)).set_axis(rows.index).astype(float)
        return rows.assign(azimuth=azimuth, side=((azimuth / 45).round() % 8).fillna(-1).astype(int))

    @cached_property
    def facade_points(self) -> gpd.GeoDataFrame:
        """For each side and storey the point that decides, and any other that decides for another source at issue."""
        ranked, facade = (
            self.points.sort_values(["rank", "legal", "lden"], ascending=False),
            ["building", "side", "storey"],
        )
        first = ~ranked.duplicated(facade)
        at_first = pd.MultiIndex.from_frame(ranked[_SPOT]).isin(pd.MultiIndex.from_frame(ranked.loc[first, _SPOT]))
        # Among points with the same figures for a source, the one that is shown already stands for them.
        again = ranked.assign(shown=at_first).sort_values(["rank", "legal", "shown"], ascending=False, kind="stable")
        chosen = pd.concat([ranked[first], again[again["at_issue"] & ~again.duplicated([*facade, "source"])]])
        # A quiet side may rest on one point of a facade whose loudest is not quiet.
        quiet = ranked[ranked["quiet"].astype(bool)].drop_duplicates(["building", "storey"])
        shown = pd.MultiIndex.from_frame(chosen.loc[chosen["quiet"].astype(bool), ["building", "storey"]])
        quiet = quiet[~pd.MultiIndex.from_frame(quiet[["building", "storey"]]).isin(shown)]
        return pd.concat([chosen, quiet]).drop_duplicates(_SPOT).sort_values(["order", "side", "height", "point"])

    def at(self, spots: pd.DataFrame, source: str) -> pd.DataFrame:
        """The rows of one source at these points, in their order."""
        own = pd.DataFrame(self.points[self.points["source"] == source]).drop_duplicates(_SPOT)
        return pd.DataFrame(spots[_SPOT]).merge(own, "left", _SPOT)

    def sources(self) -> list[str]:
        """Those with a level: first the ones at issue, and then by their highest level."""
        highest = self.rows.dropna(subset="legal").sort_values(["at_issue", "legal"], ascending=False)
        return list(highest["source"].unique())

    def by_storey(self) -> dict[str, float]:
        """The dwellings by verdict if each flat counts at its own storey. Empty where that changes nothing."""
        counts = self.info.get("dwellings_by_storey", self.info["dwellings"])
        same = all(abs(count - self.info["dwellings"][name]) < 0.05 for name, count in counts.items())
        return {} if same else {name: round(count, 1) for name, count in counts.items() if count}

    def source_name(self, source: str) -> Text:
        return road_name(source) if self.by_road else named("law", source)

    def verdict_name(self, verdict: str) -> Text:
        return verdict_name(self.info, verdict)

    def range_of(self, buildings: pd.DataFrame) -> Message:
        """A few buildings in few words, as the maps label them."""
        rows = buildings.sort_values("order")
        names = Message("report.all-of", parts=rows["tag"])
        if len(rows) > 2 and (rows["order"].diff().iloc[1:] == 1).all():
            names = Message("report.range", first=rows["tag"].iloc[0], last=rows["tag"].iloc[-1])
        return Message("report.numbered", count=len(rows), names=names) if self.numbered else names

    def marks(self, verdicts: Iterable[Any]) -> list[Mark]:
        return [
            "exceeds" if verdict == "exceeds" else "over" if verdict in self.wording.decisions else ""
            for verdict in verdicts
        ]

    def in_words(self, rows: pd.DataFrame) -> pd.DataFrame:
        """These rows for a table, with our own values as messages."""
        words: dict[str, Any] = {
            "source": self.source_name,
            "verdict": self.verdict_name,
            "side": lambda side: Message(f"report.{_SIDES[side]}") if side >= 0 else "",
            "storey": lambda storey: str(int(storey)) if storey else Message("report_results.ground-floor"),
            "indicator": lambda name: named("law", name) if (rows["indicator"] != "lden").any() else "",
            **dict.fromkeys(("quiet", "quiet_side"), yes_or_no),
        }
        spelled = {
            name: rows[name].astype(object).map({value: word(value) for value in rows[name].dropna().unique().tolist()})
            for name, word in words.items()
            if name in rows
        }
        if "tested" in rows:
            untested = ~rows["tested"].astype(bool) & (rows["verdict"] == "meets")
            spelled["verdict"] = spelled["verdict"].astype(object).mask(untested, Message("report_results.not-tested"))
        return pd.DataFrame(rows).assign(**spelled)
