"""The commands that rest on the law."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._errors import InputError
from .console import say, show, show_json, show_table
from .design_command import design as design
from .flags import Json
from .progress import watching


def _lanes(entries: list[str]) -> dict[str, str]:
    for entry in (entry for entry in entries if "=" not in entry):
        raise InputError(f"--lanes: '{entry}' cannot be read. Write the road and its lanes as A12=4.")
    return {name: count for name, _, count in (entry.rpartition("=") for entry in entries)}


def assess(
    out: Annotated[Path, Argument(metavar="OUT", help="The output folder of a run.")],
    rural: Annotated[bool, Option("--rural", help="The dwellings lie outside the built-up area.")] = False,
    urban: Annotated[bool, Option("--urban", help="They lie inside it.")] = False,
    before: Annotated[
        Path | None, Option(metavar="OUT_0", help="The run before a change: test for reconstruction.")
    ] = None,
    case: Annotated[
        str | None, Option(metavar="general|new-dwelling|new-road|farm|replacement", help="Default: general.")
    ] = None,
    lanes: Annotated[
        list[str] | None, Option(metavar="ROAD=N", help="The lanes of a whole road. May be repeated.")
    ] = None,
    motorway: Annotated[
        list[str] | None, Option(metavar="ROAD|none", help="A motorway. Default: by name and speed.")
    ] = None,
    exempt: Annotated[list[str] | None, Option(metavar="ROAD", help="A woonerf or other road without a zone.")] = None,
    granted: Annotated[Path | None, Option(help="A table of earlier higher values: building, road, granted.")] = None,
    as_json: Json = False,
) -> None:
    """Test the dwellings against the Wet geluidhinder."""
    if rural == urban:
        raise InputError("The limits depend on the area, which the results do not show. Give --rural or --urban.")
    with watching("Reading the results"):
        from ..model.problems import problem_lines
        from ..workflows.assess import assess_run

        facts = {"area": "rural" if rural else "urban", "case": case, "lanes": _lanes(lanes or [])}
        found = assess_run(out, facts | {"motorways": motorway or None, "exempt": exempt or []}, before, granted)
    for line in problem_lines(found.problems):
        say(line)
    if as_json:
        show_json(found.info)
        return
    counts = found.info["verdicts"] | ({"reconstruction": found.info["reconstructions"]} if before else {})
    show_table([("verdict", "pairs of a building and a road"), *counts.items()])
    show(found.info["notice"])
    show(f"See {out / 'assessment.gpkg'}. `rmwgeo report` now lists the dwellings that need a higher value.")
