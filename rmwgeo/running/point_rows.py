"""From the outcome of one job to the rows that users get. Any worker can do this."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ..acoustics.indicators import LDEN_WEIGHTS, LEVELS, PERIODS, indicators, round_level
from ..acoustics.maths import OCTAVE_NAMES, decibels, energy
from ..acoustics.srm2.editions import Edition
from ..law.deduction import legal_value
from ..law.eu_exposure import ANNOYED_FROM
from ..sectors.scene import HILL, MEDIAN, T_TOP
from .exposed_people import JobCount, count_people
from .grid import RASTERS
from .group_levels import Sums
from .jobs import END_ON, Outcome
from .plan import CELL, FACADE, RECEIVER, Points, rows_of

DECIMALS = 3
AUDIBLE, BELOW_TOTAL = 40.0, 15.0
"""A road matters at a point from this Lden, or within this many dB of the total."""
_FAINT = 40.0  # dB under the total


TRAFFIC = 16
"""The flag of a level that owes much to a road whose traffic is incomplete."""


_FLAG_NAMES = {T_TOP: "t-top", MEDIAN: "median", END_ON: "end-on", HILL: "hill", TRAFFIC: "traffic"}


FLAG_TEXTS = np.array(
    [" ".join(name for bit, name in _FLAG_NAMES.items() if flags & bit) for flags in range(32)], dtype=object
)


_WHOLE = np.array([*map(str, range(200)), "–"], dtype=object)


class Groups(NamedTuple):
    """Per group of links."""

    number: np.ndarray
    """In the model; a job has numbers of its own."""
    road: np.ndarray
    name: np.ndarray
    fast: np.ndarray
    incomplete: np.ndarray
    """Whether any link of its road is."""
    contoured: np.ndarray
    """With a column for each raster of a source: whether the group counts in it."""


class Labels(NamedTuple):
    """What a job's numbers stand for."""

    owners: np.ndarray
    """Per row, the id of the building that it is a facade point of, if any."""
    own_ids: np.ndarray
    """Per row, the id of the user's point that it is, if any."""
    of_facades: dict[str, np.ndarray]
    """Further columns of `facades`, for those rows alone."""
    flags: np.ndarray
    """Per row, those that are known without tracing."""
    groups: Groups
    edition: Edition | None
    """That of the legal columns; None for a method that has none."""
    spectra: bool
    people: np.ndarray | None
    """For a noise map: the dwellings and the residents of each facade point's building."""


class Summary(NamedTuple):
    """Per building of a job."""

    building: np.ndarray
    loudest: np.ndarray
    quietest: np.ndarray
    points: np.ndarray
    flags: np.ndarray
    legal: np.ndarray
    road: np.ndarray


class PointRows(NamedTuple):
    encoded: Any
    buildings: Summary
    flags: np.ndarray
    cells: np.ndarray
    """Their level for each raster."""
    receivers: np.ndarray
    """Their spectra."""
    heard: Sums
    """Every group at every facade point and receiver, by the job's rows and the model's groups."""
    people: JobCount | None


def level_columns(spectrum: np.ndarray, flags: np.ndarray, spectra: bool) -> dict[str, np.ndarray]:
    columns = indicators(spectrum.sum(axis=2))
    if spectra:
        bands = decibels(spectrum)
        columns |= {
            f"l_{p}_{name}": bands[:, n, b] for n, p in enumerate(PERIODS) for b, name in enumerate(OCTAVE_NAMES)
        }
    return {name: values.round(DECIMALS) for name, values in columns.items()} | {"flags": FLAG_TEXTS[flags]}


def labels_by_height(points: Points, lden: np.ndarray) -> np.ndarray:
    """On the loudest row of each place, its rounded levels from the lowest height up: 57/58/58."""
    labels, place = np.full(len(lden), None), np.unique(points["x"] + 1j * points["y"], return_inverse=True)[1]
    order = np.lexsort((points["height"], place))
    first = np.searchsorted(place[order], np.arange(place.max(initial=-1) + 2)).tolist()
    words = _WHOLE[np.nan_to_num(round_level(lden[order]), nan=-1).clip(-1, len(_WHOLE) - 2).astype(int)].tolist()
    loudest = np.lexsort((-np.nan_to_num(lden, nan=-np.inf), place))[first[:-1]]
    labels[loudest] = ["/".join(words[a:b]) for a, b in pairwise(first)]
    return labels


def _summary(owner: np.ndarray, levels: Points, flags: np.ndarray, shares: tuple[np.ndarray, ...]) -> Summary:
    """The rows of a building follow each other."""
    building, first, count = np.unique(owner, return_index=True, return_counts=True)
    table, (of, legal, road) = np.column_stack([levels[name] for name in LEVELS]), shares
    order = np.lexsort((road, -np.nan_to_num(legal, nan=-np.inf), of))
    best = order[np.unique(of[order], return_index=True)[1]]
    highest, roads = np.full(len(building), -np.inf), np.zeros(len(building), int)
    highest[np.searchsorted(building, of[best])], roads[np.searchsorted(building, of[best])] = legal[best], road[best]
    loudest, quietest = np.fmax.reduceat(table, first), np.fmin.reduceat(table, first)
    return Summary(building, loudest, quietest, count, np.bitwise_or.reduceat(flags, first), highest, roads)


