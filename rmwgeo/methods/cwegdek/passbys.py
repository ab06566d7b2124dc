"""Statistical pass-by measurements: from any of three forms of table to a regression line per site."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log, sqrt

import numpy as np
import pandas as pd

from ...acoustics.maths import OCTAVE_NAMES, OCTAVES, level_sum
from ...acoustics.srm2.editions import REFERENCE_SPEEDS
from ...acoustics.srm2.surfaces import speed_term
from ...acoustics.vehicles import MAIN_VEHICLES
from ...language import Message
from ...model.layer import Layer
from ...reading.setting_files import octave_columns
from ..inputs import AnyTable, open_table

SPEEDS = np.arange(30.0, 131, 10)
_COLUMNS = (
    *("site", "vehicle", "age", "height", "temperature", "speed", "lamax"),
    *("level", "ci", "ci_mean", "a", "b", "residual", "n", "mean_speed", "sd_speed"),
    *(f"l_{octave}" for octave in (*OCTAVES, *OCTAVE_NAMES)),
)
_Line = tuple[np.ndarray, np.ndarray, float]
"""Level and half the 95% interval at each of `SPEEDS`, and that half at the mean speed."""


@dataclass(frozen=True)
class Survey:
    """One class of vehicles at one site, at 20 °C."""

    site: str
    vehicle: str
    age: float
    height: float
    temperature: float
    """NaN where the levels were given as corrected."""
    count: int
    mean_speed: float
    speed_deviation: float
    levels: np.ndarray
    intervals: np.ndarray
    interval_at_mean: float
    spectrum: np.ndarray | None
    """Normalised to 0 dB(A)."""
    spectra_share: float
    """Of the pass-bys, those that gave the spectrum; NaN for a summary."""


def _regression_line(
    vehicle: str, a: float, b: float, count: int, residual: float, centre: float, spread: float
) -> _Line:
    """LA,max = a + b lg(v / v0) in dB(A), with half the 95% confidence interval of that line (Student's t).

    `centre` and `spread` are the mean and standard deviation of lg(v / v0) over `count` pass-bys, and `residual` the
    standard deviation of their levels around the line, dB.
    """
    from scipy.special import stdtrit  # slow to import

    x, scale = speed_term(vehicle, SPEEDS), stdtrit(count - 2, 0.975) * max(residual, 1e-6)
    return (
        a + b * x,
        scale * np.sqrt(1 / count + (x - centre) ** 2 / ((count - 1) * spread**2)),
        scale / sqrt(count),
    )


def _from_passbys(rows: pd.DataFrame, vehicle: str) -> _Line | Message:
    x, level = speed_term(vehicle, rows["speed"]), rows["level"].to_numpy()
    if len(rows) < 3 or np.ptp(x) == 0:
        return Message("cwegdek.few-passbys")
    b, a = np.polyfit(x, level, 1)
    return _regression_line(
        vehicle,
        a,
        b,
        len(rows),
        sqrt(((level - a - b * x) ** 2).sum() / (len(rows) - 2)),
        x.mean(),
        x.std(ddof=1),
    )


def _from_regression(rows: pd.DataFrame, vehicle: str) -> _Line | Message:
    if len(rows) > 1:
        return Message("cwegdek.two-lines")
    row = rows.iloc[0]
    variance = log(1 + (row["sd_speed"] / row["mean_speed"]) ** 2)  # of ln v, for log-normal speeds
    centre = float(speed_term(vehicle, row["mean_speed"])) - variance / (2 * log(10))
    return _regression_line(
        vehicle, row["level"], row["b"], int(row["n"]), row["residual"], centre, sqrt(variance) / log(10)
    )


def _from_speeds(rows: pd.DataFrame, _: str) -> _Line | Message:
    if rows["speed"].duplicated().any() or not rows["speed"].isin([20, *SPEEDS]).all():
        return Message("cwegdek.speeds")
    given = rows.set_index("speed").reindex(SPEEDS)
    narrowest = rows["ci_mean"].max()
    if np.isnan(narrowest):
        narrowest = rows["ci"].min()
        if len(rows) >= 3:
            # The square of the interval is a parabola in lg v, which is lowest at the mean speed.
            x = np.log10(rows["speed"])
            parabola = np.polyfit(x, rows["ci"] ** 2, 2, w=1 / rows["ci"])
            narrowest = min(narrowest, sqrt(max(np.polyval(parabola, np.linspace(x.min(), x.max(), 50)).min(), 0)))
    return given["level"].to_numpy(), given["ci"].to_numpy(), narrowest


def _numbers(table: Layer) -> tuple[dict[str, np.ndarray], Callable[[pd.DataFrame, str], _Line | Message]]:
    """The columns of whichever form the table has, and the function that reads a site in that form."""
    if "lamax" in table:
        return {
            "level": table.filled("lamax", 30, 130, "dB"),
            "speed": table.filled("speed", 5, 250, "km/h"),
        }, _from_passbys
    site = {
        "n": table.number("n", np.nan, 3),
        "mean_speed": table.number("mean_speed", np.nan, 5, 250),
        "sd_speed": table.number("sd_speed", np.nan, 0.1, 100),
    }
    if "a" in table:
        site = {
            name: table.filled(name, low)
            for name, low in (("n", 3), ("mean_speed", 5), ("sd_speed", 0.1), ("residual", 0.01), ("b", -100))
        }
        return site | {"level": table.filled("a", 30, 130, "dB")}, _from_regression
    table.require("n", remedy=Message("cwegdek.add-count"))
    site |= {
        "level": table.filled("level", 30, 130, "dB"),
        "ci": table.filled("ci", 0.001, 20, "dB"),
        "speed": table.filled("speed"),
    }
    return site | {"ci_mean": table.number("ci_mean", np.nan, 0.001, 20)}, _from_speeds


def _spectrum(
    rows: pd.DataFrame, bands: list[str], vehicle: str, near_reference: bool
) -> tuple[np.ndarray | None, float]:
    whole = rows[bands].notna().all(axis=1)
    if near_reference and "n" not in rows:
        whole &= abs(rows["speed"] - REFERENCE_SPEEDS[vehicle]) <= 10
    mean = rows.loc[whole, bands].mean().to_numpy()
    return mean - level_sum(mean) if whole.any() else None, np.nan if "n" in rows else float(whole.mean())


def _sample(rows: pd.DataFrame) -> tuple[float, float, float]:
    """The number of pass-bys, and the mean and standard deviation of their speeds."""
    if "n" in rows:
        return rows["n"].max(), rows["mean_speed"].max(), rows["sd_speed"].max()
    return len(rows), rows["speed"].mean(), rows["speed"].std()


def read_surveys(source: AnyTable, near_reference: bool) -> tuple[list[Survey], Layer]:
    """The sites in the table `source`, and that table with its problems.

    `near_reference` keeps the spectra of single pass-bys to those within 10 km/h of v0.
    """
    table = open_table(source, _COLUMNS)
    table.require("site")
    table.require(
        "lamax",
        "a",
        "level",
        remedy=Message("cwegdek.add-levels"),
    )
    table.problems.raise_errors()
    columns, read = _numbers(table)
    bands = octave_columns(table, "l")
    columns |= {name: table.number(name, np.nan, -100, 140, "dB") for name in bands}
    columns |= {
        "site": table.text("site"),
        "vehicle": table.choice("vehicle", MAIN_VEHICLES, "lv"),
        "age": table.number("age", 0, 0, 100, Message("cwegdek.years")),
    }
    columns |= {
        "height": table.number("height", 5, 1, 10, "m"),
        "temperature": table.number("temperature", np.nan, -30, 50, "°C"),
    }
    table.report(
        columns["site"] == "",
        "error",
        "missing-value",
        Message("cwegdek.no-site"),
        "site",
    )
    for name, default in (
        ("vehicle", Message("cwegdek.of-light-vehicles")),
        ("height", Message("cwegdek.at-five-metres")),
        ("temperature", Message("cwegdek.already-corrected")),
    ):
        if name not in table:
            table.remark("assumption", "default", Message("cwegdek.absent-column", default=default), name)
    table.problems.raise_errors()

    surveys = []
    sites = pd.DataFrame(columns).groupby(["site", "vehicle", "age", "height"], sort=False)
    for (site, vehicle, age, height), rows in sites:
        temperature = rows["temperature"].mean()
        warming = (0.05 if vehicle == "lv" else 0.03) * (rows["temperature"].fillna(temperature).fillna(20) - 20)
        count, mean, deviation = _sample(rows)
        line = read(rows.assign(level=rows["level"] + warming), vehicle)
        if isinstance(line, Message) or np.isnan(count):
            message = line if isinstance(line, Message) else Message("cwegdek.no-count")
            table.report(rows.index[:1], "error", "site", message, "site")
        else:
            about = site, vehicle, age, height, temperature, int(count), mean, deviation
            surveys.append(Survey(*about, *line, *_spectrum(rows, bands, vehicle, near_reference)))
    table.problems.raise_errors()
    return surveys, table
