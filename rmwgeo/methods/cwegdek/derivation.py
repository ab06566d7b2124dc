"""Cwegdek from pass-by measurements.

The 2002 procedure is annex V of the Reken- en meetvoorschrift wegverkeerslawaai 2002. The 2012 one follows
M+P report M+P.STRUY.16.01.1 (2016), which applies CROW publication 316.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ...acoustics.maths import level_sum
from ...acoustics.surfaces import overall_sigma, speed_term
from .passbys import SPEEDS, Survey

SITES, SPREAD = 5, 2.0
_NEW, _AGED = 1, 4  # years


class Reference(NamedTuple):
    a: float
    b: float
    spectrum: tuple[float, ...]

    def level(self, vehicle: str, speed: Any) -> Any:
        return self.a + self.b * speed_term(vehicle, speed)


_HEAVY_2002 = (-25.4, -18.2, -11.2, -5.8, -3.9, -7.5, -14.1, -21.4)
REFERENCES = {
    # By procedure, microphone height and class. 2002: tables 5.1 and 5.2. 2012: annex III, chapter 4.
    ("2002", 5, "lv"): Reference(74.78, 33.01, (-28.6, -19.6, -14.4, -10.2, -3.1, -5.1, -13.1, -22.6)),
    ("2002", 5, "mv"): Reference(80.94, 20.90, _HEAVY_2002),
    ("2002", 5, "zv"): Reference(83.48, 22.50, _HEAVY_2002),
    ("2012", 3, "lv"): Reference(77.2, 30.6, (-33.2, -27.3, -20.3, -11.7, -2.5, -5.1, -13.6, -24.3)),
    ("2012", 3, "zv"): Reference(84.4, 27.0, (-32.2, -25.5, -17.2, -5.7, -3.0, -7.6, -15.5, -24.9)),
    ("2012", 5, "lv"): Reference(75.9, 30.4, (-33.0, -27.6, -20.5, -11.3, -2.6, -4.9, -14.3, -25.1)),
    ("2012", 5, "zv"): Reference(83.2, 25.1, (-32.1, -25.6, -17.2, -6.1, -2.8, -7.5, -16.0, -25.4)),
}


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
    a: float | None = None
    b: float | None = None
    delta_l: float | None = None
    tau: float | None = None
    speeds: tuple[float, float] | None = None
    delta_l_octaves: Sequence[float] | None = None
    ageing: float | None = None
    """C_tijd; 0 under 2002."""
    sigma_octaves: Sequence[float] | None = None
    sigma: float | None = None
    cwegdek: Mapping[int, float] | None = None
    """Per valid speed, rounded to one decimal as § 5.4.2 asks."""


class Derivation(NamedTuple):
    """What the documents show."""

    name: str
    edition: str
    vehicles: Mapping[str, VehicleCorrection]
    notes: Sequence[str]
    valid: bool


def _limits(vehicle: str) -> tuple[float, int, float]:
    """The interval allowed for a site at a number of pass-bys, and that allowed for the mean."""
    return (0.3, 100, 0.1) if vehicle == "lv" else (0.8, 50, 0.4)


def allowed_interval(survey: Survey) -> float:
    interval, count, _ = _limits(survey.vehicle)
    return interval * sqrt((count - 1) / (survey.count - 1))


def _reliable(survey: Survey, interval: Any) -> Any:
    # Both are rounded to one decimal, as table 5.3 and the report's table VII print them.
    return np.round(interval, 1) <= round(allowed_interval(survey), 1)


def _objection(survey: Survey, edition: str) -> str:
    if (edition, survey.height, survey.vehicle) not in REFERENCES:
        return f"The {edition} procedure has no reference for {survey.vehicle} at {survey.height:g} m."
    if edition == "2012" and (survey.temperature < 5 or survey.temperature > 30):
        return "The air temperature lies outside 5 to 30 °C."
    if not _reliable(survey, survey.interval_at_mean):
        return (
            f"The 95% interval is {survey.interval_at_mean:.2f} dB at best, "
            f"and {allowed_interval(survey):.1f} dB is allowed."
        )
    if survey.age > _NEW and (edition == "2002" or survey.age < _AGED):
        return (
            "The 2002 procedure has no ageing."
            if edition == "2002"
            else f"The surface is neither new nor {_AGED} years old."
        )
    return ""


def _outlier(surveys: list[Survey]) -> Survey | None:
    """The site farthest from the rest, if the reliable levels at some speed lie 2 dB or more apart."""
    levels = pd.DataFrame([np.where(_reliable(s, s.intervals), s.levels, np.nan) for s in surveys], columns=SPEEDS)
    spread = levels.max() - levels.min()
    if not spread.max() >= SPREAD - 1e-9:
        return None
    every = pd.Series([s.levels[list(SPEEDS).index(spread.idxmax())] for s in surveys])
    return surveys[int(abs(levels[spread.idxmax()] - every.median()).idxmax())]


def _weighted_mean(surveys: list[Survey], edition: str) -> pd.DataFrame:
    """Eqs. 5 and 6 of the report, with the speeds that are fitted and those that are valid."""
    levels = np.array([s.levels for s in surveys])
    weights = np.nan_to_num(np.array([s.intervals for s in surveys]) ** -2.0)
    total = np.where(weights.any(axis=0), weights.sum(axis=0), np.nan)
    table = pd.DataFrame({"speed": SPEEDS, "level": np.nansum(levels * weights, axis=0) / total, "ci": total**-0.5})
    site_limit, _, mean_limit = _limits(surveys[0].vehicle)
    table["fitted"] = table["ci"].round(1) <= site_limit
    table["valid"] = table["ci"].round(1) <= mean_limit if edition == "2012" else table["ci"] < mean_limit
    count, mean, deviation = np.array([(s.count, s.mean_speed, s.speed_deviation) for s in surveys]).T
    if edition == "2002" and np.isfinite(mean + deviation).all():
        centre = np.average(mean, weights=count)
        table["valid"] &= abs(SPEEDS - centre) <= 2 * sqrt(
            np.average(deviation**2 + (mean - centre) ** 2, weights=count)
        )
    return table.dropna()


def _ageing(aged: list[Survey], initial: np.ndarray, valid: np.ndarray, lifetime: float | None) -> float | str:
    """C_tijd (eqs. 11 and 12 of the report) from C_initieel per speed, or why there is none."""
    if len(aged) < SITES or lifetime is None:
        return (
            f"The ageing correction needs {SITES} aged sites (there are {len(aged)}) and the lifetime. "
            "Else give it as `ageing`."
        )
    widest = np.max([s.intervals for s in aged], axis=0)
    usable = valid & np.all([_reliable(s, s.intervals) for s in aged], axis=0)
    if not usable.any():
        return "At no valid speed are all aged sites reliable. Measure more, or give the correction as `ageing`."
    n = np.where(usable, widest, np.inf).argmin()
    growth = (
        np.mean([s.levels[n] - REFERENCES["2012", int(s.height), s.vehicle].level(s.vehicle, SPEEDS[n]) for s in aged])
        - initial[n]
    )
    ages = [s.age for s in aged]
    return float(growth * (1 if min(ages) > 0.75 * lifetime else 0.8 * lifetime / np.mean(ages)) / 2)


def _describe(survey: Survey, objection: str) -> dict[str, Any]:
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
    return figures | {"allowed": allowed_interval(survey), "role": role, "reason": objection} | per_speed


def derive(surveys: list[Survey], edition: str, lifetime: float | None, ageing: float | None) -> VehicleCorrection:
    vehicle, objections = surveys[0].vehicle, {id(s): _objection(s, edition) for s in surveys}
    new, aged = ([s for s in surveys if not objections[id(s)] and (s.age > _NEW) == old] for old in (False, True))
    if len({s.height for s in new}) > 1:
        raise InputError(
            "The new sites were measured at different heights. Give the levels of one height for all of them."
        )
    while new and (odd := _outlier(new)):
        objections[id(odd)] = f"The sites lie {SPREAD:g} dB or more apart, and this one is farthest from the rest."
        new = [s for s in new if s is not odd]
    works = len({s.site for s in new})
    reasons = [f"Only {works} new sites are usable; {SITES} are needed."] * (works < SITES)
    result = VehicleCorrection(vehicle, reasons, [_describe(s, objections[id(s)]) for s in surveys])
    means = _weighted_mean(new, edition) if new else pd.DataFrame({"fitted": []})
    if means["fitted"].sum() < 2:
        return replace(
            result,
            reasons=[*reasons, "The mean is reliable at fewer than two speeds, so no line can be fitted."],
        )

    reference = REFERENCES[edition, int(new[0].height), vehicle]
    fitted = means[means["fitted"]]
    b, a = map(float, np.polyfit(speed_term(vehicle, fitted["speed"]), fitted["level"], 1))
    delta, tau, valid = a - reference.a, b - reference.b, means["speed"][means["valid"]]
    reasons += ["At no speed is the mean reliable enough."] * valid.empty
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
    later = (
        0.0
        if edition == "2002"
        else _ageing(aged, initial, np.isin(SPEEDS, valid), lifetime)
        if ageing is None
        else ageing
    )
    spectra = [s.spectrum for s in new if s.spectrum is not None]
    reasons += [later] if isinstance(later, str) else []
    reasons += ["No usable site has a spectrum (l_63 to l_8000)."] * (not spectra)
    if edition == "2002" and any(s.spectra_share < 0.1 for s in new):
        reasons.append("At some sites under 10% of the pass-bys have a spectrum within 10 km/h of the reference speed.")
    if not spectra:
        return replace(result, reasons=reasons)
    octaves = np.mean(spectra, axis=0) - level_sum(np.mean(spectra, axis=0)) - reference.spectrum + delta
    result = replace(result, reasons=reasons, delta_l_octaves=octaves.tolist())
    if isinstance(later, str):
        return result
    sigma = delta if edition == "2002" else overall_sigma(octaves + later, vehicle)
    values = {int(speed): round(sigma + tau * float(speed_term(vehicle, speed)), 1) for speed in valid}
    return replace(result, ageing=later, sigma_octaves=(octaves + later).tolist(), sigma=sigma, cwegdek=values)
