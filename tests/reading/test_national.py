"""The national downloads as they come, and small files of the same build for what those do not hold."""

import http.server
import shutil
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from lxml import etree
from pytest import approx
from register_files import link, register
from scenes import (
    SHARED,
    X,
    Y,
    along,
    cli,
    codes,
    day,
    init,
    layer,
    needs_shared,
    points,
    road,
    save,
    write_raster,
)
from shapely import box

import rmwgeo
from rmwgeo.reading.formats.gml import shape_of
from rmwgeo.reading.input_files import read_layer

DATA = SHARED / "data"
OPEN_POINTS = [f"30276683.GPP-{n}" for n in (*range(33864, 33870), *range(34003, 34010))]


def gather(folder, *patterns):
    folder.mkdir(exist_ok=True)
    for file in (file for pattern in patterns for file in DATA.glob(pattern)):
        shutil.copyfile(file, folder / file.name)
    return folder


@needs_shared
def test_the_open_reference_points_lie_near_the_ceilings_of_the_example(tmp_path):
    init(gather(tmp_path, "register/rijksweg.gml"))
    results = rmwgeo.compute(tmp_path, grid=None)
    room = results.receivers.set_index("id")["room"][OPEN_POINTS]
    assert room.abs().max() <= 1.5 and abs(room.mean()) <= 0.5
    assert {"elsewhere", "sunken-screen", "no-buildings"} <= codes(results.problems, "warning")


@needs_shared
@pytest.mark.parametrize(("name", "links"), [("provincialeweg", 9), ("gemeenteweg", 202)])
def test_the_other_register_files(name, links, tmp_path):
    cli("init", gather(tmp_path / "in", f"register/{name}.gml"))
    cli("run", tmp_path / "in", "-o", tmp_path / "out", "--grid", 200)
    results = rmwgeo.read_results(tmp_path / "out")
    assert len(results.inputs["roads"]) == links and results.grid["lden"].max() > 50
    if name == "provincialeweg":
        assert set(results.inputs["junctions"]["q"].round(2)) == {0.5, 0.67} and "diffractor" in codes(results.problems)


@needs_shared
def test_the_bgt_download_gives_the_levels_of_the_model_made_from_it(tmp_path):
    init(gather(tmp_path, "otterlo/bgt.zip", "otterlo/model/roads.gpkg"), 8)
    chosen = {"grid": None, "area": (181100, 456700, 181400, 457000)}
    model = rmwgeo.load(DATA / "otterlo" / "model")
    ours, theirs = (
        rmwgeo.compute(tmp_path, **chosen),
        rmwgeo.compute(model, buildings=model.buildings.assign(height=8), **chosen),
    )
    pairs = [
        a.sjoin_nearest(theirs.facades[theirs.facades["height"] == height], max_distance=0.3)
        for height, a in ours.facades.groupby("height")
    ]
    error = pd.concat(pairs).eval("abs(lden_left - lden_right)")
    assert len(rmwgeo.load(tmp_path).buildings) == 1711
    assert len(ours.buildings) == 1711 - 7  # seven pands are drawn as two adjoining parts under one BAG id
    assert (error <= 0.3).sum() >= 0.95 * len(ours.facades) > 500


@needs_shared
def test_delft_gets_like_heights_from_the_ahn_and_the_3d_bag(tmp_path):
    street = road(shapely.LineString([(84_800 - X, 447_560 - Y), (85_030 - X, 447_430 - Y)]), name="Test")
    heights = []
    for source in ("ahn", "3dbag"):
        init(save({"roads": street}, gather(tmp_path / source, "delft/*", f"{source}/*")))
        heights.append(rmwgeo.compute(tmp_path / source, facades=False, grid=200).buildings)
    pairs = heights[0].set_geometry(heights[0].representative_point()).sjoin(heights[1])
    assert len(pairs) > 150 and 150 < len(heights[1]) <= 160
    # The LoD 1 set took a higher percentile of the same survey, so it may differ by half a storey.
    assert (pairs["height_left"] - pairs["height_right"]).abs().median() < 1.5


@needs_shared
def test_cityjson_of_the_3d_bag():
    buildings = read_layer(DATA / "3dbag" / "sample.city.json", "buildings")[0]
    own = buildings[buildings["id"].str.contains("0518100000285075")]
    assert (
        buildings["id"].nunique() == 3
        and own["top"].max() == approx(11.2, abs=0.5)
        and own["base"].iloc[0] == approx(0.266, abs=0.001)
    )


