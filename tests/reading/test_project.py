"""Project files, tables and `rmwgeo init`."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scenes import X, Y, along, cli, codes, compute, day, layer, points, road, save, village
from shapely import box

import rmwgeo
from rmwgeo.model.values import numbers

AT = points((0.5, 30.25, 4.5))
PROJECT = """\
format = 1
[settings]
grid = false
[roads]
file = "wegen.shp"
join = { file = "verkeer.csv", on = "wegvak", key = "nr" }
columns.q_lv_d = "`licht dag` / 12"
columns.name = "straat"
constants.v_lv = 50
[receivers]
file = "punten.csv"
"""
TRAFFIC = [["nr", "straat", "licht dag"], ["007", "Curaçaolaan", "6000.6"], ["012", "Dijk", "1200"]]
POINTS = [["id", "x", "y", "height"], ["001", f"{X + 0.5}", f"{Y + 30.25}", "4.5"]]
EXPECTED = layer([along(0), along(70)], q_lv_d=[500.05, 100], v_lv=50)


def write(
    folder,
    project=PROJECT,
    traffic=TRAFFIC,
    separator=",",
    decimal=".",
    encoding="utf-8",
    end="\n",
    before="",
    between="",
):
    save({"wegen": layer([along(0), along(70)], wegvak=["007", "012"])}, folder)
    for name, rows in (("verkeer", traffic), ("punten", POINTS)):
        text = (
            before
            + f"\n{between}".join(separator.join(cell.replace(".", decimal) for cell in row) for row in rows)
            + "\n"
        )
        (folder / f"{name}.csv").write_bytes(text.replace("\n", end).encode(encoding))
    (folder / "project.toml").write_bytes(project.replace("\n", end).encode(encoding))
    return folder


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16"},
        {"encoding": "utf-16-le"},
        {"encoding": "cp1252"},
        {"separator": ";", "decimal": ","},
        {"separator": "\t"},
        {"separator": " , "},
        {"end": "\r\n"},
        {"end": "\r"},
        {"before": "Verkeersmodel 2035, variant B, concept, intern\n\n"},
        {"before": "sep=;\n", "separator": ";"},
        {"between": ",,\n\n"},
    ],
)
def test_tables_and_project_files_as_people_save_them(form, tmp_path):
    results = rmwgeo.compute(write(tmp_path, **form))
    assert results.receivers["laeq_d"].to_numpy() == approx(day(EXPECTED, AT))
    assert results.receivers["id"][0] == "001" and "Curaçaolaan" in set(results.contributions["road"])


def test_a_workbook_that_lost_its_leading_zeros(tmp_path):
    write(tmp_path, PROJECT.replace("verkeer.csv", "verkeer.xlsx"))
    book = openpyxl.Workbook()
    book.active.append(["Toelichting"])
    sheet = book.create_sheet("2035")
    for row in (["Titel"], [], TRAFFIC[0], [7, "A", 6000.6], [12, "B", "1200"], [99, "C", 5]):
        sheet.append(row)
    book.save(tmp_path / "verkeer.xlsx")
    results = rmwgeo.compute(tmp_path)
    assert results.receivers["laeq_d"].to_numpy() == approx(day(EXPECTED, AT))
    assert "loose-match" in codes(results.problems)
    assert results.problems.query("code == 'unmatched'")[["feature", "value"]].to_numpy().tolist() == [["line 6", "99"]]
    sheet["C4"] = "=6000+0.6"
    book.save(tmp_path / "verkeer.xlsx")
    with pytest.raises(rmwgeo.InputError, match="row 4.*formula"):
        rmwgeo.load(tmp_path)


def test_a_row_of_totals_is_left_out_and_reported(tmp_path):
    problems = rmwgeo.check(write(tmp_path, traffic=[*TRAFFIC, ["Totaal", "", "7200.6"]]))
    assert "unmatched" not in codes(problems) and problems["message"].str.contains("Line 4 holds totals").any()


def test_a_road_without_a_row_is_reported_with_its_place(tmp_path):
    found = rmwgeo.check(write(tmp_path, traffic=TRAFFIC[:2])).query("code == 'unmatched'")
    assert found["value"].tolist() == ["012"] and found.geometry.y.tolist() == [Y + 70]


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"decimal": ","}, "verkeer.csv, line 2.*decimal comma"),
        ({"traffic": [*TRAFFIC, ["007", "x", "5"]]}, "more than one row"),
        (
            {"traffic": [TRAFFIC[0], ["007", "x", "6.000"]]},
            r"verkeer.csv, column licht dag, feature line 2 \(6.000\).*thousands",
        ),
        ({"traffic": [TRAFFIC[0], ["8", "x", "5"]]}, "No row of verkeer.csv"),
        ({"traffic": []}, "verkeer.csv.*empty"),
        ({"project": "My project\n" + PROJECT}, "not valid TOML.*line 1"),
        ({"project": PROJECT.replace("grid =", "gird =")}, "'settings.gird' is not a known key. Did you mean 'grid'"),
        ({"project": PROJECT.replace("[receivers]", "[recievers]")}, "Did you mean 'receivers'"),
        ({"project": PROJECT.replace("constants.v_lv", "constants.v_vl")}, "roads.constants.v_vl.*Did you mean"),
        ({"project": PROJECT.replace("key =", "kye =")}, "Did you mean 'key'"),
        ({"project": PROJECT.replace("format = 1", "format = 99")}, "Upgrade rmwgeo"),
        ({"project": PROJECT.replace('"straat"', '"stroat"')}, "no column 'stroat'. Did you mean 'straat'"),
        ({"project": PROJECT.replace("wegen.shp", "weg.shp")}, "weg.shp: there is no such file"),
        ({"project": PROJECT.replace("/ 12", "/ 0")}, "not a number"),
        ({"project": PROJECT.replace("/ 12", "** 9 ** 9")}, "Only columns"),
        ({"project": PROJECT.replace("`licht dag` / 12", "__import__('os').getcwd()")}, "Only columns"),
        ({"project": PROJECT.replace("`licht dag` / 12", "licht dag * 2")}, "backticks"),
    ],
)
def test_messages_name_the_cause(form, message, tmp_path):
    with pytest.raises(rmwgeo.InputError, match=message):
        rmwgeo.compute(write(tmp_path, **form))


def test_a_named_decimal_mark_settles_an_ambiguous_number(tmp_path):
    project = PROJECT.replace('key = "nr"', 'key = "nr", decimal = ","')
    assert rmwgeo.load(write(tmp_path, project, [TRAFFIC[0], ["007", "x", "6.000"]])).roads["q_lv_d"][0] == 500


@given(
    st.lists(st.decimals(-1e7, 1e7, places=2), min_size=1, max_size=5),
    st.sampled_from([".,", ",.", ", ", ".'", ".", ","]),
)
def test_any_spelling_of_numbers(values, marks):
    cells = [f"{value:,}".translate({46: marks[0], 44: marks[1:]}) for value in values]
    read, bad, unclear = numbers(pd.Series(cells))
    assert read == approx([float(value) for value in values]) and not (bad | unclear).any()


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("class = 'a'", [1]),
        ("\"class\" <> 'a' AND n >= 2", [2, 3]),
        ("class in ('A', 'b') or n > 1e2", [1, 2]),
        ("class IS NULL", [3]),
        ("not 1 < n * 2 <= 4", [3]),
        ("n not in [1, 3]", [2]),
    ],
)
def test_filters(where, kept, tmp_path):
    save(
        {"r": road([along(y) for y in (0, 9, 18)], id=[1, 2, 3], n=[1, 2, 3], **{"class": ["A", "B", None]})},
        tmp_path,
        "gpkg",
    )
    (tmp_path / "project.toml").write_text(f'[roads]\nfile = "r.gpkg"\nwhere = {json.dumps(where)}')
    assert rmwgeo.load(tmp_path).roads["id"].astype(int).tolist() == kept


def test_several_files_defaults_nodata_and_translations(tmp_path):
    houses = [box(-30, 10, 0, 20), box(5, 10, 30, 20), box(-30, -20, 30, -10)]
    save(
        {
            "r": road(dek="W1"),
            "a": layer(houses[:2], cm=[900, -9999]),
            "b": layer(houses[2], lagen=4).to_crs(4326),
            "p": AT,
        },
        tmp_path / "sub",
    )
    (tmp_path / "project.toml").write_text("""
        settings = { edition = 2012, grid = false, facades = false }
        receivers = 'sub\\p.shp'
        [roads]
        file = "sub/r.shp"
        columns.surface = "DEK"
        values.surface = { w1 = "NL01" }
        [[buildings]]
        file = "sub/a.shp"
        nodata = [-9999]
        columns.height = "cm / 100"
        defaults.height = 6
        [[buildings]]
        file = "sub/b.shp"
        columns.storeys = "lagen"
        defaults.height = 6
    """)
    results = rmwgeo.compute(tmp_path)
    assert results.buildings["height"].tolist() == [9, 6, 12]
    assert results.receivers["laeq_d"].to_numpy() == approx(
        day(road(surface="NL01"), AT, buildings=layer(houses, height=[9, 6, 12]), edition=2012), abs=0.01
    )
    assert results.problems.query("code == 'default'")[["file", "feature"]].to_numpy().tolist() == [["a.shp", "#2"]]


def test_init_knows_the_national_register_and_3d_data(tmp_path):
    layers = village()
    names = {
        f"q_{v}_{p}": f"aantalVerkeersgegevensWeg{time}{kind}"
        for v, kind in (("lv", "Licht"), ("mv", "Middelzwaar"), ("zv", "Zwaar"))
        for p, time in (("d", "Dag"), ("e", "Avond"), ("n", "Nacht"))
    }
    speeds = {name.replace("aantal", "snelheid"): layers["roads"][f"v_{ours[2:4]}"] for ours, name in names.items()}
    roads = layers["roads"].rename(columns=names | {"name": "straatnaam"}).drop(columns=["v_lv", "v_mv", "v_zv"])
    mixed = pd.concat(
        [
            layers["buildings"].assign(h_maaiveld=-4.0, h_dak=layers["buildings"]["height"] - 4)[
                ["h_dak", "h_maaiveld", "geometry"]
            ],
            layers["ground"].rename(columns={"b": "bodemfacto"}),
        ]
    )
    save(
        {
            "WegdeelGPP": roads.assign(**speeds, wegdektype="referentiewegdek"),
            "tegel_37": mixed,
            "geluidschermen": layers["screens"].rename(columns={"height": "HOOGTE"}),
        },
        tmp_path,
        "gpkg",
    )
    save({"toetspunten": layers["receivers"], "iets": layer(box(0, 0, 9, 9), kleur="rood")}, tmp_path)
    assert "Could not tell what iets.shp is" in cli("init", tmp_path).stderr
    assert rmwgeo.compute(tmp_path, grid=None).receivers["lden"].to_numpy() == approx(
        compute(**layers).receivers["lden"].to_numpy()
    )
    assert "--force" in cli("init", tmp_path, status=2).stderr


def test_init_joins_a_traffic_model_and_says_what_is_missing(tmp_path):
    save(
        {
            "wegen": layer([along(0), along(70)], WVK_ID=[501, 502], STT_NAAM=["A", "B"]),
            "panden": layer(box(0, 9, 9, 19), jaar=1930),
        },
        tmp_path,
    )
    header = "link;Etmaal;Uur% dag;uur% avond;uur% nacht;aandeel licht;aandeel middelzwaar;aandeel zwaar;Snelheid\n"
    (tmp_path / "model2035.csv").write_text(header + "502;2000;6,5;3,5;1;96;3;1;30\n501;10000;6,5;3,5;1;90;6;4;50\n")
    assert "for panden.shp the heights" in cli("init", tmp_path).stderr
    assert "height" in cli("check", tmp_path, status=2).stderr
    with (tmp_path / "project.toml").open("a") as file:
        file.write("defaults.height = 9\n")
    assert "can run" in cli("check", tmp_path).stdout
    roads = rmwgeo.compute(tmp_path, grid=None).inputs["roads"]
    assert roads[["q_lv_d", "q_zv_n", "v_zv_n"]].to_numpy() == approx(np.array([[585, 4, 50], [124.8, 0.2, 30]]))
