"""Checking the roads."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..acoustics.indicators import PERIODS
from ..acoustics.srm2.editions import FAST_ROAD, Edition
from ..acoustics.srm2.surfaces import Surface
from ..acoustics.vehicles import MAIN_VEHICLES, VEHICLES
from ..language import Message
from . import limits
from .authorities import check_authority
from .geometry import clean, joined_end_to_end, stated_z_modes, with_z
from .layer import Layer
from .model import SettingFiles
from .road_copies import check_directions, drop_copies
from .road_emission import check_emission
from .road_profile import follow_terrain
from .schema import STRUCTURES
from .settings import Settings
from .terrain.surface import Terrain
from .traffic import NO_SPEED, check_flows, check_speeds
from .values import switches

OFF_GROUND = 1.0
"""A road surface this many metres above the ground lies on a viaduct."""


LANE_WIDTH = 3.5


class Roads(NamedTuple):
    layer: Layer
    """Single 3D lines. Z is the road surface: absolute where the column `absolute` is set, else above ground."""
    flow: np.ndarray
    speed: np.ndarray
    power: np.ndarray
    """10^(L_E/10) per link, vehicle class, period and octave, without the gradient correction."""
    surfaces: list[Surface]
    """Per link, under SRM2."""


def check_roads(roads: Layer, settings: Settings, edition: Edition, files: SettingFiles, terrain: Terrain) -> Roads:
    clean(roads, 1)
    roads["id"] = roads.ids()
    roads["authority"], roads["erf"] = check_authority(roads), roads.switch("erf", False)
    _check_cross_section(roads)
    check_directions(roads)
    _check_heights(roads, settings.road_z, terrain)
    flow = check_flows(roads, roads["lanes"])
    speed = check_speeds(roads, flow)
    roads["tunnel"], roads["bridge"] = _structure(roads, "tunnel"), _structure(roads, "bridge")
    keep = drop_copies(roads, flow, speed)
    flow, speed = flow[keep], speed[keep]
    _name_roads(roads)
    keep = _check_structures(roads, terrain, settings.terrain_tolerance / 2)
    roads.keep(keep)
    flow, speed = flow[keep], speed[keep]
    roads["fast"] = speed[:, 0, 0] >= FAST_ROAD

    power, surfaces = check_emission(roads, flow, speed, settings, edition, files)
    return Roads(roads, flow, np.nan_to_num(speed, nan=NO_SPEED), power, surfaces)


def traffic_columns(roads: Roads) -> dict[str, np.ndarray]:
    """The hourly counts and speeds that were used, for the classes that have traffic.

    A link whose traffic is incomplete keeps its speeds, which the law needs for its zone.
    """
    driven = (roads.flow > 0) | (roads.layer["incomplete"][:, None, None] & (roads.speed != NO_SPEED))
    return {
        f"{letter}_{vehicle}_{period}": values[:, m, n]
        for letter, values in (("q", roads.flow), ("v", np.where(driven, roads.speed, np.nan)))
        for m, vehicle in enumerate(VEHICLES)
        for n, period in enumerate(PERIODS)
        if vehicle in MAIN_VEHICLES or roads.flow[:, m].any()
    }


def _check_cross_section(roads: Layer) -> None:
    lanes = roads.number("lanes", 1, 1, limits.LANES)
    roads.report(lanes % 1 != 0, "error", "out-of-range", Message("roads.whole-lanes"), "lanes")
    roads["lanes"] = lanes.astype(int)
    roads["lane_width"] = roads.number("lane_width", LANE_WIDTH, 0.5, 20, "m")
    roads["width"] = np.maximum(roads.number("width", 0, 0, 200, "m"), roads["lanes"] * roads["lane_width"])
    roads["gradient"] = roads.number("gradient", np.nan, -40, 40, "%")


def _check_heights(roads: Layer, setting: str | None, terrain: Terrain) -> None:
    modes, has_z = stated_z_modes(roads, setting)
    elevation = roads.number("elevation", 0, -100, 200, Message("roads.metres-above-ground"))
    open_question = (modes == "") & has_z
    choose = Message("roads.choose-z")
    if open_question.any() and terrain.given:
        xyz, owner = shapely.get_coordinates(roads.geometry, include_z=True, return_index=True)
        buried = np.unique(owner[open_question[owner] & (xyz[:, 2] < terrain.height(xyz) - OFF_GROUND)])
        roads.report(buried, "error", "road-z", Message("roads.z-under-terrain", advice=choose), "Z")
        if not len(buried):
            roads.remark("assumption", "road-z", Message("roads.z-absolute", advice=choose), "Z")
            modes[open_question] = "absolute"
    elif open_question.any():
        roads.remark("warning", "road-z", Message("roads.z-ignored", advice=choose), "Z")
    from_z = np.isin(modes, ("absolute", "relative"))
    message = Message("roads.z-before-elevation")
    roads.report(from_z & (elevation != 0), "assumption", "road-z", message, "elevation")
    if (modes == "absolute").any() and not terrain.given:
        roads.remark("assumption", "no-terrain", Message("roads.no-terrain"), "Z")
    roads.geometry = with_z(roads.geometry, from_z, np.where(from_z, 0, elevation))
    roads["absolute"], roads["grounded"] = modes == "absolute", ~from_z & (elevation == 0)


def _structure(roads: Layer, name: str) -> np.ndarray:
    """Which links are a bridge, or a tunnel, by a column under any of its usual names."""
    column = next((word for word in STRUCTURES[name][0] if word in roads), name)
    words = roads.text(column)
    if column not in roads and "other_tags" in roads:
        words = np.array(
            [(re.search(f'"{name}"=>"([^"]*)"', tags) or ("", ""))[1] for tags in roads.text("other_tags")]
        )
    values, other = switches(words)
    named = np.array([re.search(STRUCTURES[name][1], word.casefold()) is not None for word in words], bool)
    message = Message("roads.read-as-no")
    roads.report(other & ~named, "warning", "not-yes-or-no", message, column)
    return (values == 1) | (other & named)


def _check_structures(roads: Layer, terrain: Terrain, tolerance: float) -> np.ndarray:
    """Lay the links without a height of their own on the terrain. Returns which lie in the open."""
    tunnel = roads["tunnel"]
    message = Message("roads.tunnel")
    roads.report(tunnel, "study", "tunnel", message)
    chosen = roads["grounded"] & ~tunnel
    if terrain.given and chosen.any():
        follow_terrain(roads, np.flatnonzero(chosen), terrain, tolerance)
        roads["absolute"] = roads["absolute"] | chosen
    else:
        message = Message("roads.flat-bridge")
        roads.report(chosen & roads["bridge"], "warning", "flat-bridge", message)
    return ~tunnel


def _name_roads(roads: Layer) -> None:
    """Number the roads in law: links of one name, and nameless links that join up."""
    names = roads.text("name")
    nameless = names == ""
    if nameless.any():
        chain = joined_end_to_end(roads.geometry[nameless])
        first = np.flatnonzero(nameless)[np.unique(chain, return_index=True)[1]]
        labels = pd.Series([f"unnamed {id}" for id in roads["id"][first]])
        count = labels.groupby(labels).cumcount()
        names[nameless] = labels.where(count == 0, labels + "." + count.astype(str)).to_numpy(object)[chain]
        message = Message("roads.unnamed-roads")
        roads.remark("assumption", "unnamed-roads", message, "name")
    roads["road"], _ = pd.factorize(np.array([" ".join(name.casefold().split()) for name in names], dtype=object))
    roads["name"] = names[np.unique(roads["road"], return_index=True)[1]][roads["road"]]
