"""Explanations, reports, exposure and comparisons."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from pytest import approx
from scenes import X, Y, cli, layer, save, village
from shapely import Point

import rmwgeo
from rmwgeo.acoustics.maths import OCTAVE_NAMES, level_sum
from rmwgeo.writing.spreadsheets import csv_text

HOSTILE = ["<script>alert(1)</script>", "=1+1"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A run whose every name is hostile, with its report and an explanation."""
    folder, layers = tmp_path_factory.mktemp("study"), village()
    layers["roads"]["name"] = HOSTILE
    layers["receivers"]["id"] = [*HOSTILE, r"$\frac{$", "'); DROP TABLE facades;--"]
    save(layers | {"junctions": layer(Point(10, 0), q=1)}, folder, "gpkg")
    roles = "".join(f'{name} = "{name}.gpkg"\n' for name in (*layers, "junctions"))
    (folder / "project.toml").write_text(roles + f'[report]\nclient = "{HOSTILE[0]}"\ndate = 2026-05-01\nlimit = 55\n')
    cli("run", folder, "-o", folder / "out")
    cli("report", folder / "out", "--language", "both")
    cli("explain", folder, "--at", f"{X + 35},{Y + 70},4.5", "-o", folder / "why")
    return folder


def test_the_rows_add_up_to_the_level_of_the_run(study):
    paths = gpd.read_file(study / "why" / "explain.gpkg", layer="paths")
    run = rmwgeo.read_results(study / "out").receivers.iloc[2]
    for name in ("laeq_d", "laeq_e", "laeq_n", "lden"):
        assert level_sum(paths[name]) == approx(run[name], abs=0.002)
    losses = paths[["dl_l", "dl_b", "c_m", "dl_sw", "dl_r"]].sum(axis=1)
    assert (paths["l_e"] + paths["dl_op"] + paths["dl_gu"] - losses - 58.6).to_numpy() == approx(
        paths["laeq_d"].to_numpy()
    )
    bands = [
        paths[f"l_e_n_{b}"]
        + paths["dl_gu"]
        - paths["c_m"]
        - paths[[f"dl_{t}_{b}" for t in ("l", "b", "sw", "r")]].sum(axis=1)
        - 58.6
        for b in OCTAVE_NAMES
    ]
    assert level_sum(bands, axis=0) == approx(paths["laeq_n"].to_numpy())
    assert (paths["dl_op"] > 0).any() and (paths["dl_sw"] > 0).any() and (paths["reflections"] > 0).any()
    assert paths.length.to_numpy() == approx(paths["r"].to_numpy(), rel=0.05)
    assert paths.interpolate(1, normalized=True).distance(gpd.read_file(study / "roads.gpkg").union_all()).max() < 1e-6


def test_a_facade_point_of_the_run_is_explained_as_one(demo_out):
    row = rmwgeo.read_results(demo_out).facades.iloc[1000]
    explained = rmwgeo.explain(rmwgeo.demo_folder(), (row.geometry.x, row.geometry.y, row["height"]))
    assert explained.point["lden"][0] == approx(row["lden"], abs=0.002) and explained.roads["share"].sum() == approx(
        100
    )


@pytest.mark.parametrize(
    ("at", "message"),
    [(f"{X - 15},{Y + 25},2", "inside a building"), ("5.1,52.1,4", "does not overlap"), ("1,2", "X,Y,H")],
)
def test_points_that_cannot_be_explained(at, message, study, tmp_path):
    assert message in cli("explain", study, "--at", at, "-o", tmp_path, status=2).stderr


