"""Writing down every path with its terms, for an explanation. A run passes an empty log and skips this."""

from typing import Any

import numpy as np

from ...acoustics.maths import Mask, Value, where
from ...acoustics.srm2.ground import Zones
from ...acoustics.srm2.screening import BLUNT, LOWEST, Section
from ..compiled.elementary import compiled
from ..compiled.memory import AX, AY, BX, BY, EMITTER, Scratch
from ..compiled.pack import WIDTH, fill
from ..compiled.pack_memory import load, store

LOGGED = (
    *("counts", "emitter", "reflections", "ux", "uy", "x", "y", "ax", "ay", "bx", "by", "r", "z_b"),
    *("b_b", "b_m", "b_w", "h_b", "h_w", "s_b", "s_w", "spread", "r_w", "z_t", "epsilon", "h_t", "c_p"),
)
"""The first rows of the log. Then come ΔL_SW and ΔL_R per octave, and x and y of each mirror."""
_HEIGHT, _BANDS = LOGGED.index("h_t"), len(LOGGED)
_DISTANCE = LOGGED.index("r_w")


def empty_log(reflections: int, paths: int) -> np.ndarray:
    return np.zeros((_BANDS + 16 + 2 * reflections, paths), np.float32)


@compiled
def log_paths(
    depth: int,
    at: int,
    counts: Mask,
    section: Section,
    zones: Zones,
    rest: tuple[Value, ...],
    scratch: Scratch,
    work: Any,
) -> None:
    """`rest` are Sb, Sw, the spreading, and the edge's distance, top and ε. Places count from the receiver."""
    log, first, point, leg, p = work.log, work.logged[0], scratch.legs[0], scratch.legs[depth], scratch.pieces
    if first + WIDTH > log.shape[1]:
        raise OverflowError
    work.logged[0] += WIDTH
    own = (where(counts, 1.0, 0.0), load(p, EMITTER, at), fill(depth), fill(point.ux), fill(point.uy))
    place = (
        fill(leg.x - point.x),
        fill(leg.y - point.y),
        load(p, AX, at),
        load(p, AY, at),
        load(p, BX, at),
        load(p, BY, at),
    )
    ground = (zones.source, zones.middle, zones.receiver, zones.source_height, zones.receiver_height)
    rows = own + place + (section.distance, section.source_z) + ground + rest
    for row in range(len(rows)):
        store(log, row, first, rows[row])
    for slot in range(first, first + WIDTH):
        log[_HEIGHT, slot], log[_HEIGHT + 1, slot] = LOWEST, BLUNT  # a hill, unless a wall stands there
        for n in range(leg.edges):
            hit = scratch.hits[depth, n]
            if hit.distance == log[_DISTANCE, slot] and hit.top == log[_DISTANCE + 1, slot]:
                log[_HEIGHT, slot], log[_HEIGHT + 1, slot] = hit.height, hit.cp
    for band in range(8):
        store(log, _BANDS + band, first, load(work.screening, band, 0))
        store(log, _BANDS + 8 + band, first, fill(scratch.reflection[depth, band]))
    for n in range(depth):
        own_leg = scratch.legs[n + 1]
        store(log, _BANDS + 16 + 2 * n, first, fill(own_leg.x + own_leg.start * own_leg.ux - point.x))
        store(log, _BANDS + 17 + 2 * n, first, fill(own_leg.y + own_leg.start * own_leg.uy - point.y))
