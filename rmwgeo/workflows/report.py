"""Writing the acoustic report of a finished run."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import InputError
from .._files import AnyPath, write_whole
from .._progress import WATCHER, step
from ..analysis.exposure import chosen_limit, exposure
from ..language import LANGUAGES, Message
from ..model.strict import validated
from ..reading.project import ReportItems, read_project
from ..running.results import RECORD, Results
from ..stored.stored_assessment import read_assessment
from ..stored.stored_design import read_design
from ..stored.stored_run import read_record, read_run
from ..writing.spreadsheets import csv_text
from ..writing.workbook import workbook

if TYPE_CHECKING:
    from ..report.judged import Judged
    from ..report.subject import Alternative, Designed, Subject

_UNUSED = ("grid", "contours", "legal_contours", "input_ground")
"""Of the other runs that a report reads."""


def _note(message: Message) -> None:
    if watcher := WATCHER.get():
        watcher.note(message)


def _same_model(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether two runs read the same files, as far as both read them. A variant may be left from an earlier run."""
    return all(other["inputs"].get(name, digest) == digest for name, digest in one["inputs"].items())


def _base_folder(out: Path, results: Results) -> Path:
    return out.resolve().parents[1] if results.info.get("variant") and out.resolve().parent.name == "variants" else out


def _earlier(out: Path, results: Results, judged: "Judged | None") -> Results | None:
    folder = _base_folder(out, results)
    if judged and judged.compares:
        folder = out.resolve() / (judged.info["before_folder"] or "")
    if folder.resolve() == out.resolve() or not (folder / RECORD).is_file():
        return None
    earlier = read_run(folder, skip=(*_UNUSED, "facades", "contributions"))
    return earlier if (judged and judged.compares) or _same_model(results.info, earlier.info) else None


def _alternatives(out: Path, results: Results, judged: "Judged | None") -> Iterator["Alternative"]:
    from ..report.judged import Judged
    from ..report.subject import Alternative
    from .assess import assess_like

    for folder in sorted(path.parent for path in _base_folder(out, results).glob(f"variants/*/{RECORD}")):
        if folder.resolve() == out.resolve():
            continue
        if not _same_model(results.info, read_record(folder)):
            _note(Message("report.stale-variant", name=folder.name))
            continue
        step(Message("report.reading-variant", name=folder.name))
        other, own = read_run(folder, skip=_UNUSED), None
        try:
            own = Judged(assess_like(judged.assessment, other, out), other) if judged else None
        except InputError as error:
            _note(Message("report.unjudged-variant", name=folder.name, reason=error))
        yield Alternative(folder.name, other, own)


def _designed(folder: Path) -> "Designed":
    from ..report.subject import Designed

    design = read_design(folder)
    before, after = (
        read_run(folder / name, skip=(*_UNUSED, "facades", "contributions")) for name in ("before", "after")
    )
    return Designed(design, before, after)


def _subject(out: Path, limit: float | None, project: AnyPath | None, design: AnyPath | None) -> "Subject":
    from ..report.judged import Judged
    from ..report.subject import Subject

    designed = _designed(Path(design)) if design is not None else None
    results, assessment = read_run(out, skip=("grid",)), read_assessment(out)
    items = read_project(Path(project)).report.model_dump(exclude_none=True) if project else results.info["report"]
    judged = Judged(assessment, results) if assessment and len(assessment.dwellings) else None
    return Subject(
        results,
        items,
        chosen_limit({**results.info, "report": items}, limit),
        judged,
        _earlier(out, results, judged),
        list(_alternatives(out, results, judged)),
        designed,
        nothing_assessed=bool(assessment and not judged),
    )


def write_report(
    out: AnyPath,
    *,
    language: str = "nl",
    limit: float | None = None,
    project: AnyPath | None = None,
    file: AnyPath | None = None,
    design: AnyPath | None = None,
) -> Path:
    """Write the acoustic report as HTML and for Word, with results.xlsx and exposure.csv beside it.

    Args:
        out: The output folder of a run. The report follows its assessment, if it has one, and sets the other
            variants of the run beside it.
        language: "nl", "en" or "both".
        limit: For the legal values of a run without an assessment, in dB. By default the project's, else the law's.
        project: A project file whose table [report] replaces the one that was stored with the run.
        file: Where to write the HTML, by default report.html in `out`. The Word document gets that name with .docx.
        design: The output folder of a design, for the chapter on measures.

    Returns:
        The path of the HTML file.
    """
    from ..report.chapters import acoustic_report
    from ..report.chapters.designed import other_situation
    from ..report.chapters.introduction import REQUIRED_ITEMS
    from ..report.html_document import as_html
    from ..report.word_document import as_docx

    if language not in (*LANGUAGES, "both"):
        raise InputError(Message("report.unknown-language", name=language, known=[*LANGUAGES, "both"]))
    validated(ReportItems, {"limit": limit}, "report")
    path = Path(file) if file else Path(out) / "report.html"
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(Message("report.not-html", file=path))
    subject = _subject(Path(out), limit, project, design)
    results, languages = subject.results, LANGUAGES if language == "both" else [language]
    step(Message("report.writing"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a map shows a box for a letter that its font lacks
        parts = [acoustic_report(subject, own) for own in languages]
        files = {path: as_html(parts), path.with_suffix(".docx"): as_docx(parts)}
    step(Message("report.writing-workbook"))
    assessment = subject.judged.assessment if subject.judged else None
    files[path.with_name("results.xlsx")] = workbook(results, assessment, languages[0])
    if len(results.facades):
        table = exposure(results.buildings, results.info["edition"], subject.limit)
        files[path.with_name("exposure.csv")] = csv_text(table).encode("utf-8-sig")
    for target, data in files.items():
        write_whole(target, data)
    for warning in other_situation(subject, subject.designed) if subject.designed else ():
        _note(Message("common.at", place=Message("problems.warning"), message=warning))
    if missing := [key for key in REQUIRED_ITEMS if not subject.items.get(key)]:
        _note(Message("report.open-items", names=missing))
    return path
