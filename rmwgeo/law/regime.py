"""The one interface of a legal regime, and what passes through it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..acoustics.srm2.editions import Edition
from ..language import Message
from .measure_points import MeasureRules

DEAF, MEETS, EXCEEDS = "deaf", "meets", "exceeds"
"""The verdicts that every regime has. A point on a deaf facade is not tested."""
RISE_DECIMALS = 3
"""Levels are computed in single precision, so a rise of just 1.5 dB needs this to land on its own side."""
Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Facts:
    """What holds for a whole study."""

    edition: Edition
    case: str
    area: str | None = None
    """Where the regime asks: "rural" or "urban"."""
    compared: bool = False
    """Whether there is a run before the change."""
    quiet_side: float | None = None
    """The highest legal value of a quiet side, in dB. None leaves it to the regime."""
    indicator: str = "lden"
    """A design under the Wet geluidhinder may take the "letm" of an early edition."""


@dataclass(frozen=True)
class PointLevels:
    """The physical levels to be judged, with a row for each pair of a point and a source.

    A source is what the regime adds up before it tests: one road, or all roads of one type.
    """

    power: np.ndarray
    """10^(LAeq/10), with shape (rows, 2, 3): the slow and the fast links, by day, evening and night."""
    before: np.ndarray
    """The same before the change. NaN where the building or the source was not there."""
    table: pd.DataFrame
    """Per row:

    point, building, source   whole numbers
    source_type               one of `SOURCE_TYPES`, or empty
    deaf, use, hours          of the point and its building
    joint_power               10^(Lden/10) of all sources together
    tested                    whether the source lies within `Regime.scope`
    zoned, area               whether the source has a zone; the area of the zone that the building lies in, or empty
    granted, granted_deduction, remediation   of a value granted earlier: NaN, NaN and false for none
    """

    def __getitem__(self, column: str) -> np.ndarray:
        return self.table[column].to_numpy()

    def part(self, rows: np.ndarray) -> "PointLevels":
        return PointLevels(self.power[rows], self.before[rows], self.table.iloc[rows].reset_index(drop=True))

    @property
    def compared(self) -> np.ndarray:
        """Which rows have a level before the change."""
        return ~np.isnan(self.before[:, 0, 0])


class Remark(NamedTuple):
    """Something that the user should know of an assessment."""

    severity: Literal["warning", "assumption", "study"]
    code: str
    message: Message
    rows: np.ndarray | None = None
    """A mask of the rows whose buildings it concerns, or None for the whole study."""


class Scope(NamedTuple):
    """Masks of the links."""

    tested: np.ndarray
    if_louder: np.ndarray
    """These do so too if their sound has risen, for a change that their columns do not show."""
    reasons: dict[Message, np.ndarray]
    """What to say of links whose source stays untested."""


class Judgement(NamedTuple):
    columns: Columns
    """Per row at least `indicator`, `legal`, `standard`, `maximum`, `verdict`, `insulation` and `quiet`, which says
    that this source allows a quiet side. With a run before also `before`, `after` and `rise`."""
    remarks: list[Remark]


class Limits(NamedTuple):
    """What measures must achieve. It follows from the levels without them, and holds for any that are tried."""

    value: np.ndarray
    """Per row, in dB."""
    weights: np.ndarray
    """In the shape of the power, which they sum to about 1 where a row is about to pass its limit."""
    passed: Callable[[np.ndarray], np.ndarray]
    """For the power with some measures: which rows lie over their limit."""


class Wording(NamedTuple):
    """What a map or report says of the law."""

    title: Message
    notice: Message
    """Belongs on every output."""
    level: Message
    """What the column `legal` holds."""
    standard: Message
    maximum: Message
    deaf: Message
    """The law's own terms for these three."""
    frame: list[Message]
    """The paragraphs of the legal framework (wettelijk kader)."""
    decisions: dict[str, Message]
    """For each verdict that needs a decision: which."""


