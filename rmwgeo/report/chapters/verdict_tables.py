"""The tables of an assessment: per building, per storey of a block, and per facade."""

import geopandas as gpd
import pandas as pd

from ...language import Message
from ..contents import Column, Contents
from ..judged import Judged

_ALL_BUILDINGS, _BUILDING_ROWS, _BLOCK_ROWS = 150, 500, 40
_FACADE_ROWS, _STOREY_ROWS, _IN_CHAPTER = 450, 300, 110
_ON_A_PAGE = 40  # rows
_SOURCES = 5  # columns
_JOINT = Column("joint", Message("report_results.joint"), ".0f")
_STOREY = Column("storey", Message("headings.storey"))
_POINT = [Column("number", Message("report_results.point")), Column("height", Message("headings.height"), ".1f")]


def building_columns(judged: Judged, with_ids: bool = False) -> list[Column]:
    """Once a table has given the ids that go with the numbers, the others need not."""
    number, name = Message("report.number"), Message("report_results.building")
    columns = [Column("tag", number, once=True)] * judged.numbered
    named = with_ids or not judged.numbered or (judged.names["name"] != judged.names.index).any()
    return columns + [Column("name", name, once=True)] * bool(named)


def _source_columns(judged: Judged, rows: pd.DataFrame) -> list[Column]:
    return [Column("source", judged.source_heading)] * (rows["source"].nunique() > 1)


def _caption(judged: Judged, rows: pd.DataFrame, caption: Message) -> Message:
    """With the source, where there is one only and so no column names it."""
    if rows["source"].nunique() != 1:
        return caption
    return Message("report_results.from-source", caption=caption, source=judged.source_name(rows["source"].iloc[0]))


def _level_columns(judged: Judged) -> list[Column]:
    """The figures of one point and source. Without a change, the legal frame has the limits."""
    indicator, group = Column("indicator", Message("headings.indicator")), Message("report_results.level")
    if not judged.compares:
        return [indicator, Column("legal", group, ".0f")]
    forms = {"before": ".2f", "after": ".2f", "rise": ".2f", "legal": ".0f", "standard": ".2f", "maximum": ".0f"}
    if not (judged.rows["standard"].dropna() % 1).any():
        forms["standard"] = ".0f"
    headings = {name: Message(f"report_results.{name}") for name in forms}
    if "reconstruction" in judged.rows:  # that rise counts from the test value, and not from the level before
        forms = {name: forms[name] for name in ("before", "standard", "after", "rise", "legal", "maximum")}
        headings["rise"] = Message("report_results.rise-over-base")
    return [indicator, *(Column(name, headings[name], form, group) for name, form in forms.items())]


def _add_note(contents: Contents, judged: Judged, *more: Message | None) -> None:
    words = judged.wording
    marks = Message(
        "report_results.marks",
        level=words.level,
        over=judged.verdict_name(next(iter(words.decisions))),
        maximum=words.maximum,
    )
    change = Message("report_results.change-note") if judged.compares else None
    from_base = Message("report_results.rise-from-base") if "reconstruction" in judged.rows else None
    contents.paragraph(marks, change, from_base, *more, kind="note")


def add_counts(contents: Contents, judged: Judged) -> None:
    groups = judged.buildings.groupby("verdict")
    counts = pd.DataFrame({"count": groups.size(), "dwellings": groups["dwellings"].sum().round(1)})
    counts = pd.concat([counts, pd.Series(judged.by_storey(), name="by_storey", dtype=float)], axis=1)
    counts = (
        counts.reindex([name for name in judged.info["verdicts"] if name in counts.index])
        .dropna(axis=1, how="all")
        .fillna(0)
    )
    names = [*map(judged.verdict_name, counts.index), Message("report.total")]
    table = pd.concat([counts, counts.sum().round(1).to_frame().T]).assign(verdict=names)
    columns = [
        Column("verdict", Message("headings.verdict")),
        Column("count", Message("headings.buildings"), ",.0f"),
        Column("dwellings", Message("headings.dwellings"), ",.10g"),
        Column("by_storey", Message("report_results.by-storey"), ",.10g"),
    ]
    contents.table(Message("report_results.counts"), table, columns)


