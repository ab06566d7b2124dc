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
from ..model.values import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROWS = 2000
"""The most rows of one table that a report prints."""


def picture(figure: "Figure") -> str:
    data = io.BytesIO()
    figure.savefig(data, format="png", pil_kwargs={"compress_level": 3})
    return "data:image/png;base64," + base64.b64encode(data.getvalue()).decode()


def number(value: Any, decimals: int = 1, mark: str = ".") -> str:
    return "–" if pd.isna(value) else f"{round(value, decimals) + 0.0:.{decimals}f}".replace(".", mark)


def table(
    frame: pd.DataFrame, columns: Mapping[str, tuple[str, int | None]], mark: str = ".", most: int | None = ROWS
) -> dict[str, Any]:
    """What the `table` macro prints. Each column has a heading, and its decimals or None for text."""
    shown = {name: layout for name, layout in columns.items() if name in frame}
    cells = [_cells(frame[name].iloc[:most], decimals, mark) for name, (_, decimals) in shown.items()]
    return {
        "head": [(heading, decimals is None) for heading, decimals in shown.values()],
        "rows": Markup("".join(f"<tr>{''.join(row)}</tr>\n" for row in zip(*cells, strict=True))),
        "omitted": max(len(frame) - (most or len(frame)), 0),
    }


def _cells(column: pd.Series, decimals: int | None, mark: str) -> list[str]:
    """As HTML, escaped here: a template is too slow for the paths of an explanation."""
    if decimals is None:
        return [f'<td class="text">{escape(as_text(value))}</td>' for value in column.tolist()]
    values = (column.to_numpy(float, na_value=np.nan).round(decimals) + 0.0).tolist()
    text = f"<td>%.{decimals}f</td>\n" * len(values) % tuple(values)
    return text.replace(".", mark).replace("nan", "–").splitlines()


def render(template: str, **values: Any) -> str:
    loader = jinja2.PackageLoader("rmwgeo.report")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["number"] = number
    return environment.get_template(template).render(version=__version__, **values)
