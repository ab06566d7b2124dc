"""What the law asks of a dwelling's level. Levels are the Lden of one road, after the deduction."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..acoustics.indicators import round_level
from ..acoustics.maths import Value


@dataclass(frozen=True)
class Regime:
    title: str
    notice: str
    articles: Mapping[str, str]
    """Where each of the fields below comes from."""
    zone_widths: tuple[tuple[int, float, float], ...]
    """From so many lanes: the width in m in an urban and in a rural area."""
    zoneless_speed: float
    preferred: float
    highest: Mapping[str, Mapping[str, float]]
    """Per case and area, the highest value that can be granted. "motorway" is built up, but in a motorway's zone."""
    indoors: float
    least_insulation: float
    reconstruction_rise: float
    reconstruction_room: float
    reconstruction_caps: Mapping[str, float]
    """Per area where the level before was low, and under "otherwise" where it was not."""
    low_before: float

    def zone_width(self, lanes: Value, urban: bool) -> Value:
        table = np.array(self.zone_widths)
        return table[np.searchsorted(table[:, 0], lanes, "right") - 1, 1 if urban else 2]

    def maximum(self, case: str, area: str) -> float:
        return self.highest[case].get(area, self.highest[case]["rural"])

    def insulation(self, undeducted: Value) -> Value:
        return np.maximum(round_level(undeducted) - self.indoors, self.least_insulation)

    def verdict(self, zoned: Value, in_zone: Value, legal: Value, maximum: Value) -> Value:
        tests = [~zoned, ~in_zone, ~(legal > self.preferred), legal <= maximum]
        return np.select(tests, VERDICTS[:-1], VERDICTS[-1]).astype(object)

    def base(self, before: Value, granted: Value) -> Value:
        """What a change is measured against. NaN is a level too low to matter, or no value granted."""
        return np.maximum(np.fmin(np.nan_to_num(before), granted), self.preferred)

    def is_reconstruction(self, rise: Value) -> Value:
        """Only the difference is rounded (Reken- en meetvoorschrift geluid 2012, art. 1.3 and 3.6)."""
        return round_level(rise) >= self.reconstruction_rise

    def maximum_after_change(self, before: Value, granted: Value, urban: Value) -> Value:
        caps = self.reconstruction_caps
        low = ~(round_level(before) > self.low_before) | np.isfinite(granted)
        cap = np.where(low, np.where(urban, caps["urban"], caps["rural"]), caps["otherwise"])
        return np.minimum(round_level(self.base(before, granted)) + self.reconstruction_room, cap)


VERDICTS = ("exempt", "outside-zone", "meets", "higher-value", "exceeds")

WET_GELUIDHINDER = Regime(
    title="Wet geluidhinder",
    notice="The figures are those of the Wet geluidhinder (May 2017), which gave way to the Omgevingswet in 2024.",
    articles={
        "zone_widths": "Wet geluidhinder, art. 74(1) and 75",
        "zoneless_speed": "Wet geluidhinder, art. 74(2)",
        "preferred": "Wet geluidhinder, art. 82",
        "highest": "Wet geluidhinder, art. 83",
        "insulation": "Bouwbesluit 2012, art. 3.2 and 3.3",
        "reconstruction": "Wet geluidhinder, art. 1, 100 and 100a",
    },
    zone_widths=((1, 200, 250), (3, 350, 400), (5, 350, 600)),
    zoneless_speed=30,
    preferred=48,
    highest={
        "general": {"rural": 53, "urban": 58},
        "new-dwelling": {"rural": 53, "urban": 63},
        "new-road": {"rural": 58, "urban": 63},
        "farm": {"rural": 58},
        "replacement": {"rural": 58, "urban": 68, "motorway": 63},
    },
    indoors=33,
    least_insulation=20,
    reconstruction_rise=2,
    reconstruction_room=5,
    reconstruction_caps={"rural": 58, "urban": 63, "otherwise": 68},
    low_before=53,
)
