"""The BAG and the 3D BAG: what stands today, who lives there, and which rows are one building."""

import datetime
import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from scenes import SHARED, X, Y, codes, compute, day, init, layer, needs_shared, points, road, save
from shapely import Point, box

import rmwgeo
from rmwgeo.model.building_parts import WHOLE
from rmwgeo.workflows.check import as_model, list_problems

AT = points((0, 30, 1.5), (0, 60, 4.5))
SLAB, FAR = box(-60, 12, 60, 24), box(200, 200, 210, 210)
IDS = [f"099910000000000{n}" for n in range(1, 9)]
HOUSES = [box(20 * n, 30, 20 * n + 10, 40) for n in range(5)]


def checked(folder):
    """The buildings as they will be computed, and the problems."""
    model = list_problems(as_model(folder, {}))
    assert not model.problems.has_errors, model.problems.frame()["message"].tolist()
    return model.layers["buildings"].frame.set_index("id"), model.problems.frame()


@pytest.fixture(scope="module")
def open_field():
    return approx(day(road(), AT, buildings=layer(FAR, height=8.0)), abs=0.01)


NEXT_YEAR = f"{datetime.date.today().year + 1}-01-01"
ABSENT = {
    "demolished": {"identificatie": IDS[:2], "status": ["Pand gesloopt", "Pand in gebruik"]},
    "never built": {"BAG_ID": IDS[:2], "PANDSTATUS": ["NIET GEREALISEERD PAND", "Sloopvergunning verleend"]},
    "in error, without ids": {"status": ["Pand_ten_onrechte_opgevoerd", None]},
    "superseded": {"identificatie": IDS[:1] * 2, "eindGeldigheid": ["2019-03-01", None]},
    "as dates": {"identificatie": IDS[:1] * 2, "eindGeldigheid": pd.to_datetime(["2019-03-01", None])},
    "inactive": {"identificatie": IDS[:2], "tijdstipInactief": ["2019-03-01T10:00:00", ""]},
    "open end": {"identificatie": IDS[:2], "einddatum": ["01-03-2019", "31-12-2299"]},
    "ends later": {"identificatie": IDS[:2], "eindgeldigheid": ["20190301", NEXT_YEAR]},
    "versions only": {"identificatie": IDS[:1] * 2, "voorkomenidentificatie": [9, 10]},
    "underground": {"building": ["parking", "house"], "location": ["underground", None]},
    "lower car park": {"building": ["parking", "yes"], "layer": ["-1", None]},
    "ends later, in Dutch": {"identificatie": IDS[:2], "eindgeldigheid": ["1-3-2019", f"01-03-{NEXT_YEAR[:4]}"]},
    "another column": {"status": "vastgesteld", "pnd_st": ["Pand gesloopt", "Pand in gebruik"]},
    "3D BAG's word": {"ondergronds_type": ["underground", "above ground"]},
    "Kadaster's number": {"ondergronds_type": [1, 0]},
    "canopy": {"building": ["roof", "yes"]},
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", ABSENT)
def test_what_is_not_there_does_not_screen(form, open_field, tmp_path):
    buildings = layer([SLAB, FAR], height=8.0, **ABSENT[form])
    assert day(road(), AT, buildings=buildings) == open_field
    # A shapefile cuts the names to ten letters.
    init(save({"wegen": road(), "panden": buildings}, tmp_path, "geojson" if len(form) % 2 else "shp"))
    results = compute(tmp_path, AT)
    assert results.receivers["laeq_d"].to_numpy() == open_field
    assert len(results.buildings) == 1 and codes(results.problems) & {"history", "not-there", "underground", "canopy"}


@pytest.mark.parametrize(
    "columns",
    [
        {"einddatum": "2019-03-01"},
        {"status": "ontwerp"},
        {"status": "niet gesloopt"},
        {"identificatie": IDS[0], "status": "Verblijfsobject ingetrokken"},
        {"identificatie": IDS[0], "status": "Niet gerealiseerd verblijfsobject"},
        {"building": "yes", "layer": "-1"},
        {"location": "Dorpsweg", "layer": -1},
        {"building": "apartments", "layer": "-1", "building:levels": "3"},
    ],
)
def test_like_columns_with_another_meaning_remove_nothing(columns):
    assert len(compute(road(), AT, buildings=layer(SLAB, height=8.0, **columns)).buildings) == 1


def test_guesses_about_what_stands_are_warnings(tmp_path):
    rows = layer(
        HOUSES[:3], building="yes", layer=[-1, -1, 0], height=[None, 8, 8], eindgeldigheid=[None, None, "ooit"]
    )
    buildings, problems = checked(save({"roads": road(), "buildings": rows}, tmp_path, "gpkg"))
    assert len(buildings) == 1 and {"underground", "lower-layer", "not-a-date"} <= codes(problems, "warning")


def test_keep_all_keeps_the_past(tmp_path):
    init(save({"wegen": road(), "panden": layer([SLAB, FAR], height=8.0, **ABSENT["demolished"])}, tmp_path, "gpkg"))
    project = tmp_path / "project.toml"
    project.write_text(project.read_text().replace("[[buildings]]", "[[buildings]]\nkeep_all = true"))
    assert len(checked(tmp_path)[0]) == 2


def test_doubtful_statuses_and_unknown_attributes_warn(tmp_path):
    statuses = ["Bouwvergunning verleend", "Pand verplaatst", "Pand in gebruik"]
    pands = layer(HOUSES[:3], identificatie=IDS[:3], status=statuses, hoogte=8, bouwjaar=1990, op_palen="ja")
    init(save({"wegen": road(), "panden": pands}, tmp_path, "gpkg"))
    problems = checked(tmp_path)[1].set_index("code")
    assert problems["feature"][["not-yet-built", "unknown-status"]].tolist() == IDS[:2]
    assert json.loads(problems["fields"]["unknown-attribute"])["names"] == "op_palen"
    project = tmp_path / "project.toml"
    project.write_text(project.read_text().replace("[[buildings]]", '[[buildings]]\nignore = ["OP_PALEN"]'))
    assert "unknown-attribute" not in codes(checked(tmp_path)[1])


def pdok_pands(**others):
    purposes = ["woonfunctie", "winkelfunctie,woonfunctie", "onderwijsfunctie", "", "woonfunctie"]
    columns = {"identificatie": IDS[:5], "status": "Pand in gebruik", "gebruiksdoel": purposes}
    return layer(HOUSES, **(columns | {"aantal_verblijfsobjecten": [2, 3, 1, 0, 1]} | others))


def wfs_units():
    rows = [
        (0, "woonfunctie", "in gebruik", 10, "a"),
        (0, "woonfunctie", "in gebruik", 8, None),
        (1, "winkelfunctie", "in gebruik", 12, None),
        (1, "winkelfunctie, woonfunctie", "gevormd", 14, None),
        (1, "woonfunctie", "ingetrokken", 16, None),
        (2, "onderwijsfunctie", "in gebruik", 18, None),
        (4, "woonfunctie", "in gebruik", 20, None),
    ]
    pand, purpose, status, number, letter = map(list, zip(*rows, strict=True))
    return layer(
        [Point(20 * n + 5, 35) for n in pand],
        identificatie=[f"099901000000000{n}" for n in range(len(rows))],
        pandidentificatie=[IDS[n] for n in pand],
        pandstatus="Pand in gebruik",
        status=[f"Verblijfsobject {own}" for own in status],
        gebruiksdoel=purpose,
        openbare_ruimte="Dorpsweg",
        huisnummer=number,
        huisletter=letter,
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_pand_gives_its_dwellings_and_says_where_shops_may_be_among_them(suffix, tmp_path):
    init(save({"wegen": road(), "bag": pdok_pands(identificatie=list(map(int, IDS[:5])))}, tmp_path, suffix), 8)
    buildings, problems = checked(tmp_path)
    assert buildings.index.tolist() == IDS[:5] and buildings["dwellings"].tolist() == [2, 3, 0, 0, 1]
    assert buildings["use"].tolist() == ["dwelling", "dwelling", "school", "other", "dwelling"]
    assert problems.query("code == 'estimated-dwellings'")["value"].tolist() == ["3"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", ["one GeoPackage", "shapefiles", "degrees, by place", "table"])
def test_verblijfsobjecten_give_dwellings_uses_and_addresses(form, tmp_path):
    save({"wegen": road()}, tmp_path)
    if form == "one GeoPackage":
        pdok_pands().to_file(tmp_path / "bag-light.gpkg", layer="pand")
        wfs_units().to_file(tmp_path / "bag-light.gpkg", layer="verblijfsobject")
    elif form == "shapefiles":
        save({"pand": pdok_pands(), "vbo": wfs_units()}, tmp_path)
    elif form == "table":
        save({"pand": pdok_pands()}, tmp_path)
        table = wfs_units().drop(columns="geometry")
        table.assign(pandidentificatie=table["pandidentificatie"].map(int)).to_csv(tmp_path / "a.csv", index=False)
    else:
        save({"gebouwen": layer(HOUSES, id=list("abcde")), "adressen": wfs_units().to_crs(4326)}, tmp_path, "geojson")
    init(tmp_path, 8)
    buildings, problems = checked(tmp_path)
    # Of a building without a BAG id, such as a plan's, no address says that it has no dwellings.
    shed = np.nan if "place" in form else 0
    assert buildings["dwellings"].tolist() == approx([2, 1, 0, shed, 1], nan_ok=True)
    assert buildings["address"].tolist() == ["Dorpsweg 8, 10a", "Dorpsweg 12, 14", "Dorpsweg 18", "", "Dorpsweg 20"]
    assert buildings["use"].iloc[2] == "school" and codes(problems, "warning") == {"default"}


def test_a_unit_in_two_pands_counts_once_and_one_in_none_warns(tmp_path):
    units = wfs_units().iloc[[0, 0, 6]].assign(pandidentificatie=[IDS[0], IDS[1], IDS[7]])
    units.geometry = layer([Point(5, 35), Point(5, 35), Point(35, 35)]).geometry.to_numpy()
    pands = layer(HOUSES[:3], identificatie=IDS[:3], status="Pand in gebruik", hoogte=8)
    init(save({"wegen": road(), "pand": pands, "vbo": units.set_crs(28992)}, tmp_path, "gpkg"))
    buildings, problems = checked(tmp_path)
    assert buildings["dwellings"].tolist() == [1, 0, 0] and buildings["use"].tolist() == [*["dwelling"] * 2, "other"]
    assert "dwelling-without-building" in codes(problems, "warning")


def test_receivers_with_a_gebruiksdoel_are_no_addresses(tmp_path):
    survey = init(save({"wegen": road(), "toetspunten": wfs_units()}, tmp_path, "gpkg"))
    assert sorted(entry.role for entry in survey.entries) == ["receivers", "roads"]


def tile(folder, **others):
    """A house with a low front and a large rear part, and its neighbour."""
    ids, path = [f"NL.IMBAG.Pand.{own}" for own in IDS[:2]], folder / "9-1-1.gpkg"
    front, rear, neighbour = box(0, 15, 8, 19), box(0, 19, 8, 35), box(30, 15, 38, 25)
    pands = layer([front | rear, neighbour], identificatie=ids, b3_h_maaiveld=1.0, status="Pand in gebruik", **others)
    pands.to_file(path, layer="pand")
    layer([rear, front, neighbour], identificatie=[ids[0], *ids], b3_h_70p=[10.0, 7.0, 9.0]).to_file(
        path, layer="lod13_2d"
    )


def test_roof_parts_are_one_building_with_one_count_and_its_loudest_facade(tmp_path):
    pands = layer([box(0, 15, 8, 35), box(30, 15, 38, 25)], identificatie=IDS[:2], gebruiksdoel="woonfunctie")
    pands = pands.assign(aantal_verblijfsobjecten=3, status=["Pand in gebruik", "Pand gesloopt"])
    tile(save({"wegen": road(), "bag": pands}, tmp_path, "gpkg"))
    init(tmp_path)
    results = rmwgeo.compute(tmp_path, grid=None)
    assert len(results.buildings) == 1 and results.buildings["dwellings"].tolist() == [3]
    loudest = results.facades.loc[results.facades["lden"].idxmax()]
    assert results.buildings["lden_max"][0] == approx(loudest["lden"]) and loudest.geometry.y - Y < 15
    assert "not-there" in codes(results.problems, "warning")


def test_the_3d_bag_warns_of_a_doubtful_roof_and_of_a_new_attribute(tmp_path):
    tile(save({"wegen": road()}, tmp_path), b3_kwaliteitsindicator=[True, False], b3_nieuw=1, b3_rmse_lod13=0.2)
    init(tmp_path)
    problems = checked(tmp_path)[1].set_index("code")
    assert problems["feature"]["doubtful-roof"].endswith(IDS[1])
    assert json.loads(problems["fields"]["unknown-attribute"])["names"] == "b3_nieuw"


@pytest.mark.parametrize(
    ("columns", "wholes", "dwellings"),
    [
        ({"id": IDS[0], "dwellings": [2, 2, 1]}, [0, 0, 1], 3),
        ({"id": "0999109999999999", "dwellings": 1}, [0, 1, 2], 3),
        ({"id": 0, "dwellings": 1}, [0, 1, 2], 3),
        ({"id": list("abc"), "part_of": [None, "a", "a"], "dwellings": [2, 3, None]}, [0, 0, 0], 5),
    ],
)
def test_which_rows_are_one_building(columns, wholes, dwellings, tmp_path):
    rows = layer([box(0, 20, 5, 30), box(5, 20, 12, 30), FAR], height=[5, 8, 8], **columns)
    buildings = checked(save({"roads": road(), "buildings": rows}, tmp_path))[0]
    assert buildings[WHOLE].tolist() == wholes and buildings["dwellings"].sum() == dwellings


def test_uses_and_hours_in_either_language(tmp_path):
    uses = ["Woning", "kinderdagverblijf", "woonfunctie, gezondheidszorgfunctie", "molen", None]
    hours = ["altijd", "dag", "dag/avond", "day-evening", "soms"]
    rows = layer(HOUSES, height=8, use=uses, hours=hours)
    buildings, problems = checked(save({"roads": road(), "buildings": rows}, tmp_path))
    assert buildings["use"].tolist() == ["dwelling", "childcare", "care", "", ""]
    assert buildings["hours"].tolist() == ["always", "day", "day-evening", "day-evening", ""]
    assert problems.query("code == 'unknown-word'")["value"].tolist() == ["molen", "soms"]


def test_absorption_per_octave_needs_every_octave(tmp_path):
    rows = layer(HOUSES[:2], height=8, alpha=[0.2, None], alpha_1k=0.6)
    problems = rmwgeo.check(save({"roads": road(), "buildings": rows}, tmp_path)).query("severity == 'error'")
    assert problems["feature"].tolist() == ["#2"]
    buildings = checked(save({"buildings": rows[:1]}, tmp_path))[0]
    assert buildings[["alpha_500", "alpha_1k"]].to_numpy().tolist() == [[0.2, 0.6]]


def extract_file(kind, *objects):
    spaces = {"Objecten": "imbag/objecten", "Historie": "imbag/historie", "sl-bag-extract": "extract-deelbestand-lvc"}
    spaces = " ".join(
        f'xmlns:{own}="http://www.kadaster.nl/schemas/lvbag/{at}/v20200601"' for own, at in spaces.items()
    )
    spaces += ' xmlns:sl="http://www.kadaster.nl/schemas/standlevering-generiek/1.0" xmlns:gml="http://www.opengis.net/gml/3.2"'
    stands = "".join(
        f"<sl:stand><sl-bag-extract:bagObject><Objecten:{kind}>{own}</Objecten:{kind}></sl-bag-extract:bagObject></sl:stand>"
        for own in objects
    )
    body = f"<sl:inhoud><sl:objectTypen><sl:objectType>PND</sl:objectType></sl:objectTypen></sl:inhoud>{stands}"
    return f"<sl-bag-extract:bagStand {spaces}><sl:standBestand>{body}</sl:standBestand></sl-bag-extract:bagStand>"


def extract_pand(id, shape, more=""):
    corners = " ".join(map(str, (shapely.get_coordinates(shape) + [X, Y]).ravel()))
    return (
        f"<Objecten:identificatie>{id}</Objecten:identificatie><Objecten:geometrie>"
        '<gml:Polygon srsName="urn:ogc:def:crs:EPSG::28992" srsDimension="2"><gml:exterior><gml:LinearRing>'
        f"<gml:posList>{corners}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></Objecten:geometrie>"
        f"<Objecten:status>Pand in gebruik</Objecten:status>{more}"
    )


def test_an_extract_is_one_layer_for_each_type_and_warns_of_what_is_new(tmp_path):
    ended = "<Objecten:voorkomen><Historie:Voorkomen><Historie:eindGeldigheid>2011-06-30</Historie:eindGeldigheid>"
    ended += "</Historie:Voorkomen></Objecten:voorkomen>"
    with zipfile.ZipFile(save({"wegen": road()}, tmp_path) / "bag.zip", "w") as archive:
        first = extract_pand(IDS[0], SLAB, ended), extract_pand(IDS[0], HOUSES[0])
        archive.writestr("PND-1.xml", extract_file("Pand", *first))
        new = "<Objecten:zwevend>J</Objecten:zwevend>"
        archive.writestr("PND-2.xml", extract_file("Pand", extract_pand(IDS[1], HOUSES[1], new)))
        archive.writestr("BWW-1.xml", extract_file("Bouwwerk", extract_pand(IDS[2], HOUSES[2])))
    init(tmp_path, 8)
    buildings, problems = checked(tmp_path)
    assert buildings.area.to_dict() == approx(dict.fromkeys(IDS[:2], 100))
    warnings = problems.set_index("code")["message"]
    assert "zwevend" in warnings["unknown-attribute"] and "Bouwwerk" in warnings["unknown-type"]


def test_an_extract_that_broke_off_is_refused(tmp_path):
    (tmp_path / "PND-1.xml").write_text(
        extract_file("Pand", extract_pand(IDS[0], SLAB), extract_pand(IDS[1], FAR))[:-99]
    )
    with pytest.raises(rmwgeo.InputError, match="PND-1.xml.*cut short"):
        init(tmp_path)


def in_doesburg(folder, name):
    shutil.copyfile(SHARED / "data" / "bag" / name, folder / name)
    line = shapely.LineString([(206_300 - X, 447_000 - Y), (206_400 - X, 447_000 - Y)])
    init(save({"wegen": road(line, name="Test")}, folder), 8)
    return checked(folder)


@needs_shared
def test_the_real_extract_gives_its_current_buildings(tmp_path):
    buildings, problems = in_doesburg(tmp_path, "0221PND15092020.zip")
    assert len(buildings) == buildings[WHOLE].nunique() == 7395 and "unknown-attribute" not in codes(problems)


@needs_shared
def test_the_real_extract_gives_addresses(tmp_path):
    buildings, problems = in_doesburg(tmp_path, "BAGNLDL-15092020-small.zip")
    assert buildings["dwellings"].to_dict() == {"0221100000312938": 1, "0221100000311191": 0}
    assert buildings["address"].tolist() == ["Kosterstraat 4", "Schout bij Nacht Doormansingel 9l"]
    assert codes(problems, "warning") == {"default", "not-read"}
