"""One place gives one level, however it was drawn. Each pair is also turned, resized and given noise."""

import shutil
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapely.ops
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scenes import (
    SHARED,
    X,
    Y,
    along,
    codes,
    compute,
    day,
    init,
    layer,
    needs_shared,
    points,
    road,
    save,
    section,
    stub,
    village,
    write_raster,
)
from shapely import LineString, box

import rmwgeo

BERM = ((-900, 0), (10, 0), (15, 2.5), (16, 2.5), (21, 0), (900, 0))
CUTTING = ((-900, 4), (-18, 4), (-10, 0), (10, 0), (18, 4), (900, 4))
EMBANKMENT = ((-900, 0), (-16, 0), (-6, 5), (6, 5), (16, 0), (900, 0))
BEHIND = points((0, 40, 1.5), (13, 60, 4.5), (-20, 120, 1.5))
ANGLES = [0, 27.3, 135]


def turned(layers, angle, shift=(0, 0)):
    def move(frame):
        moved = frame.set_geometry(frame.rotate(angle, (X, Y)).translate(*shift))
        return moved.assign(azimuth=frame["azimuth"] - angle) if "azimuth" in frame else moved

    return {name: move(frame) for name, frame in layers.items()}


def levels(layers, **settings):
    return compute(**layers, edition=2012, **settings).receivers["lden"].to_numpy()


def as_raster(folder, profile, angle, cell, noise, half=260):
    x, y = np.meshgrid(*[np.arange(-half, half, cell) + cell / 2 + 0.13] * 2)
    across = y * np.cos(np.radians(angle)) - x * np.sin(np.radians(angle))
    heights = np.interp(across, *zip(*profile, strict=True)) + np.random.default_rng(1).normal(0, noise, x.shape)
    write_raster(folder / "terrain.tif", heights, 0.13 - half, 0.13 - half, cell)


@pytest.mark.parametrize("profile", [BERM, CUTTING, EMBANKMENT], ids=["berm", "cutting", "embankment"])
@pytest.mark.parametrize(
    ("angle", "cell", "noise", "scale"), [(0, 0.5, 0, 1), (27.3, 0.5, 0.03, 1), (135, 1, 0.02, 1.4)]
)
def test_an_earthwork_as_a_raster(profile, angle, cell, noise, scale, tmp_path):
    profile = [(y * scale, z * scale) for y, z in profile]
    layers = turned({"roads": road(along(0, half=200)), "receivers": BEHIND, "terrain": section(*profile)}, angle)
    as_raster(save({"roads": layers["roads"]}, tmp_path), profile, angle, cell, noise)
    expected = levels(layers, default_ground=1)
    assert levels({"roads": tmp_path, "receivers": layers["receivers"]}, default_ground=1) == approx(expected, abs=0.7)


def test_a_berm_as_points():
    x, y = (values.ravel() for values in np.meshgrid(np.arange(-150.0, 151), np.arange(-20.0, 130)))
    cloud = layer(list(shapely.points(x, y, np.interp(y, *zip(*BERM, strict=True)))))
    layers = {"roads": road(along(0, half=140)), "receivers": BEHIND}
    assert levels(layers | {"terrain": cloud}) == approx(levels(layers | {"terrain": section(*BERM)}), abs=0.7)


def test_noise_makes_no_crests_and_holes_are_filled(tmp_path):
    heights = 7 + np.random.default_rng(2).normal(0, 0.05, (600, 800))
    heights[330:400, 300:500] = np.nan
    write_raster(save({"roads": road(along(0, half=190))}, tmp_path) / "terrain.tif", heights, -200, -150, 0.5)
    assert day(tmp_path, BEHIND) == approx(day(road(along(0, half=190)), BEHIND), abs=0.1)


@pytest.mark.parametrize("depth", [3, 6])
@pytest.mark.parametrize("angle", ANGLES)
def test_a_cutting_on_both_sides_of_165_degrees(depth, angle, engine):
    def cutting(slope):
        rim = 8 + depth * slope
        terrain = section((-900, depth), (-rim, depth), (-8, 0), (8, 0), (rim, depth), (900, depth))
        return levels(
            turned({"roads": road(), "receivers": points((0, 70, 1.5)), "terrain": terrain}, angle), engine=engine
        )

    assert cutting(3.8) == approx(cutting(3.7), abs=1)


