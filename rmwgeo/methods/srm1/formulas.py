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
from ...acoustics.maths import level_sum
from ...acoustics.srm2.editions import EDITIONS
from ...acoustics.srm2.spreading import SOURCE_HEIGHT
from ...acoustics.srm2.surcharges import JUNCTION_REACH, MODEL_SPEED
from ...acoustics.srm2.surface_table import REFERENCE
from ...acoustics.srm2.surfaces import Surface, find_surface, overall_correction
from ...acoustics.vehicles import HEAVY, MAIN_VEHICLES
from ...language import Message, lines
from ...model.layer import FEATURE
from ...reading.setting_files import known_surfaces
from ..inputs import AnyTable, Traffic, open_table, remarks
from ..sentences import paragraph, sentences

EDITION = "2002"
"""The only edition whose constants for SRM1 we have."""
# E = a + b lg(v / v0) + 10 lg(Q / v): eqs. 1.4 to 1.6, and 7.1 to 7.4 with v0 = 1 km/h.
_EMISSION = {"lv": (69.4, 27.6, 80), "mv": (73.2, 19.0, 70), "zv": (76.0, 17.9, 70)}
_EMISSION |= {"bf": (68, 0, 1), "mf": (15, 29, 1), "tb": (25, 30, 1), "ta": (31, 30, 1)}
_FARTHEST = 5000.0


class Situation(Traffic):
    """A straight road and a point beside it. It also takes the counts `q_lv` and speeds `v_lv` of `Traffic`.

    Args:
        distance: Horizontally from the point to the road's axis, m. Only `contour_distance` does without.
        height: Of the point above the ground, m.
        ground: The ground factor B: the soft share of the ground between road and point, 0 to 1.
        road_height: Of the road surface above the ground, m.
        lanes: The number of lanes that share the traffic.
        lane_width: Of one lane, m.
        surface: A name or code that `rmwgeo surfaces` lists. Default: the reference surface.
        object_fraction: The share of the far side of the road that reflects, 0 to 1.
        wall_distance: From the nearest lane to those reflecting walls, m.
        junction: From the point to the middle of a junction with traffic lights, m.
        crossing_share: The traffic of the crossing road, as a fraction of this road's.
        crossing_daily: The vehicles a day on the crossing road.
        obstacle: From the point to an obstacle that halves the speed, m.
        blocked_angle: Over how many degrees the road is out of sight.
        height_variation: How far the road strays from its mean height, m.
    """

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
    """The level of one situation, with its terms."""

    laeq: float
    """dB(A)."""
    emission: Mapping[str, float]
    """E per vehicle class, for the whole road."""
    lines: Sequence[Mapping[str, float]]
    """Every term of eq. 1.1 for each representative lane."""
    broken: Sequence[str]
    """The conditions of use that do not hold."""
    notes: Sequence[str]
    """What was assumed."""
    edition: str = EDITION


def emission_numbers(traffic: Traffic, surface: Surface = REFERENCE) -> dict[str, float]:
    """The emission number E in dB(A) of each class in `traffic`, on a `surface` (eqs. 1.4 to 1.6, 7.1 to 7.4)."""
    numbers = {}
    for vehicle, (flow, speed) in traffic._streams().items():
        a, b, reference = _EMISSION[vehicle]
        correction = overall_correction(surface, vehicle, speed, traffic.v_lv or speed)
        numbers[vehicle] = a + b * log10(speed / reference) + 10 * log10(flow / speed) + correction
    return numbers


def speed_notes(traffic: Traffic, surface: Surface = REFERENCE) -> list[Message]:
    """What was assumed of the speeds in `traffic`, and where they or the `surface` leave the formulas' range."""
    notes = []
    for vehicle, (_, speed) in traffic._streams().items():
        ranges: dict[Message | str, tuple[float, float]] = {
            Message("srm1.emission-formula"): EDITIONS[EDITION].vehicles[vehicle].speeds,
            surface.code: surface.speeds(vehicle),
        }
        notes += [
            Message("srm1.speed-range", vehicle=vehicle, speed=speed, low=low, high=high, what=what)
            for what, (low, high) in ranges.items()
            if not low <= speed <= high
        ]
        if getattr(traffic, f"v_{vehicle}") is None:
            notes.append(Message("srm1.speed-of-lv", vehicle=vehicle))
        if surface.corrections and vehicle in MAIN_VEHICLES and vehicle not in surface.corrections:
            notes.append(Message("srm1.no-correction", surface=surface.code, vehicle=vehicle))
    notes += [Message("srm1.indicative", surface=surface.code)] * bool(surface.broadband)
    return notes + [Message("srm1.other-reference", surface=surface.code, edition=surface.editions[0])] * (
        EDITION not in surface.editions
    )


