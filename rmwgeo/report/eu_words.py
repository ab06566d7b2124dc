"""The figures of an EU noise map in words, for the console and the report."""

from collections.abc import Mapping
from math import isnan
from typing import Any

from ..language import Message


def band_name(low: float, high: float) -> Message:
    """As the legends of the maps have it. Annex VI writes 55–59 for 55–60."""
    return Message("eu_map.last-band", low=low) if isnan(high) else Message("eu_map.band", low=low, high=high)


def health_sentences(health: Mapping[str, Any]) -> list[Message]:
    """Each effect, with the level from which it counts."""
    sentences = [
        Message(
            "eu_map.annoyed",
            count=health["highly_annoyed"],
            residents=health["residents"],
            level=health["annoyed_from_lden"],
        ),
        Message(
            "eu_map.disturbed", count=health["highly_sleep_disturbed"], level=health["sleep_disturbed_from_lnight"]
        ),
        Message(
            "eu_map.heart", percent=100 * health["heart_disease_fraction"], level=health["heart_disease_from_lden"]
        ),
    ]
    if health["incidence"] is not None:
        sentences.append(Message("eu_map.cases", count=health["heart_disease_cases"], incidence=health["incidence"]))
    return sentences