def test_a_hill_without_a_crest_screens(engine):
    y = np.arange(-300, 501, 10.0)
    hill = section(*zip(y, 8 * np.exp(-(((y - 150) / 70) ** 2)), strict=True))
    results = compute(road(), points((0, 300, 1.5)), terrain=hill, engine=engine)
    assert results.receivers["laeq_d"][0] < day(road(), points((0, 300, 1.5)))[0] - 5
    assert "hill" in codes(results.problems, "study")


@pytest.mark.parametrize("mark", [{}, {"brug": "ja"}])
@pytest.mark.parametrize(("gap", "hole"), [(20, False), (60, False), (40, True)])
def test_a_road_without_z_spans_a_gap(gap, hole, mark, tmp_path):
    x, y = np.meshgrid(*[np.arange(-250, 250) + 0.5] * 2)
    heights = np.interp(y, *zip(*EMBANKMENT, strict=True)) * np.clip((abs(x) - gap / 2) / 5, 0, 1)
    heights[(abs(x) < gap / 2) & hole] = np.nan
    ends = [-200, -gap / 2 - 6, gap / 2 + 6, 200]
    pieces = road([LineString([(a, 0), (b, 0)]) for a, b in pairwise(ends)], name="dijk")
    write_raster(
        save({"roads": pieces.assign(**{k: [None, v, None] for k, v in mark.items()})}, tmp_path) / "terrain.tif",
        heights,
        -250,
        -250,
        1,
    )
    results = compute(tmp_path, BEHIND)
    drawn = rmwgeo.compute(
        rmwgeo.load(tmp_path), roads=road(along(0, 5, half=200)), receivers=BEHIND, grid=None, road_z="absolute"
    )
    assert results.receivers["lden"].to_numpy() == approx(drawn.receivers["lden"].to_numpy(), abs=0.7)
    assert "span" in codes(results.problems)


@pytest.mark.parametrize("angle", ANGLES)
@pytest.mark.parametrize(("length", "gap", "aside"), [(4, 0.1, 0), (10, -0.5, 0.05), (2.5, 0.3, 0), (6, -1, 0.2)])
def test_a_barrier_in_pieces(length, gap, aside, angle):
    starts = np.arange(-150, 150, length)
    pieces = [
        LineString([(x, 8 + aside * (n % 2)), (x + length - gap, 8 + aside * (n % 2))]) for n, x in enumerate(starts)
    ]
    whole, cut = (
        {"roads": road(), "receivers": BEHIND, "screens": layer(shapes, height=4)}
        for shapes in (along(8, half=150), pieces)
    )
    assert levels(turned(cut, angle)) == approx(levels(turned(whole, angle)), abs=0.5)


@pytest.mark.parametrize("angle", ANGLES)
@pytest.mark.parametrize("gap", [0.06, 0.2, 0.45])
def test_a_terrace_with_gaps(gap, angle, engine):
    houses = [box(x, 12, x + 6 - gap * (x < 54), 22) for x in range(-60, 60, 6)]
    at = pd.concat([BEHIND, points((0, -15, 4))])
    whole, cut = (
        {"roads": road(along(0, half=90)), "receivers": at, "buildings": layer(shapes, height=9)}
        for shapes in (box(-60, 12, 60, 22), houses)
    )
    assert levels(turned(cut, angle), engine=engine) == approx(levels(turned(whole, angle)), abs=0.5)


def test_a_gap_wider_than_object_gap_lets_sound_through():
    layers = {
        "roads": road(),
        "receivers": BEHIND,
        "screens": layer([LineString([(x, 8), (x + 3.2, 8)]) for x in range(-150, 150, 4)], height=4),
    }
    assert (levels(layers) > levels(layers, object_gap=1) + 3).all()


@pytest.mark.parametrize("angle", ANGLES)
@pytest.mark.parametrize("off", [-0.45, -0.2, 0, 0.3, 0.45])
def test_a_receiver_by_its_wall(off, angle):
    layers = {"roads": road(), "buildings": layer(box(-20, 20, 20, 30), height=9)}
    results = compute(**turned(layers | {"receivers": points((3, 20 - off, 4.5))}, angle), edition=2012)
    assert results.receivers["lden"].to_numpy() == approx(
        levels(turned(layers | {"receivers": points((3, 19.9, 4.5, 180))}, angle)), abs=0.01
    )
    assert "on-wall" in codes(results.problems)


def test_a_receiver_up_to_2_m_from_a_wall_gets_a_warning():
    problems = compute(
        road(), points((0, 18.1, 4), (0, 17.9, 4)), buildings=layer(box(-20, 20, 20, 30), height=9)
    ).problems
    assert problems.query("code == 'by-wall' and severity == 'warning'")["feature"].tolist() == ["#1"]


