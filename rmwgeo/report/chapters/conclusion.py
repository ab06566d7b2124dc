"""The conclusion with which the report opens, made from the results."""

from collections.abc import Iterator

import pandas as pd

from ...language import Message
from ..contents import Contents
from ..judged import Judged, counted, storey_name
from ..subject import Subject
from .designed import other_situation
from .measures import what_helps
from .verdict_tables import lists_all_at_issue

_NAMED = 24
_BLOCKS = 2
_CLASSES = (55, 65)  # dB, two bounds of the table of exposure


def _named(judged: Judged, rows: pd.DataFrame) -> Message:
    """The buildings of these rows: by address, or else as the maps label them."""
    rows = rows.sort_values("order")
    if not lists_all_at_issue(judged):
        return Message("report_conclusion.see-workbook")
    if len(rows) > _NAMED:
        return Message("report_conclusion.see-results")
    if judged.numbered and (len(rows) > _NAMED / 3 or (rows["name"] == rows["building"]).any()):
        return Message("report_conclusion.numbers", names=rows["tag"])
    return Message("report_conclusion.names", names=rows["name"])


def _counts(judged: Judged) -> Iterator[Message]:
    """Each building once, by its worst verdict."""
    buildings, words, standard = judged.buildings, judged.wording, judged.standard
    verdicts = buildings["verdict"].replace("exempt", "outside-zone")
    if not judged.compares:
        verdicts = verdicts.replace("higher-value", "above-standard")
    if "tested" in buildings:
        tested = judged.rows.groupby("building")["tested"].any()
        verdicts = verdicts.mask((verdicts == "meets") & ~buildings["building"].map(tested), "untested")
    if len(buildings) > 1 and buildings["at_issue"].all():
        yield Message("report_conclusion.none-meets", standard=standard)
    for verdict, rows in _in_order(buildings, verdicts):
        yield Message(
            f"report_conclusion.{verdict}",
            what=counted(rows),
            standard=standard,
            maximum=words.maximum,
            deaf=words.deaf,
        )


def _in_order(buildings: pd.DataFrame, verdicts: pd.Series) -> list[tuple[str, pd.DataFrame]]:
    return sorted(buildings.groupby(verdicts), key=lambda group: group[1]["rank"].min())


def _by_source(judged: Judged) -> Iterator[Message]:
    """Which buildings are over a limit, from what, and by how much."""
    for (verdict, source), rows in judged.at_issue.sort_values(["rank", "legal"], ascending=False).groupby(
        ["verdict", "source"], sort=False
    ):
        top, over_maximum = rows.iloc[0], verdict == "exceeds"
        term, limit = (judged.wording.maximum, top.maximum) if over_maximum else (judged.wording.standard, top.standard)
        what = counted(rows)
        if judged.compares and rows["rise"].notna().all():
            within = "report_conclusion.rise-reconstruction" if "reconstruction" in rows else "report_conclusion.rise"
            code = "report_conclusion.rise-exceeds" if over_maximum else within
            points = judged.points if len(judged.assessment.points) else rows
            points = points[
                (points["source"] == source) & points["at_issue"] & points["building"].isin(rows["building"])
            ]
            finding = Message(
                code, what=what, rise=points["rise"].max(), level=points["legal"].max(), maximum=judged.wording.maximum
            )
        else:
            finding = Message(
                "report_conclusion.excess", what=what, term=term, limit=limit, level=top.legal, excess=top.legal - limit
            )
        yield Message(
            "report_conclusion.of-source",
            source=judged.source_name(source),
            finding=finding,
            which=_named(judged, rows),
        )


def _blocks(judged: Judged) -> Iterator[Message]:
    """Blocks of flats whose storeys do not all share the verdict of the building."""
    storeys = judged.storeys[judged.storeys["decides"] & judged.storeys["dwellings"].notna()]
    mixed = [own for _, own in storeys.groupby("order") if own["verdict"].nunique() > 1 and own["at_issue"].any()]
    if mixed:
        yield Message("report_conclusion.blocks")
    if by_storey := judged.by_storey():
        parts = [
            Message(
                "report_conclusion.for",
                verdict=judged.verdict_name(name),
                what=Message("report.dwellings", count=count),
            )
            for name, count in by_storey.items()
        ]
        yield Message("report_conclusion.by-storey", parts=parts)
    for own in mixed if len(mixed) <= _BLOCKS else ():
        words, parts = judged.in_words(own).assign(storey=own["storey"].map(storey_name)).sort_values("height"), []
        for _, run in words.groupby((words["rank"].diff() != 0).cumsum()):
            code = "report_conclusion.storeys" if len(run) > 1 else "report_conclusion.storey"
            parts.append(
                Message(code, verdict=run["verdict"].iloc[0], first=run["storey"].iloc[0], last=run["storey"].iloc[-1])
            )
        yield Message("report_conclusion.block", name=own["name"].iloc[0], parts=parts)


def _facades(judged: Judged) -> Iterator[Message]:
    """The quiet side, the insulation and all roads together."""
    if "quiet_side" in judged.buildings and len(concerned := judged.buildings[judged.buildings["at_issue"]]):
        if len(without := concerned[~concerned["quiet_side"].astype(bool)]):
            yield Message("report_conclusion.no-quiet-side", what=counted(without))
            yield _named(judged, without)
            yield from [Message("report_conclusion.quiet-storeys")] * bool((without["dwellings"] > 1).any())
        else:
            yield Message("report_conclusion.quiet-side")
    rows = judged.points if len(judged.points) else judged.rows
    if "joint" in rows and rows["joint"].notna().any():
        yield Message("report_conclusion.joint", level=rows["joint"].max())
    if not judged.compares and len(judged.at_issue) and rows["insulation"].notna().any():
        yield Message("report_conclusion.insulation", value=rows["insulation"].max())


