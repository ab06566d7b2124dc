"""The chapters of the acoustic report. Which it has, and what they say, follows the question of the study."""

from ...language import Message
from ..contents import Contents
from ..subject import Subject
from .assumptions import add_assumptions
from .conclusion import add_conclusion
from .introduction import add_legal_frame, add_plan, add_title
from .mapped_levels import add_mapped_levels
from .measures import add_measures
from .model_and_traffic import add_model_and_traffic
from .verdict_tables import FacadeTable
from .verdicts import add_verdicts


def acoustic_report(subject: Subject, language: str) -> Contents:
    contents = Contents(language)
    for add in (add_title, add_conclusion, add_plan, add_legal_frame, add_model_and_traffic):
        add(contents, subject)
    contents.chapter(Message("report.results"))
    facades = FacadeTable(subject.judged) if subject.judged else None
    if subject.judged and facades:
        add_verdicts(contents, subject, subject.judged, facades)
    add_mapped_levels(contents, subject)
    add_measures(contents, subject)
    if facades and facades.in_annex:
        contents.annex(Message("report_results.per-facade"))
        facades.add_to(contents)
    add_assumptions(contents, subject)
    return contents
