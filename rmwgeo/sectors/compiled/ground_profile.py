"""The ground level along a leg: its samples, its mean over a zone, and the hills that block the view."""

import numpy as np

from ...acoustics.maths import Value, clamp, minimum, where
from ...acoustics.srm2.screening import Section, rough_detour
from ..relief import CLEAR, FAR_CELL, FIRST_HILL, NEAR, NEAR_CELL, Lattice, Relief, sample_number
from .elementary import compiled, inlined
from .memory import AREA, DISTANCE, HIGHEST, LEVEL, SLOPE, Scratch
from .pack import WIDTH, bits, fill, floor, highest, running_sum, signed, slots, wide
from .pack_memory import gather, load, store

NO_HILL = -1e9


@inlined
def _heights(lattice: Lattice, per_metre: float, x: Value, y: Value) -> Value:
    z, columns = lattice.z, lattice.z.shape[1]
    across = clamp((x - lattice.x) * per_metre, 0.0, columns - 1.000001)
    up = clamp((y - lattice.y) * per_metre, 0.0, z.shape[0] - 1.000001)
    corner, east, north = floor(up) * columns + floor(across), fill(across - floor(across)), fill(up - floor(up))
    below, above = gather(z, 0, 0, corner), gather(z, 1, 0, corner)
    below, above = below + east * (gather(z, 0, 1, corner) - below), above + east * (gather(z, 1, 1, corner) - above)
    return below + north * (above - below)


@compiled
def find_ground(relief: Relief, depth: int, far: float, scratch: Scratch) -> None:
    """Sample a leg up to its last source or mirror. What lies before its own mirror comes from the leg before."""
    leg, ground = scratch.legs[depth], scratch.ground[depth]
    first = signed(sample_number(leg.start)) + 1 if depth else signed(0)
    leg.samples = stop = max(signed(sample_number(far)) + 2, first)
    for n in range(0, first, WIDTH):
        store(ground, LEVEL, n, load(scratch.ground[depth - 1], LEVEL, n))
    beyond = signed(sample_number(NEAR)) + 1
    for n in range(first, min(stop, beyond), WIDTH):
        at = wide(load(ground, DISTANCE, n))
        store(
            ground, LEVEL, n, _heights(relief.near, 1 / NEAR_CELL, leg.x + at * leg.ux, leg.y + at * leg.uy) - leg.base
        )
    for n in range(max(first, beyond), stop, WIDTH):
        at = wide(load(ground, DISTANCE, n))
        store(ground, LEVEL, n, _heights(relief.far, 1 / FAR_CELL, leg.x + at * leg.ux, leg.y + at * leg.uy) - leg.base)
    area = fill(0.0)
    for n in range(0, stop, WIDTH):
        level, following = load(ground, LEVEL, n), load(ground, LEVEL, n + 1)
        length = load(ground, DISTANCE, n + 1) - load(ground, DISTANCE, n)
        store(ground, SLOPE, n, (following - level) / length)
        store(ground, AREA, n + 1, area + running_sum((following + level) * length * 0.5))
        area = fill(ground[AREA, n + WIDTH])
        ground[HIGHEST, n] = highest(where(slots() < stop - n, level, NO_HILL))


@inlined
def ground_area(ground: np.ndarray, distance: Value) -> Value:
    """The integral of the ground level from the receiver up to a distance."""
    sample = sample_number(distance)
    beyond = distance - gather(ground, DISTANCE, 0, sample)
    mean = gather(ground, LEVEL, 0, sample) + 0.5 * beyond * gather(ground, SLOPE, 0, sample)
    return gather(ground, AREA, 0, sample) + beyond * mean


@inlined
def find_hill(ground: np.ndarray, samples: int, section: Section) -> tuple[Value, Value]:
    """Per path, the distance and level of the ground that blocks its view most."""
    best, distance, top = fill(NO_HILL), fill(0.0), fill(NO_HILL)
    climb, last = (section.source_z - section.receiver_z) / section.distance, section.distance - CLEAR
    for first in range(0, samples, WIDTH):
        near, far = ground[DISTANCE, first], ground[DISTANCE, first + WIDTH - 1]
        lowest = section.receiver_z + minimum(climb * near, climb * far)
        if not bits((lowest < ground[HIGHEST, first]) & (near < last)):
            continue
        for n in range(max(first, FIRST_HILL), min(first + WIDTH, samples)):
            at, level = ground[DISTANCE, n], ground[LEVEL, n]
            blocks = (section.receiver_z + climb * at < level) & (at < last)
            if bits(blocks):
                own = rough_detour(section, fill(at), level)
                better = blocks & (own > best)
                best, distance, top = where(better, own, best), where(better, at, distance), where(better, level, top)
    return distance, top
