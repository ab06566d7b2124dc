"""Terrain, viaducts and berms against paths worked by hand."""

import by_hand
import numpy as np
import pandas as pd
import pytest
import rasterio
from pytest import approx
from scenes import X, Y, along, codes, compute, day, layer, points, road, save, section, stub
from shapely import LineString, Point, box

import rmwgeo
from rmwgeo.workflows.check import require_valid

EMBANKMENT = ((-300, 0), (-16, 0), (-6, 5), (6, 5), (16, 0), (300, 0))
# From the source: 6 m at 5 m and a 10 m slope make 55 m² of earth. The strip on the slope averages 3.75 m.
ON_EMBANKMENT = by_hand.path(40, 5.75, 1.5, hb=5.75 - 55 / 40, hw=1.5 - 55 / 40, soft=(1, 1, 1), edge=(34, 5, 1.25, 2))


def close(level):
    return approx([level], abs=0.01)


def test_flat_ground(engine):
    ground = layer([box(-9, 35, 9, 100), box(-9, 179, 9, 300)], b=[1, 0.5])
    expected = by_hand.path(200, 0.75, 2, soft=(0.5, 0.5, 0.15))
    assert day(stub(), points((0, 200, 2)), ground=ground, engine=engine) == close(expected)


def test_embankment(engine):
    assert day(stub(), points((0, 40, 1.5)), terrain=section(*EMBANKMENT), default_ground=1, engine=engine) == close(
        ON_EMBANKMENT
    )


def test_cutting_below_sea_level(engine):
    terrain = section((-300, -2), (-18, -2), (-10, -6), (10, -6), (18, -2), (300, -2))
    # The source zone lacks 10 * 4 + 8 * 2 = 56 m² of earth, so the source lies under its mean level.
    expected = by_hand.path(100, -5.25, 0, hb=0, hw=2, soft=(1, 1, 1), edge=(82, -2, 1.25, 2))
    assert day(stub(), points((0, 100, 2)), terrain=terrain, default_ground=1, engine=engine) == close(expected)


def test_viaduct_over_another_road(engine):
    high = layer(along(0, half=0.1), q_lv_d=1000, v_lv=80, name="high", elevation=6, width=16)
    long_deck = road(along(0), name="high", elevation=6, width=16)
    at = points((0, 30, 1.5))
    assert day(high, at, engine=engine) == close(by_hand.path(30, 6.75, 1.5, edge=(22, 6, 6, 2)))
    shares = compute(pd.concat([long_deck, stub(-2, name="low", q_lv_d=10_000)]), at, engine=engine).contributions
    assert shares.set_index("road")["laeq_d"]["low"] == approx(by_hand.path(32, 0.75, 1.5, flow=10_000), abs=0.01)


def test_a_screen_on_a_viaduct_spares_the_road_beneath(engine):
    roads = pd.concat([road(name="high", elevation=6, width=16), stub(-2, name="low", q_lv_d=10_000)])
    screens = layer([along(8), along(-8)], height=3, elevation=6)
    shares = compute(roads, points((0, 30, 1.5)), screens=screens, engine=engine).contributions.set_index("road")
    assert shares["laeq_d"]["low"] == approx(by_hand.path(32, 0.75, 1.5, flow=10_000), abs=0.01)


def test_a_screen_by_a_viaduct_without_elevation_is_reported():
    problems = compute(road(elevation=6), points((0, 30, 2)), screens=layer([along(3), along(9)], top=9)).problems
    assert problems.query("code == 'screen-by-viaduct'")["feature"].tolist() == ["#1"]


def test_berm_as_terrain(engine):
    terrain = section((-300, 0), (10, 0), (16, 4), (22, 0), (300, 0))
    expected = by_hand.path(60, 0.75, 2, hb=0.75 - 24 / 60, hw=2 - 24 / 60, edge=(44, 4, 2.5 * 4 / 6, 2))
    assert day(stub(), points((0, 60, 2)), terrain=terrain, engine=engine) == close(expected)


@pytest.mark.parametrize(
    ("columns", "edition", "cp"),
    [
        ({"kind": "berm", "height": 9}, 2002, 2),
        ({"kind": "berm", "height": 9, "angle": 60}, 2002, 0),
        ({"height": 5, "elevation": 4}, 2002, 0),
        ({"height": 4, "elevation": 5}, 2002, 2),
        ({"height": 4, "elevation": 5}, 2006, 0),
        ({"top": 9}, 2002, 0),
    ],
)
def test_berm_and_wall_on_berm_as_a_screen(columns, edition, cp, engine):
    level = day(stub(), points((0, 60, 2)), screens=layer(along(16), **columns), edition=edition, engine=engine)
    assert level == close(by_hand.path(60, 0.75, 2, edge=(44, 9, 9, cp)))


def test_wall_on_a_berm_in_the_terrain(engine):
    terrain = section((-300, 0), (10, 0), (16, 4), (22, 0), (300, 0))
    expected = by_hand.path(60, 0.75, 2, hb=0.35, hw=1.6, edge=(44, 6, 2 + 2.5 * 4 / 6, 2))
    assert day(stub(), points((0, 60, 2)), terrain=terrain, screens=layer(along(16), height=2), engine=engine) == close(
        expected
    )


