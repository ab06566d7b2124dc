"""Which roads are added up, which are left out, and which bring their source type under the rules."""

import numpy as np
import pytest
from by_hand import total
from one_house import HOUSE, at_level, row, run, usual
from pytest import approx
from scenes import TRAFFIC, along, codes, layer, road
from shapely import LineString, box

import rmwgeo

OW = {"law": "omgevingswet"}


def front(results):
    """The Lden of each road at the point that faces them."""
    shares = results.contributions
    return shares[shares["id"] == shares["id"][shares["lden"].idxmax()]].set_index("road")["lden"]


def street(daily, lines=None, **columns):
    """Light traffic, as much in every hour."""
    counts = {f"q_lv_{period}": np.array(daily) / 24 for period in "den"}
    return layer(lines or along(30), **{"name": "Laan", "v_lv": 50, "authority": "municipal"} | counts | columns)


@pytest.fixture(scope="module")
def four_roads():
    names, kinds = ["A1", "A2", "N3", "Laan"], ["rijk", "R", "provincial", "municipal"]
    return run(road([along(y) for y in (-50, -100, 0, 25)], name=names, authority=kinds, v_lv=[100, 100, 80, 30]))


def test_the_national_roads_are_one_road(four_roads):
    each, found = front(four_roads), rmwgeo.assess(four_roads, "rural", lanes={"a2": 6})
    rows = found.dwellings.set_index("road")
    assert set(rows.index) == {"A1 + A2", "N3", "Laan"} and found.zones["width"].tolist() == [600, 250]
    assert rows["lden"]["A1 + A2"] == approx(total(each[["A1", "A2"]]), abs=0.003)
    assert rows["legal"]["A1 + A2"] == round(total(each[["A1", "A2"]])) - 2


def test_a_granted_value_takes_the_name_of_any_national_road(four_roads):
    granted = layer(along(0), building="h", road="A2", granted=50).drop(columns="geometry")
    rows = rmwgeo.assess(four_roads, "rural", before=four_roads, granted=granted).dwellings.set_index("road")
    assert rows["standard"]["A1 + A2"] == 50 and rows["reconstruction"].to_dict()["N3"] is False


def test_cumulation_takes_the_roads_with_a_zone_that_exceed(four_roads):
    each, found = front(four_roads), row(four_roads)
    assert found["cumulated"] == round(total(each[["A1", "A2", "N3"]])) < found["joint"] == round(total(each))
    assert np.isnan(row(at_level(60))["cumulated"])


def test_source_types_are_summed_apart_and_joined_unrounded(four_roads):
    each, found = front(four_roads), rmwgeo.assess(four_roads, **OW)
    rows = found.dwellings.set_index("source")
    levels = {"national": total(each[["A1", "A2"]]), "provincial": each["N3"], "municipal": each["Laan"]}
    assert rows["legal"].to_dict() == {kind: round(level) for kind, level in levels.items()}
    assert set(rows["joint"]) == {round(total(each))} and set(rows["insulation"]) == {round(total(each)) - 33}
    assert "road" not in rows and not len(found.zones) and "authority" not in codes(found.problems)
    assert "IVe" in found.info["notice"] and all("IVe" in own["law"][0] for own in (found.points, found.storeys))


def test_no_road_is_too_quiet_for_a_sum():
    lanes = [along(-5.0 * n) for n in range(1, 13)]
    names, corrections = ["A1", *(f"Laan {n}" for n in range(12))], [0] + [-18] * 12
    kinds = ["national"] + ["municipal"] * 12
    roads = road([along(0), *lanes], name=names, authority=kinds, correction=corrections, v_lv=[100] + [30] * 12)
    results = run(roads.assign(q_mv_d=0, q_zv_d=0, q_mv_e=0, q_zv_e=0, q_mv_n=0, q_zv_n=0))
    assert list(front(results).index) == ["A1"]
    points = rmwgeo.assess(results, **OW).points.dropna(subset="lden")
    assert points.groupby("id")["lden"].agg(total).max() == approx(results.facades["lden"].max(), abs=0.002)
    assert points[points["source"] == "municipal"]["lden"].max() > 35


