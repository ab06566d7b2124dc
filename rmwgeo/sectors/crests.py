"""The crests of the terrain, as edges that screen but do not reflect.

Drawings and rasters each offer their ridges. One test then decides, on the ground around them.
"""

from itertools import product
from typing import Any

import numpy as np
import shapely

from .._progress import step
from ..acoustics.maths import DEGREES
from ..acoustics.srm2.screening import CREST_ANGLE, STRIP, berm_correction
from ..language import Message
from ..model.geometry import rightward
from ..model.terrain.surface import BLOCK, Block, Terrain
from .profiles import divide
from .scene import NONE, WALL, Records, ends, records

_BASES = np.array([2.0, STRIP])
"""Measured over these distances to either side, a rounded shoulder is a crest and a kerb is not."""
_GENTLE, _DEEP, _FLANK = 173.0, 1.0, 12.0
"""A ridge without a crest is an edge up to this angle, if the ground falls so far within this distance.

Blunter and lower ones are left to the profile of each path.
"""
_LONGEST = 25.0


def _blocks(terrain: Terrain, roads: np.ndarray, points: Any, reach: float) -> list[Block]:
    """The blocks that a path from the roads to the points can cross."""
    around = np.reshape(points.bounds, (2, 2)) + [[-reach], [reach]]
    low, high = np.floor((np.clip(around, *np.reshape(terrain.cover.bounds, (2, 2))) - terrain.origin) / BLOCK)
    blocks = list(product(range(int(low[0]), int(high[0]) + 1), range(int(low[1]), int(high[1]) + 1)))
    boxes = np.array([terrain.box(block) for block in blocks])
    (near, _), to_road = shapely.STRtree(roads).query_nearest(boxes, return_distance=True, all_matches=False)
    return [blocks[n] for n in near[to_road + shapely.distance(boxes[near], points) <= reach + 2 * STRIP]]


def _judged(a: np.ndarray, b: np.ndarray, terrain: Terrain) -> Records:
    ridge, share = divide(a, b, _LONGEST)
    a, b = (a[ridge] + share[:, n : n + 1] * (b - a)[ridge] for n in (0, 1))
    across = rightward(a, b)
    tops = [a + part * (b - a) for part in (0.25, 0.5, 0.75)]
    drops = np.mean([top[:, 2] - terrain.profiles(top, across, np.r_[-_BASES, _BASES]) for top in tops], axis=0)
    angle = (180 - DEGREES * np.arctan(drops.reshape(2, 2, -1) / _BASES[:, None]).sum(axis=0)).min(axis=0)
    deep = (tops[1][:, 2] - terrain.profiles(tops[1], across, np.array([-_FLANK, _FLANK]))).max(axis=0) >= _DEEP
    kept = (angle <= CREST_ANGLE + 1e-6) | ((angle <= _GENTLE) & deep)
    a, b, across, angle = (values[kept] for values in (a, b, across, angle))
    return records(
        WALL,
        a,
        b,
        top_a=a[:, 2],
        top_b=b[:, 2],
        foot_a=terrain.lower_side(a, across),
        foot_b=terrain.lower_side(b, across),
        cp=berm_correction(angle),
        gentle=angle > CREST_ANGLE + 1e-6,
        **dict.fromkeys(("object", "left", "right", "deck"), NONE),
    )


def crest_walls(terrain: Terrain, roads: np.ndarray, points: Any, reach: float, tolerance: float) -> Records:
    """The crests that can matter between the roads and a shape that holds all points to compute."""
    if not terrain.given:
        return np.zeros(0, WALL)
    from .ridges import find_ridges  # SciPy is slow to import

    walls, blocks = [_judged(*terrain.ridges(), terrain)], _blocks(terrain, roads, points, reach)
    for n, block in enumerate(blocks):
        step(Message("engine.finding-crests", percent=100 * n // len(blocks)))
        if (cells := terrain.cells(block)) and len((ridges := find_ridges(cells, tolerance))[0]):
            corner = [*terrain.box(block).bounds[:2], 0]
            walls.append(_judged(ridges[0] + corner, ridges[1] + corner, terrain))
    found = np.concatenate(walls)
    # Neighbours follow each other, along a Z curve, so that the tracer's runs of eight are compact.
    cells = ((ends(found).mean(axis=1) - terrain.origin) // 8).astype(np.int64)
    key = sum(((cells >> bit) & 1) @ [1, 2] << 2 * bit for bit in range(16))
    return found[np.argsort(key, kind="stable")]
