"""The NWB and OpenStreetMap: centre lines to join traffic to, and OpenStreetMap's buildings."""

import json
import shutil

import numpy as np
import pytest
import shapely
from pytest import approx
from scenes import SHARED, TRAFFIC, X, Y, along, codes, day, init, layer, needs_shared, points, road, save
from shapely import box

import rmwgeo
from rmwgeo.workflows.check import as_model, list_problems

AT = points((0, 60, 4))


def checked(folder):
    model = list_problems(as_model(folder, {}))
    assert not model.problems.has_errors, model.problems.frame()["message"].tolist()
    return model


def write_traffic(folder, key, rows, speed=True):
    """Each row gives the id, and other cells than the usual traffic."""
    usual = {name: value for name, value in TRAFFIC.items() if speed or name[0] == "q"}
    rows = [{key: id} | usual | others for id, others in rows]
    lines = [rows[0], *(row.values() for row in rows)]
    (folder / "verkeer.csv").write_text("\n".join(";".join(map(str, line)) for line in lines))


def nwb(**others):
    columns = {
        "WVK_ID": [101.0, 102.0, 103.0, 104.0],
        "STT_NAAM": ["Rijksweg", "Dorpsweg", "Dorpsweg", "Kerkpad"],
        "WPSNAAM": ["Ede", "Ede", "Otterlo", "Ede"],
        "WEGNR_HMP": ["A12", None, None, None],
        "WEGBEHSRT": list("RGWG"),
        "RIJRICHTNG": list("TBHB"),
        "BST_CODE": ["HR", "RB", "ERF", "FP"],
        "E_HNR_LNKS": [101, 102, 103, 104],
    }
    return layer([along(y) for y in (0, -50, -100, 30)], **(columns | others))


def test_the_nwb_gives_names_directions_and_authorities(tmp_path):
    write_traffic(save({"export": nwb()}, tmp_path), "link", [(id, {}) for id in ("101.0", "102", "0103")])
    assert init(tmp_path).entries[0].keys["join.on"] == "WVK_ID"
    model = checked(tmp_path)
    roads = model.roads.layer
    assert roads["name"].tolist() == ["A12", "Dorpsweg, Ede", "Dorpsweg, Otterlo"]
    assert roads["authority"].tolist() == ["national", "municipal", "water-board"]
    assert roads["oneway"].tolist() == [True, False, True] and roads["erf"].tolist() == [False, False, True]
    assert [line.coords[0][0] - X for line in roads.geometry] == [400, -400, -400]
    assert codes(model.problems.frame(), "warning") == {"no-buildings"}


def test_traffic_is_asked_for_and_never_put_on_a_path(tmp_path):
    survey = init(save({"nwb": nwb()}, tmp_path))
    assert "wvk_id" in str(survey.entries[0].doubts[0]) and "missing-column" in codes(rmwgeo.check(tmp_path), "error")
    with (tmp_path / "project.toml").open("a") as project:
        project.write("constants.q_lv_d = 100\nconstants.v_lv = 50\n")
    assert checked(tmp_path).roads.layer["id"].tolist() == ["101", "102", "103"]


def test_a_path_with_traffic_of_its_own_stays(tmp_path):
    write_traffic(save({"nwb": nwb()}, tmp_path), "wvk_id", [(id, {}) for id in range(101, 105)])
    init(tmp_path)
    assert len(checked(tmp_path).roads.layer) == 4


@pytest.mark.parametrize("ways", [["B"], ["H", "T"]])
def test_a_table_may_have_a_row_for_each_direction(ways, tmp_path):
    links = layer([along(0)] * len(ways), wvk_id=7, stt_naam="Dorpsweg", rijrichtng=ways)
    write_traffic(save({"nwb": links}, tmp_path), "wvk_id", [(7, {"richting": way}) for way in ("heen", "terug")])
    init(tmp_path)
    assert day(tmp_path, AT) == approx(day(road(), AT) + 10 * np.log10(2), abs=0.01)


