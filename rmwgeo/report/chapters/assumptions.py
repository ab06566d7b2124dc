"""The annex with the assumptions, repairs and settings that bear on the study."""

import re

import pandas as pd
import shapely

from ...acoustics.srm2.editions import EDITIONS
from ...acoustics.vehicles import VEHICLES
from ...language import Message, named
from ...model.method_traits import foreign_settings
from ...model.problems import Group, grouped
from ...running.results import method_of
from ...writing.words import setting_text
from ..contents import Column, Contents, Text
from ..subject import Subject

_NEAR = 100  # m from the study, beyond which a repaired building or ground area no longer bears on it
_NOTES, _EXAMPLES = 30, 2
_OF_LEVELS = (
    *("edition", "reflections", "max_distance", "default_ground", "object_gap", "spreading", "tyre_correction"),
    *("favourable", "temperature", "humidity", "wall_alpha", "studded", "heights", "spacing", "grid", "grid_height"),
)
_OF_VEHICLES = re.compile(f"[qv]_({'|'.join(VEHICLES)})")
_FOR_THE_OPERATOR = re.compile(r"`|(?<![\w-])--\w")


def _for_a_reader(message: str) -> str:
    """Without the sentences that name a flag, a setting or a column: those advise whoever runs the program."""
    return " ".join(part for part in re.split(r"(?<=[.?!]) (?=[A-Z`-])", message) if not _FOR_THE_OPERATOR.search(part))


def _concerning(group: Group) -> Message:
    layer, shown = named("layers", group["layer"]), group["examples"][:_EXAMPLES]
    vehicles = dict.fromkeys(own[1] for column in group["columns"] if (own := _OF_VEHICLES.match(column)))
    if vehicles and not shown:
        return Message("report.all-of", parts=[Message(f"report_model.{name}") for name in vehicles])
    names: Text | list[Text] = shown
    if group["count"] > len(shown):
        names = Message("report.and-more", names=shown, more=group["count"] - len(shown))
    return (
        Message("common.at", place=layer, message=names) if layer and shown else Message("common.verbatim", text=layer)
    )


def _add_notes(contents: Contents, subject: Subject) -> None:
    found = [subject.results.problems, *([subject.judged.assessment.problems] if subject.judged else [])]
    found += [subject.designed.design.problems] if subject.designed else []
    groups = []
    for problems in found:
        if subject.judged and not (subject.results.legal_contours["law"] == subject.judged.info["regime"]).all():
            problems = problems[~problems["code"].str.contains("contour")]  # of a law that this report does not follow
        far = ~problems.dwithin(shapely.box(*subject.bounds), _NEAR) & problems.geometry.notna()
        groups += grouped(problems[~(far & problems["layer"].isin(["buildings", "ground"]))])
    rows = pd.DataFrame(
        [
            (group["severity"], _concerning(group), _for_a_reader(contents.written(group["message"])))
            for group in groups
            # How the columns of a file were recognised says nothing of the model that the chapters do not.
            if not (group["severity"] == "assumption" and group["file"] and not group["count"] and not group["columns"])
        ],
        columns=["severity", "concerning", "text"],
    )
    rows = rows[rows["text"] != ""].drop_duplicates(["severity", "concerning", "text"])
    order = {name: n for n, name in enumerate(("warning", "study", "assumption", "repair"))}
    rows = rows.sort_values("severity", key=lambda kinds: kinds.map(order), kind="stable")
    columns = [
        Column("severity", Message("headings.severity"), once=True),
        Column("concerning", Message("report.concerning")),
        Column("text", Message("headings.description")),
    ]
    rows["severity"] = [named("problems", kind) for kind in rows["severity"]]
    contents.table(Message("report.notes"), rows, columns, most=_NOTES)


def _add_settings(contents: Contents, subject: Subject) -> None:
    settings = subject.results.info["settings"]
    unused = set(foreign_settings(method_of(subject.results.info)))
    unused |= {"grid_height"} if not settings["grid"] else set()
    unused |= {"spacing", "heights"} if not len(subject.results.facades) else set()
    if subject.has_legal_values and not EDITIONS[settings["edition"]].tyre_correction:
        unused.add("tyre_correction")
    rows: list[tuple[Text, Text]] = [
        (named("setting_names", name), setting_text(settings[name], contents.language))
        for name in _OF_LEVELS
        if settings.get(name) is not None and name not in unused
    ]
    rows += [
        (named("setting_names", name), Message("words.yes")) for name in ("surfaces", "emission") if settings[name]
    ]
    columns = [Column("name", Message("report.setting")), Column("value", Message("headings.value"))]
    contents.table(Message("report.settings"), pd.DataFrame(rows, columns=["name", "value"]), columns)


def add_assumptions(contents: Contents, subject: Subject) -> None:
    contents.annex(Message("report.assumptions"))
    contents.paragraph(Message("report.workbook"))
    _add_notes(contents, subject)
    _add_settings(contents, subject)
