"""A design of measures in the report: what it holds, what it gives, and whether it is worth its points."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import shapely

from ...analysis.design.package import Design, conclusions, surface_name
from ...language import Message
from ...law import REGIMES
from ...writing.captions import surface_text
from ...writing.words import yes_or_no
from .. import design_plots
from ..contents import Column, Contents, Mark, Text
from ..judged import point_numbers
from ..model_changes import model_changes
from ..subject import Designed, Subject

_ROWS, _STRETCHES, _LINES = 70, 25, 4
_FOR_THE_DESIGNER = ("design.gap", "design.variant", "design.stay-over", "design.cluster")
"""Conclusions that the tables of this chapter give better, or that are of no use to a reader."""
_OF_A_CHANGE = {"design.over-before": "design.exceeded", "design.met": "design.removed"}
"""A level may stay a little over its test value without being an exceedance in law."""


def _surface_names(subject: Subject) -> dict[str, Text]:
    """As the rest of the report calls them. A design knows only the class in which the regulation prices them."""
    surfaces = subject.designed.after.info["surfaces"] if subject.designed else []
    return {own["code"]: surface_text(own, "name") for own in surfaces}


def design_conclusions(subject: Subject, design: Design) -> list[Message]:
    info, judged = design.info, subject.judged
    lines = [line for line in conclusions(info, _surface_names(subject))[:-1] if line.code not in _FOR_THE_DESIGNER]
    if info["per_point"]:
        lines = [Message(_OF_A_CHANGE.get(line.code, line.code), **dict(line.fields)) for line in lines]
    if info["met"] and info["clusters"] > 1:
        worthy = sum(bool(account["worthwhile"]) for account in info["accounts"])
        code = "report_measures.all-worthwhile" if info["worthwhile"] else "report_measures.clusters-worthwhile"
        lines.insert(2, Message(code, count=info["clusters"], worthy=worthy))
    if info["met"] and len(design.roads):
        lines.append(Message("report_measures.paved", length=design.roads.length.sum(), road=info["road"]))
        lines += [Message("report_measures.no-barrier")] * (not len(design.screens))
    if not (info["met"] and info["worthwhile"]) and (left := info["worthwhile_package"]["dwellings_over"]):
        lines.append(Message("report_measures.left", what=Message("report.dwellings", count=left)))
    if caveat := REGIMES[info["regime"]].measures.caveats.get(info["source_type"]):
        lines.append(caveat)
    if judged and judged.info["regime"] == info["regime"]:
        others = [judged.source_name(own) for own in judged.at_issue["source"].unique() if own != info["source"]]
        lines += [
            Message("report_measures.other-sources", source=judged.source_name(info["source"]), others=others)
        ] * bool(others)
    return lines


def other_situation(subject: Subject, designed: Designed) -> list[Message]:
    """Warnings that the design does not belong with the results of the report."""
    warnings, regime = [], designed.design.info["regime"]
    if changes := model_changes(subject.results, designed.before):
        warnings.append(Message("report_measures.other-model", parts=changes))
    if subject.judged and subject.judged.info["regime"] != regime:
        warnings.append(Message("report_measures.other-law", law=REGIMES[regime].title))
    return warnings


def _package(subject: Subject, name: Message, own: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **own,
        "name": name,
        "surface": _surface_names(subject).get(own["surface"], surface_name(own)) if own["surface"] else "",
        "barrier_length": own["barrier_length"] or None,
        "barrier_height": own["barrier_height"] or None,
        "worthwhile": yes_or_no(own["worthwhile"]),
    }


def _add_points(contents: Contents, subject: Subject, design: Design) -> None:
    info, barrier, points = design.info, Message("report_measures.barrier"), Message("report_measures.points")
    rows = [_package(subject, Message("report_measures.meets-limit"), info)] if info["met"] else []
    if not (info["met"] and info["worthwhile"]):
        rows.append(_package(subject, Message("report_measures.best-worthwhile"), info["worthwhile_package"]))
    verdict = [
        Column("budget", Message("report_measures.earned"), ",.0f"),
        Column("worthwhile", Message("report_measures.worthwhile")),
    ]
    columns = [
        Column("name", Message("report_measures.package")),
        Column("surface", Message("headings.surface")),
        Column("barrier_length", Message("headings.length"), ",.1f", barrier),
        Column("barrier_height", Message("headings.height"), ".1f", barrier),
        Column("points", points, ",.0f"),
        *verdict,
        Column("dwellings_over", Message("report_measures.still-over"), ",.10g"),
    ]
    contents.table(Message("report_measures.packages"), pd.DataFrame(rows), columns)
    accounts = pd.DataFrame(info["accounts"])
    columns = [
        Column("cluster", Message("report_measures.cluster"), ".0f"),
        Column("dwellings", Message("headings.dwellings"), ",.10g"),
        Column("surface", Message("headings.surface"), ",.0f", points),
        Column("barrier", barrier, ",.0f", points),
        Column("existing", Message("report_measures.existing"), ",.0f", points),
        Column("gain", Message("report_measures.gain"), ".1f"),
        *verdict,
    ]
    if len(accounts) and info["points"]:
        accounts["worthwhile"] = list(map(yes_or_no, accounts["worthwhile"]))
        contents.table(Message("report_measures.accounts"), accounts, columns, most=_STRETCHES)


def _add_barrier(contents: Contents, design: Design) -> None:
    if len(design.lines) and (len(design.screens) or len(design.screens_worthwhile)):
        lines = design.lines.sort_values("line").geometry.to_numpy()
        if len(lines) <= _LINES:
            figure = design_plots.elevation(design, lines, contents.language, signed=False)
            contents.figure(figure, Message("report_measures.elevation"))
    screens = pd.DataFrame(design.screens)
    for end, place in (("first", 0), ("last", -1)):
        points = shapely.get_point(shapely.line_merge(design.screens.geometry.to_numpy()), place)
        screens[f"x {end}"], screens[f"y {end}"] = shapely.get_x(points), shapely.get_y(points)
    columns = [
        Column("line", Message("report_measures.line"), ".0f", once=True),
        Column("start", Message("report_measures.start"), ".0f"),
        Column("length", Message("headings.length"), ".1f"),
        Column("height", Message("headings.height"), ".1f"),
        Column("alpha", Message("report_measures.absorption"), ".2f"),
        *(
            Column(f"{axis} {end}", axis, ".1f", Message(f"report_measures.{end}"))
            for end in ("first", "last")
            for axis in "xy"
        ),
    ]
    contents.table(Message("report_measures.stretches"), screens, columns, most=_STRETCHES)


def listed_dwellings(design: Design) -> pd.DataFrame:
    """Those over their limit, with the `number` of their point if the design names one."""
    rows = pd.DataFrame(design.dwellings[design.dwellings["over_before"] | design.dwellings["over"]])
    rows["point"] = rows.get("point")
    return rows.assign(number=point_numbers(rows))


def _add_dwellings(contents: Contents, subject: Subject, design: Design) -> None:
    rows = listed_dwellings(design)
    rows["name"] = rows["address"].where(rows["address"].fillna("") != "", rows["building"])
    columns = [Column("name", Message("report_results.building"))]
    if subject.judged:
        rows = rows.join(subject.judged.names[["order", "tag"]], "building").sort_values("order")
        columns[:0] = [Column("tag", Message("report.number"))] * subject.judged.numbered
    group, info = Message("report_results.level"), design.info
    levels: dict[str, Text] = {
        "limit": Message("report_measures.limit"),
        "before": Message("report_measures.without"),
        "after": Message("report_measures.with"),
    }
    if info["met"] and not info["worthwhile"]:
        levels["worthwhile"] = Message("report_measures.with-worthwhile")
    forms = {name: ".2f" if (rows[name].dropna() % 1).any() else ".0f" for name in levels}
    columns += [
        Column("dwellings", Message("headings.dwellings"), ".10g"),
        Column("earned", Message("report_measures.earned"), ",.0f"),
        Column("number", Message("report_results.point")),
        Column("height", Message("headings.height"), ".1f"),
        *(Column(name, heading, forms[name], group) for name, heading in levels.items()),
    ]
    if info["per_point"]:
        rows["complies"] = [yes_or_no(not is_over) for is_over in rows["over"]]
        columns.append(Column("complies", Message("report_measures.complies")))
    over = {
        "before": rows["over_before"],
        "after": rows["over"],
        "worthwhile": rows["building"].isin(info["worthwhile_package"]["over_limit"]),
    }
    marks: dict[str, list[Mark]] = {name: ["over" if is_over else "" for is_over in own] for name, own in over.items()}
    contents.table(Message("report_measures.dwellings"), rows, columns, marks, _ROWS)
    if len(rows):
        contents.paragraph(
            Message("report_measures.marks", level=REGIMES[info["regime"]].level_caption),
            Message("report_measures.own-point") if info["per_point"] else None,
            kind="note",
        )


def add_design(contents: Contents, subject: Subject, designed: Designed) -> None:
    design = designed.design
    contents.section(Message("report_measures.design"))
    contents.paragraph(*other_situation(subject, designed), kind="notice")
    regulation = REGIMES[design.info["regime"]].measures.regulation
    contents.paragraph(Message("report_measures.weighed", regulation=regulation), *design_conclusions(subject, design))
    _add_points(contents, subject, design)
    figure = design_plots.before_and_after(design, designed.before, designed.after, contents.language, signed=False)
    contents.figure(figure, Message("report_measures.before-and-after"))
    _add_barrier(contents, design)
    _add_dwellings(contents, subject, design)
    if not (subject.judged and subject.judged.info["regime"] == design.info["regime"]):  # else the conclusion has it
        contents.paragraph(REGIMES[design.info["regime"]].notice, kind="notice")
