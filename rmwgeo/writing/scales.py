"""The classes and colours of levels."""

from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from ..language import Message, number
from ..law import NOTABLE_RISE


class Scale(NamedTuple):
    """Classes between bounds, open at both ends."""

    bounds: tuple[float, ...]
    colours: tuple[str, ...]
    whole: bool = False
    """The values are whole numbers, so a label names the first and the last of its class."""

    def classes(self, language: str = "en") -> list[tuple[float, float, str, str]]:
        """Low, high, label and colour."""
        bounds = [number(bound, language) for bound in self.bounds]
        if self.bounds[0] < 0:  # a dash would read as a minus
            inner = [Message("maps.from-to", low=low, high=high).text(language) for low, high in pairwise(self.bounds)]
        else:
            tops = [number(bound - self.whole, language) for bound in self.bounds[1:]]
            inner = [f"{low}–{high}" for low, high in zip(bounds, tops, strict=False)]
        labels = [f"< {bounds[0]}", *inner, f"≥ {bounds[-1]}"]
        edges = (-999, *self.bounds, 999)
        return list(zip(edges[:-1], edges[1:], labels, self.colours, strict=True))


# Each class is darker than the one before, so the order shows without colour vision and in grey print.
LEVELS = Scale(
    (45, 50, 55, 60, 65, 70, 75),
    ("#fbfbf1", "#e2e8a6", "#edc45c", "#eb9747", "#d9663c", "#b03650", "#75205f", "#32104a"),
)


CHANGES = Scale(
    (-5, -3, -NOTABLE_RISE, -0.5, 0.5, NOTABLE_RISE, 3, 5),
    ("#174a86", "#3f7fb8", "#84b6d9", "#cbe1ef", "#f4f4f0", "#fae0b5", "#efb060", "#cf7526", "#8f4709"),
)


def limit_scale(limit: float) -> Scale:
    return Scale(
        tuple(limit + more for more in (1, 3, 6, 11)),
        ("#b8ddb0", "#edc45c", "#eb9747", "#b03650", "#32104a"),
        whole=True,
    )


def legal_bands(bands: pd.DataFrame) -> list[tuple[float, Message, str]]:
    """For the contours of one source: the value that each band lies over, its label and its colour."""
    highs = bands.groupby("low")["high"].max()
    colours = LEVELS.colours[2:] if len(highs) > 3 else LEVELS.colours[3::2]
    return [
        (
            low,
            Message("maps.over", level=low) if pd.isna(high) else Message("maps.band", low=low + 1, high=high),
            colour,
        )
        for (low, high), colour in zip(highs.items(), colours, strict=False)
    ]


ROUND_LENGTHS = [base * 10**power for power in range(-1, 7) for base in (1, 2, 5)]
"""For scale bars and the steps of axes."""

ROOM = Scale((0, 1), ("#c1272d", "#f2b134", "#3a9d5d"))
VERDICT_COLOURS = {
    "deaf": "#8fb8d8",
    "exempt": "#ece7cf",
    "outside-zone": "#f7f4e4",
    "meets": "#b8ddb0",
    "no-reconstruction": "#f3e98f",
    "higher-value": "#f2b265",
    "above-standard": "#f2b265",
    "exceeds": "#b03650",
}
OVER_LIMIT = {
    True: (Message("design_plots.over"), VERDICT_COLOURS["higher-value"]),
    False: (Message("design_plots.within"), VERDICT_COLOURS["meets"]),
}
ROAD, SCREEN, BUILDING, QUIET = "#222222", "#0072b2", "#8d8d8d", "#009e73"
SOFT_GROUND = "#cfe5c3"
