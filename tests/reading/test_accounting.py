"""The rest of a municipality's disk is read, and nothing in a folder is passed over in silence."""

import gzip
import re
import shutil

import geopandas as gpd
import numpy as np
import pytest
from pytest import approx
from scenes import along, cli, codes, compute, day, init, layer, points, road, save, write_raster
from shapely import box

import rmwgeo
from rmwgeo.model import limits
from rmwgeo.reading.input_files import read_layer

AT = points((0, 40, 4))
HOUSE = layer(box(-30, 15, 30, 25), height=9.0)


def screened():
    return approx(day(road(), AT, buildings=HOUSE), abs=0.01)


def gzipped(path):
    path.with_name(path.name + ".gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()


def as_wkt(folder):
    (folder / "panden.csv").write_text(f"hoogte;WKT\n9,0;{HOUSE.geometry[0].wkt}\n")


def as_drawing(folder):
    lines = gpd.GeoDataFrame({"Layer": ["GEBOUWEN"]}, geometry=HOUSE.boundary.to_numpy())
    lines.to_file(folder / "ondergrond.dxf")


def zipped_geodatabase(folder):
    HOUSE.to_file(folder / "x.gdb", layer="panden", driver="OpenFileGDB")
    shutil.make_archive(str(folder / "x.gdb"), "zip", folder, "x.gdb")
    shutil.rmtree(folder / "x.gdb")


FORMS = {
    "geodatabase": lambda folder: HOUSE.to_file(folder / "geluid.gdb", layer="panden", driver="OpenFileGDB"),
    "zipped geodatabase": zipped_geodatabase,
    "tab": lambda folder: HOUSE.to_file(folder / "panden.tab"),
    "mif": lambda folder: HOUSE.to_file(folder / "panden.mif"),
    "wkt": as_wkt,
    "dxf": as_drawing,
    "gzip": lambda folder: gzipped(save({"panden": HOUSE}, folder, "geojson") / "panden.geojson"),
    "gzipped parts": lambda folder: [gzipped(part) for part in list(save({"panden": HOUSE}, folder).glob("panden.*"))],
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", FORMS)
def test_buildings_in_other_formats(form, tmp_path):
    FORMS[form](save({"wegen": road()}, tmp_path))
    init(tmp_path, 9 if form == "dxf" else None)
    before = sorted(tmp_path.rglob("*"))
    assert day(tmp_path, AT) == screened() and sorted(tmp_path.rglob("*")) == before


def test_tiles_of_an_ascii_grid_without_a_crs(tmp_path):
    heights = np.repeat(np.interp(np.arange(-100, 100) + 0.5, [10, 16, 22], [0, 4, 0])[:, None], 200, axis=1)
    whole, tiled = (save({"roads": road(along(0, half=90))}, tmp_path / name) for name in "ab")
    write_raster(whole / "terrain.tif", heights, -100, -100, 1)
    for n in (0, 1):
        write_raster(tiled / f"dtm_{n}.asc", heights[:, :100], -100 + 100 * n, -100, 1, "AAIGrid", None)
    init(tiled)
    assert day(tiled, AT) == approx(day(whole, AT), abs=0.01)


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        ("utf-8", "65001"),
        ("cp850", "OEM 850"),
        ("cp1252", "UTF-8"),
        ("utf-8", "ANSI 1252"),
        ("cp850", "1252"),
        ("cp1252", "88591"),
        ("cp1252", "?"),
    ],
)
def test_a_wrong_or_odd_cpg(encoding, label, tmp_path):
    save({"roads": road(name="Curaçaostraat België", façade="x")}, tmp_path, encoding=encoding)
    (tmp_path / "roads.cpg").write_text(label)
    frame = read_layer(tmp_path, "roads")[0]
    assert frame["name"][0] == "Curaçaostraat België" and frame["façade"][0] == "x"


STRAYS = {
    "gebouwen.gpkg": lambda path: HOUSE.to_file(path),
    "kapot.gpkg": lambda path: path.write_bytes(b"SQLite format 3"),
    "download.zip": lambda path: path.write_bytes(b"PK\3\4 half"),
    "tegel.gpkg.gz": lambda path: path.write_bytes(gzip.compress(bytes(9000))[:-9]),
    "tekening.dwg": lambda path: path.write_bytes(b"AC1032"),
    "los.shx": lambda path: path.write_bytes(b"\0"),
    "ver.vrt": lambda path: path.write_text("<OGRVRTDataSource></OGRVRTDataSource>"),
    "verkeer2040.csv": lambda path: path.write_text("id,etmaal\n1,2\n"),
}


@pytest.mark.parametrize("name", STRAYS)
def test_a_file_that_is_left_over_stops_the_run_until_it_is_ignored(name, tmp_path):
    init(save({"roads": road()}, tmp_path))
    STRAYS[name](tmp_path / name)
    with pytest.raises(rmwgeo.InputError, match=f"{name}.*ignore"):
        compute(tmp_path, AT)
    project = tmp_path / "project.toml"
    text = project.read_text()
    project.write_text(f'ignore = ["{name}"]\n{text}')
    assert not {"unused-file", "unreadable"} & codes(rmwgeo.check(tmp_path))
    project.write_text(text.replace("format = 3", "format = 1"))
    assert {"unused-file", "unreadable"} & codes(compute(tmp_path, AT).problems, "warning")


def test_init_accounts_for_every_file_and_layer(tmp_path):
    road().to_file(tmp_path / "alles.gpkg", layer="wegen")
    layer(box(0, 0, 9, 9), kleur="rood").to_file(tmp_path / "alles.gpkg", layer="vlek")
    (tmp_path / "rapport wegverkeer.pdf").write_bytes(b"%PDF")
    done = cli("init", tmp_path)
    assert (
        re.search(r"wegen +roads", done.stdout) and re.search(r"vlek +not used", done.stdout) and ".pdf" in done.stdout
    )
    said = cli("check", tmp_path).stdout
    assert "warning: alles.gpkg:vlek" in said and "no buildings" in said


def test_results_in_the_models_folder_are_no_input(tmp_path):
    init(save({"roads": road(along(0, half=20))}, tmp_path))
    for out in (tmp_path, tmp_path / "out"):
        rmwgeo.run(tmp_path, out, grid=50)
    assert not {"unused-file", "unreadable"} & codes(rmwgeo.check(tmp_path))


def test_a_gzip_past_the_limit_is_refused(tmp_path, monkeypatch):
    gzipped(save({"roads": road()}, tmp_path, "gpkg") / "roads.gpkg")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(rmwgeo.InputError, match="roads.gpkg.gz.*limit"):
        rmwgeo.load(tmp_path)
