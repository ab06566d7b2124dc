"""The commands that take a model. Each imports the library itself, so that --help is quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from ..language import Message, named
from .console import say, show, show_json
from .flags import RUN_SETTINGS, GivenSettings, Json, ModelPath, Out, Receivers, with_settings
from .progress import watching

if TYPE_CHECKING:
    from ..model.settings import Settings


def _method(settings: "Settings", code: str) -> Message | str:
    return Message(code, edition=settings.edition) if settings.traits.has_editions else settings.traits.title


@watching()
def _run(
    path: Path, out: Path, settings: GivenSettings, receivers: Path | None = None, wanted: str | None = None
) -> None:
    from ..acoustics.srm2.editions import LATEST_EDITION
    from ..model.problems import problem_lines
    from ..workflows.check import as_model, check_variants, require_valid
    from ..workflows.run import into_folder

    model = as_model(path, settings, receivers)
    checked = require_valid(model)
    if model.settings.edition_was_left_open:
        say(Message("run.default-edition", edition=model.settings.edition, latest=LATEST_EDITION.name))
    said = problem_lines(checked.problems.frame())
    for line in said:
        say(line)
    variants = check_variants(checked, wanted)
    for name, own in variants.items():
        for line in problem_lines(own.problems.frame().query("severity == 'warning'")):
            if line not in said:
                say(Message("run.in-variant", line=line, name=name))
    info = into_folder(checked, out, variants)[0]
    for line in problem_lines(checked.problems.frame()):
        if line not in said:
            say(line)
    if resumed := info["tiles"]["resumed"]:
        say(Message("run.resumed", resumed=resumed, tiles=resumed + info["tiles"]["computed"]))
    made = [
        Message(f"run.{name}", count=info["rows"][name]) for name in ("facades", "receivers") if name in info["rows"]
    ]
    made += [Message("run.rasters")] * bool(info["settings"]["grid"])
    files = [out / "results.gpkg", out / "map.qgz"]
    done = made or Message("run.no-points")
    show(
        Message(
            "run.done",
            method=_method(model.settings, "run.edition-first"),
            made=done,
            seconds=info["seconds"],
            files=files,
        )
    )
    if variants:
        show(Message("run.variants", folder=out / "variants"))


@with_settings("method", "edition", "threads")
def demo(settings: GivenSettings, out: Out = Path("demo-out")) -> None:
    """Run the bundled town, from input to map."""
    from ..reading.loading import demo_folder

    say(Message("run.demo", folder=demo_folder()))
    _run(demo_folder(), out, settings)


@with_settings(*RUN_SETTINGS)
def run(
    model: ModelPath,
    settings: GivenSettings,
    out: Out,
    receivers: Receivers = None,
    variants: Annotated[
        str | None, Option(metavar="all|NAME,NAME", help="Also run these variants of the project file.")
    ] = None,
) -> None:
    """Compute facade levels, rasters and contours."""
    _run(model, out, settings, receivers, variants)


@with_settings("method", "only", "edition", "road_z", "screen_z", "surfaces", "emission", "grid", "no_grid", "area")
def check(
    model: ModelPath,
    settings: GivenSettings,
    receivers: Receivers = None,
    out: Annotated[
        Path | None,
        Option("--out", "-o", help="Also write problems.gpkg, with their places, in this folder."),
    ] = None,
    as_json: Json = False,
) -> None:
    """List every problem in the input, without computing."""
    from ..model.problems import grouped, problem_lines
    from ..workflows.check import as_model, list_problems, write_problems

    with watching():
        loaded = as_model(model, settings, receivers)
        checked = list_problems(loaded)
    table = checked.problems.frame(checked.crs)
    if out:
        write_problems(loaded, checked, out)
    errors = table["severity"] == "error"
    if as_json:
        show_json({"edition": checked.settings.edition, "ok": not errors.any(), "problems": grouped(table)})
    else:
        for line in problem_lines(table[errors]):
            say(line)
        for line in problem_lines(table[~errors]):
            show(line)
        layers = {role: len(layer) for role, layer in checked.layers.items() if len(layer)}
        if "buildings" in layers:
            layers["buildings"] = len(set(checked.layers["buildings"]["whole"]))
        sizes = [Message("run.layer-size", layer=named("layers", role), rows=rows) for role, rows in layers.items()]
        method = _method(checked.settings, "run.under-edition")
        show(Message("run.cannot-run") if errors.any() else Message("run.can-run", method=method, sizes=sizes))
    raise Exit(2 if errors.any() else 0)