def test_a_gentle_slope_screens_nothing(engine):
    terrain = layer([Point(x, y, 0.02 * y) for x in range(-300, 301, 50) for y in range(-300, 301, 50)])
    expected = by_hand.path(200, 0.75, 5.5, hb=0.75 - 0.7, hw=1.5 + 0.7, soft=(1, 1, 1))
    assert day(stub(), points((0, 200, 1.5)), terrain=terrain, default_ground=1, engine=engine) == close(expected)
    assert (rmwgeo.explain(rmwgeo.Model(road(), terrain=terrain), (X, Y + 200, 1.5)).paths["dl_sw"] == 0).all()


def test_a_mirrored_path_follows_the_terrain(engine):
    terrain = layer([Point(x, y, 0.02 * y) for x in (-300, 300) for y in (-300, 300)])
    wall, at = layer(along(-20), height=8), points((0, 100, 3))
    # Seen from the source, the zone runs 20 m down to the wall and 50 m up again: its mean is (-4 + 5) / 70.
    mirrored = by_hand.path(140, 0.75, 5, hb=0.75 - 1 / 70, hw=3.7, soft=(1, 1, 1)) - 1
    direct = by_hand.path(100, 0.75, 5, hb=0.05, hw=3.7, soft=(1, 1, 1))
    assert day(stub(), at, screens=wall, terrain=terrain, default_ground=1, engine=engine) == close(
        by_hand.total([direct, mirrored])
    )


def test_terrain_from_a_geotiff(tmp_path):
    y = np.arange(120, -121, -1.0)
    heights = np.repeat(np.interp(y, *zip(*EMBANKMENT, strict=True))[:, None], 201, axis=1)
    heights[:5, :5] = -9999
    save({"roads": stub()}, tmp_path)
    place = rasterio.Affine(1, 0, X - 100.5, 0, -1, Y + 120.5)
    with rasterio.open(
        tmp_path / "terrain.tif", "w", "GTiff", 201, 241, 1, "EPSG:28992", place, "float32", -9999
    ) as raster:
        raster.write(heights, 1)
    assert day(tmp_path, points((0, 40, 1.5)), default_ground=1) == approx([ON_EMBANKMENT], abs=0.05)


def test_height_lines_are_followed_where_points_alone_would_cut_across():
    lines = [
        LineString([(-90, y, z), (x, y, z), (90, y, z)])
        for x, (y, z) in zip((-40, 7, 33), ((15, 0), (16, 3), (17, 0)), strict=True)
    ]
    expected = by_hand.path(60, 0.75, 2, hb=0.7, hw=1.95, edge=(44, 3, 2.7, 0))
    terrain = layer([*lines, along(-50, 0), along(100, 0)])
    # The top angle is measured over 2 m, which makes this ridge of 37 degrees one of 67: Cp is 0 either way.
    assert day(stub(), points((0, 60, 2)), terrain=terrain) == close(expected)


def test_a_building_by_its_top_equals_one_by_its_height():
    terrain, at = section((-300, -4), (300, -4)), points((0, 60, 2))
    by_height = day(road(), at, buildings=layer(box(-30, 20, 30, 30), height=7), terrain=terrain)
    assert day(road(), at, buildings=layer(box(-30, 20, 30, 30), top=3), terrain=terrain) == approx(by_height)
    assert day(road(), at, buildings=layer(box(-30, 20, 30, 30), top=3, base=-4)) == approx(by_height)


def test_how_z_is_read():
    terrain, at = section((-300, 10), (300, 10)), points((0, 30, 1.5))
    on_ground, raised = day(stub(), at), day(stub(elevation=6), at)
    assert day(stub(0, 16), at, terrain=terrain, road_z="absolute") == approx(raised)
    assert day(stub(0, 6), at, terrain=terrain, road_z="relative") == approx(raised)
    assert day(stub(0, 6, z_mode="ignore"), at, terrain=terrain, road_z="relative") == approx(on_ground)
    guessed, ignored = compute(stub(0, 16), at, terrain=terrain), compute(stub(0, 6), at)
    assert guessed.receivers["laeq_d"].to_numpy() == approx(raised) and "road-z" in codes(
        guessed.problems, "assumption"
    )
    assert ignored.receivers["laeq_d"].to_numpy() == approx(on_ground) and "road-z" in codes(
        ignored.problems, "warning"
    )
    with pytest.raises(rmwgeo.InputError, match="under the terrain.*road_z"):
        day(stub(0, 0.05), at, terrain=terrain)
    assert day(stub(), at, terrain=terrain, screens=layer(along(8, 13))) == approx(
        day(stub(), at, screens=layer(along(8), height=3))
    )


def test_a_plane_through_few_points_stays_a_plane_up_to_its_rim():
    corners = layer([Point(x, y, 0.06 * x - 0.03 * y) for x in (-500, 500) for y in (-500, 500)])
    xy = np.random.default_rng(0).uniform(-500, 500, (500, 2))
    heights = require_valid(rmwgeo.Model(road(), terrain=corners)).terrain.height(xy + [X, Y])
    assert heights == approx(xy @ [0.06, -0.03], abs=0.002)
