"""Standaardrekenmethode I: annex I of the Reken- en meetvoorschrift wegverkeerslawaai 2002."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import exp, hypot, log10
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from ..._errors import InputError, suggestion
from ...acoustics.editions import EDITIONS, HEAVY, MAIN_VEHICLES
from ...acoustics.maths import level_sum
from ...acoustics.spreading import SOURCE_HEIGHT
from ...acoustics.surcharges import JUNCTION_REACH, MODEL_SPEED
from ...acoustics.surface_table import REFERENCE
from ...acoustics.surfaces import Surface, find_surface, overall_correction
from ...model.layer import FEATURE
from ...reading.setting_files import known_surfaces
from ..inputs import AnyTable, Traffic, open_table, remarks

EDITION = "2002"
# E = a + b lg(v / v0) + 10 lg(Q / v): eqs. 1.4 to 1.6, and 7.1 to 7.4 with v0 = 1 km/h.
_EMISSION = {"lv": (69.4, 27.6, 80), "mv": (73.2, 19.0, 70), "zv": (76.0, 17.9, 70)}
_EMISSION |= {"bf": (68, 0, 1), "mf": (15, 29, 1), "tb": (25, 30, 1), "ta": (31, 30, 1)}
_FARTHEST = 5000.0


class Situation(Traffic):
    """A straight road and a point beside it. docs/srm1.md describes the fields."""

    distance: float | None = Field(None, ge=0, le=_FARTHEST)
    height: float = Field(ge=0, le=500)
    ground: float = Field(0, ge=0, le=1)
    road_height: float = Field(0, ge=-20, le=100)
    lanes: int = Field(1, ge=1, le=20)
    lane_width: float = Field(3.5, gt=0, le=20)
    surface: str | None = None
    object_fraction: float = Field(0, ge=0, le=1)
    wall_distance: float | None = Field(None, ge=0)
    junction: float | None = Field(None, ge=0)
    crossing_share: float | None = Field(None, ge=0)
    crossing_daily: float | None = Field(None, ge=0)
    obstacle: float | None = Field(None, ge=0)
    blocked_angle: float = Field(0, ge=0, le=180)
    height_variation: float = Field(0, ge=0)


@dataclass(frozen=True)
class Srm1Result:
    laeq: float
    emission: Mapping[str, float]
    """E per vehicle class, for the whole road."""
    lines: Sequence[Mapping[str, float]]
    """Every term of eq. 1.1 for each representative lane."""
    broken: Sequence[str]
    """The conditions of use that do not hold."""
    notes: Sequence[str]
    edition: str = EDITION


def emission_numbers(traffic: Traffic, surface: Surface = REFERENCE) -> dict[str, float]:
    """E in dB(A) per class that has traffic."""
    numbers = {}
    for vehicle, (flow, speed) in traffic._streams().items():
        a, b, reference = _EMISSION[vehicle]
        correction = overall_correction(surface, vehicle, speed, traffic.v_lv or speed)
        numbers[vehicle] = a + b * log10(speed / reference) + 10 * log10(flow / speed) + correction
    return numbers


def speed_notes(traffic: Traffic, surface: Surface = REFERENCE) -> list[str]:
    notes = []
    for vehicle, (_, speed) in traffic._streams().items():
        ranges = {
            "the emission formula": EDITIONS[EDITION].vehicles[vehicle].speeds,
            surface.code: surface.speeds(vehicle),
        }
        notes += [
            f"v_{vehicle} = {speed:g} lies outside the {low:g} to {high:g} km/h of {what}."
            for what, (low, high) in ranges.items()
            if not low <= speed <= high
        ]
        if getattr(traffic, f"v_{vehicle}") is None:
            notes.append(f"v_{vehicle} was taken equal to v_lv.")
        if surface.corrections and vehicle in MAIN_VEHICLES and vehicle not in surface.corrections:
            notes.append(f"{surface.code} has no correction for {vehicle}.")
    notes += [f"{surface.code} is indicative."] * bool(surface.broadband)
    return notes + [f"{surface.code} was derived for edition {surface.editions[0]}, whose reference differs."] * (
        EDITION not in surface.editions
    )


def _surface(situation: Situation, known: Sequence[Surface]) -> Surface:
    surface = find_surface(situation.surface or REFERENCE.code, known, EDITION)
    if surface is None:
        hint = suggestion(str(situation.surface), [word for s in known for word in (s.code, s.name)])
        raise InputError(f"surface: '{situation.surface}' is not known. {hint} `rmwgeo surfaces` lists them.")
    return surface


def _acceleration(s: Situation, notes: list[str]) -> float:
    """C_optrek, eqs. 1.8 to 1.10."""
    heavy = 100 * sum(getattr(s, f"q_{v}") for v in HEAVY) / (sum(getattr(s, f"q_{v}") for v in MAIN_VEHICLES) or 1)
    corrections = [0.0]
    if s.junction is not None and s.junction <= JUNCTION_REACH:
        if (s.crossing_share is not None and s.crossing_share <= 1 / 5) or (
            s.crossing_daily is not None and s.crossing_daily < 500
        ):
            notes.append("The crossing road is too quiet for a junction correction (§ 1.6.1).")
        else:
            corrections.append(1.4 + 0.01 * heavy - 0.01 * s.junction)
    if s.obstacle is not None and s.obstacle <= 100:
        corrections.append(0.65 + 0.004 * heavy - 0.007 * s.obstacle)
    if max(corrections) > 0 and s.v_lv != MODEL_SPEED:
        notes.append("The acceleration correction was made for 50 km/h; at this speed it needs further study (§ 7.2).")
    return max(corrections)


def wall_counts(wall_distance: Any, lane_distance: float) -> Any:
    """Whether a wall across the road is near enough to reflect; both count from the nearest lane (§ 1.7)."""
    return (wall_distance < 100) & (wall_distance < 4 * lane_distance)


def _merged(offsets: np.ndarray, rise: float) -> list[np.ndarray]:
    """The fewest groups of lanes that may each be one representative lane (§ 1.4)."""
    splits = (np.array_split(offsets, count) for count in range(1, len(offsets) + 1))
    return next(
        groups for groups in splits if all(len(g) == 1 or np.ptp(g) < 0.7 * hypot(g.mean(), rise) for g in groups)
    )


def _attenuations(r: float, s: Situation) -> dict[str, float]:
    """Eqs. 1.11 to 1.14. A road under the ground counts as lying on it."""
    source = max(s.road_height + SOURCE_HEIGHT, 0)
    return {
        "d_distance": 10 * log10(r),
        "d_air": 0.01 * r**0.9,
        "d_ground": s.ground * (2 + 4 * (1 - exp(-0.04 * r)) * (exp(-0.65 * s.height) + exp(-0.65 * source))),
        "d_meteo": 3.5 - 3.5 * exp(-0.04 * r / max(source + s.height, 1e-9)),
    }


def evaluate(s: Situation, surface: Surface) -> Srm1Result:
    if s.distance is None:
        raise InputError("situation: 'distance' is missing. Give the horizontal distance to the road's axis in metres.")
    numbers, notes, lines = emission_numbers(s, surface), speed_notes(s, surface), []
    offsets = s.distance + (np.arange(s.lanes) - (s.lanes - 1) / 2) * s.lane_width
    rise = s.height - s.road_height - SOURCE_HEIGHT
    acceleration, reflection = _acceleration(s, notes), 1.5 * s.object_fraction
    if reflection and s.wall_distance is not None and not wall_counts(s.wall_distance, abs(offsets).min()):
        notes.append("The walls across the road are too far away to reflect (§ 1.7).")
        reflection = 0.0
    for group in _merged(offsets, rise):
        r = hypot(group.mean(), rise)
        if r < 0.01:
            raise InputError("situation: the point lies in the source line. Give another distance or height.")
        gains = {
            "e": float(level_sum(list(numbers.values()))) + 10 * log10(len(group) / s.lanes),
            "c_acceleration": acceleration,
            "c_reflection": reflection,
        }
        losses = _attenuations(r, s)
        lines.append(
            {"lanes": len(group), "r": r} | gains | losses | {"laeq": sum(gains.values()) - sum(losses.values())}
        )
    broken = [f"The view of the road is blocked over {s.blocked_angle:.0f}°, more than 30° (§ 1.3)."] * (
        s.blocked_angle > 30
    )
    broken += [f"The road strays {s.height_variation:.1f} m from its mean height, more than 3 m (§ 1.3)."] * (
        s.height_variation > 3
    )
    broken += ["The point lies over the road, not beside it."] * bool(offsets[0] < s.lane_width / 2)
    broken += ["The road lies in a cutting, whose rim SRM1 cannot describe."] * (s.road_height < -SOURCE_HEIGHT)
    return Srm1Result(float(level_sum([line["laeq"] for line in lines])), numbers, lines, broken, notes)


def _known(surfaces: str | PathLike[str] | None) -> list[Surface]:
    return known_surfaces(Path(surfaces) if surfaces else None)


def srm1(situation: Situation, *, surfaces: str | PathLike[str] | None = None) -> Srm1Result:
    """The level of one situation, with every term. `surfaces` is a table of your own surfaces."""
    return evaluate(situation, _surface(situation, _known(surfaces)))


def contour_distance(
    situation: Situation, level: float, *, surfaces: str | PathLike[str] | None = None
) -> float | None:
    """The farthest distance from the axis at which the level is reached; None if it is not reached beside the road."""
    if not 0 < level < 150:
        raise InputError(f"contour: {level} is not a level. Give one between 0 and 150 dB.")
    surface = _surface(situation, _known(surfaces))

    def reached(distance: float) -> bool:
        return evaluate(situation.model_copy(update={"distance": distance}), surface).laeq >= level

    steps = np.geomspace(_FARTHEST, situation.lanes * situation.lane_width / 2, 200)
    if reached(_FARTHEST):
        raise InputError(f"contour: {level:g} dB is still exceeded at {_FARTHEST:g} m. Choose a higher level.")
    first = next((n for n, distance in enumerate(steps) if reached(distance)), None)
    if first is None:
        return None
    near, far = steps[first], steps[first - 1]
    while far - near > 1e-4:
        near, far = ((near + far) / 2, far) if reached((near + far) / 2) else (near, (near + far) / 2)
    return float(near)


def srm1_table(table: AnyTable, *, surfaces: str | PathLike[str] | None = None) -> pd.DataFrame:
    """A level for each row of a table whose columns are the fields of `Situation`, and optionally `id`."""
    layer, known = open_table(table, Situation.model_fields), _known(surfaces)
    layer.require("distance")
    columns = {name: layer.number(name) for name in Situation.model_fields if name in layer and name != "surface"}
    layer.problems.raise_errors()
    rows, read, errors = [], remarks(layer.problems), []
    for n, (name, surface) in enumerate(zip(layer.ids(), layer.text("surface"), strict=True)):
        try:
            situation = Situation(
                **{key: values[n] for key, values in columns.items() if not np.isnan(values[n])},
                surface=surface or None,
            )
            result = evaluate(situation, _surface(situation, known))
        except InputError as error:
            errors.append(f"{layer.file}, {layer[FEATURE][n]}, {error}")
        else:
            words = {"broken": " ".join(result.broken), "notes": " ".join([*result.notes, *read])}
            rows.append({"id": name if "id" in layer else str(n + 1), "edition": EDITION, "laeq": result.laeq} | words)
    if errors:
        raise InputError("\n".join(errors[:20]))
    return pd.DataFrame(rows)
