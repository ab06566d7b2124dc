"""Equation 2.2 for the pieces of one leg, eight paths at a time."""

import math
from typing import NamedTuple

import numpy as np

from ...acoustics.ground import Zones, hard_length, middle_fraction, zone_length
from ...acoustics.maths import Value, maximum, norm, where
from ...acoustics.reflection import RISE
from ...acoustics.screening import (
    BLUNT,
    FULL_HEIGHT,
    LOWEST,
    Edge,
    Section,
    detour,
    ground_effectiveness,
    ray_heights,
    screening,
    signed_length,
)
from ...acoustics.special_screens import is_side_screen, median_correction, t_top_correction
from ...acoustics.spreading import SOURCE_HEIGHT, LanePiece, horizontal_spreading, source_point, spreading
from ...acoustics.transfer import losses, transfer
from ..scene import GRAZING, HILL, MEDIAN, NONE, ORDINARY, T_TOP, Records, Rules
from .elementary import compiled, inlined
from .ground_profile import find_hill, ground_area
from .memory import AX, AY, AZ, BX, BY, BZ, DECK, EMITTER, POROUS, Scratch
from .pack import WIDTH, bits, fill, load, lowest_bit, slots, store, transpose

_NO_EDGE = -1e9


class Best(NamedTuple):
    """Per path, the edge that screens most so far. Its ΔL_SW is in `Scratch.screening`."""

    detour: Value
    distance: Value
    top: Value
    score: Value
    flags: Value


class Median(NamedTuple):
    """Per path, the median barrier nearest to the source, and whether the rule of chapter 6 uses it."""

    edge: Edge
    gap: Value
    paired: Value


@inlined
def _ground(changes: Records, distance: Value, hard: Value) -> tuple[Value, Value, Value]:
    """Bb, Bm and Bw."""
    zone = zone_length(distance)
    soft_near = soft_far = soft_all = fill(0.0)
    for n in range(len(changes)):
        change = changes[n]
        soft_near += change.soft * maximum(zone - change.distance, 0.0)
        soft_far += change.soft * maximum(distance - zone - change.distance, 0.0)
        soft_all += change.soft * maximum(distance - hard - change.distance, 0.0)
    return (soft_all - soft_far) / zone, middle_fraction(distance, soft_far - soft_near), soft_near / zone


@inlined
def _between(hit: Records, section: Section, deck: Value) -> Value:
    between = (section.distance > hit.distance) & ((deck == hit.deck) | (hit.deck == NONE))
    if hit.gentle:
        return between & (ray_heights(section, fill(hit.distance))[0] < hit.top)
    return between


@inlined
def _edge(hit: Records) -> Edge:
    return Edge(fill(hit.distance), fill(hit.top), fill(hit.height), fill(hit.cp), fill(hit.cosine))


@inlined
def _best_plain(hits: Records, section: Section, loss: np.ndarray) -> Best:
    # To rank edges, R_L - R0 is taken to second order, (z_L - z_K) cos³ / 52. That halves the square roots.
    cosine = section.distance / norm(section.distance, section.receiver_z - section.source_z)
    per_metre = cosine * cosine * cosine * (1 / 52)
    rank, distance, top, score = fill(_NO_EDGE), fill(0.0), fill(_NO_EDGE), fill(0.0)
    for n in range(len(hits)):
        hit = hits[n]
        between = section.distance > hit.distance
        if hit.plain and bits(between):
            sight, ray = ray_heights(section, fill(hit.distance))
            own = signed_length(section, fill(hit.distance), hit.top) - (ray - sight) * per_metre
            better = between & (own > rank)
            rank, distance = where(better, own, rank), where(better, hit.distance, distance)
            top = where(better, hit.top, top)
    epsilon = where(rank > _NO_EDGE, detour(section, distance, top), _NO_EDGE)
    for band in range(8):
        value = screening(epsilon, FULL_HEIGHT, 0.0, band)
        store(loss, band, 0, value)
        score += value
    return Best(epsilon, distance, top, score, fill(0.0))


@inlined
def _keep_better(best: Best, rival: Best, competes: Value, scratch: Scratch) -> Best:
    """Let a rival, whose ΔL_SW is in `Scratch.block`, take the paths that it screens more."""
    wins = competes & ((rival.score > best.score) | ((rival.score == best.score) & (rival.detour > best.detour)))
    for band in range(8):
        store(
            scratch.screening,
            band,
            0,
            where(wins, load(scratch.block, band, 0), load(scratch.screening, band, 0)),
        )
    return Best(
        where(wins, rival.detour, best.detour),
        where(wins, rival.distance, best.distance),
        where(wins, rival.top, best.top),
        where(wins, rival.score, best.score),
        where(wins, rival.flags, best.flags),
    )


@inlined
def _weigh(
    edge: Edge, gentle: bool, between: Value, least: Value, section: Section, best: Best, scratch: Scratch
) -> Best:
    """Let an ordinary edge take the paths that it screens more, among those where its ε exceeds `least`."""
    own = detour(section, edge.distance, edge.top)
    competes = between & (own > least)
    if not bits(competes):
        return best
    score = fill(0.0)
    for band in range(8):
        value = screening(own, edge.height, -edge.cp, band)
        store(scratch.block, band, 0, value)
        score += value
    flags = where(score > 0, HILL * gentle, 0)
    return _keep_better(best, Best(own, edge.distance, edge.top, score, flags), competes, scratch)


