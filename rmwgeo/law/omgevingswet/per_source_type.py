"""The Omgevingswet as a regime."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...acoustics.indicators import round_level
from ...acoustics.maths import decibels, energy
from ...acoustics.srm2.editions import EDITIONS
from ...language import Message, named
from ..insulation import INDOORS, LEAST_INSULATION, insulation
from ..measure_points import QUIET_SURFACES, ZOAB, MeasureRules
from ..regime import (
    DEAF,
    EXCEEDS,
    MEETS,
    RISE_DECIMALS,
    Columns,
    Facts,
    Judgement,
    Limits,
    PointLevels,
    Regime,
    Remark,
    Scope,
    Wording,
)
from ..source_types import LOCAL, MUNICIPAL, NATIONAL, SOURCE_TYPES
from .standard_values import (
    BUILDING_CASES,
    CHANGED_ROAD,
    DEAF_SURCHARGE,
    INDICATORS,
    INDIRECT,
    LEAST_TRAFFIC,
    MAY_CLOSE,
    NEW_ROAD,
    NOTABLE_RISE,
    ROAD_CASES,
    VALUES,
    indicator_of,
    limit_value,
)

ABOVE_STANDARD = "above-standard"
# Annex IVj of the Omgevingsregeling, per 10 m². It prices a surface whatever it replaces, and gives a thin layer no
# highest speed. A national road has ZOAB without measures (Bkl, art. 3.29 and 3.48), so that is none.
_SURFACE_POINTS = {"two-layer ZOAB": 22, "thin layer": 9}
_QUIET_SURFACES = tuple(
    surface._replace(points=dict.fromkeys(surface.points, _SURFACE_POINTS[surface.name]), up_to=np.inf)
    for surface in QUIET_SURFACES
    if surface.name in _SURFACE_POINTS
)


class Omgevingswet(Regime):
    name = "omgevingswet"
    title, notice, stamp = (Message(f"omgevingswet.{part}") for part in ("title", "notice", "stamp"))
    level_caption = Message("omgevingswet.level")
    articles = {
        "level": "Besluit kwaliteit leefomgeving, art. 3.24 and 5.78a; Omgevingsregeling, art. 3.2, 3.4, 3.8 and 3.14",
        "new-dwelling": "Besluit kwaliteit leefomgeving, art. 5.78t and 5.78u",
        "replacement": "Besluit kwaliteit leefomgeving, art. 5.78v",
        "conversion": "Besluit kwaliteit leefomgeving, art. 5.78w",
        "new-road": "Besluit kwaliteit leefomgeving, art. 3.34, 3.35, 5.78i, 5.78m(1) and 5.78n",
        "changed-road": "Besluit kwaliteit leefomgeving, art. 3.34, 3.35, 5.78i, 5.78m(2) and 5.78n",
        "indirect": "Besluit kwaliteit leefomgeving, art. 5.78ae and 5.78af; Omgevingsregeling, art. 3.8(2)",
        "deaf": "Besluit kwaliteit leefomgeving, art. 3.18(3), 5.78y and 5.78aa",
        "quiet_side": "Besluit kwaliteit leefomgeving, art. 5.78ab",
        "joint": "Besluit kwaliteit leefomgeving, art. 3.39; Omgevingsregeling, art. 3.27(2)",
        "insulation": "Besluit bouwwerken leefomgeving, art. 4.102, 4.103 and 4.103b",
    }
    unit, deducts, lists_every_source = "source", False, True
    cases = (*BUILDING_CASES, *ROAD_CASES)
    comparing_cases = (CHANGED_ROAD, INDIRECT)
    verdicts = (DEAF, MEETS, ABOVE_STANDARD, EXCEEDS)
    options = ("exempt", "roads")
    other_uses = (*MAY_CLOSE, "care")
    needs_source_types = True
    measures = MeasureRules(
        Message("omgevingswet.measures"),
        _QUIET_SURFACES,
        VALUES[NATIONAL].standard,
        may_spend_all=False,
        caveats={kind: Message("omgevingswet.measures-elsewhere") for kind in SOURCE_TYPES if kind != NATIONAL},
        plain_surfaces={NATIONAL: ZOAB},
    )

    def settle(self, case: str | None, area: str | None, compared: bool) -> tuple[str, list[Remark]]:
        if case in self.comparing_cases and not compared:
            raise InputError(Message("omgevingswet.needs-before", case=case))
        if case:
            return case, []
        case = CHANGED_ROAD if compared else self.cases[0]
        message = Message("omgevingswet.no-case", case=named("law", case), cases=self.cases)
        return case, [Remark("assumption", "default-case", message)]

    def remarks_on_run(self, settings: Mapping[str, Any], links: pd.DataFrame) -> list[Remark]:
        edition = EDITIONS[settings["edition"]]
        remarks = [Remark("warning", "indication", Message("omgevingswet.indication", method=edition.title))]
        if edition.tyre_correction and settings.get("tyre_correction", True) and links["fast"].any():
            remarks.append(Remark("warning", "tyre-correction", Message("omgevingswet.tyre-correction")))
        if settings["heights"] != "storeys":
            remarks.append(Remark("assumption", "point-heights", Message("omgevingswet.heights")))
        return remarks

    def sources(self, links: pd.DataFrame) -> np.ndarray:
        return links["authority"].to_numpy(object)

    def scope(self, links: pd.DataFrame, case: str) -> Scope:
        """A source type is tested if the road that is built or changed falls under the rules for roads."""
        if case not in ROAD_CASES:
            return super().scope(links, case)
        subject, local = _subject(links, case), links["authority"].isin(LOCAL)
        erf, quiet = local & links["erf"], local & (links["two_way"] <= LEAST_TRAFFIC)
        # To raise a road or remove its screen is a change too (Bkl, art. 5.78j).
        hidden = ~erf & ~quiet & (case != NEW_ROAD and not links["named"].any())
        reasons = {
            Message("omgevingswet.erf"): subject & erf,
            Message("omgevingswet.little-traffic", traffic=LEAST_TRAFFIC): subject & quiet & ~erf,
            Message("omgevingswet.other-source"): ~subject.groupby(links["authority"]).transform("any"),
        }
        masks = {reason: rows.to_numpy() for reason, rows in reasons.items()}
        return Scope((subject & ~erf & ~quiet).to_numpy(), hidden.to_numpy(), masks)

    def legal_level(self, levels: PointLevels, facts: Facts) -> np.ndarray:
        return round_level(_level(levels.power, _weights(levels)))

    def judge(self, levels: PointLevels, facts: Facts) -> Judgement:
        weights, deaf, types = _weights(levels), levels["deaf"], levels.table["source_type"]
        after, before = _level(levels.power, weights), _level(levels.before, weights)
        legal, tested = round_level(after), levels["tested"] & ~deaf
        standard = _standard(levels, before, facts.case)
        maximum = types.map({kind: limit_value(kind, facts.case) for kind in VALUES}).to_numpy(float)
        over, within = tested & _over(after, np.nan_to_num(standard), facts.case), ~_over(after, maximum, facts.case)
        verdict = np.select([deaf, ~over, within], [DEAF, MEETS, ABOVE_STANDARD], EXCEEDS)
        usual = types.map(self.standard_value).to_numpy(float)
        columns: Columns = {
            "indicator": indicator_of(levels["use"], levels["hours"]),
            "legal": legal,
            "standard": np.where(tested, standard, np.nan),
            "maximum": np.where(tested, maximum, np.nan),
            "verdict": verdict.astype(object),
            "tested": tested,
            "insulation": insulation(decibels(levels["joint_power"]), DEAF_SURCHARGE * deaf),
            "quiet": ~(legal > (usual if facts.quiet_side is None else facts.quiet_side)),
        }
        if facts.compared:
            columns |= {"before": before, "after": after, "rise": after - before}
        unstated = np.isin(levels["use"], MAY_CLOSE) & (levels["hours"] == "")
        remarks = [
            Remark("assumption", "hours", Message("omgevingswet.hours"), unstated),
            Remark("study", "low-rise", Message("omgevingswet.low-rise"), over & (legal <= usual)),
        ]
        return Judgement(columns, remarks)

    def limits(self, levels: PointLevels, facts: Facts, limit: float | None = None) -> Limits:
        weights, case = _weights(levels), facts.case if limit is None else self.cases[0]
        own = np.nan_to_num(_standard(levels, _level(levels.before, weights), case))
        value = own if limit is None else np.full(len(own), limit)
        reached = value if case == INDIRECT else np.floor(value) + 0.5
        scaled = np.repeat((weights * energy(-reached)[:, None])[:, None], 2, axis=1)
        return Limits(value, scaled, lambda power: _over(_level(power, weights), value, case))

    def standard_value(self, source_type: str) -> float:
        return VALUES[source_type].standard

    def contour_values(self, source_type: str = "") -> tuple[float, ...]:
        kinds = [source_type] if source_type else VALUES
        return tuple(sorted({value for kind in kinds for value in VALUES[kind]}))

    def wording(self, facts: Facts) -> Wording:
        limits = {"main": limit_value(NATIONAL, facts.case), "local": limit_value(MUNICIPAL, facts.case)}
        on_roads = facts.case in ROAD_CASES
        frame = [
            self.notice,
            Message("omgevingswet.frame-level"),
            Message("omgevingswet.frame-standard", main=VALUES[NATIONAL].standard, local=VALUES[MUNICIPAL].standard),
            Message(f"omgevingswet.frame-{facts.case}", rise=NOTABLE_RISE, **limits),
            *[Message("omgevingswet.frame-scope", traffic=LEAST_TRAFFIC)] * on_roads,
            Message("omgevingswet.frame-joint"),
            *[Message("omgevingswet.frame-insulation", indoors=INDOORS, least=LEAST_INSULATION, more=DEAF_SURCHARGE)]
            * (not on_roads),
            *[Message("omgevingswet.frame-existing-insulation", indoors=INDOORS, least=LEAST_INSULATION)] * on_roads,
            Message("omgevingswet.frame-quiet-standard")
            if facts.quiet_side is None
            else Message("omgevingswet.frame-quiet-side", level=facts.quiet_side),
        ]
        subject = INDIRECT if facts.case == INDIRECT else "road" if on_roads else "building"
        return Wording(
            self.title,
            self.notice,
            self.level_caption,
            **{term: Message(f"omgevingswet.{term}") for term in ("standard", "maximum", "deaf")},
            frame=frame,
            decisions={name: Message(f"omgevingswet.{name}-{subject}") for name in (ABOVE_STANDARD, EXCEEDS)},
        )


def _subject(links: pd.DataFrame, case: str) -> pd.Series:
    """The links that a study of a road is about. Where nothing tells, any link may be."""
    if links["named"].any():
        return links["named"]
    if case == NEW_ROAD:
        return next((links[mark] for mark in ("new", "changed") if links[mark].any()), ~links["named"])
    return links["changed"] | ~links["changed"].groupby(links["authority"]).transform("any")


def _weights(levels: PointLevels) -> np.ndarray:
    indicator = indicator_of(levels["use"], levels["hours"])
    return np.sum([(indicator == name)[:, None] * weights for name, weights in INDICATORS.items()], axis=0)


def _level(power: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return decibels((power.sum(axis=1) * weights).sum(axis=1))


def _over(level: np.ndarray, value: np.ndarray, case: str) -> np.ndarray:
    """Only indirect effects are tested without rounding (Or, art. 3.4 and 3.8(2))."""
    return ((level if case == INDIRECT else round_level(level)) - value).round(RISE_DECIMALS) > 0


def _standard(levels: PointLevels, before: np.ndarray, case: str) -> np.ndarray:
    """What each row is tested against. For a rise from silence that is NaN, and any sound is too much."""
    usual = levels.table["source_type"].map({kind: values.standard for kind, values in VALUES.items()}).to_numpy(float)
    if case == INDIRECT:
        return np.where(levels.compared, before + NOTABLE_RISE, usual)
    return np.fmax(usual, round_level(before)) if case == CHANGED_ROAD else usual