class Zoning(NamedTuple):
    """How wide the zones along roads are, for a regime that tests within zones only."""

    widths: tuple[tuple[int, float, float], ...]
    """From so many lanes: the width in m in an urban and in a rural area."""
    zoneless_speed: float
    """A link of this speed or less has no zone, km/h."""
    run_on: float
    """For which part of its width a wider zone runs on where the road narrows."""

    def width(self, lanes: np.ndarray, urban: bool) -> np.ndarray:
        table = np.array(self.widths)
        return table[np.searchsorted(table[:, 0], lanes, "right") - 1, 1 if urban else 2]


class Regime(ABC):
    """A law on road traffic noise. It sees arrays and tables, and neither geometry nor files."""

    name: str
    """As users type it."""
    title: Message
    notice: Message
    stamp: Message
    """The notice in a few words, for a column of every layer."""
    level_caption: Message
    """What a legal value is."""
    articles: Mapping[str, str]
    unit: str
    """What a source is, and so the name of its column: "road" or "source"."""
    deducts: bool
    """Whether its values hold after a deduction."""
    cases: tuple[str, ...]
    """The first is the default."""
    comparing_cases: tuple[str, ...]
    """Those that need the situation without the change. One that `cases` lacks stands for the default with it."""
    verdicts: tuple[str, ...]
    """From mild to worst."""
    options: Collection[str]
    """Which options of `assess` it uses, of those that not every regime has."""
    other_uses: Collection[str] = ()
    """The uses of buildings that it protects besides dwellings."""
    needs_source_types: bool = False
    """Whether every road must have one."""
    lists_every_source: bool = False
    """Whether a source gets rows at a building where it is too quiet to matter."""
    preferred: float | None = None
    """The standard value in dB, if it is the same for every road."""
    zoning: Zoning | None = None
    measures: MeasureRules

    @abstractmethod
    def settle(self, case: str | None, area: str | None, compared: bool) -> tuple[str, list[Remark]]:
        """The case that applies. Raises `InputError` where the three do not go together."""

    @abstractmethod
    def remarks_on_run(self, settings: Mapping[str, Any], links: pd.DataFrame) -> list[Remark]:
        """Where a run with these settings and links departs from what the law prescribes."""

    @abstractmethod
    def sources(self, links: pd.DataFrame) -> np.ndarray:
        """Per link, the name of the source that it is part of.

        `links` has `name` and `authority`, for the links of both runs; `present` marks those after the change.
        """

    def scope(self, links: pd.DataFrame, case: str) -> Scope:
        """Which links bring their source under the rules of a case.

        `links` has `authority`, `erf`, `two_way` (vehicles a day in both directions), and marks the links that are
        `new` or `changed` since the run before, and those that the user `named` as the subject of the study.
        """
        return Scope(np.ones(len(links), bool), np.zeros(len(links), bool), {})

    @abstractmethod
    def judge(self, levels: PointLevels, facts: Facts) -> Judgement:
        """Test each row against its own limit."""

    @abstractmethod
    def legal_level(self, levels: PointLevels, facts: Facts) -> np.ndarray:
        """Per row, the rounded value that is tested, in dB; NaN for silence."""

    @abstractmethod
    def limits(self, levels: PointLevels, facts: Facts, limit: float | None = None) -> Limits:
        """For rows that are tested: the level at which they need no decision, or one `limit` for the legal value."""

    @abstractmethod
    def standard_value(self, source_type: str) -> float:
        """The legal value in dB up to which a source of this type needs no decision."""

    @abstractmethod
    def contour_values(self, source_type: str = "") -> tuple[float, ...]:
        """The standard value and the maxima of a source of this type, or of any, in dB."""

    def possible_verdicts(self, facts: Facts) -> Sequence[str]:
        """Those of `verdicts` that are counted even where no row has them."""
        return [verdict for verdict in self.verdicts if verdict != DEAF]

    @abstractmethod
    def wording(self, facts: Facts) -> Wording:
        """The law in words, for one study."""
