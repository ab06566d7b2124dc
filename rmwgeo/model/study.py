"""What the layers show together: conflicts, and cases for further study (nader onderzoek)."""

import numpy as np
import shapely

from ..acoustics.cnossos.reflectors import STEEPEST_TILT
from ..acoustics.srm2.screening import CREST_ANGLE
from ..acoustics.vehicles import MAIN_VEHICLES
from ..language import Message, named
from .geometry import rightward, segments, straight
from .layer import OPTIONAL, Layer
from .method_traits import METHOD_TRAITS
from .roads import OFF_GROUND, Roads
from .terrain.surface import Terrain

_ROADSIDE = 50.0  # how far from a road a screen or a rim still belongs to it, m
_BY_DECK = 8.0
ELSEWHERE = 5000.0


def check_overlap(layer: Layer, roads: Layer, max_distance: float) -> None:
    """Refuse a file that lies nowhere near the roads: its CRS is likely wrong."""
    if not len(layer) or not len(roads):
        return
    around = shapely.box(*roads.frame.total_bounds)
    for file, rows in layer.frame.groupby("_file"):
        gap = shapely.box(*rows.total_bounds).distance(around) if np.isfinite(rows.total_bounds).all() else 0
        if gap > max(ELSEWHERE, max_distance):
            message = Message("further-study.no-overlap", layer=named("layers", roads.name), distance=gap / 1000)
            layer.problems.add("error", "no-overlap", layer.name, message, file=file)
        elif gap > max_distance:
            message = Message("further-study.out-of-reach", layer=named("layers", roads.name), distance=gap)
            layer.problems.add("warning", "no-overlap", layer.name, message, file=file)


def check_cover(terrain: Terrain, *layers: Layer) -> None:
    if terrain.given:
        covered = terrain.cover.buffer(1.0)
        shapely.prepare(covered)
        message = Message("further-study.outside-terrain")
        for layer in layers:
            layer.report(~shapely.covers(covered, layer.geometry), "assumption", "outside-terrain", message)


def check_crossings(roads: Layer, buildings: Layer) -> None:
    road, building = shapely.STRtree(buildings.geometry).query(roads.geometry, "intersects")
    inside = shapely.intersection(roads.geometry[road], buildings.geometry[building])
    real = shapely.length(inside) > 0.1
    message = Message("further-study.road-in-building")
    roads.report(
        road[real], "warning", "road-in-building", message, at=shapely.force_2d(shapely.centroid(inside[real]))
    )


def _clearance(a: np.ndarray, b: np.ndarray, absolute: np.ndarray, terrain: Terrain) -> np.ndarray:
    """How far the middle of each segment of road lies above the ground."""
    return (a + b)[:, 2] / 2 - absolute * terrain.height((a + b) / 2)


def study_roads(roads: Roads, terrain: Terrain, method: str) -> None:
    """Report the links that lie off the ground, and what the method leaves to further study."""
    links = roads.layer
    a, b, link = segments(shapely.segmentize(links.geometry, 50))
    clearance = _clearance(a, b, links["absolute"][link], terrain)
    message = Message("further-study.viaduct")
    links.report(np.unique(link[clearance > OFF_GROUND]), "assumption", "viaduct", message)
    message = Message("further-study.under-ground")
    links.report(np.unique(link[clearance < -OFF_GROUND]), "warning", "under-ground", message)
    if not METHOD_TRAITS[method].names_further_study:
        return
    message = Message("further-study.extra-classes")
    links.report(roads.flow[:, len(MAIN_VEHICLES) :].any(axis=(1, 2)), "study", "extra-classes", message)
    if terrain.given:
        middle, across, steps = (a + b) / 2, rightward(a, b), np.arange(0, _ROADSIDE + 1, 5)
        ground = terrain.height(middle)
        rises = np.array([terrain.profiles(middle, across, side * steps) - ground for side in (-1, 1)])
        steepest = np.degrees(np.arctan(np.diff(rises, axis=1).max(axis=1) / 5))
        gentle = (rises.max(axis=1) > 2).all(axis=0) & (steepest < 180 - CREST_ANGLE).any(axis=0)
        message = Message("further-study.gentle-cutting")
        links.report(np.unique(link[gentle]), "study", "gentle-cutting", message)


