"""A variant equals an ordinary run of the edited model, and shares what it can."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from scenes import TRAFFIC, X, Y, along, cli, codes, layer, points, road, save, village
from shapely import LineString, box

import rmwgeo
from rmwgeo.running import workers

BARRIER = layer(LineString([(15, 7), (60, 7)]), height=2.5)


def town():
    layers = village()
    line = [
        LineString([(-200, 0), (-20, 0)]),
        LineString([(-20, 0), (200, 0)]),
        layers["roads"].geometry.translate(-X, -Y)[1],
    ]
    roads = road(line, id=["a", "b", "c"], name=["Rijksweg", "Rijksweg", "Dreef"], lanes=2, v_lv=[80, 80, 50])
    return layers | {"roads": roads, "junctions": layer(shapely.Point(10, 0), q=1.0)}


def changed_roads(rows, **values):
    roads = town()["roads"].assign(surface="")
    for name, value in values.items():
        roads[name] = roads[name].astype(object)
        roads.loc[rows, name] = value(roads.loc[rows, name]) if callable(value) else value
    return {"roads": roads}


DOUBLED = {name: lambda q: 2 * q for name in TRAFFIC if name.startswith("q_")}
CASES = {
    "one link": ({"roads": [{"where": "id = 'b'", "scale": 2}]}, changed_roads([1], **DOUBLED)),
    "thin and slow": (
        {"roads": [{"where": "name = 'Rijksweg'", "set": {"surface": "NL14", "v_lv": 60}}]},
        changed_roads([0, 1], surface="NL14", v_lv=60),
    ),
    "porous": ({"roads": {"where": "v_lv > 70", "set": {"surface": "NL01"}}}, changed_roads([0, 1], surface="NL01")),
    "closed": ({"roads": [{"where": "id = 'c'", "remove": True}]}, {"roads": town()["roads"][:2]}),
    "barrier": ({"screens": [{"add": BARRIER}]}, {"screens": pd.concat([town()["screens"], BARRIER])}),
    "demolished": ({"buildings": [{"where": "id = '05'", "remove": True}]}, {"buildings": town()["buildings"][:5]}),
    "in order": (
        {"roads": [{"set": {"q_lv_d": 10}}, {"where": "q_lv_d = 10 and id = 'b'", "scale": 2}]},
        changed_roads([1], **DOUBLED | {"q_lv_d": 20}),
    ),
}
CASES["in order"][1]["roads"].loc[[0, 2], "q_lv_d"] = 10


@pytest.fixture(scope="module")
def variants():
    return rmwgeo.compute_variants(
        rmwgeo.Model(**town()), {name: case[0] for name, case in CASES.items()}, edition=2012, grid=25
    )


@pytest.mark.parametrize("name", ["", *CASES])
def test_a_variant_equals_an_ordinary_run(name, variants):
    ordinary = rmwgeo.compute(**town() | (CASES[name][1] if name else {}), edition=2012, grid=25)
    for own, column in (
        ("facades", "lden"),
        ("receivers", "letm"),
        ("grid", "lden"),
        ("contributions", "level"),
        ("contributions", "deduction"),
    ):
        assert getattr(variants[name], own)[column].to_numpy() == approx(
            getattr(ordinary, own)[column].to_numpy(), abs=0.01, nan_ok=True
        )


def test_emission_variants_share_one_trace(monkeypatch):
    traced, original = [], workers.open_engine
    monkeypatch.setattr(workers, "open_engine", lambda jobs: traced.append(len(jobs)) or original(jobs))
    emission = {name: CASES[name][0] for name in ("one link", "thin and slow", "closed")}
    rmwgeo.compute_variants(rmwgeo.Model(**town()), emission, edition=2012, grid=None)
    assert set(traced) == {4}


PROJECT = """format = 2
roads = "roads.shp"
buildings = "buildings.shp"
[settings]
grid = 50
max_distance = 200
tile = 100
[variants.growth]
roads = [{ scale = 1.2 }]
[variants."with a wall"]
screens = [{ add = "nieuw_scherm.shp" }]
"""


def test_variants_of_a_project_file(tmp_path):
    houses = layer([box(x, 20, x + 10, 30) for x in (-900, 30)], height=6, dwellings=1)
    save(
        {"roads": road(along(0, half=1000), name="=1+1"), "buildings": houses, "nieuw_scherm": BARRIER}, tmp_path / "in"
    )
    (tmp_path / "in" / "project.toml").write_text(PROJECT)
    out = tmp_path / "out"
    cli("run", tmp_path / "in", "-o", out, "--variants", "all")
    table = pd.read_csv(out / "variants.csv").set_index("variant")
    assert table["mean_change"]["growth"] == approx(10 * np.log10(1.2), abs=0.01) and (out / "variants.png").exists()
    walled = rmwgeo.read_results(out / "variants" / "with a wall")
    assert (
        walled.info["tiles"]["resumed"] > walled.info["tiles"]["computed"] > 0
        and "nieuw_scherm.shp" in walled.info["inputs"]
    )
    cli("compare", out, out / "variants" / "growth", "-o", tmp_path / "change")
    assert "Did you mean 'growth'" in cli("run", tmp_path / "in", "-o", out, "--variants", "groth", status=2).stderr


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"roads": [{"where": "name = 'Nergens'", "scale": 2}]}, "variant v, roads, edit 1.*matches no feature"),
        ({"obstacles": [{"remove": True}]}, "has no obstacles"),
        ({"roads": [{"set": {"v_vl": 50}}]}, "Did you mean"),
        ({"roads": [{"set": {"q_24h": 5000}}]}, "another form"),
        ({"roads": [{"set": {"v_lv": -5}}]}, "variant v.*between 0 and 250"),
        ({"roads": [{"scale": 2, "remove": True}]}, "needs one of"),
        ({"buildings": [{"scale": 2}]}, "roads only"),
    ],
)
def test_a_faulty_edit_is_named(edits, message):
    with pytest.raises(rmwgeo.InputError, match=message):
        rmwgeo.compute_variants(rmwgeo.Model(**town()), {"v": edits})


@pytest.mark.parametrize("name", ["../x", "a/b", "a\\b", "..", "C:x", "", "nul", "x.", "all", "x\n"])
def test_a_name_cannot_leave_the_output_folder(name, tmp_path):
    with pytest.raises(rmwgeo.InputError, match="cannot name a folder"):
        rmwgeo.run(rmwgeo.Model(road()), tmp_path / "out", variants={name: {}})
    assert not list(tmp_path.iterdir())


def test_a_set_speed_overrules_those_per_period():
    model = rmwgeo.Model(road(v_lv_d=100, v_lv_n=120), receivers=points((0, 30, 4)))
    slow = rmwgeo.compute_variants(model, {"v": {"roads": {"set": {"v_lv": 60}}}}, grid=None)["v"]
    assert slow.inputs["roads"][["v_lv_d", "v_lv_n"]].to_numpy().tolist() == [[60, 60]]
    assert "variant-speed" in codes(slow.problems, "warning")
