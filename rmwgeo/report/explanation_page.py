"""The page that explains one point."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..acoustics.indicators import LEVELS
from ..acoustics.maths import OCTAVE_NAMES, energy
from ..analysis.explanation import Account, ranking
from ..language import Message
from ..model.problems import problem_lines
from ..writing.captions import all_roads, method_caption, regulation_of, settings_record
from ..writing.words import heading
from . import explanation_plots
from .method_pages import METHOD_PAGES, MethodPage
from .pages import picture, render, table

_LISTED, _ON_PAGE = 30, 50_000
_Columns = dict[str, tuple[Message | str, int | None]]
_LEVELS: _Columns = {name: (heading(name), 2) for name in LEVELS}
_ROAD: _Columns = {"road": (heading("road"), None)}
_SHARES: _Columns = _LEVELS | {"share": (Message("explain.share"), 1)}
_PATHS: _Columns = {
    "path": (Message("explain.path"), 0),
    **_ROAD,
    "bearing": (Message("explain.bearing"), 1),
    "reflections": (Message("explain.reflections"), 0),
    "r": ("R", 1),
}


def _by_octave(rows: Iterable[tuple[Message | str, Any]], language: str) -> dict[str, Any]:
    frame = pd.DataFrame([(name, *values) for name, values in rows], columns=["row", *OCTAVE_NAMES])
    return table(frame, {"row": ("Hz", None)} | {name: (name, 2) for name in OCTAVE_NAMES}, language)


def _details(account: Account, method: MethodPage, row: int, language: str) -> dict[str, Any]:
    path = account.paths.iloc[row]
    kind = Message("explain.mirrored", count=path.reflections) if path.reflections else Message("explain.direct")
    ground, strokes = method.section(account, row)
    return {
        "title": Message(
            "explain.one-path", number=path.path, road=path.road, bearing=path.bearing, kind=kind, level=path.lden
        ),
        "plot": picture(explanation_plots.section(ground, strokes, account.z, (path.r, path.z_b), language)),
        "geometry": table(account.paths.iloc[[row]], method.geometry, language),
        "bands": _by_octave(method.octaves(path), language),
    }


def _where(point: pd.Series, variant: str | None) -> Message:
    free = np.isnan(point.azimuth)
    facing = Message("explain.free-field") if free else Message("explain.on-facade", azimuth=point.azimuth)
    place = Message("explain.where", x=point.geometry.x, y=point.geometry.y, height=point.height, facing=facing)
    return Message("common.sentences", parts=[place, Message("explain.variant", name=variant) if variant else ""])


def explanation_page(account: Account, variant: str | None) -> str:
    """In the language of the model's settings."""
    paths, point, checked = account.paths, account.point.iloc[0], account.checked
    settings, problems = checked.settings, checked.problems.frame()
    language, method, mirrored = settings.language, METHOD_PAGES[settings.method], paths["reflections"] > 0
    # The strongest three, and the strongest of those that are mirrored and that are screened.
    shown = sorted({*paths.index[:3], *paths.index[mirrored][:1], *paths.index[method.screened(paths)][:1]})
    columns = _PATHS | {term: (symbol, 2) for term, symbol in method.terms.items()} | dict(list(_LEVELS.items())[:4])
    links = ranking(paths, ["road", "link"]).head(10)
    variants = list(checked.model._origin.variants)
    return render(
        "explanation.html",
        language,
        title=Message("explain.title", level=point.lden),
        where=_where(point, variant),
        method=method_caption(settings_record(settings)),
        regulation=regulation_of(settings_record(settings)),
        total=table(account.point, _LEVELS, language),
        summary=Message(
            "explain.summary",
            roads=all_roads(settings_record(settings)),
            count=len(paths),
            mirrored=100 * energy(paths["lden"][mirrored] - point.lden).sum(),
        ),
        notices=[
            *[Message("explain.unedited", names=variants)] * (bool(variants) and not variant),
            *method.notices(account),
        ],
        plan=picture(explanation_plots.plan(account, method.sector_bounds(account), language)),
        roads=table(account.roads, _ROAD | _SHARES, language, most=15),
        links=table(links, _ROAD | {"link": (Message("explain.link"), None)} | _SHARES, language),
        spectrum_plot=picture(explanation_plots.spectrum(account, language)),
        spectrum=_by_octave(((heading(name), levels) for name, levels in account.spectrum.iterrows()), language),
        equation=method.equation,
        sections=[_details(account, method, row, language) for row in shown],
        first=table(paths.iloc[:_LISTED], columns, language),
        rest=table(paths.iloc[_LISTED:], columns, language, most=_ON_PAGE),
        problems=problem_lines(problems[problems["code"] != "base-model"]),
    )