def test_a_missing_authority_is_guessed_aloud_or_given():
    results = run(road([along(y) for y in (0, -50, -100, 25)], name=["A1", "A2", "N3", "Laan"], v_lv=50))
    guessed = rmwgeo.assess(results, **OW)
    assert set(guessed.dwellings["source"]) == {"national", "provincial", "municipal"}
    assert set(guessed.problems.query("code == 'authority'")["feature"]) == {"A1", "A2", "N3", "Laan"}
    given = rmwgeo.assess(results, **OW, authority={"": "waterschap", "n3": "national"})
    assert set(given.dwellings["source"]) == {"water-board", "national"} and "authority" not in codes(given.problems)
    old_law = rmwgeo.assess(results, "rural")
    assert "A1 + A2" in set(old_law.dwellings["road"]) and "authority" in codes(old_law.problems, "warning")
    with pytest.raises(rmwgeo.InputError, match="'spoor' is not known"):
        rmwgeo.assess(results, **OW, authority="spoor")


BACK = LineString([(400, 26), (-400, 26)])


@pytest.mark.parametrize(
    ("roads", "tested"),
    [
        (street(2500), False),
        (street(2501), True),
        (street(9000, erf=True), False),
        (street(2000, authority="provincial"), True),
        (street([1250, 1250], [along(30), BACK], oneway=True), False),
        (street([1251, 1251], [along(30), BACK], oneway=True, name=["Oost", "West"]), True),
        (street([1251, 1251], [along(26), BACK], oneway=True), True),
        (street([2000, 2000], [LineString([(-400, 30), (0, 30)]), LineString([(0, 30), (400, 30)])]), False),
    ],
)
def test_the_rules_for_a_road_hold_over_2500_a_day_in_both_directions(roads, tested):
    results = run(roads)
    found = rmwgeo.assess(results, **OW, case="new-road")
    assert found.dwellings[["tested", "verdict"]].iloc[0].tolist() == [tested, "above-standard" if tested else "meets"]
    assert ("not-tested" in codes(found.problems)) == found.info["not_tested"] != tested
    assert rmwgeo.assess(results, **OW).dwellings["verdict"][0] != "meets"


def test_it_is_the_changed_road_whose_traffic_counts():
    def two(busy, quiet):
        return run(street([busy, quiet], [along(-100), along(30)], name=["Ring", "Laan"]))

    before, after = two(9000, 1000), two(9000, 2400)
    found = [row(after, None, **OW, before=before, roads=named) for named in ([], ["Ring"])]
    assert [one["verdict"] for one in found] == ["meets", "above-standard"]
    assert row(two(9000, 2600), None, **OW, before=before, case="indirect")["verdict"] == "above-standard"


def test_a_busy_road_that_loses_its_screen_has_changed():
    roads = street([9000, 500], [along(0), along(-100)], name=["Ring", "Laan"])
    before = run(roads, screens=layer(along(10), height=4.0))
    found = rmwgeo.assess(run(roads.assign(q_lv_d=roads["q_lv_d"] * [1, 1.2])), **OW, before=before)
    assert found.dwellings["verdict"][0] == "above-standard" and found.info["not_tested"] == 0
    assert found.problems.query("code == 'louder'")["feature"].tolist() == ["Ring"]


def test_roads_without_a_name_are_matched_by_place():
    roads = road([along(0), along(20)], correction=[0, -20])
    found = rmwgeo.assess(run(roads), "rural", before=run(roads[::-1]))
    assert len(found.dwellings) == 2 and found.points["before"].equals(found.points["after"])
    assert "new-road" in codes(rmwgeo.assess(run(roads), "rural", before=run(road(along(-60)))).problems)


