"""The command that tests a run against the law."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .._errors import InputError
from ..language import Message, named
from .console import say, show, show_json, show_table, spoken
from .flags import Json
from .progress import watching

_CASES = (
    "wgh: general (the default), new-dwelling, new-road, farm or replacement. "
    "omgevingswet: new-dwelling, replacement, conversion, new-road, changed-road or indirect."
)
Law = Annotated[str | None, Option(metavar="wgh|omgevingswet", help="Default: wgh, the repealed Wet geluidhinder.")]
Before = Annotated[Path | None, Option(metavar="OUT_0", help="The run without the change to the roads.")]
Deaf = Annotated[Path | None, Option(metavar="FILE", help="Lines along deaf facades, which are not tested.")]
Authority = Annotated[
    list[str] | None,
    Option(
        metavar="[ROAD=]TYPE",
        help="national, provincial, municipal or water-board: for a road, or for all that have none. May be repeated.",
    ),
]
MinTraffic = Annotated[
    float | None, Option(metavar="N", help="Leave out municipal and water board roads of N a day or fewer.")
]
Granted = Annotated[
    Path | None,
    Option(metavar="FILE", help="wgh: earlier higher values, as building, road, granted, deduction, remediation."),
]


def by_road(entries: list[str] | None) -> dict[str, str]:
    """Entries such as A12=4. One without a road has the empty name."""
    return {name.strip(): value for name, _, value in (entry.rpartition("=") for entry in entries or ())}


def _verdict(code: str) -> str:
    """As the layers have it, after its translation if the console is not English."""
    name = named("law", code)
    return code if spoken(name) == str(name) else f"{spoken(name)} ({code})"


def _show_counts(info: Mapping[str, Any]) -> None:
    columns = {"buildings": "buildings", "dwellings": "dwellings", "dwellings_by_storey": "by-storey"}
    if info["dwellings_by_storey"] == info["dwellings"]:
        del columns["dwellings_by_storey"]
    columns["verdicts"] = f"pairs-{info['unit']}"
    titles = [Message(f"assessment.{name}") for name in ("verdict", *columns.values())]
    verdicts = [name for name, count in info["verdicts"].items() if count or name != "deaf"]
    show_table([titles, *([_verdict(verdict), *(info[key][verdict] for key in columns)] for verdict in verdicts)])
    if info.get("not_tested"):
        show(Message("assessment.not-tested", count=info["not_tested"]))
    if "reconstructions" in info:
        show(Message("assessment.reconstructions", count=info["reconstructions"]))
    if info["without_quiet_side"]:
        show(Message("assessment.without-quiet-side", count=info["without_quiet_side"]))


def assess(
    out: Annotated[Path, Argument(metavar="OUT", help="The output folder of a run.")],
    law: Law = None,
    case: Annotated[str | None, Option("--case", metavar="CASE", help=_CASES)] = None,
    before: Before = None,
    only: Annotated[
        str | None, Option(metavar="FILTER|FILE|added", help="Test these buildings alone. Default: all of the run.")
    ] = None,
    deaf: Deaf = None,
    quiet_side: Annotated[
        float | None, Option(metavar="DB", help="The most on a quiet side. Default: the law's standard value.")
    ] = None,
    authority: Authority = None,
    min_traffic: MinTraffic = None,
    exempt: Annotated[list[str] | None, Option(metavar="ROAD", help="A woonerf. May be repeated.")] = None,
    road: Annotated[
        list[str] | None,
        Option(
            "--road", metavar="ROAD", help="omgevingswet: the new or changed road. Default: what differs from --before."
        ),
    ] = None,
    rural: Annotated[bool, Option("--rural", help="wgh: the dwellings lie outside the built-up area.")] = False,
    urban: Annotated[bool, Option("--urban", help="wgh: they lie inside it.")] = False,
    lanes: Annotated[
        list[str] | None, Option(metavar="ROAD=N", help="wgh: the lanes of a whole road. May be repeated.")
    ] = None,
    motorway: Annotated[
        list[str] | None, Option(metavar="ROAD|none", help="wgh: a motorway. Default: by name and speed.")
    ] = None,
    granted: Granted = None,
    as_json: Json = False,
) -> None:
    """Test the dwellings against the Wet geluidhinder or the Omgevingswet."""
    if rural and urban:
        raise InputError(Message("assessment.rural-and-urban"))
    if "" in by_road(lanes):
        raise InputError(Message("assessment.unreadable-lanes", entry=by_road(lanes)[""]))
    asked = {
        "law": law,
        "area": "rural" if rural else "urban" if urban else None,
        "case": case,
        "quiet_side": quiet_side,
        "authority": by_road(authority),
        "min_traffic": min_traffic,
        "roads": road,
        "lanes": by_road(lanes),
        "motorways": motorway or None,
        "exempt": exempt,
    }
    with watching(Message("console.reading-results")):
        from ..analysis.assessment import wording_of
        from ..model.problems import problem_lines
        from ..workflows.assess import StudyInputs, assess_run

        given = {name: value for name, value in asked.items() if value is not None}
        found = assess_run(out, given, StudyInputs(before, only, deaf, granted))
    for line in problem_lines(found.problems):
        say(line)
    if as_json:
        show_json(found.info)
        return
    _show_counts(found.info)
    show(wording_of(found.info).notice)
    show(Message("assessment.see", path=out / "assessment.gpkg"))
