"""What the law does with levels: deduction, rounding, limits and the points of measures. No files. Private.

Each regime has a folder, and answers to the interface in `regime`.
"""

from .._errors import InputError, suggestion
from ..language import Message
from .deduction import legal_column_note
from .omgevingswet.per_source_type import Omgevingswet
from .omgevingswet.standard_values import NOTABLE_RISE
from .regime import Regime
from .wet_geluidhinder.higher_values import default_limit
from .wet_geluidhinder.per_road import WetGeluidhinder

__all__ = [
    "DEFAULT_LAW",
    "NOTABLE_RISE",
    "REGIMES",
    "default_limit",
    "legal_column_note",
    "regime_named",
]

REGIMES: dict[str, Regime] = {regime.name: regime for regime in (WetGeluidhinder(), Omgevingswet())}
DEFAULT_LAW = WetGeluidhinder.name


def regime_named(name: str) -> Regime:
    """The regime that a user asks for, by its short name or its title."""
    titles = {str(regime.title).casefold(): regime for regime in REGIMES.values()}
    if found := (titles | REGIMES).get(str(name).strip().casefold()):
        return found
    raise InputError(Message("law.unknown-law", name=name, suggestion=suggestion(str(name), REGIMES)))
