"""Finding the edge that screens most, for eight paths at a time. `terms._screened` is the version to read.

A *plain* edge is at least 4 m high and has no correction. Those differ in ε alone, so the best of them is found
without evaluating the bands.
"""

import math
from typing import NamedTuple

import numpy as np

from ...acoustics.maths import Mask, Value, maximum, norm, where
from ...acoustics.srm2.screening import (
    BLUNT,
    FULL_HEIGHT,
    LOWEST,
    NO_EFFECT,
    RAY_BEND,
    Edge,
    Section,
    detour,
    ray_heights,
    screening,
    slant_excess,
)
from ...acoustics.srm2.special_screens import is_side_screen, median_correction, t_top_correction
from ..compiled.elementary import compiled, inlined
from ..compiled.pack import WIDTH, bits, fill, signed, unsigned
from ..compiled.pack_memory import load, store
from ..scene import HILL, MEDIAN, NONE, ORDINARY, T_TOP, Record, Records
from .hills import find_hill
from .workspace import DISTANCE, EXCESS, TOP, Workspace

_NO_EDGE = -1e9
"""The ε and the top of a path without an edge."""
_ESTIMATE_SHARE, _ESTIMATE_MARGIN = 0.98, 0.03
"""An estimate of ε falls short by less than 2 % and 0.03 m."""


class LegEdges(NamedTuple):
    """The hits of a leg, and how `Workspace` lists them."""

    hits: Records
    plain: int
    others: int
    special: bool
    """Whether there is a T-top or a median barrier among them."""


class Best(NamedTuple):
    """Per path, the edge that screens most so far. Its ΔL_SW is in `Workspace.screening`."""

    detour: Value
    distance: Value
    top: Value
    score: Value
    flags: Value


class Median(NamedTuple):
    """Per path, the median barrier nearest to the source, and whether the rule of chapter 6 uses it."""

    edge: Edge
    gap: Value
    paired: Mask


@inlined
def _between(hit: Record, section: Section, deck: Value) -> Mask:
    between = (section.distance > hit.distance) & ((deck == hit.deck) | (hit.deck == NONE))
    if hit.gentle:
        return between & (ray_heights(section, fill(hit.distance))[0] < hit.top)
    return between


@inlined
def _edge(hit: Record) -> Edge:
    return Edge(fill(hit.distance), fill(hit.top), fill(hit.height), fill(hit.cp), fill(hit.cosine))


class SightLine(NamedTuple):
    """The straight lines from the receiver to a pack of sources."""

    slope: Value
    twice_excess: Value
    """2 (R0 − R), m."""
    ray_excess: Value
    """R_L − R0 for an edge at R_w is this times R_w (R − R_w), to second order."""


@inlined
def _sight_line(section: Section) -> SightLine:
    rise, per_metre = section.source_z - section.receiver_z, 1 / section.distance
    direct = norm(section.distance, rise)
    cosine = section.distance / direct
    ray_excess = cosine * cosine * cosine * per_metre * (0.5 / RAY_BEND**2)
    return SightLine(rise * per_metre, 2 * (direct - section.distance), ray_excess)


@inlined
def _estimate(section: Section, sight: SightLine, distance: Value, top: Value, first_excess: Value) -> Value:
    """ε + R0 − R to about a millimetre, with one square root."""
    rest = section.distance - distance
    over_top = norm(rest, top - section.source_z) - (rest - first_excess)
    in_view = top < section.receiver_z + sight.slope * distance
    return where(in_view, sight.twice_excess - over_top, over_top) - distance * rest * sight.ray_excess


@inlined
def _best_plain(
    plain: np.ndarray, count: int, height: int, section: Section, sight: SightLine, loss: np.ndarray
) -> Best:
    rank, distance, top = fill(_NO_EDGE), fill(0.0), fill(_NO_EDGE)
    for n in range(count):
        at, z = fill(plain[DISTANCE, n]), fill(plain[TOP, n])
        own = where(
            section.distance > at,
            _estimate(section, sight, at, z, fill(plain[unsigned(EXCESS + height), n])),
            2 * _NO_EDGE,
        )
        # Of equals the farther wins, so that their order does not matter.
        better = (own > rank) | ((own == rank) & (at > distance))
        rank, distance, top = maximum(own, rank), where(better, at, distance), where(better, z, top)
    epsilon, score = fill(_NO_EDGE), fill(0.0)
    if not bits(rank > _NO_EDGE):
        for band in range(8):
            store(loss, band, 0, score)
        return Best(epsilon, distance, top, score, score)
    epsilon = where(rank > _NO_EDGE, detour(section, distance, top), _NO_EDGE)
    for band in range(8):
        value = screening(epsilon, FULL_HEIGHT, 0.0, band)
        store(loss, band, 0, value)
        score += value
    return Best(epsilon, distance, top, score, fill(0.0))


@inlined
def list_edges(hits: Records, z: np.ndarray, base: float, work: Workspace) -> LegEdges:
    """Sort the hits of a leg into `Workspace.plain` and `Workspace.others`, for the heights z."""
    plain, count, special = work.plain, signed(0), False
    for n in range(len(hits)):
        hit = hits[n]
        plain[DISTANCE, unsigned(count)], plain[TOP, unsigned(count)] = hit.distance, hit.top
        work.others[unsigned(n - count)] = n
        count += (hit.height >= FULL_HEIGHT) & (hit.cp == 0) & (hit.kind == ORDINARY) & (hit.deck == NONE)
        special |= hit.kind != ORDINARY
    for height in range(len(z)):
        for n in range(0, count, WIDTH):
            rise = load(plain, TOP, n) - (z[height] - base)
            store(plain, EXCESS + height, n, slant_excess(load(plain, DISTANCE, n), rise))
    return LegEdges(hits, count, len(hits) - count, special)


