"""A model as the user gives it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import pandas as pd

from ..acoustics.cnossos.emission_tables import TABLES_2021, Tables
from ..acoustics.srm2.editions import Vehicle
from ..acoustics.srm2.surfaces import Surface
from .problems import Problems
from .settings import Settings


@dataclass(frozen=True)
class Origin:
    """What reading a model from files has added to it."""

    problems: Problems = field(default_factory=Problems)
    hashes: Mapping[str, str] = field(default_factory=dict)
    paths: Sequence[Any] = ()
    report: Mapping[str, Any] = field(default_factory=dict)
    variants: Mapping[str, Callable[["Model"], "Model"]] = field(default_factory=dict)
    """By name, what makes each variant of the project file out of the model."""


@dataclass(frozen=True, eq=False)
class Model:
    """The layers of a study, with the columns of docs/input.md, and its settings.

    Use `dataclasses.replace` to make a variant.

    Args:
        roads: Centre lines with their traffic and speeds.
        buildings: Footprints with a `height`.
        screens: The lines of barriers and berms, with a `height`.
        ground: Areas with a ground factor `b`.
        receivers: Your own points, with a `height`.
        junctions: Points where roads cross under traffic lights.
        obstacles: Points for speed bumps and the like.
        terrain: Height lines or points, with a Z.
        settings: How and where to compute.
    """

    roads: gpd.GeoDataFrame
    buildings: gpd.GeoDataFrame | None = None
    screens: gpd.GeoDataFrame | None = None
    ground: gpd.GeoDataFrame | None = None
    receivers: gpd.GeoDataFrame | None = None
    junctions: gpd.GeoDataFrame | None = None
    obstacles: gpd.GeoDataFrame | None = None
    terrain: gpd.GeoDataFrame | None = None
    settings: Settings = field(default_factory=Settings, kw_only=True)
    _origin: Origin = field(default_factory=Origin, kw_only=True, repr=False)


@dataclass(frozen=True)
class SettingFiles:
    """The contents of the files that settings point at."""

    surfaces: Sequence[Surface] = ()
    vehicles: Mapping[str, Vehicle] = field(default_factory=dict)
    area: gpd.GeoDataFrame | None = None
    only: pd.DataFrame | None = None
    """Shapes or ids that choose the buildings with facade points."""
    cnossos: Tables = TABLES_2021
