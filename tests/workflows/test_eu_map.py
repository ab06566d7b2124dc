"""The EU noise map: its points, who is counted where, and what follows for their health."""

import json
import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scenes import X, Y, along, codes, layer, road
from shapely import LineString, Point, Polygon, box

import rmwgeo
from rmwgeo._api.mapping import eu_map
from rmwgeo.law import eu_exposure
from rmwgeo.workflows.noise_map import NoiseMapRun
from rmwgeo.workflows.run import in_memory

QUICK = rmwgeo.Settings(grid=None, reflections=0, max_distance=300, language="en")
BLOCK, HOUSE, SCHOOL = box(-60, 20, -45, 30), box(0, 40, 8, 48), box(50, 15, 70, 25)
TOWN = rmwgeo.Model(
    road(
        [LineString([(-200, 0), (0, 0)]), LineString([(0, 0), (200, 0)]), along(250, half=50)],
        id=["west", "east", "far"],
        name="Dijk",
        v_lv=50,
        v_mv=50,
        v_zv=50,
    ),
    layer(
        [BLOCK, HOUSE, SCHOOL],
        id=["block", "house", "school"],
        height=[12, 3, 8],
        dwellings=[20, 1, 0],
        use=["", "", "school"],
    ),
    settings=QUICK,
)


def mapped(buildings, population=None, **changes):
    """The layers and the tables, without files."""
    model = replace(TOWN, buildings=buildings, settings=QUICK.model_copy(update=changes))
    run = NoiseMapRun(model, {"household": 2} if population is None else population, None, None)
    return in_memory([run.checked], run)[0], run._maps[0]


def test_sharing_by_hand():
    levels = np.array([60, 50, 70, 65, 55, 52, 58, np.nan, 61, 63, 62, 64, 40])
    building, dwellings = np.repeat([0, 1, 2, 3], [5, 3, 4, 1]), np.repeat([8, 1, np.nan, 9], [5, 3, 4, 1])
    shares = [0, 0, 0.5, 0.5, 0, 0, 1, 0, 0, 0.5, 0, 0.5, 1]
    assert eu_exposure.facade_shares(building, levels, dwellings).tolist() == shares


def test_the_relations_of_annex_iii_by_hand():
    assert eu_exposure.highly_annoyed(np.array([54.99, 55, 70, np.nan])) == approx([0, 0.10991, 0.28373, 0])
    assert eu_exposure.highly_sleep_disturbed(np.array([49.99, 50, 60])) == approx([0, 0.042512, 0.087752])
    assert eu_exposure.excess_heart_risk(np.array([52, 53, 63, 73])) == approx([0, 0, 0.08, 0.1664])
    assert eu_exposure.band_of("lden", np.array([54.999, 55, 59.999, 60, 90, np.nan])).tolist() == [-1, 0, 0, 1, 4, -1]
    assert eu_exposure.in_hundreds(np.array([49.9, 50, 149, 250])).tolist() == [0, 100, 100, 300]


@pytest.mark.parametrize(
    ("shape", "count"),
    [
        (box(0, 20, 12, 25), 3 + 1 + 3 + 1),
        (box(0, 20, 10.1, 22.4), 3 + 0 + 3 + 0),
        (Polygon([(0, 20), (1, 20), (7, 20), (7, 30), (0, 30)]), 2 + 2 + 2 + 2),
        # Three steps of 2 by 2 m are one line of 12 m.
        (Polygon([(0, 20), (6, 20), (6, 22), (4, 22), (4, 24), (2, 24), (2, 26), (0, 26)]), 2 + 3 + 2),
        # A shallow bend ends a segment.
        (Polygon([(0, 20), (6, 19.5), (12, 20), (12, 24), (0, 24)]), 2 + 2 + 1 + 3 + 1),
    ],
)
def test_the_points_of_the_annex(shape, count):
    building = layer(shape, height=3, dwellings=1)
    facades = mapped(building)[0].facades
    assert len(facades) == count and set(facades["height"]) == {4}
    assert facades.distance(building.geometry[0]).between(0.06, 0.1001).all()


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    districts = layer([box(-200, -50, -10, 300), box(-10, -50, 30, 300)], naam=["West", "=Midden"]).to_crs(4326)
    folder, slow = tmp_path_factory.mktemp("eu"), {"30": {"roads": [{"set": {"v_lv": 30, "v_mv": 30, "v_zv": 30}}]}}
    area = (X - 80, Y - 20, X + 80, Y + 60)
    eu_map(TOWN, folder, household=2.5, incidence=0.004, districts=districts, variants=slow, grid=5, area=area)
    return folder


