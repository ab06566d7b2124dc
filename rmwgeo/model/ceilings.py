"""Which receivers are reference points: those with a ceiling (geluidproductieplafond) of roads in the model."""

import numpy as np

from ..acoustics.srm2.editions import EDITIONS
from ..language import Message
from .authorities import OTHER_SOURCES, ROAD_AUTHORITIES, check_authority
from .layer import Layer
from .settings import Settings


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