def _roads_that_matter(heard: Sums, total: np.ndarray, groups: Groups) -> tuple[np.ndarray, ...]:
    """Per pair of a row and such a road: the row, a group of the road, and the power of its slow and fast links.

    Last comes a mask of the entries of `heard` that these are made of.
    """
    roads, first, road = np.unique(groups.road, return_index=True, return_inverse=True)
    size, pair = len(total) * len(roads), heard.row.astype(np.int64) * len(roads) + road[heard.label]
    share = np.bincount(pair, heard.power @ LDEN_WEIGHTS, size).reshape(len(total), len(roads))
    floor = np.minimum(total @ LDEN_WEIGHTS * energy(-BELOW_TOTAL), energy(AUDIBLE))
    matters = (share >= floor[:, None]) & (share > 0)
    kept, (row, road) = matters.ravel()[pair], np.nonzero(matters)
    power = np.zeros((2, len(row), 3))
    entry = np.searchsorted(np.flatnonzero(matters), pair[kept])
    np.add.at(power, (groups.fast[heard.label[kept]].astype(int), entry), heard.power[kept])
    return row, first[road], *power, kept


def without_faint_links(outcome: Outcome, groups: Groups) -> Outcome:
    """What a noise map needs of an outcome by link: whole, its checkpoints would take gigabytes for a town.

    That is the roads that matter, and where people are annoyed every link that is not `_FAINT`.
    """
    total, heard = outcome.spectrum.sum(axis=2), Sums(outcome.row, outcome.group, outcome.power)
    lden = (total @ LDEN_WEIGHTS)[heard.row]
    annoying = (lden > energy(ANNOYED_FROM - 1)) & (heard.power @ LDEN_WEIGHTS > lden * energy(-_FAINT))
    kept = _roads_that_matter(heard, total, groups)[-1] | annoying
    return outcome._replace(row=heard.row[kept], group=heard.label[kept], power=heard.power[kept])


def _cell_levels(outcome: Outcome, groups: Groups, cell: np.ndarray) -> np.ndarray:
    """A column for each raster. A source that is silent has 0 dB, so that its contours close there."""
    levels = indicators(outcome.spectrum[cell].sum(axis=2))
    columns = [levels[name] for name in RASTERS]
    for counts in groups.contoured.T:
        power = np.bincount(outcome.row, outcome.power @ LDEN_WEIGHTS * counts[outcome.group], len(cell))[cell]
        columns.append(np.where(np.isnan(levels["lden"]), np.nan, decibels(np.maximum(power, 1))))
    return np.column_stack(columns)


def point_rows(
    points: Points, outcome: Outcome, labels: Labels, encode: Callable[[dict[str, Points]], Any]
) -> PointRows:
    """`encode` gets the columns of `facades` and `contributions`, with x and y for their geometry."""
    facade, groups, at_point = points["kind"] == FACADE, labels.groups, points["kind"][outcome.row] != CELL
    heard = Sums(outcome.row[at_point], outcome.group[at_point], outcome.power[at_point])
    row, group, slow, fast, _ = _roads_that_matter(heard, outcome.spectrum.sum(axis=2), groups)
    flags = outcome.flags | labels.flags
    flags[row[groups.incomplete[group]]] |= TRAFFIC
    ids, placed = labels.own_ids.copy(), facade & (points["receiver"] < 0)
    numbers = points["number"][placed].tolist()
    ids[placed] = [f"{name}/{n}" for name, n in zip(labels.owners[placed], numbers, strict=True)]
    where = {"id": ids, "building": labels.owners}
    where |= {name: points[name] for name in ("x", "y", "height")}
    levels = level_columns(outcome.spectrum[facade], flags[facade], labels.spectra)
    heard, people = heard._replace(label=groups.number[heard.label]), None
    if labels.people is not None:  # the facade points are the job's first rows
        at_facades = Sums(*(values[facade[heard.row]] for values in heard))
        columns, people = count_people(points["owner"][facade], levels, labels.people, at_facades)
        levels |= columns
    shares = indicators(slow + fast)
    if labels.edition:
        shares |= dict(zip(("level", "deduction", "legal"), legal_value(labels.edition, slow, fast), strict=True))
    legal = shares.get("legal", np.full(len(row), np.nan))
    layers = {
        "facades": rows_of(where | {"azimuth": points["azimuth"]}, facade)
        | levels
        | {"label": labels_by_height(rows_of(points, facade), levels["lden"])}
        | labels.of_facades,
        "contributions": {"layer": np.array(["receivers", "facades"], object)[facade[row].astype(int)]}
        | rows_of(where, row)
        | {"road": groups.name[group]}
        | {name: values.round(DECIMALS) for name, values in shares.items()}
        | {"flags": FLAG_TEXTS[TRAFFIC * groups.incomplete[group]]},
    }
    on_facades = tuple(values[facade[row]] for values in (points["owner"][row], legal, groups.road[group]))
    summary = _summary(points["owner"][facade], levels, flags[facade], on_facades)
    return PointRows(
        encode({name: rows for name, rows in layers.items() if len(rows["x"])}),
        summary,
        flags,
        _cell_levels(outcome, groups, points["kind"] == CELL),
        outcome.spectrum[points["kind"] == RECEIVER],
        heard,
        people,
    )


def as_frames(layers: dict[str, Points]) -> dict[str, gpd.GeoDataFrame]:
    return {
        name: gpd.GeoDataFrame(
            {c: v for c, v in rows.items() if c not in ("x", "y")}, geometry=shapely.points(rows["x"], rows["y"])
        )
        for name, rows in layers.items()
    }
