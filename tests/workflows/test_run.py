"""What a run leaves in its folder, and what it leaves when it fails."""

import errno
import hashlib
import json
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from filelock import FileLock
from pytest import approx
from scenes import COMMAND, X, Y, along, cli, compute, layer, points, road, save, village
from shapely import box

import rmwgeo
from rmwgeo.running import checkpoints, workers
from rmwgeo.writing import styles

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def files(out):
    return {path.name: path.read_bytes() for path in out.iterdir() if path.is_file()}


def tiles(out):
    return json.loads((out / "run.json").read_text("utf-8"))["tiles"]


def test_the_demo(demo_out):
    rasters = {f"{name}.{suffix}" for name in ("lden", "laeq_d", "laeq_e", "laeq_n") for suffix in ("tif", "qml")}
    assert set(files(demo_out)) == {
        "results.gpkg",
        "groups.npz",
        "run.json",
        "map.png",
        "map.qgz",
        "exposure.csv",
        *rasters,
    }
    layers = {name for name, _ in pyogrio.list_layers(demo_out / "results.gpkg")}
    assert layers >= {"facades", "receivers", "buildings", "contours", "contributions", "problems", "layer_styles"}
    info = json.loads((demo_out / "run.json").read_text("utf-8"))
    assert info["inputs"]["roads.dbf"] == hashlib.sha256((rmwgeo.demo_folder() / "roads.dbf").read_bytes()).hexdigest()
    assert (info["edition"], info["version"], info["settings"]["reflections"]) == ("2002", rmwgeo.__version__, 1)
    assert pyogrio.read_info(demo_out / "results.gpkg", layer="facades")["layer_metadata"]["edition"] == "2002"


def test_files_hold_what_python_returns(demo_out):
    stored, computed = rmwgeo.read_results(demo_out), rmwgeo.compute(rmwgeo.demo_folder())
    for name in ("facades", "receivers", "buildings", "contributions", "grid"):
        figures = getattr(computed, name).select_dtypes("number")
        assert getattr(stored, name)[figures.columns].to_numpy(float) == approx(figures.to_numpy(float), nan_ok=True)


def test_raster_cells_are_levels_at_their_centres_and_nodata_in_buildings(demo_out):
    model = rmwgeo.load(rmwgeo.demo_folder())
    with rasterio.open(demo_out / "laeq_n.tif") as raster:
        assert (
            raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            and raster.crs.to_epsg() == 28992
            and raster.res == (10, 10)
        )
        values = raster.read(1, masked=True).ravel()
        centres = shapely.points(*raster.xy(*np.indices(raster.shape).reshape(2, -1)))
    assert (values.mask == shapely.intersects(model.buildings.union_all(), centres)).all()
    chosen = np.flatnonzero(~values.mask)[::97]
    own = model.receivers.iloc[[0] * len(chosen)].assign(height=4, geometry=centres[chosen]).set_crs(28992)
    assert values[chosen].data == approx(compute(model, own).receivers["laeq_n"].to_numpy(), abs=0.001)