@pytest.mark.parametrize("page", ["out/report.html", "why/explain.html"])
def test_pages_stand_alone_and_names_stay_text(page, study):
    html = (study / page).read_text("utf-8")
    assert "<script" not in html and "&lt;script&gt;alert(1)" in html and ">=1+1<" in html
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]{0,10})', html))


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
@pytest.mark.parametrize("page", ["out/report.html", "why/explain.html"])
def test_pages_open_in_chromium_without_errors(page, study, tmp_path):
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync"
    )
    flags += " --enable-logging=stderr --dump-dom" + " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    done = subprocess.run(
        ["chromium", *flags.split(), f"--user-data-dir={tmp_path}", (study / page).as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert "CONSOLE" not in done.stderr and "<script" not in done.stdout and done.stdout.count("<img") >= 3


def test_the_report_covers_annex_iv(study):
    html = (study / "out" / "report.html").read_text("utf-8")
    for words in (
        "Opdrachtgever",
        "Uurintensiteiten",
        "Blootstelling",
        "Client",
        "Exposure",
        "2026-05-01",
        "Reken- en meetvoorschrift wegverkeerslawaai 2002",
        "To be filled in",
    ):
        assert words in html
    over = (rmwgeo.read_results(study / "out").buildings["legal"] > 55).sum()
    assert f"exceeds 55 dB at {over} of the 6 buildings" in html


def test_a_report_of_a_run_with_receivers_only(tmp_path):
    layers = village()
    out = rmwgeo.run(
        rmwgeo.Model(layers["roads"].assign(surface=["NL01", "2002-9"]), receivers=layers["receivers"]),
        tmp_path,
        grid=None,
    )
    assert "Curaçaostraat" in rmwgeo.write_report(out).read_text("utf-8")
    with pytest.raises(rmwgeo.InputError, match="no run.json"):
        rmwgeo.write_report(tmp_path / "elsewhere")


def test_exposure(study):
    results = rmwgeo.read_results(study / "out")
    buildings = results.buildings.assign(lden_max=[49.99, 50, 54.99, np.nan, 75, 52], legal=[48, 49, 0, np.nan, 70, 48])
    table = rmwgeo.exposure(replace(results, buildings=buildings), limit=48).set_index(["indicator", "band"])
    assert table.loc[("lden", "50 to 55")].tolist() == ["2002", 3, 14, 7.5, 50, 55]
    assert table.loc["lden"]["buildings"].sum() == 6 and table.loc[("legal", "> 48")]["buildings"] == 2
    assert pd.read_csv(study / "out" / "exposure.csv")["band"].iloc[-1] == "> 55"


def test_text_stays_text_in_a_spreadsheet():
    text = csv_text(pd.DataFrame({"name": ["=1+1", "@x", "-a", "a;=1"], "level": [-1.5, 2, np.nan, 3]}))
    assert text.splitlines()[1:] == ['"\'=1+1",-1.5', '"\'@x",2.0', '"\'-a",', '"a;=1",3.0']


def test_compare(tmp_path):
    model = rmwgeo.Model(**village())
    double = model.roads.assign(**{name: 2 * model.roads[name] for name in model.roads if name.startswith("q_")})
    a, b = rmwgeo.run(model, tmp_path / "a"), rmwgeo.run(replace(model, roads=double), tmp_path / "b")
    summary = json.loads(cli("compare", a, b, "-o", tmp_path / "c", "--json").stdout)
    assert {figures[end] for figures in summary["lden_change"].values() for end in ("min", "max")} == {3.01}
    assert set(gpd.read_file(tmp_path / "c" / "compare.gpkg", layer="buildings")["rounded_diff"]) == {3}
    change = pd.read_csv(tmp_path / "c" / "exposure-change.csv").query("indicator == 'lden'")
    assert change["dwellings_diff"].sum() == 0 and change["dwellings_diff"].abs().sum() > 0

    rmwgeo.run(replace(model, buildings=model.buildings.iloc[:5].drop(columns="id").iloc[::-1]), b)
    cli("compare", a, b, "-o", tmp_path / "c")
    assert gpd.read_file(tmp_path / "c" / "compare.gpkg", layer="buildings")["match"].value_counts().to_dict() == {
        "both": 5,
        "a": 1,
    }
    with (
        rasterio.open(tmp_path / "c" / "lden_diff.tif") as diff,
        rasterio.open(a / "lden.tif") as one,
        rasterio.open(b / "lden.tif") as other,
    ):
        difference, before, after = (next(raster.sample([(X + 35, Y + 65)]))[0] for raster in (diff, one, other))
    assert difference == approx(after - before) and difference != 0


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"grid": 20}, "cells differ"),
        ({"spacing": 4}, "other places"),
        ({"edition": 2012}, "across_editions=True"),
        ({"crs": "EPSG:25831"}, "coordinate systems"),
    ],
)
def test_runs_that_cannot_be_compared(change, reason, study, tmp_path):
    with pytest.raises(rmwgeo.InputError, match=reason):
        rmwgeo.compare(study / "out", rmwgeo.run(study, tmp_path / "b", **change), tmp_path / "c")
    assert not (tmp_path / "c").exists()
