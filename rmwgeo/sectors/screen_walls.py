"""From screens to the edges that screen and reflect."""

import numpy as np
import shapely

from ..model.geometry import rightward, segments, straight
from ..model.layer import STRETCH, Layer
from ..model.roads import OFF_GROUND
from ..model.terrain.surface import Terrain
from .profiles import drape
from .scene import NONE, WALL, Records, ends, records


def nearest_rows(lines: np.ndarray, rows: Records, within: float) -> tuple[np.ndarray, np.ndarray]:
    """The lines whose middle has one of the rows within a distance, and that row."""
    tree = shapely.STRtree(shapely.linestrings(ends(rows)))
    line, row = tree.query_nearest(shapely.centroid(lines), max_distance=within, all_matches=False)
    return line, row


def screen_walls(screens: Layer, faces: np.ndarray, terrain: Terrain, decks: Records) -> tuple[Records, np.ndarray]:
    """The screens' edges, with their row as `object`, and how high each stands on the ground or its deck.

    `faces` are the rows of losses for the left and right of each screen. An earth berm does not reflect.
    """
    a, b, line = segments(shapely.segmentize(screens.geometry, np.where(screens["kind"] == "median", 25.0, 1e6)))
    parts = drape(a, b, screens["absolute"][line], terrain)
    start, end = parts.between(a, b)
    screen = line[parts.segment]
    elevation, faces = screens["elevation"][screen], np.where((screens["kind"] == "berm")[:, None], NONE, faces)

    deck, raised = np.full(len(screen), NONE), np.flatnonzero(elevation > OFF_GROUND)
    near, edge = nearest_rows(straight(start, end)[raised], decks, 10.0)
    deck[raised[near]] = decks["deck"][edge]
    walls = records(
        WALL,
        start,
        end,
        top_a=parts.z[:, 0],
        top_b=parts.z[:, 1],
        foot_a=terrain.lower_side(start, rightward(start, end)),
        foot_b=terrain.lower_side(end, rightward(start, end)),
        object=screen,
        left=faces[screen, 0],
        right=faces[screen, 1],
        deck=deck,
        stretch=screens.number(STRETCH, 0)[screen],
    )
    stands = (parts.z - parts.ground).max(axis=1) > 0
    return walls[stands], ((parts.z - parts.ground).mean(axis=1) - elevation)[stands]
