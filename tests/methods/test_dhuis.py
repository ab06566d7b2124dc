import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scenes import SHARED, X, Y, along, cli, layer, needs_shared, save
from shapely import affinity, box

import rmwgeo
from rmwgeo.methods import characteristic_length, dhuis, dhuis_districts, source_height_factor, weighted_dwellings

SOUTH = (X + 150, Y - 5000, 12)


def test_the_examples_of_the_text():
    assert characteristic_length(7800, 150.5, 0.2) == approx(41, abs=0.5)
    for counted, length, attenuation in (((13_500, 183, 0.2), 59, 3.7), ((57_478, 751, 0.15), 65, 3.5)):
        assert characteristic_length(*counted) == approx(length, abs=0.5)
        assert dhuis(characteristic_length(*counted)) == approx(attenuation, abs=0.05)
    assert [dhuis(100), dhuis(150), dhuis(176)] == approx([2.7, 1.129, 0], abs=0.001)


def test_source_height_factor():
    assert [source_height_factor(height, 8, 80) for height in (7, 16, 19, 30)] == approx([1, 1, 0.6, 0])
    with pytest.raises(rmwgeo.InputError, match="too low"):
        source_height_factor(5, 8, 80)


def test_weighted_dwellings():
    assert weighted_dwellings([55, 55.1, 60, 60.1, 65.1], [100, 1, 2, 10, 20]) == 3 + 30 + 180


def estate(count=10, y=0, **columns):
    """Houses of 10 by 10 m, every 30 m."""
    houses = [
        box(30 * i + 10, y + 30 * j + 10, 30 * i + 20, y + 30 * j + 20) for j in range(count) for i in range(count)
    ]
    return layer(houses, **({"height": 8.0} | columns))


@pytest.mark.parametrize("turn", [0, 17])
def test_a_regular_grid_has_its_analytic_length(turn):
    # A line at an angle meets a house every 900 / (10 (sin + cos)) m, and 8/9 of the ground is open.
    expected = np.mean([8 / 9 * 90 / (np.sin(a) + np.cos(a)) for a in np.radians([45, 30, 70])])
    frames = [
        frame.set_geometry([affinity.rotate(s, turn, (X, Y)) for s in frame.geometry], crs=28992)
        for frame in (estate(20), layer(box(0, 0, 600, 600)))
    ]
    found = dhuis_districts(*frames).districts.iloc[0]
    assert found["length"] == approx(expected, rel=0.02) and found["built"] == approx(1 / 9)
    assert found["mesh"] == approx(4 * 200**0.25, rel=1e-3) and found["broken"] == ""


def test_sheds_and_alleys_do_not_count():
    district, whole = layer(box(0, 0, 300, 300)), estate()
    halves = whole.set_geometry(
        [s - box(s.bounds[0] + 4, 0, s.bounds[0] + 6, 1e6) for s in whole.geometry], crs=28992
    ).explode()
    sheds = whole.set_geometry(whole.translate(15, 15)).assign(height=2.5)
    plain, cut = (dhuis_districts(houses, district).districts.iloc[0] for houses in (whole, pd.concat([halves, sheds])))
    assert cut["crossings"] == approx(plain["crossings"], rel=0.01)


def test_special_dwellings_and_the_weighted_count():
    houses = estate(polder=63.0, dwellings=2.0)
    houses.loc[55, "height"], houses.loc[56, "height"] = 16, 4
    result = dhuis_districts(houses, layer(box(0, 0, 300, 300)), source=SOUTH)
    table, district = result.buildings, result.districts.iloc[0]
    assert table["position"].value_counts().to_dict() == {
        "ordinary": 88,
        "free view": 10,
        "high-rise": 1,
        "low among high": 1,
    }
    assert (
        table["dhuis"][56] == approx(district["dhuis"] + 1) and table["free"][55] == 0.5 and 3 < district["dhuis"] < 4
    )
    # The first row and the upper half of the flat stay at 63 dB; the others drop under 60.
    assert (district["n_55"], district["n_60"], district["weighted"]) == (179, 21, 179 + 63)


def test_open_spaces_and_a_lower_district_behind_a_higher_one():
    houses = pd.concat([estate(4, height=15), estate(4, y=120), estate(4, y=340)])
    result = dhuis_districts(houses, layer([box(0, y, 120, y + 120) for y in (0, 120, 340)]), source=SOUTH)
    first_rows = result.buildings.iloc[[1, 17, 33]]
    assert first_rows["position"].tolist() == ["free view", "behind higher district", "free view"]
    assert first_rows["dhuis"].iloc[1] == approx(result.districts["dhuis"][0] + 1)


def test_polder_levels_from_contours():
    result = dhuis_districts(estate(), contours=layer([along(0), along(300)], level=[65, 55]), contour_ground=0.6)
    assert result.buildings["polder"][[0, 99]].tolist() == approx([64.5 - 0.4, 55.5 - 0.4])


def test_commands(tmp_path):
    assert json.loads(cli("dhuis", "--length", 59, "--json").stdout)["dhuis"] == approx(3.73, abs=0.005)
    assert "3.54" in cli("dhuis", "--line-length", 57478, "--crossings", 751, "--built", 0.15).stdout
    assert "above 0" in cli("dhuis", "--length", -1, status=2).stderr
    save(
        {"buildings": estate(), "wijken": layer([box(0, 0, 300, 300), box(0, 400, 99, 499)], id=["a", "empty"])},
        tmp_path,
    )
    cli("dhuis", tmp_path, "--districts", tmp_path / "wijken.shp", "-o", tmp_path / "out")
    assert gpd.read_file(tmp_path / "out" / "dhuis.gpkg", layer="districts")["buildings"].tolist() == [100, 0]


@needs_shared
def test_lorient():
    (district,) = json.loads(cli("dhuis", SHARED / "data" / "lorient" / "model", "--json").stdout)
    assert district["buildings"] == 1701 and 0 < district["dhuis"] < 6 and "20 m or higher" in district["broken"]
