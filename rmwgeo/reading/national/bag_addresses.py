"""Dwellings, uses and addresses for buildings: from the BAG's verblijfsobjecten, else from the columns of its pand."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...language import Message
from ...model.building_parts import is_bag_id
from ...model.building_presence import is_withdrawn, superseded
from ...model.building_uses import USES, uses_of
from ...model.column_names import cells_of, column_called
from ...model.layer import Layer, with_values
from ...model.values import id_key
from .bag import PAND_COLUMNS, PURPOSE_COLUMNS, PURPOSES, UNITS, listed
from .known_sets import first_filled

_DWELLING = "woonfunctie"
_FEW_WITH_ADDRESS = 0.15
"""Even among farms and sheds, a larger share of the buildings has an address."""
_MARGIN = 100.0  # m around the addresses, within which a building without one is taken to have none
_LISTED = 3  # house numbers; more become a range


class Unit(NamedTuple):
    """A verblijfsobject: a dwelling, shop or other unit with an address of its own."""

    id: str
    pands: list[str]
    is_dwelling: bool
    use: str
    street: str
    number: str
    place: Any


class Facts(NamedTuple):
    dwellings: float
    use: str
    address: str = ""
    estimated: bool = False
    """The count may hold units that are no dwellings."""


def _current(layer: Layer) -> None:
    layer.identify(column_called(layer.frame, "identificatie"))
    old = superseded(layer) | is_withdrawn(layer)
    if old.any():
        layer.remark("assumption", "history", Message("sets.old-addresses", count=old.sum()))
    layer.keep(~old)


def _house_numbers(layer: Layer) -> np.ndarray:
    # In a shapefile the name huisnummer would pass for a shortened huisnummertoevoeging.
    addition = layer.text(
        column_called(layer.frame.columns.drop("huisnummer", errors="ignore"), "huisnummertoevoeging", "toevoeging")
    )
    number = np.array([own.removesuffix(".0") for own in layer.text("huisnummer")], dtype=object)
    return number + layer.text("huisletter") + np.where(addition != "", "-" + addition, "")


def _by_id(layers: Iterable[Layer], values: Callable[[Layer], Iterable[Any]]) -> dict[str, Any]:
    return {
        id_key(own): value
        for layer in layers
        for own, value in zip(cells_of(layer, "identificatie"), values(layer), strict=True)
    }


def _places(layer: Layer, crs: Any) -> np.ndarray:
    if not isinstance(layer.frame, gpd.GeoDataFrame):
        return np.full(len(layer), None)
    return shapely.centroid(np.asarray((layer.frame.to_crs(crs) if crs and layer.frame.crs else layer.frame).geometry))


def units_in(layers: Sequence[Layer], crs: Any) -> list[Unit]:
    """The current verblijfsobjecten. In an extract their addresses stand in layers of house numbers and streets."""
    for layer in layers:
        _current(layer)
    of_units = [layer for layer in layers if column_called(layer.frame, *PURPOSE_COLUMNS)]
    of_numbers = [layer for layer in layers if layer not in of_units and "huisnummer" in layer]
    of_streets = [layer for layer in layers if layer not in (*of_units, *of_numbers)]
    for layer in of_streets:
        if "naam" not in layer:
            layer.remark("error", "missing-column", Message("sets.no-addresses"), "gebruiksdoel")
    streets = _by_id(of_streets, lambda layer: layer.text("naam"))
    numbers = _by_id(
        of_numbers,
        lambda layer: zip(
            [streets.get(id_key(own), "") for own in cells_of(layer, "openbareruimteref")],
            _house_numbers(layer),
            strict=True,
        ),
    )
    units: dict[object, Unit] = {}
    for layer in of_units:
        column = column_called(layer.frame, *PURPOSE_COLUMNS)
        purposes = np.array([",".join(listed(cell)).casefold() for cell in layer[column]], dtype=object)
        uses = uses_of(purposes)
        layer.report(uses == "", "warning", "unknown-word", Message("sets.unknown-purpose"), column, purposes)
        column = column_called(layer.frame, *PAND_COLUMNS)
        if not column and not isinstance(layer.frame, gpd.GeoDataFrame):
            layer.remark("warning", "missing-column", Message("sets.no-link"), "pandidentificatie")
        pands = [list(map(id_key, listed(cell))) for cell in (layer[column] if column else [""] * len(layer))]
        linked = [numbers.get(id_key(own), ("", "")) for own in cells_of(layer, "hoofdadresnummeraanduidingref")]
        street, number = np.array(linked, dtype=object).reshape(-1, 2).T
        street = first_filled(
            cells_of(layer, "openbare_ruimte", "openbare_ruimte_naam", "straatnaam", "straat"), street
        )
        number = first_filled(_house_numbers(layer), number)
        dwelling = [_DWELLING in own for own in purposes]
        rows = zip(
            cells_of(layer, "identificatie"), pands, dwelling, uses, street, number, _places(layer, crs), strict=True
        )
        for unit in map(Unit._make, rows):
            # A unit comes again in a download that overlaps, and from a WFS once for each pand that it lies in.
            known = units.setdefault(id_key(unit.id) or object(), unit)
            known.pands.extend([pand for pand in unit.pands if pand not in known.pands])
    return list(units.values())


def _address(units: Sequence[Unit]) -> str:
    streets = defaultdict(set)
    for unit in units:
        if unit.street:
            streets[unit.street].add(unit.number)
    parts = []
    for street, own in sorted(streets.items()):
        numbers = sorted(own, key=lambda number: (len(number) - len(number.lstrip("0123456789")), number))
        parts.append(
            f"{street} {', '.join(numbers) if len(numbers) <= _LISTED else f'{numbers[0]}–{numbers[-1]}'}".strip()
        )
    return "; ".join(parts)


def _facts(units: Sequence[Unit], counted: Iterable[Unit]) -> Facts:
    uses = {unit.use for unit in units}
    return Facts(
        sum(unit.is_dwelling for unit in counted), next((use for use in USES if use in uses), ""), _address(units)
    )


def _stated_by_pands(layer: Layer) -> list[Facts | None]:
    if PURPOSES not in layer and UNITS not in layer:
        return [None] * len(layer)
    purposes = np.array([own.casefold() for own in layer.text(PURPOSES)], dtype=object)
    stated: list[Facts | None] = []
    for own, use, count in zip(purposes, uses_of(purposes), layer.number(UNITS), strict=True):
        if count == 0 or (own and _DWELLING not in own):
            stated.append(Facts(0, use or "other"))
        elif count > 0:
            stated.append(Facts(count, use, estimated=not own or (own != _DWELLING and count > 1)))
        else:
            stated.append(Facts(1, use, estimated=True) if own else None)
    return stated


def bag_keys(layer: Layer) -> np.ndarray:
    """For each row the key of its BAG id, or an empty text."""
    ids = first_filled(layer.text("part_of"), layer.text("id"))
    return np.array(
        [id_key(own) if known else "" for own, known in zip(ids, is_bag_id(ids), strict=True)], dtype=object
    )


class AddressBook:
    """What the BAG's layers say of each pand, for every source of buildings that has its ids or its places."""

    def __init__(self, units: Sequence[Unit], buildings: Sequence[Layer]) -> None:
        self.units, self.places = units, np.array([unit.place for unit in units], dtype=object)
        self.by_pand: dict[str, Facts] = {}
        present = set[str]()
        for layer in buildings:
            keys = bag_keys(layer)
            present.update(keys)
            self.by_pand |= {key: own for key, own in zip(keys, _stated_by_pands(layer), strict=True) if key and own}
        within, counted = defaultdict(list), defaultdict(list)
        self.housed = np.zeros(len(units), bool)
        for n, unit in enumerate(units):
            pands = [pand for pand in unit.pands if pand in present]
            for pand in pands:
                within[pand].append(unit)
            if pands:
                counted[pands[0]].append(unit)
                self.housed[n] = True
        self.by_pand |= {pand: _facts(own, counted[pand]) for pand, own in within.items()}
        self.unlinked = np.array([not unit.pands for unit in units], bool)

    def _by_place(self, layer: Layer, keys: np.ndarray) -> dict[int, Facts]:
        """For the rows that no id links: from the units that lie inside them."""
        unit, row = shapely.STRtree(layer.geometry).query(self.places, "intersects")
        free = (keys[row] == "") | self.unlinked[unit]
        unit, first = np.unique(unit[free], return_index=True)
        self.housed[unit] = True
        inside = defaultdict(list)
        for own, n in zip(row[free][first], unit, strict=True):
            inside[int(own)].append(self.units[n])
        return {own: _facts(units, units) for own, units in inside.items()}

    def _without_address(self, layer: Layer, keys: np.ndarray, found: np.ndarray) -> np.ndarray:
        """The rows that surely have no unit: those of the BAG, where the addresses are complete."""
        covered = keys != ""
        if shapely.is_geometry(self.places).any():
            around = shapely.box(*shapely.total_bounds(self.places)).buffer(_MARGIN)
            covered &= shapely.intersects(around, layer.geometry)
        if found[covered].sum() < _FEW_WITH_ADDRESS * covered.sum():
            message = Message("sets.few-addresses", found=found[covered].sum(), count=covered.sum())
            layer.remark("warning", "few-addresses", message)
            return np.zeros(len(layer), bool)
        if count := (covered & ~found).sum():
            layer.remark("assumption", "no-address", Message("sets.no-address", count=count))
        return covered & ~found

    def describe(self, layer: Layer) -> None:
        """Fill in `dwellings`, `use` and `address` where the layer does not give them."""
        keys = bag_keys(layer)
        facts = [self.by_pand.get(key) or own for key, own in zip(keys, _stated_by_pands(layer), strict=True)]
        if self.units:
            for row, own in self._by_place(layer, keys).items():
                facts[row] = own
            found = np.array([bool(own) for own in facts], bool)
            for row in np.flatnonzero(self._without_address(layer, keys, found)).tolist():
                facts[row] = Facts(0, "other")
        layer.frame = layer.frame.drop(columns=[PURPOSES, UNITS], errors="ignore")
        if not any(facts):
            return
        table = pd.DataFrame([own or Facts(np.nan, "") for own in facts])
        # The parts of a building share its count, and a count of the user's on one part holds for them all.
        whole = np.where(keys != "", keys, np.arange(len(layer)).astype(object))
        own_count = pd.Series(layer.text("dwellings") != "").groupby(pd.factorize(whole)[0]).transform("any").to_numpy()
        further = pd.Series(whole).duplicated().to_numpy() & pd.Series(keys).isin(self.by_pand).to_numpy()
        table.loc[further, "dwellings"] = 0
        message = Message("sets.estimated-dwellings")
        estimated = table["estimated"].to_numpy() & ~own_count & ~further
        layer.report(estimated, "warning", "estimated-dwellings", message, value=table["dwellings"].to_numpy())
        for column in ("dwellings", "use", "address"):
            empty = ~own_count if column == "dwellings" else layer.text(column) == ""
            layer[column] = with_values(layer, column, empty, table[column].to_numpy()[empty])

    def report_homeless(self, buildings: Sequence[Layer]) -> None:
        """Warn of the dwellings that lie among the buildings but in none of them."""
        shapes = np.concatenate([layer.geometry for layer in buildings] or [np.array([], dtype=object)])
        among = shapely.intersects(shapely.box(*shapely.total_bounds(shapes)), self.places) if len(shapes) else False
        lost = [
            unit.id for unit, lies in zip(self.units, ~self.housed & among, strict=True) if lies and unit.is_dwelling
        ]
        if lost:
            buildings[0].remark(
                "warning", "dwelling-without-building", Message("sets.homeless", count=len(lost), ids=lost[:3])
            )