@pytest.mark.parametrize(
    "mark",
    [
        {"tunnel": "yes"},
        {"TUNNEL": "ja"},
        {"tunnel": 1},
        {"tunnel": "building_passage"},
        {"is_tunnel": "T"},
        {"other_tags": '"layer"=>"-1","tunnel"=>"yes"'},
    ],
)
def test_a_tunnel_does_not_radiate(mark):
    open_air = LineString([(100, 0), (400, 0)])
    results = compute(
        road([open_air, along(0, half=100)], **{name: [None, value] for name, value in mark.items()}), BEHIND
    )
    assert results.receivers["laeq_d"].to_numpy() == approx(day(road(open_air), BEHIND))
    assert "tunnel" in codes(results.problems, "study")


@pytest.mark.parametrize(
    ("roads", "code"),
    [(stub(), "silent-period"), (road([along(0), along(-9)], q_lv_n=[150, None], name=["a", "b"]), "empty-count")],
)
def test_missing_traffic_is_a_warning_and_marks_the_levels(roads, code):
    results = compute(roads, BEHIND)
    assert code in codes(results.problems, "warning") and (results.receivers["flags"] == "traffic").all()


def hamlet():
    return village() | {"terrain": section((-900, 0), (62, 0), (66, 2), (70, 0), (900, 0))}


@given(st.integers(0, 179), st.floats(-3000, 3000), st.floats(-3000, 3000))
def test_turning_by_whole_sectors_and_shifting(sectors, dx, dy):
    assert levels(turned(hamlet(), 2 * sectors, (dx, dy))) == approx(levels(hamlet()), abs=0.1)


@given(st.floats(0, 360))
def test_turning_by_any_angle(angle):
    """The sector planes stay on even bearings, so they pass other corners."""
    assert levels(turned(hamlet(), angle)) == approx(levels(hamlet()), abs=0.5)


@given(st.integers(0, 10**6))
def test_moving_vertices_by_centimetres(seed):
    random, layers = np.random.default_rng(seed), turned(hamlet(), 0.7)

    def shaken(frame):
        def shake(xy):
            places, same = np.unique(xy, axis=0, return_inverse=True)
            return xy + random.uniform(-0.03, 0.03, places.shape)[same.ravel()]

        return frame.set_geometry([shapely.transform(shape, shake) for shape in frame.geometry], crs=frame.crs)

    moved = layers | {name: shaken(layers[name]) for name in ("roads", "buildings", "screens", "ground")}
    assert levels(moved) == approx(levels(layers), abs=0.3)


@given(st.integers(0, 10**6))
def test_cutting_and_reversing_lines_on_terrain(seed):
    random, layers = np.random.default_rng(seed), hamlet()

    def cut(frame):
        shares = [np.r_[0, np.sort(random.uniform(0.05, 0.95, 3)), 1] for _ in frame.geometry]
        parts = [
            shapely.ops.substring(line, *pair[:: random.choice([1, -1])], normalized=True)
            for line, own in zip(frame.geometry, shares, strict=True)
            for pair in pairwise(own)
        ]
        return frame.iloc[np.repeat(np.arange(len(frame)), 4)].reset_index(drop=True).set_geometry(parts, crs=frame.crs)

    assert levels(layers | {name: cut(layers[name]) for name in ("roads", "screens")}) == approx(
        levels(layers), abs=0.1
    )


TWINS = {"berm-raster": 0.7, "cutting-raster": 0.7, "embankment-raster": 0.7, "gentle-slope": 1, "bridge": 0.7}
TWINS |= {"screen-overlaps": 0.5, "screen-gaps": 0.5, "terrace-gaps": 0.5, "receiver-off-wall": 0.1, "tunnel": 0.1}
AFTER_INIT = {"geodatabase": 0.1, "mapinfo": 0.1, "accented-column": 0.1, "bag-3d": 0.1, "register-screen": 0.3}


@needs_shared
@pytest.mark.parametrize("name", TWINS | AFTER_INIT)
def test_twin(name, tmp_path):
    drawn = shutil.copytree(SHARED / "faults" / name / "given", tmp_path / "given", copy_function=shutil.copyfile)
    if name in AFTER_INIT:
        init(drawn)
    ours, clean = (
        rmwgeo.compute(path, edition=2012, facades=False, grid=None).receivers["lden"]
        for path in (drawn, SHARED / "faults" / name / "clean")
    )
    assert ours.to_numpy() == approx(clean.to_numpy(), abs=(TWINS | AFTER_INIT)[name])