def test_classes_can_be_told_apart_without_colour_vision():
    rgb = np.array([[int(colour[n : n + 2], 16) / 255 for n in (1, 3, 5)] for colour in styles.LEVELS.colours])
    lightness = 116 * (((rgb + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722]) ** (1 / 3) - 16
    assert (np.diff(lightness) < -8).all()


def test_flags(tmp_path):
    model, out = save(village(), tmp_path / "model"), tmp_path / "out"
    (tmp_path / "p.csv").write_text(f"id;x;y\n007;{X};{Y + 12}\n")
    area = f"{X - 40},{Y},{X + 5},{Y + 40}"
    done = cli(
        "run",
        model,
        "-o",
        out,
        "--edition",
        2012,
        "--heights",
        "2,5",
        "--spacing",
        3,
        "--grid",
        5,
        "--area",
        area,
        "--receivers",
        tmp_path / "p.csv",
        "--spectra",
    )
    results = rmwgeo.read_results(out)
    assert "Progress: 100%" in done.stderr and "Edition 2012" in done.stdout
    assert (
        results.receivers[["id", "height"]].to_numpy().tolist() == [["007", 2], ["007", 5]]
        and "l_n_8k" in results.facades
    )
    assert set(results.facades["building"]) == {"00", "01", "02", "03", "04"} and len(results.grid) == 9 * 8 - 6 * 2
    save({"area": layer(shapely.Point(0, 0).buffer(16))}, tmp_path, "gpkg")
    cli("run", model, "-o", out, "--no-facades", "--area", tmp_path / "area.gpkg")
    assert len(rmwgeo.read_results(out).grid) == 12
    cli("run", model, "-o", out, "--no-grid", "--no-facades")
    assert set(files(out)) == {"results.gpkg", "groups.npz", "run.json", "map.png", "map.qgz"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--heights", "a"], "--heights"),
        (["--edition", "2024"], "2012"),
        (["--area", "1,2,3"], "XMIN"),
        (["--receivers", "no.csv"], "no.csv"),
        (["--engine", "x"], "numba"),
    ],
)
def test_bad_flags_end_with_status_2_and_write_nothing(arguments, message, tmp_path):
    assert message in cli("run", rmwgeo.demo_folder(), "-o", tmp_path / "out", *arguments, status=2).stderr
    assert not (tmp_path / "out").exists()


def test_a_folder_that_gdal_would_mistake_is_refused(tmp_path):
    with pytest.raises(rmwgeo.InputError, match="path with '!'"):
        rmwgeo.run(rmwgeo.Model(road()), tmp_path / f"new!{tmp_path}")


def test_an_input_is_never_overwritten(tmp_path):
    road().to_file(tmp_path / "results.gpkg", layer="roads")
    with pytest.raises(rmwgeo.InputError, match="would be overwritten"):
        rmwgeo.run(tmp_path / "results.gpkg", tmp_path)


@pytest.fixture
def strip():
    """Six tiles along a road, each with a house and a point."""
    houses = [box(250 * n + 100, 20, 250 * n + 110, 30) for n in range(6)]
    settings = rmwgeo.Settings(grid=None, max_distance=100)
    return rmwgeo.Model(
        road(along(0, half=2000)),
        layer(houses, height=6.0),
        receivers=points(*((250 * n + 105, 40, 2) for n in range(6))),
        settings=settings,
    )


def test_a_local_edit_recomputes_only_what_it_reaches(strip, tmp_path):
    rmwgeo.run(strip, tmp_path)
    assert tiles(rmwgeo.run(strip, tmp_path)) == {"computed": 0, "resumed": 6}
    edited = replace(strip, buildings=strip.buildings.iloc[1:])
    assert tiles(rmwgeo.run(edited, tmp_path)) == {"computed": 1, "resumed": 5}
    assert rmwgeo.read_results(tmp_path).receivers["lden"].tolist() == rmwgeo.compute(edited).receivers["lden"].tolist()


@pytest.mark.parametrize(
    "change",
    [
        {"reflections": 0},
        {"edition": 2012},
        {"default_ground": 1},
        {"spreading": "horizontal"},
        {"heights": [2]},
        {"max_distance": 101},
    ],
)
def test_a_stale_checkpoint_is_never_used(change, strip, tmp_path):
    rmwgeo.run(strip, tmp_path)
    assert tiles(rmwgeo.run(strip, tmp_path, **change))["resumed"] == 0


def test_a_damaged_checkpoint_is_computed_again(strip, tmp_path):
    one, two, *_ = (rmwgeo.run(strip, tmp_path) / ".rmwgeo" / "tiles").iterdir()
    one.write_bytes(one.read_bytes()[:100])
    two.write_bytes(two.read_bytes()[:1000] + b"x" + two.read_bytes()[1001:])
    assert tiles(rmwgeo.run(strip, tmp_path)) == {"computed": 2, "resumed": 4}


def failing_after(count, function, error):
    calls = iter(range(count))

    def wrapper(*arguments, **options):
        if next(calls, None) is None:
            raise error
        return function(*arguments, **options)

    return wrapper


