"""Writing a project file for the files in a folder."""

from pathlib import Path

from .._errors import InputError
from .._files import write_whole
from ..reading.discovery import Survey, survey_folder
from ..reading.project import PROJECT_FILE
from ..reading.project_text import project_text


def write_project(folder: Path, force: bool, building_height: float | None) -> Survey:
    path = folder / PROJECT_FILE
    if path.exists() and not force:
        raise InputError(f"{path}: it exists already. Edit it, or add --force to replace it.")
    if building_height is not None and not 0 < building_height <= 400:
        raise InputError("--building-height: give a height above the ground, between 0 and 400 m.")
    survey = survey_folder(folder, building_height)
    write_whole(path, project_text(survey).encode())
    return survey
