"""Which buildings get facade points, at which heights, and the user's own points as facade points."""

import numpy as np
import pytest
from pytest import approx
from scenes import X, Y, codes, layer, points, road
from shapely import LineString, Point, box

import rmwgeo

QUICK = {"grid": None, "reflections": 0}
ROW = layer(
    [box(10 * n, 20, 10 * n + 10, 30) for n in range(3)], id=["01", "02", "03"], height=9.0, dwellings=[1, 0, 4]
)


def run(buildings=ROW, **others):
    return rmwgeo.compute(road(), buildings=buildings, **QUICK, **others)


def with_points(results):
    assert (results.buildings["chosen"] == (results.buildings["points"] > 0)).all()
    return sorted(set(results.facades["building"]))


def two_parts(**columns):
    """A small, high front and a large, low rear, on either side of a tile's edge."""
    return layer([box(0, 30, 10, 50), box(0, 16, 10, 30)], height=[3.5, 9], part_of="A", **columns)


def test_roof_parts_give_one_row_one_count_and_the_loudest_facade():
    results = run(two_parts(dwellings=2, address="Dijk 1"), tile=20)
    (house,) = results.buildings.itertuples()
    assert (house.id, house.dwellings, house.height, house.address, house.geometry.area) == ("A", 2, 9, "Dijk 1", 340)
    front = results.facades[np.isclose(results.facades.geometry.y, Y + 15.9)]
    assert house.lden_max == front["lden"].max() and house.points == len(results.facades)
    assert not results.facades.duplicated(["id", "height"]).any()
    assert rmwgeo.exposure(results).iloc[-1][["buildings", "dwellings"]].tolist() == [1, 2]


@pytest.mark.parametrize("buildings", [two_parts(), layer(box(0, 16, 10, 50), height=9)])
def test_an_area_that_cuts_a_building_computes_all_of_it(buildings):
    cut = run(buildings, area=(X - 5, Y + 45, X + 20, Y + 60))
    assert cut.facades.equals(run(buildings).facades)


@pytest.mark.parametrize(
    ("only", "expected"), [("id = '02'", ["02"]), ("dwellings > 0", ["01", "03"]), ("height > 8.5", ["01", "02", "03"])]
)
def test_only_a_filter_while_the_others_still_screen(only, expected):
    results, everything = run(only=only), run().facades
    assert with_points(results) == expected and len(results.buildings) == 3
    assert results.facades.equals(everything[everything["building"].isin(expected)].reset_index(drop=True))


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (box(9.97, 20, 20.03, 30), ["02"]),
        (box(15, 0, 22, 22), ["02", "03"]),
        (Point(5, 19.9), ["01"]),
        (LineString([(15, 25), (25, 25)]), ["02", "03"]),
    ],
)
def test_only_a_file_of_shapes_in_any_crs_leaves_out_the_neighbours_that_it_grazes(shape, expected, tmp_path):
    layer(shape).to_crs(4326).to_file(tmp_path / "plan.gpkg")
    assert with_points(run(only=str(tmp_path / "plan.gpkg"))) == expected


def test_only_a_list_of_ids_as_a_spreadsheet_writes_them(tmp_path):
    (tmp_path / "ids.csv").write_text("ID;note\n3.0;a\n01;b\n77;c\n")
    results = run(only=tmp_path / "ids.csv")
    assert with_points(results) == ["01", "03"]
    assert results.problems.query("code == 'only-unknown'")["feature"].tolist() == ["77"]


@pytest.mark.parametrize(
    ("only", "message"),
    [
        ("id = '9'", "chooses no building"),
        ("added", "no building was added"),
        ("hight > 3", "height"),
        ("x.shp", "x.shp"),
    ],
)
def test_a_choice_of_nothing_is_refused(only, message):
    with pytest.raises(rmwgeo.InputError, match=message):
        run(only=only)


def test_a_chosen_building_outside_the_area_is_reported():
    results = run(only="dwellings > 0", area=(X, Y, X + 5, Y + 40))
    assert with_points(results) == ["01"]
    assert results.problems.query("code == 'only-outside'")["feature"].tolist() == ["03"]


