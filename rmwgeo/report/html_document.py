"""Contents as one HTML page, which prints on A4."""

from collections.abc import Sequence

from ..language import Message
from .contents import Contents
from .pages import image_source, render


def as_html(parts: Sequence[Contents]) -> bytes:
    """Each part, such as the same report in another language, starts on a new sheet."""
    return render(
        "report.html",
        parts[0].language,
        title=parts[0].title,
        parts=parts,
        kind=lambda block: type(block).__name__,
        image_source=image_source,
        annex=lambda part: Message("report.annex").text(part.language),
    ).encode()
