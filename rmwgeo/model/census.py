"""The dwellings and residents of every building, completed from what the model and the user state."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from ..language import Message
from ..law.eu_exposure import USABLE_FLOOR
from .building_uses import uses_of
from .checking import Checked, as_layer
from .layer import FEATURE, FILE, Layer
from .problems import Problems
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


def _covered(checked: Checked) -> pd.DataFrame:
    """The buildings that were left out for lying under another: their counts and use, and that one as `host`."""
    found, buildings = checked.problems.frame(), checked.layers["buildings"]
    found = found[found["wording"] == Message("buildings.duplicate").to_json()].dropna(subset="geometry")
    given = as_layer("buildings", checked.model.buildings if len(found) else None, Problems())
    table = pd.DataFrame({name: given.number(name) for name in ("dwellings", "residents")})
    table = table.assign(use=uses_of(given.text("use")), file=given[FILE], feature=given[FEATURE]).astype(
        {"file": object, "feature": object}
    )
    part = shapely.STRtree(buildings.geometry).nearest(np.asarray(found.geometry.array)) if len(found) else []
    hosts = pd.DataFrame(found[["file", "feature"]]).assign(host=main_parts(buildings)[part])
    return hosts.merge(table).drop_duplicates()


def _add_covered(census: Census, checked: Checked, household: float | None) -> None:
    """Count them with the building that covers them, unless that has the same counts, as a copy would."""
    buildings, covered = checked.layers["buildings"], _covered(checked)
    host, (dwellings, residents) = covered["host"].to_numpy(int), covered[["dwellings", "residents"]].to_numpy(float).T
    np.logical_or.at(census.school, host, (covered["use"] == "school").to_numpy(bool))
    np.logical_or.at(census.hospital, host, (covered["use"] == "care").to_numpy(bool))
    stated = buildings.frame[["dwellings", "residents"]].fillna(0).to_numpy(float)[host]
    lived_in = (dwellings > 0) | (residents > 0)
    copy = lived_in & (stated == np.nan_to_num([dwellings, residents]).T).all(axis=1)
    if not household and (count := int((lived_in & ~copy & np.isnan(residents)).sum())):
        raise InputError(Message("eu_map.no-household", count=count))
    residents = np.where(np.isnan(residents), dwellings * (household or 0), residents)
    dwellings = np.where(dwellings > 0, dwellings, residents / (household or np.nan))
    added = lived_in & ~copy
    moved = np.bincount(host[added], residents[added], len(buildings))
    np.add.at(census.dwellings, host[added], dwellings[added])
    census.residents[:] += moved
    buildings.report(np.unique(host[added]), "warning", "covered", Message("eu_map.covered"), value=moved)
    buildings.report(np.unique(host[copy]), "warning", "covered", Message("eu_map.copy"))


def take_census(checked: Checked, household: float | None, floor_area: float | None) -> Census:
    """Stated counts go first. `household` is in residents per dwelling, and `floor_area` in usable m² per resident."""
    buildings, settings = checked.layers["buildings"], checked.settings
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
    census = Census(dwellings, np.nan_to_num(residents), use == "school", use == "care")
    _add_covered(census, checked, household)
    if not census.residents.any() and (unknown.any() or not census.counted.any()):
        raise InputError(Message("eu_map.nobody"))
    return census


def report_idle_edits(variant: Checked, unedited: Checked) -> None:
    """Where a variant changes the dwellings of a building that states its residents, it changes nobody."""
    now, before = (
        own.layers["buildings"].frame.groupby("id")[["dwellings", "residents"]].sum() for own in (variant, unedited)
    )
    before, buildings = before.reindex(now.index), variant.layers["buildings"]
    idle = (
        (now["dwellings"] != before["dwellings"]) & (now["residents"] == before["residents"]) & (now["residents"] > 0)
    )
    rows = buildings.frame["id"].isin(now.index[idle]).to_numpy()
    buildings.report(rows, "warning", "residents-stay", Message("eu_map.residents-stay"), "dwellings")
