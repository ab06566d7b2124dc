"""The tables of an EU noise map: who is exposed, what that does to them, and which links it is due to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..acoustics.indicators import LEVELS
from ..law import eu_exposure
from ..model.layer import Layer
from ..model.map_districts import Districts
from ..running.exposed_people import LEVEL_OF
from ..running.result_layers import ResultLayers

COUNTS = ("dwellings", "residents", "schools", "hospitals", "km2")
EFFECTS = ("highly_annoyed", "highly_sleep_disturbed", "heart_disease_fraction", "heart_disease_cases")


@dataclass(frozen=True, eq=False)
class NoiseMap:
    """The tables of docs/eu-map.md, unrounded."""

    exposure: pd.DataFrame
    """A row for each indicator and band."""
    health: Mapping[str, Any]
    """What health.json holds."""
    links: gpd.GeoDataFrame
    """The road links, from the one that causes most annoyance per kilometre down."""
    district_exposure: pd.DataFrame
    """A row for each district, indicator and band. Without districts it is empty, as is the next."""
    districts: gpd.GeoDataFrame
    """Their residents and health effects."""
    problems: gpd.GeoDataFrame
    """The warnings and assumptions that the figures rest on, as in any results."""
    variants: Mapping[str, "NoiseMap"] = field(default_factory=dict)
    """The same for each variant, by name."""

    def rounded(self) -> pd.DataFrame:
        """`exposure` as the law's tables have it, with dwellings and residents in hundreds."""
        return as_reported(self.exposure)

    def side_by_side(self) -> pd.DataFrame:
        """A row for the unedited model, named "", and for each variant: the people affected, and the change in them."""
        table = pd.DataFrame(
            [{"variant": name} | _key_figures(own) for name, own in {"": self, **self.variants}.items()]
        )
        changing = table.drop(columns=["variant", "residents", "heart_disease_fraction"])
        return table.join((changing - changing.iloc[0]).add_suffix("_change"))


def _key_figures(noise_map: NoiseMap) -> dict[str, float]:
    exposed = noise_map.exposure.groupby("indicator")["residents"].sum()
    figures = {f"residents_{name}_{bands[0]:g}": exposed[name] for name, bands in eu_exposure.BANDS.items()}
    health = {name: np.nan if value is None else value for name, value in noise_map.health.items()}
    return {"residents": health["residents"]} | figures | {name: health[name] for name in EFFECTS if name in health}


def as_reported(table: pd.DataFrame) -> pd.DataFrame:
    people = {name: eu_exposure.in_hundreds(table[name].to_numpy()) for name in ("dwellings", "residents")}
    return table.assign(**people, km2=table["km2"].round(2)).astype(dict.fromkeys(people, "Int64"))


class _Sums(NamedTuple):
    """Per district, and last for what lies in none."""

    in_bands: np.ndarray
    """By indicator, one of `COUNTS`, and band."""
    people: pd.DataFrame


def _sums(run: ResultLayers, district: np.ndarray, km2: np.ndarray) -> _Sums:
    census, exposed, counted = run.plan.census, run.exposed, run.points > 0
    assert census
    in_bands = np.zeros((len(km2), len(LEVEL_OF), len(COUNTS), km2.shape[2]))
    np.add.at(in_bands[:, :, :2], district, exposed.in_bands)
    for n, (indicator, name) in enumerate(LEVEL_OF.items()):
        band = eu_exposure.band_of(indicator, run.loudest[:, LEVELS.index(name)])
        for count, chosen in (("schools", census.school), ("hospitals", census.hospital)):
            np.add.at(in_bands[:, n, COUNTS.index(count)], (district[band >= 0], band[band >= 0]), chosen[band >= 0])
    in_bands[:, :, COUNTS.index("km2")] = km2
    people = {"dwellings": np.nan_to_num(census.dwellings) * counted, "residents": census.residents * counted}
    if not people["dwellings"].any() and people["residents"].any():
        in_bands[:, :, COUNTS.index("dwellings")] = people["dwellings"][:] = np.nan
    people |= {"annoyed": exposed.annoyed, "disturbed": exposed.disturbed, "excess_risk": exposed.excess_risk}
    return _Sums(in_bands, pd.DataFrame({name: np.bincount(district, own, len(km2)) for name, own in people.items()}))


