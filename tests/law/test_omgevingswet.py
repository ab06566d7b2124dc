"""Cases worked by hand from the Besluit kwaliteit leefomgeving and the Omgevingsregeling."""

from functools import partial

import numpy as np
import pytest
from levels_by_hand import judged, load
from pytest import approx

from rmwgeo.acoustics.srm2.editions import EDITIONS
from rmwgeo.language import LANGUAGES, named
from rmwgeo.law import REGIMES
from rmwgeo.law.regime import Facts

ow = partial(judged, "omgevingswet")
LIMITS = {"new-dwelling": (60, 70), "replacement": (65, 75), "conversion": (65, 75)}
LIMITS |= {"new-road": (65, 70), "changed-road": (65, 70)}
KINDS = [("national", 50, 0), ("provincial", 50, 0), ("municipal", 53, 1), ("water-board", 53, 1)]


@pytest.mark.parametrize("case", LIMITS)
@pytest.mark.parametrize(("kind", "standard", "column"), KINDS)
def test_both_sides_of_each_value(case, kind, standard, column):
    limit = LIMITS[case][column]
    levels = (standard + 0.49, standard + 0.51, limit + 0.49, limit + 0.51)
    found = [ow(level, 40, case=case, source_type=kind, fast=column == 0) for level in levels]
    assert [row["verdict"] for row in found] == ["meets", "above-standard", "above-standard", "exceeds"]
    assert [row["legal"] for row in found] == [standard, standard + 1, limit, limit + 1]
    assert {(row["standard"], row["maximum"]) for row in found} == {(standard, limit)}


def test_a_half_goes_to_the_even_number():
    found = [ow(50.5, source_type="national"), ow(53.5), ow(70.5), ow(65.5, source_type="national", case="new-road")]
    assert [row["verdict"] for row in found] == ["meets", "above-standard", "above-standard", "exceeds"]


@pytest.mark.parametrize(
    ("before", "after", "standard", "verdict"),
    [
        (59.6, 60.49, 60, "meets"),
        (60.4, 60.6, 60, "above-standard"),  # there is no allowance
        (45, 53.49, 53, "meets"),
        (72, 72.4, 72, "meets"),  # over the limit, but no more than before
        (72, 72.6, 72, "exceeds"),
        (75, 73, 75, "meets"),
    ],
)
def test_a_changed_road(before, after, standard, verdict):
    found = ow(after, before, case="changed-road")
    assert (found["standard"], found["verdict"], found["rise"]) == (standard, verdict, approx(after - before))


def test_a_new_road_has_no_right_to_the_level_before():
    assert ow(60, 60, case="new-road")["verdict"] == "above-standard"


@pytest.mark.parametrize(
    ("before", "after", "kind", "verdict"),
    [
        (60.4, 61.9, "municipal", "meets"),
        (60.4, 61.91, "municipal", "above-standard"),
        (59.5, 61.1, "municipal", "above-standard"),  # 60 to 61 if it were rounded
        (72, 73.5, "municipal", "meets"),
        (68, 70, "municipal", "above-standard"),
        (68, 70.01, "municipal", "exceeds"),  # Or, art. 3.8(2): the limit is not tested on a rounded level either
        (63, 65, "provincial", "above-standard"),
        (63, 65.01, "provincial", "exceeds"),
        (40, 42, "municipal", "above-standard"),
    ],
)
def test_more_traffic_elsewhere(before, after, kind, verdict):
    found = ow(after, before, case="indirect", source_type=kind)
    assert found["verdict"] == verdict and ("low-rise" in found["remarks"]) == (before == 40)


@pytest.mark.parametrize(
    ("use", "hours", "indicator", "legal"),
    [
        # Lden = 10 lg((12·10^5.3 + 4·10^6 + 8·10^6.4) / 24) = 60.4; Lde = 10 lg((12·10^5.3 + 4·10^6) / 16) = 56.0
        ("school", "day", "lday", 53),
        ("childcare", "day-evening", "lde", 56),
        ("school", "always", "lden", 60),
        ("school", "", "lden", 60),
        ("care", "day", "lden", 60),
        ("dwelling", "day", "lden", 60),
    ],
)
def test_a_building_that_closes(use, hours, indicator, legal):
    found = ow((53, 55, 54), use=use, hours=hours)
    assert (found["indicator"], found["legal"], found["verdict"] == "meets") == (indicator, legal, legal == 53)
    assert ("hours" in found["remarks"]) == (hours == "")


def test_insulation_follows_the_joint_level():
    assert [ow(45, joint=joint)["insulation"] for joint in (46, 53.49, 53.51, 68)] == [20, 20, 21, 35]
    # Bbl, art. 4.103b raises the level, not the least insulation.
    assert [ow(45, joint=joint, deaf=True)["insulation"] for joint in (46, 50, 51, 68)] == [20, 20, 21, 38]


def test_what_is_not_tested():
    found = [ow(75, deaf=True), ow(75, case="new-road", tested=False)]
    assert [(row["verdict"], row["tested"]) for row in found] == [("deaf", False), ("meets", False)]
    assert np.isnan([row["maximum"] for row in found]).all()


def test_a_quiet_side():
    assert [ow(level)["quiet"] for level in (53.49, 53.51)] == [True, False]
    assert [ow(level, source_type="national")["quiet"] for level in (50.49, 50.51)] == [True, False]
    assert [ow(level, source_type="national", quiet_side=55)["quiet"] for level in (55.49, 55.51)] == [True, False]


@pytest.mark.parametrize(
    ("level", "facts"),
    [
        (53.5, {}),
        (58.5, {"limit": 58}),
        (60.5, {"before": 60.2, "case": "changed-road"}),
        (61.7, {"before": 60.2, "case": "indirect"}),
    ],
)
def test_the_limit_of_a_design(level, facts):
    assert load("omgevingswet", level - 0.01, **facts) < 1 < load("omgevingswet", level + 0.01, **facts)


def test_the_points_of_measures():
    rules = REGIMES["omgevingswet"].measures
    assert rules.earned(np.array([50, 51, 55, 65, 66, 79])).tolist() == [0, 1000, 2100, 5000, 7800, 11500]
    assert rules.affordable(999, 1000) and not rules.affordable(1000, 1000)
    prices = {surface.name: set(surface.points.values()) for surface in rules.quiet_surfaces}
    assert prices == {"two-layer ZOAB": {22}, "thin layer": {9}} and "national" not in rules.caveats


@pytest.mark.parametrize("regime", REGIMES.values(), ids=REGIMES)
def test_every_regime_has_its_words_for_every_case(regime):
    assert not [name for name in (*regime.cases, *regime.verdicts) if isinstance(named("law", name), str)]
    for case in regime.cases:
        wording = regime.wording(Facts(EDITIONS["2012"], case, "urban", True))
        assert set(wording.decisions) == set(regime.verdicts[-2:])
        for message in (*wording.frame, *wording.decisions.values()):
            assert len({message.text(language) for language in LANGUAGES}) == len(LANGUAGES)
