"""From centre lines to lanes that share the traffic."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..acoustics.maths import energy
from ..acoustics.srm2.emission import CLIMB, STEEP, gradient_correction
from ..acoustics.srm2.screening import BLUNT
from ..acoustics.srm2.spreading import SOURCE_HEIGHT
from ..acoustics.vehicles import HEAVY, VEHICLES
from ..model.geometry import joined_end_to_end, ranks, rightward, segments, straight
from ..model.road_groups import link_groups
from ..model.roads import OFF_GROUND, Roads
from ..model.terrain.surface import Terrain
from .profiles import drape
from .scene import LANE, NONE, WALL, Records, records

_SAME_LINK = ["lanes", "lane_width", "width", "oneway", "gradient", "absolute", "porous"]


class Carriageways(NamedTuple):
    lanes: Records
    power: np.ndarray
    link: np.ndarray
    """Per emitter, the first of its links."""
    deck_edges: Records


class CentreLines(NamedTuple):
    """Straight stretches of the roads' centre lines."""

    start: np.ndarray
    end: np.ndarray
    z: np.ndarray
    """Of the road at both ends."""
    link: np.ndarray
    percent: np.ndarray
    """The gradient in the direction of the line, as given or else as drawn."""


class Layout(NamedTuple):
    """Where the traffic drives, whatever the method."""

    centre: CentreLines
    lanes: Records
    """On the road surface, and without an emitter."""
    stretch: np.ndarray
    """Per lane, its row of `centre`."""
    forward: np.ndarray
    """Per lane, the share of its traffic that follows the direction of the line."""
    deck_edges: Records


def _chains(roads: Roads) -> tuple[np.ndarray, np.ndarray]:
    """The centre lines, merged where nothing changes, so that it does not matter how they were cut up."""
    links = roads.layer
    table = links.frame[_SAME_LINK].assign(group=link_groups(roads), power=[power.tobytes() for power in roads.power])
    kind = table.groupby(list(table), sort=False, dropna=False).ngroup().to_numpy()
    order, first = np.argsort(kind, kind="stable"), np.unique(kind, return_index=True)[1]
    bundles = shapely.multilinestrings(links.geometry[order], indices=kind[order])
    directed = (links["oneway"] | (np.nan_to_num(links["gradient"]) != 0))[first]
    # Merging looks at x and y only, and would smooth away a step in Z.
    tips = np.concatenate(
        [shapely.get_coordinates(shapely.get_point(links.geometry, n), include_z=True) for n in (0, -1)]
    )
    spread = pd.Series(tips[:, 2]).groupby([np.tile(kind, 2), tips[:, 0], tips[:, 1]]).agg(["min", "max"])
    level = ~np.isin(np.arange(len(first)), spread.index.get_level_values(0)[spread["max"] - spread["min"] > 1e-3])
    for one_way in (False, True):
        chosen = level & (directed == one_way)
        bundles[chosen] = shapely.line_merge(bundles[chosen], directed=one_way)
    lines, of = shapely.get_parts(bundles, return_index=True)
    loud = roads.power[first[of]].any(axis=(1, 2, 3))
    return lines[loud], first[of][loud]


