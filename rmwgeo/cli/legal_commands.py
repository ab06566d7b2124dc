"""The commands that rest on the law."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._errors import InputError
from .console import say, show, show_json, show_table
from .flags import RUN_SETTINGS, GivenSettings, Json, ModelPath, Out, Receivers, with_settings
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


@with_settings(*RUN_SETTINGS)
def design(
    model: ModelPath,
    settings: GivenSettings,
    out: Out,
    road: Annotated[str, Option(metavar="NAME", help="The road to take measures for.")],
    along: Annotated[Path, Option(metavar="FILE", help="Lines where a barrier may stand.")],
    limit: Annotated[float, Option(help="The limit for the legal value, in dB.")] = 48,
    no_surfaces: Annotated[bool, Option("--no-surfaces", help="Leave the road surface as it is.")] = False,
    step: Annotated[float, Option(help="Heights are multiples of this, in metres.")] = 0.5,
    stretch: Annotated[float, Option(help="The least length of one height, in metres.")] = 25,
    max_height: Annotated[float, Option(help="The greatest height, in metres.")] = 6,
    alpha: Annotated[float, Option(help="The barrier's absorption, from 0 to 1.")] = 0.8,
    seconds: Annotated[float, Option(help="About how long the solver may search.")] = 30,
    receivers: Receivers = None,
    as_json: Json = False,
) -> None:
    """Find the barrier and the quiet surface that meet a limit for the fewest points."""
    asked = {"limit": limit, "surfaces": not no_surfaces, "step": step, "stretch": stretch}
    asked |= {"max_height": max_height, "alpha": alpha, "seconds": seconds}
    with watching():
        from ..analysis.design.package import conclusions
        from ..model.problems import problem_lines
        from ..workflows.check import as_model, require_valid
        from ..workflows.design import design_model

        checked = require_valid(as_model(model, settings, receivers, [along]))
        for line in problem_lines(checked.problems.frame()):
            say(line)
        found = design_model(checked, road, along, asked, out)
    for line in problem_lines(found.problems):
        say(line)
    if as_json:
        show_json(found.info)
        return
    for conclusion in conclusions(found.info):
        show(conclusion)
    show(f"See {out / 'design.gpkg'}, the pictures beside it, and the runs in before and after.")
