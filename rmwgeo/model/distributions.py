"""Dividing a daily total over the periods and the vehicle classes."""

import re

from .._errors import InputError
from ..acoustics.indicators import PERIODS
from ..acoustics.vehicles import MAIN_VEHICLES
from ..language import Message

# The means, by vehicle kilometres, of the example files of the Centrale Voorziening Geluidgegevens (RIVM, CC0).
NAMED_DISTRIBUTIONS = {
    "municipal": "6.66 3.32 0.85; 96.4 2.8 0.8; 97.9 1.8 0.4; 96.1 3.1 0.8",
    "provincial": "6.85 2.95 0.75; 94.6 4.5 0.9; 94.3 5.1 0.5; 92.4 6.5 1.2",
    "national": "6.53 3.20 1.11; 85.3 5.7 9.0; 88.2 2.7 9.0; 72.0 8.2 19.7",
}


def distribution_columns(text: str) -> dict[str, float]:
    """From a name, or from percentages: per hour for day, evening and night; then light, medium and heavy."""
    typed = NAMED_DISTRIBUTIONS.get(text.strip().casefold(), text)
    try:
        groups = [
            [float(word.replace(",", ".")) for word in re.split(r",?\s+|/", part.replace("%", "").strip())]
            for part in typed.split(";")
        ]
    except ValueError:
        groups = []
    if len(groups) not in (2, 4) or any(len(group) != 3 for group in groups):
        raise InputError(Message("traffic.unreadable-distribution", text=text, names=list(NAMED_DISTRIBUTIONS)))
    shares = zip(PERIODS, (groups[1:] * 3)[:3], strict=True)
    columns = {
        f"pct_{vehicle}_{period}": value
        for period, own in shares
        for vehicle, value in zip(MAIN_VEHICLES, own, strict=True)
    }
    return columns | {f"pct_{period}": value for period, value in zip(PERIODS, groups[0], strict=True)}
