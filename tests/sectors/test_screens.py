"""Screening and reflection, from layers to levels."""

import by_hand
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scenes import along, codes, compute, day, layer, points, road, stub
from shapely import LineString, box

import rmwgeo

AT = points((0, 40, 2))
OPEN, MIRRORED = by_hand.path(40, 0.75, 2), by_hand.path(60, 0.75, 2)


def close(*levels):
    return approx([by_hand.total(levels)], abs=0.01)


def test_the_edge_that_screens_most_counts(engine):
    screens = layer([along(3), along(20)], height=[1.9, 5], alpha=1)
    assert day(stub(), AT, screens=screens, default_ground=1, engine=engine) == close(
        by_hand.path(40, 0.75, 2, soft=(1, 1, 1), edge=(20, 5, 5, 0))
    )


def test_an_object_must_span_the_sector(engine):
    narrow = layer(LineString([(-0.5, 5), (0.5, 5)]), height=9)  # 1.6 degrees
    joined = layer(
        [LineString([(-0.5, 5), (0.5, 5)]), LineString([(0.5, 5), (2, 5)]), LineString([(-2, 5), (-0.5, 5)])], height=9
    )
    assert day(stub(), AT, screens=narrow, engine=engine) == close(OPEN)
    assert day(stub(), AT, screens=joined, engine=engine) == close(by_hand.path(40, 0.75, 2, edge=(35, 9, 9, 0)))


def test_absorption_per_octave_and_side(engine):
    alpha = np.linspace(0.1, 0.8, 8)
    octaves = dict(
        zip((f"alphal_{name}" for name in ("63", "125", "250", "500", "1k", "2k", "4k", "8k")), alpha, strict=True)
    )
    screen = layer(along(-10), height=3, **octaves)  # drawn eastward, so its left faces the road
    absorbed = by_hand.path(60, 0.75, 2, extra=10 * np.log10(1 - alpha))
    assert day(stub(), AT, screens=screen, engine=engine) == close(OPEN, absorbed)
    assert day(stub(), AT, screens=screen.set_geometry(screen.reverse()), engine=engine) == close(OPEN, MIRRORED - 1)


@pytest.mark.parametrize(
    ("columns", "reflects"), [({"height": 2}, True), ({"height": 1.99}, False), ({"height": 5, "kind": "berm"}, False)]
)
def test_what_reflects(columns, reflects, engine):
    assert day(stub(), AT, screens=layer(along(-10), **columns), engine=engine) == close(
        OPEN, *[MIRRORED - 1] * reflects
    )


def test_two_walls_in_one_place_reflect_once(engine):
    others = {
        "screens": layer([along(-10), along(-10, half=50)], height=[3, 4]),
        "buildings": layer(box(-9, -20, 9, -10), height=5),
    }
    assert day(stub(), AT, **others, engine=engine) == close(OPEN, MIRRORED - 1)


@pytest.mark.parametrize(("height", "reflects"), [(7, True), (6.9, False)])
def test_a_wall_reflects_2_m_above_the_roof_in_front(height, reflects):
    buildings = layer([box(-9, -20, 9, -10), box(-9, -30, 9, -20)], height=[5, height])
    paths = rmwgeo.explain(rmwgeo.Model(stub(), buildings), (150_000, 450_040, 2)).paths
    assert sorted(paths["r"].round()) == [40, 60] + [80] * reflects


def test_t_top(engine):
    results = compute(stub(), AT, screens=layer(along(8), height=4, kind="t-top"), edition=2006, engine=engine)
    # The receiver lies 13 m under curve C, which is more than C3 * rTW = 4.3 m: the full 5 dB.
    assert results.receivers["laeq_d"].to_numpy() == close(by_hand.path(40, 0.75, 2, edge=(32, 4, 4, 0)) - 5)
    assert results.receivers["flags"][0] == "t-top traffic"  # the stub has day traffic only
    assert "receivers" in set(results.problems.query("code == 'reconstructed'")["layer"])


def test_median_barrier(engine):
    screens = layer([along(4), along(14)], height=[4, 4], kind=["median", "wall"], alpha=1)
    far_lane = stub(name="far", q_lv_d=10_000)
    near_lane = layer(along(9), name="near", q_lv_d=0.001, v_lv=80)
    results = compute(pd.concat([far_lane, near_lane]), AT, screens=screens, edition=2006, engine=engine)
    region_c = [-(5 + 5 * i / 8) for i in range(1, 9)]
    expected = by_hand.path(40, 0.75, 2, edge=(26, 4, 4, 0), flow=10_000, extra=region_c)
    assert results.contributions.set_index("road")["laeq_d"]["far"] == approx(expected, abs=0.01)
    assert results.receivers["flags"][0] == "median traffic"
    no_lane_between = compute(far_lane, AT, screens=screens, edition=2006, engine=engine).receivers
    assert no_lane_between["laeq_d"].to_numpy() == close(by_hand.path(40, 0.75, 2, edge=(36, 4, 4, 0), flow=10_000))
    assert no_lane_between["flags"][0] == "traffic"


@pytest.mark.parametrize("kind", ["t-top", "median"])
def test_an_edition_without_the_rule_names_the_one_that_has_it(kind):
    with pytest.raises(rmwgeo.InputError, match="Edition 2002 has no rule.*2006"):
        day(road(), AT, screens=layer(along(8), height=4, kind=kind))


def test_cases_for_further_study():
    screens = layer([along(8), along(-8)], height=4, alpha=[0.8, None], tilt=[25, 0], insulation=[None, 20])
    problems = compute(road(), points((0, 40, 2), (410, 0, 4)), screens=screens).problems
    assert codes(problems, "study") == {
        "absorbing-screen",
        "opposite-screens",
        "tilted-screen",
        "profile",
        "insulation",
        "end-on",
    }
    assert problems.query("code == 'end-on'")["feature"].tolist() == ["#2"]
    assert not codes(compute(road(), AT, screens=layer(along(8), height=4)).problems, "study")


def test_a_building_absorbs_as_a_screen_does():
    point, wall = points((0, 20, 4)), box(-400, -20, 400, -10)
    plain, half, full = (day(stub(), point, buildings=layer(wall, height=9, alpha=alpha)) for alpha in (None, 0.5, 1))
    assert plain > half > full == approx(day(stub(), point))
    assert half == approx(day(stub(), point, screens=layer(along(-10), height=9, alpha=0.5)), abs=0.002)
