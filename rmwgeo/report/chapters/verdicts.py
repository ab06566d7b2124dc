"""The results of an assessment, as tables with the maps by which to find their points."""

import pandas as pd

from ...language import Message
from ..contents import Contents
from ..judged import Judged
from ..study_maps import clusters_of, sheets_for, storey_maps, verdict_map, verdict_panels
from ..subject import Subject
from .designed import listed_dwellings
from .verdict_tables import FacadeTable, add_blocks, add_buildings, add_counts, add_higher_values, printed_points

_ON_STOREY_MAPS = 25  # buildings, beyond which those maps keep to the ones at issue


def _add_maps(contents: Contents, subject: Subject, judged: Judged, named: pd.DataFrame) -> None:
    language, listed = contents.language, judged.buildings[judged.buildings["building"].isin(named["building"])]
    if len(judged.assessment.points):
        places = judged.points.drop_duplicates(["building", "point"])
    else:
        places = subject.results.facades.rename(columns={"id": "point"}).drop_duplicates(["building", "point"])
    points = places[["building", "point", "azimuth", "geometry"]].merge(named, on=["building", "point"])
    if clusters := clusters_of(listed):
        figure = verdict_panels(subject, judged, clusters, points, language)
        contents.figure(figure, Message("report_maps.points", part=""))
    elif sheets := sheets_for(listed):
        for n, bounds in enumerate(sheets, 1):
            part = Message("report_maps.part", number=n, count=len(sheets)) if len(sheets) > 1 else ""
            contents.figure(
                verdict_map(subject, judged, bounds, points, language), Message("report_maps.points", part=part)
            )
    else:
        contents.figure(verdict_map(subject, judged, subject.bounds, None, language), Message("report_maps.verdicts"))
        contents.paragraph(Message("report_results.too-large"), kind="note")
        return
    focus = listed[listed["at_issue"]] if len(listed) > _ON_STOREY_MAPS and listed["at_issue"].any() else listed
    for buildings in (clusters or [focus]) if len(judged.assessment.points) else ():
        figure, with_values = storey_maps(subject, judged, buildings, language, 3.6 if clusters else 5.6)
        which = Message("report_maps.of", names=judged.range_of(buildings)) if clusters else ""
        if not clusters and len(buildings) < len(listed):
            which = Message("report_maps.of", names=Message("report_maps.at-issue"))
        values = Message("report_maps.values") if with_values else ""
        contents.figure(figure, Message("report_maps.storeys", which=which, values=values))


def add_verdicts(contents: Contents, subject: Subject, judged: Judged, facades: FacadeTable) -> None:
    contents.section(Message("report_results.per-building"))
    contents.paragraph(Message("report_results.reading"))
    add_counts(contents, judged)
    add_buildings(contents, judged)
    add_blocks(contents, judged)
    add_higher_values(contents, judged)
    contents.section(Message("report_results.per-facade"))
    contents.paragraph(
        Message("report_results.numbering"),
        Message(f"report_results.table-{facades.kind}") if len(judged.assessment.points) else None,
        Message("report_results.in-annex") if facades.in_annex else None,
    )
    named = printed_points(judged, facades)
    if subject.designed and len(more := listed_dwellings(subject.designed.design).dropna(subset="point")):
        named = pd.concat([named, more[named.columns]]).drop_duplicates()
    _add_maps(contents, subject, judged, named)
    if len(facades.rows) and not facades.in_annex:
        facades.add_to(contents)
