"""The one pass that validates and repairs a model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from .._errors import InputError
from .._progress import step
from ..acoustics.srm2.editions import EDITIONS, Edition
from ..language import Message
from . import study
from .buildings import check_buildings
from .ceilings import check_ceilings, report_far_screens
from .crs import harmonise
from .geometry import clean
from .ground_areas import check_ground
from .junctions import check_sites
from .layer import Layer
from .method_traits import foreign_settings
from .model import Model, SettingFiles
from .problems import Problems
from .receivers import check_receivers
from .roads import Roads, check_roads
from .schema import ROLES
from .screens import check_screens
from .settings import Settings
from .terrain.heights import check_terrain
from .terrain.surface import Terrain

_AROUND_BUILDINGS, _AROUND_ROADS = 50.0, 100.0


@dataclass(frozen=True)
class Checked:
    """A model in one CRS, repaired, with numbers for numbers. Fit to compute if `problems` has no errors."""

    settings: Settings
    edition: Edition
    crs: CRS | None
    problems: Problems
    layers: Mapping[str, Layer]
    roads: Roads
    absorption: np.ndarray
    terrain: Terrain
    junctions: pd.DataFrame
    obstacles: pd.DataFrame
    area: Any
    """A polygon, or None for the default."""
    model: Model
    setting_files: SettingFiles

    @property
    def extent(self) -> Any:
        """Where to compute: the user's area, else a box around the buildings, else around the roads."""
        if self.area is not None:
            return self.area
        buildings = self.layers["buildings"]
        layer, margin = (buildings, _AROUND_BUILDINGS) if len(buildings) else (self.roads.layer, _AROUND_ROADS)
        return shapely.box(*(layer.frame.total_bounds + margin * np.array([-1, -1, 1, 1])))


def as_layer(role: str, frame: Any, problems: Problems) -> Layer:
    if frame is None:
        frame = gpd.GeoDataFrame(geometry=[])
    if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name is None:
        raise InputError(Message("model.no-geodataframe", layer=role, kind=type(frame).__name__))
    return Layer(role, frame, problems)


def _unchanged(model: Model, like: Checked | None) -> set[str]:
    """The large layers that a variant shares with a model that was checked before."""
    same = {
        role
        for role in ("terrain", "buildings", "ground")
        if like and getattr(model, role) is getattr(like.model, role)
    }
    if like and like.terrain.given and not np.array_equal(model.roads.total_bounds, like.model.roads.total_bounds):
        same.discard("terrain")
    return same if "terrain" in same else same - {"buildings"}


def _check_settings(settings: Settings, problems: Problems) -> None:
    defaults = Settings()
    if idle := [
        name for name in foreign_settings(settings.method) if getattr(settings, name) != getattr(defaults, name)
    ]:
        problems.add(
            "warning",
            "idle-setting",
            "",
            Message("model.idle-settings", names=[f"`{name}`" for name in idle], method=settings.method),
        )


def check_model(model: Model, setting_files: SettingFiles, like: Checked | None = None) -> Checked:
    """Check every layer and collect all problems, without stopping at the first.

    `like` is the same model before some edits, not yet run.
    """
    settings, problems = model.settings, model._origin.problems.copy()
    _check_settings(settings, problems)
    same = _unchanged(model, like)
    layers = {role: as_layer(role, None if role in same else getattr(model, role), problems) for role in ROLES}
    area = as_layer("area", setting_files.area, problems)
    crs = harmonise([*layers.values(), area], like.crs.to_wkt() if like and like.crs else settings.crs)
    edition = EDITIONS[settings.edition]
    edition = replace(edition, vehicles={**edition.vehicles, **setting_files.vehicles})
    if setting_files.vehicles:
        message = Message("model.own-emission", vehicles=list(setting_files.vehicles))
        problems.add("assumption", "own-emission", "roads", message, file=str(getattr(settings.emission, "name", "")))

    links, buildings, screens = layers["roads"], layers["buildings"], layers["screens"]
    for layer in (*layers.values(), area):
        study.check_overlap(layer, links, settings.max_distance)
    bounds = np.nan_to_num(links.frame.total_bounds) + settings.max_distance * np.array([-1, -1, 1, 1])
    step(Message("model.checking-roads"))
    terrain = like.terrain if like and "terrain" in same else check_terrain(layers["terrain"], bounds)
    roads = check_roads(links, settings, edition, setting_files, terrain)
    if not len(links) and not problems.has_errors:
        links.remark("error", "no-roads", Message("model.no-roads"))
    step(Message("model.checking-buildings"))
    if not len(buildings) and not problems.has_errors and "buildings" not in same:
        buildings.remark("warning", "no-buildings", Message("model.no-buildings"))
    check_buildings(buildings, settings.storey_height, terrain)
    absorption = check_screens(screens, settings, terrain)
    check_ground(layers["ground"])
    study.check_cover(terrain, buildings)
    if like:
        problems.adopt(like.problems, same)
        layers |= {role: like.layers[role].reporting_to(problems) for role in same}
        buildings = layers["buildings"]
    check_ceilings(layers["receivers"], links, settings)
    report_far_screens(screens, layers["receivers"], links)
    check_receivers(layers["receivers"], settings, buildings, links, terrain)
    junctions, obstacles = check_sites(layers["junctions"], layers["obstacles"], roads, settings.method)
    study.check_cover(terrain, links, screens, layers["receivers"])
    study.check_crossings(links, buildings)
    study.study_roads(roads, terrain, settings.method)
    study.study_screens(screens, absorption, links, terrain, settings.method)
    return Checked(
        settings,
        edition,
        crs,
        problems,
        layers,
        roads,
        absorption,
        terrain,
        junctions,
        obstacles,
        _area(area, settings, links),
        model,
        setting_files,
    )


def _area(layer: Layer, settings: Settings, roads: Layer) -> Any:
    if not isinstance(settings.area, tuple):
        clean(layer, 2)
        if settings.area is not None and not len(layer):
            layer.remark("error", "no-area", Message("model.no-area", file=settings.area.name))
        return shapely.union_all(layer.geometry) if len(layer) else None
    box = shapely.box(*settings.area)
    if len(roads) and box.distance(shapely.box(*roads.frame.total_bounds)) > settings.max_distance:
        layer.remark("error", "no-overlap", Message("model.area-out-of-reach", crs=roads.frame.crs.name))
    return box
