"""The command for an EU noise map."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..language import Message
from .console import say, show, show_table
from .flags import RUN_SETTINGS, GivenSettings, ModelPath, Out, Receivers, with_settings
from .progress import watching

if TYPE_CHECKING:
    from ..analysis.eu_tables import NoiseMap
    from ..workflows.noise_map import NoiseMapRun


def _say_problems(run: "NoiseMapRun", said: list[Message]) -> None:
    """Those not yet in `said`, which gains them. Of a variant only the warnings are told."""
    from ..model.problems import problem_lines

    for name, checked in {"": run.checked, **run.variants}.items():
        table = checked.problems.frame()
        for line in problem_lines(table.query("severity == 'warning'") if name else table):
            if line not in said:
                said.append(line)
                say(Message("run.in-variant", line=line, name=name) if name else line)


def _show_figures(noise_map: "NoiseMap") -> None:
    from ..report.eu_words import band_name, health_sentences

    counts = ["dwellings", "residents", "schools", "hospitals"]
    rows = [
        (row.indicator.capitalize(), band_name(row.low, row.high), *(round(getattr(row, name), 0) for name in counts))
        for row in noise_map.exposure.itertuples()
    ]
    show_table([("", "dB", *(Message(f"eu_map.{name}") for name in counts)), *rows], 0)
    for sentence in health_sentences(noise_map.health):
        show(sentence)
    for row in noise_map.side_by_side()[1:].itertuples():
        changes = {"annoyed": row.highly_annoyed_change, "disturbed": row.highly_sleep_disturbed_change}
        show(Message("eu_map.variant-gain", name=row.variant, **changes))


@with_settings(*RUN_SETTINGS)
def eu_map(
    model: ModelPath,
    settings: GivenSettings,
    out: Out,
    household: Annotated[float | None, Option(help="The mean number of residents of a dwelling, such as 2.1.")] = None,
    floor_area: Annotated[
        float | None, Option(metavar="M2", help="The usable floor area of a resident, for buildings without counts.")
    ] = None,
    incidence: Annotated[
        float | None, Option(help="New cases of ischaemic heart disease per person and year, such as 0.004.")
    ] = None,
    districts: Annotated[Path | None, Option(help="Polygons with a name. Each gets the tables too.")] = None,
    receivers: Receivers = None,
    variants: Annotated[
        str | None, Option(metavar="all|NAME,NAME", help="Also map these variants, and compare them in people.")
    ] = None,
) -> None:
    """Make the EU noise map, by CNOSSOS-EU at 4 m, with its exposure and health figures.

    The directive fixes the method and the heights, whatever the defaults below say. The flags of SRM2 and of its
    contours have no effect.
    """
    from ..workflows.check import as_model
    from ..workflows.noise_map import NoiseMapRun

    population, said = {"household": household, "floor_area": floor_area, "incidence": incidence}, list[Message]()
    with watching():
        run = NoiseMapRun(as_model(model, settings, receivers), population, districts, variants)
        _say_problems(run, said)
        noise_map = run.into_folder(out)
        _say_problems(run, said)
    _show_figures(noise_map)
    show(Message("eu_map.see", files=[out / name for name in ("eu-report.html", "eu-exposure.csv", "eu-map.qgz")]))
