"""What checking, storing and reporting must know of a method of calculation. They ask here, and compare no names."""

from typing import NamedTuple


class MethodTraits(NamedTuple):
    title: str
    settings: tuple[str, ...]
    """The settings that have an effect under this method alone."""
    under_dutch_law: bool
    """Whether legal values, verdicts and ceilings rest on its levels."""
    names_further_study: bool
    """Whether its text lists cases that need further study (nader onderzoek)."""

    @property
    def has_editions(self) -> bool:
        return "edition" in self.settings


METHOD_TRAITS = {
    "srm2": MethodTraits(
        "SRM2", ("edition", "spreading", "tyre_correction"), under_dutch_law=True, names_further_study=True
    ),
    "cnossos": MethodTraits(
        "CNOSSOS-EU",
        ("favourable", "temperature", "humidity", "wall_alpha", "studded"),
        under_dutch_law=False,
        names_further_study=False,
    ),
}


def foreign_settings(method: str) -> list[str]:
    """The settings that have no effect under a method."""
    return [name for other, traits in METHOD_TRAITS.items() if other != method for name in traits.settings]
