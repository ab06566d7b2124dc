"""Hand-worked cases on both sides of each limit, zone width and rounding."""

import shutil
from functools import cache

import geopandas as gpd
import numpy as np
import pytest
from pytest import approx
from scenes import along, cli, codes, layer, road
from shapely import LineString, box

import rmwgeo
from rmwgeo.law.measure_points import barrier_points, dwelling_points
from rmwgeo.law.wet_geluidhinder.reconstruction import is_reconstruction

HOUSE = layer(box(-5, 40, 5, 50), id="h", height=4, dwellings=1)
FAST = {"edition": 2012, "grid": None, "spacing": 50}


def run(roads=None, buildings=HOUSE, **settings):
    return rmwgeo.compute(road(name="Dijk") if roads is None else roads, buildings=buildings, **FAST | settings)


@cache
def usual(speed):
    return run(road(name="Dijk", v_lv=speed)).buildings["lden_max"][0]


def at_level(lden, speed=80, **settings):
    return run(road(name="Dijk", v_lv=speed, correction=lden - usual(speed)), **settings)


def row(results, area="rural", **facts):
    return rmwgeo.assess(results, area, **facts).dwellings.iloc[0]


@pytest.mark.parametrize(
    ("lden", "speed", "area", "case", "legal", "maximum", "verdict", "insulation"),
    [
        (50.49, 80, "rural", None, 48, 53, "meets", 20),
        (50.51, 80, "rural", None, 49, 53, "higher-value", 20),
        (57.49, 80, "rural", None, 53, 53, "higher-value", 24),  # 4 dB off at 57 dB
        (57.51, 80, "rural", None, 56, 53, "exceeds", 25),
        (53.49, 50, "urban", None, 48, 58, "meets", 20),
        (53.51, 50, "urban", None, 49, 58, "higher-value", 21),
        (63.49, 50, "urban", None, 58, 58, "higher-value", 30),
        (63.51, 50, "urban", None, 59, 58, "exceeds", 31),
        (68.49, 50, "urban", "new-dwelling", 63, 63, "higher-value", 35),
        (68.51, 50, "urban", "new-road", 64, 63, "exceeds", 36),
        (60.49, 80, "rural", "farm", 58, 58, "higher-value", 27),
        (60.51, 80, "rural", "new-road", 59, 58, "exceeds", 28),
        (73.49, 50, "urban", "replacement", 68, 68, "higher-value", 40),
        (65.49, 100, "urban", "replacement", 63, 63, "higher-value", 32),  # in a motorway's zone
        (58.0, 100, "urban", "new-dwelling", 56, 53, "exceeds", 25),
    ],
)
def test_limits(lden, speed, area, case, legal, maximum, verdict, insulation):
    found = row(at_level(lden, speed), area, case=case)
    assert found[["legal", "maximum", "verdict", "insulation"]].tolist() == [legal, maximum, verdict, insulation]


def verdicts(roads, corners, area="rural", **facts):
    houses = layer([box(x, y, x + 4, y + 4) for x, y in corners], id=range(len(corners)), height=4, dwellings=1)
    found = rmwgeo.assess(run(roads, houses), area, **facts).dwellings.sort_values("building")
    return (found["verdict"] != "outside-zone").tolist()


@pytest.mark.parametrize(
    ("lanes", "area", "width"),
    [(2, "urban", 200), (2, "rural", 250), (3, "urban", 350), (4, "rural", 400), (5, "urban", 350), (5, "rural", 600)],
)
def test_zone_widths_count_from_the_edge_and_run_on_past_the_end(lanes, area, width):
    edge = width + 1.75 * lanes
    corners = [(0, edge - 0.5), (20, edge + 0.5), (399.5 + width, edge - 9), (400.5 + width, 0)]
    assert verdicts(road(name="Dijk", lanes=lanes), corners, area) == [True, False, True, False]


def test_a_wider_zone_runs_on_for_a_third_of_its_width():
    links = road([LineString([(-400, 0), (0, 0)]), LineString([(0, 0), (900, 0)])], name="Dijk", lanes=[4, 2])
    assert verdicts(links, [(132, 350), (134.5, 360)]) == [True, False]


