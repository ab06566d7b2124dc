"""What maps and documents say about the run that they show."""

from collections.abc import Mapping
from typing import Any

from ..acoustics.srm2.editions import EDITIONS
from ..analysis.assessment import wording_of
from ..language import Message, named
from ..language.format_1 import migrated
from ..law import REGIMES
from ..model.method_traits import METHOD_TRAITS
from ..model.settings import Settings
from ..running.results import Results, method_of
from .words import road_name

_REGULATIONS = {"cnossos": Message("maps.cnossos")}
"""Of the methods whose text has a title in each language."""


def language_of(info: Mapping[str, Any]) -> str:
    return str(info["settings"].get("language", "nl"))


def regulation_of(info: Mapping[str, Any]) -> Message | str:
    """The title of the text that lays the method down."""
    return _REGULATIONS.get(method_of(info)) or str(info["regulation"])


def surface_text(surface: Mapping[str, Any], key: str) -> Message:
    """The "name" or "source" of a surface in run.json. Format 1 stored them in English only."""
    stored = surface.get(f"{key}_wording")
    return Message.from_json(stored, surface[key]) if stored else migrated(surface[key])


def settings_record(settings: Settings) -> dict[str, Any]:
    """As much of run.json as these captions need, for levels that are no stored run."""
    title = EDITIONS[settings.edition].title
    return {"settings": {"method": settings.method}, "edition": settings.edition, "regulation": title}


def method_caption(*infos: Mapping[str, Any]) -> Message:
    """The method of one run, or of those that are compared, with its edition if it has editions."""
    editions: dict[str, dict[str, None]] = {}
    for info in infos:
        editions.setdefault(method_of(info), {})[info["edition"]] = None
    parts = [
        Message("maps.method", method=traits.title, edition=list(own)) if traits.has_editions else traits.title
        for traits, own in ((METHOD_TRAITS[method], own) for method, own in editions.items())
    ]
    return Message("common.verbatim", text=parts)


def colophon(info: Mapping[str, Any]) -> Message:
    """The method, its regulation, and when and with what the levels were computed."""
    year, month, day = info["finished"][:10].split("-")
    return Message(
        "maps.colophon",
        method=method_caption(info),
        regulation=regulation_of(info),
        version=info["version"],
        date=Message("maps.date", year=year, month=month, day=day),
    )


def source_name(source: str, law: str) -> Message | str:
    """A road or a source type, whichever that law sums."""
    return road_name(source) if REGIMES[law].unit == "road" else named("law", source)


def verdict_name(info: Mapping[str, Any], verdict: str) -> Message | str:
    """In the terms of the assessment that has this `info`."""
    words = wording_of(info)
    if verdict == "above-standard" and info["before"]:
        return Message("maps.above-base")
    if verdict == "exceeds" and "above-standard" in words.decisions:
        return Message("maps.above", term=words.maximum)
    return words.deaf if verdict == "deaf" else named("law", verdict)


def all_roads(info: Mapping[str, Any]) -> Message:
    """That levels are those of all roads; and without the deduction, if the method has one."""
    return Message("maps.no-deduction" if METHOD_TRAITS[method_of(info)].under_dutch_law else "maps.all-roads")


def shown_levels(results: Results, contoured: bool) -> Message:
    """Which levels the map of a run shows."""
    roads = all_roads(results.info)
    if contoured:
        return Message("maps.at-height", height=results.info["settings"]["grid_height"], roads=roads)
    return Message("maps.at-facades" if results.buildings["points"].any() else "maps.at-receivers", roads=roads)