def _surface(situation: Situation, known: Sequence[Surface]) -> Surface:
    surface = find_surface(situation.surface or REFERENCE.code, known, EDITION)
    if surface is None:
        hint = suggestion(str(situation.surface), [word for own in known for word in (own.code, own.name)])
        raise InputError(Message("srm1.unknown-surface", surface=situation.surface, advice=hint))
    return surface


def _acceleration(situation: Situation, notes: list[Message]) -> float:
    """The acceleration correction C_optrek in dB (eqs. 1.8 to 1.10). Adds its doubts to `notes`."""
    heavy = (
        100
        * sum(getattr(situation, f"q_{v}") for v in HEAVY)
        / (sum(getattr(situation, f"q_{v}") for v in MAIN_VEHICLES) or 1)
    )
    corrections = [0.0]
    if situation.junction is not None and situation.junction <= JUNCTION_REACH:
        if (situation.crossing_share is not None and situation.crossing_share <= 1 / 5) or (
            situation.crossing_daily is not None and situation.crossing_daily < 500
        ):
            notes.append(Message("srm1.quiet-crossing"))
        else:
            corrections.append(1.4 + 0.01 * heavy - 0.01 * situation.junction)
    if situation.obstacle is not None and situation.obstacle <= 100:
        corrections.append(0.65 + 0.004 * heavy - 0.007 * situation.obstacle)
    if max(corrections) > 0 and situation.v_lv != MODEL_SPEED:
        notes.append(Message("srm1.acceleration-speed"))
    return max(corrections)


def wall_counts(wall_distance: Any, lane_distance: float) -> Any:
    """Whether a wall across the road is near enough to reflect (§ 1.7).

    `wall_distance` is the wall's distance from the nearest lane and `lane_distance` that of the point, both in m.
    """
    return (wall_distance < 100) & (wall_distance < 4 * lane_distance)


def _merged(offsets: np.ndarray, rise: float) -> list[np.ndarray]:
    """The fewest groups of lanes that may each be one representative lane (§ 1.4)."""
    splits = (np.array_split(offsets, count) for count in range(1, len(offsets) + 1))
    return next(
        groups for groups in splits if all(len(g) == 1 or np.ptp(g) < 0.7 * hypot(g.mean(), rise) for g in groups)
    )


def _attenuations(r: float, situation: Situation) -> dict[str, float]:
    """D_afstand, D_lucht, D_bodem and D_meteo in dB, at `r` m from a lane (eqs. 1.11 to 1.14).

    A road under the ground counts as lying on it.
    """
    source = max(situation.road_height + SOURCE_HEIGHT, 0)
    return {
        "d_distance": 10 * log10(r),
        "d_air": 0.01 * r**0.9,
        "d_ground": situation.ground
        * (2 + 4 * (1 - exp(-0.04 * r)) * (exp(-0.65 * situation.height) + exp(-0.65 * source))),
        "d_meteo": 3.5 - 3.5 * exp(-0.04 * r / max(source + situation.height, 1e-9)),
    }