@inlined
def _best_low_or_blunt(hits: Records, section: Section, deck: Value, best: Best, scratch: Scratch) -> Best:
    """Weigh the other ordinary edges. They can beat a plain one only with a larger ε."""
    plain = best.detour
    for n in range(len(hits)):
        hit = hits[n]
        if hit.plain:
            continue
        between = _between(hit, section, deck)
        if bits(between):
            best = _weigh(_edge(hit), hit.gentle, between, plain, section, best, scratch)
    return best


@inlined
def _median(hits: Records, section: Section, deck: Value) -> Median:
    distance = fill(-1.0)
    top = fill(0.0)
    height = fill(0.0)
    cosine = fill(1.0)
    gap = fill(math.inf)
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
def _best_with_special(hits: Records, section: Section, deck: Value, scratch: Scratch) -> Best:
    """Weigh every edge in full, for a leg that holds a T-top or a median barrier."""
    best = Best(fill(_NO_EDGE), fill(0.0), fill(_NO_EDGE), fill(0.0), fill(0.0))
    for band in range(8):
        store(scratch.screening, band, 0, fill(0.0))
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
            store(scratch.block, band, 0, value)
            score += value
        flags = where(t_top > 0, T_TOP, 0) + where(pairs, MEDIAN, 0) + where(score > 0, HILL * hit.gentle, 0)
        best = _keep_better(best, Best(own, edge.distance, edge.top, score, flags), competes, scratch)
    return best


@inlined
def _add(scratch: Scratch, paths: int, first: int, row: int, column: int) -> None:
    """Add the chosen rows of `Scratch.block` to the totals of their emitters."""
    while paths:
        slot = lowest_bit(paths)
        total = row + int(scratch.pieces[EMITTER, first + slot])
        store(
            scratch.transfer,
            total,
            column,
            load(scratch.transfer, total, column) + load(scratch.block, slot, 0),
        )
        paths &= paths - 1


@compiled
def evaluate(
    depth: int,
    count: int,
    ground: float,
    z: np.ndarray,
    flags: np.ndarray,
    emitters: int,
    rules: Rules,
    scratch: Scratch,
) -> None:
    """Add the paths of one leg to `Scratch.transfer`, for each of the receiver's heights z."""
    leg, p = scratch.legs[depth], scratch.pieces
    hits, changes = scratch.hits[depth, : leg.edges], scratch.changes[depth, : leg.changes]
    special, all_plain, profile = False, True, scratch.ground[depth]
    for n in range(len(hits)):
        hit = hits[n]
        # Plain edges differ in ε alone, so the best of them is found without evaluating the bands.
        hit.plain = (hit.height >= FULL_HEIGHT) & (hit.cp == 0) & (hit.kind == ORDINARY) & (hit.deck == NONE)
        special |= hit.kind != ORDINARY
        all_plain &= hit.plain
    for at in range(0, count, WIDTH):
        piece = LanePiece(
            load(p, AX, at),
            load(p, AY, at),
            load(p, AZ, at),
            load(p, BX, at),
            load(p, BY, at),
            load(p, BZ, at),
        )
        distance, source_z, sine = source_point(piece)
        counts = (
            (slots() < count - at) & (distance <= rules.max_distance) & (source_z - SOURCE_HEIGHT + RISE <= leg.lowest)
        )
        if not bits(counts):
            continue
        distance = where(counts, distance, 1e-3)  # no edge lies before these, so they cost nothing
        deck = load(p, DECK, at)
        porous = load(p, POROUS, at)
        hard = porous * hard_length(distance, sine) if bits(porous > 0) else porous
        bb, bm, bw = _ground(changes, distance, hard)
        at_source = at_receiver = fill(0.0)
        if leg.samples:
            zone = zone_length(distance)
            at_source = (ground_area(profile, distance) - ground_area(profile, distance - zone)) / zone
            at_receiver = ground_area(profile, zone) / zone
        hb = maximum(source_z - ground - at_source, 0.0)
        for height in range(len(z)):
            section = Section(distance, source_z, z[height])
            zones = Zones(bb, bm, bw, hb, maximum(z[height] - ground - at_receiver, 0.0))
            if special:
                best = _best_with_special(hits, section, deck, scratch)
            else:
                best = _best_plain(hits, section, scratch.screening)
                if not all_plain:
                    best = _best_low_or_blunt(hits, section, deck, best, scratch)
            if leg.samples:
                far, top = find_hill(profile, leg.samples, Section(distance, source_z - ground, z[height] - ground))
                if bits(far > 0):
                    hill = Edge(far, top + ground, fill(LOWEST), fill(BLUNT), fill(1.0))
                    # To beat a plain edge, a hill needs a larger ε.
                    best = _weigh(
                        hill, True, far > 0, best.detour if all_plain else fill(_NO_EDGE), section, best, scratch
                    )
            marked = bits(counts & (best.flags > 0))
            if marked:
                store(scratch.block, 0, 0, best.flags)
                for slot in range(WIDTH):
                    flags[height] |= int(scratch.block[0, slot]) * (marked >> slot & 1)
            sb, sw = ground_effectiveness(section, best.distance, best.top, hb, zones.receiver_height)
            spread = horizontal_spreading(piece, z[height]) if rules.horizontal else spreading(piece, z[height])
            for band in range(8):
                loss = losses(
                    section,
                    zones,
                    sb,
                    sw,
                    load(scratch.screening, band, 0),
                    scratch.reflection[depth, band],
                    band,
                )
                store(scratch.block, band, 0, transfer(spread, loss))
            transpose(scratch.block)
            _add(scratch, bits(counts), at, height * emitters, 0)
            if depth == 0:
                _add(scratch, bits(counts & (sine < GRAZING)), at, height * emitters, 8)
