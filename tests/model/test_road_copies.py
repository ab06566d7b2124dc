"""A road that is drawn twice counts once, and a road with a row for each direction counts both."""

import numpy as np
import pytest
import shapely
from pytest import approx
from scenes import TRAFFIC, along, codes, day, points, road
from shapely import LineString
from shapely.affinity import rotate
from shapely.ops import substring

import rmwgeo
from rmwgeo.model.checking import check_model
from rmwgeo.model.model import SettingFiles

BEND = LineString([(-300, 0), (-40, 0), (90, 55), (300, 60)])
DOUBLE = {column: 2 * count for column, count in TRAFFIC.items() if column.startswith("q_")}


def checked(roads):
    model = check_model(rmwgeo.Model(roads), SettingFiles())
    return shapely.length(model.roads.layer.geometry).sum(), model.problems.frame(), model.roads.layer


def cut(line, *shares):
    return [substring(line, a, b, normalized=True) for a, b in zip(shares, shares[1:], strict=False)]


def shaken(line, by):
    noise = np.random.default_rng(1)
    return shapely.transform(line.segmentize(7), lambda xy: xy + noise.uniform(-by, by, xy.shape))


@pytest.mark.parametrize("angle", [0, 37, 90])
@pytest.mark.parametrize(
    "lines",
    [
        [BEND, *cut(BEND, 0, 0.5, 1)],
        [*cut(BEND, 0, 0.01, 0.33, 0.8, 1), BEND],
        [*cut(BEND, 0, 0.3, 0.7, 1), *cut(BEND, 0, 0.25, 0.5, 0.9, 1)],
        [*cut(BEND, 0, 0.6), *cut(BEND, 0.4, 1)],
        [*cut(BEND, 0.45, 0.5), BEND],
        [BEND, *cut(shaken(BEND, 0.3), 0, 0.4, 1)],
        [BEND, BEND, BEND.segmentize(3)],
    ],
)
def test_a_copy_is_found_however_it_was_cut(lines, angle):
    length, problems, _ = checked(road([rotate(line, angle, (0, 0)) for line in lines]))
    assert length == approx(BEND.length, abs=1)
    assert "duplicate-road" in codes(problems, "warning")


def test_a_cut_copy_gives_the_level_of_one_road():
    at = points((0, -30, 1.5), (0, -150, 4.5))
    assert day(road([*cut(BEND, 0.2, 0.6), BEND]), at) == approx(day(road(BEND), at), abs=0.05)


@pytest.mark.parametrize(
    ("lines", "columns", "code"),
    [
        ([along(0), along(3)], {}, None),
        ([along(0), LineString([(0, 0), (400, 30)])], {}, None),
        (cut(BEND, 0, 0.5, 1), {}, None),
        ([along(0), along(0)], {"elevation": [0, 6]}, None),
        ([along(0), along(1)], {}, "shared-line"),
        ([BEND, *cut(BEND, 0, 0.5, 1)], {"q_lv_d": [1000, 300, 300]}, "shared-line"),
        ([BEND, *cut(BEND.reverse(), 0, 0.5, 1)], {}, "shared-line"),
    ],
)
def test_lanes_forks_decks_and_other_traffic_are_no_copies(lines, columns, code):
    length, problems, _ = checked(road(lines, **columns))
    assert length == approx(shapely.length(lines).sum())
    assert codes(problems, "warning") & {"shared-line", "duplicate-road"} == {code} - {None}


def test_a_road_over_a_tunnel_is_no_copy_of_it():
    assert checked(road([along(0), along(0)], tunnel=[1, 0]))[0] == approx(800)


@pytest.mark.parametrize(
    ("lines", "columns"),
    [
        ([BEND, BEND], {"rijrichtng": ["H", "T"]}),
        ([BEND, BEND], {"Richting": ["heen", "Terug"]}),
        ([BEND, BEND], {"direction": ["noord", "zuid"]}),
        ([BEND, BEND], {"oneway": ["yes", "-1"]}),
        ([BEND, BEND.reverse()], {"rijrichtng": "H"}),
        ([BEND, *cut(BEND, 0, 0.4, 1)], {"direction": ["along", "against", "against"]}),
    ],
)
def test_rows_for_two_directions_both_count(lines, columns):
    length, problems, _ = checked(road(lines, **columns))
    assert length == approx(2 * BEND.length)
    assert not codes(problems, "warning") & {"shared-line", "duplicate-road"}


def test_two_directions_give_the_level_of_their_sum():
    at = points((0, -30, 1.5))
    assert day(road([BEND, BEND], rijrichtng=["H", "T"]), at) == approx(day(road(BEND, **DOUBLE), at), abs=0.01)


def test_rows_with_opposite_words_that_were_drawn_both_ways_count_with_a_warning():
    length, problems = checked(road([BEND, BEND.reverse()], rijrichtng=["H", "T"]))[:2]
    assert length == approx(2 * BEND.length) and "shared-line" in codes(problems, "warning")


def test_a_copy_without_a_direction_asks_for_one():
    problems = checked(road([BEND, BEND], id=[1, 2]))[1].set_index("code")
    assert problems["severity"]["duplicate-road"] == "warning" and "direction" in problems["message"]["duplicate-road"]


def test_traffic_against_a_rising_line_goes_down():
    links = checked(road(along(0), direction="T", gradient=5))[2]
    start, end = links.geometry[0].coords
    assert links["oneway"][0] and links["gradient"][0] == -5 and start[0] > end[0]