def evaluate(situation: Situation, surface: Surface) -> Srm1Result:
    """LAeq in dB(A) of a `situation` on a `surface`: eq. 1.1 for each representative lane, summed by energy."""
    if situation.distance is None:
        raise InputError(Message("srm1.no-distance"))
    numbers, notes, terms = emission_numbers(situation, surface), speed_notes(situation, surface), []
    offsets = situation.distance + (np.arange(situation.lanes) - (situation.lanes - 1) / 2) * situation.lane_width
    rise = situation.height - situation.road_height - SOURCE_HEIGHT
    acceleration, reflection = _acceleration(situation, notes), 1.5 * situation.object_fraction
    if (
        reflection
        and situation.wall_distance is not None
        and not wall_counts(situation.wall_distance, abs(offsets).min())
    ):
        notes.append(Message("srm1.far-walls"))
        reflection = 0.0
    for group in _merged(offsets, rise):
        r = hypot(group.mean(), rise)
        if r < 0.01:
            raise InputError(Message("srm1.in-source"))
        gains = {
            "e": float(level_sum(list(numbers.values()))) + 10 * log10(len(group) / situation.lanes),
            "c_acceleration": acceleration,
            "c_reflection": reflection,
        }
        losses = _attenuations(r, situation)
        terms.append(
            {"lanes": len(group), "r": r} | gains | losses | {"laeq": sum(gains.values()) - sum(losses.values())}
        )
    broken = [Message("srm1.blocked", angle=situation.blocked_angle)] * (situation.blocked_angle > 30)
    broken += [Message("srm1.uneven", variation=situation.height_variation)] * (situation.height_variation > 3)
    broken += [Message("srm1.over-road")] * bool(offsets[0] < situation.lane_width / 2)
    broken += [Message("srm1.cutting")] * (situation.road_height < -SOURCE_HEIGHT)
    return Srm1Result(
        float(level_sum([line["laeq"] for line in terms])), numbers, terms, sentences(broken), sentences(notes)
    )


def _known(surfaces: str | PathLike[str] | None) -> list[Surface]:
    return known_surfaces(Path(surfaces) if surfaces else None)


def srm1(situation: Situation, *, surfaces: str | PathLike[str] | None = None) -> Srm1Result:
    """The level of one situation in dB(A), with every term of eq. 1.1.

    Args:
        situation: The road, its traffic and the point.
        surfaces: A CSV or xlsx table of your own road surfaces.
    """
    return evaluate(situation, _surface(situation, _known(surfaces)))


def contour_distance(
    situation: Situation, level: float, *, surfaces: str | PathLike[str] | None = None
) -> float | None:
    """The farthest distance from the axis, in m, at which a level is reached. None if that is not beside the road.

    Args:
        situation: The road, its traffic and the height of the point. Its `distance` is not used.
        level: The LAeq of the contour, dB(A).
        surfaces: A CSV or xlsx table of your own road surfaces.
    """
    if not 0 < level < 150:
        raise InputError(Message("srm1.no-level", level=level))
    surface = _surface(situation, _known(surfaces))

    def reached(distance: float) -> bool:
        return evaluate(situation.model_copy(update={"distance": distance}), surface).laeq >= level

    steps = np.geomspace(_FARTHEST, situation.lanes * situation.lane_width / 2, 200)
    if reached(_FARTHEST):
        raise InputError(Message("srm1.still-exceeded", level=level, distance=_FARTHEST))
    first = next((n for n, distance in enumerate(steps) if reached(distance)), None)
    if first is None:
        return None
    near, far = steps[first], steps[first - 1]
    while far - near > 1e-4:
        near, far = ((near + far) / 2, far) if reached((near + far) / 2) else (near, (near + far) / 2)
    return float(near)


def table_rows(table: AnyTable, surfaces: str | PathLike[str] | None) -> list[dict[str, Any]]:
    """The rows of `srm1_table`, which describes the parameters. Their sentences can still be translated."""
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
            errors.append(Message("srm1.in-row", file=layer.file, row=layer[FEATURE][n], reason=error))
        else:
            words = {"broken": paragraph(result.broken), "notes": paragraph([*result.notes, *read])}
            rows.append({"id": name if "id" in layer else str(n + 1), "edition": EDITION, "laeq": result.laeq} | words)
    if errors:
        raise InputError(lines(errors[:20]))
    return rows


def srm1_table(table: AnyTable, *, surfaces: str | PathLike[str] | None = None) -> pd.DataFrame:
    """The level of many situations: a row for each, with `id`, `edition`, `laeq` in dB(A), `broken` and `notes`.

    Args:
        table: A DataFrame, CSV or xlsx whose columns are the fields of `Situation`, and optionally `id`.
        surfaces: A CSV or xlsx table of your own road surfaces.
    """
    return pd.DataFrame(table_rows(table, surfaces)).astype({"broken": str, "notes": str})