def test_rows_for_two_directions_count_however_they_were_drawn(tmp_path):
    init(save({"wegen": road([along(0), along(0).reverse()], RIJRICHT=["heen", "terug"])}, tmp_path))
    assert day(tmp_path, AT) == approx(day(road(), AT) + 10 * np.log10(2), abs=0.01)


def test_one_direction_of_two_warns(tmp_path):
    links = layer(along(0), wvk_id=7, stt_naam="Dorpsweg", rijrichtng="B")
    write_traffic(save({"nwb": links}, tmp_path), "wvk_id", [(7, {"richting": "heen"})])
    init(tmp_path)
    assert "one-direction" in codes(rmwgeo.check(tmp_path), "warning")


def test_what_the_nwb_leaves_open_warns(tmp_path):
    links = nwb(BST_CODE=["HR", "XX", "RB", "RB"], REL_HOOGTE=[1, 0, 0, 0], GELUID="x")
    write_traffic(save({"nwb": links}, tmp_path), "wvk_id", [(id, {}) for id in range(101, 105)])
    init(tmp_path)
    problems = rmwgeo.check(tmp_path).set_index("code")
    assert problems["feature"][["other-level", "unknown-type"]].tolist() == ["101", "102"]
    assert json.loads(problems["fields"]["unknown-attribute"])["names"] == "geluid"


def test_a_network_without_traffic_gives_way_to_roads_with_it(tmp_path):
    assert init(save({"nwb": nwb(), "wegen": road()}, tmp_path)).ignored == ["nwb.shp"]
    assert day(tmp_path, AT) == approx(day(road(), AT))


def osm_file(folder, *ways):
    """Each way is a shape in local metres, and its tags."""
    nodes, lines = [], []
    for id, (shape, tags) in enumerate(ways, 1):
        corners = shapely.get_coordinates(layer(shape).to_crs(4326).geometry.array)
        closed = shape.geom_type == "Polygon"
        own = range(len(nodes) + 1, len(nodes) + 1 + len(corners) - closed)
        nodes += [f'<node id="{n}" lon="{x:.7f}" lat="{y:.7f}"/>' for n, (x, y) in zip(own, corners, strict=False)]
        body = [f'<nd ref="{n}"/>' for n in (*own, *own[:closed])] + [
            f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()
        ]
        lines.append(f'<way id="{id}">{"".join(body)}</way>')
    (folder / "map.osm").write_text(f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(nodes + lines)}</osm>')
    return folder


def test_a_file_of_openstreetmap(tmp_path):
    osm_file(
        tmp_path,
        (along(0), {"highway": "primary", "ref": "N1", "oneway": "-1", "maxspeed": "50 mph", "surface": "asphalt"}),
        (along(-30), {"highway": "living_street", "name": "Hof", "maxspeed": "15", "maxspeed:conditional": "30"}),
        (along(8), {"highway": "cycleway", "width": "smal", "surface": "grind", "kleur": "rood"}),
        (along(-60), {"highway": "service", "access": "no"}),
        (along(10, half=50), {"barrier": "wall", "wall": "noise_barrier", "height": "3 m"}),
        (box(0, 20, 10, 30), {"building": "house", "height": "7,5 m", "addr:street": "Hof", "addr:housenumber": "2"}),
        (box(20, 20, 30, 30), {"building": "yes", "amenity": "school", "building:levels": "2"}),
        (box(40, 20, 90, 30), {"building": "parking", "location": "underground"}),
        (box(0, 40, 90, 90), {"landuse": "grass"}),
    )
    write_traffic(tmp_path, "osm_id", [(1, {}), (2, {})], speed=False)
    init(tmp_path)
    model = checked(tmp_path)
    roads, buildings, problems = model.roads.layer, model.layers["buildings"], model.problems.frame().set_index("code")
    assert roads["name"].tolist() == ["N1", "Hof"] and model.roads.speed[:, 0, 0] == approx([80.47, 15], abs=0.01)
    assert roads["oneway"].tolist() == [True, False] and roads["erf"].tolist() == [False, True]
    assert roads.geometry[0].coords[0][:2] == approx((X + 400, Y), abs=0.1)
    assert buildings["height"].tolist() == [7.5, 6] and buildings["use"].tolist() == ["dwelling", "school"]
    assert buildings["address"][0] == "Hof 2" and model.layers["screens"]["height"].tolist() == [3]
    assert json.loads(problems["fields"]["unknown-attribute"])["names"] == "maxspeed:conditional"
    assert "landuse (1)" in problems["message"]["not-read"]


