"""What a building is used for (gebruiksfunctie), and in which periods."""

import re
from collections.abc import Mapping

import numpy as np

from ..language import Message
from .layer import Layer

# The BAG's purposes (gebruiksdoelen) and OpenStreetMap's commonest buildings are among these words.
_USE_WORDS = {
    "school": "school scholen onderwijs onderwijsfunctie onderwijsgebouw basisschool education college university",
    "care": "care zorg gezondheidszorg gezondheidszorgfunctie ziekenhuis verpleeghuis verzorgingshuis zorginstelling "
    "hospital nursinghome",
    "childcare": "childcare kinderopvang kinderdagverblijf kdv creche crèche daycare kindergarten",
    "dwelling": "dwelling dwellings woning woningen wonen woonfunctie woongebouw woonhuis appartement appartementen "
    "woonwagen woonschip woonboot residential house apartments",
    "other": "other overig overige anders geen overigegebruiksfunctie bijeenkomstfunctie celfunctie industriefunctie "
    "kantoorfunctie logiesfunctie sportfunctie winkelfunctie kantoor winkel bedrijf industrie schuur garage berging "
    "kerk office shop retail commercial industrial shed church",
}
USES = tuple(_USE_WORDS)
"""A building with several uses gets the first of these. Its dwellings are counted apart from its use."""
_HOUR_WORDS = {
    "always": "always altijd etmaal continu dagavondnacht dayeveningnight 24",
    "day-evening": "dayevening dayandevening dagavond dagenavond",
    "day": "day dag overdag",
}
HOURS = tuple(_HOUR_WORDS)


def _meanings(cells: np.ndarray, words: Mapping[str, str]) -> np.ndarray:
    """Our word for each cell, which may list several. It is empty where one of them is not known."""
    ours = {word: name for name, own in words.items() for word in own.split()}

    def meaning(cell: str) -> str:
        whole, *listed = (re.sub(r"[\W_]+", "", text) for text in (cell, *re.split("[,;|/]", cell)))
        found = {ours.get(word, "") for word in ([whole] if whole in ours else listed) if word}
        return "" if "" in found else next((name for name in words if name in found), "")

    known = {cell: meaning(cell.casefold()) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], dtype=object)


def uses_of(cells: np.ndarray) -> np.ndarray:
    """One of `USES` for each text, or an empty text."""
    return _meanings(cells, _USE_WORDS)


def check_uses(buildings: Layer) -> None:
    """Leave `use` and `hours` with our words, and empty where they are not known."""
    for column, words, message in (
        ("use", _USE_WORDS, Message("buildings.unknown-use", known=USES)),
        ("hours", _HOUR_WORDS, Message("buildings.unknown-hours", known=HOURS)),
    ):
        cells = buildings.text(column)
        meanings = _meanings(cells, words)
        buildings.report((cells != "") & (meanings == ""), "warning", "unknown-word", message, column)
        buildings[column] = meanings
