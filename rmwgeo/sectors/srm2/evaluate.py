"""Equation 2.2 for the pieces of one leg, eight paths at a time. `terms` is the version to read."""

import numpy as np

from ...acoustics.lane_pieces import source_point
from ...acoustics.maths import Value, maximum, minimum, where
from ...acoustics.srm2.ground import Zones, hard_length, middle_fraction, zone_length
from ...acoustics.srm2.reflection import RISE
from ...acoustics.srm2.screening import Section, ground_effectiveness
from ...acoustics.srm2.spreading import GRAZING, SOURCE_HEIGHT, horizontal_spreading, spreading
from ...acoustics.srm2.transfer import losses, transfer
from ..compiled.elementary import compiled, inlined
from ..compiled.memory import DECK, EMITTER, POROUS, IndexedScene, Scratch, Visit
from ..compiled.pack import WIDTH, bits, fill, lowest_bit, signed, wide
from ..compiled.pack_memory import load, store, transpose
from ..compiled.trace import add_part, load_pieces
from ..method import Kernel
from ..scene import Record, Records, Rules
from ..view import ALL_PATHS
from .best_edge import best_wall, best_with_hill, list_edges
from .hills import ground_area
from .path_log import log_paths
from .workspace import Workspace, allocate_workspace

_BEFORE_ALL_EDGES = 1e-3
"""The distance in m that a slot without a path gets, so that it costs nothing."""
_TOTAL, _END_ON = 0, 8
"""Columns of `Scratch.transfer`."""


@inlined
def _soft_fractions(changes: Records, distance: Value, hard: Value) -> tuple[Value, Value, Value]:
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
def _mean_levels(ground: np.ndarray, distance: Value) -> tuple[Value, Value]:
    """The mean ground level of the source zone and of the receiver zone."""
    zone = zone_length(distance)
    return (ground_area(ground, distance) - ground_area(ground, distance - zone)) / zone, ground_area(
        ground, zone
    ) / zone


@inlined
def _united(flags: Value, paths: int, spare: np.ndarray) -> int:
    """The flags of the chosen paths together."""
    store(spare, 0, 0, flags)
    united = 0
    for slot in range(WIDTH):
        united |= int(spare[0, slot]) * (paths >> slot & 1)
    return united


@inlined
def _add(gains: np.ndarray, paths: int, first: int, row: int, column: int, scratch: Scratch) -> None:
    """Add the gains of the chosen paths to the totals of their emitters."""
    while paths:
        slot = lowest_bit(paths)
        total = row + int(scratch.pieces[EMITTER, first + slot])
        store(scratch.transfer, total, column, load(scratch.transfer, total, column) + load(gains, slot, 0))
        paths &= paths - 1


@compiled
def _evaluate_pieces(visit: Visit, rules: Rules, scratch: Scratch, work: Workspace) -> None:
    depth, z = visit.depth, visit.z
    leg, ground = scratch.legs[depth], scratch.ground[depth]
    edges = list_edges(scratch.hits[depth, : leg.edges], z, leg.base, work)
    for at in range(0, visit.slots, WIDTH):
        piece, filled = load_pieces(scratch.pieces, at, visit.slots)
        distance, source_z, sine = source_point(piece)
        counts = filled & (distance <= rules.max_distance) & (source_z <= leg.lowest + SOURCE_HEIGHT - RISE)
        if not bits(counts):
            continue
        distance = where(counts, distance, _BEFORE_ALL_EDGES)
        deck, porous = load(scratch.pieces, DECK, at), load(scratch.pieces, POROUS, at)
        hard = porous * hard_length(distance, sine) if bits(porous > 0) else porous
        bb, bm, bw = _soft_fractions(scratch.changes[depth, : leg.changes], distance, hard)
        at_source, at_receiver = _mean_levels(ground, distance) if leg.samples else (fill(0.0), fill(0.0))
        hb = maximum(source_z - at_source, 0.0)
        for height in range(len(z)):
            section = Section(distance, source_z, fill(z[height] - leg.base))
            zones = Zones(bb, bm, bw, hb, maximum(section.receiver_z - at_receiver, 0.0))
            best = best_wall(edges, height, section, deck, work)
            if leg.samples:
                best = best_with_hill(edges, ground, leg.samples, section, best, work)
            if bits(counts & (best.flags > 0)):
                visit.flags[height] |= _united(best.flags, bits(counts), work.flags)
            sb, sw = ground_effectiveness(section, best.distance, best.top, hb, zones.receiver_height)
            if rules.propagation.horizontal:
                spread = horizontal_spreading(piece, section.receiver_z)
            else:
                spread = spreading(piece, section.receiver_z)
            if work.log.shape[1]:
                rest = sb, sw, spread, best.distance, best.top, best.detour
                log_paths(depth, at, counts, section, zones, rest, scratch, work)
            for band in range(8):
                screened, mirrored = load(work.screening, band, 0), scratch.reflection[depth, band]
                store(work.gains, band, 0, transfer(spread, losses(section, zones, sb, sw, screened, mirrored, band)))
            transpose(work.gains)
            _add(work.gains, bits(counts), at, height * visit.emitters, _TOTAL, scratch)
            if depth == 0:
                _add(work.gains, bits(counts & (sine < GRAZING)), at, height * visit.emitters, _END_ON, scratch)


@inlined
def keep_whole(
    scene: IndexedScene, point: Record, start: float, end: float, rules: Rules, scratch: Scratch, work: Workspace
) -> int:
    """The regulation fixes the sectors, so none is split."""
    return add_part(scratch.parts, signed(0), start, end, ALL_PATHS)


@inlined
def evaluate(scene: IndexedScene, visit: Visit, rules: Rules, scratch: Scratch, work: Workspace) -> None:
    if visit.slots:
        _evaluate_pieces(visit, rules, scratch, work)


@inlined
def finish(rules: Rules, scratch: Scratch, work: Workspace) -> None:
    """No path is held back."""


KERNEL = Kernel(1, allocate_workspace, keep_whole, evaluate, finish)
