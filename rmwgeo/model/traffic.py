"""Traffic in the three forms that models give it, turned into vehicles per hour and speeds."""

import re

import numpy as np

from .._errors import suggestion
from ..acoustics.indicators import HOURS, PERIODS
from ..acoustics.vehicles import VEHICLES
from ..language import Message
from .layer import Layer
from .schema import NUMBERS, SHARED_VEHICLES

_EMPTY_COUNT = Message("traffic.empty-count")
NO_SPEED = 1.0
"""Stands in for a speed that is not given, in formulas that take its logarithm."""
_BUSY_LANE = 2500.0  # vehicles an hour; a plausibility check, not an acoustic figure
_BUSIEST_LINK = 12_000.0


def _periods(roads: Layer, stem: str, default: np.ndarray | float = np.nan, high: float = np.inf) -> np.ndarray:
    return np.column_stack([roads.number(f"{stem}_{period}", default, 0, high) for period in PERIODS])


def _as_fractions(
    roads: Layer, total: np.ndarray, used: np.ndarray, margin: float, column: str, what: Message
) -> np.ndarray:
    """The divisor that turns shares into fractions: 100 for percentages, 1 if they are fractions already."""
    percent, fraction = abs(total - 100) <= margin, abs(total - 1) <= margin / 100
    roads.report(used & fraction, "assumption", "fractions", Message("traffic.fractions", what=what), column, total)
    message = Message("traffic.shares-sum", what=what)
    roads.report(used & ~percent & ~fraction, "error", "shares", message, column, total)
    return np.where(fraction, 1.0, 100.0)


def _from_daily_total(roads: Layer, daily: np.ndarray) -> np.ndarray:
    flow, used = np.zeros((len(roads), len(VEHICLES), 3)), daily > 0
    hourly = np.nan_to_num(_periods(roads, "pct", high=100))
    message = Message("traffic.no-distribution")
    roads.report(used & ~hourly.any(axis=1), "error", "shares", message, "pct_d")
    what = Message("traffic.hourly-percentages")
    hourly /= _as_fractions(roads, hourly @ HOURS, used, 3, "pct_d", what)[:, None]
    shares = np.stack(
        [_periods(roads, f"pct_{v}", roads.number(f"pct_{v}", np.nan, 0, 100), 100) for v in SHARED_VEHICLES], axis=1
    )
    for n, period in enumerate(PERIODS):
        light = shares[:, 0, n]
        others = np.nansum(shares[:, 1:, n], axis=1)
        busy = used & (hourly[:, n] > 0)
        rest = busy & np.isnan(light) & ~np.isnan(shares[:, 1:, n]).all(axis=1)
        message = Message("traffic.light-share")
        roads.report(rest, "assumption", "light-share", message, f"pct_lv_{period}", others)
        shares[rest, 0, n] = np.maximum(100 - others[rest], 0)
        share = np.nan_to_num(shares[:, :, n])
        scale = _as_fractions(roads, share.sum(axis=1), busy, 1, f"pct_lv_{period}", Message("traffic.class-shares"))
        flow[:, : len(SHARED_VEHICLES), n] = (np.nan_to_num(daily) * hourly[:, n] / scale)[:, None] * share
    return flow


def _from_total_and_heavy(roads: Layer, total: np.ndarray, heavy: np.ndarray) -> np.ndarray:
    flow = np.zeros((len(roads), len(VEHICLES), 3))
    for n, period in enumerate(PERIODS):
        message = Message("traffic.too-many-heavy")
        roads.report(heavy[:, n] > np.nan_to_num(total[:, n]), "error", "shares", message, f"q_hv_{period}")
    if not np.isnan(total).all():
        roads.remark("assumption", "heavy-as-zv", Message("traffic.heavy-as-zv"))
    flow[:, 0], flow[:, 2] = np.maximum(np.nan_to_num(total) - heavy, 0), heavy
    return flow


def check_flows(roads: Layer, lanes: np.ndarray) -> np.ndarray:
    """Vehicles per hour, with shape (roads, vehicle classes, periods).

    Sets the column `incomplete`, the one definition of incomplete traffic: a count of the link is empty where its
    other counts, or those of other links, show that one is due, or no link at all has traffic in some period.
    Such a link is louder than computed. A count of 0 is complete.
    """
    known = [column for column in NUMBERS["roads"] if column.startswith("q_")]
    for column in roads.frame:
        if re.fullmatch(r"q_[a-z]+_[den]", column) and column not in known:
            message = Message("traffic.unknown-class", hint=suggestion(column, known))
            roads.remark("error", "unknown-column", message, column)
    remedy = Message("traffic.add-counts")
    complete = roads.require("q_lv_d", "q_24h", "q_all_d", remedy=remedy)

    hourly = np.stack([_periods(roads, f"q_{vehicle}") for vehicle in VEHICLES], axis=1)
    daily = roads.number("q_24h", np.nan, 0, 500_000, Message("traffic.vehicles-a-day"))
    total, heavy = _periods(roads, "q_all"), _periods(roads, "q_hv")
    by_hour = ~np.isnan(hourly[:, 0]).all(axis=1)
    by_day = ~np.isnan(daily)
    by_total = ~np.isnan(total).all(axis=1)
    message = Message("traffic.two-forms")
    roads.report(by_hour.astype(int) + by_day + by_total > 1, "assumption", "two-forms", message)
    derived = np.where(
        by_day[:, None, None],
        _from_daily_total(roads, np.where(by_hour, np.nan, daily)),
        _from_total_and_heavy(roads, total, np.nan_to_num(heavy)),
    )
    flow = np.where(np.isnan(hourly), derived * ~by_hour[:, None, None], hourly)
    roads["incomplete"] = False
    if complete:
        _check_plausible(roads, flow, hourly, daily, total, heavy, by_hour, lanes)
    return flow