def _all_building_rows(judged: Judged) -> pd.DataFrame:
    rows = judged.rows
    tested = rows[rows["tested"].astype(bool)].drop_duplicates("building").index if "tested" in rows else []
    return rows[rows["decides"] | rows["at_issue"] | rows.index.isin(tested)]


def _building_rows(judged: Judged) -> pd.DataFrame:
    """Each building's deciding row and those at issue. A long list keeps the latter; if cut short, the worst."""
    rows = _all_building_rows(judged)
    if len(rows) > _ALL_BUILDINGS:
        rows = judged.at_issue
    return rows.sort_values(["rank", "legal"], ascending=False) if len(rows) > _BUILDING_ROWS else rows


def lists_all_at_issue(judged: Judged) -> bool:
    return len(judged.at_issue) <= _BUILDING_ROWS


def add_buildings(contents: Contents, judged: Judged) -> None:
    rows = _building_rows(judged)
    if not len(rows):
        return
    columns = building_columns(judged, with_ids=True)
    if (rows["dwellings"] != 1).any():
        columns.append(Column("dwellings", Message("report_results.dwellings"), ".10g", once=True))
    columns += [*_source_columns(judged, rows), *_POINT, *_level_columns(judged)]
    columns.append(Column("verdict", Message("headings.verdict")))
    if not judged.compares:
        columns.append(Column("cumulated", Message("report_results.cumulated"), ".0f"))
    columns.append(Column("quiet_side", Message("report_results.quiet-side")))
    caption, marks = _caption(judged, rows, Message("report_results.buildings")), judged.marks(rows["verdict"])
    contents.table(caption, judged.in_words(rows), columns, {"legal": marks}, _BUILDING_ROWS)
    _add_note(
        contents,
        judged,
        Message("report_results.only-at-issue") if len(rows) < len(_all_building_rows(judged)) else None,
    )


def add_higher_values(contents: Contents, judged: Judged) -> None:
    """The list that a decision on higher values copies, unless the table of buildings is that list already."""
    rows = judged.at_issue[judged.at_issue["verdict"] == "higher-value"]
    if len(rows) < len(_building_rows(judged)) <= _ALL_BUILDINGS:
        columns = [
            *building_columns(judged, with_ids=True),
            Column("dwellings", Message("report_results.dwellings"), ".10g", once=True),
        ]
        columns += [
            Column("source", judged.source_heading),
            *_POINT,
            Column("legal", Message("report_results.higher-value"), ".0f"),
        ]
        columns.append(Column("cumulated", Message("report_results.cumulated"), ".0f"))
        contents.table(Message("report_results.higher-values"), judged.in_words(rows), columns)
        dashes = "cumulated" in rows and rows["cumulated"].isna().nunique() > 1
        exceeded = len(rows) and (judged.at_issue["verdict"] == "exceeds").any()
        contents.paragraph(
            Message("report_results.not-cumulated") if dashes else None,
            Message("report_results.not-listed") if exceeded else None,
            kind="note",
        )


def _block_rows(judged: Judged) -> pd.DataFrame:
    if not len(judged.assessment.storeys):
        return judged.rows[:0]
    rows = judged.storeys[judged.storeys["dwellings"].notna() & judged.storeys["decides"]]
    rows = rows[rows["building"].isin(_building_rows(judged).head(_BUILDING_ROWS)["building"])]
    return rows[rows["building"].isin(judged.at_issue["building"])].sort_values(["order", "storey"])


def add_blocks(contents: Contents, judged: Judged) -> None:
    rows = _block_rows(judged)
    columns = [*building_columns(judged), _STOREY, *_source_columns(judged, rows), *_POINT, *_level_columns(judged)]
    columns.append(Column("verdict", Message("headings.verdict")))
    columns += [Column("quiet_side", Message("report_results.quiet-side"))] * (not judged.compares)
    caption = _caption(judged, rows, Message("report_results.blocks"))
    contents.table(caption, judged.in_words(rows), columns, {"legal": judged.marks(rows["verdict"])}, _BLOCK_ROWS)


