"""A design takes its limits from the law, for a variant, and each cluster pays for its own measures."""

import zipfile

import pandas as pd
import pytest
from pytest import approx
from scenes import ROOT, along, codes, layer, points, road, save
from shapely import LineString, box

import rmwgeo
from rmwgeo.analysis.design.package import conclusions
from rmwgeo.stored.stored_design import read_design

ROAD = road(along(0, half=70), name="Dijk", authority="municipal")
HOUSES = layer([box(-25, 30, -17, 38), box(15, 45, 23, 53)], id=["a", "b"], height=4, dwellings=1)
LINE = layer(along(6, half=60))
SETTINGS = {"edition": 2012, "grid": None, "spacing": 50, "default_ground": 1, "threads": 1}
COARSE = {"step": 1, "stretch": 40, "max_height": 3, "quiet_surfaces": False, "seconds": 1}
PROJECT = """format = 2
[[roads]]
file = "roads.gpkg"
[[buildings]]
file = "buildings.gpkg"
[variants.growth]
roads = [{ scale = 2 }]
[variants.plan]
buildings = [{ where = "id = 'a'", remove = true }, { add = "new.gpkg" }]
"""


def designed(roads=ROAD, houses=HOUSES, line=LINE, **asked):
    return rmwgeo.design(rmwgeo.Model(roads, houses), "Dijk", line, **COARSE | SETTINGS | asked)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    new = layer(box(-5, 40, 3, 48), id="new", height=4, dwellings=1)
    folder = save({"roads": ROAD, "buildings": HOUSES, "new": new}, tmp_path_factory.mktemp("study"), "gpkg")
    (folder / "project.toml").write_text(PROJECT)
    return folder / "project.toml"


def test_a_variant_or_the_model_said_aloud(project):
    base = rmwgeo.design(project, "Dijk", LINE, limit=70, **COARSE, **SETTINGS)
    assert base.dwellings["building"].tolist() == ["a", "b"] and "base-model" in codes(base.problems, "warning")
    plan = rmwgeo.design(project, "Dijk", LINE, limit=70, variant="plan", only="added", **COARSE, **SETTINGS)
    assert plan.dwellings["building"].tolist() == ["new"] and plan.info["variant"] == "plan"
    for asked, complaint in (({"variant": "plna"}, "mean 'plan'"), ({"case": "changed-road"}, "`variant`")):
        with pytest.raises(rmwgeo.InputError, match=complaint):
            rmwgeo.design(project, "Dijk", LINE, **asked, **SETTINGS)


@pytest.mark.parametrize(("law", "area"), [("wgh", "urban"), ("omgevingswet", None)])
def test_a_changed_road_returns_to_the_level_of_each_point(project, law, area):
    asked = {"variant": "growth", "law": law, "case": "changed-road"}
    design = rmwgeo.design(project, "Dijk", LINE, **asked, **COARSE, **SETTINGS)
    rows = design.dwellings
    assert design.info["met"] and design.info["per_point"] and rows["over_before"].all() and not rows["over"].any()
    assert rows["limit"].nunique() == 2 and (rows["limit"] > 53).any()
    before, after = rmwgeo.compute(project, **SETTINGS), rmwgeo.compute(design.model)
    found = rmwgeo.assess(after, area, law=law, before=before).points
    assert set(found["verdict"]) <= {"meets", "no-reconstruction"} and found["rise"][found["legal"] > 53].max() < 1


def test_under_the_omgevingswet_the_other_roads_of_the_type_count():
    def limit_and_level(kind):
        other = road(along(120, half=70), name="Laan", authority=kind, correction=8)
        design = designed(pd.concat([ROAD, other]), law="omgevingswet")
        assert "national roads only" in design.info["notice"] and "IVe" in design.info["notice"]
        return design.info["limit"], design.info["met"]

    assert [limit_and_level(kind) for kind in ("provincial", "municipal")] == [(53, True), (53, False)]


def test_a_deaf_facade_needs_no_barrier():
    level = rmwgeo.compute(ROAD, buildings=HOUSES[:1], **SETTINGS).buildings["legal"][0]
    found = [designed(houses=HOUSES[:1], limit=level - 1, deaf=lines) for lines in (None, layer(along(30)))]
    assert [design.info["points"] > 0 for design in found] == [True, False]


def test_the_five_decibels_are_of_barrier_and_surface_together():
    houses, roads = HOUSES[:1].assign(dwellings=9), ROAD.assign(lanes=2, surface="NL10", v_lv=50, v_mv=50, v_zv=50)
    level = rmwgeo.compute(roads, buildings=houses, **SETTINGS).buildings["legal"][0]
    design = designed(roads, houses, layer(along(6, half=20)), limit=level - 8, max_height=1, quiet_surfaces=True)
    paved, both = (
        rmwgeo.compute(roads.assign(surface=design.info["surface"]), buildings=houses, screens=screens, **SETTINGS)
        for screens in (None, design.screens)
    )
    assert len(design.screens) and (paved.facades["lden"] - both.facades["lden"]).max() < 5
    assert design.info["greatest_gain"] >= 5 and design.info["worthwhile"]