@inlined
def _keep_better(best: Best, rival: Best, competes: Mask, work: Workspace) -> Best:
    """Let a rival, whose ΔL_SW is in `Workspace.rival`, take the paths that it screens more."""
    wins = competes & ((rival.score > best.score) | ((rival.score == best.score) & (rival.detour > best.detour)))
    for band in range(8):
        store(work.screening, band, 0, where(wins, load(work.rival, band, 0), load(work.screening, band, 0)))
    return Best(
        where(wins, rival.detour, best.detour),
        where(wins, rival.distance, best.distance),
        where(wins, rival.top, best.top),
        where(wins, rival.score, best.score),
        where(wins, rival.flags, best.flags),
    )


@inlined
def _weigh(
    edge: Edge, gentle: bool, between: Mask, least: Value, section: Section, best: Best, work: Workspace
) -> Best:
    """Let an ordinary edge take the paths that it screens more, among those where its ε exceeds `least`."""
    own = detour(section, edge.distance, edge.top)
    competes = between & (own > least)
    if not bits(competes):
        return best
    score = fill(0.0)
    for band in range(8):
        value = screening(own, edge.height, -edge.cp, band)
        store(work.rival, band, 0, value)
        score += value
    flags = where(score > 0, HILL * gentle, 0)
    return _keep_better(best, Best(own, edge.distance, edge.top, score, flags), competes, work)


@inlined
def _best_low_or_blunt(
    edges: LegEdges, section: Section, sight: SightLine, deck: Value, best: Best, work: Workspace
) -> Best:
    """Weigh the other ordinary edges. They can beat a plain one only with a larger ε."""
    least = maximum(best.detour, _NO_EDGE if work.log.shape[1] else NO_EFFECT)
    hopeless = least * _ESTIMATE_SHARE + 0.5 * sight.twice_excess - _ESTIMATE_MARGIN
    for n in range(edges.others):
        hit = edges.hits[unsigned(work.others[n])]
        at, top = fill(hit.distance), fill(hit.top)
        rough = _estimate(section, sight, at, top, norm(at, top - section.receiver_z) - at)
        between = _between(hit, section, deck) & (rough > hopeless)
        if bits(between):
            best = _weigh(_edge(hit), hit.gentle, between, least, section, best, work)
    return best


@inlined
def _median(hits: Records, section: Section, deck: Value) -> Median:
    distance, top, height, cosine, gap = fill(-1.0), fill(0.0), fill(0.0), fill(1.0), fill(math.inf)
    for n in range(len(hits)):
        hit = hits[n]
        if hit.kind == MEDIAN:
            nearer = _between(hit, section, deck) & (distance < hit.distance)
            distance, top = where(nearer, hit.distance, distance), where(nearer, hit.top, top)
            height = where(nearer, hit.height, height)
            cosine = where(nearer, hit.cosine, cosine)
            gap = where(nearer, hit.gap, gap)
    edge, paired = Edge(distance, top, height, fill(0.0), cosine), fill(False)
    for n in range(len(hits)):
        paired = paired | (_between(hits[n], section, deck) & is_side_screen(section, _edge(hits[n]), edge, gap))
    return Median(edge, gap, paired)


@compiled
def _best_with_special(hits: Records, section: Section, deck: Value, work: Workspace) -> Best:
    """Weigh every edge in full, for a leg that holds a T-top or a median barrier."""
    best = Best(fill(_NO_EDGE), fill(0.0), fill(_NO_EDGE), fill(0.0), fill(0.0))
    for band in range(8):
        store(work.screening, band, 0, fill(0.0))
    median = _median(hits, section, deck)
    for n in range(len(hits)):
        hit = hits[n]
        edge = _edge(hit)
        used_up = median.paired & (median.edge.distance == hit.distance) & (hit.kind == MEDIAN)
        competes = _between(hit, section, deck) & ~used_up
        pairs = competes & is_side_screen(section, edge, median.edge, median.gap)
        own, score = detour(section, edge.distance, hit.top), fill(0.0)
        t_top = t_top_correction(section, edge) if hit.kind == T_TOP else fill(0.0)
        for band in range(8):
            value = screening(own, hit.height, t_top - hit.cp, band)
            if bits(pairs):
                value += where(pairs, median_correction(section, edge, median.edge, band), 0.0)
            store(work.rival, band, 0, value)
            score += value
        flags = where(t_top > 0, T_TOP, 0) + where(pairs, MEDIAN, 0) + where(score > 0, HILL * hit.gentle, 0)
        best = _keep_better(best, Best(own, edge.distance, edge.top, score, flags), competes, work)
    return best


@inlined
def best_wall(edges: LegEdges, height: int, section: Section, deck: Value, work: Workspace) -> Best:
    """For the point's height with this number, and sources on these decks."""
    if edges.special:
        return _best_with_special(edges.hits, section, deck, work)
    sight = _sight_line(section)
    best = _best_plain(work.plain, edges.plain, height, section, sight, work.screening)
    return _best_low_or_blunt(edges, section, sight, deck, best, work) if edges.others else best


@inlined
def best_with_hill(
    edges: LegEdges, ground: np.ndarray, samples: int, section: Section, best: Best, work: Workspace
) -> Best:
    """Let the ground that blocks the view take the paths that it screens more."""
    distance, top = find_hill(ground, samples, section)
    if not bits(distance > 0):
        return best
    least = fill(_NO_EDGE) if edges.others else best.detour  # to beat a plain edge, a hill needs a larger ε
    hill = Edge(distance, top, fill(LOWEST), fill(BLUNT), fill(1.0))
    return _weigh(hill, True, distance > 0, least, section, best, work)
