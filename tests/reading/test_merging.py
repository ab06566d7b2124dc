"""Two sources for one role are merged on evidence."""

import numpy as np
import pytest
import shapely
from pytest import approx
from register_files import collection, link, register, thing
from scenes import TRAFFIC, along, codes, compute, init, layer, points, road, save
from shapely import LineString, Point, box
from shapely.affinity import rotate

import rmwgeo
from rmwgeo.model.layer import Layer
from rmwgeo.model.problems import Problems
from rmwgeo.reading.merging import fill_in

AT = points((0, 50, 1.5), (250, 30, 4))


def roads(*rows):
    """Each row is a line, or the y of one; a name; and a share of the usual traffic."""
    lines, names, shares = zip(*rows, strict=True)
    counts = {column: count * np.array(shares) for column, count in TRAFFIC.items() if column.startswith("q_")}
    return road([along(line) if np.isscalar(line) else line for line in lines], name=list(names), **counts)


def merged(role, own, theirs, angle=0, noise=0):
    """The share of each of their lines that is left, and the problems."""
    shake, problems = np.random.default_rng(3), Problems()
    shapes = shapely.transform(own.segmentize(20).to_numpy(), lambda xy: xy + shake.uniform(-noise, noise, xy.shape))
    own, theirs = own.set_geometry(shapes, crs=own.crs), theirs.assign(before=theirs.length, number=theirs.index)
    first, second = (Layer(role, f.set_geometry(f.rotate(angle, (0, 0))), problems) for f in (own, theirs))
    fill_in(second, [first])
    left = (second.frame.length / second["before"]).set_axis(second["number"])
    return list(left.reindex(theirs.index, fill_value=0)), problems.frame(), first


MAIN, DUAL = [(0, "N999", 1)], [(-5.5, "N999", 0.5), (5.5, "N999", 0.5)]
HALVES = [(LineString([(x, 0), (x + 400, 0)]), "N999", 1) for x in (-400, 0)]
LANES = [(y, "A2", 0.25) for y in (-14, -10.5, 10.5, 14)]


@pytest.mark.parametrize(("angle", "noise"), [(0, 0), (63, 0.7)])
@pytest.mark.parametrize(
    ("own", "theirs", "left"),
    [
        ([(11, "Parallelweg", 1 / 30)], MAIN, [1]),
        ([(6, "N999", 1 / 10)], MAIN, [1]),
        ([(-8, "", 1 / 4)], MAIN, [1]),
        ([(9, "Parallelweg", 1)], MAIN, [1]),
        ([(2, "Fietspad", 1 / 50)], MAIN, [1]),
        ([(11, "Parallelweg", 1 / 30), (-11, "Ventweg", 1 / 20)], MAIN, [1]),
        ([(0, "N999", np.nan)], MAIN, [1]),
        ([(0, "N999", 1)], MAIN, [0]),
        ([(0, "N999", 0.05)], MAIN, [0]),
        ([(2.2, "N999", 0.02)], MAIN, [1]),
        ([(2, "Dorpsweg", 1.4)], MAIN, [0]),
        ([(9, "n 999", 1.3)], MAIN, [0]),
        ([(7, "", 1)], MAIN, [0]),
        ([(along(1).reverse(), "N999", 1), (11, "N999", 1 / 30)], MAIN, [0]),
        ([(LineString([(-400, 0), (2, 0)]), "N999", 1)], HALVES, [0, 1]),
        ([(0, "Dorpsweg", 1)], DUAL, [0, 0]),
        ([(0, "", 1.2)], LANES, [0, 0, 0, 0]),
        ([(-5.5, "N999", 0.5)], DUAL, [0, 1]),
        ([(-5.5, "N999", 1)], DUAL, [0, 1]),
        ([(0, "N999", 1)], [*MAIN, (11, "N999", 1 / 30)], [0, 1]),
        ([(-5.5, "Dorpsweg", 0.5), (5.5, "Dorpsweg", 0.5)], MAIN, [0]),
        ([(along(0, half=100), "N999", 2)], MAIN, [0.75]),
        ([(LineString([(-400, 0), (200, 0)]), "N999", 2)], MAIN, [0.25]),
        ([(LineString([(x, 0), (x + 25, 0)]), "N999", 1) for x in range(-400, 400, 25)], MAIN, [0]),
        ([(LineString([(0, 0), (400, 60)]), "N999", 1)], MAIN, [1]),
        ([(LineString([(0, -400), (0, 400)]), "N999", 1)], MAIN, [1]),
    ],
)
def test_a_road_is_replaced_where_place_goes_with_name_or_traffic(own, theirs, left, angle, noise):
    found, problems, _ = merged("roads", roads(*own), roads(*theirs), angle, noise)
    assert found == approx(left, abs=0.01)
    assert (problems["code"] == "two-sources").sum() == sum(share < 1 for share in left)


def test_two_roads_that_lie_close_are_reported():
    assert codes(merged("roads", roads((9, "Dorpsweg", 1)), roads(*MAIN))[1], "warning") == {"side-by-side"}