def test_a_rich_hamlet_does_not_pay_for_a_poor_one():
    roads = road(LineString([(-70, 0), (870, 0)]), name="Dijk")
    houses = layer([box(-4, 25, 4, 33), box(796, 25, 804, 33)], id=["rich", "poor"], height=4, dwellings=[30, 1])
    lines = layer([LineString([(x - 60, 6), (x + 60, 6)]) for x in (0, 800)])
    limit = rmwgeo.compute(roads, buildings=houses, **SETTINGS).buildings["legal"].max() - 6
    design = designed(roads, houses, lines, limit=limit)
    info, clusters = design.info, design.clusters.set_index("cluster")
    rich, poor = design.dwellings["cluster"]
    assert info["met"] and info["clusters"] == 2 and info["points"] < info["budget"] and not info["worthwhile"]
    assert clusters["worthwhile"].to_dict() == {rich: True, poor: False}
    assert design.screens.groupby("cluster")["points"].sum().tolist() == approx(clusters["points"].tolist())
    worthy = info["worthwhile_package"]
    assert worthy["over_limit"] == ["poor"] and all(own["points"] <= own["budget"] for own in worthy["accounts"])
    assert f"Cluster {poor} pays" in " ".join(map(str, conclusions(info)))


def test_hamlets_along_one_surface_share_its_points():
    roads = road(LineString([(-70, 0), (470, 0)]), name="Dijk", lanes=2)
    houses = layer([box(-4, 25, 4, 33), box(396, 25, 404, 33)], height=4, dwellings=[3, 1])
    lines = layer([LineString([(x - 40, 6), (x + 40, 6)]) for x in (0, 400)])
    limit = rmwgeo.compute(roads, buildings=houses, **SETTINGS).buildings["legal"].max() - 3
    design = designed(roads, houses, lines, limit=limit, quiet_surfaces=True)
    shares = design.clusters["surface"]
    assert len(shares) == 2 and shares.min() > 0 and shares.sum() == approx(design.info["points"], abs=0.2)


def test_flats_count_and_earn_by_their_own_storey():
    block = layer(box(-10, 60, 10, 70), id="b", height=12, storeys=4, dwellings=8)
    facades = rmwgeo.compute(ROAD, buildings=block, **SETTINGS).facades
    levels = facades.groupby("height")["lden"].max().round()
    design = designed(houses=block, law="omgevingswet", limit=levels.min())
    annex = dict(zip(range(51, 60), (1000, 1300, 1600, 1900, 2100, 2400, 2700, 3000, 3300), strict=True))
    assert design.dwellings["earned"][0] == 2 * levels.map(annex).sum()
    assert 0 < design.info["dwellings_over_before"] == 2 * (levels > levels.min()).sum() < 8


def test_a_school_earns_by_its_facades():
    school = layer(box(-15, 30, 15, 45), id="s", height=4, use="school", dwellings=0)
    design = designed(houses=school, law="omgevingswet", limit=70, spacing=5)
    levels = rmwgeo.compute(ROAD, buildings=school, **SETTINGS | {"spacing": 5}).facades["lden"].round()
    per_dwelling = {60: 3600, 61: 3900, 62: 4100, 63: 4400}[levels.max()]
    assert design.dwellings["earned"][0] == approx((levels > 50).sum() * 5 / 15 * per_dwelling, abs=0.1)


def test_receivers_stand_for_dwellings_where_there_are_no_facades():
    model = rmwgeo.Model(ROAD, receivers=points((0, 30, 1.5), (0, 30, 4.5), (20, 60, 1.5)).assign(id=["p", "p", "q"]))
    design = rmwgeo.design(model, "Dijk", LINE, limit=56, **COARSE, **SETTINGS)
    assert design.dwellings["building"].tolist() == ["p", "q"] and design.info["dwellings_over_before"] == 1
    assert design.info["met"] and rmwgeo.compute(design.model).contributions["legal"].max() <= 56


def test_what_cannot_be_designed():
    with pytest.raises(rmwgeo.InputError, match="CNOSSOS"):
        rmwgeo.design(rmwgeo.Model(ROAD, HOUSES), "Dijk", LINE, method="cnossos")
    with pytest.raises(rmwgeo.InputError, match="sets no limit"):
        designed(ROAD.assign(erf=True), law="omgevingswet", case="new-road")
    assert "no-zone" in codes(designed(ROAD.assign(erf=True), limit=70).problems, "warning")


def test_a_design_of_format_1_opens(tmp_path):
    with zipfile.ZipFile(ROOT / "tests" / "stored" / "study-1.zip") as archive:
        archive.extractall(tmp_path)
    design = read_design(tmp_path / "design")
    assert (
        design.screens["points"].sum() == design.info["barrier_points"] and design.dwellings["over_before"].sum() == 2
    )
    said = " ".join(message.text("nl") for message in conclusions(design.info))
    assert "dunne deklaag (NL14) op 1 wegvak en 100 m scherm" in said and "16.200 reductiepunten" in said
    with pytest.raises(rmwgeo.InputError, match=r"no design\.json"):
        read_design(tmp_path / "results")