def test_a_case_that_the_run_before_overrules_is_named():
    found = rmwgeo.assess(at_level(60), "rural", case="new-dwelling", before=at_level(60))
    assert "case-overruled" in codes(found.problems, "warning")


def test_a_new_road_leaves_the_other_source_types_alone():
    both = street([9000, 9000], [along(0), along(30)], name=["N1", "Laan"], authority=["provincial", "municipal"])
    rows = rmwgeo.assess(run(both), **OW, case="new-road", before=run(both[:1])).dwellings.set_index("source")
    assert rows["verdict"].to_dict() == {"municipal": "above-standard", "provincial": "meets"}
    assert rows["legal"]["provincial"] > 50 and np.isnan(rows["before"]["municipal"])


def test_min_traffic_leaves_out_local_roads_only():
    kinds = ["municipal", "municipal", "provincial"]
    roads = street([1000, 1001, 500], [along(30), along(0), along(-50)], name=["a", "b", "c"], authority=kinds)
    results = run(roads)
    each, found = front(results), rmwgeo.assess(results, **OW, min_traffic=1000)
    assert found.dwellings["lden"].tolist() == approx(each[["b", "c"]].tolist(), abs=0.002)
    assert found.dwellings["joint"][0] == round(total(each[["b", "c"]]))
    assert found.problems.query("code == 'min-traffic'")["feature"].tolist() == ["a"]
    grown = rmwgeo.assess(run(roads.assign(q_lv_d=roads["q_lv_d"] * 1.1)), **OW, before=results, min_traffic=1000)
    assert 0 < grown.dwellings["rise"].max() < 0.4


@pytest.mark.parametrize("law", [{"area": "rural"}, OW])
def test_a_road_with_only_empty_counts_is_flagged(law):
    counts = {name: [value, None] for name, value in TRAFFIC.items() if name.startswith("q_")}
    found = rmwgeo.assess(run(road([along(0), along(20)], name=["Dijk", "Leeg"], v_lv=50, **counts)), **law)
    assert found.problems.query("code == 'incomplete-traffic'")["feature"].tolist() == ["Leeg"]
    assert found.dwellings["flags"].tolist() == (["traffic"] if law is OW else ["", "traffic"])


def test_a_level_just_under_a_half_shows_no_false_rise():
    found = row(run(road(name="Dijk", correction=57.4998 - usual(80))), before=at_level(57.4))
    assert (found["rise"], found["verdict"]) == (approx(0.1, abs=0.003), "no-reconstruction")


def test_a_road_with_slow_and_fast_links_takes_each_deduction_on_its_part():
    lines = [LineString([(-400, 0), (0, 0)]), LineString([(0, 0), (400, 0)])]
    fast, slow = front(run(road(lines, name=["fast", "slow"], v_lv=[80, 50])))
    results = run(road(lines, name="Dijk", v_lv=[80, 50]))
    assert row(results, before=results)["after"] == approx(total([fast - 2, slow - 5]), abs=0.003)


def test_a_new_road_and_a_new_building_are_tested_by_article_83():
    roads = road([along(0), along(20)], name=["Dijk", "Nieuw"])
    houses = layer([box(-5, 40, 5, 50), box(45, 40, 55, 50)], id=["h", "new"], height=4, dwellings=1)
    found = rmwgeo.assess(run(roads, houses), "rural", before=run(roads[:1], HOUSE))
    verdicts = found.dwellings.set_index(["building", "road"])["verdict"]
    assert verdicts.pop(("h", "Dijk")) == "no-reconstruction" and set(verdicts) == {"exceeds"}
    assert {"new-road", "new-building"} <= codes(found.problems, "warning")


def test_a_run_of_2002_is_assessed_by_its_lden():
    results = run(edition=2002)
    assert row(results)["legal"] == round(results.buildings["lden_max"][0]) - 2
    assert "law-edition" in codes(rmwgeo.assess(results, "rural").problems, "warning")
