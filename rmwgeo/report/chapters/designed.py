"""A design of measures in the report."""

from ...analysis.design.package import Design
from ...language import Message
from ..contents import Contents
from ..subject import Designed, Subject


def design_conclusions(design: Design) -> list[Message]:
    return []


def add_design(contents: Contents, subject: Subject, designed: Designed) -> None:
    contents.section(Message("report_measures.design"))