def by_hand(facades, level):
    """The levels at which the people of the block, with its ten points, and of the house live."""
    block, house = (
        facades[level][facades["building"] == name].sort_values(ascending=False) for name in ("block", "house")
    )
    assert len(block) == 10
    return np.r_[block[:5], house[:1]], np.array([4] * 5 + [1])


def test_a_block_a_house_and_a_school_by_hand(out):
    facades, table = rmwgeo.read_results(out).facades, pd.read_csv(out / "eu-exposure.csv")
    assert list(table) == ["indicator", "low", "high", "dwellings", "residents", "schools", "hospitals", "km2"]
    for indicator, level, lows in (("lden", "lden", range(55, 76, 5)), ("lnight", "laeq_n", range(50, 71, 5))):
        (levels, dwellings), own = by_hand(facades, level), table[table["indicator"] == indicator]
        school = facades[level][facades["building"] == "school"].max()
        assert own["low"].tolist() == list(lows) and own["dwellings"].sum() > 10
        assert own["dwellings"].tolist() == np.histogram(levels, [*lows, 200], weights=dwellings)[0].tolist()
        assert own["residents"].tolist() == (2.5 * own["dwellings"]).tolist()
        assert own["schools"].tolist() == np.histogram([school], [*lows, 200])[0].tolist() and own["schools"].any()
    assert pd.read_csv(out / "eu-exposure-rounded.csv")["residents"].dtype == int
    assert facades.groupby("building")["residents"].sum().to_dict() == {"block": 50, "house": 2.5, "school": 0}


def test_health_by_hand(out):
    facades, health = rmwgeo.read_results(out).facades, json.loads((out / "health.json").read_text())
    (lden, dwellings), night = by_hand(facades, "lden"), by_hand(facades, "laeq_n")[0]
    annoyed = 2.5 * dwellings * (78.927 - 3.1162 * lden + 0.0342 * lden**2) / 100
    disturbed = 2.5 * dwellings * (19.4312 - 0.9336 * night + 0.0126 * night**2) / 100
    excess = (dwellings / 21 * (1.08 ** ((lden - 53) / 10) - 1))[lden > 53].sum()
    assert health["highly_annoyed"] == approx(annoyed[lden >= 55].sum())
    assert health["highly_sleep_disturbed"] == approx(disturbed[night >= 50].sum())
    assert health["heart_disease_fraction"] == approx(excess / (excess + 1))
    assert health["heart_disease_cases"] == approx(excess / (excess + 1) * 0.004 * 52.5)


def test_the_links_share_the_annoyed_by_their_sound(out):
    links, facades = gpd.read_file(out / "results.gpkg", layer="where_to_act"), rmwgeo.read_results(out).facades
    alone = NoiseMapRun(replace(TOWN, roads=TOWN.roads[:1]), {"household": 2.5}, None, None)
    west = in_memory([alone.checked], alone)[0].facades
    part = 10 ** ((west["lden"] - facades["lden"]) / 10)
    annoyed = facades["residents"] * eu_exposure.highly_annoyed(facades["lden"])
    assert links["id"].tolist() == ["west", "east", "far"] and links["rank"].tolist() == [1, 2, 3]
    assert links["annoyed"][0] == approx((annoyed * part).sum(), rel=0.002) and links["annoyed"].sum() == approx(
        annoyed.sum()
    )
    assert links["per_km"][0] == approx(links["annoyed"][0] / 0.2)


