"""The Processing scripts and the styles, in real QGIS."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import psutil
import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread
from pytest import approx
from scenes import ROOT, X, Y, along, cli, compute, layer, points, road, save, stub, village

import rmwgeo
from rmwgeo.qgis.install import install_scripts, profile_folders
from rmwgeo.writing.scales import LEVELS

PROCESS = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
needs_qgis = pytest.mark.skipif(not PROCESS or sys.platform != "linux", reason="QGIS for Linux is not installed")
DEMO = {
    name.upper(): rmwgeo.demo_folder() / f"{name}.shp"
    for name in ("roads", "buildings", "screens", "ground", "receivers", "junctions")
}


@pytest.fixture(scope="module")
def qgis(tmp_path_factory, demo_out):
    """The environment of a QGIS that knows nothing of this Python, with the scripts in its profile."""
    data = tmp_path_factory.mktemp("my home")
    own = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PYTHON", "VIRTUAL_ENV", "QGIS", "PROJ", "GDAL"))
    }
    cli("qgis", "install", env=own | {"XDG_DATA_HOME": str(data)})
    as_qgis_sets_them = {
        "PYTHONHOME": "/usr",
        "PYTHONPATH": "/usr/lib/python3/dist-packages",
        "PROJ_LIB": "/usr/share/proj",
    }
    return (
        own | as_qgis_sets_them | {"XDG_DATA_HOME": str(data), "PATH": "/usr/bin:/bin", "QT_QPA_PLATFORM": "offscreen"}
    )


def command(name, **parameters):
    return [
        PROCESS,
        "--json",
        "run",
        f"script:rmwgeo_{name}",
        "--",
        *(f"{key}={value}" for key, value in parameters.items()),
    ]


def process(qgis, name, **parameters):
    done = subprocess.run(command(name, **parameters), env=qgis, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)["results"]


def inside(qgis, *arguments):
    profile = Path(qgis["XDG_DATA_HOME"]) / "QGIS" / "QGIS3" / "profiles" / "default"
    done = subprocess.run(
        ["/usr/bin/python3", ROOT / "tests" / "inside_qgis.py", profile, *arguments],
        env=qgis,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@needs_qgis
def test_the_demo_town_gives_the_levels_of_the_command_line(qgis, demo_out, tmp_path):
    outputs = process(qgis, "run", **DEMO, OUTPUT=tmp_path / "mijn uitvoer")
    assert outputs["FACADES"].endswith("results.gpkg|layername=facades") and Path(outputs["LDEN"]).exists()
    got, expected = rmwgeo.read_results(outputs["OUTPUT"]), rmwgeo.read_results(demo_out)
    for name in ("facades", "receivers", "grid"):
        assert getattr(got, name)["lden"].to_numpy() == approx(getattr(expected, name)["lden"].to_numpy(), nan_ok=True)


@needs_qgis
def test_memory_layers_selections_and_filters_and_styled_loading(qgis, tmp_path):
    layers = village()
    found = inside(qgis, "layers", save(layers, tmp_path / "met spaties") / "uit")
    expected = compute(layers["roads"].iloc[:1], layers["receivers"], buildings=layers["buildings"].iloc[:5])
    got = rmwgeo.read_results(tmp_path / "met spaties" / "uit")
    assert got.receivers["lden"].tolist() == expected.receivers["lden"].tolist() and len(got.grid) == 6 * 4 - 3
    assert found["loaded"] == dict.fromkeys(("contours", "buildings", "roads", "facades", "receivers"), "RuleRenderer")
    assert 100 in found["progress"]


@pytest.fixture
def town(tmp_path):
    for name, frame in village().items():
        frame.to_file(tmp_path / "my town.gpkg", layer=name)
    return tmp_path / "my town.gpkg"


@needs_qgis
def test_in_the_modeller(qgis, town, tmp_path):
    assert inside(qgis, "modeller", town, tmp_path / "out") == len(rmwgeo.compute(town, grid=None).facades)


@needs_qgis
def test_check_and_explain(qgis, town, tmp_path):
    place = gpd.GeoSeries.from_xy([X - 17], [Y + 19.5], crs=28992).to_crs(4326)[0]
    outputs = process(
        qgis, "explain", MODEL=town, POINT=f"{place.x},{place.y} [EPSG:4326]", HEIGHT=4.5, OUTPUT=tmp_path / "why"
    )
    level = gpd.read_file(tmp_path / "why" / "explain.gpkg", layer="point")["lden"][0]
    assert Path(outputs["PAGE"]).exists() and level == approx(compute(**village()).receivers["lden"][3], abs=0.01)
    assert process(qgis, "check", MODEL=town, OUTPUT=tmp_path / "check")["OK"] is True
    road(v_lv=0).to_file(town, layer="roads")
    assert process(qgis, "check", MODEL=town, OUTPUT=tmp_path / "check")["OK"] is False
    failed = subprocess.run(
        command("project", MODEL=town, OUTPUT=tmp_path / "out"), env=qgis, capture_output=True, text=True
    )
    assert failed.returncode and "speed is zero" in failed.stdout + failed.stderr


@needs_qgis
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_cancelling_leaves_no_process_and_no_output(name, qgis, tmp_path):
    parent = psutil.Popen(
        command("run", **DEMO, REFLECTIONS=6, GRID=1, OUTPUT=tmp_path),
        env=qgis,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        while not list(tmp_path.glob(".rmwgeo/staging*")):
            assert parent.poll() is None
            time.sleep(0.05)
        (child,) = parent.children(recursive=True)
        parent.send_signal(getattr(signal, name))
        parent.wait(120)
        for _ in range(1200):
            if not child.is_running() or child.status() == psutil.STATUS_ZOMBIE:
                break
            time.sleep(0.1)
        else:
            child.kill()
            pytest.fail("the command is still running")
    finally:
        if parent.poll() is None:
            parent.kill()
    assert [path.name for path in tmp_path.iterdir()] == [".rmwgeo"] and not list(tmp_path.glob(".rmwgeo/staging*"))


@needs_qgis
@pytest.mark.parametrize("name", ["contours", "lden.tif"])
def test_plain_qgis_draws_the_classes(name, qgis, demo_out, tmp_path):
    west, north, size = inside(qgis, "render", demo_out, tmp_path / "map.png", name)
    picture, cells = imread(tmp_path / "map.png"), rmwgeo.read_results(demo_out).grid
    pixels = picture[
        ((north - cells.geometry.y) / size).astype(int), ((cells.geometry.x - west) / size).astype(int), :3
    ]
    agree = (
        np.array([to_hex(pixel) for pixel in pixels])
        == np.array(LEVELS.colours)[np.digitize(cells["lden"], LEVELS.bounds)]
    )
    assert agree.mean() >= (1 if name == "lden.tif" else 0.9)  # a centre can lie within a pixel of a contour


@pytest.mark.parametrize(
    ("platform", "place"),
    [("linux", ".local/share"), ("darwin", "Library/Application Support"), ("win32", "AppData/Roaming")],
)
def test_profile_folders(platform, place, tmp_path, monkeypatch):
    for name in ("XDG_DATA_HOME", "APPDATA", "QGIS_CUSTOM_CONFIG_PATH"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(sys, "platform", platform)
    assert profile_folders("default") == [tmp_path / place / "QGIS" / "QGIS3" / "profiles" / "default"]
    with pytest.raises(rmwgeo.InputError, match="no profile 'werk'"):
        profile_folders("werk")


@needs_qgis
def test_a_moved_folder_opens_and_prints(qgis, tmp_path):
    (save(village(), tmp_path / "in") / "project.toml").write_text(
        "".join(f'{name} = "{name}.shp"\n' for name in village()) + '[report]\ntitle = "<b>[% 6 * 7 %]"\n'
    )
    moved = rmwgeo.run(tmp_path / "in", tmp_path / "out").rename(tmp_path / "naar de klant")
    found = inside(qgis, "printed", moved / "map.qgz", tmp_path / "page")
    assert len(found["layers"]) == 10 and all(found["layers"].values()) and found["crs"] == "EPSG:28992"
    parts = {f"QgsLayoutItem{kind}" for kind in ("Map", "Label", "Legend", "ScaleBar", "Picture")}
    assert (
        parts <= set(found["Overzicht"])
        and parts <= set(found["Straat"])
        and (tmp_path / "page1.pdf").stat().st_size > 9000
    )
    assert "6 * 7" in " ".join(found["texts"]) and "editie 2002" in " ".join(found["texts"])


@needs_qgis
@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="Xvfb is not installed")
def test_the_real_dialog_from_layers_to_a_map(qgis, tmp_path):
    layers = village()
    roads = layers["roads"][["geometry"]].assign(STRAATNAAM=["a", "b"], ETMAAL=[12000, 2000], SNELHEID=[80, 50])
    save({"wegen": roads, "panden": layers["buildings"].rename(columns={"height": "HOOGTE"})}, tmp_path)
    desktop = [
        shutil.which("qgis.bin") or "qgis",
        "--nologo",
        "--noversioncheck",
        "--code",
        Path(__file__).with_name("in_the_dialog.py"),
    ]
    own = qgis | {"QT_QPA_PLATFORM": "xcb", "DIALOG_FOLDER": str(tmp_path)}
    subprocess.run(
        ["xvfb-run", "-a", "-s", "-screen 0 1400x1000x24", *desktop], env=own, capture_output=True, timeout=200
    )
    found = json.loads((tmp_path / "found.json").read_text())
    assert (
        found.get("layers", found)[:4] == ["facades", "roads", "buildings", "contours"]
        and found["results"]["COMPLETE"] == "True"
    )
    used = rmwgeo.read_results(tmp_path / "out").inputs["roads"]
    assert used[["q_lv_d", "q_zv_n", "v_lv_d"]].iloc[0].tolist() == approx(
        [12000 * 0.065 * 0.92, 12000 * 0.01 * 0.03, 80]
    )


@needs_qgis
def test_daytime_traffic_alone_is_said_so(qgis, tmp_path):
    save({"roads": stub(), "receivers": points((0, 20, 4))}, tmp_path)
    files = {name.upper(): tmp_path / f"{name}.shp" for name in ("roads", "receivers")}
    done = subprocess.run(
        command("run", **files, GRID=0, OUTPUT=tmp_path / "out"), env=qgis, capture_output=True, text=True
    )
    assert json.loads(done.stdout)["results"]["COMPLETE"] is False and "Lden is too low" in done.stdout


@needs_qgis
def test_from_a_folder_to_a_design(qgis, tmp_path):
    layers = village()
    folder = save({"wegen": layers["roads"], "panden": layers["buildings"].drop(columns="height")}, tmp_path / "in")
    model = Path(process(qgis, "init", FOLDER=folder, BUILDING_HEIGHT=4)["MODEL"])
    model.write_text(model.read_text() + "[variants.groei]\nroads = [{ scale = 1.5 }]\n")
    assert Path(process(qgis, "variants", MODEL=model, OUTPUT=tmp_path / "out")["TABLE"]).exists()
    grown = tmp_path / "out" / "variants" / "groei"
    line = save({"lijn": layer(along(6, half=8))}, tmp_path) / "lijn.shp"
    outputs = [
        process(qgis, "assess", RESULTS=grown, AREA=1, BEFORE=tmp_path / "out", LANES="Rijksweg=4"),
        process(qgis, "compare", A=tmp_path / "out", B=grown, OUTPUT=tmp_path / "change"),
        process(
            qgis, "design", MODEL=model, ROAD="Rijksweg", ALONG=line, LIMIT=66, SECONDS=2, OUTPUT=tmp_path / "design"
        ),
    ]
    assert gpd.read_file(grown / "assessment.gpkg", layer="dwellings")["reconstruction"].any()
    for own in outputs:
        assert all(inside(qgis, "printed", own["PROJECT"], tmp_path / "page")["layers"].values())
    written = process(qgis, "report", RESULTS=grown, DESIGN=tmp_path / "design")
    assert len(written) == 3 and all(Path(path).exists() for path in written.values())
    assert "Scherm en wegdek" in Path(written["REPORT"]).read_text("utf-8")


@needs_qgis
def test_the_options_of_a_study(qgis, tmp_path):
    layers = village()
    layers["buildings"]["straat"] = [f"Dorpsweg {n}" for n in range(6)]
    save(layers, tmp_path)
    files = {name.upper(): tmp_path / f"{name}.shp" for name in ("roads", "buildings")}
    options = {"ONLY": "id = '05'", "HEIGHTS": "storeys", "CONTOURS_OF": "Rijksweg", "BUILDINGS_ADDRESS": "straat"}
    outputs = process(
        qgis | {"RMWGEO_LANGUAGE": "nl"}, "run", **files, **options, EDITION=2, GRID=20, OUTPUT=tmp_path / "out"
    )
    results = rmwgeo.read_results(tmp_path / "out")
    assert set(results.facades["building"]) == {"05"} and results.facades["height"].min() == approx(
        12.25 / 4 * 2 / 3, abs=0.06
    )
    assert "LEGAL_CONTOURS" in outputs and results.buildings["address"].iloc[5] == "Dorpsweg 5"


@needs_qgis
def test_the_eu_map(qgis, town, tmp_path):
    outputs = process(qgis, "eu_map", MODEL=town, HOUSEHOLD=2.1, GRID=25, MAX_DISTANCE=200, OUTPUT=tmp_path / "out")
    assert all(Path(outputs[name]).exists() for name in ("TABLE", "REPORT", "PROJECT"))


def test_the_stores_python_installs_outside_appdata(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "base_prefix", r"C:\Program Files\WindowsApps\Python")
    assert install_scripts(tmp_path / "AppData" / "Roaming" / "QGIS") == tmp_path / "rmwgeo-qgis-scripts"
