"""The standard measurement method: annex III of the Reken- en meetvoorschrift wegverkeerslawaai 2002."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from pydantic import Field

from ...acoustics.maths import decibels, energy, level_sum
from ...acoustics.srm2.meteo import meteo_correction
from ...acoustics.srm2.spreading import SOURCE_HEIGHT
from ...acoustics.vehicles import HEAVY, MAIN_VEHICLES, VEHICLES
from ...language import Message
from ...model.layer import Layer
from ..inputs import AnyTable, Traffic, open_table, remarks
from ..sentences import sentences
from ..srm1.formulas import EDITION, emission_numbers, speed_notes

_OPTIONAL = {
    "background": (0, 140, Message("measurement.background")),
    "wind_noise": (0, 140, Message("measurement.wind-noise")),
    "calibration": (-20, 20, Message("measurement.calibration")),
    "visibility": (0, np.inf, Message("measurement.fog")),
}
_COLUMNS = (
    "date",
    "laeq",
    "minutes",
    "wind_speed",
    "wind_angle",
    "rain",
    "night",
    *_OPTIONAL,
    *(f"{x}_{v}" for x in "nv" for v in VEHICLES),
)


class Site(Traffic):
    """Where the microphone stood, and the design traffic (maatgevende verkeerssituatie) in the fields of `Traffic`.

    Args:
        distance: Horizontally to the middle of the nearest lane, m.
        height: Of the microphone above the ground, m.
        road_height: Of the road surface above the ground, m.
        screened: Whether over 30° of the view of the road is blocked.
        facade: Whether the microphone stood 2 m in front of an existing facade.
    """

    distance: float = Field(gt=0, le=5000)
    height: float = Field(gt=0, le=500)
    road_height: float = Field(0, ge=-20, le=100)
    screened: bool = False
    facade: bool = False


@dataclass(frozen=True)
class MeasurementResult:
    """A measured level, normalised to the design traffic."""

    laeq: float
    """In dB(A), from the valid measurements; from all of them if none is valid."""
    valid: bool
    reasons: Sequence[str]
    """Why the result is not valid."""
    required: int
    """The number of measurements that table 3.2 asks for."""
    measurements: Sequence[Mapping[str, Any]]
    """Per row: its date, terms, normalised level and the reasons to reject it."""
    notes: Sequence[str]
    """What was assumed, and what the table gave no data to check."""
    edition: str = EDITION


def _dates(table: Layer) -> list[date | None]:
    def read(text: str) -> date | None:
        iso = re.match(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(\D|$)", text)
        dutch = re.match(r"(\d\d?)([-./])(\d\d?)\2(\d{4})(\D|$)", text)
        parts = iso.group(1, 2, 3) if iso else dutch.group(4, 3, 1) if dutch else None
        if dutch and dutch[2] == "/" and int(dutch[1]) <= 12 and int(dutch[1]) != int(dutch[3]):
            return None  # day and month could be either way round
        try:
            return date(*map(int, parts)) if parts else None
        except ValueError:
            return None

    dates = [read(text) for text in table.text("date")]
    if table.require("date"):
        message = Message("measurement.date")
        table.report([day is None for day in dates], "error", "date", message, "date")
    return dates


def _faults_of_weather(row: Mapping[str, Any], day: date, window: bool) -> list[Message]:
    """§ 3.3, with table 3.1 as the 2006 text has it."""
    reasons = [Message("measurement.rain")] * bool(row["rain"])
    reasons += [Message("measurement.visibility")] * bool(row["visibility"] < 200)
    reasons += [Message("measurement.loud-wind")] * bool(row["wind_noise"] > row["laeq"] - 10)
    if not window:
        return reasons
    if np.isnan(row["wind_speed"] + row["wind_angle"]):
        return [
            *reasons,
            Message("measurement.no-wind-data"),
        ]
    least = 2 if 6 <= day.month <= 9 and not row["night"] else 1
    angle = abs((row["wind_angle"] + 180) % 360 - 180)
    reasons += [Message("measurement.calm", speed=row["wind_speed"], least=least)] * bool(row["wind_speed"] <= least)
    return reasons + [Message("measurement.wind-angle", angle=angle)] * bool(angle >= 80)


def _faults_of_procedure(row: Mapping[str, Any], site: Site) -> list[Message]:
    """§ 3.5, and chapter 9 for the number of heavy vehicles."""
    passed, heavy = (sum(row[f"n_{v}"] for v in classes) for classes in (MAIN_VEHICLES, HEAVY))
    needed = 100 * (site.q_mv + site.q_zv) / ((site.q_lv + site.q_mv + site.q_zv) or 1)
    reasons = [Message("measurement.short", minutes=row["minutes"])] * bool(row["minutes"] < 10)
    reasons += [Message("measurement.few-vehicles", count=passed)] * bool(passed < 100)
    reasons += [Message("measurement.few-heavy", count=heavy, needed=needed)] * bool(heavy < needed - 1e-9)
    reasons += [Message("measurement.loud-background")] * bool(
        1 - energy(row["background"] - row["laeq"]) <= energy(-0.5)
    )
    return reasons + [Message("measurement.drift")] * bool(abs(row["calibration"]) > 1)


def _read(table: Layer) -> dict[str, np.ndarray]:
    columns = {"laeq": table.filled("laeq", 0, 140, "dB"), "minutes": table.filled("minutes", 0.1, 1440)}
    columns |= {"n_lv": table.filled("n_lv", 0), "v_lv": table.filled("v_lv", 1, 250, "km/h")}
    for vehicle in VEHICLES[1:]:
        columns |= {
            f"n_{vehicle}": table.number(f"n_{vehicle}", 0, 0),
            f"v_{vehicle}": table.number(f"v_{vehicle}", np.nan, 1, 250, "km/h"),
        }
    table.report(
        sum(columns[f"n_{v}"] for v in VEHICLES) == 0,
        "error",
        "no-traffic",
        Message("measurement.no-vehicles"),
        "n_lv",
    )
    columns |= {name: table.number(name, np.nan, low, high) for name, (low, high, _) in _OPTIONAL.items()}
    columns |= {
        "wind_speed": table.number("wind_speed", np.nan, 0, 60, "m/s"),
        "wind_angle": table.number("wind_angle", np.nan, -360, 360),
    }
    return columns | {name: table.switch(name, False) for name in ("rain", "night")}


def measurement(table: AnyTable, site: Site) -> MeasurementResult:
    """LAeq in dB(A) under the design traffic: the energy mean of the normalised measurements (eq. 3.4).

    Args:
        table: A DataFrame, CSV or xlsx with a row per measurement. docs/measurement.md lists its columns.
        site: The place of the microphone, and the design traffic.
    """
    layer = open_table(table, _COLUMNS)
    columns, dates = _read(layer), _dates(layer)
    layer.problems.raise_errors()
    heights = max(site.road_height + SOURCE_HEIGHT, 0) + site.height
    meteo = float(meteo_correction(heights, 0, site.distance))
    design = level_sum(list(emission_numbers(site).values()))
    notes = [
        *remarks(layer.problems),
        *(Message("measurement.design-traffic", note=note) for note in speed_notes(site)),
    ]
    rows: list[dict[str, Any]] = []
    for n, day in enumerate(dates):
        assert day
        row = {name: values[n] for name, values in columns.items()}
        speeds = {f"v_{v}": row[f"v_{v}"] for v in VEHICLES if not np.isnan(row[f"v_{v}"])}
        counted = Traffic(**{f"q_{v}": row[f"n_{v}"] * 60 / row["minutes"] for v in VEHICLES}, **speeds)
        notes += [Message("measurement.counted-traffic", note=note) for note in speed_notes(counted)]
        terms = {
            "measured": float(row["laeq"]),
            "facade": -3.0 * site.facade,
            "delta_e": float(design - level_sum(list(emission_numbers(counted).values()))),
        }
        reasons = _faults_of_weather(row, day, site.screened or site.distance >= 10 * heights) + _faults_of_procedure(
            row, site
        )
        rows.append(
            {"date": day.isoformat()}
            | terms
            | {"c_m": meteo, "laeq": sum(terms.values()) - meteo, "reasons": sentences(reasons)}
        )
    notes += [
        Message("measurement.not-checked", column=name, what=what)
        for name, (*_, what) in _OPTIONAL.items()
        if np.isnan(columns[name]).any()
    ]
    notes += [Message("measurement.rain-not-checked")] * bool((layer.text("rain") == "").any())

    reach = (site.distance > 10 * heights) + (site.distance > 20 * heights)
    required = ((1, 1, 2), (1, 2, 3))[site.screened][reach]  # table 3.2
    valid = [row for row in rows if not row["reasons"]]
    days, reasons = len({row["date"] for row in valid}), []
    if days < required:
        reasons = [Message("measurement.few-days", required=required, days=days)]
        reasons += [
            Message("measurement.on-day", date=row["date"], reason=reason) for row in rows for reason in row["reasons"]
        ]
    level = float(decibels(np.mean([energy(row["laeq"]) for row in valid or rows])))  # eq. 3.4
    return MeasurementResult(level, not reasons, sentences(reasons), required, rows, sentences(notes))
