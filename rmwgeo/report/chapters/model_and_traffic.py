"""The method, the model and the traffic: what the regulation wants a report to say of its input."""

import pandas as pd
import shapely

from ...acoustics.indicators import HOURS, PERIODS
from ...acoustics.maths import OCTAVE_NAMES
from ...language import Message, named, number
from ...model.method_traits import METHOD_TRAITS
from ...running.results import Results, method_of
from ...writing.captions import regulation_of, surface_text
from ...writing.words import road_name
from ..contents import Column, Contents
from ..maps import input_map
from ..study_maps import reach_of
from ..subject import Subject

_SECTIONS = 4  # of one road, nearest to the study first
_NEAR = 300  # m from the study, within which screens and junctions are listed
_LISTED = 12
_LINKS = 3


def _add_method(contents: Contents, subject: Subject) -> None:
    results, info = subject.results, subject.results.info
    settings, default = info["settings"], info["settings"]["default_ground"]
    paths = "report_model.paths" if settings["reflections"] else "report_model.direct-paths"
    contents.section(Message("report_model.method"))
    contents.paragraph(
        Message(f"report_model.{method_of(info)}", regulation=regulation_of(info), version=info["version"]),
        Message("report_model.not-in-force") if subject.has_legal_values and not subject.judged else None,
        Message(paths, count=settings["reflections"], distance=settings["max_distance"]),
        Message("report_model.incident"),
        Message("report_model.no-measurements"),
    )
    heights, screens = results.facades["height"].round(1), len(results.inputs.get("screens", ()))
    points = "report_model.facade-points" if heights.nunique() > 1 else "report_model.one-height"
    objects = "report_model.objects" if screens else "report_model.no-screens"
    contents.paragraph(
        Message(objects, buildings=len(results.buildings), screens=screens),
        Message("report_model.ground" if "ground" in results.inputs else "report_model.one-ground", factor=default),
        Message("report_model.hilly" if info["terrain"] else "report_model.flat"),
        Message(points, spacing=settings["spacing"], low=heights.min(), high=heights.max()) if len(heights) else None,
        Message("report_model.crs", name=results.facades.crs.name),
    )
    studies = results.problems["code"][results.problems["severity"] == "study"].nunique()
    scope = Message("report_model.further-study" if studies else "report_model.in-scope")
    contents.paragraph(
        scope if studies or METHOD_TRAITS[method_of(info)].names_further_study else None,
        Message("report_model.unseen"),
        subject.items.get("method_notes"),
    )


def _kinds(role: str, points: pd.DataFrame) -> list[Message]:
    """A method either stores the kind of a junction, or a factor that only traffic lights have."""
    if role == "obstacles":
        return [Message("report_model.obstacles")] * len(points)
    kinds = points["kind"] if "kind" in points else ["lights" if factor > 0 else "none" for factor in points["q"]]
    return [Message(f"report_model.{kind}") for kind in kinds]


def _add_objects(contents: Contents, subject: Subject) -> None:
    inputs, study = subject.results.inputs, shapely.box(*subject.bounds)
    near = {
        role: inputs[role][inputs[role].dwithin(study, _NEAR)]
        for role in ("screens", "junctions", "obstacles")
        if role in inputs
    }
    if "screens" in near:
        screens = near.pop("screens").assign(length=lambda own: own.length).sort_values("length", ascending=False)
        columns = [
            Column("id", Message("headings.id")),
            Column("kind", Message("headings.kind")),
            *(
                Column(name, Message(f"headings.{name}"), form)
                for name, form in (("height", ".1f"), ("length", ",.0f"))
            ),
            Column("cp", Message("report_model.profile"), ".0f"),
            *(Column(f"alpha_{side}", Message(f"report_model.alpha-{side}"), ".2f") for side in "lr"),
        ]
        screens["kind"] = [named("words", kind) for kind in screens["kind"]]
        contents.table(Message("report_model.screens"), screens, columns, most=_LISTED)
    if near:
        points = pd.concat(
            own.assign(kind=_kinds(role, own), x=own.geometry.x, y=own.geometry.y) for role, own in near.items()
        )
        columns = [Column("id", Message("headings.id")), Column("kind", Message("headings.kind"))]
        columns += [Column("x", "x", ".0f"), Column("y", "y", ".0f"), Column("q", Message("report_model.q"), ".2f")]
        contents.table(Message("report_model.junctions-and-obstacles"), points, columns, most=_LISTED)


def _sections(subject: Subject, results: Results) -> pd.DataFrame:
    """For each road that matters, its stretches that differ in traffic, speed or surface."""
    links = results.inputs["roads"]
    links = links[links["name"].isin(subject.roads)]
    if (results.problems["code"] == "trams").any():  # the method leaves them out
        links = links.drop(columns=links.filter(regex="^[qv]_t[ab]_").columns)
    traffic = [name for name in links if name.startswith(("q_", "v_"))]
    daily = sum(links[name] * HOURS[PERIODS.index(name[-1])] for name in traffic if name.startswith("q_"))
    links = pd.DataFrame(links).assign(
        daily=daily,
        length=links.length,
        distance=links.distance(shapely.box(*subject.bounds)).round(-1),
        order=links["name"].map(subject.roads.index),
    )
    links = links.sort_values(["order", "distance", "daily"], ascending=[True, True, False])
    section = (
        links[["name", "surface", *traffic]].round(1).groupby(["name", "surface", *traffic], dropna=False).ngroup()
    )
    own, first = links.groupby(section), links[~section.duplicated()].set_index(section[~section.duplicated()])
    surfaces = {surface["code"]: surface_text(surface, "name") for surface in results.info["surfaces"]}
    first = first.assign(
        length=own["length"].sum(),
        gradient=own["gradient"].agg(lambda slopes: slopes.abs().max() or None),
        links=own["id"].agg(_some),
        ids=pd.Series({key: list(ids.unique()[:_LINKS]) for key, ids in own["id"]}, dtype=object),
        code=first["surface"],
        surface=[surfaces.get(code, code) for code in first["surface"]],
        section=first.groupby("name").cumcount() + 1,
    )
    if "authority" in first:
        first["authority"] = [named("report_model", kind) if kind else "" for kind in first["authority"].fillna("")]
    return first


