"""The evidence that lines of two sources stand for one road, or for one screen."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..acoustics.indicators import HOURS, PERIODS
from ..acoustics.vehicles import MAIN_VEHICLES, VEHICLES
from ..model.alongside import Pieces, beside, cut_in_pieces
from ..model.layer import Layer
from ..model.road_copies import ways_of
from ..model.values import numbers

REACH = {"roads": 12.0, "screens": 2.0}
"""How far apart two drawings of one thing may lie, in metres."""
_SAME_PLACE = {"roads": 3.0, "screens": 1.0}
_SAME_LINE = 1.0  # a link with far other traffic is the same road only if it was drawn on it, m
_WIDEST_ROAD = 30.0  # from a centre line to the outermost line of its carriageways, m
_SAME_LEVEL = 3.0
SIMILAR, _LIKE, _EQUAL = 3.0, 2.0, 1.1
"""Ratios of traffic."""


class Link(NamedTuple):
    """What can tell one road from another."""

    id: str
    name: str
    traffic: float
    """Cars and lorries a day; NaN if the link does not say, or has only trams or two-wheelers."""
    way: int
    """1 if its traffic runs along its line, -1 if against it, 0 if both ways."""


class _Seen(NamedTuple):
    """A line in a cross-section."""

    offset: float
    row: int
    link: Link
    drawn: int = 1
    """-1 if it was drawn the other way than the line of the cross-section."""


class _Match(NamedTuple):
    """A new line that stands for an old one, with the traffic of all lines on either side of that match."""

    row: int
    new_traffic: float
    old_traffic: float


def links_of(layer: Layer, rows: np.ndarray) -> list[Link]:
    """A `Link` for each of these rows of a layer of roads that has not been checked yet."""

    def given(column: str) -> np.ndarray:
        return numbers(layer.frame[column], layer.decimal)[0] if column in layer else np.full(len(layer), np.nan)

    def per_day(*stems: str) -> pd.Series:
        counts = [hours * given(f"{stem}_{p}") for stem in stems for p, hours in zip(PERIODS, HOURS, strict=True)]
        return pd.DataFrame(counts).sum(min_count=1)

    traffic = per_day(*(f"q_{v}" for v in MAIN_VEHICLES)).fillna(pd.Series(given("q_24h"))).fillna(per_day("q_all"))
    traffic = traffic.mask((traffic == 0) & (per_day(*(f"q_{v}" for v in VEHICLES)) > 0))
    names = ("".join(name.casefold().split()) for name in layer.text("name")[rows])
    return list(
        map(Link, layer.text("id")[rows], names, traffic.to_numpy()[rows].tolist(), ways_of(layer)[rows].tolist())
    )


def traffic_ratio(one: Any, other: Any) -> Any:
    return (np.maximum(one, other) + 1) / (np.minimum(one, other) + 1)


def _one_road(link: Link, others: Sequence[Link], distance: float, oncoming: bool) -> bool:
    """Whether a line is the same road as some lines of the other source, whose middle lies at this distance."""
    ratio = traffic_ratio(link.traffic, sum(other.traffic for other in others))
    # Short ids are row numbers, which two files share by chance.
    same_id = any(len(link.id) > 4 and link.id == other.id for other in others)
    same_name = bool(link.name) and all(link.name == other.name for other in others)
    other_name = bool(link.name) and any(other.name not in ("", link.name) for other in others)
    if len(others) > 1:
        return distance <= _SAME_PLACE["roads"] and ratio <= _LIKE
    if distance <= _SAME_PLACE["roads"]:
        return same_id or ratio <= SIMILAR or (same_name and distance <= _SAME_LINE)
    if oncoming and not same_id:
        return False  # the other carriageway
    return distance <= REACH["roads"] and (same_id or ratio <= (_LIKE if same_name else 0 if other_name else _EQUAL))


def _oncoming(one: _Seen, other: _Seen) -> bool:
    """Whether a one-way line runs against another. A line that states no direction is taken as it was drawn."""
    headings = [seen.drawn * (seen.link.way or 1) for seen in (one, other)]
    return bool(one.link.way or other.link.way) and headings[0] != headings[1]


def _stands_for(one: _Seen, others: Sequence[_Seen]) -> list[_Seen]:
    """The lines of the other source that are the same road: the nearest, or several of which this is the middle."""
    nearest = sorted(others, key=lambda other: abs(other.offset - one.offset))
    fitting = []
    for count in range(1, len(nearest) + 1):
        group = nearest[:count]
        traffic = sum(other.link.traffic for other in group)
        middle = sum(other.offset * (other.link.traffic + 1) for other in group) / (traffic + count)
        if _one_road(one.link, [other.link for other in group], abs(middle - one.offset), _oncoming(one, group[0])):
            fitting.append((traffic_ratio(one.link.traffic, traffic), count))
    return nearest[: min(fitting)[1]] if fitting else []


def _replacing(old: Sequence[_Seen], new: Sequence[_Seen]) -> Iterator[_Match]:
    """In a cross-section, the `new` lines that stand for the first of the `old` ones."""
    for one in new:
        if old[0] in (group := _stands_for(one, old)):
            yield _Match(one.row, one.link.traffic, sum(other.link.traffic for other in group))
    # Two carriageways of one's own may stand for a single centre line, but not if they lie nearer to other lines.
    free = [one for one in new if min(old, key=lambda other: abs(other.offset - one.offset)) is old[0]]
    group = _stands_for(old[0], free)
    yield from (_Match(one.row, sum(own.link.traffic for own in group), old[0].link.traffic) for one in group)


def same_roads(
    old: np.ndarray, old_links: Sequence[Link], new: np.ndarray, new_links: Sequence[Link]
) -> tuple[Pieces, pd.DataFrame]:
    """The pieces of the `old` lines, and the rows of `beside` for the `new` ones.

    Those have the column `same` and, where it is set, the `new_traffic` that stands for the `old_traffic`.
    """
    pieces = cut_in_pieces(old, new, _WIDEST_ROAD)
    pairs = beside(pieces, old, new, _WIDEST_ROAD)
    pairs = pairs[~(abs(pairs["rise"]) > _SAME_LEVEL)]
    near = np.unique(pairs["piece"])
    siblings = beside(Pieces(*(column[near] for column in pieces)), old, old, 2 * _WIDEST_ROAD)
    siblings = siblings.assign(piece=near[siblings["piece"]])

    def sections(table: pd.DataFrame, links: Sequence[Link]) -> dict[int, tuple[_Seen, ...]]:
        found: dict[int, tuple[_Seen, ...]] = {}
        drawn = np.where(table["same_way"], 1, -1).tolist()
        for piece, offset, row, way in zip(
            table["piece"], table["offset"].round(1), table["other"], drawn, strict=True
        ):
            if not np.isnan(links[row].traffic):  # a line without traffic replaces none
                found[piece] = (*found.get(piece, ()), _Seen(offset, row, links[row], way))
        return found

    @cache
    def judged(line: int, beside_it: tuple[_Seen, ...], candidates: tuple[_Seen, ...]) -> dict[int, _Match]:
        link = old_links[line]
        itself = _Seen(0.0, line, link._replace(traffic=np.nan_to_num(link.traffic)))
        matches = _replacing((itself, *beside_it), candidates)
        return {match.row: match for match in sorted(matches, key=lambda match: -traffic_ratio(*match[1:]))}

    theirs, own = sections(pairs, new_links), sections(siblings, old_links)
    same = {piece: judged(pieces.line[piece], own.get(piece, ()), seen) for piece, seen in theirs.items()}
    none = _Match(-1, np.nan, np.nan)
    found = [same.get(piece, {}).get(row, none) for piece, row in zip(pairs["piece"], pairs["other"], strict=True)]
    row, new_traffic, old_traffic = np.array(found, float).reshape(-1, 3).T
    return pieces, pairs.assign(same=row >= 0, new_traffic=new_traffic, old_traffic=old_traffic)


def same_screens(old: np.ndarray, new: np.ndarray) -> tuple[Pieces, pd.DataFrame]:
    """As `same_roads`. Two screens are one only where they follow one line, which leaves no room for both."""
    pieces = cut_in_pieces(old, new, REACH["screens"])
    pairs = beside(pieces, old, new, REACH["screens"])
    mean_offset = pairs["offset"].abs().groupby([pairs["line"], pairs["other"]]).transform("mean")
    return pieces, pairs.assign(same=mean_offset <= _SAME_PLACE["screens"])
