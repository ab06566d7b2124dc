"""The ground level along a leg: its samples, its mean over a zone, and the hills that block the view."""

import numpy as np

from ...acoustics.maths import Value, minimum, where
from ...acoustics.screening import Section, rough_detour
from ..relief import CLEAR, FAR_CELL, FAR_STEP, FIRST_HILL, NEAR, NEAR_CELL, NEAR_STEP, Lattice, Relief, sample_number
from ..scene import NONE
from .elementary import compiled, inlined
from .memory import AREA, DISTANCE, HIGHEST, LEVEL, SLOPE, Scratch
from .pack import WIDTH, bits, fill, gather, highest, load, signed, slots, store, unsigned

NO_HILL = -1e9


@inlined
def _height(lattice: Lattice, per_metre: float, x: float, y: float) -> float:
    z = lattice.z
    across = min(max((x - lattice.x) * per_metre, 0.0), z.shape[1] - 1.000001)
    up = min(max((y - lattice.y) * per_metre, 0.0), z.shape[0] - 1.000001)
    column, row = signed(across), signed(up)
    across, up = across - column, up - row
    left, right, below, above = unsigned(column), unsigned(column + 1), unsigned(row), unsigned(row + 1)
    south = z[below, left] + across * (z[below, right] - z[below, left])
    north = z[above, left] + across * (z[above, right] - z[above, left])
    return south + up * (north - south)


@compiled
def find_ground(relief: Relief, depth: int, far: float, base: float, scratch: Scratch) -> None:
    """Sample a leg up to its last source or mirror. What lies before its own mirror comes from the leg before."""
    leg, ground = scratch.legs[depth], scratch.ground[depth]
    for n in range(leg.edges):
        hit = scratch.hits[depth, n]
        far = max(far, hit.distance if hit.face != NONE and depth + 1 < len(scratch.legs) else 0.0)
    first = signed(sample_number(leg.start)) + 1 if depth else signed(0)
    leg.samples = stop = max(signed(sample_number(far)) + 2, first)
    for n in range(0, first, WIDTH):
        for row in range(LEVEL, AREA + 1):
            store(ground, row, n, load(scratch.ground[depth - 1], row, n))
    last_near = signed(sample_number(NEAR))
    for n in range(first, min(stop, last_near + 1)):
        at = ground[DISTANCE, n]
        ground[LEVEL, n] = _height(relief.near, 1 / NEAR_CELL, leg.x + at * leg.ux, leg.y + at * leg.uy) - base
    for n in range(max(first, last_near + 1), stop):
        at = ground[DISTANCE, n]
        ground[LEVEL, n] = _height(relief.far, 1 / FAR_CELL, leg.x + at * leg.ux, leg.y + at * leg.uy) - base
    begin = max(first - 1, 0)
    area = ground[AREA, begin]
    for n in range(begin, stop - 1):
        length, per_metre = (NEAR_STEP, 1 / NEAR_STEP) if n < last_near else (FAR_STEP, 1 / FAR_STEP)
        ground[SLOPE, n] = (ground[LEVEL, n + 1] - ground[LEVEL, n]) * per_metre
        area += (ground[LEVEL, n + 1] + ground[LEVEL, n]) * (length / 2)
        ground[AREA, n + 1] = area
    for n in range(0, stop, WIDTH):
        ground[HIGHEST, n] = highest(where(slots() < stop - n, load(ground, LEVEL, n), NO_HILL))


@inlined
def ground_area(ground: np.ndarray, distance: Value) -> Value:
    """The integral of the ground level from the receiver up to a distance."""
    sample = sample_number(distance)
    beyond = distance - gather(ground, DISTANCE, sample)
    mean = gather(ground, LEVEL, sample) + 0.5 * beyond * gather(ground, SLOPE, sample)
    return gather(ground, AREA, sample) + beyond * mean


@inlined
def find_hill(ground: np.ndarray, samples: int, section: Section) -> tuple[Value, Value]:
    """Per path, the distance and level of the ground that blocks its view most. Heights count as in `ground`."""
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
