"""Variants side by side, what a rerun clears away, and which runs can be compared."""

import json
import shutil
import zipfile

import pandas as pd
import pytest
from scenes import ROOT, codes, layer, road
from shapely import box

import rmwgeo
from rmwgeo.analysis.comparison import check_comparable
from rmwgeo.stored.stored_run import read_record

MODEL = rmwgeo.Model(
    road(name="Dijk"),
    layer(box(0, 200, 10, 210), id="farm", height=3.0, dwellings=1),
    settings=rmwgeo.Settings(grid=None, reflections=0, edition="2012", spacing=20),
)
PLAN = {"buildings": [{"add": layer(box(50, 20, 60, 30), id="new", height=3.0, dwellings=6)}]}
GROWTH = {"roads": [{"scale": 2}]}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return rmwgeo.run(MODEL, tmp_path_factory.mktemp("study"), variants={"plan": PLAN, "growth": GROWTH})


def test_the_table_of_variants_has_the_added_buildings(study):
    table = pd.read_csv(study / "variants.csv").set_index("variant")
    new = rmwgeo.read_results(study / "variants" / "plan").buildings.set_index("id").loc["new"]
    assert table["added_dwellings"].tolist() == table["added_dwellings_over"].tolist() == [0, 6, 0]
    assert table.loc["plan", "dwellings_over"] == table.loc["(unedited)", "dwellings_over"] + 6
    assert table.loc["plan", "added_highest_legal"] == table.loc["plan", "highest_legal"] == new["legal"]


def test_only_added_leaves_the_unedited_model_without_points(tmp_path):
    out = rmwgeo.run(MODEL, tmp_path, variants={"plan": PLAN}, only="added")
    base, plan = rmwgeo.read_results(out), rmwgeo.read_results(out / "variants" / "plan")
    assert not len(base.facades) and "only-none" in codes(base.problems, "warning")
    assert set(plan.facades["building"]) == {"new"} and plan.buildings["added"].tolist() == [False, True]
    assert pd.read_csv(out / "variants.csv")["highest_lden"][1] == round(plan.facades["lden"].max(), 2)


def test_a_rerun_removes_the_variants_that_it_wrote_and_nothing_else(study, tmp_path):
    out = shutil.copytree(study, tmp_path / "out")
    shutil.copytree(out / "variants" / "plan", out / "variants" / "kept copy")
    (out / "variants" / "plan" / "notes.txt").write_text("mine")
    with pytest.raises(rmwgeo.InputError, match="nothing to compute"):
        rmwgeo.run(MODEL, out, facades=False)
    assert len(rmwgeo.read_results(out / "variants" / "growth").facades)
    rmwgeo.run(MODEL, out)
    assert sorted(path.name for path in (out / "variants").iterdir()) == ["kept copy", "plan"]
    assert [path.name for path in (out / "variants" / "plan").iterdir()] == ["notes.txt"]
    assert len(rmwgeo.read_results(out / "variants" / "kept copy").facades)


def test_a_surface_file_is_known_by_its_contents(tmp_path):
    first = shutil.copy(ROOT / "tests/stored/1/surface.csv", tmp_path / "a.csv")
    info = rmwgeo.compute(MODEL, surfaces=first).info
    moved = rmwgeo.compute(MODEL, surfaces=shutil.copy(first, tmp_path / "b.csv")).info
    first.write_text(first.read_text().replace("-2", "-3"))
    edited = rmwgeo.compute(MODEL, surfaces=first).info
    assert not check_comparable(info, moved, False)
    assert "contents differ" in str(check_comparable(info, edited, False)["surfaces"])
    assert "surfaces" in check_comparable(info, rmwgeo.compute(MODEL).info, False)


def test_format_1_knows_its_surface_file_by_contents_too():
    old, new = read_record(ROOT / "tests/stored/1/results"), rmwgeo.compute(ROOT / "tests/stored/1").info
    assert old["settings"]["surfaces"] != new["settings"]["surfaces"] and not check_comparable(old, new, False)


def test_runs_of_format_1_are_compared(tmp_path):
    zipfile.ZipFile(ROOT / "tests/stored/study-1.zip").extractall(tmp_path)
    change = rmwgeo.compare(tmp_path / "before", tmp_path / "results", tmp_path / "change")["lden_change"]
    assert change["facades"]["min"] == change["buildings"]["max"] == 3.01


def test_methods_are_compared_only_when_asked(study):
    info = read_record(study)
    other = json.loads(json.dumps(info).replace('"srm2"', '"cnossos"').replace('"2012"', '"2002"'))
    with pytest.raises(rmwgeo.InputError, match="other methods.*across_methods"):
        check_comparable(info, other, True)
    assert list(check_comparable(info, other, False, across_methods=True)) == ["method"]
