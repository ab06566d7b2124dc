"""The height of roads that have no Z: a smooth profile on the terrain, which spans its gaps."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import shapely

from ..language import Message
from .geometry import HAIRLINE, corners, rightward, segments
from .layer import Layer
from .terrain.surface import Terrain

_SAMPLE = 2.0
_SMOOTH = 5  # samples in the moving mean
_BANK, _GRADE = 0.15, 0.08
"""No road falls as steeply as the first, and no bridge climbs more steeply than the second."""
_DEEP, _LONGEST = 1.0, 600.0
_LISTED = 0.5  # a span that clears the ground by less is no bridge, m


def _routes(lines: np.ndarray) -> Iterator[list[tuple[int, bool]]]:
    """Links in the order of travel, each with whether it runs backward. A route takes the straightest way on."""
    a, b, line = segments(lines)
    first, last = (
        np.searchsorted(line, np.arange(len(lines))),
        np.searchsorted(line, np.arange(len(lines)), "right") - 1,
    )
    # Tip 2n is the start of link n, and 2n + 1 its end.
    tips = shapely.points(np.stack([a[first, :2], b[last, :2]], axis=1).reshape(-1, 2))
    outward = np.stack([-rightward(a[first], b[first]), rightward(a[last], b[last])], axis=1).reshape(-1, 2)
    one, other = shapely.STRtree(tips).query(tips, "dwithin", distance=HAIRLINE)
    turn = (outward[one] * outward[other]).sum(axis=1)
    onward = (one < other) & ((turn < -0.5) | (np.bincount(one)[one] == 2))
    partner: dict[int, int] = {}
    for tip, mate in np.column_stack([one, other])[onward][np.argsort(turn[onward], kind="stable")].tolist():
        if tip not in partner and mate not in partner:
            partner |= {tip: mate, mate: tip}
    seen: set[int] = set()
    for tip in sorted(range(len(tips)), key=lambda tip: tip in partner):
        route = []
        while tip >= 0 and tip // 2 not in seen:
            seen.add(tip // 2)
            route.append((tip // 2, bool(tip % 2)))
            tip = partner.get(tip ^ 1, -1)
        if route:
            yield route


def _runs(mask: np.ndarray) -> np.ndarray:
    """The start and the stop of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _spanned(along: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The profile with a straight deck from each steep bank down to a steep bank up, if the ground stays under it."""
    slope = np.diff(z) / np.diff(along)
    if abs(slope).max() <= _BANK:
        return z
    down, up = (
        [run for run in _runs(sign * slope > _BANK) if abs(z[run[1]] - z[run[0]]) >= _DEEP / 2] for sign in (-1, 1)
    )
    deck = z.copy()
    for (top, _), (_, stop) in product(down, up):
        first, last = max(top - 1, 0), min(stop + 1, len(z) - 1)
        length = along[last] - along[first]
        if top < stop and length <= _LONGEST and abs(z[last] - z[first]) <= _GRADE * length:
            span = slice(first, last + 1)
            chord = np.interp(along[span], along[[first, last]], z[[first, last]])
            clearance = chord - z[span]
            if clearance.max() >= _DEEP and (clearance[3:-3] > _DEEP / 4).all():
                deck[span] = np.maximum(deck[span], chord)
    return deck


def _profile(along: np.ndarray, ground: np.ndarray, firm: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The road's height at each sample, and how far a span lifts it. It rests on the samples that are firm."""
    firm[[0, -1]] = True
    deck = _spanned(along, np.interp(along, along[firm], ground[firm]))
    half = min(_SMOOTH // 2, len(deck) - 1)
    padded = np.pad(deck, half, "reflect", reflect_type="odd")
    return np.convolve(padded, np.ones(2 * half + 1) / (2 * half + 1), "valid"), deck - ground


def follow_terrain(roads: Layer, chosen: np.ndarray, terrain: Terrain, tolerance: float) -> None:
    """Give the chosen links an absolute Z, and list each span."""
    lines, shapes = shapely.force_2d(roads.geometry[chosen]), roads.geometry.copy()
    routes, courses, samples = list(_routes(lines)), [], []
    for route in routes:
        parts = [shapely.get_coordinates(lines[link])[:: -1 if backward else 1] for link, backward in route]
        xy = np.vstack(parts)
        at = np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T).cumsum()
        along = np.linspace(0, at[-1], math.ceil(at[-1] / _SAMPLE - 1e-6) + 1)
        courses.append((xy, at, along, np.cumsum([0, *map(len, parts)])))
        samples.append(np.column_stack([np.interp(along, at, axis) for axis in xy.T]))
    cuts, every = np.cumsum([len(xy) for xy in samples])[:-1], np.vstack(samples)
    grounds, measured = np.split(terrain.height(every), cuts), np.split(terrain.measured(every), cuts)

    spans: list[tuple[int, float, np.ndarray]] = []
    bridge = roads["bridge"]
    for route, (xy, at, along, starts), places, ground, firm in zip(
        routes, courses, samples, grounds, measured, strict=True
    ):
        rows = chosen[[link for link, _ in route]]
        row = rows[np.searchsorted(at[starts[:-1]], along, "right") - 1]
        z, lift = _profile(along, ground, firm & ~bridge[row])
        for first, stop in _runs(lift > _LISTED):
            middle = (first + stop) // 2
            spans.append((row[middle], (stop - first) * along[1], places[middle]))
        bends = corners(z[:, None] / tolerance, along, np.zeros(len(z), int))
        for link, (_, backward), first, stop in zip(rows, route, starts, starts[1:], strict=False):
            own = at[first:stop]
            added = along[bends & (along > own[0] + HAIRLINE) & (along < own[-1] - HAIRLINE)]
            order = np.argsort(np.r_[own, added], kind="stable")[:: -1 if backward else 1]
            plan = np.vstack([xy[first:stop], np.column_stack([np.interp(added, at, axis) for axis in xy.T])])
            shapes[link] = shapely.linestrings(
                np.column_stack([plan, np.interp(np.r_[own, added], along[bends], z[bends])])[order]
            )
    roads.geometry = shapes
    for link, length, place in spans:
        message = Message("roads.span")
        roads.report(
            [link], "warning", "span", message, value=np.full(len(roads), round(length)), at=shapely.points([place])
        )
