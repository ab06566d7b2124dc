"""Both documents of a report hold the figures of the GeoPackage, and users' text as text."""

import re
import zipfile
from itertools import combinations

import docx
import geopandas as gpd
import lxml.html
import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from pytest import approx
from scenes import ROOT, along, layer, road
from shapely import LineString, box

import rmwgeo
from rmwgeo.report.drawing import map_axes
from rmwgeo.report.labels import Labels

HOSTILE = "<b>&</b> {x} $a$"
MARKS = {"outside-zone": "", "meets": "", "higher-value": "over", "above-standard": "over", "exceeds": "exceeds"}
FILLS = {None: "", "FBE0B8": "over", "E3A3B0": "exceeds"}


def html_document(path):
    """The paragraphs, and by caption the tables: rows of pairs of a text and a mark."""
    page = lxml.html.fromstring(path.read_text("utf-8"))
    tables = {
        table.find("caption").text_content(): [
            [(cell.text_content(), cell.get("class", "").replace("text", "").strip()) for cell in row]
            for row in [table.find("thead")[-1], *table.find("tbody")]
        ]
        for table in page.iter("table")
    }
    return [own.text_content() for own in page.xpath("//article/p | //li")], tables


def word_document(path):
    paragraphs, tables, caption = [], {}, ""
    for block in docx.Document(path).iter_inner_content():
        if isinstance(block, docx.table.Table):
            rows = [list(row._tr.tc_lst) for row in block.rows]
            heads = sum(bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in block.rows)
            tables[caption] = [
                [
                    (
                        "".join(cell.xpath(".//w:t/text()")),
                        FILLS.get(next(iter(cell.xpath(".//w:shd/@w:fill")), None), ""),
                    )
                    for cell in row
                ]
                for row in rows[heads - 1 :]
            ]
        elif block.style.name == "Caption":
            caption = "".join(block._p.xpath(".//w:t/text()"))
        elif block.style.name in ("Subtitle", "Normal", "Lead", "Notice", "Table Note", "List Bullet"):
            paragraphs.append(block.text)
    return paragraphs, tables


@pytest.fixture(params=[html_document, word_document])
def read(request):
    suffix = "html" if request.param is html_document else "docx"
    return lambda out: request.param(out / f"report.{suffix}")


def records(tables, words):
    """The rows of the table with these words in its caption, with what a row leaves empty taken from above."""
    ((head, *rows),) = [rows for caption, rows in tables.items() if words in caption]
    found = []
    for row in rows:
        own = {name: cell for (name, _), cell in zip(head, row, strict=True)}
        found.append({name: cell if cell[0] or not found else found[-1][name] for name, cell in own.items()})
    return found


