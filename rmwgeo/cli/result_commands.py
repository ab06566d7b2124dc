"""The commands that take finished results, and the QGIS installer."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .console import say, show, show_json, show_table
from .flags import Json, Out
from .progress import watching

Limit = Annotated[
    float | None,
    Option(help="The limit for the legal value, in dB. Default: the project's, else 48 (Lden) or 50 (Letm)."),
]


def report(
    out: Annotated[Path, Argument(metavar="OUT", help="The output folder of a run.")],
    language: Annotated[
        str, Option("--language", "--lang", metavar="nl|en|both", help="The language of the report.")
    ] = "nl",
    limit: Limit = None,
    project: Annotated[
        Path | None, Option(help="Read the [report] table from this project file, not from the run.")
    ] = None,
    file: Annotated[Path | None, Option("--file", "-o", help="Where to write it. Default: OUT/report.html.")] = None,
) -> None:
    """Write the acoustic report, the workbook and the exposure table."""
    from ..workflows.report import write_report

    with watching("Reading the results"):
        path = write_report(out, language=language, limit=limit, project=project, file=file)
    show(f"Wrote {path} and {path.with_name('results.xlsx')}.")


def compare(
    a: Annotated[Path, Argument(metavar="OUT_A", help="The output folder of the first run.")],
    b: Annotated[Path, Argument(metavar="OUT_B", help="That of the second; differences are B less A.")],
    out: Out,
    limit: Limit = None,
    across_editions: Annotated[bool, Option("--across-editions", help="Allow runs under different editions.")] = False,
    as_json: Json = False,
) -> None:
    """Write the differences between two runs."""
    from .. import _api

    summary = _api.compare(a, b, out, limit=limit, across_editions=across_editions)
    for setting in summary["other_settings"]:
        say(f"warning: the runs differ in a setting: {setting}.")
    if as_json:
        show_json(summary)
        return
    rows = [(name, *figures.values()) for name, figures in summary["lden_change"].items()]
    show_table([("change in Lden", "compared", "min", "mean", "max", "with a level in one run only"), *rows], 2)
    if over := summary.get("buildings_over_limit"):
        show(f"Buildings with a legal value over {summary['limit']:g} dB: {over['a']} in A, {over['b']} in B.")
    show(f"Edition {summary['edition']}. See {out}.")


def install(
    profile: Annotated[str, Option(help="The name of the QGIS user profile.")] = "default",
    folder: Annotated[Path | None, Option(help="The profile's folder, if it is not in the usual place.")] = None,
) -> None:
    """Put the Processing scripts in your QGIS profile."""
    from ..qgis.install import install_scripts, profile_folders

    for place in [folder] if folder else profile_folders(profile):
        installed = install_scripts(place)
        show(f"Installed the scripts in {installed}.")
        if not installed.is_relative_to(place):
            say("This Python, from the Microsoft Store, cannot write in the QGIS profile.")
            say("In QGIS, add that folder under Settings > Options > Processing > Scripts > Scripts folder(s).")
    show("Restart QGIS; they are in the Processing Toolbox under Scripts > rmwgeo.")