def test_a_full_disk_leaves_earlier_results_and_the_run_resumes(strip, tmp_path, monkeypatch):
    before = files(rmwgeo.run(strip, tmp_path))
    with monkeypatch.context() as patch, pytest.raises(rmwgeo.RunError, match="No space"):
        patch.setattr(
            checkpoints,
            "write_whole",
            failing_after(4, checkpoints.write_whole, OSError(errno.ENOSPC, "No space left")),
        )
        rmwgeo.run(strip, tmp_path, reflections=0)
    assert files(tmp_path) == before
    assert tiles(rmwgeo.run(strip, tmp_path, reflections=0)) == {"computed": 2, "resumed": 4}


@posix
@pytest.mark.parametrize("size", [40_000, 400_000, 2_000_000])
def test_writes_that_really_fail_leave_earlier_results(size, demo_out, tmp_path):
    import resource

    (tmp_path / "run.json").write_text("earlier")
    done = cli(
        "demo", "-o", tmp_path, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    )
    assert "writing failed" in done.stderr and files(tmp_path) == {"run.json": b"earlier"}


def test_a_swap_that_fails_halfway_is_undone(strip, tmp_path, monkeypatch):
    before, move = files(rmwgeo.run(strip, tmp_path)), Path.replace

    def locked(source, target):
        if source.parent.name.startswith("staging") and source.name == "run.json":
            raise PermissionError("open in QGIS")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(rmwgeo.RunError, match="open in QGIS"):
        rmwgeo.run(strip, tmp_path, grid=50)
    assert files(tmp_path) == before


def test_a_failed_tile_fails_the_run(strip, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "solve_batch", failing_after(3, workers.solve_batch, ZeroDivisionError("boom")))
    with pytest.raises(rmwgeo.RunError, match="The tile at .* failed.*boom"):
        rmwgeo.run(strip, tmp_path)
    assert not files(tmp_path)


def test_two_runs_cannot_share_a_folder(tmp_path):
    (tmp_path / ".rmwgeo").mkdir()
    with FileLock(tmp_path / ".rmwgeo" / "lock"):
        assert "another run" in cli("demo", "-o", tmp_path, status=2).stderr


@posix
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_run_resumes(name, status, demo_out, tmp_path):
    arguments = ["run", rmwgeo.demo_folder(), "-o", tmp_path, "--tile", 50, "--reflections", 3, "--threads", 1]
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.PIPE, text=True) as process:
        while len(list(tmp_path.glob(".rmwgeo/tiles/*.npz"))) < 3:
            assert process.poll() is None
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.communicate()[1] and process.returncode == status
    assert not files(tmp_path)
    cli(*arguments[:-2])
    assert tiles(tmp_path)["resumed"] >= 3 and not list(tmp_path.glob(".rmwgeo/staging*"))
    expected = rmwgeo.compute(rmwgeo.demo_folder(), reflections=3, facades=False, grid=None).receivers
    pd.testing.assert_series_equal(rmwgeo.read_results(tmp_path).receivers["lden"], expected["lden"])


def test_a_long_run_starts_with_an_estimate(tmp_path):
    done = cli("run", save({"roads": road()}, tmp_path / "model"), "-o", tmp_path / "out", "--grid", 4)
    assert done.stderr.index("Estimated time") < done.stderr.index("Progress")


def test_the_facades_have_a_sound_index_and_stay_editable(demo_out, tmp_path):
    path = shutil.copy(demo_out / "results.gpkg", tmp_path)
    whole = gpd.read_file(path, layer="facades")
    west, south = whole.geometry.x.median(), whole.geometry.y.median()
    box = (west, south, west + 60, south + 60)
    assert 0 < len(gpd.read_file(path, layer="facades", bbox=box)) == len(whole.cx[box[0] : box[2], box[1] : box[3]])
    whole[:60].to_file(path, layer="facades", mode="a")
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT rtreecheck('rtree_facades_geom')").fetchone() == ("ok",)
        assert database.execute("SELECT count(*) FROM rtree_facades_geom").fetchone() == (len(whole) + 60,)
