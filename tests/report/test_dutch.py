"""A Dutch report is wholly Dutch, and the workbook holds numbers and text as what they are."""

import re
from pathlib import Path

import openpyxl
import pytest
from pytest import approx
from scenes import along, layer, road, save, village

import rmwgeo
from rmwgeo.acoustics.srm2.editions import EDITIONS
from rmwgeo.language.wordings import wordings_on
from rmwgeo.report.maps import change_map
from rmwgeo.running.point_rows import FLAG_TEXTS
from rmwgeo.writing.publishing import publishing


def test_every_setting_and_word_has_a_translation():
    assert set(rmwgeo.Settings.model_fields) <= set(wordings_on("setting_names"))
    annotations = " ".join(str(field.annotation) for field in rmwgeo.Settings.model_fields.values())
    choices = set(re.findall(r"'([a-z]+)'", annotations)) - {"numba", "shapely", "cnossos", "nl", "en"}
    flags, kinds = " ".join(FLAG_TEXTS).split(), EDITIONS["2012"].screen_kinds
    assert choices - {"int", "float", "bool"} | {*flags, *kinds} <= set(wordings_on("words"))


@pytest.mark.parametrize("language, title", [("nl", "Verschil, dB"), ("en", "Change, dB")])
def test_the_map_of_a_change_speaks_the_language_of_the_run(out, language, title):
    legend = change_map(rmwgeo.read_results(out), {}, None, "", language).legends[0]
    words = {text.get_text() for text in legend.get_texts()}
    assert legend.get_title().get_text() == title and ({"weg", "1,5 tot 3"} <= words) == (language == "nl")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    layers = village()
    layers["roads"] = layers["roads"].assign(name=["=1+1", "Curaçaostraat"], surface=["NL14", ""], q_lv_n=[150, None])
    out = rmwgeo.run(rmwgeo.Model(**layers), tmp_path_factory.mktemp("nl"), edition=2012, heights=(1.5, 4.5), grid=25)
    rmwgeo.assess(out, "urban")
    rmwgeo.write_report(out)
    return out


def test_the_dutch_report_has_no_english_and_no_decimal_points(out):
    text = re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", (out / "report.html").read_text("utf-8"))
    assert not re.findall(r"(?i)\b(the|and|with|true|false|traffic|wall|spatial|roads?|feature|column|meets)\b", text)
    cells = re.findall(r"<td[^>]*>([-+\d.,]+)</td>", (out / "report.html").read_text("utf-8"))
    assert len(cells) > 200 and all(re.fullmatch(r"[-+]?\d+(\.\d{3})*(,\d+)?", cell) for cell in cells)
    assert not re.findall(r"\d\.\d\d? (?:dB|m)\b|`|--\w|\.(?:gpkg|toml|shp|xlsx)|numba|\(en\)|[a-z]_[a-z]", text)
    assert "1,5; 4,5" in text and "onvolledig" in text


def test_the_workbook(out):
    book, results = openpyxl.load_workbook(out / "results.xlsx"), rmwgeo.read_results(out)
    assert book.sheetnames == [
        *("Niveaus", "Bijdragen", "Toets aan de grenswaarden", "Toets per bouwlaag", "Toets per punt", "Verkeer"),
        *("Gebouwen", "Schermen", "Meldingen", "Toelichting"),
    ]
    head, *rows = book["Niveaus"].values
    assert [row[head.index("Lden")] for row in rows] == [*results.receivers["lden"], *results.facades["lden"]]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"} and "007" in [
        cell.value for cell in cells
    ]


def test_one_label_gives_the_levels_of_a_point_by_height(out):
    for _, rows in rmwgeo.read_results(out).facades.groupby("id"):
        assert rows["label"].dropna().tolist() == [
            "/".join(f"{level:.0f}" for level in rows.sort_values("height")["lden"])
        ]


@pytest.mark.parametrize("text", ["municipal", "provincial", "National", "6,5 3,5 1; 92 5 3", "6.5/3.5/1;92/5/3"])
def test_a_distribution_keeps_the_daily_total(text, tmp_path):
    save({"wegen": layer(along(0), etmaal=10_000, snelheid=50)}, tmp_path)
    (tmp_path / "project.toml").write_text(f'[roads]\nfile = "wegen.shp"\nrecognise = true\ndistribution = "{text}"')
    assert rmwgeo.compute(tmp_path, grid=400).inputs["roads"]["daily"][0] == approx(10_000, rel=0.002)


def test_a_result_that_is_open_elsewhere_is_refused_before_computing(out, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "rename", refuse)
    with pytest.raises(rmwgeo.InputError, match="open elsewhere"):
        rmwgeo.run(rmwgeo.Model(road()), out)


def test_the_staging_folder_is_as_open_as_any_other(tmp_path):
    with publishing(tmp_path / "out") as staging:
        assert staging.stat().st_mode == (tmp_path / "out").stat().st_mode
