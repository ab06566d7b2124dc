"""What a run by CNOSSOS-EU traces, and its two engines side by side."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from scenes import (
    SHARED,
    along,
    codes,
    compute,
    day,
    layer,
    needs_shared,
    points,
    road,
    save,
    stub,
    village,
    write_raster,
)
from shapely import LineString, Point, affinity, box

import rmwgeo

LEVELS = ["laeq_d", "laeq_e", "laeq_n"]


def level(roads, receivers, **others):
    return day(roads, receivers, method="cnossos", **others)


def power(roads, receivers, **others):
    return 10 ** (level(roads, receivers, **others) / 10)


def random_scene(seed):
    """Houses of two heights that touch, screens, a viaduct and soft ground, around a facade point and a free one."""
    random = np.random.default_rng(seed)

    def lines(count, vertices):
        return [LineString(random.uniform(-110, 110, (vertices, 2))) for _ in range(count)]

    turn = random.uniform(0, 180)
    houses = [box(-12, -10, 0, 0), box(0, -9, 9, 1), box(9.3, -8, 16, 0), affinity.rotate(box(30, 20, 50, 30), turn)]
    heights = [[x, y, height, azimuth] for x, y, azimuth in [(-5, 0.1, 0), (-40, 40, np.nan)] for height in (1.5, 9)]
    return {
        "roads": road(lines(2, 3), lanes=[2, 1], elevation=[0, 5], name=list("ab")),
        "buildings": layer(houses, height=random.uniform(3, 12, 4), alpha=[None, 0.3, None, None]),
        "screens": layer(lines(1, 3), height=random.uniform(1, 5), alpha=0.4),
        "ground": layer([Point(random.uniform(-80, 80, 2)).buffer(60, quad_segs=2) for _ in range(2)], b=[1, 0.4]),
        "receivers": points(*heights[2 * (seed % 2) :][:2]),
    }


def random_terrain(seed, raster, folder):
    random = np.random.default_rng(seed)
    if not raster:
        dike = [along(y, z, half=150) for y, z in ((60, 0), (68, 4), (72, 4), (80, 0))]
        return layer([Point(*random.uniform(-150, 50, 2), random.uniform(-2, 2)) for _ in range(12)] + dike)
    x, y = np.meshgrid(np.arange(-150, 150), np.arange(-150, 150))
    waves = 2 * np.sin(x / 23 + random.uniform(0, 6)) * np.cos(y / 31 + random.uniform(0, 6))
    write_raster(folder / "terrain.tif", waves + np.clip(5 - abs(y - 70) / 2, 0, 4), -150, -150, 1)
    return rmwgeo.load(save({"roads": road()}, folder)).terrain


@pytest.mark.parametrize(("seed", "reflections", "raster"), [(0, 1, False), (1, 2, False), (2, 1, True)])
def test_the_compiled_engine_agrees_with_shapely(seed, reflections, raster, tmp_path):
    layers = random_scene(seed) | {"terrain": random_terrain(seed, raster, tmp_path)}
    settings = {"method": "cnossos", "favourable": "nl", "reflections": reflections, "spectra": True}
    fast, slow = (compute(**layers, **settings, max_distance=250, engine=engine) for engine in ("numba", "shapely"))
    for name in ("receivers", "contributions"):
        pd.testing.assert_frame_equal(getattr(fast, name), getattr(slow, name), atol=0.01, rtol=0)


@needs_shared
@pytest.mark.parametrize("reflections", [0, 1])
def test_the_levels_of_a_separate_implementation(reflections):
    table = pd.read_csv(SHARED / "cnossos" / "expected.csv").query("reflections == @reflections")
    for case, expected in table.groupby("case"):
        settings = {"method": "cnossos", "reflections": reflections, "grid": None, "facades": False}
        found = rmwgeo.compute(SHARED / "cases" / f"{case}.gpkg", **settings).receivers
        found = found.set_index(found["id"].astype(int)).loc[expected["id"]]
        assert found[LEVELS].to_numpy() == approx(expected[LEVELS].to_numpy(), abs=0.3), case


def terraces(gap, middle=0.0):
    return layer([box(-500, 20, middle - gap / 2, 20.5), box(middle + gap / 2, 20, 500, 20.5)], height=12)


@pytest.mark.parametrize("middle", [0.0, 1.4, 2.3])
def test_a_gap_narrower_than_a_sector_counts_for_its_width(middle):
    """From 80 m, a gap of 1 m shows 1.25 m of a road at 100 m: as much as such a road gives in the open."""
    point, others = points((0, 100, 4)), {"reflections": 0}
    closed, gapped = (power(road(), point, buildings=terraces(gap, middle), **others) for gap in (0, 1))
    piece = road(LineString([(1.25 * middle - 0.625, 0), (1.25 * middle + 0.625, 0)]))
    assert gapped - closed == approx(power(piece, point), rel=0.05)


def test_a_gap_under_the_object_gap_stays_closed():
    point = points((0, 100, 4))
    closed, slit = (level(road(), point, buildings=terraces(gap)) for gap in (0, 0.4))
    assert slit == approx(closed, abs=0.02)
    assert level(road(), point, buildings=terraces(0.4), object_gap=0.1) > closed + 0.2


def test_a_small_house_screens_although_it_spans_no_sector():
    point, shed = points((0, 200, 4)), layer(box(-1, 9, 1, 12), height=6)
    assert level(stub(), point, buildings=shed) < level(stub(), point) - 15


def test_a_facade_point_hears_over_its_roof_but_not_its_own_facade():
    house, roads = layer(box(-10, 30, 10, 40), height=6), road([along(0), along(70)])
    on_facade, free = points((0, 29.9, 4, 180)), points((0, 29, 4))
    assert level(roads, on_facade, buildings=house) == approx(level(roads, on_facade, buildings=house, reflections=0))
    assert level(roads, free, buildings=house) > level(roads, free, buildings=house, reflections=0) + 1
    behind = stub(70)
    assert np.isnan(day(behind, on_facade, buildings=house)).all()
    assert 5 < level(behind, on_facade) - level(behind, on_facade, buildings=house) < 30


def test_a_face_reflects_from_half_a_metre_high_and_wide():
    point = points((0, 20, 1.5))

    def gain(line, height):
        return (level(stub(), point, screens=layer(line, height=height)) - level(stub(), point))[0]

    assert gain(along(-2), 0.45) == 0 < gain(along(-2), 0.55)
    assert gain(along(-2, half=0.2), 3) == 0 < gain(along(-2, half=0.3), 3)
    pieces = [LineString([(x, -2), (x + 0.25, -2)]) for x in np.arange(-2, 2, 0.25)]
    assert gain(pieces, 3) == approx(gain(along(-2), 3), abs=0.01)


def test_the_weather_goes_by_the_bearing_of_the_source():
    """With the source due north, p is 0.297 by day and 0.340 otherwise."""
    roads, point = road(along(300, half=0.1)), points((0, 0, 1.5))
    dutch, fixed = (
        compute(roads, point, method="cnossos", default_ground=1, favourable=shares).receivers[LEVELS].to_numpy()
        for shares in ("nl", (0.297, 0.340, 0.340))
    )
    assert dutch == approx(fixed, abs=0.01)


def test_turning_a_village_changes_little():
    layers = {name: frame.drop(columns="azimuth", errors="ignore") for name, frame in village().items()}
    centre = shapely.centroid(layers["screens"].geometry[0])
    turned = {name: frame.set_geometry(frame.rotate(37.3, centre)) for name, frame in layers.items()}
    assert level(**turned) == approx(level(**layers), abs=0.1)


def test_neither_tiles_nor_other_heights_change_a_level():
    layers = village()
    alone = level(**layers, tile=20)
    higher = pd.concat([layers["receivers"], layers["receivers"].assign(height=12, id=list("abcd"))])
    assert level(**(layers | {"receivers": higher}), threads=2)[:4] == approx(alone, abs=0.0011)


def test_variants_equal_ordinary_runs_and_a_second_run_resumes(tmp_path):
    layers, settings = village(), {"method": "cnossos", "grid": None, "facades": False}
    edits = {"closed": {"roads": [{"where": "id = '012'", "remove": True}]}, "open": {"screens": [{"remove": True}]}}
    runs = rmwgeo.compute_variants(rmwgeo.Model(**layers), edits, **settings)
    for name, changes in {"": {}, "closed": {"roads": layers["roads"][:1]}, "open": {"screens": None}}.items():
        assert runs[name].receivers["laeq_d"].to_numpy() == approx(level(**(layers | changes)), abs=0.0011)

    model = save(layers, tmp_path / "model", "gpkg")
    tiles = [
        rmwgeo.read_results(rmwgeo.run(model, tmp_path / "out", **settings, humidity=humidity)).info["tiles"]
        for humidity in (70, 70, 40)
    ]
    assert [(bool(own["computed"]), bool(own["resumed"])) for own in tiles] == [(1, 0), (0, 1), (1, 0)]


def test_a_far_road_seen_end_on_beside_its_hard_strip_may_lie_anywhere_in_its_sector():
    """The whole road fills a quarter of a sector, and its paths leave the strip at very different distances."""
    layers = {"roads": road(along(0, half=100)), "ground": layer(box(-500, -4, 500, 4), b=0)}
    layers["receivers"] = points(*[(300, y, 1.5) for y in (4.5, 5, 6, 8)])
    centre = layers["receivers"].geometry[0]
    levels = [
        level(**{name: own.set_geometry(own.rotate(turn, centre)) for name, own in layers.items()}, default_ground=1)
        for turn in (0, 0.5, 1.1, 1.6)
    ]
    assert np.ptp(levels, axis=0).max() < 0.15


def test_sampled_terrain_is_a_warning_and_drawn_terrain_is_not(tmp_path):
    for raster in (False, True):
        run = compute(stub(), points((0, 20, 4)), method="cnossos", terrain=random_terrain(0, raster, tmp_path))
        assert ("sampled-terrain" in codes(run.problems, "warning")) == raster
