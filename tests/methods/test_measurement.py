import json

import pandas as pd
import pytest
from pytest import approx
from scenes import ROOT, cli

import rmwgeo
from rmwgeo.methods import Site, measurement

SITE = {"distance": 80, "height": 4.25, "q_lv": 1000, "v_lv": 80}
ROW = {
    "date": "2026-04-14",
    "laeq": 60,
    "minutes": 30,
    "n_lv": 250,
    "v_lv": 80,
    "wind_speed": 1.5,
    "wind_angle": 350,
    "background": 50,
}


def measure(*rows, **site):
    return measurement(pd.DataFrame([ROW | row for row in rows or [{}]]), Site(**(SITE | site)))


def test_by_hand():
    # Half the design traffic passed: +3.01. C_m = 3.5 - 35 * 5 / 80 = 1.3125.
    result = measure()
    assert result.valid and result.laeq == approx(61.698, abs=0.001)
    assert measure(facade=True).laeq == approx(58.698, abs=0.001)
    assert measure({"v_lv": 40}).laeq == approx(61.698 + 17.6 * 0.30103, abs=0.001)
    assert any("calibration" in note for note in result.notes)


def test_measurements_are_averaged_by_energy_and_rejected_ones_left_out():
    rows = [{}, {"date": "15-04-2026", "laeq": 66}, {"date": "2026-04-16", "laeq": 90, "rain": "ja"}]
    assert measure(*rows).laeq == approx(1.698 + 63.963, abs=0.001)


@pytest.mark.parametrize(
    ("row", "site", "reason"),
    [
        ({"wind_speed": 1}, {}, "not above 1"),
        ({"date": "2026-06-01"}, {}, "not above 2"),
        ({"wind_angle": -80}, {}, "within 80"),
        ({"wind_speed": None}, {}, "missing"),
        ({"wind_angle": 180}, {"distance": 20, "screened": True}, "within 80"),
        ({"rain": "yes"}, {}, "rained"),
        ({"visibility": 150}, {}, "200 m"),
        ({"wind_noise": 51}, {}, "Wind noise"),
        ({"background": 50.4}, {}, "Background"),
        ({"background": 70}, {}, "Background"),
        ({"minutes": 9}, {}, "under 10"),
        ({"n_lv": 99}, {}, "under 100"),
        ({"n_zv": 9}, {"q_lv": 900, "q_zv": 100}, "medium and heavy"),
        ({"calibration": -1.1}, {}, "calibrations"),
    ],
)
def test_reasons_to_reject(row, site, reason):
    result = measure(row, **site)
    assert not result.valid and reason in " ".join(result.reasons)


def test_the_weather_window_has_its_exceptions():
    assert measure({"date": "2026-06-01", "night": "yes"}).valid
    assert measure({"wind_speed": 0, "wind_angle": 180}, distance=49).valid


def test_number_of_measurements():
    needed = [measure(distance=r, screened=screened).required for screened in (False, True) for r in (50, 100, 101)]
    assert needed == [1, 1, 2, 1, 2, 3]
    assert not measure({}, {}, distance=101).valid
    assert measure({}, {"date": "2026-04-15"}, distance=101).valid


def test_a_mistyped_column_is_reported():
    assert "Did you mean 'n_zv'" in " ".join(measure({"nzv": 20}).notes)


def test_an_unclear_date_is_refused():
    with pytest.raises(rmwgeo.InputError, match="column date.*01/07/2026"):
        measure({"date": "01/07/2026"})


def test_command():
    flags = ["--distance", 100, "--height", 4, "--q-lv", 1000, "--q-mv", 60, "--q-zv", 40, "--v-lv", 80]
    table = ROOT / "data" / "examples" / "measurements.csv"
    # 58.4 + 10 lg 1.25 and 59.6, less 1.8375 each.
    assert json.loads(cli("measurement", table, *flags, "--json").stdout)["laeq"] == approx(57.648, abs=0.002)
    assert "is valid" in cli("measurement", table, *flags).stdout