def _exposure(in_bands: np.ndarray) -> pd.DataFrame:
    rows = [
        {"indicator": indicator, "low": low, "high": high} | dict(zip(COUNTS, in_bands[n, :, band], strict=True))
        for n, indicator in enumerate(LEVEL_OF)
        for band, (low, high) in enumerate(pairwise((*eu_exposure.BANDS[indicator], np.nan)))
    ]
    return pd.DataFrame(rows).astype({"schools": int, "hospitals": int}).round(9)


def _health(people: pd.DataFrame, incidence: float | None) -> pd.DataFrame:
    mean_excess = (people["excess_risk"] / people["residents"]).fillna(0).to_numpy()
    fraction = eu_exposure.attributable_fraction(mean_excess)
    effects = [people["annoyed"], people["disturbed"], fraction]
    effects += [fraction * incidence * people["residents"]] if incidence is not None else []
    return people[["dwellings", "residents"]].assign(**dict(zip(EFFECTS, effects, strict=False))).round(9)


def _ranked_links(links: Layer, annoyed: np.ndarray) -> gpd.GeoDataFrame:
    km = shapely.length(links.geometry) / 1000
    columns = {"id": links["id"], "name": links["name"], "km": km, "annoyed": annoyed, "per_km": annoyed / km}
    table = gpd.GeoDataFrame(columns, geometry=shapely.force_2d(links.geometry), crs=links.frame.crs)
    table = table.sort_values("per_km", ascending=False, kind="stable", ignore_index=True)
    return table.assign(rank=table["per_km"].round(6).rank(method="min", ascending=False).astype(int))


def _district_tables(
    sums: _Sums, districts: Districts, incidence: float | None
) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """What lies in no district gets rows without a name, so that the districts add up to the whole."""
    names: Sequence[str] = [
        *districts.names,
        *[""] * bool(np.nansum(sums.in_bands[-1]) or sums.people["residents"].iloc[-1]),
    ]
    tables = {name: _exposure(own) for name, own in zip(names, sums.in_bands, strict=False)}
    exposure = pd.concat(tables, names=["district"]).reset_index("district").reset_index(drop=True)
    health = _health(sums.people[: len(names)], incidence).rename(
        columns=dict(zip(EFFECTS, ("annoyed", "disturbed", "heart_frac", "heart_case"), strict=True))
    )
    health.insert(0, "district", names)
    return exposure, gpd.GeoDataFrame(health, geometry=[*districts.shapes, None][: len(names)], crs=districts.crs)


def noise_map_of(run: ResultLayers, districts: Districts, km2: np.ndarray, incidence: float | None) -> NoiseMap:
    """The tables of a finished run. `km2` is the area by district, indicator and band."""
    places = shapely.get_coordinates(shapely.point_on_surface(run.buildings.geometry))
    sums = _sums(run, districts.at(*places.T), km2)
    totals = _health(sums.people.sum(skipna=False).to_frame().T, incidence).iloc[0]
    health: dict[str, Any] = {name: None if np.isnan(value) else float(value) for name, value in totals.items()}
    health |= {
        "incidence": incidence,
        "annoyed_from_lden": eu_exposure.ANNOYED_FROM,
        "sleep_disturbed_from_lnight": eu_exposure.DISTURBED_FROM,
        "heart_disease_from_lden": eu_exposure.HEART_DISEASE_FROM,
    }
    by_district = (
        _district_tables(sums, districts, incidence) if districts.names else (pd.DataFrame(), gpd.GeoDataFrame())
    )
    links = _ranked_links(run.checked.roads.layer, run.annoyed_by)
    return NoiseMap(
        _exposure(sums.in_bands.sum(axis=0)), health, links, *by_district, run.checked.problems.frame(run.checked.crs)
    )
