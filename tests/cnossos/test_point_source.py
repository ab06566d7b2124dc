"""`cnossos_paths`: the cases of ISO/TR 17534-4, and sections that were worked out by hand."""

from math import dist, log10

import numpy as np
import pytest
from iso_cases import NAMES, arguments, expected_levels, read_case
from scenes import X, Y, along, layer, needs_shared, section, write_raster
from shapely import LineString, box

import rmwgeo
from rmwgeo.methods import cnossos_paths

AIR_AT_1_KHZ = 4.08e-3


@needs_shared
@pytest.mark.parametrize("turned", [0, 127.3])
@pytest.mark.parametrize("name", NAMES)
def test_iso_case(name, turned):
    case = read_case(name)
    source, receiver, keywords = arguments(case, turned)
    paths, expected = cnossos_paths(source, receiver, source_ground=case["Gs"], **keywords), expected_levels(case)
    assert paths["reflections"].tolist() == list(range(len(expected)))
    assert np.tile(case["LW"], 2) - paths.to_numpy()[:, 1:] == pytest.approx(expected, abs=0.1, nan_ok=True)


def paths(source, receiver, **others):
    return cnossos_paths(np.add(source, [X, Y, 0]), np.add(receiver, [X, Y, 0]), **others)


def free(distance):
    return 20 * log10(distance) + 11 + AIR_AT_1_KHZ * distance


def over_hard_ground(source, edges, receiver, span=0):
    """Adif at 1 kHz in homogeneous air, for points as (y, z) over level, hard ground."""
    waves = (5 * 0.34 / span) ** 2 if span else 1e12

    def diffracted(a, b):
        difference = dist(a, edges[0]) + span + dist(edges[-1], b) - dist(a, b)
        return 10 * log10(3 + 40 / 0.34 * (1 + waves) / (1 / 3 + waves) * difference)

    direct = diffracted(source, receiver)
    images = diffracted((source[0], -source[1]), receiver), diffracted(source, (receiver[0], -receiver[1]))
    return min(direct, 25) - sum(20 * log10(1 + (10**0.15 - 1) * 10 ** ((direct - image) / 20)) for image in images)


@pytest.mark.quick
def test_open_hard_ground():
    found = paths((0, 0, 1), (0, 240, 3))
    assert list(found) == [
        "reflections",
        *(f"a_{air}_{f}" for air in "hf" for f in "63 125 250 500 1k 2k 4k 8k".split()),
    ]
    assert found[["reflections", "a_h_1k", "a_f_1k"]].to_numpy() == pytest.approx(
        np.array([[0, free(240.008) - 3, free(240.008) - 6]]), abs=0.002
    )


@pytest.mark.parametrize(
    ("obstacle", "edges", "span"),
    [
        ({"screens": layer(along(10), height=3.0)}, [(10, 3)], 0),
        ({"buildings": layer(box(-9, 10, 9, 22), height=3.0)}, [(10, 3), (22, 3)], 12),
        ({"screens": layer([along(10), along(16), along(22)], height=[3.0, 2.9, 3.0])}, [(10, 3), (22, 3)], 12),
    ],
)
def test_a_screen_a_house_and_three_screens(obstacle, edges, span):
    expected = free(dist((0, 0.5), (50, 2))) + over_hard_ground((0, 0.5), edges, (50, 2), span)
    assert paths((0, 0, 0.5), (0, 50, 2), reflections=0, **obstacle)["a_h_1k"].item() == pytest.approx(
        expected, abs=0.002
    )


def test_images_in_a_street_lose_what_the_walls_absorb():
    houses = layer([box(-99, 10, 99, 20), box(-99, -20, 99, -10)], height=30.0, alpha=[0.5, np.nan])
    found = paths((0, 0, 1), (30, 4, 1), buildings=houses, reflections=2, wall_alpha=0.2)
    images = [(4, 1), (16, 0.5), (24, 0.8), (36, 0.4), (44, 0.4)]
    assert found["reflections"].tolist() == [0, 1, 1, 2, 2]
    expected = [free(np.hypot(30, across)) - 3 - 10 * log10(kept) for across, kept in images]
    assert found["a_h_1k"].tolist() == pytest.approx(expected, abs=0.002)


def test_a_curved_ray_passes_over_a_wall_that_the_straight_one_meets():
    # Halfway, the straight ray is 1 m high and the curved one 1 + 200² / (8 × 1600) = 4.1 m.
    found = paths((-100, 0, 1), (100, 0, 1), screens=layer(along(5), height=3.0))
    assert found["a_h_1k"].notna().all() and found.filter(like="a_f").isna().sum(axis=1).tolist() == [0, 8]


@pytest.mark.parametrize(("half", "height", "count"), [(0.3, 3, 2), (0.2, 3, 1), (5, 0.6, 2), (5, 0.4, 1)])
def test_a_face_reflects_from_half_a_metre(half, height, count):
    wall = layer(LineString([(-half, 10), (0.07, 10), (half, 10)]), height=float(height))
    assert len(paths((-1, 0, 0.1), (1, 0, 0.1), screens=wall)) == count


def test_a_slope_is_level_ground_turned():
    level = paths((0, 0, 1), (0, 100, 3), default_ground=0.7)
    slope = section((-200, -150), (200, 150))
    turned = paths((0, -0.6, 0.8), (0, 80 - 1.8, 60 + 2.4), default_ground=0.7, terrain=slope)
    assert turned.to_numpy() == pytest.approx(level.to_numpy(), abs=0.01)


def test_a_berm_in_a_raster_screens_like_the_drawn_one(tmp_path):
    profile = [(-40, 0), (10, 0), (18, 4), (26, 0), (120, 0)]
    heights = np.interp(np.arange(-39.75, 120, 0.5), *zip(*profile, strict=True))[:, None] * np.ones(200)
    write_raster(tmp_path / "terrain.tif", heights, -50, -40, 0.5)
    layer(along(0, half=40), q_lv_d=1, v_lv=50).to_file(tmp_path / "roads.gpkg")
    drawn, sampled = (
        paths((0, 0, 0.05), (0, 80, 2), terrain=terrain, max_distance=200).to_numpy()
        for terrain in (section(*profile), rmwgeo.load(tmp_path).terrain)
    )
    assert drawn[0, 5] > free(80) + 10 and sampled == pytest.approx(drawn, abs=0.5)


@pytest.mark.parametrize(
    ("source", "others", "words"),
    [
        ((0, 0), {}, "three numbers"),
        ((X, Y, np.nan), {}, "three numbers"),
        ((X, Y, -1), {}, "under the ground"),
        ((X, Y + 50, 1), {}, "apart"),
        ((X, Y - 2000, 1), {}, "max_distance"),
        ((X, Y, 1), {"source_ground": 2}, "source_ground"),
        ((X, Y, 1), {"buildings": layer(box(-1, -1, 1, 1), height=5.0)}, "inside a building"),
        ((X, Y, 1), {"screens": layer(along(5))}, "height"),
        ((X, Y, 1), {"screens": layer(along(5), height=2.0).to_crs(4326)}, "true metres"),
        ((X, Y, 1), {"temprature": 10}, "temperature"),
    ],
)
def test_bad_input(source, others, words):
    with pytest.raises(rmwgeo.InputError, match=words):
        cnossos_paths(source, (X, Y + 50, 2), **others)
