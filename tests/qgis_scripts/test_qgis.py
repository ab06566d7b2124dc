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
from scenes import ROOT, X, Y, cli, compute, road, save, village

import rmwgeo
from rmwgeo.qgis.install import profile_folders
from rmwgeo.writing.styles import LEVELS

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
    assert found["loaded"] == dict.fromkeys(("contours", "buildings", "facades", "receivers"), "RuleRenderer")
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