@pytest.mark.parametrize(
    ("columns", "settings", "expected"),
    [
        ({"height": 9}, {}, [2, 5, 8]),
        ({"height": 7.9}, {}, [2, 5]),
        ({"height": 12, "storeys": 3}, {}, [8 / 3, 20 / 3, 32 / 3]),
        ({"storeys": 2}, {"storey_height": 2.7}, [1.8, 4.5]),
        ({"height": 6, "storeys": 6}, {}, [2, 5]),
    ],
)
def test_points_at_two_thirds_of_each_storey(columns, settings, expected):
    results = run(layer(box(0, 20, 10, 30), **columns), heights="storeys", **settings)
    heights = results.facades.groupby("storey")["height"].unique().explode()
    assert heights.tolist() == approx(expected, abs=0.001) and heights.index.tolist() == list(range(len(expected)))
    assert ("storey-height" in codes(results.problems, "warning")) == (columns.get("storeys") == 6)


def test_a_low_part_has_the_storeys_of_its_building():
    facades = run(two_parts(storeys=2), heights="storeys").facades
    assert set(facades["height"]) == {3, 7.5} and set(facades["height"][facades.geometry.y > Y + 31]) == {3}


@pytest.mark.parametrize("facades", [True, False])
def test_own_points_stand_for_the_facades_of_their_building(facades):
    own = points((15, 20, 4), (15, 30, np.nan), (5, 10, 4), (25, 20, 4))
    own = own.assign(id=["front", "back", "garden", "lost"], building=["02", "2", "", "9"], deaf=["ja", "", "", ""])
    results = run(receivers=own, heights="storeys", facades=facades)
    mine = results.facades[results.facades["building"] == "02"]
    assert sorted(mine[["id", "height", "storey", "deaf"]].to_numpy().tolist()) == [
        *(["back", 2 + 3 * n, n, False] for n in range(3)),
        ["front", 4, 1, True],
    ]
    assert with_points(results) == (["01", "02", "03"] if facades else ["02"])
    front = results.receivers.set_index("id")["lden"]["front"]
    assert results.buildings["lden_max"][1] == front == mine["lden"].max()
    assert results.problems.query("code == 'unknown-building'")["feature"].tolist() == ["lost"]
    heard = results.groups.sum_by([0])
    assert 10 * np.log10(heard.power[:, 0]) == approx(results.facades["laeq_d"].to_numpy()[heard.row], abs=0.001)


def test_an_own_point_far_from_its_building_is_reported():
    results = run(receivers=points((25, 20, 4)).assign(building="01"))
    assert "off-building" in codes(results.problems, "warning")


def test_check_tries_the_choices_of_a_study():
    model = rmwgeo.Model(road(name="Dijk"), ROW)
    assert "bad-choice" in codes(rmwgeo.check(model, only="id = '9'"), "error") & codes(
        rmwgeo.check(model, contours_of="Dyk")
    )
    assert not codes(rmwgeo.check(model, only="id = '01'", contours_of="Dijk"), "error")


@pytest.mark.parametrize("only", [["02", 3], ROW[1:], ROW[1:].to_crs(4326).geometry, ROW["id"][1:], ROW[["id"]][1:]])
def test_only_takes_shapes_and_ids_from_python(only):
    assert with_points(run(only=only)) == ["02", "03"]


@pytest.mark.parametrize(
    ("point", "columns", "severity", "code"),
    [
        ((15, 19.9, 4, 0), {"building": "02"}, "error", "faces-wall"),
        ((15, 19.9, 4, 30), {}, "warning", "faces-wall"),
        ((15, 19.9, 15, 180), {"building": "02"}, "warning", "above-roof"),
        ((15, 19.9, 4, 180), {"building": "02", "id": "01/1"}, "warning", "duplicate-id"),
    ],
)
def test_an_own_point_that_cannot_be_right_is_reported(point, columns, severity, code):
    assert code in codes(rmwgeo.check(rmwgeo.Model(road(), ROW, receivers=points(point).assign(**columns))), severity)


def test_a_point_in_an_alley_may_look_at_the_neighbour():
    alley = layer([box(0, 20, 10, 30), box(10.5, 20, 20, 30)], height=9)
    assert "faces-wall" not in codes(rmwgeo.check(rmwgeo.Model(road(), alley, receivers=points((10.1, 25, 4, 90)))))
