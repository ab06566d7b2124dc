"""Who manages a source of sound (bronbeheerder)."""

import re

import numpy as np

from ..language import Message
from .layer import Layer

_WORDS = {
    "national": "r|national|state|rijk|rijks(weg|wegen)|rijkswaterstaat|rws",
    "provincial": "p|provincial|province|provinciaal|provinciale ?(weg|wegen)?|provincie( .+)?",
    "municipal": "g|municipal|municipality|gemeentelijke?( weg)?|gemeente(weg|wegen| .+)?",
    "water-board": "w|water ?board|waterschaps(weg|wegen)|(waterschap|hoogheemraadschap|wetterskip)( .+)?",
}
ROAD_AUTHORITIES = tuple(_WORDS)
_OTHER_SOURCES = {
    "railway": "railway|rail|spoor|(hoofd|lokale )?spoor(weg|wegen)",
    "industry": "industry|industrie|industrieterrein(en)?",
}
OTHER_SOURCES = tuple(_OTHER_SOURCES)
"""A ceiling may belong to these too."""
_NONE_OF_THESE = "t|other|others|overig|overige( instanties?)?|particulier|private|unknown|onbekend"


def authority_of(word: str) -> str | None:
    """Our word for an authority or another kind of source; empty for 'unknown' and its like; None for anything else."""
    word = " ".join(re.sub("[-_]", " ", word.casefold()).split())
    if not word or re.fullmatch(_NONE_OF_THESE, word):
        return ""
    return next((ours for ours, words in (_WORDS | _OTHER_SOURCES).items() if re.fullmatch(words, word)), None)


def check_authority(layer: Layer, known: tuple[str, ...] = ROAD_AUTHORITIES) -> np.ndarray:
    """The column `authority` as one of `known`, or empty. A word that is not understood is reported."""
    words = layer.text("authority")
    authority = np.full(len(layer), "", dtype=object)
    for word in sorted(set(words)):
        if (ours := authority_of(word)) in ("", *known):
            authority[words == word] = ours
        else:
            message = Message("roads.unknown-authority", word=word, known=known)
            layer.report(words == word, "warning", "unknown-authority", message, "authority")
    return authority
