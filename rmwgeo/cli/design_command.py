"""The command that designs measures."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..language import Message
from .console import say, show, show_json
from .flags import RUN_SETTINGS, GivenSettings, Json, ModelPath, Out, Receivers, with_settings
from .legal_commands import Authority, Before, Deaf, Granted, Law, MinTraffic, by_road
from .progress import watching


@with_settings(*RUN_SETTINGS)
def design(
    model: ModelPath,
    settings: GivenSettings,
    out: Out,
    road: Annotated[str, Option(metavar="NAME", help="The road to take measures for.")],
    along: Annotated[Path, Option(metavar="FILE", help="Lines where a barrier may stand.")],
    variant: Annotated[
        str | None, Option(metavar="NAME", help="A variant of the project file. Default: the unedited model.")
    ] = None,
    law: Law = None,
    case: Annotated[
        str | None,
        Option("--case", metavar="CASE", help="As for assess. changed-road compares the variant with the model."),
    ] = None,
    limit: Annotated[
        float | None, Option(help="One limit for the legal value, in dB. Default: the law's, for each point.")
    ] = None,
    before: Before = None,
    deaf: Deaf = None,
    granted: Granted = None,
    authority: Authority = None,
    min_traffic: MinTraffic = None,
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
    asked = {"limit": limit, "quiet_surfaces": not no_surfaces, "step": step, "stretch": stretch}
    asked |= {"max_height": max_height, "alpha": alpha, "seconds": seconds}
    legal = {"law": law, "case": case, "authority": by_road(authority), "min_traffic": min_traffic}
    with watching():
        from ..analysis.design.package import conclusions
        from ..model.problems import problem_lines
        from ..workflows.assess import StudyInputs
        from ..workflows.check import as_model, require_valid
        from ..workflows.design import design_model, situation_of

        beside = [path for path in (along, deaf, granted) if path]
        situation = situation_of(require_valid(as_model(model, settings, receivers, beside)), variant)
        for line in problem_lines(situation.checked.problems.frame()):
            say(line)
        given = {name: value for name, value in legal.items() if value is not None}
        found = design_model(situation, road, along, given | asked, StudyInputs(before, None, deaf, granted), out)
    for line in problem_lines(found.problems):
        say(line)
    if as_json:
        show_json(found.info)
        return
    for conclusion in conclusions(found.info):
        show(conclusion)
    show(Message("design.see", path=out / "design.gpkg"))
