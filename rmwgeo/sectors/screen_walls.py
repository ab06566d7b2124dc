"""From buildings, screens and terrain to the edges that screen and reflect."""

import numpy as np
import shapely

from ..acoustics.maths import DEGREES
from ..acoustics.reflection import RISE, reflection_loss
from ..acoustics.screening import CREST_ANGLE, STRIP, berm_correction, wall_correction
from ..model.geometry import HAIRLINE, components, joined_end_to_end, outlines, rightward, segments, straight
from ..model.layer import Layer
from ..model.roads import OFF_GROUND
from ..model.terrain import Terrain, Triangles
from .profiles import divide, drape, ends_of_parts
from .scene import MEDIAN, NONE, T_TOP, WALL, Records, ends, records

PLAIN_FACE = 0
"""The row of `AcousticScene.losses` for a building's wall."""
_PROBE = 1e-4
_SLIVER = 2e-3


def _roofs_in_front(
    a: np.ndarray, b: np.ndarray, owner: np.ndarray, parts: np.ndarray, top: np.ndarray, joined: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut walls where a neighbour begins or ends. Per piece: its wall, its end shares, the roof in front."""
    walls = np.flatnonzero(joined[owner])
    shift = _PROBE * rightward(a[walls], b[walls])
    probes = straight(a[walls, :2] + shift, b[walls, :2] + shift)
    probe, other = shapely.STRtree(parts).query(probes, "intersects")
    foreign = owner[walls[probe]] != other
    probe, other = probe[foreign], other[foreign]
    p, q, of = segments(
        (covered := shapely.get_parts(shapely.intersection(probes[probe], parts[other]), return_index=True))[0]
    )
    wall, roof = walls[probe[covered[1][of]]], top[other[covered[1][of]]]

    length = np.hypot(*(b - a)[:, :2].T)
    along = ((b - a)[:, :2] / length[:, None])[wall]
    span = np.sort(np.column_stack([((end - a[wall])[:, :2] * along).sum(axis=1) for end in (p, q)]), axis=1)
    real = span[:, 1] - span[:, 0] > _SLIVER
    wall, roof, span = wall[real], roof[real], span[real]
    span = np.where(span < _SLIVER, 0, np.where(span > length[wall, None] - _SLIVER, 1, span / length[wall, None]))

    every = np.arange(len(a))
    cuts = np.unique(np.r_[every, every + 1j, wall + 1j * span[:, 0], wall + 1j * span[:, 1]])
    inner = cuts.real[1:] == cuts.real[:-1]
    piece = cuts.real[1:][inner].astype(int)
    share = np.column_stack([cuts.imag[:-1], cuts.imag[1:]])[inner]
    order = np.lexsort((span[:, 0], wall))
    wall = np.r_[-1, wall[order]]
    roof = np.r_[0, roof[order]]
    span = np.vstack([[0, 0], span[order]])
    middle = share.mean(axis=1)
    cover = np.searchsorted(wall + 1j * span[:, 0], piece + 1j * middle) - 1
    front = np.where((wall[cover] == piece) & (span[cover, 1] > middle), roof[cover], -np.inf)
    # Two neighbours that meet leave a sliver between them, which must not become a wall.
    between = (np.diff(share, axis=1)[:, 0] * length[piece] < _SLIVER) & (share[:, 0] > 0) & (share[:, 1] < 1)
    return piece[~between], share[~between], front[~between]


def building_walls(buildings: Layer) -> Records:
    """The walls that stand free of the roofs in front of them. Buildings that touch are one object."""
    parts, building = shapely.get_parts(buildings.geometry, return_index=True)
    top, height = buildings["top"][building], buildings["height"][building]
    body = components(len(parts), *shapely.STRtree(parts).query(parts, "dwithin", distance=HAIRLINE))
    rings, part = outlines(parts)
    a, b, ring = segments(rings)
    wall, share, front = _roofs_in_front(a, b, part[ring], parts, top, np.bincount(body)[body] > 1)
    owner = part[ring[wall]]
    rise, (start, end) = top[owner] - front, ends_of_parts(a, b, wall, share)
    walls = records(
        WALL,
        start,
        end,
        **dict.fromkeys(("top_a", "top_b"), top[owner]),
        **dict.fromkeys(("foot_a", "foot_b"), (top - height)[owner]),
        object=body[owner],
        left=NONE,
        right=np.where(rise >= RISE, PLAIN_FACE, NONE),
        deck=NONE,
    )
    return walls[rise > 1e-6]


def crest_walls(terrain: Terrain) -> Records:
    """The folds of the terrain that are real crests, as edges that screen but do not reflect."""
    if not isinstance(terrain, Triangles):
        return np.zeros(0, WALL)
    a, b, change = terrain.folds()
    ridge = ((change * rightward(a, b)).sum(axis=1) > 1e-3) & shapely.dwithin(
        terrain.hull, shapely.points((a + b)[:, :2] / 2), 0.01
    )
    a, b = a[ridge], b[ridge]
    fold, share = divide(a, b, 25.0)
    a, b = (a[fold] + share[:, n : n + 1] * (b - a)[fold] for n in (0, 1))
    middle, across = (a + b) / 2, rightward(a, b)

    def top_angle(base: float) -> np.ndarray:
        drops = [middle[:, 2] - terrain.height(middle[:, :2] + side * base * across) for side in (-1, 1)]
        return 180 - DEGREES * np.arctan(np.array(drops) / base).sum(axis=0)

    # Measured over some metres, a rounded shoulder is a crest and a kerb is not.
    angle = np.minimum(top_angle(2.0), top_angle(STRIP))
    crest = angle <= CREST_ANGLE + 1e-6
    a, b, across = a[crest], b[crest], across[crest]
    return records(
        WALL,
        a,
        b,
        top_a=a[:, 2],
        top_b=b[:, 2],
        foot_a=terrain.lower_side(a, across),
        foot_b=terrain.lower_side(b, across),
        cp=berm_correction(angle[crest]),
        **dict.fromkeys(("object", "left", "right", "deck"), NONE),
    )


def _nearest(lines: np.ndarray, rows: Records, within: float) -> tuple[np.ndarray, np.ndarray]:
    """The lines whose middle has one of the rows within a distance, and that row."""
    tree = shapely.STRtree(shapely.linestrings(ends(rows)))
    line, row = tree.query_nearest(shapely.centroid(lines), max_distance=within, all_matches=False)
    return line, row


def _berm_heights(start: np.ndarray, end: np.ndarray, crests: Records, terrain: Terrain) -> np.ndarray:
    """For walls that stand by a crest of the terrain: the height of the earth body under them."""
    heights = np.zeros(len(start))
    on = _nearest(straight(start, end), crests, STRIP)[0]
    middle, across = (start + end)[on] / 2, rightward(start, end)[on]
    around = [terrain.height(middle + step * across) for step in range(-30, 31, 2)]
    heights[on] = terrain.height(middle) - np.min(around, axis=0)
    return heights


def _lane_gaps(start: np.ndarray, end: np.ndarray, lanes: Records, side: int) -> np.ndarray:
    """The distance from each wall to the nearest lane on one side of it."""
    middle, lines = (start + end) / 2, shapely.linestrings(ends(lanes))
    rays = straight(middle, middle + side * 50 * rightward(start, end))
    wall, lane = shapely.STRtree(lines).query(rays, "intersects")
    gaps = np.full(len(start), np.inf)
    np.minimum.at(
        gaps,
        wall,
        shapely.distance(shapely.points(middle[wall]), shapely.intersection(rays[wall], lines[lane])),
    )
    return gaps


def screen_walls(
    screens: Layer,
    alpha: np.ndarray,
    tall_wall: float,
    terrain: Terrain,
    crests: Records,
    lanes: Records,
    decks: Records,
) -> tuple[Records, np.ndarray]:
    """The screens' edges, and the table of reflection losses that all walls refer to."""
    a, b, line = segments(shapely.segmentize(screens.geometry, np.where(screens["kind"] == "median", 25.0, 1e6)))
    parts = drape(a, b, screens["absolute"][line], terrain)
    start, end = parts.between(a, b)
    screen = line[parts.segment]
    kind, elevation = screens["kind"][screen], screens["elevation"][screen]

    deck, raised = np.full(len(screen), NONE), np.flatnonzero(elevation > OFF_GROUND)
    near, edge = _nearest(straight(start, end)[raised], decks, 10.0)
    deck[raised[near]] = decks["deck"][edge]
    wall_height = (parts.z - parts.ground).mean(axis=1) - elevation
    berm = np.where(deck == NONE, elevation + _berm_heights(start, end, crests, terrain), 0)
    by_table = np.where(
        kind == "berm",
        berm_correction(screens["angle"][screen]),
        wall_correction(wall_height.round(6), berm.round(6), tall_wall),
    )
    cp = np.where(kind == "t-top", 0, np.where(np.isnan(screens["cp"][screen]), by_table, screens["cp"][screen]))

    losses, face = np.unique(reflection_loss(alpha).reshape(-1, 8), axis=0, return_inverse=True)
    mute = (screens["kind"] == "berm")[:, None] | (alpha == 1).all(axis=2)
    face = np.where(mute, NONE, face.reshape(-1, 2) + 1)[screen]
    walls = records(
        WALL,
        start,
        end,
        top_a=parts.z[:, 0],
        top_b=parts.z[:, 1],
        foot_a=terrain.lower_side(start, rightward(start, end)),
        foot_b=terrain.lower_side(end, rightward(start, end)),
        cp=cp,
        object=joined_end_to_end(screens.geometry)[screen],
        kind=T_TOP * (kind == "t-top") + MEDIAN * (kind == "median"),
        left=face[:, 0],
        right=face[:, 1],
        deck=deck,
    )
    if (median := kind == "median").any():
        walls["gap_left"][median], walls["gap_right"][median] = (
            _lane_gaps(start[median], end[median], lanes, side) for side in (-1, 1)
        )
    return walls[(parts.z - parts.ground).max(axis=1) > 0], np.vstack([reflection_loss(np.full(8, np.nan)), losses])
