"""The dwellings and residents of every building, completed from what the model and the user state."""

from typing import NamedTuple

import numpy as np
import shapely

from .._errors import InputError
from ..language import Message
from ..law.eu_exposure import USABLE_FLOOR
from .layer import Layer
from .settings import Settings
from .whole_buildings import main_parts, storey_heights, whole_buildings


class Census(NamedTuple):
    """Per row of the buildings. A building's figures stand on its main part."""

    dwellings: np.ndarray
    """NaN where people live in an unknown number of them."""
    residents: np.ndarray
    school: np.ndarray
    hospital: np.ndarray

    @property
    def counted(self) -> np.ndarray:
        """The buildings that appear in the tables."""
        return (self.dwellings > 0) | (self.residents > 0) | self.school | self.hospital


def _usable_floor_areas(buildings: Layer, settings: Settings) -> np.ndarray:
    gross = shapely.area(buildings.geometry) * buildings["height"] / storey_heights(buildings, settings)
    return USABLE_FLOOR * np.bincount(main_parts(buildings), gross, len(buildings))


def take_census(buildings: Layer, settings: Settings, household: float | None, floor_area: float | None) -> Census:
    """Stated counts go first. `household` is in residents per dwelling, and `floor_area` in usable m² per resident."""
    if not len(buildings):
        raise InputError(Message("eu_map.no-buildings"))
    wholes = whole_buildings(buildings).reindex(range(len(buildings)))
    main, use = wholes["id"].notna().to_numpy(), wholes["use"].fillna("").to_numpy(object)
    dwellings, residents = (wholes[name].to_numpy(float, copy=True) for name in ("dwellings", "residents"))
    may_be_home = main & np.isin(use, ("", "dwelling"))

    if (use == "").all():
        buildings.remark("assumption", "no-uses", Message("eu_map.no-uses"))
    elsewhere = ~may_be_home & ~(dwellings > 0) & (residents > 0)
    buildings.report(elsewhere, "warning", "not-residential", Message("eu_map.not-residential"), "residents")
    residents[elsewhere] = 0
    unknown = may_be_home & np.isnan(dwellings) & np.isnan(residents)
    if floor_area:
        residents[unknown] = _usable_floor_areas(buildings, settings)[unknown] / floor_area
        if unknown.any():
            message = Message("eu_map.from-floor-area", count=int(unknown.sum()), area=floor_area, usable=USABLE_FLOOR)
            buildings.remark("assumption", "floor-area", message)
    else:
        dwellings[unknown & (use == "dwelling")] = 1
        buildings.report(
            unknown & (use == "dwelling"), "assumption", "dwellings-by-use", Message("eu_map.one-dwelling")
        )
        if not ((dwellings > 0) | (residents > 0) | np.isin(use, ("school", "care"))).any():
            raise InputError(Message("eu_map.nobody"))
        buildings.report(unknown & (use == ""), "warning", "dwellings-unknown", Message("eu_map.unknown"), "dwellings")

    to_fill, without_dwellings = (dwellings > 0) & np.isnan(residents), (residents > 0) & ~(dwellings > 0)
    if household:
        residents[to_fill] = dwellings[to_fill] * household
        dwellings[without_dwellings] = residents[without_dwellings] / household
        if count := int((to_fill | without_dwellings).sum()):
            buildings.remark("assumption", "household", Message("eu_map.household", count=count, size=household))
    elif to_fill.any():
        raise InputError(Message("eu_map.no-household", count=int(to_fill.sum())))
    dwellings = np.nan_to_num(dwellings)
    if not household:
        dwellings[without_dwellings] = np.nan
        buildings.report(without_dwellings, "warning", "residents-only", Message("eu_map.residents-only"), "residents")
    return Census(dwellings, np.nan_to_num(residents), use == "school", use == "care")
