"""A finished design, and what it comes to in words."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd

from ...language import Message, named
from ...law import REGIMES
from ...model.model import Model
from ..assessment.assessed import no_rows

FORMAT = 2
"""Of design.gpkg and design.json together."""
LAYERS = ("screens", "roads", "screens_worthwhile", "dwellings", "problems", "lines", "clusters")
_MOST_NAMED = 20


@dataclass(frozen=True, eq=False)
class Design:
    """Measures for one road. docs/designing.md describes how they are chosen.

    Attributes:
        screens: The barrier, ready to be added to a model.
        roads: The links that get another surface.
        screens_worthwhile: The barrier of the best package that is worth its points.
        dwellings: Each building with its limit, and its legal value before and after.
        problems: The assumptions and warnings.
        info: The points and the outcome, as design.json holds them.
        model: The model with the design in it. A design that is read from its folder has none.
        lines: Where the barrier may stand.
        clusters: The groups of dwellings that each pay for their own measures.
    """

    screens: gpd.GeoDataFrame
    roads: gpd.GeoDataFrame
    screens_worthwhile: gpd.GeoDataFrame
    dwellings: gpd.GeoDataFrame
    problems: gpd.GeoDataFrame
    info: Mapping[str, Any]
    model: Model | None
    lines: gpd.GeoDataFrame = field(default_factory=no_rows)
    clusters: gpd.GeoDataFrame = field(default_factory=no_rows)


def design_notice(info: Mapping[str, Any]) -> Message:
    """What every output of a design says of its law."""
    regime = REGIMES[info["regime"]]
    caveat = regime.measures.caveats.get(info["source_type"])
    return Message("common.sentences", parts=[regime.notice, caveat]) if caveat else regime.notice


def surface_name(package: Mapping[str, Any] | str | None) -> Message:
    """The surface of a package in `info`, or one of the regulation's by its name."""
    name = package["surface_name"] if isinstance(package, Mapping) else package
    return Message(f"design.surface-{(name or 'present').casefold().replace(' ', '-')}")


def _described(own: Mapping[str, Any], names: Mapping[str, Message | str]) -> Message:
    name = names.get(own["surface"]) or surface_name(own)
    surface = Message("design.surface", name=name, code=own["surface"], links=len(own["links"]))
    barrier = Message("design.barrier", length=own["barrier_length"], height=own["barrier_height"])
    parts = [surface] * bool(own["surface"]) + [barrier] * bool(own["barrier_length"])
    return Message("design.package", parts=parts or [Message("design.no-measures")], points=own["points"])


def _weighed(account: Mapping[str, Any], least_gain: float) -> Message:
    weak = account["barrier"] and account["gain"] < least_gain
    return Message(
        "design.worth-it" if account["worthwhile"] else "design.not-worth-it",
        budget=account["budget"],
        existing=account["existing"],
        weak=Message("design.weak", gain=least_gain) if weak else "",
    )


def conclusions(info: Mapping[str, Any], surface_names: Mapping[str, Message | str] | None = None) -> list[Message]:
    """The outcome in a few sentences, of which the last is the notice. `surface_names` go by the surface's code."""
    regime, worthy = REGIMES[info["regime"]], info["worthwhile_package"]
    limit = Message("design.own-limit") if info["per_point"] else Message("design.limit", level=info["limit"])
    source = named("law", info["source"]) if regime.unit == "source" else info["source"]
    lines = [Message("design.variant", name=info["variant"])] if info["variant"] else []
    lines.append(Message("design.over-before", count=info["dwellings_over_before"], limit=limit, source=source))
    if not info["met"]:
        lines.append(Message("design.not-met", height=info["max_height"]))
    else:
        lines.append(Message("design.met", package=_described(info, surface_names or {})))
        lines += [] if info["gap"] is None else [Message("design.gap", percent=100 * info["gap"])]
        for account in (account for account in info["accounts"] if account["points"]):
            weighed = _weighed(account, regime.measures.least_gain)
            several = Message("design.cluster", number=account["cluster"], points=account["points"], weighed=weighed)
            lines.append(several if info["clusters"] > 1 else weighed)
    if not (info["met"] and info["worthwhile"]):
        lines.append(Message("design.best-worthwhile", package=_described(worthy, surface_names or {})))
        over, more = worthy["over_limit"][:_MOST_NAMED], len(worthy["over_limit"][_MOST_NAMED:])
        rest = Message("design.more", count=more) if more else ""
        lines += [Message("design.stay-over", names=over, more=rest)] if over else []
    return [*lines, design_notice(info)]
