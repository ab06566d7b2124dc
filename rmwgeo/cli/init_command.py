"""The command that writes a project file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..language import Message
from .console import say, show, show_table, spoken
from .progress import watching


def init(
    folder: Annotated[Path, Argument(help="The folder that holds your files.")],
    force: Annotated[bool, Option("--force", help="Replace an existing project.toml.")] = False,
    building_height: Annotated[
        float | None, Option(metavar="M", help="The height of buildings that get none from any file.")
    ] = None,
    edition: Annotated[
        str | None, Option(metavar="YEAR", help="The edition of the method to set: 2002, 2006 or 2012.")
    ] = None,
) -> None:
    """Write a project.toml for the files in a folder."""
    with watching(Message("init.looking")):
        from ..workflows.init import write_project

        survey = write_project(folder, force, building_height, edition, spoken)
    show_table(survey.account.items())
    for choice in survey.choices:
        say(choice)
    for name, (value, why) in survey.settings.items():
        say(Message("init.set", name=name, value=value, why=why))
    for doubt in survey.doubts:
        say(Message("init.could-not-tell", doubt=doubt))
    for entry in survey.entries:
        for doubt in entry.doubts:
            say(Message("init.could-not-tell-for", file=entry.keys["file"], doubt=doubt))
    show(Message("init.wrote", path=folder / "project.toml"))
