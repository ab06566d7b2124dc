"""From the outcome of one job to the rows that users get. Any worker can do this."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ..acoustics.editions import Edition
from ..acoustics.indicators import LEVELS, PERIODS, indicators, legal_value, round_level
from ..acoustics.maths import OCTAVE_NAMES, decibels
from ..sectors.scene import HILL, MEDIAN, T_TOP
from .grid import RASTERS
from .jobs import END_ON, Outcome
from .plan import CELL, FACADE, RECEIVER, Points, rows_of

DECIMALS = 3


TRAFFIC = 16
"""The flag of a level that owes much to a road whose traffic is incomplete."""


_FLAG_NAMES = {T_TOP: "t-top", MEDIAN: "median", END_ON: "end-on", HILL: "hill", TRAFFIC: "traffic"}


FLAG_TEXTS = np.array(
    [" ".join(name for bit, name in _FLAG_NAMES.items() if flags & bit) for flags in range(32)], dtype=object
)


_WHOLE = np.array([*map(str, range(200)), "–"], dtype=object)


class Labels(NamedTuple):
    """What a job's numbers stand for."""

    owners: np.ndarray
    """Per row, the id of its building or receiver."""
    roads: np.ndarray
    incomplete: np.ndarray
    edition: Edition
    spectra: bool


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


def point_rows(
    points: Points, outcome: Outcome, labels: Labels, encode: Callable[[dict[str, Points]], Any]
) -> PointRows:
    """`encode` gets the columns of `facades` and `contributions`, with x and y for their geometry."""
    facade, row, road = points["kind"] == FACADE, outcome.row, outcome.road
    flags = outcome.flags.copy()
    flags[row[labels.incomplete[road]]] |= TRAFFIC
    ids = labels.owners.copy()
    ids[facade] = [f"{name}/{n}" for name, n in zip(ids[facade], points["number"][facade].tolist(), strict=True)]
    where = {"id": ids, "building": np.where(facade, labels.owners, None)}  # type: ignore[call-overload]
    where |= {name: points[name] for name in ("x", "y", "height")}
    levels = level_columns(outcome.spectrum[facade], flags[facade], labels.spectra)
    level, deduction, legal = legal_value(labels.edition, outcome.power[:, 0], outcome.power[:, 1])
    shares = indicators(outcome.power.sum(axis=1)) | {"level": level, "deduction": deduction, "legal": legal}
    layers = {
        "facades": rows_of(where | {"azimuth": points["azimuth"]}, facade)
        | levels
        | {"label": labels_by_height(rows_of(points, facade), levels["lden"])},
        "contributions": {"layer": np.array(["receivers", "facades"], object)[facade[row].astype(int)]}
        | rows_of(where, row)
        | {"road": labels.roads[road]}
        | {name: values.round(DECIMALS) for name, values in shares.items()}
        | {"flags": FLAG_TEXTS[TRAFFIC * labels.incomplete[road]]},
    }
    on_facades = tuple(values[facade[row]] for values in (points["owner"][row], legal, road))
    summary = _summary(points["owner"][facade], levels, flags[facade], on_facades)
    cells = indicators(outcome.spectrum[points["kind"] == CELL].sum(axis=2))
    return PointRows(
        encode({name: rows for name, rows in layers.items() if len(rows["x"])}),
        summary,
        flags,
        np.column_stack([cells[name] for name in RASTERS]),
        outcome.spectrum[points["kind"] == RECEIVER],
    )


def as_frames(layers: dict[str, Points]) -> dict[str, gpd.GeoDataFrame]:
    return {
        name: gpd.GeoDataFrame(
            {c: v for c, v in rows.items() if c not in ("x", "y")}, geometry=shapely.points(rows["x"], rows["y"])
        )
        for name, rows in layers.items()
    }