def _decisions(judged: Judged) -> Iterator[Message]:
    """By source, since one dwelling may need one decision for one road and another for a second."""
    for verdict, decision in judged.wording.decisions.items():
        parts = [
            Message("report_conclusion.from-source", what=counted(rows), source=judged.source_name(source))
            for source, rows in judged.at_issue[judged.at_issue["verdict"] == verdict].groupby("source", sort=False)
        ]
        if parts:
            yield Message(
                "report_conclusion.to-decide", parts=parts, verdict=judged.verdict_name(verdict), decision=decision
            )


def _of_verdicts(contents: Contents, subject: Subject, judged: Judged) -> None:
    scope = Message("report_conclusion.scope", what=counted(judged.buildings), law=judged.wording.title)
    contents.paragraph(scope, *_counts(judged), kind="lead")
    contents.bullets(map(contents.capitalised, _by_source(judged)))
    if "reconstruction" in judged.rows:
        rows = judged.rows[judged.rows["reconstruction"].astype(bool)].drop_duplicates("building")
        some = Message("report_conclusion.reconstruction", what=counted(rows))
        if not len(rows):
            contents.paragraph(Message("report_conclusion.no-reconstruction-anywhere"))
        elif (rows["verdict"] != "higher-value").any():  # else the list above has said it
            contents.paragraph(some)
    if "tested" in judged.rows and len(
        names := judged.rows["source"][~judged.rows.groupby("source")["tested"].transform("any")].unique()
    ):
        contents.paragraph(Message("report_conclusion.untested-sources", sources=map(judged.source_name, names)))
    contents.paragraph(*_blocks(judged) if len(judged.assessment.storeys) else ())
    contents.paragraph(*_facades(judged))
    for sentences in what_helps(subject):
        contents.paragraph(*sentences)
    measured = subject.designed or subject.alternatives
    decisions = "report_conclusion.decisions-after-measures" if measured else "report_conclusion.decisions"
    contents.paragraph(Message(decisions) if len(judged.at_issue) else None)
    contents.bullets(map(contents.capitalised, _decisions(judged)))
    problems = judged.assessment.problems
    if len(names := problems["feature"][problems["code"] == "other-use"].unique()):
        more = len(names) - _NAMED
        listed = Message("report.and-more", names=names[:_NAMED], more=more) if more > 0 else names
        contents.paragraph(
            Message("report_conclusion.other-use", count=len(names), names=listed, law=judged.wording.title),
            kind="notice",
        )
    contents.paragraph(judged.wording.notice, kind="notice")
    if not len(judged.assessment.points) and "request" not in judged.info:
        contents.paragraph(Message("report_conclusion.earlier-release"), kind="notice")


def _of_levels(subject: Subject) -> Iterator[Message]:
    homes, points = subject.homes, subject.results.receivers
    known = homes["dwellings"].notna().any()
    if homes["lden_max"].notna().any():
        code = "report_conclusion.loudest-home" if known else "report_conclusion.loudest-building"
        yield Message(code, level=homes["lden_max"].max())
        if known:
            low_count, high_count = (round(homes["dwellings"][homes["lden_max"] >= own].sum(), 1) for own in _CLASSES)
            counts = {"count": round(homes["dwellings"].sum(), 1), "low_count": low_count, "high_count": high_count}
            yield Message("report_conclusion.classes", low=_CLASSES[0], high=_CLASSES[1], **counts)
        if subject.has_legal_values:
            over = homes[homes["legal"] > subject.limit]
            figures = {"limit": subject.limit, "over": len(over), "count": len(homes), "highest": homes["legal"].max()}
            if known:
                yield Message("report_conclusion.homes-over", dwellings=round(over["dwellings"].sum(), 1), **figures)
            else:
                yield Message("report_conclusion.buildings-over", **figures)
    if points["lden"].notna().any():
        top = points.loc[points["lden"].idxmax()]
        yield Message("report_conclusion.loudest-receiver", level=top["lden"], name=top["id"], height=top["height"])
    if not len(homes) and len(bands := subject.results.contours.query("indicator == 'lden'")):
        yield Message("report_conclusion.contours", low=bands["low"].max(), high=bands["high"].max())
    if "room" in points and len(room := points["room"].dropna()):
        yield Message("report_conclusion.ceilings", count=len(room), over=(room.round(1) < 0).sum(), least=room.min())


def _warnings(subject: Subject) -> Iterator[Message]:
    info = subject.results.info
    if not info.get("complete", True):
        yield Message("report_conclusion.incomplete")
    if (subject.results.problems["code"] == "reconstructed").any():
        yield Message("report_conclusion.reconstructed")
    if (subject.results.problems["code"] == "trams").any():
        yield Message("cnossos.trams")
    if subject.nothing_assessed:
        yield Message("report_conclusion.nothing-assessed")
    if subject.designed:
        yield from other_situation(subject, subject.designed)
    if subject.alternatives and not info.get("variant"):
        yield Message("report_conclusion.unedited", names=[own.name for own in subject.alternatives])


def add_conclusion(contents: Contents, subject: Subject) -> None:
    contents.chapter(Message("report_conclusion.title"))
    if subject.judged:
        _of_verdicts(contents, subject, subject.judged)
    else:
        contents.paragraph(*list(_of_levels(subject)) or [Message("report_conclusion.map-only")], kind="lead")
        for sentences in what_helps(subject):
            contents.paragraph(*sentences)
    for warning in _warnings(subject):
        contents.paragraph(warning, kind="notice")
