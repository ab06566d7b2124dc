"""Whole runs under CNOSSOS-EU: against a separate implementation, against NoiseModelling, and by hand."""

from math import atan, log10

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from iso_cases import NAMES, arguments, expected_levels, read_case
from scenes import SHARED, X, Y, along, compute, layer, needs_shared, points, section, stub, village
from shapely import LineString, Point, box

import rmwgeo
from rmwgeo.acoustics.cnossos.atmosphere import A_WEIGHTS
from rmwgeo.acoustics.maths import OCTAVE_NAMES
from rmwgeo.methods import cnossos_paths
from rmwgeo.running.jobs import window_of
from rmwgeo.sectors.build import prepare_model
from rmwgeo.sectors.compiled.engine import CompiledEngine
from rmwgeo.sectors.known_methods import METHODS
from rmwgeo.workflows.check import as_model, require_valid

PERIODS = ["laeq_d", "laeq_e", "laeq_n"]
BY_DAY = [f"l_d_{name}" for name in OCTAVE_NAMES]


def heard(roads, receivers, **others):
    return compute(roads, receivers, method="cnossos", spectra=True, **others).receivers


@needs_shared
@pytest.mark.parametrize("reflections", [0, 1])
@pytest.mark.parametrize("case", ["open-hard", "open-soft", "screen", "two-screens", "street"])
def test_worked_case(case, reflections):
    expected = pd.read_csv(SHARED / "cnossos" / "expected.csv").query("case == @case and reflections == @reflections")
    model = SHARED / "cases" / f"{case}.gpkg"
    levels = rmwgeo.compute(model, method="cnossos", reflections=reflections, grid=None, facades=False).receivers
    assert levels[PERIODS].to_numpy() == pytest.approx(expected[PERIODS].to_numpy(), abs=0.3)


@needs_shared
@pytest.mark.parametrize("reflections", [0, 1])
def test_lorient_against_noisemodelling(reflections):
    table = pd.read_csv(SHARED / "cnossos" / "lorient.csv")
    places = gpd.GeoDataFrame(
        table[["id", "height", "azimuth"]], geometry=gpd.points_from_xy(table.x, table.y), crs=2154
    )
    ours = heard(
        SHARED / "data" / "lorient" / "model", places, max_distance=500, object_gap=0.05, reflections=reflections
    )
    difference = ours[PERIODS].to_numpy() - table[[f"{name}_{reflections}" for name in PERIODS]].to_numpy()
    assert np.nanmedian(abs(difference)) <= 0.2


@pytest.mark.quick
def test_a_long_road_on_hard_ground(engine):
    # At 63 Hz the air takes next to nothing. LWR is 83.1 dB and LWP 97.9 dB; hard ground gives 3 dB.
    traffic = layer(along(0), q_lv_d=700, v_lv=70)
    level = heard(traffic, points((0, 3, 4.05)), temperature=20, favourable=0, engine=engine)["l_d_63"].item()
    per_metre = 10 * log10(10**8.31 + 10**9.79) - 20 - 26.2
    assert level == pytest.approx(per_metre + 10 * log10(2 * atan(400 / 5) / 5) - 11 + 3, abs=0.01)


def test_a_short_road_is_heard_as_its_paths(engine):
    layers = {
        "buildings": layer([box(-20, 30, 20, 38), box(-20, -22, 20, -12)], height=[6.0, 14.0]),
        "ground": layer(box(-50, 5, 50, 200), b=0.8),
        "terrain": section((-30, 0), (45, 0), (60, 3), (150, 1)),
    }
    traffic = stub(q_lv_d=0, q_bf_d=700, v_lv=70)
    paths = cnossos_paths((X, Y, 0.05), (X, Y + 105, 6), **layers).fillna(np.inf).to_numpy()
    gain = 10 ** (-paths[:, 1:].reshape(-1, 2, 8) / 10)
    power = np.array([93.0, 93.0, 93.5, 95.3, 97.2, 100.4, 95.8, 90.9]) - 20 + 10 * log10(0.2) + A_WEIGHTS
    expected = power + 10 * np.log10((0.7 * gain[:, 0] + 0.3 * gain[:, 1]).sum(axis=0))
    levels = heard(traffic, points((0, 105, 4)), favourable=0.3, engine=engine, **layers)
    assert len(paths) == 2 and levels[BY_DAY].to_numpy()[0] == pytest.approx(expected, abs=0.02)


