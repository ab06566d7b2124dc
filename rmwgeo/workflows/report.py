"""Writing the acoustic report of a finished run."""

from pathlib import Path

from .._errors import InputError
from .._files import AnyPath, write_whole
from .._progress import step
from ..analysis.exposure import chosen_limit, exposure
from ..language import LANGUAGES
from ..model.settings import validated
from ..reading.project import ReportItems, read_project
from ..stored.stored_assessment import read_assessment
from ..stored.stored_run import read_run
from ..writing.spreadsheets import csv_text
from ..writing.workbook import workbook


def write_report(
    out: AnyPath,
    *,
    language: str = "nl",
    limit: float | None = None,
    project: AnyPath | None = None,
    file: AnyPath | None = None,
) -> Path:
    """Write the acoustic report of a finished run, with results.xlsx and exposure.csv beside it, and return its path.

    `language` is "nl", "en" or "both". With `project`, its [report] table replaces the one stored with the run.
    """
    from ..report.acoustic import acoustic_report

    if language not in (*LANGUAGES, "both"):
        raise InputError(f"The report has no language '{language}'. Choose nl, en or both.")
    validated(ReportItems, {"limit": limit}, "report")
    path = Path(file) if file else Path(out) / "report.html"
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the report is an HTML file. Give it a name that ends in .html.")
    results = read_run(Path(out), skip=("grid",))
    items = read_project(Path(project)).report.model_dump(exclude_none=True) if project else results.info["report"]
    limit = chosen_limit({**results.info, "report": items}, limit)
    assessment, languages = read_assessment(Path(out)), LANGUAGES if language == "both" else [language]
    step("Writing the report")
    write_whole(path, acoustic_report(results, assessment, items, limit, languages).encode())
    step("Writing the workbook")
    write_whole(path.with_name("results.xlsx"), workbook(results, assessment, languages[0]))
    if len(results.facades):
        write_whole(
            path.with_name("exposure.csv"),
            csv_text(exposure(results.buildings, results.info["edition"], limit)).encode("utf-8-sig"),
        )
    return path
