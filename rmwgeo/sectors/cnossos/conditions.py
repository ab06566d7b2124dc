"""The air and the weather that a run holds for, as plain numbers."""

from typing import NamedTuple

from ...acoustics.cnossos.atmosphere import DUTCH_WEATHER, Weather, absorption_per_metre
from ...model.settings import Settings


class Conditions(NamedTuple):
    air: tuple[float, ...]
    """αatm in dB/m per octave."""
    weather: tuple[Weather, ...]
    """Per period."""
    source_ground: float = 0.0
    """Gs. It is 0 for every road."""


def conditions(settings: Settings) -> Conditions:
    shares = settings.favourable
    weather = DUTCH_WEATHER if isinstance(shares, str) else tuple(Weather(float(share)) for share in shares)
    return Conditions(tuple(absorption_per_metre(settings.temperature, settings.humidity).tolist()), weather)
