"""The commands that take finished results, and the QGIS installer."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..language import Message
from .console import say, show, show_json, show_table
from .flags import Json, Out
from .progress import watching

Limit = Annotated[
    float | None,
    Option(help="The limit for the legal value, in dB. Default: the project's, else the law's."),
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
    file: Annotated[
        Path | None, Option("--file", "-o", help="Where to write the HTML. Default: OUT/report.html.")
    ] = None,
    design: Annotated[
        Path | None, Option(metavar="OUT_D", help="The output folder of a design, for the measures.")
    ] = None,
) -> None:
    """Write the acoustic report as HTML and for Word, with the workbook and the exposure table."""
    from ..workflows.report import write_report

    with watching(Message("report.reading")):
        path = write_report(out, language=language, limit=limit, project=project, file=file, design=design)
    show(Message("report.written", files=[path, path.with_suffix(".docx"), path.with_name("results.xlsx")]))


def compare(
    a: Annotated[Path, Argument(metavar="OUT_A", help="The output folder of the first run.")],
    b: Annotated[Path, Argument(metavar="OUT_B", help="That of the second; differences are B less A.")],
    out: Out,
    limit: Limit = None,
    across_editions: Annotated[bool, Option("--across-editions", help="Allow runs under different editions.")] = False,
    across_methods: Annotated[bool, Option("--across-methods", help="Allow runs by different methods.")] = False,
    as_json: Json = False,
) -> None:
    """Write the differences between two runs."""
    from .. import _api

    summary = _api.compare(a, b, out, limit=limit, across_editions=across_editions, across_methods=across_methods)
    for setting in summary["other_settings"]:
        say(
            Message(
                "common.at",
                place=Message("problems.warning"),
                message=Message("result_commands.other-setting", setting=setting),
            )
        )
    if as_json:
        show_json(summary)
        return
    rows = [(Message(f"result_commands.{name}"), *figures.values()) for name, figures in summary["lden_change"].items()]
    head = [Message(f"result_commands.{name}") for name in ("change", "compared", "min", "mean", "max", "lonely")]
    show_table([head, *rows], 2)
    if over := summary.get("buildings_over_limit"):
        show(Message("result_commands.over-limit", limit=summary["limit"], a=over["a"], b=over["b"]))
    show(Message("result_commands.see", out=out))


def install(
    profile: Annotated[str, Option(help="The name of the QGIS user profile.")] = "default",
    folder: Annotated[Path | None, Option(help="The profile's folder, if it is not in the usual place.")] = None,
) -> None:
    """Put the Processing scripts in your QGIS profile."""
    from ..qgis.install import install_scripts, profile_folders

    for place in [folder] if folder else profile_folders(profile):
        installed = install_scripts(place)
        show(Message("result_commands.installed", folder=installed))
        if not installed.is_relative_to(place):
            say(Message("result_commands.store-python"))
    show(Message("result_commands.restart"))
