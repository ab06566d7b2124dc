"""The roads and source types that get contours at the law's own values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._errors import InputError, suggestion
from ..language import Message
from ..law import REGIMES
from ..model.authorities import ROAD_AUTHORITIES, authority_of
from ..model.checking import Checked
from .results import has_legal_values


class Source(NamedTuple):
    """What a regime adds up before it tests."""

    name: str
    law: str
    values: tuple[float, ...]
    """The regime's standard value and maxima for it, dB."""
    links: np.ndarray
    """A mask."""

    @property
    def rasters(self) -> tuple[str, str]:
        """The names under which the cells keep the Lden of its slow and of its fast links."""
        return f"{self.law} slow {self.name}", f"{self.law} fast {self.name}"


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


def _sources_named(checked: Checked, name: str) -> list[Source]:
    """A road's name goes before a source type. It may be part of two sources, if the state manages only some of it."""
    links = checked.roads.layer.frame[["name", "authority"]].assign(present=True)
    named, unit, source_type = (links["name"].map(_plain) == _plain(name)).to_numpy(), "road", ""
    if not named.any() and (source_type := authority_of(name) or ""):
        named, unit = (links["authority"] == source_type).to_numpy(), "source"
    regime = next(regime for regime in REGIMES.values() if regime.unit == unit)
    sources = regime.sources(links)
    return [
        Source(own, regime.name, regime.contour_values(source_type), sources == own)
        for own in dict.fromkeys(sources[named])
    ]


def contoured_sources(models: Sequence[Checked]) -> list[list[Source]]:
    """Per model, those that the setting `contours_of` names. It is enough that one of the models has each."""
    settings = models[0].settings
    if settings.contours_of and not has_legal_values(settings.method):
        raise InputError(Message("results.contours-method"))
    if settings.contours_of and settings.grid is None:
        raise InputError(Message("results.contours-grid"))
    found: list[dict[tuple[str, str], Source]] = [{} for _ in models]
    for name in settings.contours_of:
        sources = [_sources_named(checked, name) for checked in models]
        if not any(sources):
            links = models[0].roads.layer
            known = [*dict.fromkeys(links["name"]), *(own for own in ROAD_AUTHORITIES if own in links["authority"])]
            raise InputError(Message("results.contours-unknown", name=name, suggestion=suggestion(name, known)))
        for known_sources, own in zip(found, sources, strict=True):
            known_sources |= {(source.law, source.name): source for source in own}
    for checked, own in zip(models, (list(known.values()) for known in found), strict=True):
        _report(checked, own)
    return [list(known.values()) for known in found]


def _report(checked: Checked, sources: Sequence[Source]) -> None:
    links = checked.roads.layer
    for regime in (REGIMES[law] for law in dict.fromkeys(source.law for source in sources)):
        message = Message("results.contours-law", height=checked.settings.grid_height, notice=regime.notice)
        checked.problems.add("assumption", "legal-contours", "grid", message)
        if regime.needs_source_types:
            unknown = Message("results.contours-no-authority")
            links.report(links["authority"] == "", "warning", "no-authority", unknown, "authority")
