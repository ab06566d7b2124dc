"""The commands that take a model. Each imports the library itself, so that --help is quick."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from .console import say, show, show_json, show_table
from .flags import RUN_SETTINGS, GivenSettings, Json, ModelPath, Out, Receivers, Surfaces, with_settings
from .progress import watching


@watching()
def _run(
    path: Path, out: Path, settings: GivenSettings, receivers: Path | None = None, wanted: str | None = None
) -> None:
    from ..model.problems import problem_lines
    from ..workflows.check import as_model, check_variants, require_valid
    from ..workflows.run import into_folder

    model = as_model(path, settings, receivers)
    checked = require_valid(model)
    said = problem_lines(checked.problems.frame())
    for line in said:
        say(line)
    variants = check_variants(checked, wanted)
    for name, own in variants.items():
        for line in problem_lines(own.problems.frame().query("severity == 'warning'")):
            if line not in said:
                say(f"{line} (variant {name})")
    info = into_folder(checked, out, variants)[0]
    for line in problem_lines(checked.problems.frame()):
        if line not in said:
            say(line)
    if resumed := info["tiles"]["resumed"]:
        say(f"Resumed {resumed} of {resumed + info['tiles']['computed']} tiles from checkpoints.")
    made = [
        f"{info['rows'][name]:,} {words}"
        for name, words in (("facades", "facade points"), ("receivers", "receivers"))
        if name in info["rows"]
    ]
    made += ["rasters"] * bool(info["settings"]["grid"])
    show(
        f"Edition {info['edition']}: {', '.join(made) or 'no points'} in {info['seconds']:g} s. "
        f"See {out / 'results.gpkg'} and {out / 'map.qgz'}."
    )
    if variants:
        show(f"The variants are in {out / 'variants'}, and side by side in variants.csv and variants.png.")


@with_settings("threads")
def demo(settings: GivenSettings, out: Out = Path("demo-out")) -> None:
    """Run the bundled town, from input to map."""
    from ..reading.loading import demo_folder

    say(f"The demo town is in {demo_folder()}. A first run compiles the engine, which takes a while.")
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
        sizes = ", ".join(f"{role} {len(layer):,}" for role, layer in checked.layers.items() if len(layer))
        show(
            "The model cannot run until the errors are mended."
            if errors.any()
            else f"The model can run under edition {checked.settings.edition}: {sizes}."
        )
    raise Exit(2 if errors.any() else 0)


def surfaces(surfaces: Surfaces = None, as_json: Json = False) -> None:
    """List the road surfaces, with their sources."""
    from dataclasses import asdict

    from ..reading.setting_files import known_surfaces

    known = known_surfaces(surfaces)
    if as_json:
        show_json([asdict(surface) | {"indicative": bool(surface.broadband)} for surface in known])
        return
    sources = list(dict.fromkeys(surface.source for surface in known))
    rows: list[tuple[str, ...]] = [("code", "name", "km/h", "edition", "source", "")]
    for surface in known:
        low, high = surface.speeds("lv")
        speeds = f"{low:g}-{high:g}" if low else ""
        source = f"[{sources.index(surface.source) + 1}]"
        rows.append(
            (
                surface.code,
                surface.name,
                speeds,
                " ".join(surface.editions),
                source,
                "indicative" * bool(surface.broadband),
            )
        )
    show_table(rows)
    show()
    for n, source in enumerate(sources, 1):
        show(f"[{n}] {source}")
