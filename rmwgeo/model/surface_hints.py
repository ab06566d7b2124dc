"""Which of our road surfaces an everyday word may stand for."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from ..acoustics.srm2.surface_table import SURFACES
from ..language import Message

_LIKELY = {
    "klinker|element|keper|stenen|steen|tegel|kassei|paving|sett|cobble|brick": ("NL10", "NL11"),
    "zoab|porous": ("NL01", "NL02", "NL03"),
    "sma|mastiek": ("NL04", "NL05"),
    "dun|dgd|thin": ("NL13", "NL14"),
    "asfalt|asphalt|dab": ("REF",),
    "beton|concrete": ("NL06", "NL07", "NL08"),
}


def likely_surfaces(name: str) -> list[str]:
    """Codes with their names, or none. Surfaces differ by many decibels, so this goes by the word's meaning."""
    word = name.casefold().replace("steenmastiek", "mastiek")
    codes = next((codes for words, codes in _LIKELY.items() if re.search(words, word)), ())
    return [f"{surface.code} ({surface.name})" for surface in SURFACES if surface.code in codes]


def surface_hint(name: str, known: Iterable[str]) -> Message:
    """A sentence for an unknown surface: the `known` name of which it is a slip of the pen, else what it may be."""
    names = {own.casefold(): own for own in known}
    if close := get_close_matches(name.casefold(), names, n=1, cutoff=0.85):
        return Message("common.did-you-mean", name=names[close[0]])
    likely = likely_surfaces(name)
    return Message("roads.likely-surfaces", codes=likely) if likely else Message("roads.translate-surface")
