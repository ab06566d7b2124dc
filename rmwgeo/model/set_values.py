"""A variant's `set`. A value takes effect, or the user is told why not: no other column overrules it in silence."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import InputError, suggestion
from ..language import Message, named
from .layer import Layer, with_values
from .problems import Problems
from .road_copies import DIRECTION_COLUMNS, check_directions
from .roads import LANE_WIDTH
from .schema import COLUMNS, RASTER, STRUCTURES
from .values import as_text

_OVERRULED_BY = {
    "roads": {r"((v|pct)_\w\w+)": r"\1_[den]"},
    "buildings": {"storeys": "height|top", "top": "height", "height": "top", "alpha": "alpha_.+"},
    "screens": {
        "top": "height",
        "height": "top",
        "foot": "elevation",
        "kind|angle": "cp",
        "alpha": "alpha[lr]?_.+",
        "alpha_([lr])": r"alpha\1_.+",
    },
    "ground": {"cover": "b"},
    "junctions": {"order|balanced|green_wave": "q"},
}
"""Per layer, patterns for a column and for those that come before it or contradict it, which are emptied."""
_SPELLINGS = {name: words for name, (words, _) in STRUCTURES.items()} | {"direction": DIRECTION_COLUMNS}
_INSTEAD_OF_Z = {"roads": {"elevation"}, "screens": {"height", "top"}}
_HOURLY_LIGHT, _DAILY, _TOTALS = "q_lv_[den]", "q_24h", "q_all_[den]"
"""The forms of traffic, in the order in which a road uses them."""


def _filled(layer: Layer, pattern: str) -> np.ndarray:
    """The rows that have a value in a column that fits a pattern."""
    cells = [layer.text(column) != "" for column in layer.frame if re.fullmatch(pattern, column)]
    return np.any([np.zeros(len(layer), bool), *cells], axis=0)


def _in_other_form(roads: Layer, column: str) -> np.ndarray:
    """The roads whose traffic does not come from this column, or would lose its other hours to it."""
    hourly, daily, totals = (_filled(roads, form) for form in (_HOURLY_LIGHT, _DAILY, _TOTALS))
    if column == _DAILY or column.startswith("pct_"):
        return hourly | (totals & ~daily)
    if column.startswith(("q_all", "q_hv")):
        return hourly | daily
    return (daily | totals) & ~hourly & ~_filled(roads, column) & column.startswith("q_")


def _overruling(layer: Layer, column: str) -> list[str]:
    patterns = [
        match.expand(others)
        for own, others in _OVERRULED_BY.get(layer.name, {}).items()
        if (match := re.fullmatch(own, column))
    ]
    return [other for other in layer.frame if any(re.fullmatch(pattern, other) for pattern in patterns)]


def _implied(role: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values that must go with the given ones, for those to take effect."""
    implied: dict[str, Any] = {"z_mode": "ignore"} if _INSTEAD_OF_Z.get(role, set()) & set(given) else {}
    for column, value in given.items():
        if role == "screens" and (octave := re.fullmatch(r"alpha_(\d\w+)", column)):
            implied |= {f"alpha{side}_{octave[1]}": value for side in "lr" if f"alpha_{side}" not in given}
        elif role == "terrain" and column in ("height", "elevation"):
            implied["z"] = value
    return implied


def _keep_other_spelling(roads: Layer, name: str) -> None:
    """Our own column hides those that say the same under another name, so it starts with what they say."""
    if column := next((word for word in _SPELLINGS[name] if word in roads), None):
        roads[name] = roads[column]
    else:
        tagged = (re.search(f'"{name}"=>"([^"]*)"', tags) for tags in roads.text("other_tags"))
        roads[name] = [tag[1] if tag else "" for tag in tagged]


def _let_oneway_count(roads: Layer, rows: np.ndarray) -> None:
    """Empty the `direction` that contradicts `oneway`. One that agrees says which way, and stays."""
    _keep_other_spelling(roads, "direction")
    trial = roads.reporting_to(Problems())
    trial["gradient"], wanted = np.nan, trial.switch("oneway", True)
    check_directions(trial)
    roads["direction"] = with_values(roads, "direction", rows & (trial["oneway"] != wanted), None)


def _report_idle(layer: Layer, rows: np.ndarray, values: Mapping[str, Any]) -> None:
    """Warn of values that do nothing because of a column that cannot simply be emptied."""
    quiet = layer.reporting_to(Problems())  # the checks of the layer complain of bad values

    def report(columns: set[str], idle: np.ndarray, because: str) -> None:
        for column in sorted(columns & set(values)):
            layer.report(rows & idle, "warning", "variant-idle", Message("variants.idle", because=because), column)

    if layer.name == "roads":
        lanes = quiet.number("lanes", 1) * quiet.number("lane_width", LANE_WIDTH)
        report({"width"}, quiet.number("width") < lanes, "lanes × lane_width")
        heavy = [column for column in layer.frame if re.fullmatch(r"v_[mz]v(_.)?", column) and column[:4] not in values]
        if "v_lv" in values:
            faster = np.any([quiet.number(column) > quiet.number("v_lv") for column in heavy], axis=0)
            layer.report(rows & faster, "warning", "variant-speed", Message("variants.heavy-faster"))
    elif layer.name == "buildings":
        report({"base"}, _filled(layer, "height"), "height")
    elif layer.name == "screens":
        report({"angle"}, quiet.choice("kind", ["berm"], "wall") != "berm", "kind")
    elif layer.name == "junctions":
        report({"q", "order", "balanced", "green_wave"}, ~quiet.switch("signals", True), "signals")


def set_values(layer: Layer, rows: np.ndarray, values: Mapping[str, Any], origin: Message) -> None:
    """Give the `rows` of `layer` the `values`, by column. Errors name the edit as `origin`."""
    values = {column.casefold(): value for column, value in values.items()}
    given = {column: value for column, value in values.items() if as_text(value)}
    for column in values:
        if column not in COLUMNS[layer.name]:
            role, advice = named("layers", layer.name), suggestion(column, COLUMNS[layer.name])
            raise InputError(Message("variants.no-column", origin=origin, column=column, layer=role, advice=advice))
        if layer.name == "roads" and column in given and (rows & _in_other_form(layer, column)).any():
            raise InputError(Message("variants.other-form", origin=origin, column=column))
        if layer.name == "roads" and column in _SPELLINGS:
            _keep_other_spelling(layer, column)
    if values and RASTER in layer and layer.name == "terrain" and layer.frame[RASTER][rows].notna().any():
        raise InputError(Message("variants.raster", origin=origin))
    emptied = dict.fromkeys(other for column in given for other in _overruling(layer, column))
    for column, value in (emptied | _implied(layer.name, given) | values).items():
        layer[column] = with_values(layer, column, rows, value)
    if "oneway" in given and "direction" not in given:
        _let_oneway_count(layer, rows)
    _report_idle(layer, rows, given)