def test_cells_in_buildings_take_the_quietest_level_nearby_and_count_in_the_area(out):
    with rasterio.open(out / "lden.tif") as raster:
        levels, (row, column) = raster.read(1, masked=True).filled(np.nan), raster.index(X - 52, Y + 27)
    assert (
        levels[row, column] == approx(levels[row - 1, column - 1 : column + 2].min())
        and levels[row, column] < levels[row + 2, column] - 10
    )
    km2 = pd.read_csv(out / "eu-exposure.csv").query("indicator == 'lden'")["km2"]
    assert km2.tolist() == approx(
        np.histogram(levels[np.isfinite(levels)].round(3), [55, 60, 65, 70, 75, 200])[0] * 25e-6
    )
    bands = gpd.read_file(out / "results.gpkg", layer="eu_contours").groupby("indicator")["low"].min()
    assert bands.to_dict() == {"lden": 55, "lnight": 50}


def test_districts_add_up_to_the_whole(out):
    whole, parts = pd.read_csv(out / "eu-exposure.csv"), pd.read_csv(out / "eu-districts.csv")
    counts = ["dwellings", "residents", "schools", "km2"]
    assert parts.groupby(["indicator", "low"])[counts].sum().to_numpy() == approx(whole[counts].to_numpy())
    districts = gpd.read_file(out / "results.gpkg", layer="districts")
    assert districts[["district", "residents"]].to_numpy().tolist() == [["West", 50], ["=Midden", 2.5], ["", 0]]
    assert parts["schools"][parts["district"].isna()].sum() == 2 and "'=Midden" in set(parts["district"])


def test_variants_are_compared_in_people(out):
    table = pd.read_csv(out / "eu-variants.csv")
    health = [
        json.loads((folder / "health.json").read_text())["highly_annoyed"] for folder in (out, out / "variants/30")
    ]
    assert table["highly_annoyed_change"][1] == approx(health[1] - health[0], abs=1e-5) and health[1] < 0.9 * health[0]
    assert "The variants, in residents" in (out / "eu-report.html").read_text("utf-8")


def test_a_resumed_map_is_the_same_and_a_plain_run_clears_it(out, tmp_path, monkeypatch):
    monkeypatch.setattr(NoiseMapRun, "write", lambda *_: None)  # drawing the report is slow
    first, again = (eu_map(TOWN, tmp_path, household=2) for _ in range(2))
    assert rmwgeo.read_results(tmp_path).info["tiles"]["computed"] == 0
    assert again.health == first.health and again.links.equals(first.links) and first.exposure["km2"].isna().all()
    shutil.copytree(out, tmp_path, dirs_exist_ok=True)
    rmwgeo.run(TOWN, tmp_path, method="cnossos")
    assert not [*tmp_path.glob("eu-*"), *tmp_path.glob("health*")]


_SIZES = st.tuples(st.integers(0, 5), st.integers(0, 3), st.sampled_from([1.5, 10, 25]), st.integers(0, 9))


