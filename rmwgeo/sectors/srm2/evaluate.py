"""Equation 2.2 for the pieces of one leg, eight paths at a time."""

import math
from typing import NamedTuple

import numpy as np

from ...acoustics.maths import Value, maximum, minimum, norm, where
from ...acoustics.srm2.ground import Zones, hard_length, middle_fraction, zone_length
from ...acoustics.srm2.reflection import RISE
from ...acoustics.srm2.screening import (
    BLUNT,
    FULL_HEIGHT,
    LOWEST,
    Edge,
    Section,
    detour,
    ground_effectiveness,
    ray_heights,
    screening,
    slant_excess,
)
from ...acoustics.srm2.special_screens import is_side_screen, median_correction, t_top_correction
from ...acoustics.srm2.spreading import SOURCE_HEIGHT, LanePiece, horizontal_spreading, source_point, spreading
from ...acoustics.srm2.transfer import losses, transfer
from ..compiled.elementary import compiled, inlined
from ..compiled.ground_profile import find_hill, ground_area
from ..compiled.memory import AX, AY, AZ, BX, BY, BZ, DECK, EMITTER, POROUS, Scratch
from ..compiled.pack import WIDTH, bits, fill, lowest_bit, signed, slots, unsigned, wide
from ..compiled.pack_memory import load, store, transpose
from ..scene import GRAZING, HILL, MEDIAN, NONE, ORDINARY, T_TOP, Records, Rules
from .path_log import log_paths

_NO_EDGE = -1e9
_NO_EFFECT = -0.314 / 0.37  # from this ε down, F(Nf) is 0 in every band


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
    """Bb, Bm and Bw. In double precision, or the order in which the borders were found would show."""
    if len(changes) == 1:
        soft, zone = fill(changes[0].soft), zone_length(distance)
        return soft * (1 - hard / zone), middle_fraction(distance, soft * (distance - 2 * zone)), soft
    near = wide(zone_length(distance))
    far, whole, per_metre = distance - near, wide(distance) - hard, 1 / zone_length(distance)
    to_near = to_far = to_whole = wide(0.0)
    total = 0.0
    for n in range(len(changes)):
        change = changes[n]
        total += change.soft
        to_near += change.soft * minimum(near, change.distance)
        to_far += change.soft * minimum(far, change.distance)
        to_whole += change.soft * minimum(whole, change.distance)
    to_near, to_far, to_whole = total * near - to_near, total * far - to_far, total * whole - to_whole
    return (
        fill(to_whole - to_far) * per_metre,
        middle_fraction(distance, fill(to_far - to_near)),
        fill(to_near) * per_metre,
    )


@inlined
def _between(hit: Records, section: Section, deck: Value) -> Value:
    between = (section.distance > hit.distance) & ((deck == hit.deck) | (hit.deck == NONE))
    if hit.gentle:
        return between & (ray_heights(section, fill(hit.distance))[0] < hit.top)
    return between


@inlined
def _edge(hit: Records) -> Edge:
    return Edge(fill(hit.distance), fill(hit.top), fill(hit.height), fill(hit.cp), fill(hit.cosine))


class Gauge(NamedTuple):
    """What `_rough` needs of a pack of paths."""

    climb: Value
    twice_direct: Value
    per_bend: Value


@inlined
def _gauge(section: Section) -> Gauge:
    rise, per_metre = section.source_z - section.receiver_z, 1 / section.distance
    direct = norm(section.distance, rise)
    cosine = section.distance / direct
    return Gauge(rise * per_metre, 2 * (direct - section.distance), cosine * cosine * cosine * per_metre * (1 / 1352))


@inlined
def _rough(section: Section, gauge: Gauge, distance: Value, top: Value, first_excess: Value) -> Value:
    """ε + R0 − R to about a millimetre, with one square root: R_L − R0 is taken to second order."""
    rest = section.distance - distance
    over_top = norm(rest, top - section.source_z) - (rest - first_excess)
    in_view = top < section.receiver_z + gauge.climb * distance
    return where(in_view, gauge.twice_direct - over_top, over_top) - distance * rest * gauge.per_bend


