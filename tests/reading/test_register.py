"""The noise register is read for what its schema says it means."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from lxml import etree
from pytest import approx
from register_files import ceiling, collection, factors, link, register, sides, thing, traffic
from scenes import SHARED, along, codes, compute, init, layer, needs_shared, points, road, section
from shapely import LineString, Point, box
from shapely.affinity import rotate

import rmwgeo
from rmwgeo.reading.national import register_schema as schema
from rmwgeo.reading.national.register import read_register

AT = points((0, 50, 1.5), (0, 90, 4), (30, -40, 4))
HOUSE = box(-40, 15, 40, 25)


def read(folder, *things):
    return {content.name: content for content in read_register(register(folder, *things) / "cvgg.gml")}


def run(folder, *things, at=AT):
    init(register(folder, *things))
    return compute(folder, at, edition=2012, default_ground=0)


def assert_as_clean(results, at=AT, within=0.02, **clean):
    expected = compute(**({"roads": road(), "receivers": at, "edition": 2012} | clean)).receivers["lden"]
    assert results.receivers["lden"].to_numpy() == approx(expected.to_numpy(), abs=within)


@pytest.fixture(scope="module")
def published():
    """Per type of the schema its attributes, inherited ones too; and which types are objects."""
    root = etree.parse(SHARED / "sources" / "imgeluid-3.1.1.xsd", etree.XMLParser(no_network=True)).getroot()
    types = {own.get("name"): own for own in root.iterchildren("{*}complexType")}

    def attributes(name):
        bases = [own.get("base").partition(":")[2] for own in types[name].iter("{*}extension")]
        inherited = [attributes(base) for base in bases if base in types]
        return {own.get("name") for own in types[name].iter("{*}element")}.union(*inherited)

    elements = root.iterchildren("{*}element")
    objects = {own.get("name") for own in elements if own.get("substitutionGroup") and own.get("abstract") != "true"}
    return {name.removesuffix("Type"): attributes(name) for name in types}, objects


@needs_shared
def test_every_object_type_of_the_schema_is_on_one_list(published):
    assert sorted([*schema.USED, *schema.SPARE, *schema.STRUCTURES]) == sorted(published[1])


@needs_shared
def test_every_attribute_of_the_schema_is_used_or_without_effect(published):
    attributes = published[0]
    for kind, used in schema.USED.items():
        accounted = used | schema.STUDIED.get(kind, set())
        assert accounted <= attributes[kind], kind
        assert attributes[kind] - accounted <= schema.WITHOUT_EFFECT, kind
    assert attributes["VerkeersgegevensWeg"] == set(schema.TRAFFIC)
    assert attributes["FactorPerOctaafband"] - schema.WITHOUT_EFFECT == set(schema.BANDS)


@needs_shared
@pytest.mark.parametrize(
    ("name", "authorities"),
    [
        ("rijksweg", {"national": 111}),
        ("provincialeweg", {"provincial": 83}),
        ("gemeenteweg", {"municipal": 202}),
        ("industrieterrein", {"industry": 19}),
        ("referentiepunten", {"national": 50, "provincial": 74, "railway": 110, "industry": 19}),
    ],
)
def test_the_example_files_hold_nothing_unknown(name, authorities):
    contents = read_register(SHARED / "data" / "register" / f"{name}.gml")
    found = [
        own for content in contents if content.role in ("roads", "receivers") for own in content.loaded[0].authority
    ]
    assert {own: found.count(own) for own in found} == authorities
    assert not [content.warnings for content in contents if content.warnings]


LINES = (along(9, 5), along(12, 6))
SAMPLES = {
    "naam": ("Dorpsweg", "Kerkweg"),
    "omschrijving": ("", "N2"),
    "wegdektype": ("1L ZOAB", "2L ZOAB"),
    "verkeersgegevens": (traffic(1), traffic(2)),
    "profieltype": ("scherp", "stomp"),
    "schermtype": ("geluidscherm", "geluidwal"),
    "profielcorrectie": ("0dB", "2dB"),
    "wegdeelGPP": ([], ["w"]),
    "geometrieReferentiepunt": (Point(0, 9, 4), Point(0, 20, 4)),
}
SAMPLES |= dict.fromkeys(
    "geometrie maaiveld rijlijn geluidbronregisterlijn bovenkantScherm onderkantScherm".split(), LINES
)
SAMPLES |= {f"reflectiefactor{side}": (factors(0.2), factors(0.8)) for side in ("", "Links", "Rechts")}


@pytest.mark.parametrize("kind", sorted(set(schema.USED) - {schema.COLLECTION}))
def test_each_attribute_that_is_called_used_changes_what_is_read(kind, tmp_path):
    names = sorted(schema.USED[kind])
    usual = {name: SAMPLES.get(name, (0, 1))[0] for name in names}
    changed = [thing(kind, name, **(usual | {name: SAMPLES.get(name, (0, 1))[1]})) for name in names]
    frame = read(tmp_path, link(), thing(kind, "usual", **usual), *changed)[kind].loaded[0]
    rows = frame.to_wkt().set_index("id").astype(str).fillna("")
    assert [name for name in names if rows.loc[name].equals(rows.loc["usual"])] == []


def test_what_is_on_no_list_gives_a_warning(tmp_path):
    init(
        register(
            tmp_path,
            link(rijrichting="op", verkeersgegevens=traffic() | {"aantalMotoren": 9}),
            collection("c", "rijksweg", kleur="rood"),
            thing("Geluidwolk", "n", geometrie=along(9, 5)),
            thing("Tunnel", "t", geometrie=shapely.force_3d(HOUSE)),
            thing("Windturbine", "m", geometrie=Point(0, 0, 0)),
        )
    )
    said = " ".join(rmwgeo.check(tmp_path).query("severity == 'warning'")["message"])
    assert all(word in said for word in ("rijrichting", "aantalMotoren", "kleur", "Geluidwolk", "Tunnel"))
    assert "Windturbine" not in said


def test_the_objects_give_the_levels_of_their_layers(tmp_path):
    results = run(
        tmp_path,
        link(plafondcorrectie=1.5),
        thing("Geluidschermdeel", "s", bovenkantScherm=along(9, 5), profieltype="stomp", **sides(1, 0.3)),
        thing("Geluidschermdeel", "t", bovenkantScherm=along(-12, 4), profieltype="t-top", **sides(1, 0.3)),
        thing("Bodemvlak", "b", geometrie=shapely.force_3d(box(-500, 5, 500, 200)), absorptiefractie=1),
        thing("Bouwwerk", "h", geometrie=shapely.force_3d(box(10, 20, 40, 30), 9)),
        thing("Hoogtelijn", "l", geometrie=along(-60, 0)),
        thing("OptrektoeslagKruispunt", "k", geometrie=Point(0, 0, 0), kruispuntkental="2/3"),
    )
    assert_as_clean(
        results,
        roads=road(correction=1.5),
        screens=layer([along(9), along(-12)], height=[5, 4], cp=[2, 0], kind=["wall", "t-top"], alpha_l=0, alpha_r=0.7),
        ground=layer(box(-500, 5, 500, 200), b=1),
        buildings=layer(box(10, 20, 40, 30), height=9),
        junctions=layer(Point(0, 0), q=2 / 3),
    )


@pytest.mark.parametrize(("angle", "height", "level"), [(0, 4, 0), (40, 2.5, 12)])
def test_a_screen_with_a_diffractor_is_a_screen(angle, height, level, tmp_path):
    line, top = (rotate(own, angle, (0, 0)) for own in (along(0, level), along(8, level + height)))
    screen = thing(
        "GeluidschermdeelMetDiffractor", "s", bovenkantScherm=top, diffractoreffect=factors(2), **sides(0.2, 0.2)
    )
    results = run(tmp_path, link(line=line), screen)
    clean = layer(shapely.force_2d(top), height=height, alpha=0.8)
    assert_as_clean(results, roads=road(shapely.force_2d(line)), screens=clean)
    assert "diffractor" in codes(results.problems, "study")


@pytest.mark.parametrize(("level", "height", "factor"), [(0, 9, 0.8), (-4, 3, 0.3), (20, 14, 0)])
def test_a_building_stands_on_its_ground_polygon_and_reflects_by_its_factor(level, height, factor, tmp_path):
    roof, ground = (shapely.force_3d(rotate(HOUSE, 5), z) for z in (level + height, level))
    building = thing("Bouwwerk", "h", geometrie=roof, maaiveld=ground, reflectiefactor=factors(factor))
    results = run(tmp_path, link(line=along(0, level)), building)
    assert results.buildings["height"][0] == approx(height)
    assert_as_clean(results, buildings=layer(rotate(HOUSE, 5), height=height, alpha=1 - factor))
    assert rmwgeo.load(tmp_path).buildings["alpha_1k"][0] == approx(1 - factor)


def test_what_a_building_cannot_be_here_is_said(tmp_path):
    def building(id, x, top, **values):
        roof, ground = (shapely.force_3d(box(x, 20, x + 9, 30), z) for z in (top, 0.05))
        return thing("Bouwwerk", id, geometrie=roof, maaiveld=ground, **values)

    things = (
        building("a", 0, 0),
        building("b", 20, 6, profielcorrectie="2dB"),
        building("c", 40, 6, isCilindrisch="true"),
    )
    init(register(tmp_path, link(), *things))
    problems = rmwgeo.check(tmp_path).set_index("code")
    assert list(problems["feature"][["sunken-building", "building-profile", "cylinder"]]) == ["a", "b", "c"]
    assert "error" not in set(problems["severity"])


def test_the_side_of_a_flyover_rises_from_its_line(tmp_path):
    ground = [thing("Hoogtelijn", y, geometrie=along(y, 0, half=600)) for y in (-90, 90)]
    side = thing("FlyoverZijkant", "f", geometrie=along(4, 5), hoogte=3, **sides(0.8, 0.8))
    results = run(tmp_path, link(line=along(0, 6)), side, *ground)
    clean = layer(along(4), elevation=5, height=3, cp=2, alpha=0.2)
    assert_as_clean(results, roads=road(elevation=6), screens=clean, terrain=section((-90, 0), (90, 0)))
    assert "floating-screen" not in codes(results.problems)


def test_the_side_of_a_flyover_that_the_model_lacks_is_reported(tmp_path):
    side = thing("FlyoverZijkant", "f", geometrie=LineString([(0, -30, 5), (0, 30, 5)]), hoogte=1)
    ground = [thing("Hoogtelijn", y, geometrie=along(y, 0, half=600)) for y in (-90, 90)]
    init(register(tmp_path, link(), side, *ground))
    assert "floating-screen" in codes(rmwgeo.check(tmp_path), "warning")


def test_a_ceiling_leaves_the_gradient_correction_on_for_other_points(tmp_path):
    slope = LineString([(-400, 0, -24), (400, 0, 24)])
    init(register(tmp_path, link(line=slope), ceiling("p")))
    model = rmwgeo.load(tmp_path)
    with_it, without = (compute(replace(model, roads=own), AT) for own in (model.roads, model.roads.assign(gradient=0)))
    assert (with_it.receivers["lden"] > without.receivers["lden"] + 0.1).all()


def authorities(contents, kind):
    return list(contents[kind].loaded[0]["authority"])


def test_each_collection_gives_its_own_authority(tmp_path):
    contents = read(
        tmp_path,
        collection("c1", "rijksweg", ["a", "p"]),
        *(link("a"), link("b", along(300)), ceiling("p"), ceiling("q", 50), ceiling("r", 100)),
        ceiling("s", 150, kind="GeluidproductieplafondobjectIndustrie"),
        collection("c2", "provinciale weg", ["b", "q"]),
        collection("c3", "hoofdspoorweg", ["r"]),
    )
    assert authorities(contents, "WegdeelGPP") == ["national", "provincial"]
    assert authorities(contents, "Geluidproductieplafondobject") == ["national", "provincial", "railway"]
    assert authorities(contents, "GeluidproductieplafondobjectIndustrie") == ["industry"]


def test_objects_inside_other_objects_are_read_once(tmp_path):
    junction = thing("OptrektoeslagKruispunt", "k", geometrie=Point(0, 0, 0), wegdeelGPP=link("b", along(300)))
    held = "".join(f"<n:featureMember>{own}</n:featureMember>" for own in (link("a"), link("b", along(300)), junction))
    holder = collection("c", "waterschapsweg").replace("</n:Geluidgeg", f"{held}</n:Geluidgeg")
    contents = read(tmp_path, holder, collection("d", "rijksweg"))
    assert authorities(contents, "WegdeelGPP") == ["water-board"] * 2
    assert list(contents["OptrektoeslagKruispunt"].loaded[0]["road"]) == ["b"]


@pytest.mark.parametrize(("name", "authority"), [("A12", "national"), ("N999", "provincial")])
def test_without_a_collection_the_authority_is_a_stated_guess(name, authority, tmp_path):
    contents = read(tmp_path, link(omschrijving=name), ceiling("p"))
    for kind in ("WegdeelGPP", "Geluidproductieplafondobject"):
        assert authorities(contents, kind) == [authority] and authority in str(contents[kind].loaded[1][0])


def test_a_road_counts_once_among_ended_collections_and_forecasts(tmp_path):
    roads = read(
        tmp_path,
        *(
            link(id, along(y), share)
            for id, y, share in (("old", 0, 0.5), ("set", 0, 1), ("later", 1, 2), ("new", 300, 1))
        ),
        collection("c1", "rijksweg", ["old"], eindRegistratie="2023-01-01T00:00:00"),
        collection("c2", "rijksweg", ["later", "new"], type="prognose", jaar=2040),
        collection("c3", "rijksweg", ["set"]),
    )["WegdeelGPP"]
    assert list(roads.loaded[0]["id"]) == ["set", "new"]
    assert [code for code, _ in roads.warnings] == ["two-situations"]
    assert [note.code for note in roads.loaded[1]] == ["register.ended", "register.situation"]


def test_a_railway_ceiling_gets_no_room_against_a_road(tmp_path):
    things = collection("c", "rijksweg", ["w", "p"]), collection("d", "hoofdspoorweg", ["q"])
    init(register(tmp_path, link(), ceiling("p"), ceiling("q", 50, tijdelijkeOntheffingswaarde=0.5), *things))
    results = rmwgeo.compute(tmp_path, grid=None)
    assert list(np.isfinite(results.receivers["room"])) == [True, False]
    assert "ceiling-relief" in codes(results.problems)
