"""The legal value per road, and spectra."""

import by_hand
import numpy as np
from pytest import approx
from scenes import along, compute, layer, points, road, village
from shapely import LineString

AT = points((0, 30, 4))


def test_each_named_road_has_its_own_deduction():
    lines = [LineString([(-400, 0), (0, 0)]), LineString([(5, 0), (400, 0)]), along(60)]
    results = compute(road(lines, name=["A1", " a1", "Dorpsstraat"], v_lv=[70, 70, 69]), AT)
    shares = results.contributions.set_index("road")
    assert shares["deduction"].to_dict() == {"A1": 2, "Dorpsstraat": 5}
    assert shares["level"].tolist() == shares["letm"].tolist()
    assert shares["legal"].tolist() == [round(level) - off for level, off in zip(shares["level"], (2, 5), strict=True)]
    assert by_hand.total(shares["lden"]) == approx(results.receivers["lden"][0], abs=0.002)


def test_the_deduction_of_2012_follows_the_level():
    shares = compute(road(), points(*((0, y, 4) for y in range(70, 260, 10))), edition=2012).contributions
    assert shares["level"].tolist() == shares["lden"].tolist()
    found = dict(zip(shares["level"].round(), shares["legal"], strict=True))
    assert [found[level] for level in (55, 56, 57, 58)] == [53, 53, 53, 56]


def test_a_road_with_fast_and_slow_links():
    lines = [LineString([(-400, 0), (0, 0)]), LineString([(0, 0), (400, 0)])]
    fast, slow = compute(road(lines, name=["fast", "slow"], v_lv=[80, 50]), AT).contributions["level"]
    both = compute(road(lines, name="one", v_lv=[80, 50]), AT).contributions.iloc[0]
    assert both["level"] - both["deduction"] == approx(by_hand.total([fast - 2, slow - 5]), abs=0.003)
    assert both["legal"] == round(by_hand.total([fast - 2, slow - 5]))


def test_nameless_links_that_join_are_one_road():
    lines = [LineString([(-400, 0), (0, 0)]), LineString([(0, 0), (400, 0)]), along(60)]
    assert compute(road(lines), AT).contributions["road"].tolist() == ["unnamed 1", "unnamed 3"]


def test_spectra_add_up_to_the_level():
    receivers = compute(**village(), spectra=True).receivers
    for period in "den":
        bands = receivers.filter(regex=f"^l_{period}_").to_numpy()
        assert bands.shape[1] == 8
        assert 10 * np.log10((10 ** (bands / 10)).sum(axis=1)) == approx(receivers[f"laeq_{period}"], abs=0.002)


def test_a_silent_period_has_no_level_and_is_reported():
    results = compute(layer(along(0), q_lv_d=100, v_lv=50), AT)
    row = results.receivers.iloc[0]
    assert np.isnan(row["laeq_n"]) and row["lden"] == approx(row["laeq_d"] - 3.01, abs=0.002)
    assert "silent-period" in set(results.problems["code"])
