"""The Wet geluidhinder as a regime."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...acoustics.indicators import LDEN_WEIGHTS, round_level
from ...acoustics.maths import decibels, energy
from ...language import Message, named
from ..deduction import ON_FAST_ROAD, ON_SLOW_ROAD, RAISED, deduction, deduction_note, legal_value
from ..insulation import INDOORS, LEAST_INSULATION, insulation
from ..measure_points import QUIET_SURFACES, MeasureRules
from ..regime import DEAF, EXCEEDS, MEETS, Columns, Facts, Judgement, Limits, PointLevels, Regime, Remark, Wording
from ..source_types import NATIONAL, SOURCE_TYPES
from .higher_values import HIGHEST, PREFERRED, PRESCRIBED_EDITIONS, ZONING, highest_value
from .reconstruction import CAPS, LEAST_RISE, LOW_BEFORE, MOST_RISE, OTHER_CAP, cap, change, is_reconstruction

NO_RECONSTRUCTION, HIGHER_VALUE = "no-reconstruction", "higher-value"


class WetGeluidhinder(Regime):
    name = "wgh"
    title, notice, stamp = Message("wgh.title"), Message("wgh.notice"), Message("wgh.stamp")
    level_caption = Message("wgh.level")
    articles = {
        "zone_widths": "Wet geluidhinder, art. 74(1) and 75",
        "zoneless_speed": "Wet geluidhinder, art. 74(2)",
        "preferred": "Wet geluidhinder, art. 82",
        "highest": "Wet geluidhinder, art. 83",
        "insulation": "Bouwbesluit 2012, art. 3.2 and 3.3",
        "reconstruction": "Wet geluidhinder, art. 1, 100 and 100a",
        "deduction": "Wet geluidhinder, art. 110g; Reken- en meetvoorschrift geluid 2012, art. 3.4",
        "national_roads": "Reken- en meetvoorschrift geluid 2012, art. 3.8",
        "cumulation": "Wet geluidhinder, art. 110f; Reken- en meetvoorschrift geluid 2012, annex I",
        "deaf": "Wet geluidhinder, art. 1b(4)",
    }
    unit, deducts, preferred, zoning = "road", True, PREFERRED, ZONING
    cases, comparing_cases = tuple(HIGHEST), ("changed-road",)
    verdicts = (DEAF, "exempt", "outside-zone", MEETS, NO_RECONSTRUCTION, HIGHER_VALUE, EXCEEDS)
    options = ("area", "lanes", "motorways", "exempt", "granted")
    measures = MeasureRules(
        Message("wgh.measures"),
        QUIET_SURFACES,
        PREFERRED,
        may_spend_all=True,
        caveats=dict.fromkeys(("", *SOURCE_TYPES), Message("wgh.measures-elsewhere")),
        plain_surfaces={},
    )

    def settle(self, case: str | None, area: str | None, compared: bool) -> tuple[str, list[Remark]]:
        if area is None:
            raise InputError(Message("wgh.no-area"))
        if case == "farm" and area == "urban":
            raise InputError(Message("wgh.urban-farm"))
        return case or self.cases[0], [] if case else [Remark("assumption", "general-case", Message("wgh.no-case"))]

    def remarks_on_run(self, settings: Mapping[str, Any], links: pd.DataFrame) -> list[Remark]:
        other = Remark("warning", "law-edition", Message("wgh.other-edition", edition=PRESCRIBED_EDITIONS))
        return [] if settings["edition"] in PRESCRIBED_EDITIONS else [other]

    def sources(self, links: pd.DataFrame) -> np.ndarray:
        """Links of one name are one road, and so are all national roads."""
        national, names = links["authority"] == NATIONAL, links["name"]
        present = names[national & links["present"]]
        joined = " + ".join(sorted(set(present if len(present) else names[national])))
        # A road that the state manages in part would otherwise share its name with that part.
        apart = names.mask(names == joined, names + " (" + links["authority"] + ")")
        return np.where(national, joined, apart).astype(object)

    def legal_level(self, levels: PointLevels, facts: Facts) -> np.ndarray:
        return legal_value(facts.edition, levels.power[:, 0], levels.power[:, 1], facts.indicator)[2]

    def judge(self, levels: PointLevels, facts: Facts) -> Judgement:
        legal, deaf, in_zone = self.legal_level(levels, facts), levels["deaf"], levels["area"] != ""
        tested, power = in_zone & ~deaf, levels.power.sum(axis=1) @ LDEN_WEIGHTS
        by_area = {area: highest_value(facts.case, area) for area in set(levels["area"])}
        maximum = levels.table["area"].map(by_area).to_numpy(float)
        columns: Columns = {
            "indicator": np.full(len(legal), "lden", object),
            "legal": legal,
            "standard": np.where(tested, PREFERRED, np.nan),
            "maximum": np.where(tested, maximum, np.nan),
            "verdict": np.where(legal <= maximum, HIGHER_VALUE, EXCEEDS).astype(object),
        }
        remarks = _judge_change(columns, levels, facts, tested) if facts.compared else []
        first = {DEAF: deaf, "exempt": ~levels["zoned"], "outside-zone": ~in_zone, MEETS: ~(legal > PREFERRED)}
        columns["verdict"] = np.select(list(first.values()), list(first), columns["verdict"]).astype(object)
        columns["cumulated"] = _cumulated(levels, power, tested & (legal > PREFERRED), columns["verdict"])
        columns["insulation"] = insulation(decibels(power))
        columns["quiet"] = ~(legal > (PREFERRED if facts.quiet_side is None else facts.quiet_side))
        return Judgement(columns, remarks)

    def limits(self, levels: PointLevels, facts: Facts, limit: float | None = None) -> Limits:
        """After a reconstruction the level must return to its base, and elsewhere the measures may not cause one."""
        highest, whole = PREFERRED if limit is None else limit, np.arange(0, 130.0)
        on_fast_road = whole[whole - deduction(facts.edition, whole, True) <= highest].max()
        found, compared = change(levels), levels.compared & (limit is None)
        room = np.where(is_reconstruction(found.rise), 0, LEAST_RISE - 1)
        deductions = np.column_stack(np.broadcast_arrays(ON_SLOW_ROAD, found.on_fast))
        rounded = np.where(
            compared[:, None],
            (found.base + room)[:, None] + deductions,
            [math.floor(highest) + ON_SLOW_ROAD, on_fast_road],
        )

        def passed(power: np.ndarray) -> np.ndarray:
            tried = replace(levels, power=power)
            return np.where(compared, round_level(change(tried).rise) > room, self.legal_level(tried, facts) > highest)

        weights = energy(-rounded - 0.5)[..., None] * _period_weights(levels.power, facts.indicator)[:, None]
        return Limits(np.where(compared, found.base + room, highest), weights, passed)

    def standard_value(self, source_type: str) -> float:
        return PREFERRED

    def contour_values(self, source_type: str = "") -> tuple[float, ...]:
        return tuple(sorted({PREFERRED, *(value for areas in HIGHEST.values() for value in areas.values())}))

    def possible_verdicts(self, facts: Facts) -> Sequence[str]:
        return [name for name in super().possible_verdicts(facts) if facts.compared or name != NO_RECONSTRUCTION]

    def wording(self, facts: Facts) -> Wording:
        area, (_, urban, rural) = facts.area or "rural", zip(*ZONING.widths, strict=True)
        maximum, by_motorway = highest_value(facts.case, area), highest_value(facts.case, "motorway")
        limits = [
            Message(
                "wgh.frame-new" if facts.compared else "wgh.frame-limits",
                preferred=PREFERRED,
                area=named("law", area),
                case=named("law", facts.case),
                maximum=maximum,
            ),
            *[Message("wgh.frame-motorway", maximum=by_motorway)] * (area == "urban"),
        ]
        changed = Message(
            "wgh.frame-reconstruction",
            preferred=PREFERRED,
            least=LEAST_RISE,
            most=MOST_RISE,
            low=LOW_BEFORE,
            other=OTHER_CAP,
            **CAPS,
        )
        frame = [
            self.notice,
            Message("wgh.frame-zones", urban=sorted(set(urban)), rural=rural, speed=ZONING.zoneless_speed),
            Message("common.sentences", parts=[Message("wgh.frame-level"), deduction_note(facts.edition)]),
            *[changed] * facts.compared,
            Message("common.sentences", parts=limits),
            Message("wgh.frame-cumulation", preferred=PREFERRED),
            Message("wgh.frame-indoors", indoors=INDOORS)
            if facts.compared
            else Message("wgh.frame-insulation", indoors=INDOORS, least=LEAST_INSULATION),
            Message("wgh.frame-quiet-side", level=PREFERRED if facts.quiet_side is None else facts.quiet_side),
        ]
        granting = [Message("wgh.decide-higher-value"), *[Message("wgh.decide-indoors")] * facts.compared]
        return Wording(
            self.title,
            self.notice,
            self.level_caption,
            **{term: Message(f"wgh.{term}") for term in ("standard", "maximum", "deaf")},
            frame=frame,
            decisions={
                HIGHER_VALUE: Message("common.sentences", parts=granting),
                EXCEEDS: Message("wgh.decide-exceeds"),
            },
        )


def _period_weights(power: np.ndarray, indicator: str) -> np.ndarray:
    """Per row. Letm goes by the day, or by the night with 10 dB more, whichever is louder."""
    day, _, night = power.sum(axis=1).T
    letm = np.where((10 * night > day)[:, None], [0, 0, 10.0], [1.0, 0, 0])
    return letm if indicator == "letm" else np.broadcast_to(LDEN_WEIGHTS, letm.shape)


def _judge_change(columns: Columns, levels: PointLevels, facts: Facts, tested: np.ndarray) -> list[Remark]:
    """Where road and building were there before, art. 100 and 100a take the place of art. 83."""
    found, legal, compared = change(levels), columns["legal"], levels.compared & tested
    reconstruction = compared & is_reconstruction(found.rise)
    legal_before = legal_value(facts.edition, levels.before[:, 0], levels.before[:, 1], "lden")[2]
    capped = cap(levels, legal_before)
    grantable = (round_level(found.rise) <= MOST_RISE) & (legal <= capped)
    maximum = np.minimum(round_level(found.base) + MOST_RISE, capped)
    # The rise is rounded by itself, so a value that can be granted may lie 1 dB over the rounded base plus that rise.
    maximum = np.where(grantable, np.fmax(maximum, legal), maximum)
    verdict = np.select([~reconstruction, grantable], [NO_RECONSTRUCTION, HIGHER_VALUE], EXCEEDS)
    columns["standard"] = np.where(compared, found.base, columns["standard"])
    columns["maximum"] = np.select([reconstruction, compared], [maximum, np.nan], columns["maximum"])
    columns["verdict"] = np.where(compared, verdict, columns["verdict"])
    columns |= {"before": found.before, "after": found.after, "rise": found.rise, "reconstruction": reconstruction}

    remarks = [Remark("assumption", "date-2007", Message("wgh.date", preferred=PREFERRED))]
    if np.isnan(levels["granted"]).all():
        remarks.append(Remark("assumption", "none-granted", Message("wgh.none-granted")))
    may_be_raised = np.isin(levels["granted"], [level - taken for level, taken in RAISED.items()])
    unstated = compared & may_be_raised & np.isnan(levels["granted_deduction"]) & (levels.power[:, 1].sum(axis=1) > 0)
    message = Message("wgh.granted-deduction", usual=ON_FAST_ROAD, raised=RAISED.values())
    overruled = Message("wgh.case-overruled", case=named("law", facts.case))
    nothing_new = pd.Series(levels.compared).groupby(levels["building"]).transform("all").to_numpy()
    by_rise = reconstruction & ~grantable & (legal <= maximum)
    return [
        *remarks,
        Remark("warning", "case-overruled", overruled, compared & (facts.case != "general") & nothing_new),
        Remark("warning", "granted-deduction", message, unstated),
        Remark("study", "exceeds-by-rise", Message("wgh.exceeds-by-rise", most=MOST_RISE), by_rise),
    ]


def _cumulated(levels: PointLevels, power: np.ndarray, over: np.ndarray, verdict: np.ndarray) -> np.ndarray:
    """The rounded Lden without deduction of the roads that pass the preferred limit somewhere on the dwelling.

    It is due where there are two such roads and a higher value is needed (art. 110f(3) and (4)), and NaN elsewhere.
    """
    building = levels["building"]
    counts = pd.Series(over).groupby([building, levels["source"]]).transform("any").to_numpy()
    at_point = pd.DataFrame({"roads": counts, "power": power * counts}).groupby(levels["point"]).transform("sum")
    needed = np.isin(building, building[np.isin(verdict, [HIGHER_VALUE, EXCEEDS])])
    due = needed & counts & (at_point["roads"] > 1)
    return np.where(due, round_level(decibels(at_point["power"].to_numpy())), np.nan)
