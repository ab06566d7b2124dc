import json

import numpy as np
import pytest
from pytest import approx
from scenes import ROOT, along, cli, day, layer, points, road, save, village
from shapely import LineString, Point, box

import rmwgeo
from rmwgeo.methods import Situation, contour_distance, srm1, srm1_model, srm1_table

BASE = {"q_lv": 1000, "v_lv": 80, "distance": 25, "height": 5, "ground": 0.5}


def level(**changes):
    return srm1(Situation(**(BASE | changes)))


def test_every_term_by_hand():
    # r = sqrt(25² + 4.25²) = 25.3587; E = 69.4 + 10 lg 12.5; 1 - e^-1.01435 = 0.63736; e^-3.25 + e^-0.4875 = 0.65293.
    expected = {"lanes": 1, "r": 25.359, "e": 80.369, "c_acceleration": 0, "c_reflection": 0, "d_distance": 14.041}
    expected |= {"d_air": 0.184, "d_ground": 1.832, "d_meteo": 0.566, "laeq": 63.746}
    assert level().lines == [approx(expected, abs=0.001)]


def test_emission_of_every_class():
    flows = {f"q_{v}": 35 for v in ("mv", "zv", "mf", "bf", "tb", "ta")} | {
        f"v_{v}": 35 for v in ("mv", "zv", "mf", "bf", "tb", "ta")
    }
    # lg(35 / 70) = -0.30103, lg 35 = 1.54407
    expected = {"lv": 80.369, "mv": 67.480, "zv": 70.612, "mf": 59.778, "bf": 68, "tb": 71.322, "ta": 77.322}
    assert level(**flows).emission == approx(expected, abs=0.001)


def test_surface():
    assert level(v_lv=40, surface="SilentWay").laeq - level(v_lv=40).laeq == approx(-2.6, abs=0.05)


@pytest.mark.parametrize(
    ("changes", "added"),
    [
        ({"junction": 50}, 1.0),
        ({"junction": 50, "crossing_share": 0.2}, 0),
        ({"junction": 50, "crossing_daily": 499}, 0),
        ({"junction": 151}, 0),
        ({"obstacle": 20}, 0.55),
        ({"obstacle": 20, "junction": 120}, 0.55),
        ({"obstacle": 100}, 0),
        ({"object_fraction": 0.8}, 1.2),
        ({"object_fraction": 0.8, "wall_distance": 100}, 0),
    ],
)
def test_corrections(changes, added):
    traffic = {"q_lv": 900, "q_zv": 100}
    assert level(**traffic, **changes).laeq - level(**traffic).laeq == approx(added)


def test_lanes_merge_only_when_they_are_close_together():
    assert [line["lanes"] for line in level(lanes=4).lines] == [4]
    assert level(lanes=4).laeq == approx(level().laeq)
    near = level(lanes=4, distance=12)
    halves = [level(q_lv=500, distance=d).laeq for d in (8.5, 15.5)]
    assert [line["laeq"] for line in near.lines] == approx(halves)


def test_broken_conditions_are_reported():
    assert not level().broken
    assert len(level(blocked_angle=31, height_variation=3.5).broken) == 2
    assert "30 to 160" in level(v_lv=20).notes[0]


def test_contour_distance():
    assert contour_distance(Situation(**BASE), 63.746) == approx(25, abs=0.01)
    assert contour_distance(Situation(**BASE), 90) is None


@pytest.mark.parametrize("ground", [0, 1])
def test_srm1_lies_within_1_db_of_srm2(ground):
    distances = (10, 20, 30, 50, 75, 100)
    full = day(road(along(0, half=1500)), points(*((0, d, 5) for d in distances)), default_ground=ground)
    assert [level(q_mv=60, q_zv=40, distance=d, ground=ground).laeq for d in distances] == approx(full, abs=1)


def test_on_a_model():
    buildings = layer([box(-200, -30, 0, -20), box(92, 5, 108, 10)], height=9)
    layers = {
        "buildings": buildings,
        "ground": layer(box(-500, 12.5, 500, 99), b=1),
        "junctions": layer(Point(60, 0), q=1),
    }
    found = srm1_model(
        rmwgeo.Model(road(), receivers=points((0, 25, 5), (100, 25, 5), (395, 25, 5), (0, 400, 5)), **layers)
    )
    first = found.iloc[0]
    # The soft half of the way is the tip of the triangle: a quarter of its area. Walls fill half the far side.
    assert (first["distance"], first["ground"], first["object_fraction"], first["broken"]) == (
        25,
        approx(0.25),
        approx(0.5),
        "",
    )
    assert first["laeq_d"] == approx(level(q_mv=60, q_zv=40, ground=0.25, object_fraction=0.5, junction=65).laeq)
    assert "blocked" in found["broken"][1] and "ends or bends" in found["broken"][2] and np.isnan(found["lden"][3])


def test_a_change_of_traffic_or_surface_breaks_the_conditions():
    halves = [LineString([(-400, 0), (10, 0)]), LineString([(10, 0), (400, 0)])]
    broken = srm1_model(rmwgeo.Model(road(halves, surface=["", "2002-9"]), receivers=points((0, 25, 5))))["broken"][0]
    assert "surface changes" in broken and "traffic changes" in broken


def test_commands(tmp_path):
    flags = ["--q-lv", 1000, "--v-lv", 80, "--height", 5, "--ground", 0.5]
    assert json.loads(cli("srm1", *flags, "--distance", 25, "--json").stdout)["laeq"] == approx(63.746, abs=0.001)
    assert "at 25.0 m" in cli("srm1", *flags, "--contour", 63.746).stdout
    assert "distance" in cli("srm1", *flags, status=2).stderr
    assert "2002 only" in cli("srm1", *flags, "--edition", 2012, status=2).stderr
    assert "63.7" in cli("srm1", ROOT / "data" / "examples" / "situations.csv", "-o", tmp_path).stdout
    layers = {name: frame for name, frame in village().items() if name != "receivers"}
    assert len(json.loads(cli("srm1", save(layers, tmp_path / "model"), "--json", "-o", tmp_path).stdout)) == 6 * 2
    assert (tmp_path / "srm1.csv").exists() and (tmp_path / "srm1.gpkg").exists()


@pytest.mark.parametrize(
    "changes",
    [
        {"q_lv": -1},
        {"v_lv": 0},
        {"v_lv": None},
        {"ground": 2},
        {"distance": np.nan},
        {"q_lv": 0},
        {"surface": "?"},
        {"hight": 3},
    ],
)
def test_errors(changes):
    with pytest.raises(rmwgeo.InputError):
        level(**changes)


def test_a_table_names_its_faulty_line(tmp_path):
    (tmp_path / "t.csv").write_text("q_lv;v_lv;distance;height\n100;50;10;4\n100;;10;4\n")
    with pytest.raises(rmwgeo.InputError, match="t.csv, line 3.*v_lv"):
        srm1_table(tmp_path / "t.csv")


def test_a_model_for_another_method_is_refused():
    with pytest.raises(rmwgeo.InputError, match="asks for cnossos"):
        srm1_model(rmwgeo.Model(road(), receivers=points((0, 30, 4))), method="cnossos")