def test_an_underground_road_is_a_tunnel_and_a_speed_in_words_is_asked_for(tmp_path):
    ways = [
        {"location": "underground", "maxspeed": "50"},
        {"tunnel": "yes", "maxspeed": "50"},
        {"maxspeed": "NL:urban"},
    ]
    osm_file(tmp_path, *((along(20 * n), {"highway": "primary"} | tags) for n, tags in enumerate(ways)))
    write_traffic(tmp_path, "osm_id", [(id, {}) for id in (1, 2, 3)], speed=False)
    init(tmp_path)
    features = rmwgeo.check(tmp_path).groupby("code")["feature"].agg(set)
    assert features[["tunnel", "not-a-number", "no-speed"]].tolist() == [{"1", "2"}, {"3"}, {"3"}]


def test_geofabriks_shapefiles(tmp_path):
    kinds = ["primary", "footway", "residential"]
    links = layer([along(y) for y in (0, 20, -30)], osm_id=list("123"), fclass=kinds, name="Weg", maxspeed=[80, 0, 30])
    links = links.assign(oneway=list("TBB"), bridge="F", tunnel=list("FFT"), code=5113, layer=0)
    write_traffic(save({"gis_osm_roads_free_1": links}, tmp_path), "osm_id", [(1, {}), (3, {})], speed=False)
    init(tmp_path)
    roads = checked(tmp_path).roads.layer
    assert roads["id"].tolist() == ["1"] and roads["oneway"][0] and roads.geometry[0].coords[0][0] == X + 400


def test_a_download_that_the_server_cut_short_warns(tmp_path):
    text = save({"roads": road()}, tmp_path, "geojson").joinpath("roads.geojson").read_text()
    (tmp_path / "roads.geojson").write_text(text.replace("{", '{"numberMatched": 1500, "numberReturned": 1,', 1))
    assert "partial-download" in codes(rmwgeo.check(tmp_path), "warning")


@needs_shared
@pytest.mark.parametrize(("year", "links", "one_way"), [(2019, 226, 10), (2020, 247, 34)])
def test_the_real_nwb(year, links, one_way, tmp_path):
    shutil.copyfile(SHARED / "data" / "nwb" / f"wageningen-{year}-wfs.gml", tmp_path / "download.gml")
    init(tmp_path)
    with (tmp_path / "project.toml").open("a") as project:
        project.write("constants.q_lv_d = 100\nconstants.v_lv = 50\n")
    model = checked(tmp_path)
    roads = model.roads.layer
    assert (len(roads), roads["oneway"].sum(), (roads["authority"] == "provincial").sum()) == (links, one_way, 6)
    assert not codes(model.problems.frame()) & {"unknown-attribute", "unknown-type", "unused-column"}


@needs_shared
def test_the_real_file_of_openstreetmap(tmp_path):
    shutil.copyfile(SHARED / "data" / "osm" / "map.osm.pbf", tmp_path / "map.osm.pbf")
    assert "487 of its 489" in str(init(tmp_path).of("buildings")[0].doubts[0])
    init(tmp_path, 8)
    model = rmwgeo.load(tmp_path)
    # 41 streets, and 48 service roads
    assert (len(model.roads), len(model.buildings)) == (89, 489) and "q_lv_d" not in model.roads
