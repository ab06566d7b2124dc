"""The levels of all roads together: contours, exposure and the user's own points."""

import pandas as pd

from ...acoustics.indicators import LEVELS
from ...analysis.exposure import exposure
from ...language import Message
from ...writing.captions import shown_levels
from ...writing.words import road_name
from ..building_keys import keys_of, unique_keys
from ..contents import Column, Contents, Mark
from ..maps import legal_contour_map, level_map
from ..subject import Subject

_ROADS, _POINTS = 12, 45
_CONTOURED_SOURCES = 2


def _band(low: float, high: float) -> Message:
    if pd.isna(low) and pd.isna(high):
        return Message("maps.no-level")
    if pd.isna(low):
        return Message("report_results.under", level=high)
    return Message("report_results.from", level=low) if pd.isna(high) else Message("maps.from-to", low=low, high=high)


def _add_exposure(contents: Contents, subject: Subject) -> None:
    bands = exposure(subject.homes, subject.results.info["edition"], subject.limit)
    day, night = (bands[bands["indicator"] == name].reset_index(drop=True) for name in ("lden", "laeq_n"))
    table = day.join(night.add_suffix("_night"))[(day["buildings"] > 0) | (night["buildings"] > 0)]
    table = table.assign(band=list(map(_band, table["low"], table["high"])))
    columns = [
        Column(f"{name}{end}", Message(f"headings.{name}"), ",.0f", group)
        for end, group in (("", "Lden"), ("_night", "Lnight"))
        for name in ("buildings", "dwellings", "residents")
    ]
    contents.table(Message("report_results.exposure"), table, [Column("band", Message("headings.band")), *columns])
    unknown = int(subject.computed["dwellings"].isna().sum())
    contents.paragraph(
        Message("report_results.exposure-note"),
        Message("report_results.homes-only") if len(subject.homes) < len(subject.computed) else None,
        Message("report_results.dwellings-unknown", count=unknown) if unknown else None,
        kind="note",
    )


def _over(levels: pd.Series, limit: float) -> list[Mark]:
    return ["over" if level > limit else "" for level in levels]


def _add_roads(contents: Contents, subject: Subject) -> None:
    heard, keys = subject.results.contributions, unique_keys(subject.computed, "id")
    homes = subject.homes.groupby(keys_of(subject.homes, "id", keys))["dwellings"].sum(min_count=1)
    heard = heard[heard["layer"] == "facades"]
    heard = pd.DataFrame(heard).assign(building=keys_of(heard, "building", keys))
    heard = heard[heard["building"].isin(homes.index)]
    worst = heard.groupby(["road", "building"])["legal"].max().reset_index().join(homes, "building")
    over = worst[worst["legal"] > subject.limit].groupby("road")
    table = worst.groupby("road")[["legal"]].max().sort_values("legal", ascending=False)
    table["buildings"] = over.size().reindex(table.index, fill_value=0)
    if homes.notna().any():
        table["dwellings"] = over["dwellings"].sum().reindex(table.index, fill_value=0)
    group = Message("report_results.over-limit", limit=subject.limit)
    columns = [Column("road", Message("headings.road")), Column("legal", Message("report_results.highest"), ".0f")]
    columns += [Column(name, Message(f"headings.{name}"), ",.0f", group) for name in ("buildings", "dwellings")]
    marks = {"legal": _over(table["legal"], subject.limit)}
    contents.table(
        Message("report_results.roads"), table.assign(road=list(map(road_name, table.index))), columns, marks, _ROADS
    )


def _add_receivers(contents: Contents, subject: Subject) -> None:
    points, heard = subject.results.receivers, subject.results.contributions
    table = pd.DataFrame(points).assign(x=points.geometry.x, y=points.geometry.y)
    if subject.judged and len(subject.judged.assessment.points):
        table = table[~table["id"].isin(subject.judged.points["point"])]
    marks: dict[str, list[Mark]] = {}
    if len(table) > _POINTS:
        table = table.sort_values("room" if "room" in table else "lden", ascending="room" in table)
    if subject.has_legal_values and not subject.judged:
        loudest = heard[heard["layer"] == "receivers"].sort_values(["legal", "lden"], ascending=False)
        loudest = loudest.drop_duplicates(["id", "height"]).set_index(["id", "height"])[["road", "legal"]]
        table = table.join(loudest, ["id", "height"])
        table["road"] = table["road"].astype(object).map(road_name, "ignore")
        marks["legal"] = _over(table["legal"], subject.limit)
    if "room" in table:
        marks["room"] = ["exceeds" if room < 0 else "" for room in table["room"].round(1)]
    levels = [name for name in LEVELS if name != "letm" or subject.results.info["indicator"] == name]
    together, alone = Message("report_results.all-roads"), Message("report_results.loudest-road")
    columns = [
        Column("id", Message("report_results.point"), once=True),
        *(Column(name, name, ".0f", once=True) for name in "xy"),
        Column("height", Message("headings.height"), ".1f"),
        *(Column(name, Message(f"headings.{name}"), ".1f", together) for name in (*levels, "ceiling", "room")),
        Column("road", Message("headings.road"), group=alone),
        Column("legal", "dB", ".0f", alone),
    ]
    if len(table):
        contents.section(Message("maps.receivers"))
        contents.table(Message("report_results.receivers"), table, columns, marks, _POINTS)


def add_mapped_levels(contents: Contents, subject: Subject) -> None:
    results, language, tallest = subject.results, contents.language, 3.6 if subject.judged else 4.2
    if len(results.contours):
        contents.section(Message("report_results.contours"))
        height = results.info["settings"]["grid_height"]
        figure = level_map(results, "", language, tallest=tallest)
        contents.figure(figure, Message("report_maps.contours", height=height))
        if not subject.judged:
            figure = level_map(results, "", language, tallest=tallest, night=True)
            contents.figure(figure, Message("report_maps.night-contours", height=height))
        for (_, law), bands in list(results.legal_contours.groupby(["source", "law"]))[:_CONTOURED_SOURCES]:
            if not subject.judged or law == subject.judged.info["regime"]:
                figure, caption = legal_contour_map(results, bands, language, tallest)
                contents.figure(figure, contents.capitalised(caption))
    if not subject.judged and len(subject.homes):
        contents.section(Message("report_results.at-buildings"))
        contents.figure(level_map(results, "", language, True, tallest), Message("report_maps.facades"))
        _add_exposure(contents, subject)
        if subject.has_legal_values:
            _add_roads(contents, subject)
    elif not subject.judged and not len(results.contours):
        contents.figure(level_map(results, "", language, tallest=tallest), shown_levels(results, contoured=False))
    _add_receivers(contents, subject)
