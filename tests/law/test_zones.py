"""The zones of the Wet geluidhinder, on both sides of each edge."""

import pytest
from one_house import row, run
from pytest import approx
from scenes import along, codes, layer, road
from shapely import LineString, box

import rmwgeo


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


@pytest.mark.parametrize("lanes", [2, 4])
@pytest.mark.parametrize(
    "onward", [[(0.05, 0, 350, -200)], [(0.9, 0, 350, -200)], [(0, 0, 350, -200), (0, 0, 0, -400)]]
)
def test_a_zone_has_no_wedge_outside_a_loose_joint_or_a_fork(onward, lanes):
    lines = [LineString([(-400, 0), (0, 0)]), *(LineString([own[:2], own[2:]]) for own in onward)]
    links = road(lines, name="Dijk", lanes=[lanes] + [2] * len(onward))
    assert verdicts(links, [(14, 58), (60, 235), (90, 350)]) == [True, True, lanes == 4]


def test_two_carriageways_are_one_road():
    both = road([along(-6), along(6)], name="Dijk", lanes=2)
    assert verdicts(both, [(0, 380)]) == [True] and verdicts(both, [(0, 380)], lanes={"dijk": 2}) == [False]
    assert "carriageways" in codes(rmwgeo.assess(run(both), "rural").problems, "warning")


def test_a_30_km_road_and_a_woonerf_have_no_zone():
    slow = [row(run(road(name="Dijk", v_lv=speed)))["verdict"] == "exempt" for speed in (30, 31)]
    assert slow == [True, False] and row(run(), exempt=["Dijk"])["verdict"] == "exempt"
    assert row(run(road(name="Dijk", erf=True)))["verdict"] == "exempt"


def test_in_town_a_motorway_has_the_rural_figures():
    results = run(road(name="Dijk", v_lv=100))
    found = [rmwgeo.assess(results, "urban", case="new-dwelling", motorways=given) for given in (None, ["none"])]
    assert [(one.zones["width"][0], one.dwellings["maximum"][0]) for one in found] == [(250, 53), (200, 63)]


def test_a_zone_has_no_seam_where_it_runs_on():
    line = LineString([(-400, -123.4), (0, 0.3), (150, 46.9), (400, 124.1)])
    zone = rmwgeo.assess(run(road(line, name="Dijk", lanes=2)), "urban").zones.geometry[0]
    assert zone.length == approx(2 * (line.length + 400) + 4 * 203.5, rel=0.01) and zone.geom_type.endswith("Polygon")
