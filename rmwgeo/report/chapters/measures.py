"""The measures: the other variants of the run side by side, and a design."""

from collections.abc import Iterator

import pandas as pd

from ...analysis.side_by_side import variant_table
from ...language import Message
from ...law import REGIMES
from ..contents import Column, Contents, Text
from ..judged import Judged, counted
from ..model_changes import model_changes
from ..subject import Alternative, Subject
from .designed import add_design, design_conclusions

_SOURCES = 3
_IN_CONCLUSION, _NAMED = 4, 24


def _described(subject: Subject, other: Alternative) -> Message:
    changes = model_changes(subject.results, other.results) or [Message("report_measures.other-input")]
    return Message("report_measures.changes", parts=changes)


def _reductions(judged: Judged, other: Judged) -> pd.Series:
    """For each building and source at issue, by how much its level falls. Empty if the buildings are not the same."""
    if set(judged.names.index) != set(other.names.index):
        return pd.Series([], dtype=float)
    pairs = pd.DataFrame(judged.at_issue).merge(pd.DataFrame(other.rows), on=["building", "source"])
    return (pairs["legal_x"] - pairs["legal_y"]).dropna()


def _effects(subject: Subject, judged: Judged) -> Iterator[Message]:
    found = [
        (other, other.judged, reductions.max())
        for other in subject.alternatives
        if other.judged and len(reductions := _reductions(judged, other.judged))
    ]
    for other, own, reduction in sorted(found, key=lambda one: len(one[1].at_issue))[:_IN_CONCLUSION]:
        if reduction <= 0 and len(own.at_issue) >= len(judged.at_issue):
            yield Message("report_measures.no-help", name=other.name)
            continue
        yield Message("report_measures.helps", name=other.name, changes=_described(subject, other), reduction=reduction)
        left, sources = own.buildings[own.buildings["at_issue"]], map(own.source_name, own.at_issue["source"].unique())
        over = left[left["verdict"] == "exceeds"]
        remains = Message("report_measures.left-from", what=counted(left), sources=sources)
        yield remains if len(left) else Message("report_measures.solved")
        if (judged.at_issue["verdict"] == "exceeds").any() and len(left):
            code = "report_measures.left-over" if len(over) else "report_measures.none-over"
            yield Message(code, what=counted(over), term=judged.wording.maximum)
            was_over = judged.buildings[judged.buildings["verdict"] == "exceeds"]
            freed = was_over[~was_over["building"].isin(over["building"])]
            if len(over) and 0 < len(freed) <= _NAMED:
                yield Message("report_measures.freed", what=counted(freed), names=judged.range_of(freed))


def what_helps(subject: Subject) -> list[list[Text]]:
    """Paragraphs for the conclusion."""
    judged, paragraphs = subject.judged, list[list[Text]]()
    if judged and (effects := list(_effects(subject, judged))):
        paragraphs.append([*effects])
    if subject.designed:
        paragraphs.append([Message("report_measures.designed"), *design_conclusions(subject, subject.designed.design)])
    if judged and len(judged.at_issue) and not paragraphs:
        paragraphs.append([Message("report_measures.none-computed")])
    return paragraphs


def _own_name(subject: Subject) -> Message:
    return Message("report_measures.reported", name=subject.results.info.get("variant") or Message("maps.unedited"))


def _add_judged_variants(contents: Contents, subject: Subject, judged: Judged) -> None:
    sources, rows = judged.sources()[:_SOURCES], []
    named: list[tuple[Text, Judged | None]] = [(_own_name(subject), judged)]
    for name, own in named + [(other.name, other.judged) for other in subject.alternatives]:
        if own is not None:
            homes, highest = (
                own.buildings.groupby("verdict")["dwellings"].sum(),
                own.rows.groupby("source")["legal"].max(),
            )
            rows.append(
                {"name": name, **homes, **{f"source {n}": highest.get(source) for n, source in enumerate(sources)}}
            )
    table = pd.DataFrame(rows)
    verdicts = pd.DataFrame({"verdict": [name for name in REGIMES[judged.info["regime"]].verdicts if name in table]})
    columns = [Column("name", Message("report_measures.variant-heading"))]
    for verdict, heading in zip(verdicts["verdict"], judged.in_words(verdicts)["verdict"], strict=True):
        table[verdict] = table[verdict].fillna(0)
        columns.append(Column(verdict, heading, ",.10g", Message("headings.dwellings")))
    group = Message("report_results.highest")
    columns += [Column(f"source {n}", judged.source_name(source), ".0f", group) for n, source in enumerate(sources)]
    contents.table(Message("report_measures.judged-variants"), table, columns)


def _add_mapped_variants(contents: Contents, subject: Subject) -> None:
    runs = {"": subject.results} | {other.name: other.results for other in subject.alternatives}
    table = variant_table(runs, subject.limit).assign(variant=[_own_name(subject), *list(runs)[1:]])
    change = Message("report_measures.change")
    columns = [
        Column("variant", Message("report_measures.variant-heading")),
        Column("highest_lden", Message("report_measures.highest-lden"), ".1f"),
        *(Column(f"{how}_change", Message(f"report_measures.{how}"), "+.1f", change) for how in ("min", "mean", "max")),
        Column("dwellings_over", Message("report_measures.dwellings-over", limit=subject.limit), ",.0f"),
    ]
    contents.table(Message("report_measures.mapped-variants"), table, columns)


def add_measures(contents: Contents, subject: Subject) -> None:
    judged, own = subject.judged, subject.items.get("measures")
    if not (judged or own or subject.alternatives or subject.designed):
        return
    contents.chapter(Message("report_measures.title"))
    contents.paragraph(own)
    if judged and not len(judged.at_issue):
        contents.paragraph(Message("report_measures.none-needed"))
    elif judged and not (own or subject.alternatives or subject.designed):
        contents.paragraph(Message("report_measures.none-computed"))
    if subject.alternatives:
        contents.section(Message("report_measures.variants"))
        contents.paragraph(Message("report_measures.variants-differ"))
        contents.bullets(
            Message("report_measures.in-variant", name=other.name, changes=_described(subject, other))
            for other in subject.alternatives
        )
        if judged and any(other.judged for other in subject.alternatives):
            _add_judged_variants(contents, subject, judged)
        if not (judged and all(other.judged for other in subject.alternatives)):
            _add_mapped_variants(contents, subject)
    if subject.designed:
        add_design(contents, subject, subject.designed)
    if judged and len(judged.at_issue) and not own:  # a decision needs the reasons, which no calculation gives
        contents.facts([(Message("report_measures.weighing"), None)])
