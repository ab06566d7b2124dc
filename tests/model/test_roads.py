"""What the checked roads say of their traffic and their authority."""

import pytest
from scenes import TRAFFIC, along, codes, layer, road

import rmwgeo
from rmwgeo.model.checking import check_model
from rmwgeo.model.model import SettingFiles
from rmwgeo.model.roads import traffic_columns

COUNTS = [column for column in TRAFFIC if column.startswith("q_")]
TWO = [along(0), along(30)]


def checked(roads):
    return check_model(rmwgeo.Model(roads), SettingFiles())


@pytest.mark.parametrize(
    ("second", "incomplete"),
    [
        ({}, False),
        (dict.fromkeys(COUNTS, 0), False),
        (dict.fromkeys(COUNTS), True),
        ({"q_zv_n": None}, True),
        ({"q_lv_d": None, "q_lv_e": None, "q_lv_n": None}, True),
    ],
)
def test_an_empty_count_makes_a_link_incomplete_and_a_zero_does_not(second, incomplete):
    model = checked(road(TWO, **{column: [TRAFFIC[column], value] for column, value in second.items()}))
    assert list(model.roads.layer["incomplete"]) == [False, incomplete]
    assert model.problems.frame()["message"].str.contains("may be too low").any() == incomplete


def test_an_empty_count_of_heavy_vehicles_is_incomplete():
    roads = layer(TWO, q_all_d=900, q_all_e=400, q_all_n=90, q_hv_d=[50, None], q_hv_e=9, q_hv_n=5, v_lv=50)
    assert list(checked(roads).roads.layer["incomplete"]) == [False, True]


def test_a_link_without_counts_keeps_its_speed():
    roads = road(TWO, v_lv=[80, 60], **{column: [TRAFFIC[column], None] for column in COUNTS})
    assert list(traffic_columns(checked(roads).roads)["v_lv_d"]) == [80, 60]


def test_a_missing_speed_is_one_error_and_no_warning():
    problems = checked(road(v_lv=None, v_mv=None, v_zv=None, surface="ZOAB")).problems.frame()
    assert codes(problems, "error") == {"no-speed"}
    assert not codes(problems) & {"speed-range", "surface-speed"}


def test_authorities_in_english_in_dutch_and_as_letters():
    words = {"R": "national", "Rijkswaterstaat": "national", "p": "provincial", "Gemeente Ede": "municipal"}
    words |= {"Water-board": "water-board", "waterschap": "water-board", "T": "", None: "", "koning": ""}
    model = checked(road([along(10 * n) for n in range(len(words))], authority=list(words), erf="ja"))
    assert list(model.roads.layer["authority"]) == list(words.values())
    assert model.roads.layer["erf"].all()
    assert list(model.problems.frame().query("code == 'unknown-authority'")["value"]) == ["koning"]


def test_a_cnossos_run_cites_no_clause_of_srm2():
    screens = layer([along(8), along(-8)], id=["a", "b"], height=4, kind="t-top", tilt=[10, 20], alpha=0.5)
    problems = rmwgeo.check(rmwgeo.Model(road(), screens=screens), method="cnossos")
    assert not codes(problems, "error") and not codes(problems, "study") and "profile" in codes(problems)
    assert list(problems.query("code == 'tilted-screen'")["feature"]) == ["b"]
