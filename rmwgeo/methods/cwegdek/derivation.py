"""Cwegdek from pass-by measurements. "The report" is M+P.STRUY.16.01.1, which the 2012 procedure follows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...acoustics.maths import level_sum
from ...acoustics.srm2.surfaces import overall_sigma, speed_term
from ...language import Message
from ..sentences import Sentence, sentences
from .edition_rules import Procedure
from .passbys import SPEEDS, Survey

SITES, SPREAD = 5, 2.0
_NEW, _AGED = 1, 4  # years


@dataclass(frozen=True)
class VehicleCorrection:
    """The derivation for one class. What could not be derived is None, and `reasons` says why."""

    vehicle: str
    reasons: Sequence[str]
    sites: Sequence[Mapping[str, Any]]
    """Per site: its figures, its level and interval per speed, its role and why it was rejected."""
    means: Sequence[Mapping[str, Any]] = ()
    """Per speed: the weighted mean, its interval, and whether it was fitted and is valid."""
    height: float | None = None
    """Of the microphone, m."""
    a: float | None = None
    """The fitted LA,max at the reference speed v0, dB(A)."""
    b: float | None = None
    """Its rise with lg(v / v0), dB(A)."""
    delta_l: float | None = None
    """ΔL: `a` less the reference's, dB."""
    tau: float | None = None
    """The speed index τ: `b` less the reference's, dB."""
    speeds: tuple[float, float] | None = None
    """The lowest and highest valid speed, km/h."""
    delta_l_octaves: Sequence[float] | None = None
    """ΔL from 63 Hz to 8 kHz, dB."""
    ageing: float | None = None
    """C_tijd in dB; 0 under 2002."""
    sigma_octaves: Sequence[float] | None = None
    """σ per octave: ΔL with the ageing, dB."""
    sigma: float | None = None
    """The overall σ, dB."""
    cwegdek: Mapping[int, float] | None = None
    """Per valid speed, rounded to one decimal as § 5.4.2 asks."""


class Derivation(NamedTuple):
    """What the documents show."""

    name: str
    procedure: Procedure
    vehicles: Mapping[str, VehicleCorrection]
    notes: Sequence[str]
    valid: bool


def _limits(vehicle: str) -> tuple[float, int, float]:
    """The interval allowed for a site at a number of pass-bys, and that allowed for the mean."""
    return (0.3, 100, 0.1) if vehicle == "lv" else (0.8, 50, 0.4)


def allowed_interval(survey: Survey) -> float:
    """Half the 95% interval, in dB, that the site of a `survey` may have with its number of pass-bys (table 5.3)."""
    interval, count, _ = _limits(survey.vehicle)
    return interval * sqrt((count - 1) / (survey.count - 1))


def _reliable(survey: Survey, interval: Any) -> Any:
    # Both are rounded to one decimal, as table 5.3 and the report's table VII print them.
    return np.round(interval, 1) <= round(allowed_interval(survey), 1)


def _objection(survey: Survey, procedure: Procedure) -> Message | None:
    """Why a site cannot be used, if it cannot."""
    coldest, warmest = procedure.temperatures
    if (survey.height, survey.vehicle) not in procedure.references:
        return Message("cwegdek.no-reference", edition=procedure.name, vehicle=survey.vehicle, height=survey.height)
    if survey.temperature < coldest or survey.temperature > warmest:
        return Message("cwegdek.temperature", low=coldest, high=warmest)
    if not _reliable(survey, survey.interval_at_mean):
        return Message("cwegdek.unreliable", interval=survey.interval_at_mean, allowed=allowed_interval(survey))
    if survey.age > _NEW and not procedure.has_ageing:
        return Message("cwegdek.aged-site", edition=procedure.name)
    if _NEW < survey.age < _AGED:
        return Message("cwegdek.between-ages", years=_AGED)
    return None


def _outlier(surveys: list[Survey]) -> Survey | None:
    """The site farthest from the rest, if the reliable levels at some speed lie 2 dB or more apart."""
    levels = pd.DataFrame([np.where(_reliable(s, s.intervals), s.levels, np.nan) for s in surveys], columns=SPEEDS)
    spread = levels.max() - levels.min()
    if not spread.max() >= SPREAD - 1e-9:
        return None
    every = pd.Series([s.levels[list(SPEEDS).index(spread.idxmax())] for s in surveys])
    return surveys[int(abs(levels[spread.idxmax()] - every.median()).idxmax())]


def _weighted_mean(surveys: list[Survey], procedure: Procedure) -> pd.DataFrame:
    """The mean LA,max and its interval in dB(A) (eqs. 5 and 6 of the report), and the fitted and valid speeds."""
    levels = np.array([s.levels for s in surveys])
    weights = np.nan_to_num(np.array([s.intervals for s in surveys]) ** -2.0)
    total = np.where(weights.any(axis=0), weights.sum(axis=0), np.nan)
    table = pd.DataFrame({"speed": SPEEDS, "level": np.nansum(levels * weights, axis=0) / total, "ci": total**-0.5})
    site_limit, _, mean_limit = _limits(surveys[0].vehicle)
    table["fitted"] = table["ci"].round(1) <= site_limit
    table["valid"] = table["ci"].round(1) <= mean_limit if procedure.rounds_mean_interval else table["ci"] < mean_limit
    count, mean, deviation = np.array([(s.count, s.mean_speed, s.speed_deviation) for s in surveys]).T
    if procedure.valid_near_mean_speed and np.isfinite(mean + deviation).all():
        centre = np.average(mean, weights=count)
        table["valid"] &= abs(SPEEDS - centre) <= 2 * sqrt(
            np.average(deviation**2 + (mean - centre) ** 2, weights=count)
        )
    return table.dropna()