def test_a_replacement_with_far_other_traffic_warns_with_both_totals():
    problems = merged("roads", roads((0, "N999", 0.1)), roads(*MAIN))[1].set_index("code")
    assert problems["value"]["other-traffic"] == "16680 → 1668"  # 12 × 1100 + 4 × 530 + 8 × 170
    assert codes(merged("roads", roads((0, "N999", 1)), roads(*DUAL))[1]) == {"two-sources"}


def test_a_tram_line_replaces_no_road():
    assert merged("roads", layer(along(0.5), name="N999", q_lv_d=0, q_tb_d=10), roads(*MAIN))[0] == [1]


@pytest.mark.parametrize(
    ("line", "columns", "left"),
    [(along(10).reverse(), {"oneway": "ja"}, 1), (along(10), {"direction": "T"}, 1), (along(10), {"oneway": "ja"}, 0)],
)
def test_an_oncoming_carriageway_is_another_road(line, columns, left):
    assert merged("roads", road(line, name="N999", **columns), roads(*MAIN))[0] == [left]


@pytest.mark.parametrize(("share", "warned"), [(1, True), (0.5, False)])
def test_a_carriageway_that_stays_warns_if_the_new_link_may_include_it(share, warned):
    left, problems, _ = merged("roads", roads((4, "N999", share)), roads(*DUAL))
    assert left == [1, 0] and ("side-by-side" in codes(problems)) == warned


def test_a_daily_total_is_evidence_too():
    assert merged("roads", layer(along(1), name="Dorpsweg", q_24h=17_000), roads(*MAIN))[0] == [0]


def test_a_road_on_a_deck_above_another_replaces_nothing():
    upper, lower = (Layer("roads", road(along(0, z), z_mode="absolute"), Problems()) for z in (7, 0))
    fill_in(lower, [upper])
    assert len(lower) == 1


@pytest.mark.parametrize(("own", "left"), [(along(0.4), 0), (along(1.6), 1), (along(0, half=300), 0.25)])
def test_a_screen_is_replaced_on_its_own_line_only(own, left):
    assert merged("screens", layer(own, height=1), layer(along(0), height=5), 20)[0] == approx([left], abs=0.001)


def test_a_footprint_hands_over_its_dwellings_address_and_use():
    own = Layer("buildings", layer([box(0, 0, 20, 10), box(50, 0, 60, 10)], address=["", "Eigen 1"]), Problems())
    columns = {"dwellings": [0, 2, 1], "address": ["", "Dorpsweg 2", "Dorpsweg 4"], "use": ["other", "dwelling", ""]}
    theirs = Layer(
        "buildings", layer([box(0, 0, 15, 10), box(15, 0, 20, 10), box(50, 0, 60, 10)], **columns), Problems()
    )
    fill_in(theirs, [own])
    assert own.frame[list(columns)].to_numpy().tolist() == [[2, "Dorpsweg 2", "dwelling"], [1, "Eigen 1", ""]]


def test_a_service_road_leaves_the_main_road_its_level(tmp_path):
    init(save({"wegen": roads((11, "Parallelweg", 1 / 30))}, register(tmp_path, link())))
    clean = compute(roads(*MAIN, (11, "Parallelweg", 1 / 30)), AT).receivers["lden"].to_numpy()
    assert compute(tmp_path, AT, edition=2002).receivers["lden"].to_numpy() == approx(clean, abs=0.02)


@pytest.mark.parametrize(
    ("own", "whole"),
    [
        ([along(0)], True),
        ([LineString([(-400, 0), (100, 0)]), LineString([(400, 0), (100, 0)])], True),
        ([LineString([(200, 0), (400, 0)])], False),
    ],
)
def test_what_hung_on_a_replaced_link_passes_to_the_new_one(own, whole, tmp_path):
    turned = [rotate(line, 25, (0, 0)) for line in (along(0), Point(290, 0, 0), Point(-20, 0, 0), *own)]
    register(
        tmp_path,
        collection("c", "provinciale weg"),
        link("w1", turned[0]),
        link("w2", along(-900)),
        thing("OptrektoeslagKruispunt", "k", geometrie=turned[1], kruispuntkental="1", wegdeelGPP=["w1"]),
        thing("Optrektoeslagpunt", "o", geometrie=turned[2], wegdeelGPP=["w1"]),
    )
    init(save({"wegen": road(turned[3:])}, tmp_path))
    at = AT.set_geometry(layer([rotate(Point(x, 15), 25, (0, 0)) for x in (-20, 290)]).geometry)
    results = compute(tmp_path, at, edition=2012)
    junctions, obstacles = layer(turned[1], q=1), layer(turned[2])
    clean = compute(
        road([turned[0], along(-900)], name="N999"), at, junctions=junctions, obstacles=obstacles, edition=2012
    )
    assert results.receivers["lden"].to_numpy() == approx(clean.receivers["lden"].to_numpy(), abs=0.02)
    model = rmwgeo.load(tmp_path)
    assert set(model.roads["name"]) == {"N999"} and set(model.roads["authority"]) == {"provincial"}
    assert ("w1" in set(model.roads["id"])) != whole
    assert "passed-on" in codes(results.problems, "repair") and "off-road" not in codes(results.problems)