def test_dutch_weather_goes_by_the_real_source_and_the_period(engine):
    # The source lies to the south, and its image in the wall to the north.
    layers = {"screens": layer(along(330), height=30.0), "default_ground": 1, "engine": engine}
    traffic, place = stub(q_lv_e=1000, q_lv_n=1000), points((0, 300, 2))
    dutch, fixed = (heard(traffic, place, favourable=p, **layers)[PERIODS] for p in ("nl", (0.412, 0.513, 0.513)))
    assert dutch.to_numpy() == pytest.approx(fixed.to_numpy(), abs=0.01)
    assert dutch["laeq_e"].item() > dutch["laeq_d"].item() + 0.3


def test_a_facade_hears_over_its_roof_but_not_its_own_reflection(engine):
    house = layer(box(-9, 20, 9, 28), height=6.0)
    front, back = points((0, 19.9, 2, 180)), points((0, 28.1, 2, 0))
    behind = cnossos_paths((X, Y, 0.05), (X, Y + 28.1, 2), buildings=house)
    before = cnossos_paths((X, Y, 0.05), (X, Y + 19.9, 2))
    levels = heard(stub(), pd.concat([front, back]), buildings=house, favourable=0, engine=engine)["l_d_1k"]
    assert levels[0] - levels[1] == pytest.approx(behind["a_h_1k"].item() - before["a_h_1k"].item(), abs=0.02)


@needs_shared
@pytest.mark.parametrize("name", [name for name in NAMES if name != "TC21"])
def test_the_direct_path_of_an_iso_case_in_the_compiled_engine(name):
    # A sector cuts its section along its middle, so the case is turned until the source lies due north.
    # That cannot be done for TC21, where a corner right beside the ray splits the sector.
    case = read_case(name)
    east, north = np.subtract(case["source"], case["receiver"])[:2]
    source, receiver, keywords = arguments(case, np.degrees(np.arctan2(east, north)))
    layers = {role: keywords.pop(role) for role in ("buildings", "screens", "ground", "terrain")}
    marker = stub().set_geometry([LineString(source[:2] + [[-0.005, 0], [0.005, 0]])], crs=28992)
    settings = keywords | {"method": "cnossos", "reflections": 0, "favourable": (0, 1, 0), "grid": None}
    prepared = prepare_model(require_valid(as_model(rmwgeo.Model(marker, **layers), settings)))
    scene, rules = prepared.scene, prepared.rules
    scene.lanes["az"] = scene.lanes["bz"] = source[2]
    scene.power[:, 0] = 10 ** (np.array(case["LW"]) / 10) / 0.01
    rules = rules._replace(propagation=rules.propagation._replace(source_ground=float(case["Gs"])))
    height = receiver[2] - prepared.terrain.height(receiver[None])
    point = prepared.receivers(receiver[None, :2], np.array([np.nan]), height)
    engine = CompiledEngine(METHODS["cnossos"], [scene], rules, window_of(point, rules.max_distance + 1))
    levels = 10 * np.log10(engine.levels(point, np.zeros(1, np.int8))[0].spectrum[0, :2])
    assert levels.ravel() == pytest.approx(expected_levels(case)[0], abs=0.1)


def test_the_paths_of_an_explanation_add_up_to_the_run():
    layers = village() | {"terrain": section((-30, 0), (34, 0), (40, 1.5), (200, 3))}
    settings = {"method": "cnossos", "favourable": "nl", "reflections": 2}
    run = compute(**layers, **settings).receivers.iloc[1]
    paths = rmwgeo.explain(rmwgeo.Model(**layers), (X - 15, Y + 50, 4.5), **settings).paths
    assert 10 * np.log10((10 ** (paths[PERIODS] / 10)).sum()).to_numpy() == pytest.approx(list(run[PERIODS]), abs=0.001)
    losses = paths[["a_div", "a_atm", "a_abs", "a_boundary"]].sum(axis=1)
    assert (paths["l_w"] - losses).to_numpy() == pytest.approx(paths["laeq_d"].to_numpy(), abs=0.001)
    assert paths["a_abs"].to_numpy() == pytest.approx(-10 * log10(0.9) * paths["reflections"].to_numpy(), abs=0.001)
    assert set(paths["reflections"]) == {0, 1, 2} and paths["edges_h"].max() >= 2


def test_a_run_and_its_report_with_a_junction_that_has_only_a_kind(tmp_path):
    # Mopeds have no correction for a junction, and heavy vehicles have.
    traffic, place = stub(q_lv_d=0, q_bf_d=100, q_zv_n=100), points((0, 20, 4))
    model = rmwgeo.Model(traffic, receivers=place, junctions=layer(Point(0, 0), kind="roundabout"))
    out = rmwgeo.run(model, tmp_path, method="cnossos", grid=None)
    change = rmwgeo.read_results(out).receivers[PERIODS] - heard(traffic, place)[PERIODS]
    assert change["laeq_d"].item() == pytest.approx(0, abs=0.002) and change["laeq_n"].item() > 1
    assert rmwgeo.write_report(out).exists()