def _check_plausible(
    roads: Layer,
    flow: np.ndarray,
    hourly: np.ndarray,
    daily: np.ndarray,
    total: np.ndarray,
    heavy: np.ndarray,
    by_hour: np.ndarray,
    lanes: np.ndarray,
) -> None:
    per_period = flow.sum(axis=1)
    silent = per_period.sum(axis=1) == 0
    other_form = ~by_hour & (~np.isnan(total).all(axis=1) | ~np.isnan(daily))
    incomplete = silent & ~by_hour & ~other_form
    roads.report(incomplete, "warning", "no-traffic", Message("roads.no-counts"))
    roads.report(silent & ~incomplete, "warning", "no-traffic", Message("roads.no-traffic"))
    if len(roads) and silent.all():
        roads.remark("error", "no-traffic", Message("traffic.none-at-all"), "q_lv_d")
        return
    for n, period in enumerate(PERIODS):
        column = f"q_lv_{period}" if by_hour.any() else f"q_all_{period}" if "q_all_d" in roads else "q_24h"
        if len(roads) and not per_period[:, n].any():
            message = Message("traffic.silent-period")
            roads.remark("warning", "silent-period", message, column)
            incomplete[:] = True
        else:
            # A daily total whose hours do not add up is an error already.
            gaps = ~by_hour & np.isnan(total[:, n]) & ~np.isnan(total).all(axis=1) & (per_period[:, n] == 0)
            roads.report(gaps, "warning", "empty-count", _EMPTY_COUNT, f"q_all_{period}")
            incomplete |= gaps
            gaps = ~by_hour & np.isnan(daily) & (total[:, n] > 0) & np.isnan(heavy[:, n]) & (heavy > 0).any()
            roads.report(gaps, "warning", "empty-count", _EMPTY_COUNT, f"q_hv_{period}")
            incomplete |= gaps
        crowded = per_period[:, n] > _BUSY_LANE * np.maximum(lanes, 2)
        absurd = crowded & (per_period[:, n] >= _BUSIEST_LINK)
        message = Message("traffic.daily-total")
        roads.report(absurd, "error", "daily-total", message, column, per_period[:, n])
        message = Message("traffic.crowded")
        roads.report(crowded & ~absurd, "warning", "daily-total", message, column, per_period[:, n])
        for m, vehicle in enumerate(VEHICLES):
            gaps = ~other_form & ~silent & np.isnan(hourly[:, m, n]) & per_period[:, n].any() & (m < 3)
            gaps &= (np.nansum(hourly[:, m, n]) > 0) | (np.nansum(hourly[:, m], axis=1) > 0)
            roads.report(gaps, "warning", "empty-count", _EMPTY_COUNT, f"q_{vehicle}_{period}")
            incomplete |= gaps
    roads["incomplete"] = incomplete


def check_speeds(roads: Layer, flow: np.ndarray) -> np.ndarray:
    """Speeds in km/h, with the shape of `flow`. NaN where there is none."""
    complete = roads.require("v_lv", "v_lv_d", remedy=Message("traffic.add-speed"))
    speed = np.empty_like(flow)
    for m, vehicle in enumerate(VEHICLES):
        general = roads.number(f"v_{vehicle}", np.nan, 0, 250, Message("traffic.kilometres-an-hour"))
        given = _periods(roads, f"v_{vehicle}", general, 250)
        given = np.where(np.isnan(given), given[:, :1], given)
        if m:
            borrowed = (np.isnan(given) & (flow[:, m] > 0)).any(axis=1)
            if borrowed.any():
                message = Message("traffic.speed-of-lv")
                roads.remark("assumption", "speed-of-lv", message, f"v_{vehicle}")
            given = np.where(np.isnan(given), speed[:, 0], given)
        speed[:, m] = given
        for n, period in enumerate(PERIODS):
            column = next((c for c in (f"v_{vehicle}_{period}", f"v_{vehicle}") if c in roads), "v_lv")
            standing = complete & ~(given[:, n] > 0) & (flow[:, m, n] > 0)
            roads.report(standing, "error", "no-speed", Message("traffic.no-speed"), column)
    return np.where(speed > 0, speed, np.nan)
