"""The source lines of CNOSSOS-EU. Their power changes with the gradient, and with the distance to a junction."""

import numpy as np
import pandas as pd
import shapely

from ...acoustics.cnossos.sound_power import JUNCTION_REACH, SOURCE_HEIGHT, Driving
from ...model.checking import Checked
from ...model.cnossos_emission import link_power
from ..lanes import Carriageways, lay_out, raised
from ..profiles import divide
from ..scene import Records, ends

_PIECE = 5.0  # m; near a junction, the correction is that of the middle of such a piece
_DISTANCE_STEP, _GRADIENT_STEP = 1.0, 0.1  # m and percent; rounding lets lanes share an emitter


def _near(shapes: np.ndarray, road: np.ndarray, junctions: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Per shape, the distance to the nearest junction of its road, at most `JUNCTION_REACH`, and its kind."""
    places = shapely.points(junctions[["x", "y"]].to_numpy())
    shape, junction = shapely.STRtree(places).query(shapes, "dwithin", distance=JUNCTION_REACH)
    own = road[shape] == junctions["road"].to_numpy()[junction]
    shape, junction = shape[own], junction[own]
    apart, kinds = shapely.distance(shapes[shape], places[junction]), junctions["kind"].to_numpy()[junction]
    order = np.lexsort((kinds, apart, shape))
    nearest = order[np.unique(shape[order], return_index=True)[1]]
    distance, kind = np.full(len(shapes), JUNCTION_REACH), np.zeros(len(shapes))
    distance[shape[nearest]], kind[shape[nearest]] = apart[nearest], kinds[nearest]
    return distance, kind


def _parts(lanes: Records, lane: np.ndarray, share: np.ndarray) -> Records:
    parts = lanes[lane]
    for axis in "xyz":
        a, b = lanes[f"a{axis}"][lane], lanes[f"b{axis}"][lane]
        parts[f"a{axis}"], parts[f"b{axis}"] = (a + share[:, n] * (b - a) for n in (0, 1))
    return parts


def _cut_at_junctions(
    lanes: Records, road: np.ndarray, junctions: pd.DataFrame
) -> tuple[Records, np.ndarray, np.ndarray, np.ndarray]:
    """The lanes in pieces: short ones where a junction acts. With each one's lane, distance and kind of junction."""
    if junctions.empty or not len(lanes):
        return lanes, np.arange(len(lanes)), np.full(len(lanes), JUNCTION_REACH), np.zeros(len(lanes))
    xy = ends(lanes)
    close = _near(shapely.linestrings(xy), road, junctions)[0] < JUNCTION_REACH
    lane, share = divide(xy[:, 0], xy[:, 1], np.where(close, _PIECE, np.inf))
    distance, kind = _near(shapely.points(ends(_parts(lanes, lane, share)).mean(axis=1)), road[lane], junctions)
    beyond = distance >= JUNCTION_REACH
    carries_on = np.r_[False, beyond[1:] & beyond[:-1] & (lane[1:] == lane[:-1])]
    first, last = np.flatnonzero(~carries_on), np.flatnonzero(~np.r_[carries_on[1:], False])
    joined = _parts(lanes, lane[first], np.column_stack([share[first, 0], share[last, 1]]))
    return joined, lane[first], distance[first], kind[first]


def cnossos_lanes(checked: Checked) -> Carriageways:
    """The lanes, with the A-weighted power per metre of their emitters."""
    roads, settings = checked.roads, checked.settings
    centre, lanes, stretch, forward, deck_edges = lay_out(roads, checked.terrain)
    road = roads.layer["road"][centre.link[stretch]]
    lanes, lane, distance, kind = _cut_at_junctions(lanes, road, checked.junctions)
    link, percent = centre.link[stretch[lane]], centre.percent[stretch[lane]]
    drawn = np.isnan(roads.layer["gradient"][link])
    percent = np.where(drawn, np.round(percent / _GRADIENT_STEP) * _GRADIENT_STEP, percent)
    climbing = np.where(percent > 0, forward[lane], 1 - forward[lane]) * (percent != 0)
    keys = np.column_stack([link, abs(percent), climbing, np.round(distance / _DISTANCE_STEP) * _DISTANCE_STEP, kind])
    unique, emitter = np.unique(keys, axis=0, return_inverse=True)
    link, percent, climbing, distance, kind = unique.T
    link, power = link.astype(int), np.zeros((len(unique), 2, 3, 8))
    for gradient, share in ((percent, climbing), (-percent, 1 - climbing)):
        driving = Driving(settings.temperature, settings.studded, gradient, distance, kind.astype(int))
        each = link_power(roads.layer, link, roads.flow, roads.speed, checked.setting_files.cnossos, driving)
        power[:, 0] += each.sum(axis=1) * (share / roads.layer["lanes"][link])[:, None, None]
    return Carriageways(raised(lanes, SOURCE_HEIGHT, emitter.ravel()), power, link, deck_edges)