def _corners_only(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lines' segments, with those that carry straight on joined into one."""
    a, b, line = segments(lines)
    heading = (b - a) / np.linalg.norm(b - a, axis=1)[:, None]
    turns = (line[1:] != line[:-1]) | (np.linalg.norm(np.diff(heading, axis=0), axis=1) > 1e-6)
    return a[np.r_[True, turns]], b[np.r_[turns, True]], line[np.r_[True, turns]]


def _mitres(a: np.ndarray, b: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For both ends of each segment, the shift that moves the line 1 m to its right."""
    normal, own = rightward(a, b), np.arange(len(a))
    first, last = np.searchsorted(line, line), np.searchsorted(line, line, "right") - 1
    closed = (a[first, :2] == b[last, :2]).all(axis=1)
    before = np.where(own > first, own - 1, np.where(closed, last, own))
    after = np.where(own < last, own + 1, np.where(closed, first, own))

    def mitre(other: np.ndarray) -> np.ndarray:
        return (normal + other) / np.maximum(1 + (normal * other).sum(axis=1), 0.5)[:, None]

    return mitre(normal[before]), mitre(normal[after])


def _climbs(parts: CentreLines, given: np.ndarray, road: np.ndarray) -> np.ndarray:
    """The gradient in percent along each stretch, or 0 where it is no part of a climb that counts (§ 2.4.3)."""
    start, end, percent = parts.start, parts.end, parts.percent
    length = np.hypot(*(end - start).T)
    steep = np.flatnonzero(abs(percent) >= STEEP)
    climb = joined_end_to_end(straight(start[steep], end[steep]), road[steep])
    stated = np.where(np.isnan(given), 0, length * abs(percent) / 100)
    table = (
        pd.DataFrame({"low": parts.z.min(axis=1), "high": parts.z.max(axis=1), "stated": stated})
        .iloc[steep]
        .groupby(climb)
    )
    rise = np.maximum(table["high"].transform("max") - table["low"].transform("min"), table["stated"].transform("sum"))
    counted = np.zeros(len(percent))
    counted[steep] = np.where(rise >= CLIMB - 1e-6, percent[steep], 0)
    return counted


def _emitters(
    roads: Roads, link: np.ndarray, percent: np.ndarray, climbing: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each lane's emitter, and per emitter its power and its link."""
    keys = np.column_stack([link, percent.round(2) * (climbing > 0), climbing * (percent > 0)])
    unique, emitter = np.unique(keys, axis=0, return_inverse=True)
    link, percent, climbing = unique[:, 0].astype(int), unique[:, 1], unique[:, 2]
    power = np.zeros((len(link), 2, 3, 8))
    for m, vehicle in enumerate(VEHICLES):
        share = (1 - climbing + climbing * energy(gradient_correction(vehicle, percent))) / roads.layer["lanes"][link]
        power[:, int(vehicle in HEAVY)] += roads.power[link, m] * share[:, None, None]
    return emitter.ravel(), power, link


def lay_out(roads: Roads, terrain: Terrain) -> Layout:
    links = roads.layer
    lines, link_of_line = _chains(roads)
    a, b, line = _corners_only(lines)
    parts = drape(a, b, links["absolute"][link_of_line[line]], terrain, OFF_GROUND - 0.1)
    link = link_of_line[line[parts.segment]]
    start, end = parts.between(a, b)
    shift_start, shift_end = parts.between(*_mitres(a, b, line))
    deck = np.where((parts.z - parts.ground).mean(axis=1) > OFF_GROUND, links["road"][link], NONE)

    part = np.repeat(np.flatnonzero(deck != NONE), 2)
    offset = (links["width"][link[part]] / 2 * np.resize([-1, 1], len(part)))[:, None]
    edges = records(
        WALL,
        start[part] + offset * shift_start[part],
        end[part] + offset * shift_end[part],
        top_a=parts.z[part, 0],
        top_b=parts.z[part, 1],
        foot_a=parts.ground[part, 0],
        foot_b=parts.ground[part, 1],
        cp=BLUNT,
        deck=deck[part],
        **dict.fromkeys(("object", "left", "right"), NONE),
    )

    part, rank = ranks(links["lanes"][link])
    offset = (rank - (links["lanes"][link[part]] - 1) / 2) * links["lane_width"][link[part]]
    lanes = records(
        LANE,
        start[part] + offset[:, None] * shift_start[part],
        end[part] + offset[:, None] * shift_end[part],
        az=parts.z[part, 0],
        bz=parts.z[part, 1],
        deck=deck[part],
        porous=links["porous"][link[part]],
    )
    # Traffic keeps right; a lane on the centre line carries both directions.
    forward = np.where(links["oneway"][link[part]], 1.0, (np.sign(offset) + 1) / 2)
    real = np.hypot(lanes["bx"] - lanes["ax"], lanes["by"] - lanes["ay"]) > 1e-7
    measured = 100 * (parts.z[:, 1] - parts.z[:, 0]) / np.hypot(*(end - start).T)
    percent = np.where(np.isnan(links["gradient"][link]), measured, links["gradient"][link]).round(6)
    return Layout(CentreLines(start, end, parts.z, link, percent), lanes[real], part[real], forward[real], edges)


def raised(lanes: Records, height: float, emitter: np.ndarray) -> Records:
    """The lanes as source lines, at a height above the road."""
    sources = lanes.copy()
    sources["az"], sources["bz"], sources["emitter"] = lanes["az"] + height, lanes["bz"] + height, emitter
    return sources


def build_lanes(roads: Roads, terrain: Terrain) -> Carriageways:
    """The sources of SRM2."""
    centre, lanes, part, forward, edges = lay_out(roads, terrain)
    percent = _climbs(centre, roads.layer["gradient"][centre.link], roads.layer["road"][centre.link])[part]
    emitter, power, link = _emitters(
        roads, centre.link[part], abs(percent), np.where(percent > 0, forward, 1 - forward)
    )
    return Carriageways(raised(lanes, SOURCE_HEIGHT, emitter), power, link, edges)
