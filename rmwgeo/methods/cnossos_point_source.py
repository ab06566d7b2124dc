"""CNOSSOS-EU from one point to another: what the test cases of ISO/TR 17534-4 ask of a program."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, Unpack

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from .._errors import InputError
from ..acoustics.cnossos.atmosphere import divergence_gain
from ..acoustics.maths import OCTAVE_NAMES, decibels
from ..language import Message
from ..model.checking import Checked
from ..model.crs import RD_NEW, horizontal
from ..model.model import Model
from ..model.problems import problem_lines
from ..model.settings import SettingsByName, listing_settings
from ..sectors.build import prepare_model
from ..sectors.cnossos.attenuation import Sources, attenuation
from ..sectors.cnossos.point_paths import legs_between
from ..sectors.cnossos.section import cut_section
from ..sectors.relief import FLAT, ReliefCutter
from ..sectors.scene import NONE
from ..sectors.tracer import Tracer
from ..workflows.check import as_model, require_valid

_MIDDLE_OF_RD = np.array([155_000.0, 463_000.0])
_NEAREST = 0.01  # m in plan
_MOST_IMAGES = 2_000_000
_COLUMNS = [f"a_{air}_{octave}" for air in "hf" for octave in OCTAVE_NAMES]


def _point(name: str, given: Any) -> np.ndarray:
    try:
        xyz = (
            shapely.get_coordinates(given, include_z=True)[0]
            if isinstance(given, shapely.Point)
            else np.array(given, float)
        )
    except (TypeError, ValueError, IndexError):
        xyz = np.zeros(0)
    if xyz.shape != (3,) or not np.isfinite(xyz).all():
        raise InputError(Message("cnossos.not-a-point", name=name))
    return xyz


@cache
def _to_degrees(crs: CRS) -> Transformer:
    return Transformer.from_crs(crs, 4326, always_xy=True)


def _on_the_map(crs: CRS | None, place: np.ndarray) -> bool:
    """Whether coordinates are a place that their system was made for, and not those of a drawn example."""
    if crs is None or not (crs.is_geographic or crs.is_projected):
        return False
    area = horizontal(crs).area_of_use
    longitude, latitude = _to_degrees(horizontal(crs)).transform(*place[:2])
    return area is None or (area.west - 1 < longitude < area.east + 1 and area.south - 1 < latitude < area.north + 1)


def _checked(layers: dict[str, Any], source: np.ndarray, settings: dict[str, Any]) -> tuple[Checked, np.ndarray]:
    """The layers as a checked model, and how far they were moved to put a drawn example on the map."""
    frames = {role: frame for role, frame in layers.items() if isinstance(frame, gpd.GeoDataFrame) and len(frame)}
    systems = list(dict.fromkeys(frame.crs and horizontal(frame.crs) for frame in frames.values()))
    if len(systems) > 1:
        raise InputError(Message("cnossos.several-systems"))
    crs, shift = next(iter(systems), None), np.zeros(3)
    if not _on_the_map(crs, source):
        if crs and (crs.is_geographic or crs.axis_info[0].unit_conversion_factor != 1):
            raise InputError(Message("cnossos.not-metres", crs=crs.name))
        crs, shift[:2] = CRS.from_epsg(RD_NEW), _MIDDLE_OF_RD - source[:2].round()
        layers = layers | {
            role: frame.set_geometry(frame.translate(*shift[:2])).set_crs(crs, allow_override=True)
            for role, frame in frames.items()
        }
    # A model needs a road. This one marks the source's place, and is not heard.
    marker = shapely.LineString((source + shift)[:2] + [[0, 0], [5, 0]])
    roads = gpd.GeoDataFrame({"q_lv_d": [1], "v_lv": 50}, geometry=[marker], crs=crs)
    fixed = {"method": "cnossos", "grid": None, "facades": False}
    checked = require_valid(as_model(Model(roads, **layers), settings | fixed))
    if checked.crs != crs:
        raise InputError(Message("cnossos.not-metres", crs=crs and crs.name))
    return checked, shift


def _check_ends(checked: Checked, source: np.ndarray, receiver: np.ndarray) -> None:
    if not _NEAREST <= np.hypot(*(source - receiver)[:2]) <= checked.settings.max_distance:
        raise InputError(Message("cnossos.distance", low=_NEAREST, high=checked.settings.max_distance))
    buildings = checked.layers["buildings"]
    for name, xyz in (("source", source), ("receiver", receiver)):
        ground = checked.terrain.height(xyz[None, :2])[0]
        if xyz[2] < ground - checked.settings.terrain_tolerance:
            raise InputError(Message("cnossos.under-ground", name=name, z=xyz[2], ground=ground))
        if (shapely.contains_xy(buildings.geometry, *xyz[:2]) & (buildings["top"] > xyz[2])).any():
            raise InputError(Message("cnossos.indoors", name=name))


@listing_settings
def cnossos_paths(
    source: Sequence[float],
    receiver: Sequence[float],
    *,
    source_ground: float = 0,
    buildings: gpd.GeoDataFrame | None = None,
    screens: gpd.GeoDataFrame | None = None,
    ground: gpd.GeoDataFrame | None = None,
    terrain: gpd.GeoDataFrame | None = None,
    **settings: Unpack[SettingsByName],
) -> pd.DataFrame:
    """The attenuation LW − L in dB of each path from a point source, by CNOSSOS-EU. Lateral paths are left out.

    The result has a row for each path, the direct one first: `reflections`, then `a_h_63` … `a_h_8k` for homogeneous
    and `a_f_63` … `a_f_8k` for favourable air, NaN where the path does not exist in that air. Its
    `attrs["problems"]` lists what was repaired or assumed in the layers.

    Args:
        source: x, y and the absolute z, in the layers' coordinates. Layers without a CRS are taken to be in metres.
        receiver: The same for the receiver. It is a point in the free field: every wall reflects towards it.
        source_ground: Gs, the ground factor at the source, from 0 to 1. It is 0 for a road.
        buildings: As in a model.
        screens: As in a model.
        ground: As in a model.
        terrain: As in a model. Without it the ground is level at z = 0.
        settings: Any of the settings below. Those of the air, the walls, the ground and the paths have an effect.
    """
    start, end = _point("source", source), _point("receiver", receiver)
    if not isinstance(source_ground, int | float | np.number) or not 0 <= source_ground <= 1:
        raise InputError(Message("cnossos.source-ground"))
    layers = {"buildings": buildings, "screens": screens, "ground": ground, "terrain": terrain}
    checked, shift = _checked(layers, start, dict(settings))
    start, end = start + shift, end + shift
    _check_ends(checked, start, end)
    # Crests of a raster are sought between the roads and the points to compute.
    prepared = prepare_model(replace(checked, area=shapely.Point(end[:2]).buffer(1)))
    scene, rules = prepared.scene, prepared.rules
    if len(scene.walls) ** max(rules.reflections - 1, 0) * max(len(scene.walls), 100) > 100 * _MOST_IMAGES:
        raise InputError(Message("cnossos.too-many-images", walls=len(scene.walls), reflections=rules.reflections))
    point = prepared.receivers(end[None, :2], np.array([np.nan]), np.zeros(1)).points[0]
    relief, window = FLAT, np.tile(end[:2], 2)
    if prepared.sampled:
        relief = ReliefCutter(prepared.terrain).cut(window, window + rules.max_distance * np.array([-1, -1, 1, 1]))
    conditions, rows = rules.propagation._replace(source_ground=float(source_ground)), []
    for leg, length in legs_between(Tracer(scene, rules), point, start[:2]):
        section = cut_section(leg, point, relief, scene.losses, rules.max_distance)
        found = attenuation(section, Sources(np.array([length]), start[2:], np.array([NONE])), end[2], conditions)
        gains = np.concatenate(found.gains())[:, 0] * divergence_gain(found.distance)
        if gains.any():
            rows.append([len(leg.mirrors), *-decibels(gains)])
    paths = pd.DataFrame(rows, columns=["reflections", *_COLUMNS])
    problems = checked.problems.frame()
    own = problems[(problems["layer"] != "roads") & (problems["code"] != "no-buildings")]
    paths.attrs["problems"] = [str(line) for line in problem_lines(own)]
    return paths