class FacadeTable:
    """Facade by storey by source, each row with the figures of one point.

    A large study keeps only the buildings at issue, then one point a storey, and at last leaves it to the workbook.
    """

    def __init__(self, judged: Judged) -> None:
        self.judged, self.rows, self.kind = judged, judged.rows[:0], "none"
        for kind, rows in self._choices().items() if len(judged.assessment.points) else ():
            if 0 < len(rows) <= (_STOREY_ROWS if kind == "storeys" else _FACADE_ROWS):
                self.rows, self.kind = rows, kind
                break
        self.in_annex = len(self.rows) > _IN_CHAPTER

    def _choices(self) -> dict[str, gpd.GeoDataFrame]:
        judged = self.judged
        worst = judged.points[judged.points["at_issue"]].sort_values(["rank", "legal", "lden"], ascending=False)
        storeys = worst.drop_duplicates(["building", "storey", "source"]).sort_values(
            ["order", "height"], kind="stable"
        )
        if judged.compares:
            facades = worst.drop_duplicates(["building", "side", "storey", "source"])
            return {"exceeded": facades.sort_values(["order", "side", "height"], kind="stable"), "storeys": storeys}
        facades = judged.facade_points
        return {
            "all": facades,
            "at-issue": facades[facades["building"].isin(judged.at_issue["building"])],
            "storeys": storeys.drop_duplicates(["building", "point", "height"]),
        }

    def add_to(self, contents: Contents) -> None:
        judged, rows = self.judged, self.rows
        table, caption = judged.in_words(rows).reset_index(drop=True), Message("report_results.facades")
        columns = [
            *building_columns(judged),
            Column("side", Message("report_results.facade"), once=True),
            _STOREY,
            *_POINT,
        ]
        if len(rows) > _ON_A_PAGE:  # each page must say whose rows it starts with
            columns = [column._replace(once=False) for column in columns]
        if judged.compares:
            columns += [*_source_columns(judged, rows), *_level_columns(judged), _JOINT]
            contents.table(_caption(judged, rows, caption), table, columns, {"legal": judged.marks(rows["verdict"])})
            _add_note(contents, judged, Message("report_results.joint-note"))
            return
        sources, marks, spot = judged.sources(), {}, ["building", "point", "height"]
        table["insulation"] = table.join(judged.points.groupby(spot)["insulation"].max().rename("most"), spot)["most"]
        table.loc[rows["deaf"].to_numpy(bool), "quiet"] = Message("report_results.deaf")
        columns.append(Column("indicator", Message("headings.indicator")))
        for n, source in enumerate(sources[:_SOURCES]):
            own = judged.at(rows, source)
            table[f"source {n}"], marks[f"source {n}"] = own["legal"], judged.marks(own["verdict"])
            columns.append(Column(f"source {n}", judged.source_name(source), ".0f", Message("report_results.level")))
        columns += [_JOINT, Column("insulation", Message("report_results.insulation"), ".0f")]
        contents.table(caption, table, [*columns, Column("quiet", Message("report_results.quiet"))], marks)
        _add_note(
            contents,
            judged,
            Message("report_results.joint-note"),
            Message("report_results.cumulated-note")
            if "cumulated" in rows and judged.at_issue["cumulated"].notna().any()
            else None,
            Message("report_results.terms"),
            Message("report_results.untested")
            if judged.rows["verdict"].isin(["exempt", "outside-zone"]).any()
            else None,
            Message("report_results.dash") if table[list(marks)].isna().any(axis=None) else None,
            Message("report_results.deaf-note", term=judged.wording.deaf) if rows["deaf"].any() else None,
            Message("report_results.more-sources", count=len(sources) - _SOURCES) if len(sources) > _SOURCES else None,
        )


def printed_points(judged: Judged, facades: FacadeTable) -> pd.DataFrame:
    """The `building`, `point` and `number` of the points that the tables name."""
    tables = [_building_rows(judged).head(_BUILDING_ROWS), _block_rows(judged).head(_BLOCK_ROWS), facades.rows]
    return pd.concat(pd.DataFrame(own[["building", "point", "number"]]) for own in tables).drop_duplicates()
