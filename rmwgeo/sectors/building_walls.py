"""From footprints to the walls that screen and reflect, with the slits between neighbours closed."""

from typing import Any

import numpy as np
import shapely

from ..model.geometry import HAIRLINE, outlines, portions, rank_by, rightward, segments, straight
from .objects import Neighbours
from .profiles import ends_of_parts
from .scene import NONE, OPEN_GROUND, WALL, Records, records

_TOUCHING = 1e-4
_SLIVER = 2e-3


def _covered(
    a: np.ndarray, b: np.ndarray, owner: np.ndarray, parts: shapely.STRtree, walls: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where a neighbour stands in front of some walls: the wall, the neighbour, and from and to how many metres."""
    normal = rightward(a[walls], b[walls])
    probes = straight(a[walls, :2] + reach * normal, b[walls, :2] + reach * normal)
    probe, other = parts.query(probes)
    foreign = owner[walls[probe]] != other
    probe, other = probe[foreign], other[foreign]
    meets = shapely.intersects(probes[probe], parts.geometries[other])
    probe, other = probe[meets], other[meets]
    covered, pair = shapely.get_parts(shapely.intersection(probes[probe], parts.geometries[other]), return_index=True)
    p, q, of = segments(covered)
    wall, along = walls[probe[pair[of]]], normal[probe[pair[of]], ::-1] * [-1, 1]
    span = np.column_stack([((end[:, :2] - a[wall, :2]) * along).sum(axis=1) for end in (p, q)])
    return wall, other[pair[of]], np.sort(span, axis=1)


def _neighbours_in_front(
    a: np.ndarray, b: np.ndarray, owner: np.ndarray, parts: np.ndarray, joined: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut walls where a neighbour begins or ends. Per piece: its wall, its end shares, the neighbour or NONE."""
    walls, tree, length = np.flatnonzero(joined), shapely.STRtree(parts), np.hypot(*(b - a)[:, :2].T)
    found = [_covered(a, b, owner, tree, walls[rows], reach) for rows in portions(len(walls))]
    wall, neighbour, span = map(np.concatenate, zip(*found, strict=True))
    real = span[:, 1] - span[:, 0] > _SLIVER
    wall, neighbour, span = wall[real], neighbour[real], span[real]
    span = np.where(span < _SLIVER, 0, np.where(span > length[wall, None] - _SLIVER, 1, span / length[wall, None]))

    every = np.arange(len(a))
    cuts = np.unique(np.r_[every, every + 1j, wall + 1j * span[:, 0], wall + 1j * span[:, 1]])
    inner = cuts.real[1:] == cuts.real[:-1]
    piece = cuts.real[1:][inner].astype(int)
    share = np.column_stack([cuts.imag[:-1], cuts.imag[1:]])[inner]
    order = np.lexsort((span[:, 0], wall))
    wall = np.r_[-1, wall[order]]
    neighbour = np.r_[0, neighbour[order]]
    span = np.vstack([[0, 0], span[order]])
    middle = share.mean(axis=1)
    cover = np.searchsorted(wall + 1j * span[:, 0], piece + 1j * middle) - 1
    front = np.where((wall[cover] == piece) & (span[cover, 1] > middle), neighbour[cover], NONE)
    # Two neighbours that meet leave a sliver between them, which must not become a wall.
    between = (np.diff(share, axis=1)[:, 0] * length[piece] < _SLIVER) & (share[:, 0] > 0) & (share[:, 1] < 1)
    return piece[~between], share[~between], front[~between]


def _walls(a: np.ndarray, b: np.ndarray, top: np.ndarray, foot: np.ndarray, **columns: Any) -> Records:
    """With their building on the left."""
    heights = {"top_a": top, "top_b": top, "foot_a": foot, "foot_b": foot, "roof_left": top}
    return records(WALL, a, b, left=NONE, deck=NONE, **heights, **columns)


def _mouths(
    a: np.ndarray, b: np.ndarray, ring: np.ndarray, slit: np.ndarray, free: np.ndarray, parts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lines across the mouths of slits: their piece, and their ends with the open air on the right."""
    own = np.arange(len(ring))
    first, last = np.searchsorted(ring, ring), np.searchsorted(ring, ring, "right") - 1
    opens = np.flatnonzero((slit != NONE) & free[np.where(own > first, own - 1, last)])
    closes = np.flatnonzero((slit != NONE) & free[np.where(own < last, own + 1, first)])
    piece = np.r_[opens, closes]
    lines = shapely.shortest_line(shapely.points(np.vstack([a[opens], b[closes]])), parts[slit[piece]])
    xy = shapely.get_coordinates(lines).reshape(-1, 2, 2)
    xy[len(opens) :] = xy[len(opens) :, ::-1].copy()
    real = shapely.length(lines) > _SLIVER
    return piece[real], xy[real, 0], xy[real, 1]


def _once(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both sides of a slit close its mouth. Which lines are no copy, and which have no rival to reflect for them."""
    middles, length = shapely.points((a + b) / 2), np.hypot(*(b - a).T)
    line, other = shapely.STRtree(middles).query(middles, "dwithin", distance=length / 2)
    rank = rank_by(middles)
    rivals = (rank[other] < rank[line]) & (((b - a)[line] * (b - a)[other]).sum(axis=1) > 0)
    copies = rivals & (abs(a[line] - a[other]) + abs(b[line] - b[other]) < _SLIVER).all(axis=1)
    return ~np.isin(np.arange(len(a)), line[copies]), ~np.isin(np.arange(len(a)), line[rivals])


def building_walls(
    parts: np.ndarray, top: np.ndarray, foot: np.ndarray, face: np.ndarray, near: Neighbours, least_rise: float
) -> tuple[Records, np.ndarray]:
    """The walls that stand free of the roofs in front of them, with their footprint as `object`.

    A footprint's walls reflect with its `face`, where they rise `least_rise` metres over a roof in front.
    Also returns the pairs of footprints whose slit is closed. Its walls go, so joining adds few to trace.
    """
    rings, part = outlines(parts)
    a, b, ring = segments(rings)
    among = near.second < len(parts)
    first, second, apart = near.first[among], near.second[among], near.distance[among] > _TOUCHING
    touching = np.isin(part[ring], np.r_[first[~apart], second[~apart]])
    wall, share, party = _neighbours_in_front(a, b, part[ring], parts, touching, _TOUCHING)
    (a, b), ring = ends_of_parts(a, b, wall, share), ring[wall]
    close = np.isin(part[ring], np.r_[first, second]) & (party == NONE) & (near.gap > HAIRLINE)
    wall, share, slit = _neighbours_in_front(a, b, part[ring], parts, close, near.gap)
    (a, b), ring, party = ends_of_parts(a, b, wall, share), ring[wall], party[wall]
    owner, front = part[ring], np.maximum(party, slit)
    roof = np.where(front == NONE, OPEN_GROUND, top[front])
    rise = top[owner] - roof
    faces = np.where(rise >= least_rise, face[owner], NONE)
    walls = _walls(a, b, top[owner], foot[owner], object=owner, right=faces, roof_right=roof)[rise > 1e-6]

    piece, start, end = _mouths(a, b, ring, slit, front == NONE, parts)
    pairs = np.column_stack([owner[piece], slit[piece]])
    distinct, reflects = _once(start, end)
    sides = {"object": owner[piece], "right": np.where(reflects, face[owner[piece]], NONE), "roof_right": OPEN_GROUND}
    mouths = _walls(start, end, top[pairs].min(axis=1), foot[pairs].mean(axis=1), **sides)
    return np.concatenate([walls, mouths[distinct]]), np.sort(pairs, axis=1)
