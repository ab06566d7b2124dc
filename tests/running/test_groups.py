"""The level of every group of links, which a run keeps for the law."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scenes import ROOT, along, compute, layer, points, road
from shapely import LineString, box

import rmwgeo
from rmwgeo.stored.stored_run import read_run

PERIODS = ["laeq_d", "laeq_e", "laeq_n"]


@pytest.fixture(scope="module")
def model():
    """A road with a slow and a fast half, and a lane some 50 dB quieter, over several tiles."""
    lines = [LineString([(-400, 0), (0, 0)]), LineString([(0, 0), (400, 0)]), along(300)]
    roads = road(lines, name=["Dijk", "Dijk", "Laan"], v_lv=[50, 80, 50], correction=[0, 0, -20])
    houses = layer([box(x, 20, x + 8, 28) for x in (90, -100, 0)], height=6)
    settings = rmwgeo.Settings(grid=None, tile=50, reflections=0, edition="2012")
    return rmwgeo.Model(roads, houses, receivers=points((95, 10, 2), (-95, 10, 4), (0, 9, 2)), settings=settings)


@pytest.fixture(scope="module")
def out(model, tmp_path_factory):
    return rmwgeo.run(model, tmp_path_factory.mktemp("groups"))


@pytest.mark.parametrize("name", ["facades", "receivers"])
def test_all_groups_add_up_to_the_level_of_each_point(model, out, name):
    for results in (rmwgeo.compute(model), read_run(out)):
        sums, rows = results.groups.sum_by(np.zeros(3, int), name), getattr(results, name)
        assert sums.row.tolist() == list(range(len(rows)))
        assert 10 * np.log10(sums.power) == approx(rows[PERIODS].to_numpy(), abs=0.0006)


@pytest.mark.parametrize("link", [0, 1, 2])
def test_a_group_has_the_level_of_a_run_on_its_links_alone_however_quiet(model, out, link):
    results = read_run(out)
    assert "Laan" not in set(results.contributions.query("layer == 'receivers'")["road"])
    sums = results.groups.sum_by(np.where(np.arange(3) == link, 7, -1), "receivers", np.array([True, False, True]))
    alone = rmwgeo.compute(model, roads=model.roads.iloc[[link]], facades=False).receivers
    assert (sums.row.tolist(), sums.label.tolist()) == ([0, 2], [7, 7])
    assert 10 * np.log10(sums.power) == approx(alone[PERIODS].to_numpy()[[0, 2]], abs=0.0006)


def test_a_group_cannot_be_split():
    results = compute(road([along(0), along(-20)], name="Dijk"), points((0, 20, 4)))
    for label in ([0, 1], [0], [0.5, 0.5]):
        with pytest.raises(rmwgeo.InputError, match="links of one `group`"):
            results.groups.sum_by(label)


@pytest.mark.parametrize("fault", ["missing", "flipped", "other run", "row deleted"])
def test_groups_that_do_not_fit_are_refused_and_the_rest_still_opens(model, out, tmp_path, fault):
    copy = shutil.copytree(out, tmp_path / "copy")
    file, held = copy / "groups.npz", rmwgeo.read_results(copy)
    if fault == "missing":
        file.unlink()
    elif fault == "flipped":
        data = bytearray(file.read_bytes())
        data[data.index(b"power.npy") + 200] ^= 1
        file.write_bytes(data)
    elif fault == "other run":
        shutil.copy(rmwgeo.run(replace(model, roads=model.roads.assign(q_lv_d=5)), tmp_path / "b") / file.name, file)
    else:
        with closing(sqlite3.connect(copy / "results.gpkg")) as database, database:
            database.execute("DELETE FROM facades WHERE fid = 1")
    results = rmwgeo.read_results(copy)
    with pytest.raises(rmwgeo.InputError, match="groups.npz.*Run the model again"):
        results.groups.sum_by([0, 0, 0])
    assert len(held.groups.sum_by([0, 0, 0]).row) == len(held.facades)


def test_format_1_has_no_groups():
    assert rmwgeo.read_results(ROOT / "tests/stored/1/results").groups is None


def test_a_link_without_counts_flags_the_points_within_its_reach():
    roads = road([along(0), along(500)], name=["Dijk", "Laan"])
    roads.loc[1, roads.columns.str.startswith("q_")] = np.nan
    results = compute(roads, points((0, 20, 4), (0, 250, 4)), max_distance=300)
    assert results.receivers["flags"].tolist() == ["", "traffic"] and not results.info["complete"]
    assert results.inputs["roads"]["incomplete"].tolist() == [False, True]