def add_model_map(contents: Contents, subject: Subject) -> None:
    sections = _sections(subject, subject.results)
    links = [link for ids in sections["ids"][sections["section"] <= _SECTIONS] for link in ids]
    figure = input_map(subject.results, reach_of(subject), contents.language, links)
    contents.figure(figure, Message("report_maps.model"))


def _some(ids: pd.Series) -> Message:
    names = ids.unique()
    if len(names) <= _LINKS:
        return Message("common.verbatim", text=names)
    return Message("report.and-more", names=names[:_LINKS], more=len(names) - _LINKS)


def _speeds(row: pd.Series, vehicle: str, language: str) -> str:
    """One speed, or those of day, evening and night."""
    speeds = [number(row[f"v_{vehicle}_{period}"], language, ".0f") for period in PERIODS]
    return "/".join(speeds if len(set(speeds)) > 1 else speeds[:1])


def _add_traffic_tables(contents: Contents, sections: pd.DataFrame, when: Message | str, last: bool = True) -> None:
    shown = sections[sections["section"] <= _SECTIONS]
    vehicles = [name[2:-2] for name in shown if name.startswith("q_") and name.endswith("_d")]
    vehicles = [own for own in vehicles if shown.filter(like=f"q_{own}_").sum().sum() > 0]
    shown = shown.assign(
        section=shown["section"].astype(str).where(shown.duplicated("name", keep=False), ""),
        name=list(map(road_name, shown["name"])),
        **{f"v_{own}": [_speeds(row, own, contents.language) for _, row in shown.iterrows()] for own in vehicles},
    )
    road = [
        Column("name", Message("headings.road"), once=True),
        Column("section", Message("report_model.section")),
    ]
    columns = [
        *road,
        Column("authority", Message("report_model.type")),
        Column("links", Message("headings.links")),
        Column("daily", Message("report_model.daily"), ",.0f"),
        *(Column(f"v_{own}", own, group=Message("report_model.speed")) for own in vehicles),
        Column("surface", Message("headings.surface")),
        Column("gradient", Message("headings.gradient"), ".1f"),
    ]
    contents.table(Message("report_model.roads", when=when), shown, columns)
    hourly = [
        Column(f"q_{own}_{period}", own, ",.1f", Message(f"headings.laeq_{period}"))
        for period in PERIODS
        for own in vehicles
    ]
    contents.table(Message("report_model.hourly", when=when), shown, [*road, *hourly])
    contents.paragraph(
        Message("report_model.classes", names=[Message(f"report_model.{own}") for own in vehicles])
        if vehicles and last
        else None,
        Message("report_model.more-sections", count=len(sections) - len(shown)) if len(shown) < len(sections) else None,
        kind="note",
    )


def _add_surfaces(contents: Contents, subject: Subject, codes: set[str]) -> None:
    runs = [subject.results, *(own.results for own in subject.alternatives)]
    runs += [subject.designed.after] if subject.designed else []
    codes = codes | {
        own["code"] for run in runs[1:] for own in run.info["surfaces"] if own not in runs[0].info["surfaces"]
    }
    surfaces = {own["code"]: own for run in runs for own in run.info["surfaces"] if own["code"] in codes}
    rows, sources = [], []
    for surface in surfaces.values():
        name, source = surface_text(surface, "name"), surface_text(surface, "source")
        figures = [
            Message("report_model.broadband", value=value, speed=float(speed))
            for speed, value in surface["broadband"].items()
        ]
        sources.append(Message("report_model.surface-source", name=name, source=[source, *figures]))
        rows += [
            {"name": name, "vehicle": vehicle, "tau": own["tau"]} | dict(zip(OCTAVE_NAMES, own["sigma"], strict=True))
            for vehicle, own in surface["corrections"].items()
        ]
    contents.paragraph(*sources, subject.items.get("surface_source"))
    columns = [Column("name", Message("headings.surface"), once=True), Column("vehicle", Message("headings.vehicle"))]
    columns += [Column(name, name, ".1f", Message("report_model.per-octave")) for name in OCTAVE_NAMES]
    columns.append(Column("tau", Message("report_model.speed-index"), ".1f"))
    contents.table(Message("report_model.surfaces"), pd.DataFrame(rows), columns, most=2 * _LISTED)


def add_model_and_traffic(contents: Contents, subject: Subject) -> None:
    contents.chapter(Message("report_model.title"))
    _add_method(contents, subject)
    if subject.judged:
        add_model_map(contents, subject)
    _add_objects(contents, subject)
    contents.section(Message("report_model.traffic"))
    keys = ("traffic_source", "traffic_date", "traffic_year")
    contents.facts((Message(f"report.{key}"), subject.items.get(key)) for key in keys)
    contents.paragraph(subject.items.get("road_types"))
    sections = _sections(subject, subject.results)
    when: Message | str = ""
    if subject.judged and subject.judged.compares and subject.earlier:
        _add_traffic_tables(contents, _sections(subject, subject.earlier), Message("report_model.before"), last=False)
        when = Message("report_model.after")
    _add_traffic_tables(contents, sections, when)
    _add_surfaces(contents, subject, set(sections["code"]))