def study_screens(screens: Layer, alpha: np.ndarray, roads: Layer, terrain: Terrain, method: str) -> None:
    """Report the screens by a viaduct, and those that the method cannot compute as they are."""
    if not len(screens):
        return
    a, b, link = segments(shapely.segmentize(roads.geometry, 10))
    aloft = _clearance(a, b, roads["absolute"][link], terrain) > OFF_GROUND
    decks = shapely.buffer(straight(a, b)[aloft], roads["width"][link[aloft]] / 2 + 2)
    beside = np.unique(shapely.STRtree(decks).query(screens.geometry, "intersects")[0])
    message = Message("further-study.screen-by-viaduct")
    screens.report(beside[screens["elevation"][beside] <= OFF_GROUND], "assumption", "screen-by-viaduct", message)
    # In the register a raised foot often lies on a viaduct of a road or railway that the model lacks.
    hanging = screens.switch(OPTIONAL, False) & (screens["elevation"] > OFF_GROUND)
    hanging[shapely.STRtree(decks).query(screens.geometry, "dwithin", distance=_BY_DECK)[0]] = False
    message = Message("further-study.screen-without-deck")
    screens.report(hanging, "warning", "floating-screen", message, value=screens["elevation"])
    tilt = abs(screens.number("tilt", 0, -90, 90, Message("screens.degrees")))
    if METHOD_TRAITS[method].names_further_study:
        _name_screens_to_study(screens, tilt, alpha, roads, terrain)
    else:
        message = Message("further-study.too-tilted-to-reflect", tilt=STEEPEST_TILT)
        screens.report(
            (screens["kind"] != "berm") & (tilt > STEEPEST_TILT), "warning", "tilted-screen", message, "tilt"
        )


def _name_screens_to_study(screens: Layer, tilt: np.ndarray, alpha: np.ndarray, roads: Layer, terrain: Terrain) -> None:
    upright = screens["kind"] != "berm"
    message = Message("further-study.tilted-screen")
    screens.report(upright & (tilt > 5), "study", "tilted-screen", message, "tilt")
    message = Message("further-study.leaning-wall")
    screens.report(upright & (tilt > 20), "study", "profile", message, "tilt")
    message = Message("further-study.insulation")
    screens.report(
        screens.number("insulation", np.nan, 0, 100, "dB") < 35, "study", "insulation", message, "insulation"
    )
    message = Message("further-study.reconstructed")
    screens.report(np.isin(screens["kind"], ("t-top", "median")), "warning", "reconstructed", message, "kind")

    a, b, _ = segments(shapely.segmentize(roads.geometry, 10))
    middle, across = (a + b)[:, :2] / 2, rightward(a, b)
    p, q, owner = segments(screens.geometry)
    tree = shapely.STRtree(straight(p, q))
    (left, on_left), (right, on_right) = (
        tree.query(straight(middle, middle + side * _ROADSIDE * across), "intersects") for side in (-1, 1)
    )
    at, wall = np.r_[left, right], np.r_[on_left, on_right]
    screen = owner[wall]
    road_side = (((middle[at] - p[wall, :2]) * rightward(p, q)[wall]).sum(axis=1) > 0).astype(int)
    absorbing = (alpha[screen, road_side] > 0).any(axis=1)
    message = Message("further-study.absorbing-screen")
    screens.report(np.unique(screen[absorbing & upright[screen]]), "study", "absorbing-screen", message)
    opposite = np.r_[np.isin(left, right), np.isin(right, left)]
    message = Message("further-study.opposite-screens")
    screens.report(np.unique(screen[opposite & upright[screen]]), "study", "opposite-screens", message)

    middle, across = (p + q)[:, :2] / 2, rightward(p, q)
    rims = [
        np.max([terrain.height(middle + side * step * across) for step in (10, 20, 30)], axis=0) for side in (-1, 1)
    ]
    sunken = (np.minimum(*rims) - terrain.height(middle) >= 2) & (screens["kind"][owner] == "median")
    message = Message("further-study.median-in-trough")
    screens.report(np.unique(owner[sunken]), "study", "median-in-trough", message)