@settings(max_examples=5, deadline=None, derandomize=True)
@given(
    st.lists(_SIZES, min_size=1, max_size=8, unique_by=lambda one: one[:2]),
    st.integers(20, 90),
    st.sampled_from([3, 4000]),
)
def test_residents_add_up_whatever_the_tiles(houses, tile, rows_in_a_job):
    shapes = [box(25 * i, 10 + 25 * j, 25 * i + size, 10 + 25 * j + size) for i, j, size, _ in houses]
    buildings = layer(shapes, height=7, dwellings=[1 + count for *_, count in houses])
    whole = mapped(buildings, tile=5000)[1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rmwgeo.running.tiled_run._JOB_ROWS", rows_in_a_job)
        results, tiled = mapped(buildings, tile=tile)
    for column in ("residents", "resid_n"):
        assert results.facades.groupby("building")[column].sum().tolist() == approx(2 * buildings["dwellings"])
    assert tiled.exposure["residents"].tolist() == approx(whole.exposure["residents"])
    assert tiled.health["highly_annoyed"] == approx(whole.health["highly_annoyed"], rel=1e-3)


def test_a_building_without_an_open_facade_counts_at_the_nearest_one():
    core = box(5, 23, 10, 28)
    results, found = mapped(layer([box(0, 20, 20, 40) - core, core], height=9, dwellings=[0, 3]))
    (point,) = results.facades[results.facades["building"] == "2"].itertuples()
    assert point.geometry.distance(Point(X + 7.5, Y + 19.9)) < 1e-6 and (point.azimuth, point.residents) == (180, 6)
    assert found.exposure["residents"].sum() == 2 * 6 and "no-open-facade" in codes(results.problems, "warning")


def test_what_the_tables_cannot_show_is_stated():
    problems = mapped(layer([HOUSE, box(0, 900, 8, 908)], height=6, dwellings=1))[0].problems
    assert "no-uses" in codes(problems) and problems.query("code == 'unreached'")["feature"].tolist() == ["#2"]


def test_a_covered_building_counts_with_its_cover_and_a_copy_once():
    shapes = [box(0, 20, 40, 40), box(5, 25, 20, 35), box(25, 25, 30, 30), HOUSE, HOUSE]
    buildings = layer(shapes, height=[9, 8, 8, 6, 6], dwellings=[3, 70, 0, 1, 1], use=["", "", "school", "", ""])
    found = mapped(buildings)[1]
    assert found.health["residents"] == 2 * (3 + 70 + 1) and found.exposure["schools"].sum() == 2
    assert found.problems.query("code == 'covered'")["value"].tolist() == ["140", ""]


def test_a_variant_that_changes_nobody_and_districts_beyond_the_map_are_reported():
    model, edit = (
        replace(TOWN, buildings=TOWN.buildings.assign(residents=[40, 2, 0])),
        {"where": "id = 'block'", "set": {"dwellings": 40}},
    )
    run = NoiseMapRun(model, {}, layer(box(0, 0, 900, 900), name="Oost"), {"more": {"buildings": [edit]}})
    assert "district-beyond" in codes(run.checked.problems.frame(), "warning")
    assert run.variants["more"].problems.frame().query("code == 'residents-stay'")["feature"].tolist() == ["block"]


def test_where_the_residents_come_from():
    shapes = [box(20 * n, 20, 20 * n + 10, 30) for n in range(6)]
    columns = {"dwellings": [2, 2, None, None, None, None], "residents": [7, None, 9, None, None, 30]}
    buildings = layer(shapes, height=6, use=["", "", "", "", "other", "care"], **columns)
    results, found = mapped(buildings, {"household": 3, "floor_area": 40})
    # 100 m² on two storeys, times 0.8, for 40 m² each.
    assert results.buildings["residents"].tolist() == approx([7, 6, 9, 4, 0, 0])
    assert results.buildings["dwellings"].tolist() == approx([2, 2, 3, 4 / 3, 0, 0])
    assert {"floor-area", "household", "not-residential"} <= codes(results.problems)
    assert found.exposure["hospitals"].sum() == 2
    assert "dwellings-unknown" in codes(mapped(buildings)[0].problems, "warning")
    only_residents = mapped(layer(BLOCK, height=9, residents=12), {})[1]
    assert only_residents.exposure["dwellings"].isna().all() and only_residents.health["dwellings"] is None


@pytest.mark.parametrize(
    ("buildings", "options", "message"),
    [
        (TOWN.buildings, {}, "household"),
        (layer(HOUSE, height=6), {"household": 2}, "floor_area"),
        (layer([HOUSE, SCHOOL], height=6, use=["", "school"]), {"household": 2}, "floor_area"),
        (None, {"household": 2}, "no buildings"),
        (TOWN.buildings, {"household": 0.2}, "household"),
        (TOWN.buildings, {"household": 2, "incidence": 400}, "0.004"),
        (TOWN.buildings, {"household": 2, "districts": layer(box(9000, 0, 9100, 100))}, "No district"),
    ],
)
def test_what_is_not_known_is_asked_for(buildings, options, message):
    with pytest.raises(rmwgeo.InputError, match=message):
        eu_map(replace(TOWN, buildings=buildings), **options)


def test_settings_that_the_directive_fixes_are_set_aside_with_a_warning():
    run = NoiseMapRun(replace(TOWN, settings=rmwgeo.Settings(heights=[1.5], spacing=3)), {"household": 2}, None, None)
    assert (run.checked.settings.heights, run.checked.settings.spacing) == ((4,), 3)
    assert "set aside: heights." in "".join(run.checked.problems.frame()["message"])
