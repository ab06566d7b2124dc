"""The acoustic report of annex IV of the Reken- en meetvoorschrift wegverkeerslawaai 2002."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..acoustics.indicators import HOURS, LEVELS, PERIODS
from ..acoustics.maths import OCTAVE_NAMES
from ..acoustics.srm2.editions import EDITIONS
from ..analysis.assessment import Assessment
from ..analysis.exposure import exposure
from ..language import named
from ..language import number as figure_text
from ..language.format_1 import migrated
from ..model.problems import describe, grouped
from ..running.results import Results, extent_of
from ..writing.words import heading, in_language, in_words, setting_text, word
from .maps import input_map, level_map
from .pages import ROWS, number, picture, render, table
from .phrases import phrases

_TEXT = None
_LEGAL = {"height": 1, "road": _TEXT, "level": 2, "deduction": 1, "legal": 0, "flags": _TEXT}
_IN_CHAPTER = 25  # rows of a table that grows with the town, outside the annex
_OF_THE_MACHINE = ("threads", "scheduler", "tile", "language")


class _Report:
    """The report in one language."""

    def __init__(self, results: Results, limit: float, language: str) -> None:
        self.results, self.limit, self.language = results, limit, language
        self.t, self.mark = phrases(language), "," if language == "nl" else "."
        self.info, self.settings = results.info, results.info["settings"]

    def table(self, frame: pd.DataFrame, columns: dict[str, int | None], most: int = ROWS) -> dict[str, Any]:
        return table(
            in_words(frame, self.language),
            {name: (in_language(heading(name), self.language), decimals) for name, decimals in columns.items()},
            self.language,
            most,
        )

    def figure(self, value: float) -> str:
        return figure_text(value, self.language)

    def pairs(self, values: dict[str, Any]) -> dict[str, Any]:
        return self.table(
            pd.DataFrame({"name": list(values), "value": [str(v) for v in values.values()]}),
            {"name": _TEXT, "value": _TEXT},
        )

    def method(self) -> dict[str, Any]:
        groups = grouped(self.results.problems)
        rows = [
            {
                "severity": self.t[group["severity"]],
                "count": group["count"] or None,
                "description": describe(group).text(self.language),
            }
            for group in groups
        ]
        flagged = sum(
            frame["flags"].str.contains("t-top|median").sum()
            for frame in (self.results.facades, self.results.receivers)
        )
        marked = any(group["code"] == "reconstructed" for group in groups)
        return {
            "scope": self.t["scope"].format(
                count=len({group["code"] for group in groups if group["severity"] == "study"})
            ),
            "reconstructed": self.t["reconstructed"].format(count=flagged) * marked,
            "incomplete": self.t["incomplete"]
            * any(group["code"] in ("silent-period", "empty-count") for group in groups),
            "problems": self.table(pd.DataFrame(rows), {"severity": _TEXT, "count": 0, "description": _TEXT}),
            "settings": self.pairs(
                {
                    in_language(named("setting_names", name), self.language): setting_text(value, self.language)
                    for name, value in self.settings.items()
                    if value is not None and name not in _OF_THE_MACHINE
                }
            ),
            "files": self.pairs(
                self.info["inputs"] or {migrated(k).text(self.language): v for k, v in self.info["layers"].items()}
            ),
        }

    def situation(self) -> dict[str, Any]:
        results, inputs = self.results, self.results.inputs
        points = [
            inputs[role].assign(kind=name, x=inputs[role].geometry.x, y=inputs[role].geometry.y)
            for role, name in (
                ("junctions", word("junctions", self.language)),
                ("obstacles", word("obstacles", self.language)),
            )
            if role in inputs
        ]
        screens = inputs["screens"].assign(length=inputs["screens"].length) if "screens" in inputs else pd.DataFrame()
        counts = {name: len(getattr(results, name)) for name in ("buildings", "facades", "receivers")} | {
            "ground": len(inputs.get("ground", ()))
        }
        terrain = self.t["hilly" if self.info["terrain"] else "flat"]
        default = self.figure(self.settings["default_ground"])
        sizes = {
            "id": _TEXT,
            "height": 1,
            "dwellings": 0,
            "residents": 1,
            "lden_max": 1,
            "lden_min": 1,
            "legal": 0,
            "flags": _TEXT,
        }
        return {
            "input_map": picture(input_map(results, extent_of(results), self.language)),
            "situation": self.t["situation_text"].format(
                **counts, default=default, terrain=terrain, crs=results.facades.crs.name
            ),
            "screens": self.table(
                screens,
                {"id": _TEXT, "kind": _TEXT, "height": 1, "length": 0, "cp": 0, "alpha_l": 2, "alpha_r": 2},
            ),
            "junctions": self.table(
                pd.concat(points) if points else pd.DataFrame(),
                {"id": _TEXT, "kind": _TEXT, "x": 1, "y": 1, "q": 2},
            ),
            "buildings": self.table(results.buildings, sizes),
        }

    def traffic(self) -> dict[str, Any]:
        roads = self.results.inputs["roads"]
        counts, speeds = (
            [name for name in roads if name.startswith(letter) and roads[name].sum() > 0] for letter in ("q_", "v_")
        )
        roads = roads.assign(
            daily=sum(roads[name] * HOURS[PERIODS.index(name[-1])] for name in counts), length=roads.length
        )
        totals = roads.groupby("name", sort=False).agg(
            links=("id", "size"),
            length=("length", "sum"),
            busiest=("daily", "max"),
            surface=("surface", lambda codes: ", ".join(codes.unique())),
        )
        rows = []
        for surface in self.info["surfaces"]:
            about = {
                "surface": surface["code"],
                "name": surface["name"],
                "source": migrated(surface["source"]).text(self.language),
            }
            about["source"] += "".join(
                f"; {self.figure(value)} dB, {speed} {word('km/h', self.language)}"
                for speed, value in surface["broadband"].items()
            )
            each = [
                {"vehicle": vehicle, "τ": c["tau"], **dict(zip(OCTAVE_NAMES, c["sigma"], strict=True))}
                for vehicle, c in surface["corrections"].items()
            ]
            rows += [about | each[0], *each[1:]] if each else [about]
        link = {"id": _TEXT, "name": _TEXT}
        return {
            "road_totals": self.table(
                totals.sort_values("busiest", ascending=False).reset_index(),
                {"name": _TEXT, "links": 0, "length": 0, "busiest": 0, "surface": _TEXT},
                _IN_CHAPTER,
            ),
            "surfaces": self.table(
                pd.DataFrame(rows),
                {
                    "surface": _TEXT,
                    "name": _TEXT,
                    "vehicle": _TEXT,
                    **dict.fromkeys((*OCTAVE_NAMES, "τ"), 1),
                    "source": _TEXT,
                },
            ),
            "counts": self.table(roads, link | {"daily": 0} | dict.fromkeys(counts, 1)),
            "links": self.table(roads, link | dict.fromkeys(speeds, 0) | {"surface": _TEXT, "lanes": 0, "gradient": 1}),
        }

    def legal(self) -> dict[str, Any]:
        shares = self.results.contributions.sort_values(["legal", "level"], ascending=False)
        over = shares["legal"] > self.limit
        own = shares[shares["layer"] == "receivers"]
        worst = shares[over & (shares["layer"] == "facades")].drop_duplicates(["building", "road"])
        per_road = shares.groupby("road", sort=False)["legal"].max().to_frame("highest")
        per_road["buildings_over"] = worst.groupby("road").size().reindex(per_road.index, fill_value=0)
        own = own.assign(over=over[own.index].map({True: self.t["yes"], False: ""})).sort_values(
            ["id", "height"], kind="stable"
        )
        raised = self.t["raised"] * bool(EDITIONS[self.info["edition"]].raised_deductions)
        return {
            "deduction": self.t["deduction"].format(
                indicator=self.info["indicator"].capitalize(), raised=raised, limit=self.figure(self.limit)
            ),
            "per_road": self.table(
                per_road.reset_index(), {"road": _TEXT, "highest": 0, "buildings_over": 0}, _IN_CHAPTER
            ),
            "legal_receivers": self.table(own, {"id": _TEXT} | _LEGAL | {"over": _TEXT}),
            "over_limit": self.table(worst, {"building": _TEXT, "id": _TEXT} | _LEGAL),
        }

    def levels(self) -> dict[str, Any]:
        results, t, edition = self.results, self.t, self.info["edition"]
        computed = results.buildings[results.buildings["points"] > 0]
        points = results.receivers
        titles = (
            {False: t["level_map"].format(height=self.figure(self.settings["grid_height"]), edition=edition)}
            if len(results.contours)
            else {}
        )
        titles |= (
            {True: t["facade_map"].format(edition=edition) if len(computed) else f"Lden, {t['edition']} {edition}"}
            if len(computed) or not titles
            else {}
        )
        bands = exposure(results.buildings, edition, self.limit)
        bands["band"] = bands["band"].replace("no level", t["no level"]).str.replace(" to ", f" {t['to']} ")
        bands["indicator"] = [in_language(heading(name), self.language) for name in bands["indicator"]]
        figures = {
            "limit": self.figure(self.limit),
            "over": bands["buildings"].iloc[-1],
            "count": len(computed),
            "highest": number(computed["legal"].max(), 0),
        }
        columns = {
            "id": _TEXT,
            "x": 1,
            "y": 1,
            "height": 1,
            **dict.fromkeys((*LEVELS, "ceiling", "room"), 1),
            "flags": _TEXT,
        }
        room = points["room"].dropna() if "room" in points else pd.Series()
        return {
            "level_maps": [
                picture(level_map(results, title, self.language, facades)) for facades, title in titles.items()
            ],
            "receivers": self.table(points.assign(x=points.geometry.x, y=points.geometry.y), columns),
            "exposure": len(computed)
            and self.table(bands, {"indicator": _TEXT, "band": _TEXT, "buildings": 0, "dwellings": 0, "residents": 0}),
            "exposure_text": t["exposure_text"].format(unknown=computed["dwellings"].isna().sum()),
            "ceilings": t["ceilings"].format(
                count=len(room), over=(room.round(1) < 0).sum(), least=number(room.min(), 1, self.mark)
            )
            if len(room)
            else "",
            "verdict": t["verdict"].format(**figures) * bool(len(computed)),
        }

    def assessed(self, assessment: Assessment | None) -> dict[str, Any]:
        if assessment is None:
            return {"assessment": None}
        info, rows = assessment.info, assessment.dwellings
        rows = rows[rows["reconstruction"].astype(bool)] if info["before"] else rows
        columns = {
            "building": _TEXT,
            "dwellings": 0,
            "road": _TEXT,
            "point": _TEXT,
            "height": 1,
            "before": 2,
            "rise": 2,
        }
        columns |= {"legal": 0, "maximum": 0, "insulation": 0}
        counts = pd.DataFrame(info["verdicts"].items(), columns=["verdict", "count"])
        notes = pd.DataFrame(
            {"description": [describe(group).text(self.language) for group in grouped(assessment.problems)]}
        )
        facts = {name: word(info[name], self.language) for name in ("area", "case")}
        return {
            "assessment": self.t["assessed"].format(**facts, preferred=self.figure(info["preferred"])),
            "notice": migrated(info["notice"]).text(self.language),
            "zones": self.table(assessment.zones, {"road": _TEXT, "area": _TEXT, "lanes": 0, "width": 0}),
            "verdicts": self.table(counts, {"verdict": _TEXT, "count": 0}),
            "needing": self.table(rows[rows["verdict"] == "higher-value"], columns),
            "exceeding": self.table(rows[rows["verdict"] == "exceeds"], columns),
            "assessment_notes": self.table(notes, {"description": _TEXT}),
        }


def acoustic_report(
    results: Results, assessment: Assessment | None, items: dict[str, Any], limit: float, languages: Sequence[str]
) -> str:
    reports = []
    for language in languages:
        own = _Report(results, limit, language)
        reports.append(
            {"language": language, "t": own.t}
            | own.method()
            | own.situation()
            | own.traffic()
            | own.legal()
            | own.levels()
            | own.assessed(assessment)
        )
    title = items.get("title") or phrases(languages[0])["title"]
    return render("report.html", title=title, language=languages[0], info=results.info, items=items, reports=reports)
