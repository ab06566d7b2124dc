"""Laws that hold on any scene."""

import numpy as np
import pandas as pd
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scenes import TRAFFIC, along, compute, day, layer, lifted, points, road, village
from shapely import LineString, Point, affinity, box
from shapely.ops import substring

from rmwgeo.model.model import Model
from rmwgeo.sectors.build import prepare_model
from rmwgeo.sectors.compiled.engine import CompiledEngine
from rmwgeo.sectors.srm2.srm2_method import SRM2
from rmwgeo.workflows.check import require_valid

seeds = st.integers(0, 2**32 - 1)


def terrace(random, n):
    """Five houses in a row, in a plot of their own."""
    angle, x, y = random.uniform(0, 180), -90 + 60 * (n % 4), -60 + 60 * (n // 4)
    houses = [box(-15 + 6 * k, -5, -9 + 6 * k, 5) for k in range(5)]
    return [affinity.translate(affinity.rotate(shape, angle, (0, 0)), x, y) for shape in (box(-15, -5, 15, 5), *houses)]


def scene(seed):
    random = np.random.default_rng(seed)

    def lines(count, vertices):
        return [LineString(random.uniform(-150, 150, (vertices, 2))) for _ in range(count)]

    rows, heights = [terrace(random, n) for n in random.permutation(12)[:6]], random.uniform(2.5, 15, 6)
    soft = [Point(random.uniform(-150, 150, 2)).buffer(random.uniform(20, 120), quad_segs=2) for _ in range(3)]
    spots = [
        (-60 + 60 * n + random.uniform(-5, 5), -30 + 60 * (n % 2), random.uniform(1, 12), azimuth)
        for n, azimuth in enumerate([np.nan, random.uniform(0, 360)])
    ]
    layers = {
        "roads": road(lines(3, 3), lanes=random.integers(1, 4, 3), v_lv=random.uniform(30, 120, 3), name=list("abc")),
        "buildings": layer([row[0] for row in rows], height=heights),
        "screens": layer(lines(2, 2), height=random.uniform(1, 6, 2), cp=random.choice([0, 2], 2), alpha=[0.5, None]),
        "ground": layer(soft, b=random.uniform(0, 1, 3)),
        "receivers": points(*spots),
    }
    return layers, layer([house for row in rows for house in row[1:]], height=np.repeat(heights, 5))


def hills(seed):
    random = np.random.default_rng(seed)
    dike = [along(y, z, half=200) for y, z in ((100, 0), (108, 5), (112, 5), (120, 0))]
    return layer([Point(*random.uniform(-200, 90, 2), random.uniform(-2, 3)) for _ in range(25)] + dike)


def same(a, b):
    assert a == approx(b, abs=0.05, nan_ok=True)


@given(seeds, st.integers(0, 2))
def test_the_engines_agree(seed, reflections):
    layers, _ = scene(seed)
    fast, slow = (day(**layers, reflections=reflections, engine=engine) for engine in ("numba", "shapely"))
    assert fast == approx(slow, abs=0.002, nan_ok=True)


@given(seeds)
def test_the_engines_agree_on_the_full_method(seed):
    layers, _ = scene(seed)
    layers["roads"] = layers["roads"].assign(
        elevation=[0, 6, 0], surface=["NL01", "NL10", None], gradient=[None, None, 5]
    )
    special = layer([along(-12, half=150), along(-21, half=150)], height=[3.5, 4], kind=["t-top", "median"])
    layers["screens"] = pd.concat([layers["screens"], special])
    layers["roads"] = pd.concat([layers["roads"], road([along(-17), along(-25)], name="d")])
    others = {"terrain": hills(seed), "junctions": layer(Point(0, -17), q=1), "edition": "2012", "spectra": True}
    others["spreading"] = ("spatial", "horizontal")[seed % 2]
    fast, slow = (compute(**layers, **others, engine=engine) for engine in ("numba", "shapely"))
    for name in ("receivers", "contributions"):
        pd.testing.assert_frame_equal(getattr(fast, name), getattr(slow, name), atol=0.002)


@given(seeds)
def test_twice_the_traffic_adds_3_db(seed):
    layers, _ = scene(seed)
    doubled = layers["roads"].assign(**{name: 2 * value for name, value in TRAFFIC.items() if name[0] == "q"})
    assert day(**(layers | {"roads": doubled})) == approx(day(**layers) + 3.0103, abs=0.002, nan_ok=True)


@given(seeds)
def test_reversing_roads_changes_nothing(seed):
    layers, _ = scene(seed)
    same(day(**(layers | {"roads": layers["roads"].set_geometry(layers["roads"].reverse())})), day(**layers))


@given(seeds, st.floats(0.05, 0.95))
def test_splitting_roads_changes_nothing(seed, share):
    layers, _ = scene(seed)
    roads = layers["roads"]
    parts = [
        roads.set_geometry([substring(line, *span, normalized=True) for line in roads.geometry], crs=28992)
        for span in ((0, share), (share, 1))
    ]
    same(day(**(layers | {"roads": pd.concat(parts)})), day(**layers))


@given(seeds)
def test_cutting_terraces_into_houses_changes_nothing(seed):
    layers, houses = scene(seed)
    same(day(**(layers | {"buildings": houses}), reflections=2), day(**layers, reflections=2))


@given(seeds)
def test_the_order_of_features_changes_nothing(seed):
    layers, houses = scene(seed)
    layers |= {"buildings": houses, "terrain": hills(seed)}
    shuffled = {name: frame.sample(frac=1, random_state=seed) for name, frame in layers.items() if name != "receivers"}
    same(day(**(layers | shuffled)), day(**layers))


@given(seeds, st.floats(-90_000, 90_000), st.floats(-90_000, 90_000))
def test_moving_the_scene_changes_nothing(seed, dx, dy):
    layers = scene(seed)[0] | {"terrain": hills(seed)}
    same(day(**{name: frame.set_geometry(frame.translate(dx, dy)) for name, frame in layers.items()}), day(**layers))


@given(seeds, st.sampled_from([30, -6]))
def test_raising_or_lowering_everything_changes_nothing(seed, dz):
    layers, terrain = scene(seed)[0], hills(seed)
    layers["screens"] = layers["screens"].assign(kind="t-top", cp=0)
    layers["roads"] = layers["roads"].assign(elevation=[0, 6, 0])
    same(day(**layers, terrain=lifted(terrain, dz), edition=2006), day(**layers, terrain=terrain, edition=2006))


@given(seeds, st.floats(-6, 30))
def test_flat_terrain_equals_no_terrain(seed, level):
    layers, _ = scene(seed)
    flat = layer([Point(x, y, level) for x in (-300, 0, 300) for y in (-300, 0, 300)])
    same(day(**layers, terrain=flat), day(**layers))


def test_awkward_places_have_a_finite_level(engine):
    boundary = 50 * np.tan(np.radians(1))
    roads = road([along(0), LineString([(0, 40), (boundary, 90)])])
    spots = points(
        (0, 0, 0.75),
        (400, 0, 0.75),
        (20, 10, 4),
        (30, 20, 4),
        (0, 40, 0.75),
        (0, 40, 4, 91),
        (-20, 8, 2),
        (0, 5, 0),
        (25, 15, 9),
    )
    others = {
        "buildings": layer(box(20, 10, 30, 20), height=9),
        "screens": layer(LineString([(-50, 8), (0, 8)]), height=2),
    }
    levels = day(roads, spots, **others, ground=layer(box(0, 5, 20, 40), b=1), engine=engine)
    assert np.isfinite(levels).all() and (levels < 125).all()


def test_a_ground_border_on_a_mirror_or_under_a_point_is_read_correctly(engine):
    def level(gap):
        ground = layer(box(-500, -10 + gap, 500, 30 + gap), b=1)
        return day(
            road(), points((0, 30, 2)), buildings=layer(box(-99, -20, 99, -10), height=9), ground=ground, engine=engine
        )

    same(level(0), level(0.01))
    same(level(0), level(-0.01))


def test_tiles_and_threads_change_nothing():
    def run(**settings):
        results = compute(**village(), facades=True, grid=20, max_distance=80, **settings)
        return [
            pd.DataFrame(frame).sort_values(by).reset_index(drop=True)
            for frame, by in (
                (results.facades, ["id", "height"]),
                (results.grid.assign(key=shapely.to_wkb(results.grid.geometry)), "key"),
            )
        ]

    for one, other in zip(run(tile=20, threads=3), run(tile=5000, threads=1), strict=True):
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_the_kernel_grows_its_scratch():
    prepared = prepare_model(require_valid(Model(**scene(3)[0])))
    receivers = prepared.receivers(np.array([[150_000.0, 449_970.0]]), np.array([np.nan]), np.array([4.0]))
    window, stop = np.array([0, 0, 1e6, 1e6]), np.zeros(1, np.int8)
    cramped, roomy = (CompiledEngine(SRM2, [prepared.scene], prepared.rules, window, room) for room in (2, 4096))
    assert (cramped.levels(receivers, stop)[0].spectrum == roomy.levels(receivers, stop)[0].spectrum).all()
    assert cramped.room > 2
