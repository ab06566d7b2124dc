"""Self-contained HTML pages. Everything that enters a template is escaped."""

import base64
import io
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup, escape

from .._version import __version__
from ..language import Message, number
from ..language.languages import ENGLISH
from ..model.values import as_text
from ..writing.words import in_language

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROWS = 2000
"""The most rows of one table that a page prints."""


def png(figure: "Figure") -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format="png", pil_kwargs={"compress_level": 3})
    return data.getvalue()


def image_source(data: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(data).decode()


def picture(figure: "Figure") -> str:
    return image_source(png(figure))


def table(
    frame: pd.DataFrame,
    columns: Mapping[str, tuple[Message | str, int | None]],
    language: str = ENGLISH,
    most: int | None = ROWS,
) -> dict[str, Any]:
    """What the `table` macro prints. Each column has a heading, and its decimals or None for text."""
    shown = {name: layout for name, layout in columns.items() if name in frame}
    cells = [_cells(frame[name].iloc[:most], decimals, language) for name, (_, decimals) in shown.items()]
    return {
        "head": [(heading, decimals is None) for heading, decimals in shown.values()],
        "rows": Markup("".join(f"<tr>{''.join(row)}</tr>\n" for row in zip(*cells, strict=True))),
        "count": len(frame),
        "omitted": max(len(frame) - (most or len(frame)), 0),
    }


def _cells(column: pd.Series, decimals: int | None, language: str) -> list[str]:
    """As HTML, escaped here: a template is too slow for the paths of an explanation."""
    if decimals is None:
        texts = (value.text(language) if isinstance(value, Message) else as_text(value) for value in column.tolist())
        return [f'<td class="text">{escape(text)}</td>' for text in texts]
    values, places = np.unique(column.to_numpy(float, na_value=np.nan).round(decimals), return_inverse=True)
    cells = [f"<td>{number(value, language, f'.{decimals}f')}</td>" for value in values.tolist()]
    return [cells[place] for place in places.tolist()]


def render(template: str, language: str = ENGLISH, **values: Any) -> str:
    """A template's page. It prints each message in the language, and makes one with `Message(code, ...)`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rmwgeo.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: in_language(value, language),
    )
    environment.globals["Message"] = Message
    environment.filters["number"] = lambda value, decimals=1: number(value, language, f".{decimals}f")
    return environment.get_template(template).render(version=__version__, language=language, **values)
