"""What `init` proposes, and the smaller things that reading must get right."""

import tomllib

import numpy as np
import pytest
import rasterio
from pytest import approx
from register_files import link, register, thing
from scenes import X, Y, along, codes, day, init, layer, points, road, save, write_raster
from shapely import Point, box

import rmwgeo
from rmwgeo.workflows.init import write_project

AT = points((0, 40, 4))
FLAT = "The model has no terrain"


@pytest.mark.parametrize(("name", "offered"), [("klinkers", ["NL10", "NL11"]), ("type 7", []), ("zoab+ oud", ["NL01"])])
def test_an_unknown_surface_gets_no_code_but_those_that_its_name_suggests(name, offered, tmp_path):
    doubt = str(init(save({"wegen": road(name="Weg", wegdek=name)}, tmp_path)).entries[0].doubts[0])
    assert [code for code in ("NL01", "NL10", "NL11") if code in doubt] == offered and '= "CODE"' in doubt


def test_the_edition_is_set_and_doubted_where_the_data_ask_for_another(tmp_path):
    survey = write_project(save({"wegen": road(wegdek="NL14")}, tmp_path), False, None, "2006")
    assert rmwgeo.load(tmp_path).settings.edition == "2006" and "2012" in str(survey.doubts[0])
    with pytest.raises(rmwgeo.InputError, match="no edition '2021'"):
        write_project(tmp_path, True, None, "2021")


def test_the_remarks_of_the_project_file_are_in_the_readers_language(tmp_path):
    save({"wegen": road(), "vlek": layer(box(0, 9, 5, 19))}, tmp_path)
    texts = []
    for language in ("en", "nl"):
        write_project(tmp_path, True, None, wording=lambda message, own=language: message.text(own))
        texts.append((tmp_path / "project.toml").read_text("utf-8"))
    assert tomllib.loads(texts[0]) == tomllib.loads(texts[1]) and "onduidelijk is wat vlek.shp is" in texts[1]
    remarks = [{line.partition("#")[2] for line in text.splitlines() if "=" not in line} for text in texts]
    assert remarks[0] & remarks[1] == {""}


def test_the_coordinates_of_a_table_are_no_unused_columns(tmp_path):
    (save({"roads": road()}, tmp_path) / "receivers.csv").write_text(f"id,x,y,height\n1,{X},{Y + 40},4\n")
    assert codes(rmwgeo.check(tmp_path), "warning") == {"no-buildings"}


def test_a_table_with_percent_signs_and_ids_from_a_spreadsheet(tmp_path):
    save({"wegen": road(wegvak="0038", name="Weg")[["wegvak", "name", "v_lv", "geometry"]]}, tmp_path)
    head = "wegvak;etmaal;uur_dag;uur_avond;uur_nacht;pct_licht"
    (tmp_path / "verkeer.csv").write_text(f"{head}\n38.0;10000;6.5%;3.5%;1%;100%\n")
    init(tmp_path)
    assert day(tmp_path, AT) == approx(day(road(q_lv_d=650, q_mv_d=0, q_zv_d=0), AT), abs=0.01)


def test_tables_are_not_joined_on_numbers_that_match_by_chance(tmp_path):
    save({"wegen": road(id=1)}, tmp_path)
    (tmp_path / "klassen.csv").write_text("klasse,snelheid\n" + "1,50\n" * 5)
    (tmp_path / "dekken.csv").write_text("code,v_max,sigma_63\nA,130,1\n")
    survey = init(tmp_path)
    assert survey.left == ["dekken.csv", "klassen.csv"] and "join.file" not in survey.entries[0].keys


@pytest.mark.parametrize(("z", "asked"), [(0.05, False), (2.0, True)])
def test_a_z_of_a_few_centimetres_is_no_height(z, asked, tmp_path):
    write_raster(
        save({"wegen": road(along(0, z, half=20), name="Weg")}, tmp_path) / "dtm.tif", np.full((60, 60), 9), -30, -30, 1
    )
    assert bool(init(tmp_path).entries[-1].doubts) == asked == ("road-z" in codes(rmwgeo.check(tmp_path), "error"))


@pytest.mark.parametrize(("others", "ground"), [({}, 1), ({"toetspunten": AT}, 0)])
def test_the_soft_ground_of_ceilings_is_not_proposed_for_other_points(others, ground, tmp_path):
    place = Point(0, 50, 4)
    point = thing("Geluidproductieplafondobject", "p", geometrieReferentiepunt=place, geluidproductieplafond=60)
    survey = init(save(others, register(tmp_path, link(), point)))
    assert rmwgeo.load(tmp_path).settings.default_ground == ground
    assert any("soft" in str(doubt) for entry in survey.entries for doubt in entry.doubts)


def write_picture(path):
    place = rasterio.Affine(1, 0, X, 0, -1, Y)
    with rasterio.open(path, "w", "GTiff", 9, 9, 3, "EPSG:28992", place, "uint8") as picture:
        picture.write(np.ones((3, 9, 9), "uint8"))


@pytest.mark.parametrize(("name", "why"), [("dsm", "surface model"), ("blad7", "its name"), ("ahn", "picture")])
def test_a_raster_that_is_not_the_ground_says_why_and_that_there_is_none(name, why, tmp_path):
    path = save({"roads": road()}, tmp_path) / f"{name}.tif"
    write_picture(path) if name == "ahn" else write_raster(path, np.ones((9, 9)), 0, 0, 1)
    survey = init(tmp_path)
    for said in ([*survey.account.values(), *survey.choices], rmwgeo.check(tmp_path)["message"]):
        assert any(why in str(line) for line in said) and any(FLAT in str(line) for line in said)
    write_raster(tmp_path / "dtm.tif", np.ones((9, 9)), 0, 0, 1)
    assert FLAT not in str(list(map(str, init(tmp_path).choices))) + "".join(rmwgeo.check(tmp_path)["message"])


@pytest.mark.parametrize("format", [1, 2, 3])
def test_a_project_that_maps_a_sets_own_columns_opens_in_every_format(format, tmp_path):
    links = road(wvk_id=7, stt_naam="Dorpsweg", wegbehsrt="G", rijrichtng="B")
    pands = layer(box(-30, 15, 30, 25), identificatie="0999100000000001", status="Pand in gebruik", bouwjaar=1990)
    save({"nwb": links, "bag": pands}, tmp_path, "gpkg")
    (tmp_path / "project.toml").write_text(
        f'format = {format}\n[[roads]]\nfile = "nwb.gpkg"\ncolumns.name = "stt_naam"\ncolumns.id = "wvk_id"\n'
        '[[buildings]]\nfile = "bag.gpkg"\nwhere = "bouwjaar < 2000"\ncolumns.id = "identificatie"\n'
        "constants.height = 9"
    )
    assert day(tmp_path, AT) == approx(day(road(), AT, buildings=pands.assign(height=9)))
