"""Cases worked by hand from the Wet geluidhinder and the Reken- en meetvoorschrift geluid 2012."""

from functools import partial

import numpy as np
import pytest
from levels_by_hand import judged, load
from pytest import approx

from rmwgeo.law import REGIMES
from rmwgeo.law.measure_points import barrier_points

wgh = partial(judged, "wgh")


@pytest.mark.parametrize(
    ("case", "area", "maximum"),
    [
        ("general", "rural", 53),  # art. 83(1)
        ("general", "urban", 58),
        ("general", "motorway", 53),
        ("new-dwelling", "rural", 53),
        ("new-dwelling", "urban", 63),  # (2)
        ("new-dwelling", "motorway", 53),
        ("new-road", "urban", 63),  # (3)
        ("new-road", "rural", 58),
        ("new-road", "motorway", 58),
        ("farm", "rural", 58),  # (4)
        ("replacement", "urban", 68),  # (5)
        ("replacement", "motorway", 63),  # (6)
        ("replacement", "rural", 58),  # (7)
    ],
)
def test_both_sides_of_each_limit(case, area, maximum):
    found = [wgh(legal + 5, case=case, area=area) for legal in (48.49, 48.51, maximum + 0.49, maximum + 0.51)]
    assert [row["verdict"] for row in found] == ["meets", "higher-value", "higher-value", "exceeds"]
    assert {(row["standard"], row["maximum"]) for row in found} == {(48, maximum)}


def test_the_level_is_rounded_to_even_before_its_deduction():
    levels = (50.5, 51.5, 55.49, 55.5, 56.5, 56.51, 57.49, 57.5)
    assert [wgh(level, fast=True)["legal"] for level in levels] == [48, 50, 53, 53, 53, 53, 53, 56]
    assert [wgh(level)["legal"] for level in (52.5, 53.5, 56, 57)] == [47, 49, 51, 52]


def test_what_is_not_tested():
    found = [wgh(75, **row) for row in ({"deaf": True}, {"zoned": False, "area": ""}, {"area": ""})]
    assert [row["verdict"] for row in found] == ["deaf", "exempt", "outside-zone"]
    assert np.isnan([[row["standard"], row["maximum"]] for row in found]).all()


def test_insulation_takes_no_deduction():
    assert [wgh(level)["insulation"] for level in (40, 53.49, 53.51, 68)] == [20, 20, 21, 35]


def test_a_quiet_side():
    assert [wgh(level)["quiet"] for level in (53.49, 53.51)] == [True, False]
    assert [wgh(level, quiet_side=53)["quiet"] for level in (58.49, 58.51)] == [True, False]


@pytest.mark.parametrize(
    ("before", "after", "area", "base", "maximum", "verdict"),
    [
        (70, 70, "rural", 65, None, "no-reconstruction"),  # far over art. 83, which does not apply
        (60, 61.49, "rural", 55, None, "no-reconstruction"),
        (60, 61.5, "rural", 55, 60, "higher-value"),  # 1.5 rounds to 2
        (60.4, 61.6, "rural", 55.4, None, "no-reconstruction"),  # 55 to 57 rounded, but only 1.2 dB
        (40, 53.4, "rural", 48, None, "meets"),
        (40, 54.49, "rural", 48, None, "no-reconstruction"),
        (40, 54.5, "rural", 48, 53, "higher-value"),
        (40, 58.49, "rural", 48, 53, "higher-value"),
        (40, 58.51, "rural", 48, 53, "exceeds"),
        (60, 65.49, "rural", 55, 60, "higher-value"),
        (60, 65.5, "rural", 55, 60, "exceeds"),  # 5.5 rounds to 6
        (60.4, 65.8, "rural", 55.4, 61, "higher-value"),  # 55 to 61 rounded, but only 5.4 dB
        (59.6, 65.2, "rural", 54.6, 60, "exceeds"),  # 55 to 60 rounded, but 5.6 dB
        (58.4, 63.49, "rural", 53.4, 58, "higher-value"),  # 53 dB before: art. 100a(1)b caps it at 58
        (58.4, 63.51, "rural", 53.4, 58, "exceeds"),
        (58.4, 63.51, "motorway", 53.4, 58, "exceeds"),
        (58.4, 63.51, "urban", 53.4, 59, "higher-value"),
        (58.6, 63.51, "rural", 53.6, 59, "higher-value"),  # 54 dB before: only the cap of 68
        (71, 73.49, "urban", 66, 68, "higher-value"),
        (71, 73.51, "urban", 66, 68, "exceeds"),
        (75, 77, "urban", 70, 68, "exceeds"),
    ],
)
def test_a_change(before, after, area, base, maximum, verdict):
    found = wgh(after, before, area=area)
    assert [found["standard"], found["maximum"]] == approx([base, maximum or np.nan], nan_ok=True)
    assert (found["verdict"], found["reconstruction"]) == (verdict, maximum is not None)
    assert ("exceeds-by-rise" in found["remarks"]) == (before == 59.6) and "date-2007" in found["remarks"]


