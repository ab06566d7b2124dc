"""Writing a project file for the files in a folder."""

from collections.abc import Callable
from pathlib import Path

from .._errors import InputError
from .._files import write_whole
from ..acoustics.srm2.editions import EDITIONS
from ..language import Message
from ..model.buildings import TALLEST
from ..reading.discovery import survey_folder
from ..reading.project import PROJECT_FILE
from ..reading.project_text import project_text
from ..reading.survey import Survey


def write_project(
    folder: Path,
    force: bool,
    building_height: float | None,
    edition: str | None = None,
    wording: Callable[[Message], str] = str,
) -> Survey:
    """`wording` puts the remarks in the file in the reader's language."""
    path = folder / PROJECT_FILE
    if path.exists() and not force:
        raise InputError(Message("init.exists", path=path))
    if building_height is not None and not 0 < building_height <= TALLEST:
        raise InputError(Message("init.building-height", highest=TALLEST))
    if edition is not None and edition not in EDITIONS:
        raise InputError(Message("init.no-such-edition", edition=edition, editions=EDITIONS.keys()))
    survey = survey_folder(folder, building_height, edition)
    write_whole(path, project_text(survey, wording).encode())
    return survey