@inlined
def _best_plain(plain: np.ndarray, count: int, height: int, section: Section, gauge: Gauge, loss: np.ndarray) -> Best:
    rank, distance, top = fill(_NO_EDGE), fill(0.0), fill(_NO_EDGE)
    for n in range(count):
        at, z = fill(plain[0, n]), fill(plain[1, n])
        own = where(
            section.distance > at, _rough(section, gauge, at, z, fill(plain[unsigned(2 + height), n])), 2 * _NO_EDGE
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
def _list_plain(hits: Records, z: np.ndarray, base: float, plain: np.ndarray) -> tuple[int, bool]:
    """Fill `Scratch.plain`. Returns the number of plain edges, and whether there is a T-top or median barrier."""
    count, special = signed(0), False
    for n in range(len(hits)):
        hit = hits[n]
        plain[0, unsigned(count)], plain[1, unsigned(count)] = hit.distance, hit.top
        count += hit.plain
        special |= hit.kind != ORDINARY
    for height in range(len(z)):
        for n in range(0, count, WIDTH):
            store(plain, 2 + height, n, slant_excess(load(plain, 0, n), load(plain, 1, n) - (z[height] - base)))
    return count, special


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
def _best_low_or_blunt(
    hits: Records, section: Section, gauge: Gauge, deck: Value, best: Best, scratch: Scratch
) -> Best:
    """Weigh the other ordinary edges. They can beat a plain one only with a larger ε."""
    least = maximum(best.detour, _NO_EDGE if scratch.log.shape[1] else _NO_EFFECT)
    hopeless = least * 0.98 + 0.5 * gauge.twice_direct - 0.03
    for n in range(len(hits)):
        hit = hits[n]
        if hit.plain:
            continue
        at, top = fill(hit.distance), fill(hit.top)
        rough = _rough(section, gauge, at, top, norm(at, top - section.receiver_z) - at)
        between = _between(hit, section, deck) & (rough > hopeless)
        if bits(between):
            best = _weigh(_edge(hit), hit.gentle, between, least, section, best, scratch)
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
    depth: int, count: int, z: np.ndarray, flags: np.ndarray, emitters: int, rules: Rules, scratch: Scratch
) -> None:
    """Add the paths of one leg to `Scratch.transfer`, for each of the receiver's heights z."""
    leg, p, profile = scratch.legs[depth], scratch.pieces, scratch.ground[depth]
    hits, changes = scratch.hits[depth, : leg.edges if count else 0], scratch.changes[depth, : leg.changes]
    plain, special = _list_plain(hits, z, leg.base, scratch.plain)
    for at in range(0, count, WIDTH):
        piece = LanePiece(
            load(p, AX, at), load(p, AY, at), load(p, AZ, at), load(p, BX, at), load(p, BY, at), load(p, BZ, at)
        )
        distance, source_z, sine = source_point(piece)
        counts = (slots() < count - at) & (load(p, EMITTER, at) >= 0) & (distance <= rules.max_distance)
        counts = counts & (source_z <= leg.lowest + SOURCE_HEIGHT - RISE)
        if not bits(counts):
            continue
        distance = where(counts, distance, 1e-3)  # no edge lies before these, so they cost nothing
        deck, porous = load(p, DECK, at), load(p, POROUS, at)
        hard = porous * hard_length(distance, sine) if bits(porous > 0) else porous
        bb, bm, bw = _ground(changes, distance, hard)
        at_source = at_receiver = fill(0.0)
        if leg.samples:
            zone = zone_length(distance)
            at_source = (ground_area(profile, distance) - ground_area(profile, distance - zone)) / zone
            at_receiver = ground_area(profile, zone) / zone
        hb = maximum(source_z - at_source, 0.0)
        for height in range(len(z)):
            section = Section(distance, source_z, fill(z[height] - leg.base))
            zones, gauge = Zones(bb, bm, bw, hb, maximum(section.receiver_z - at_receiver, 0.0)), _gauge(section)
            if special:
                best = _best_with_special(hits, section, deck, scratch)
            else:
                best = _best_plain(scratch.plain, plain, height, section, gauge, scratch.screening)
                if plain < len(hits):
                    best = _best_low_or_blunt(hits, section, gauge, deck, best, scratch)
            if leg.samples:
                far, top = find_hill(profile, leg.samples, section)
                if bits(far > 0):
                    # To beat a plain edge, a hill needs a larger ε.
                    least = best.detour if plain == len(hits) else fill(_NO_EDGE)
                    best = _weigh(
                        Edge(far, top, fill(LOWEST), fill(BLUNT), fill(1.0)),
                        True,
                        far > 0,
                        least,
                        section,
                        best,
                        scratch,
                    )
            marked = bits(counts & (best.flags > 0))
            if marked:
                store(scratch.block, 0, 0, best.flags)
                for slot in range(WIDTH):
                    flags[height] |= int(scratch.block[0, slot]) * (marked >> slot & 1)
            sb, sw = ground_effectiveness(section, best.distance, best.top, hb, zones.receiver_height)
            spread = (
                horizontal_spreading(piece, section.receiver_z)
                if rules.horizontal
                else spreading(piece, section.receiver_z)
            )
            if scratch.log.shape[1]:
                log_paths(
                    depth, at, counts, section, zones, (sb, sw, spread, best.distance, best.top, best.detour), scratch
                )
            for band in range(8):
                screened, mirrored = load(scratch.screening, band, 0), scratch.reflection[depth, band]
                store(
                    scratch.block, band, 0, transfer(spread, losses(section, zones, sb, sw, screened, mirrored, band))
                )
            transpose(scratch.block)
            _add(scratch, bits(counts), at, height * emitters, 0)
            if depth == 0:
                _add(scratch, bits(counts & (sine < GRAZING)), at, height * emitters, 8)