def _ageing(
    aged: list[Survey], procedure: Procedure, initial: np.ndarray, valid: np.ndarray, lifetime: float | None
) -> float | Message:
    """C_tijd in dB (eqs. 11 and 12 of the report) from C_initieel per speed, or why there is none."""
    if len(aged) < SITES or lifetime is None:
        return Message("cwegdek.few-aged-sites", needed=SITES, count=len(aged))
    widest = np.max([s.intervals for s in aged], axis=0)
    usable = valid & np.all([_reliable(s, s.intervals) for s in aged], axis=0)
    if not usable.any():
        return Message("cwegdek.aged-unreliable")
    n = np.where(usable, widest, np.inf).argmin()
    growth = (
        np.mean([s.levels[n] - procedure.references[s.height, s.vehicle].level(s.vehicle, SPEEDS[n]) for s in aged])
        - initial[n]
    )
    ages = [s.age for s in aged]
    return float(growth * (1 if min(ages) > 0.75 * lifetime else 0.8 * lifetime / np.mean(ages)) / 2)


def _describe(survey: Survey, objection: Message | None) -> dict[str, Any]:
    figures = {
        name: getattr(survey, name)
        for name in (
            "site",
            "age",
            "height",
            "temperature",
            "count",
            "mean_speed",
            "interval_at_mean",
            "spectra_share",
        )
    }
    per_speed = {"levels": survey.levels.tolist(), "intervals": survey.intervals.tolist()}
    role = "rejected" if objection else "aged" if survey.age > _NEW else "new"
    return (
        figures
        | {"allowed": allowed_interval(survey), "role": role, "reason": Sentence(objection) if objection else ""}
        | per_speed
    )


def derive(
    surveys: list[Survey], procedure: Procedure, lifetime: float | None, ageing: float | None
) -> VehicleCorrection:
    """Cwegdek = σ + τ lg(v / v0) in dB, from the `surveys` of one vehicle class, by a `procedure`.

    C_tijd is `ageing` in dB if that is given, and else follows from the aged sites and the `lifetime` in years.
    """
    vehicle, objections = surveys[0].vehicle, {id(s): _objection(s, procedure) for s in surveys}
    new, aged = ([s for s in surveys if not objections[id(s)] and (s.age > _NEW) == old] for old in (False, True))
    if len({s.height for s in new}) > 1:
        raise InputError(Message("cwegdek.two-heights"))
    while new and (odd := _outlier(new)):
        objections[id(odd)] = Message("cwegdek.outlier", spread=SPREAD)
        new = [s for s in new if s is not odd]
    works = len({s.site for s in new})
    reasons = [Message("cwegdek.few-sites", count=works, needed=SITES)] * (works < SITES)
    result = VehicleCorrection(vehicle, (), [_describe(s, objections[id(s)]) for s in surveys])
    means = _weighted_mean(new, procedure) if new else pd.DataFrame({"fitted": []})
    if means["fitted"].sum() < 2:
        return replace(result, reasons=sentences([*reasons, Message("cwegdek.no-line")]))

    reference = procedure.references[new[0].height, vehicle]
    fitted = means[means["fitted"]]
    b, a = map(float, np.polyfit(speed_term(vehicle, fitted["speed"]), fitted["level"], 1))
    delta, tau, valid = a - reference.a, b - reference.b, means["speed"][means["valid"]]
    reasons += [Message("cwegdek.no-valid-speed")] * valid.empty
    speeds = None if valid.empty else (float(valid.min()), float(valid.max()))
    result = replace(
        result,
        means=means.to_dict("records"),
        height=new[0].height,
        a=a,
        b=b,
        delta_l=delta,
        tau=tau,
        speeds=speeds,
    )
    initial = delta + tau * speed_term(vehicle, SPEEDS)
    later: float | Message = ageing or 0.0
    if procedure.has_ageing and ageing is None:
        later = _ageing(aged, procedure, initial, np.isin(SPEEDS, valid), lifetime)
    spectra = [s.spectrum for s in new if s.spectrum is not None]
    reasons += [later] if isinstance(later, Message) else []
    reasons += [Message("cwegdek.no-spectrum")] * (not spectra)
    if procedure.spectra_near_reference_speed and any(s.spectra_share < 0.1 for s in new):
        reasons.append(Message("cwegdek.few-spectra"))
    if not spectra:
        return replace(result, reasons=sentences(reasons))
    octaves = np.mean(spectra, axis=0) - level_sum(np.mean(spectra, axis=0)) - reference.spectrum + delta
    result = replace(result, reasons=sentences(reasons), delta_l_octaves=octaves.tolist())
    if isinstance(later, Message):
        return result
    sigma = overall_sigma(octaves + later, vehicle) if procedure.sigma_from_octaves else delta
    values = {int(speed): round(sigma + tau * float(speed_term(vehicle, speed)), 1) for speed in valid}
    return replace(result, ageing=later, sigma_octaves=(octaves + later).tolist(), sigma=sigma, cwegdek=values)