def test_two_carriageways_are_one_road():
    both = road([along(-6), along(6)], name="Dijk", lanes=2)
    assert verdicts(both, [(0, 380)]) == [True] and verdicts(both, [(0, 380)], lanes={"dijk": 2}) == [False]
    assert "carriageways" in codes(rmwgeo.assess(run(both), "rural").problems, "warning")


def test_a_30_km_road_and_a_woonerf_have_no_zone():
    slow = [row(run(road(name="Dijk", v_lv=speed)))["verdict"] == "exempt" for speed in (30, 31)]
    assert slow == [True, False] and row(run(), exempt=["Dijk"])["verdict"] == "exempt"


@pytest.mark.parametrize(
    ("before", "after", "rise", "reconstruction", "maximum"),
    [
        (54.0, 55.43, 1.43, False, np.nan),
        (54.0, 55.58, 1.58, True, 57),  # 52 + 5
        (55.4, 57.0, 1.6, True, 58),  # in a difference the deduction stays 2 dB; 53 + 5
        (45.0, 51.43, 1.43, False, np.nan),  # the base is never under 48 dB
        (45.0, 51.58, 1.58, True, 53),
        (55.6, 58.0, 2.4, True, 58),  # 56 dB before is 53 dB after its deduction, so the cap is 58
        (67.0, 69.0, 2.0, True, 68),
    ],
)
def test_reconstruction(before, after, rise, reconstruction, maximum):
    found = row(at_level(after), before=at_level(before))
    assert found[["rise", "reconstruction", "maximum"]].tolist() == approx(
        [rise, reconstruction, maximum], abs=0.004, nan_ok=True
    )


def test_a_half_rounds_to_the_even_number():
    assert is_reconstruction(np.array([1.499, 1.5, 2.5])).tolist() == [False, True, True]


def test_a_lower_value_that_was_granted_is_the_base(tmp_path):
    (tmp_path / "hw.csv").write_text("building;road;granted\nh;dijk;55\n")
    found = row(at_level(60), before=at_level(60), granted=tmp_path / "hw.csv")
    assert found[["rise", "reconstruction", "maximum"]].tolist() == [approx(3, abs=0.004), True, 58]


def test_a_run_of_2002_is_assessed_by_its_lden():
    results = run(edition=2002)
    assert row(results)["legal"] == round(results.buildings["lden_max"][0]) - 2
    assert "law-edition" in codes(rmwgeo.assess(results, "rural").problems, "warning")


def test_the_points_of_the_regulation():
    assert barrier_points(np.array([1, 2.5, 8, 9])).tolist() == [53, 113, 327, 371]
    assert dwelling_points(np.array([48, 49, 53, 63, 64, 77])).tolist() == [0, 1000, 2100, 5000, 7800, 11500]


def test_assessing_a_folder(demo_out, tmp_path):
    out = shutil.copytree(demo_out, tmp_path / "out")
    assert "--rural or --urban" in cli("assess", out, status=2).stderr
    assert "no road is called" in cli("assess", out, "--urban", "--lanes", "Nergens=4", status=2).stderr
    assert "Omgevingswet" in cli("assess", out, "--urban").stdout
    dwellings = gpd.read_file(out / "assessment.gpkg", layer="dwellings")
    needy = dwellings[dwellings["verdict"] == "higher-value"].iloc[0]
    page = rmwgeo.write_report(out).read_text("utf-8").split("Hogere waarden")[1]
    assert "Omgevingswet" in page and f">{needy['building']}<" in page


def test_a_zone_has_no_seam_where_it_runs_on():
    line = LineString([(-400, -123.4), (0, 0.3), (150, 46.9), (400, 124.1)])
    zone = rmwgeo.assess(run(road(line, name="Dijk", lanes=2)), "urban").zones.geometry[0]
    assert zone.length == approx(2 * (line.length + 400) + 4 * 203.5, rel=0.01) and zone.geom_type.endswith("Polygon")
