"""The title, the plan and the legal frame."""

import numpy as np
import pandas as pd

from ...acoustics.srm2.editions import EDITIONS
from ...language import Message, named
from ...law import legal_column_note
from ...writing.words import road_name
from ..contents import Column, Contents
from ..judged import Judged, counted
from ..model_changes import model_changes
from ..study_maps import situation_map
from ..subject import Subject
from .model_and_traffic import add_model_map

_LOUDEST = 6
REQUIRED_ITEMS = ("client", "author", "date", "purpose", "traffic_source", "traffic_date", "traffic_year")
"""What the regulation asks of every report, and only its author knows."""


def add_title(contents: Contents, subject: Subject) -> None:
    items, variant, kind = subject.items, subject.results.info.get("variant"), Message("report.title")
    contents.title = contents.written(items.get("title") or kind)
    parts = [kind if items.get("title") else "", subject.judged.wording.title if subject.judged else ""]
    parts.append(Message("report.variant", name=variant) if variant else "")
    contents.subtitle = " · ".join(filter(None, map(contents.written, parts)))
    contents.facts((Message(f"report.{key}"), items.get(key)) for key in ("client", "author", "date"))


def add_plan(contents: Contents, subject: Subject) -> None:
    judged, results = subject.judged, subject.results
    contents.chapter(Message(f"report_plan.{subject.question}"))
    if purpose := subject.items.get("purpose"):
        contents.paragraph(purpose)
    else:
        contents.facts([(Message("report.purpose"), None)])
    if subject.earlier and (changes := model_changes(subject.earlier, results)):
        contents.paragraph(Message("report_plan.changes"))
        contents.bullets(contents.capitalised(Message("report_plan.change", change=change)) for change in changes)
    roads = Message("report_plan.roads", names=map(road_name, subject.main_roads[:_LOUDEST]))
    if judged:
        contents.paragraph(
            Message("report_plan.studied", what=counted(judged.buildings), count=len(judged.buildings)), roads
        )
        contents.figure(situation_map(subject, judged, contents.language), Message("report_maps.situation"))
        return
    width, height = np.diff(subject.bounds.reshape(2, 2), axis=0)[0]
    contents.paragraph(
        Message("report_plan.extent", width=round(width, -1), height=round(height, -1)),
        Message("report_plan.computed", count=len(subject.computed)) if len(subject.computed) else None,
        Message("report_plan.receivers", count=results.receivers["id"].nunique()) if len(results.receivers) else None,
        roads,
    )
    add_model_map(contents, subject)


def _add_limits(contents: Contents, judged: Judged) -> None:
    """What holds for each road or source type."""
    rows = pd.DataFrame({"source": judged.sources()})
    if len(zones := judged.assessment.zones):
        widest = zones.sort_values("width").drop_duplicates("road", keep="last").set_index("road")
        rows = rows.join(widest[["area", "lanes", "width"]], "source")
        rows["area"] = [named("law", area if isinstance(area, str) else "exempt") for area in rows["area"]]
    if not judged.compares:
        rows = rows.join(judged.rows.groupby("source")[["standard", "maximum"]].max(), "source")
    columns = [
        Column("source", judged.source_heading),
        Column("area", Message("headings.area")),
        Column("lanes", Message("headings.lanes"), ".0f"),
        Column("width", Message("headings.width"), ".0f"),
        Column("standard", Message("report.in-db", what=contents.capitalised(judged.wording.standard)), ".0f"),
        Column("maximum", Message("report.in-db", what=contents.capitalised(judged.wording.maximum)), ".0f"),
    ]
    if len(rows.columns) > 1:
        contents.table(Message("report_plan.limits"), judged.in_words(rows), columns, most=15)


def add_legal_frame(contents: Contents, subject: Subject) -> None:
    contents.chapter(Message("report_plan.legal-frame"))
    contents.paragraph(subject.items.get("legal_basis"))
    if subject.judged:
        for paragraph in subject.judged.wording.frame:
            contents.paragraph(paragraph)
        _add_limits(contents, subject.judged)
    elif subject.has_legal_values:
        contents.paragraph(Message("report_plan.not-assessed"), Message("report_plan.limit", limit=subject.limit))
        contents.paragraph(legal_column_note(EDITIONS[subject.results.info["edition"]]))
    else:
        contents.paragraph(Message("report_plan.no-legal-values"))
