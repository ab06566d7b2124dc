"""The command that lists the road surfaces."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from ..language import Message, number
from ..language.languages import ENGLISH
from .console import show, show_json, show_table
from .flags import GivenSettings, Json, Surfaces, with_settings

_HEADINGS = ("code", "name", "speeds", "edition", "source")


class _Row(NamedTuple):
    surface: Any
    speeds: tuple[float, float]
    editions: tuple[str, ...] = ()
    indicative: bool = False


def _of_srm2(own: Path | None) -> list[_Row]:
    from ..reading.setting_files import known_surfaces

    return [_Row(one, one.speeds("lv"), one.editions, bool(one.broadband)) for one in known_surfaces(own)]


def _of_cnossos(own: Path | None) -> list[_Row]:
    from ..model.problems import Problems
    from ..reading.cnossos_tables import read_cnossos_tables

    tables = read_cnossos_tables(None, own, problems := Problems())
    problems.raise_errors()
    return [_Row(one, one.speeds) for one in tables.surfaces]


@with_settings("method")
def surfaces(settings: GivenSettings, surfaces: Surfaces = None, as_json: Json = False) -> None:
    """List the road surfaces, with their sources."""
    from ..model.settings import Settings, changed

    known = {"srm2": _of_srm2, "cnossos": _of_cnossos}[changed(Settings(), settings).method](surfaces)
    if as_json:
        show_json([asdict(row.surface) | {"source": row.surface.source, "indicative": row.indicative} for row in known])
        return
    sources = list(dict.fromkeys(row.surface.source for row in known))
    rows = [
        (
            surface.code,
            surface.name,
            "-".join(number(speed, ENGLISH) for speed in speeds) if speeds[0] else "",
            " ".join(editions),
            f"[{sources.index(surface.source) + 1}]",
            Message("run.indicative") if indicative else "",
        )
        for surface, speeds, editions, indicative in known
    ]
    show_table([(*(Message(f"run.{heading}") for heading in _HEADINGS), ""), *rows])
    show()
    for n, source in enumerate(sources, 1):
        show(Message("common.sentences", parts=[f"[{n}]", source]))
