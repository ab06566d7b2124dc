"""Each point has its verdict, and storeys and dwellings take theirs from one point."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from one_house import HOUSE, at_level, run
from scenes import along, codes, layer, road
from shapely import LineString, Point, box

import rmwgeo

OW = {"law": "omgevingswet"}
LAWS = pytest.mark.parametrize("law", [{"area": "urban"}, OW], ids=["wgh", "omgevingswet"])
ORDER = ["deaf", "exempt", "outside-zone", "meets", "no-reconstruction", "higher-value", "above-standard", "exceeds"]
FRONT = LineString([(-5, 40), (5, 40)])


def check_layers(found):
    """No row mixes points, each takes the worst and then the loudest, and every count equals its list."""
    unit, points = found.info["unit"], found.points.rename(columns={"id": "point"})
    points = points.assign(rank=points["verdict"].map(ORDER.index))
    for rows, within in ((found.dwellings, ["building"]), (found.storeys, ["building", "storey"])):
        shared = [name for name in rows if name in points and name != "geometry"]
        own = rows[["point", "height", unit]].merge(points, "left")
        pd.testing.assert_frame_equal(own[shared], pd.DataFrame(rows[shared]))
        for keys, chosen in (([*within, unit], own), (within, own[rows["decides"]])):
            worst = points.fillna({"legal": -99}).sort_values(["rank", "legal"]).groupby(keys)[["rank", "legal"]].last()
            assert chosen.fillna({"legal": -99}).set_index(keys)[["rank", "legal"]].sort_index().equals(worst)
    deciding = found.dwellings[found.dwellings["decides"]]
    for key, rows in (("verdicts", found.dwellings), ("buildings", deciding), ("points", points)):
        assert {name: n for name, n in found.info[key].items() if n} == rows["verdict"].value_counts().to_dict()
    homes = deciding.groupby("verdict")["dwellings"].sum()
    assert {name: n for name, n in found.info["dwellings"].items() if n} == homes.to_dict()
    assert found.info["without_quiet_side"] == (~deciding["quiet_side"]).sum()
    assert found.info.get("reconstructions", 0) == np.sum(found.dwellings.get("reconstruction", 0))


@settings(max_examples=4)
@given(st.integers(0, 10_000))
def test_a_model_against_itself_and_against_more_traffic(seed):
    random = np.random.default_rng(seed)
    lines = [along(0), along(-60), LineString([(-400, 130), (0, 130)]), LineString([(0, 130), (400, 130)])]
    roads = road(
        lines,
        name=["a", "b", "c", "c"],
        v_lv=random.choice([30, 50, 80, 100], 4),
        correction=random.uniform(-12, 3, 4),
        authority=random.choice(["national", "provincial", "municipal", "water-board"], 4),
    )
    corners = zip(range(-100, 100, 40), random.uniform(12, 105, 5), strict=True)
    shapes = [box(x, y, x + 12, y + 9) for x, y in corners]
    houses = layer(shapes, height=random.uniform(3, 12, 5), dwellings=random.integers(1, 5, 5))
    base, louder = (run(roads.assign(correction=roads["correction"] + more), houses) for more in (0, 2.5))

    alone, same = (rmwgeo.assess(base, "urban", before=before) for before in (None, base))
    asked = alone.points["verdict"].isin(["higher-value", "exceeds"])
    assert same.points["verdict"].equals(alone.points["verdict"].mask(asked, "no-reconstruction"))
    assert not same.points["reconstruction"].any() and not (same.points["rise"] > 0).any()
    for case in ("changed-road", "indirect"):
        assert set(rmwgeo.assess(base, **OW, case=case, before=base).points["verdict"]) == {"meets"}
    new, again = (rmwgeo.assess(base, **OW, case="new-dwelling", before=before) for before in (None, base))
    assert new.points["verdict"].equals(again.points["verdict"])

    risen = rmwgeo.assess(louder, "urban", before=base)
    assert (risen.points["legal"][risen.points["verdict"] == "exceeds"] > 58).all()  # only a cap can be passed
    for found in (alone, same, new, risen, rmwgeo.assess(louder, **OW, before=base)):
        check_layers(found)


def test_the_point_with_the_worst_verdict_need_not_be_the_loudest():
    def two_sides(behind):
        lines = [LineString([(-400, 20), (400, 20)]), along(90)]
        return run(road(lines, name="Dijk", v_lv=50, correction=[0, behind]))

    found = rmwgeo.assess(two_sides(0), "urban", before=two_sides(-3))
    row, loudest = found.dwellings.iloc[0], found.points.loc[found.points["legal"].idxmax()]
    assert (row["verdict"], loudest["verdict"]) == ("higher-value", "no-reconstruction")
    assert row["legal"] < loudest["legal"] and row["rise"] == pytest.approx(3, abs=0.01)


@pytest.fixture(scope="module")
def block():
    """A screen shields the lower storeys, and a second road reaches only the top ones at the back."""
    flats = layer(box(-10, 40, 10, 50), id="b", height=18, storeys=6, dwellings=12, address="Dijk 1")
    screens = layer([along(y) for y in (20, 30, 60, 70)], height=8.0, alpha=1.0)
    roads = road([along(0), along(90)], name="Dijk", v_lv=50, authority="municipal", correction=3)
    return run(roads, flats, screens=screens, heights="storeys")


@LAWS
def test_flats_are_judged_per_storey(block, law):
    found = rmwgeo.assess(block, **law)
    storeys, whole = found.storeys, found.dwellings.iloc[0]
    assert storeys["height"].tolist() == [2, 5, 8, 11, 14, 17] and storeys["dwellings"].tolist() == [2] * 6
    assert storeys["verdict"][0] == "meets" != storeys["verdict"][5] == whole["verdict"]
    assert storeys["quiet_side"][0] and not storeys["quiet_side"][5] and not whole["quiet_side"]
    meeting = found.info["dwellings_by_storey"]["meets"]
    assert meeting == 2 * (storeys["verdict"] == "meets").sum() and found.info["dwellings"]["meets"] == 0
    assert "storeys-missed" not in codes(found.problems)
    assert whole["address"] == "Dijk 1" and rmwgeo.assess(block, **law, quiet_side=70).dwellings["quiet_side"][0]


def test_storeys_and_sides_without_a_point_are_named():
    flats = layer(
        [box(-10, 40, 10, 50), box(30, 40, 50, 50)], id=["b", "c"], height=18, storeys=[6, None], dwellings=12
    )
    own = layer(Point(0, 39.9), building="b", height=8)
    found = rmwgeo.assess(run(buildings=flats, receivers=own, heights=(1.5, 4.5)), **OW)
    named = found.problems.groupby("code")["feature"].agg(list)
    assert (named["storeys-missed"], named["sides-missed"]) == (["b", "c"], ["b"])
    assert found.storeys.query("building == 'b'")[["storey", "dwellings"]].to_numpy().tolist() == [[2, 2]]


def test_a_house_needs_a_quiet_side_on_one_storey_only(block):
    house = rmwgeo.Results(**vars(block) | {"buildings": block.buildings.assign(dwellings=1)})
    found = rmwgeo.assess(house, **OW)
    assert found.dwellings["quiet_side"][0] and found.storeys["dwellings"].isna().all()


@LAWS
def test_a_deaf_facade_is_not_tested_and_is_no_quiet_side(law):
    results = at_level(72, 50)
    plain, found = (rmwgeo.assess(results, **law, deaf=lines) for lines in (None, layer(FRONT).to_crs(4326)))
    deaf = found.points[found.points["deaf"]]
    assert plain.dwellings["verdict"][0] == "exceeds" and deaf["verdict"].tolist() == ["deaf"]
    assert deaf["id"].item() == plain.dwellings["point"][0] != found.dwellings["point"][0]
    assert deaf["insulation"].item() == 72 - 33 + 3 * (law is OW)
    behind = rmwgeo.assess(results, **law, deaf=layer(LineString([(-5, 50.3), (5, 50.3)])))
    assert plain.dwellings["quiet_side"][0] and not behind.dwellings["quiet_side"][0]


def test_deaf_lines_that_mark_nothing_everything_or_some_heights(block):
    wall = LineString([(-10, 40), (10, 40)])
    found = rmwgeo.assess(block, **OW, deaf=layer([wall, along(5)], low=[10, None]))
    assert found.points.query("deaf")["height"].tolist() == [11, 14, 17]
    assert found.problems.query("code == 'deaf-unused'")["feature"].tolist() == ["#2"]
    around = rmwgeo.assess(block, **OW, deaf=layer(box(-10, 40, 10, 50).exterior))
    assert around.dwellings["verdict"].tolist() == ["deaf"] and "all-deaf" in codes(around.problems, "warning")
    with pytest.raises(rmwgeo.InputError, match="line"):
        rmwgeo.assess(block, **OW, deaf=layer(Point(0, 40)))


def test_the_users_own_points_stand_for_a_building():
    own = layer([Point(0, 39.9), Point(5.1, 45)], id=["voor", "zij"], building="h", height=1.5, deaf=[True, False])
    found = rmwgeo.assess(run(receivers=own, facades=False), "rural")
    assert found.points[["id", "deaf"]].to_numpy().tolist() == [["voor", True], ["zij", False]]
    assert found.dwellings["point"].tolist() == ["zij"]


def test_which_buildings_are_assessed():
    uses = ["dwelling", "school", "care", "other", "dwelling"]
    shapes = [box(30 * n, 40, 30 * n + 10, 50) for n in range(5)]
    houses = layer(shapes, id=list("abcde"), height=4, use=uses, hours=["", "day", "", "", ""])
    results = run(buildings=houses.assign(dwellings=[1, 0, None, None, None]))
    found = rmwgeo.assess(results, **OW).dwellings.set_index("building").sort_index()
    assert found["indicator"].to_dict() == {"a": "lden", "b": "lday", "c": "lden", "e": "lden"}
    assert found["legal"]["b"] == round(results.buildings["laeq_d_max"][1]) and found["dwellings"].sum() == 2
    old_law = rmwgeo.assess(results, "rural")
    assert set(old_law.dwellings["building"]) == {"a", "e"}
    assert old_law.problems.query("code == 'other-use'")["feature"].tolist() == ["b", "c"]
    for only in ("id = 'b'", layer(Point(35, 45))):
        assert rmwgeo.assess(results, **OW, only=only).dwellings["building"].tolist() == ["b"]
    for law in ({"area": "rural"}, OW):
        nothing = rmwgeo.assess(results, **law, only="id = 'd'", before=results)
        assert not len(nothing.points) and "nothing-assessed" in codes(nothing.problems, "warning")
    with pytest.raises(rmwgeo.InputError, match="add"):
        rmwgeo.assess(results, **OW, only="added")


def test_the_new_points_of_an_extended_house_are_compared_with_the_nearest():
    longer = HOUSE.set_geometry(layer(box(-5, 40, 5, 53)).geometry)
    found = rmwgeo.assess(run(buildings=longer), "rural", before=run())
    assert set(found.points["verdict"]) == {"no-reconstruction", "meets"}
    assert "moved-points" in codes(found.problems, "warning")
