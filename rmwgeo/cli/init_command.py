"""The command that writes a project file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .console import say, show, show_table
from .progress import watching


def init(
    folder: Annotated[Path, Argument(help="The folder that holds your files.")],
    force: Annotated[bool, Option("--force", help="Replace an existing project.toml.")] = False,
    building_height: Annotated[
        float | None, Option(metavar="M", help="The height of buildings that get none from any file.")
    ] = None,
) -> None:
    """Write a project.toml for the files in a folder."""
    with watching("Looking through the folder"):
        from ..workflows.init import write_project

        survey = write_project(folder, force, building_height)
    show_table(survey.account)
    for line in [*survey.choices, *(f"Set {name} = {value}: {why}." for name, (value, why) in survey.settings.items())]:
        say(line)
    for doubt in [
        *survey.doubts,
        *(f"for {entry.keys['file']} {doubt}" for entry in survey.entries for doubt in entry.doubts),
    ]:
        say(f"Could not tell {doubt.rstrip('.')}.")
    show(f"Wrote {folder / 'project.toml'}. Read it, then run `rmwgeo check` on the folder.")