def test_the_ceiling_correction_adds_to_the_emission():
    assert day(road(correction=1.5), points((0, 50, 4))) == approx(day(road(), points((0, 50, 4))) + 1.5, abs=0.002)


def test_a_surface_without_coefficients_asks_for_a_file(tmp_path):
    init(register(tmp_path, link(wegdektype="akoestisch geoptimaliseerd SMA")))
    with pytest.raises(rmwgeo.InputError, match="no coefficients.*surfaces"):
        rmwgeo.compute(tmp_path)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-300], "cut short"),
        (lambda text: '<!DOCTYPE a [<!ENTITY e SYSTEM "secret.txt">]>' + text, "DOCTYPE"),
        (lambda text: text.replace("</n:WegdeelGPP>", ""), "not valid GML"),
        (lambda text: text.replace("450000.0 0.0", "450000.0", 1), "geometry cannot be read"),
    ],
)
def test_a_damaged_register_file_is_refused_by_name(damage, message, tmp_path):
    path = register(tmp_path, link()) / "cvgg.gml"
    path.write_text(damage(path.read_text()))
    with pytest.raises(rmwgeo.InputError, match=f"cvgg.gml.*{message}"):
        init(tmp_path)


def test_a_schema_is_never_fetched(tmp_path):
    asked = []

    class Listener(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        path = save({"roads": road()}, tmp_path, "gml") / "roads.gml"
        path.with_suffix(".xsd").unlink()
        address = (
            f"http://127.0.0.1:{server.server_port}/?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=roads"
        )
        path.write_text(path.read_text().replace("roads.xsd", address))
        cli("check", tmp_path)
        server.shutdown()
    assert not asked


def test_arcs_follow_their_circle():
    ring = "<Arc><posList>10 0 0 10 -10 0</posList></Arc>"
    ring += "<LineStringSegment><posList>-10 0 10 0</posList></LineStringSegment>"
    holder = etree.fromstring(f"<a><Polygon><exterior><Ring><Curve>{ring}</Curve></Ring></exterior></Polygon></a>")
    assert shape_of(holder, Path("a.gml")).area == approx(50 * np.pi, rel=0.002)


def town_with_a_surface_model(folder, name):
    x, y = np.meshgrid(*[np.arange(-60, 60, 0.5) + 0.25] * 2)
    houses = [box(x0, y0, x0 + 8, y0 + 8) for x0 in range(-50, 50, 16) for y0 in (-40, -20, 12, 32)]
    roofs = shapely.intersects_xy(shapely.union_all(houses), x, y)
    save({"wegen": road(along(0, half=55), name="a"), "panden": layer(houses, jaar=1930)}, folder)
    write_raster(folder / name, 3.0 + 7.5 * roofs, -60, -60, 0.5)
    return folder


@pytest.mark.parametrize("name", ["R_37EN2.TIF", "ahn4_dsm.tif", "ahn.tif"])
def test_a_surface_model_gives_roofs_and_is_never_the_ground(name, tmp_path):
    init(town_with_a_surface_model(tmp_path, name))
    for text in (
        (tmp_path / "project.toml").read_text(),
        (tmp_path / "project.toml").read_text().replace("[[roofs]]", "[[terrain]]"),
    ):
        (tmp_path / "project.toml").write_text(text)
        results = rmwgeo.compute(tmp_path, facades=False, grid=50)
        assert results.buildings["height"].to_numpy() == approx(7.5) and not results.info["terrain"]
    assert "surface-model" in codes(results.problems, "warning")


def test_two_sources_of_buildings_count_nothing_twice(tmp_path):
    own = layer([box(0, 10, 10, 20), box(30, 10, 40, 20)], woningen=[4, 1])
    save({"wegen": road(name="a"), "panden": own}, tmp_path)
    measured = layer(box(0.2, 10.1, 10.2, 20.1), identificatie="NL.1")
    measured.assign(b3_h_maaiveld=2.0, b3_bouwlagen=1).to_file(tmp_path / "tile.gpkg", layer="pand")
    measured.assign(b3_h_70p=14.0).to_file(tmp_path / "tile.gpkg", layer="lod13_2d")
    assert "only adds" in " ".join(map(str, init(tmp_path, 6).choices))
    buildings = rmwgeo.compute(tmp_path, facades=False, grid=100).buildings
    assert buildings[["height", "dwellings"]].to_numpy().tolist() == [[12, 4], [6, 1]]
