"""From screens to the edges that screen and reflect."""

import numpy as np
import shapely

from ..acoustics.srm2.reflection import reflection_loss
from ..acoustics.srm2.screening import STRIP, berm_correction, wall_correction
from ..model.geometry import rightward, segments, straight
from ..model.layer import STRETCH, Layer
from ..model.roads import OFF_GROUND
from ..model.terrain.surface import Terrain
from .profiles import drape
from .scene import MEDIAN, NONE, T_TOP, WALL, Records, ends, records


def _nearest(lines: np.ndarray, rows: Records, within: float) -> tuple[np.ndarray, np.ndarray]:
    """The lines whose middle has one of the rows within a distance, and that row."""
    tree = shapely.STRtree(shapely.linestrings(ends(rows)))
    line, row = tree.query_nearest(shapely.centroid(lines), max_distance=within, all_matches=False)
    return line, row


def _berm_heights(start: np.ndarray, end: np.ndarray, crests: Records, terrain: Terrain) -> np.ndarray:
    """For walls that stand by a crest of the terrain: the height of the earth body under them."""
    heights = np.zeros(len(start))
    on = _nearest(straight(start, end), crests[crests["gentle"] == 0], STRIP)[0]
    middle, across = (start + end)[on] / 2, rightward(start, end)[on]
    around = terrain.profiles(middle, across, np.arange(-30, 31, 2))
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
    """The screens' edges, with their row as `object`, and the table of reflection losses that all walls refer to."""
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
        object=screen,
        kind=T_TOP * (kind == "t-top") + MEDIAN * (kind == "median"),
        left=face[:, 0],
        right=face[:, 1],
        deck=deck,
        stretch=screens.number(STRETCH, 0)[screen],
    )
    if (median := kind == "median").any():
        walls["gap_left"][median], walls["gap_right"][median] = (
            _lane_gaps(start[median], end[median], lanes, side) for side in (-1, 1)
        )
    return walls[(parts.z - parts.ground).max(axis=1) > 0], np.vstack([reflection_loss(np.full(8, np.nan)), losses])
