"""Real towns, from `rmwgeo init` to levels."""

import shutil

import geopandas as gpd
import numpy as np
import shapely
from pytest import approx
from scenes import SHARED, cli, codes, compute, needs_shared

import rmwgeo

pytestmark = needs_shared
MADE_UP = 'constants = { q_lv_d = 300, q_lv_e = 150, q_lv_n = 40, v_lv = 50, name = "Testweg" }\n'


def start(town, tmp_path):
    folder = tmp_path / "town"
    folder.mkdir()
    for file in (SHARED / "data" / town).iterdir():
        shutil.copyfile(file, folder / file.name)
    cli("init", folder)
    return folder / "project.toml", (folder / "project.toml").read_text("utf-8")


def test_lorient_as_published(tmp_path):
    project, text = start("lorient/as-published", tmp_path)
    receivers = gpd.read_file(SHARED / "cases" / "lorient-receivers.gpkg")
    full = compute(project, receivers)
    assert full.receivers["lden"].notna().all() and full.info["terrain"] and len(full.info["surfaces"]) == 3
    project.write_text(
        'ignore = ["dem.geojson"]\n' + text.replace('columns.surface = "PVMT"', "").split("[[terrain]]")[0], "utf-8"
    )
    flat, model = (
        compute(path, receivers, road_z="ignore", edition=2002).receivers
        for path in (project, SHARED / "data" / "lorient" / "model")
    )
    for level in ("laeq_d", "laeq_e", "laeq_n"):
        assert flat[level].to_numpy() == approx(model[level].to_numpy(), abs=0.01)


def test_rotterdam(tmp_path):
    project, text = start("rotterdam", tmp_path)
    project.write_text(text.replace("[[roads]]\n", "[[roads]]\n" + MADE_UP), "utf-8")
    results = rmwgeo.compute(project)
    parts = gpd.read_file(project.with_name("semantics_scenario_000.shp")).dropna(subset="h_dak")
    assert results.buildings["height"].to_numpy() == approx((parts["h_dak"] - parts["h_maaiveld"]).to_numpy())
    assert len(results.inputs["ground"]) == 11 and results.receivers["lden"].between(20, 70).all()
    assert results.buildings["id"].str.startswith("0599").all()


def test_delft(tmp_path):
    project, text = start("delft", tmp_path)
    line = shapely.LineString([(84_800, 447_560), (85_030, 447_430)])
    gpd.GeoDataFrame(geometry=[line], crs=28992).to_file(project.with_name("as.gpkg"))
    project.write_text(
        text.replace("[[buildings]]\n", "[[buildings]]\ndefaults.height = 9\n")
        + '[roads]\nfile = "as.gpkg"\n'
        + MADE_UP,
        "utf-8",
    )
    results = rmwgeo.compute(project)
    # Green, and the one unpaved path; the unpaved yards come on top.
    assert results.inputs["ground"]["b"].sum() > 126 + 1 and set(results.inputs["ground"]["b"]) == {0, 1}
    assert len(results.buildings) == 160 and {"default", "land-cover"} <= codes(results.problems)
    assert np.nanmax(results.facades["lden"]) > 55 and not len(
        results.facades.sjoin(results.buildings, predicate="within")
    )
