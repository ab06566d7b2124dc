"""What the layers show together: conflicts, and cases for further study (nader onderzoek)."""

import numpy as np
import shapely

from ..acoustics.editions import MAIN_VEHICLES
from ..acoustics.screening import CREST_ANGLE
from .geometry import rightward, segments, straight
from .layer import Layer
from .roads import OFF_GROUND, Roads
from .terrain.surface import Terrain

_ROADSIDE = 50.0  # how far from a road a screen or a rim still belongs to it, m
ELSEWHERE = 5000.0


def check_overlap(layer: Layer, roads: Layer, max_distance: float) -> None:
    """Refuse a file that lies nowhere near the roads: its CRS is likely wrong."""
    if not len(layer) or not len(roads):
        return
    around = shapely.box(*roads.frame.total_bounds)
    for file, rows in layer.frame.groupby("_file"):
        gap = shapely.box(*rows.total_bounds).distance(around) if np.isfinite(rows.total_bounds).all() else 0
        if gap > max(ELSEWHERE, max_distance):
            message = (
                f"The layer does not overlap the {roads.name}: it lies {gap / 1000:,.0f} km away. "
                "Check the CRS of both."
            )
            layer.problems.add("error", "no-overlap", layer.name, message, file=file)
        elif gap > max_distance:
            message = f"The layer lies {gap:,.0f} m from the {roads.name}, beyond max_distance. Check the CRS of both."
            layer.problems.add("warning", "no-overlap", layer.name, message, file=file)


def check_cover(terrain: Terrain, *layers: Layer) -> None:
    if terrain.given:
        covered = terrain.cover.buffer(1.0)
        shapely.prepare(covered)
        message = "The feature lies partly outside the terrain data; the height of the nearest rim was used there."
        for layer in layers:
            layer.report(~shapely.covers(covered, layer.geometry), "assumption", "outside-terrain", message)


def check_crossings(roads: Layer, buildings: Layer) -> None:
    road, building = shapely.STRtree(buildings.geometry).query(roads.geometry, "intersects")
    inside = shapely.intersection(roads.geometry[road], buildings.geometry[building])
    real = shapely.length(inside) > 0.1
    message = (
        "The road runs through a building. It was kept, and the building screens it there; set `tunnel` if it is one."
    )
    roads.report(
        road[real],
        "warning",
        "road-in-building",
        message,
        at=shapely.force_2d(shapely.centroid(inside[real])),
    )


def _clearance(a: np.ndarray, b: np.ndarray, absolute: np.ndarray, terrain: Terrain) -> np.ndarray:
    """How far the middle of each segment of road lies above the ground."""
    return (a + b)[:, 2] / 2 - absolute * terrain.height((a + b) / 2)


def study_roads(roads: Roads, terrain: Terrain) -> None:
    links = roads.layer
    message = "Motorcycles, mopeds and trams were computed with table 8.1; the report must account for them (art. 7)."
    links.report(roads.flow[:, len(MAIN_VEHICLES) :].any(axis=(1, 2)), "study", "extra-classes", message)
    a, b, link = segments(shapely.segmentize(links.geometry, 50))
    middle, across = (a + b) / 2, rightward(a, b)
    ground = terrain.height(middle)
    clearance = _clearance(a, b, links["absolute"][link], terrain)
    message = (
        "The road lies over 1 m above the ground and was taken as a viaduct. For an embankment, give terrain under it."
    )
    links.report(np.unique(link[clearance > OFF_GROUND]), "assumption", "viaduct", message)
    message = "The road lies over 1 m under the ground. For a cutting, give the terrain its shape."
    links.report(np.unique(link[clearance < -OFF_GROUND]), "warning", "under-ground", message)
    if terrain.given:
        steps = np.arange(0, _ROADSIDE + 1, 5)
        rises = np.array([terrain.profiles(middle, across, side * steps) - ground for side in (-1, 1)])
        steepest = np.degrees(np.arctan(np.diff(rises, axis=1).max(axis=1) / 5))
        gentle = (rises.max(axis=1) > 2).all(axis=0) & (steepest < 180 - CREST_ANGLE).any(axis=0)
        message = (
            "The road lies in a cutting with a top angle over 165°. Its rim screens only where it blocks the view; "
            "that needs further study (§ 8.6)."
        )
        links.report(np.unique(link[gentle]), "study", "gentle-cutting", message)


def study_screens(screens: Layer, alpha: np.ndarray, roads: Layer, terrain: Terrain) -> None:
    if not len(screens):
        return
    upright = screens["kind"] != "berm"
    tilt = abs(screens.number("tilt", 0, -90, 90, "degrees"))
    message = "The screen leans over 5°. It was computed as vertical; its reflections need further study (§ 2.3)."
    screens.report(upright & (tilt > 5), "study", "tilted-screen", message, "tilt")
    message = "A wall that leans over 20° is not in table 2.8; its screening needs further study (§ 2.10)."
    screens.report(upright & (tilt > 20), "study", "profile", message, "tilt")
    message = (
        "The insulation must exceed ΔL_SW, which can reach 25 dB, by 10 dB; otherwise further study is needed (§ 2.10)."
    )
    screens.report(
        screens.number("insulation", np.nan, 0, 100, "dB") < 35, "study", "insulation", message, "insulation"
    )
    message = (
        "The rule for this kind of screen holds a reconstructed formula that was not checked against the official text."
    )
    screens.report(np.isin(screens["kind"], ("t-top", "median")), "warning", "reconstructed", message, "kind")

    a, b, link = segments(shapely.segmentize(roads.geometry, 10))
    aloft = _clearance(a, b, roads["absolute"][link], terrain) > OFF_GROUND
    decks = shapely.buffer(straight(a, b)[aloft], roads["width"][link[aloft]] / 2 + 2)
    beside = np.unique(shapely.STRtree(decks).query(screens.geometry, "intersects")[0])
    message = "The screen is by a viaduct but was taken to stand on the ground. If it is on the deck, give `elevation`."
    screens.report(beside[screens["elevation"][beside] <= OFF_GROUND], "assumption", "screen-by-viaduct", message)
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
    message = "The screen absorbs on the side of the road; its reflections need further study (§ 2.3)."
    screens.report(np.unique(screen[absorbing & upright[screen]]), "study", "absorbing-screen", message)
    opposite = np.r_[np.isin(left, right), np.isin(right, left)]
    message = "There is a screen across the road too; the reflections between them need further study (§ 2.3)."
    screens.report(np.unique(screen[opposite & upright[screen]]), "study", "opposite-screens", message)

    middle, across = (p + q)[:, :2] / 2, rightward(p, q)
    rims = [
        np.max([terrain.height(middle + side * step * across) for step in (10, 20, 30)], axis=0) for side in (-1, 1)
    ]
    sunken = (np.minimum(*rims) - terrain.height(middle) >= 2) & (screens["kind"][owner] == "median")
    message = (
        "The barrier stands 2 m or more below both sides. In a concrete trough its rule does not hold (§ 6.1 of 2006)."
    )
    screens.report(np.unique(owner[sunken]), "study", "median-in-trough", message)
