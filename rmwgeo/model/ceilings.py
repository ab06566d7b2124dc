"""Which receivers are reference points: those with a ceiling (geluidproductieplafond) of roads in the model."""

import numpy as np
import shapely

from ..acoustics.srm2.editions import EDITIONS
from ..language import Message
from .authorities import OTHER_SOURCES, ROAD_AUTHORITIES, check_authority
from .layer import OPTIONAL, Layer
from .settings import Settings

_ROADSIDE = (
    25.0  # from the pavement, m; our reading of "direct langs een weg" (art. 5.2), half way to a reference point
)


def check_ceilings(receivers: Layer, links: Layer, settings: Settings) -> None:
    """Leave the columns `ceiling`, `authority`, `reference` and `has_room`.

    A ceiling holds for its own authority's roads only (art. 5.3). One without an authority is the user's own limit,
    and is set against the ordinary level.
    """
    receivers["ceiling"] = receivers.number("ceiling", np.nan, 0, 120, "dB")
    receivers["authority"] = check_authority(receivers, (*ROAD_AUTHORITIES, *OTHER_SOURCES))
    ceiling, authority = np.isfinite(receivers["ceiling"]), receivers["authority"]
    foreign = ceiling & (authority != "") & ~np.isin(authority, links["authority"])
    for name in sorted(set(authority[foreign])):
        code = "ceilings.other-source" if name in OTHER_SOURCES else "ceilings.other-authority"
        message = Message(code, source=Message(f"ceilings.{name}"))
        receivers.report(foreign & (authority == name), "warning", "foreign-ceiling", message, "ceiling")
    same_method = settings.traits.under_dutch_law
    receivers["has_room"] = ceiling & ~foreign & same_method
    receivers["reference"] = receivers["has_room"] & (authority != "")
    if ceiling.any() and not same_method:
        receivers.remark("warning", "ceiling-method", Message("ceilings.other-method"), "ceiling")
    if receivers["has_room"].any() and not EDITIONS[settings.edition].has_ceilings:
        message = Message(
            "ceilings.other-edition", edition=[name for name, own in EDITIONS.items() if own.has_ceilings]
        )
        receivers.remark("warning", "ceiling-edition", message, "ceiling")
    if receivers["reference"].any():
        receivers.remark("assumption", "reference-points", Message("ceilings.annex-v"), "ceiling")
        links.report(links["authority"] == "", "warning", "no-authority", Message("ceilings.unclaimed"), "authority")


def screens_along(screens: Layer, links: Layer, authority: str) -> np.ndarray:
    """Which screens count at an authority's reference points: the register's, and those directly along its roads."""
    own = links["authority"] == authority
    roadside = shapely.union_all(shapely.buffer(links.geometry[own], links["width"][own] / 2 + _ROADSIDE, quad_segs=2))
    lines = shapely.make_valid(screens.geometry)
    mostly = 2 * shapely.length(shapely.intersection(lines, roadside)) >= shapely.length(lines)
    return mostly | (screens.text(OPTIONAL) != "")


def report_far_screens(screens: Layer, receivers: Layer, links: Layer) -> None:
    for authority in sorted(set(receivers["authority"][receivers["reference"]])) if len(screens) else ():
        message = Message("ceilings.far-screen", distance=_ROADSIDE, source=Message(f"ceilings.{authority}"))
        screens.report(~screens_along(screens, links, authority), "warning", "screen-off-road", message)
