"""What maps and documents say about the run that they show."""

from collections.abc import Mapping
from typing import Any

from ..language import Message
from ..running.results import Results

_METHODS = {"srm2": "SRM2", "cnossos": "CNOSSOS-EU"}


def language_of(info: Mapping[str, Any]) -> str:
    return str(info["settings"].get("language", "nl"))


def method_of(info: Mapping[str, Any]) -> str:
    return str(info["settings"].get("method", "srm2"))


def method_caption(*infos: Mapping[str, Any]) -> Message:
    """The method of one run, or of those that are compared, with its edition if it has editions."""
    editions: dict[str, dict[str, None]] = {}
    for info in infos:
        editions.setdefault(method_of(info), {})[info["edition"]] = None
    parts = [
        Message("maps.method", method=_METHODS[method], edition=list(own)) if method == "srm2" else _METHODS[method]
        for method, own in editions.items()
    ]
    return Message("common.verbatim", text=parts)


def colophon(info: Mapping[str, Any]) -> Message:
    """The method, its regulation, and when and with what the levels were computed."""
    year, month, day = info["finished"][:10].split("-")
    return Message(
        "maps.colophon",
        method=method_caption(info),
        regulation=info["regulation"],
        version=info["version"],
        date=Message("maps.date", year=year, month=month, day=day),
    )


def shown_levels(results: Results, contoured: bool) -> Message:
    """Which levels the map of a run shows."""
    if contoured:
        return Message("maps.at-height", height=results.info["settings"]["grid_height"])
    return Message("maps.at-facades" if results.buildings["points"].any() else "maps.at-receivers")
