"""Equation 2.2 for the pieces of one leg, eight paths at a time."""

import math
from typing import NamedTuple

import numpy as np

from ...acoustics.ground import Zones, hard_length, middle_fraction, zone_length
from ...acoustics.maths import Value, maximum, norm, where
from ...acoustics.reflection import RISE
from ...acoustics.screening import (
    FULL_HEIGHT,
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
from ..scene import GRAZING, MEDIAN, NONE, ORDINARY, T_TOP, Records, Rules
from .elementary import compiled, inlined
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
def _ground(changes: Records, distance: Value, hard: Value) -> tuple[Value, Value, Value, Value, Value]:
    """Bb, Bm, Bw, and the mean ground levels of the source and receiver zones above that at the receiver."""
    zone = zone_length(distance)
    soft_near = soft_far = soft_all = area_near = area_source = fill(0.0)
    for n in range(len(changes)):
        change = changes[n]
        near = maximum(zone - change.distance, 0.0)
        far = maximum(distance - zone - change.distance, 0.0)
        if change.soft != 0:
            soft_near += change.soft * near
            soft_far += change.soft * far
            soft_all += change.soft * maximum(distance - hard - change.distance, 0.0)
        if change.slope != 0:
            whole = maximum(distance - change.distance, 0.0)
            area_near += change.slope * near * near
            area_source += change.slope * (whole * whole - far * far)
    per_metre = 1 / zone
    middle = middle_fraction(distance, soft_far - soft_near)
    source, receiver = (soft_all - soft_far) * per_metre, soft_near * per_metre
    return source, middle, receiver, 0.5 * area_source * per_metre, 0.5 * area_near * per_metre


@inlined
def _between(hit: Records, section: Section, deck: Value) -> Value:
    return (section.distance > hit.distance) & ((deck == hit.deck) | (hit.deck == NONE))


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
def _best_low_or_blunt(hits: Records, section: Section, deck: Value, best: Best, scratch: Scratch) -> Best:
    """Weigh the other ordinary edges. They can beat a plain one only with a larger ε."""
    plain = best.detour
    for n in range(len(hits)):
        hit = hits[n]
        if hit.plain:
            continue
        own = detour(section, fill(hit.distance), hit.top)
        competes = _between(hit, section, deck) & (own > plain)
        if bits(competes):
            score = fill(0.0)
            for band in range(8):
                value = screening(own, hit.height, -hit.cp, band)
                store(scratch.block, band, 0, value)
                score += value
            best = _keep_better(best, Best(own, fill(hit.distance), fill(hit.top), score, fill(0.0)), competes, scratch)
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
        flags = where(t_top > 0, T_TOP, 0) + where(pairs, MEDIAN, 0)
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
    special, all_plain = False, True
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
        bb, bm, bw, at_source, at_receiver = _ground(changes, distance, hard)
        hb = maximum(source_z - ground - at_source, 0.0)
        for height in range(len(z)):
            section = Section(distance, source_z, z[height])
            zones = Zones(bb, bm, bw, hb, maximum(z[height] - ground - at_receiver, 0.0))
            if special:
                best = _best_with_special(hits, section, deck, scratch)
                flags[height] |= T_TOP * (bits(counts & ((best.flags == T_TOP) | (best.flags > MEDIAN))) != 0)
                flags[height] |= MEDIAN * (bits(counts & (best.flags >= MEDIAN)) != 0)
            else:
                best = _best_plain(hits, section, scratch.screening)
                if not all_plain:
                    best = _best_low_or_blunt(hits, section, deck, best, scratch)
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