def figure(cell):
    return float(cell[0].replace(",", ".").replace("–", "nan"))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A house near the road, a block, a house far off and a shed; with more traffic, and with a barrier."""
    shapes = [box(-20, 15, -12, 25), box(0, 50, 12, 62), box(0, 220, 8, 228), box(-30, 12, -26, 16)]
    buildings = layer(
        shapes,
        id=["near", "block", "far", "shed"],
        height=[6, 12, 3, 3],
        dwellings=[1, 8, 1, 0],
        address=[HOSTILE, "Laan 2", "Laan 10", ""],
    )
    roads = road(
        [along(0, half=150), LineString([(30, 5), (30, 150)])],
        name=["Rijksweg", "Zijweg\x0b"],
        authority=["provincial", "municipal"],
        v_lv=[80, 50],
        q_lv_d=[900, 300],
        q_lv_e=[300, 100],
        q_lv_n=[60, 20],
    ).drop(columns=["v_mv", "v_zv"])
    variants = {
        "growth": {"roads": [{"where": "name = 'Rijksweg'", "scale": 1.7}]},
        "wall": {"screens": [{"add": layer(along(7, half=120), height=5.0)}]},
    }
    model = rmwgeo.Model(roads, buildings)
    return rmwgeo.run(
        model, tmp_path_factory.mktemp("runs"), variants=variants, edition=2012, grid=None, default_ground=1
    )


@pytest.fixture(scope="module")
def housing(runs):
    rmwgeo.assess(runs, "urban", case="new-dwelling")
    return rmwgeo.write_report(runs).parent


@pytest.fixture(scope="module")
def road_change(runs):
    out = runs / "variants" / "growth"
    rmwgeo.assess(out, law="omgevingswet", case="changed-road", before=runs)
    return rmwgeo.write_report(out, language="en").parent


def assessed(out, name):
    rows = gpd.read_file(out / "assessment.gpkg", layer=name)
    addresses = gpd.read_file(out / "results.gpkg", layer="buildings").set_index("id")["address"]
    point = rows["id" if name == "points" else "point"]
    return rows.assign(name=rows["building"].map(addresses), number=point.str.rpartition("/")[2])


def test_both_documents_have_the_same_contents(housing, road_change):
    for out in (housing, road_change):
        assert html_document(out / "report.html") == word_document(out / "report.docx")


def test_each_facade_row_has_the_figures_of_its_point(housing, read):
    points, rows = assessed(housing, "points"), records(read(housing)[1], "per gevel en bouwlaag")
    at_points = points.set_index(["name", "number", "height"]).sort_index()
    for row in rows:
        own = at_points.loc[[(row["Gebouw"][0], row["Punt"][0], figure(row["Hoogte (m)"]))]].set_index("road")
        assert (figure(row["Rijksweg"]), row["Rijksweg"][1]) == (
            approx(own["legal"]["Rijksweg"], nan_ok=True),
            MARKS[own["verdict"]["Rijksweg"]],
        )
        assert (figure(row["Alle wegen (dB)"]), figure(row["Wering (dB)"])) == approx(
            (own["joint"].max(), own["insulation"].max()), nan_ok=True
        )
        assert row["Luw"][0] == ("ja" if own["quiet"].all() else "nee")
    highest = points[points["road"] == "Rijksweg"].groupby(["name", "height"])["legal"].max()
    for (name, height), level in highest.items():
        printed = [
            figure(row["Rijksweg"]) for row in rows if (row["Gebouw"][0], figure(row["Hoogte (m)"])) == (name, height)
        ]
        assert len(printed) >= 4 and (level in printed or level <= 48)
    assert {row["Rijksweg"][1] for row in rows} == {"", "over", "exceeds"}


def test_counts_equal_their_lists_and_a_shed_is_no_dwelling(housing, read):
    (paragraphs, tables), deciding = read(housing), assessed(housing, "dwellings").query("decides")
    counts = {row["Oordeel"][0]: figure(row["Woningen"]) for row in records(tables, "naar hun zwaarste oordeel")}
    assert (
        counts["totaal"] == 10
        and counts["boven het maximum"] == deciding.query("verdict == 'exceeds'")["dwellings"].sum() == 1
    )
    listed = records(tables, "toetspunt per gebouw")
    assert list(dict.fromkeys(row["Gebouw"][0] for row in listed)) == [HOSTILE, "Laan 2", "Laan 10"]
    assert "bij 10 woningen getoetst" in paragraphs[1] and "Bij 1 woning wordt de maximale" in paragraphs[1]
    top = deciding["legal"].max()
    assert (
        f"De hoogste is {top:.0f} dB, een overschrijding van {top - 63:.0f} dB. Het gaat om het gebouw {HOSTILE}."
        in paragraphs[2]
    )


def test_the_variants_are_judged_alike(housing, read):
    paragraphs, tables = read(housing)
    rows = {row["Variant"][0]: row for row in records(tables, "varianten naast elkaar")}
    wall = rmwgeo.assess(rmwgeo.read_results(housing / "variants" / "wall"), "urban", case="new-dwelling").dwellings
    assert figure(rows["wall"]["Rijksweg"]) == wall.query("road == 'Rijksweg'")["legal"].max()
    assert figure(rows["wall"]["boven het maximum"]) == 0 < figure(rows["growth"]["boven het maximum"])
    text = " ".join(paragraphs)
    assert "er komt 240 m scherm of wal bij, tot 5 m hoog" in text and "neemt met 70% toe (Rijksweg)" in text
    assert "gelden voor het ongewijzigde model" in text


def test_a_road_change_gives_before_after_and_rise_of_one_point(road_change, read):
    paragraphs, tables = read(road_change)
    points = assessed(road_change, "points").query("source == 'provincial'").set_index(["name", "number", "height"])
    rows = records(tables, "decides for each building") + records(tables, "per facade and storey")
    for row in rows:
        own = points.loc[(row["Building"][0], row["Point"][0], figure(row["Height (m)"]))]
        assert [figure(row[name]) for name in ("Before", "After", "Rise")] == approx(
            own[["before", "after", "rise"]].tolist(), abs=0.0051
        )
        assert (
            figure(row["Rise"]) == approx(10 * np.log10(1.7), abs=0.011) and row["Rounded"][1] == MARKS[own["verdict"]]
        )
    assert len(rows) > 10 and any("annex IVe" in text and "indication" in text for text in paragraphs[:12])


def test_the_design_for_a_changed_road_names_its_points_and_its_surface_once(tmp_path):
    houses = layer([box(-25, 30, -17, 38), box(15, 45, 23, 53)], id=["a", "b"], height=6, dwellings=1)
    model = rmwgeo.Model(road(along(0, half=70), name="Dijk", authority="municipal"), houses)
    busier = rmwgeo.Model(road(along(0, half=70), name="Dijk", authority="municipal", correction=2), houses)
    settings = {"edition": 2012, "grid": None, "spacing": 50, "default_ground": 1, "threads": 1}
    before, after = (rmwgeo.run(own, tmp_path / name, **settings) for name, own in (("a", model), ("b", busier)))
    rmwgeo.assess(after, "urban", before=before)
    coarse = {"step": 1, "stretch": 40, "max_height": 2, "seconds": 1, "before": before, "out": tmp_path / "d"}
    rmwgeo.design(busier, "Dijk", layer(along(6, half=60)), **coarse, **settings)
    paragraphs, tables = html_document(rmwgeo.write_report(after, design=tmp_path / "d", language="en"))
    points = gpd.read_file(after / "assessment.gpkg", layer="points").set_index(["id", "height"])
    rows = records(tables, "without and with the measures")
    for row in rows:
        own = points.loc[(f"{row['Building'][0]}/{row['Point'][0]}", figure(row["Height (m)"]))]
        assert [figure(row["Limit"]), figure(row["Without"])] == approx([own["standard"], own["legal"]], abs=0.011)
    surface = records(tables, "packages of measures")[0]["Surface"][0]
    assert len(rows) == 2 and any(f"No exceedance is left with {surface} (" in text for text in paragraphs)
    assert any(f"‘{surface}’" in text or f"'{surface}'" in text for text in paragraphs)


def test_the_word_document_can_be_restyled(housing):
    document = docx.Document(housing / "report.docx")
    headings = [own.text for own in document.paragraphs if own.style.name == "Heading 1"]
    assert headings[:6] == [
        "Conclusie",
        "Het plan",
        "Wettelijk kader",
        "Rekenmodel en verkeer",
        "Resultaten",
        "Maatregelen",
    ]
    fields = document.element.xpath("//w:fldSimple/@w:instr")
    assert sum("SEQ Tabel" in own for own in fields) == len(document.tables)
    assert sum("SEQ Figuur" in own for own in fields) == len(document.inline_shapes) > 3
    assert len(fields) == len(document.tables) + len(document.inline_shapes)
    assert not document.element.xpath("//w:r/w:rPr/w:sz | //w:r/w:rPr/w:rFonts | //w:b[not(ancestor::w:tc)]")


def test_what_an_earlier_release_stored_gets_a_report(tmp_path):
    zipfile.ZipFile(ROOT / "tests" / "stored" / "study-1.zip").extractall(tmp_path)
    paragraphs, tables = html_document(rmwgeo.write_report(tmp_path / "results", design=tmp_path / "design"))
    stored = gpd.read_file(tmp_path / "design" / "design.gpkg", layer="screens")
    assert [figure(row["Hoogte (m)"]) for row in records(tables, "delen van het scherm")] == stored["height"].tolist()
    text = " ".join(paragraphs + [cell for rows in tables.values() for row in rows for cell, _ in row])
    assert "eerdere versie van rmwgeo" in text and "gemaakt voor een andere situatie" in text
    assert not re.findall(r"(?i)\b(the|and|with|road|lanes)\b|--\w", text)


def test_two_buildings_with_one_id_count_as_two(tmp_path):
    buildings = layer([box(0, 15, 8, 25), box(60, 15, 68, 25)], id="twin", height=3, dwellings=[1, 2])
    out = rmwgeo.run(rmwgeo.Model(road(name="A"), buildings), tmp_path, grid=None)
    (row,) = records(html_document(rmwgeo.write_report(out))[1], "per weg")
    assert (row["Gebouwen"][0], row["Woningen"][0]) == ("2", "3")


def test_a_school_that_was_not_tested_is_in_the_conclusion(tmp_path):
    shapes = [box(0, 15, 8, 25), box(60, 15, 68, 25)]
    buildings = layer(shapes, id=["home", "De Es"], height=3, dwellings=[1, 0], use=["dwelling", "school"])
    rmwgeo.assess(rmwgeo.run(rmwgeo.Model(road(name="A"), buildings), tmp_path, grid=None), "urban")
    conclusion = rmwgeo.write_report(tmp_path).read_text("utf-8").partition("Het plan")[0]
    assert "Niet getoetst: 1 onderwijs- of zorggebouw (De Es)" in conclusion


def test_no_label_overprints_another():
    picture, axes = map_axes((0, 0, 100, 60))
    labels, places = Labels(axes), shapely.points(np.random.default_rng(1).uniform((20, 15), (80, 45), (150, 2)))
    assert labels.along([LineString([(0, 0), (100, 60)])], "Een lange straatnaam")
    assert sum(labels.beside(place, f"W{n}/12", 5.5, 40 * n) for n, place in enumerate(places)) > 120
    renderer = FigureCanvasAgg(picture).get_renderer()
    boxes = [text.get_window_extent(renderer).padded(-0.5) for text in axes.texts if not text.get_rotation()]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
