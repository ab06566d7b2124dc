"""The ground level along a leg, sampled from the relief."""

from ...acoustics.maths import Value, clamp, where
from ..relief import FAR_CELL, NEAR, NEAR_CELL, Lattice, Relief, sample_number
from .elementary import compiled, inlined
from .memory import AREA, DISTANCE, HIGHEST, LEVEL, SLOPE, Scratch
from .pack import WIDTH, fill, floor, highest, running_sum, signed, slots, wide
from .pack_memory import gather, load, store

FAR_BELOW = -1e9
"""A level under all others."""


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
        ground[HIGHEST, n] = highest(where(slots() < stop - n, level, FAR_BELOW))