@pytest.mark.parametrize(
    ("granted", "remediation", "area", "after", "maximum", "verdict"),
    [
        (55, False, "rural", 56.49, None, "no-reconstruction"),
        (55, False, "rural", 58.49, 58, "higher-value"),  # art. 83 was applied: 58 or 63
        (55, False, "rural", 58.51, 58, "exceeds"),
        (60, False, "urban", 63.49, 63, "higher-value"),
        (60, False, "urban", 63.51, 63, "exceeds"),
        (60, True, "urban", 65.49, 65, "higher-value"),  # after a remediation: 5 dB more, up to 68
        (60, True, "urban", 65.51, 65, "exceeds"),
        (66, True, "rural", 68.49, 68, "higher-value"),
        (66, True, "rural", 68.51, 68, "exceeds"),
        (72, True, "urban", 72.49, 72, "higher-value"),  # art. 100a(3); the base is the 69 dB of before
        (72, True, "urban", 72.51, 72, "exceeds"),
        (72, False, "urban", 72.49, 72, "higher-value"),  # art. 83 never gave so much
    ],
)
def test_a_value_that_was_granted(granted, remediation, area, after, maximum, verdict):
    found = wgh(after + 5, 69 + 5, area=area, granted=granted, remediation=remediation)
    assert [found["standard"], found["maximum"]] == approx([min(granted, 69), maximum or np.nan], nan_ok=True)
    assert found["verdict"] == verdict


def test_a_remediated_dwelling_that_is_quiet_now_has_the_low_cap():
    assert wgh(63.6, 58.4, granted=60, remediation=True)["verdict"] == "exceeds"


@pytest.mark.parametrize(("taken", "rise"), [(np.nan, 3.2), (2, 3.2), (3, 2.2), (4, 1.2), (5, 3.2)])
def test_a_difference_with_a_granted_value_takes_its_deduction(taken, rise):
    found = wgh(58.2, 57.4, fast=True, granted=53, granted_deduction=taken)
    assert (found["rise"], found["reconstruction"]) == (approx(rise), rise > 1.5)
    assert ("granted-deduction" in found["remarks"]) == np.isnan(taken)


def test_the_granted_deduction_is_for_fast_roads_and_for_that_difference_alone():
    assert wgh(61, 60, granted=53, granted_deduction=4)["rise"] == approx(3)
    # 56 - 4 lies under the granted value, so the base is the level before, with the usual 2 dB.
    found = wgh(57, 56, fast=True, granted=53, granted_deduction=4)
    assert [found["standard"], found["rise"]] == approx([54, 1])


@pytest.mark.parametrize("level", [55.4996, 56.4996, 57.4996, 57.5004])
def test_a_level_next_to_a_half_does_not_rise_against_itself(level):
    assert wgh(level, level - 0.01, fast=True)["rise"] == approx(0.01)


def test_the_limit_of_a_design():
    for level, facts in ((53.5, {}), (50.5, {"fast": True}), (57.5, {"fast": True, "limit": 53})):
        assert load("wgh", level - 0.01, **facts) < 1 < load("wgh", level + 0.01, **facts)
    assert load("wgh", 63, 60) == approx(10**0.25) and load("wgh", 61, 60) == approx(10**-0.05)


def test_the_points_of_measures():
    rules = REGIMES["wgh"].measures
    assert barrier_points(np.array([1, 2.5, 8, 9])).tolist() == [53, 113, 327, 371]
    assert rules.earned(np.array([48, 49, 53, 63, 64, 77])).tolist() == [0, 1000, 2100, 5000, 7800, 11500]
    assert rules.affordable(1000, 1000) and not rules.affordable(1001, 1000)
