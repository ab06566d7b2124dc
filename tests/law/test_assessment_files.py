"""What an assessment reads and writes, and what it refuses."""

import json
import shutil
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from one_house import FAST, HOUSE, at_level, run
from pytest import approx
from scenes import ROOT, cli, codes, layer, road
from shapely import LineString, box

import rmwgeo
from rmwgeo.analysis.assessment import road_named, wording_of
from rmwgeo.stored.stored_assessment import read_assessment
from rmwgeo.workflows.assess import assess_like

BAG = "0228100000046337"


@pytest.fixture(scope="module")
def pair():
    houses = layer([box(-5, 40, 5, 50), box(25, 40, 35, 50)], id=["38", BAG], height=4, dwellings=1)
    return run(buildings=houses)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"building,road,granted\n38,Dijk,55\n{BAG},Dijk,56\n", "utf-8"),
        (f"building,road,granted\n38.0,dijk,55.0\n{BAG[1:]}.0,DIJK,56\n", "utf-8-sig"),
        (
            f"Besluiten\nPand-ID;Weg;Hogere waarde (dB);Aftrek;Sanering\n38;Dijk;55,0;2;nee\n{BAG[1:]};Dijk;56;;\n",
            "cp1252",
        ),
        (f"GEBOUW\tWEGNAAM\tHOGERE_WAARDE\n38\tDijk\t57\n38\tDijk\t55\nNL.IMBAG.Pand.{BAG}\tDijk\t56\n", "utf-16"),
    ],
)
def test_granted_values_as_people_keep_them(pair, tmp_path, text, encoding):
    (tmp_path / "hw.csv").write_text(text, encoding)
    found = rmwgeo.assess(pair, "urban", before=pair, granted=tmp_path / "hw.csv").dwellings
    assert found.set_index("building")["standard"].to_dict() == {"38": 55, BAG: 56}


def test_a_road_is_found_however_its_accents_are_encoded():
    assert road_named("curac\u0327aostraat", ["Curaçaostraat"], "") == "Curaçaostraat"


def test_the_deduction_and_remediation_of_a_granted_value():
    granted = pd.DataFrame({"building": ["h"], "road": "Dijk", "granted": 53, "aftrek": 4})
    found = rmwgeo.assess(at_level(58.2), "rural", before=at_level(57.4), granted=granted).dwellings
    assert found["rise"][0] == approx(1.2, abs=0.003)
    for remediation, verdict in (("ja", "higher-value"), ("nee", "exceeds")):
        granted = granted.assign(granted=57, aftrek=2, sanering=remediation)
        found = rmwgeo.assess(at_level(62), "rural", before=at_level(60), granted=granted).dwellings
        assert found["verdict"][0] == verdict


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("building;road;granted\n39;Dijk;55", "hw.csv.*line 2.*no building"),
        ("building;road;granted\n38;Dyk;55", "Did you mean 'Dijk'"),
        ("gebouw;weg;hw\n38;Dijk;550", "between 40 and 90"),
        ("building;granted\n38;55", "road.*missing"),
    ],
)
def test_granted_values_that_cannot_be_right(pair, tmp_path, text, complaint):
    (tmp_path / "hw.csv").write_text(text)
    with pytest.raises(rmwgeo.InputError, match=complaint):
        rmwgeo.assess(pair, "urban", before=pair, granted=tmp_path / "hw.csv")


@pytest.mark.parametrize(
    ("asked", "complaint"),
    [
        ({}, "area='rural'"),
        ({"law": "omgevingwet"}, "Did you mean 'omgevingswet'"),
        ({"area": "urban", "case": "farm"}, "rural area only"),
        ({"area": "urban", "case": "indirect"}, "Give `law` omgevingswet"),
        ({"law": "omgevingswet", "case": "changed-road"}, "`before`"),
        ({"law": "omgevingswet", "quiet_side": 5}, "quiet_side"),
        ({"law": "omgevingswet", "roads": "Dyk"}, "no road is called"),
        ({"area": "urban", "granted": "hw.csv"}, "`before`"),
    ],
)
def test_a_request_that_cannot_be_met(pair, asked, complaint):
    with pytest.raises(rmwgeo.InputError, match=complaint) as refusal:
        rmwgeo.assess(pair, **asked)
    assert "--" not in str(refusal.value)


def test_runs_that_cannot_be_assessed_or_compared(pair):
    with pytest.raises(rmwgeo.InputError, match="reflections"):
        rmwgeo.assess(run(), "urban", before=run(reflections=0))
    european = rmwgeo.Results(
        **vars(pair) | {"info": {**pair.info, "method": "cnossos", "settings": {"method": "cnossos"}}}
    )
    for results, before in ((european, None), (pair, european)):
        with pytest.raises(rmwgeo.InputError, match="CNOSSOS"):
            rmwgeo.assess(results, "urban", before=before)


def test_an_option_of_the_other_law_is_not_ignored_in_silence(pair):
    assert "unused-option" in codes(rmwgeo.assess(pair, "urban", law="Omgevingswet").problems, "warning")


def test_a_stored_assessment_opens_and_repeats_after_the_study_has_moved(tmp_path):
    study, law = tmp_path / "study", {"law": "omgevingswet"}
    for name, more in (("before", 0), ("after", 3)):
        rmwgeo.run(rmwgeo.Model(road(name="Dijk", correction=more), buildings=HOUSE), study / name, **FAST)
    layer(LineString([(-5, 40), (5, 40)])).to_file(study / "deaf.gpkg")
    found = rmwgeo.assess(study / "after", **law, before=study / "before", deaf=study / "deaf.gpkg", only="id = 'h'")
    (study / "deaf.gpkg").unlink()
    out = study.rename(tmp_path / "moved") / "after"
    stored = read_assessment(out)
    assert stored.info == json.loads(json.dumps(found.info)) and stored.info["before_folder"] == "../before"
    for name in ("points", "storeys", "dwellings"):
        own, read = (pd.DataFrame(getattr(one, name).drop(columns="geometry")) for one in (found, stored))
        pd.testing.assert_frame_equal(own, read, check_dtype=False)
    assert assess_like(stored, rmwgeo.read_results(out), out).points.equals(found.points)
    (out / "assessment.json").write_text('{"format": 3}')
    with pytest.raises(rmwgeo.InputError, match="later rmwgeo"):
        read_assessment(out)


@pytest.fixture
def released(tmp_path):
    with zipfile.ZipFile(ROOT / "tests" / "stored" / "study-1.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_an_assessment_of_format_1_opens_as_it_was(released):
    rows = gpd.read_file(released / "results" / "assessment.gpkg", layer="dwellings")
    stored = read_assessment(released / "results")
    assert stored.dwellings[rows.columns].equals(rows) and stored.info["format"] == 1
    assert stored.dwellings["decides"].sum() == rows["building"].nunique() == sum(stored.info["buildings"].values())
    assert "Omgevingswet" in wording_of(stored.info).notice.text("nl")
    with pytest.raises(rmwgeo.InputError, match="cannot be repeated"):
        assess_like(stored, rmwgeo.read_results(released / "results"), released / "results")


def test_results_of_format_1_are_assessed_with_what_they_lack_stated(released):
    results = rmwgeo.read_results(released / "results")
    found = rmwgeo.assess(released / "results", "urban", before=released / "before")
    pairs = found.points.merge(results.contributions.query("layer == 'facades'"), on=["id", "height", "road"])
    assert len(pairs) > 20 and pairs["legal_x"].equals(pairs["legal_y"])
    assert (pairs["after"] - pairs["before"]).dropna().to_numpy() == approx(3.01, abs=0.003)  # twice the traffic
    for assessment in (found, rmwgeo.assess(results, law="omgevingswet")):
        assert "results-format" in codes(assessment.problems, "warning")
        joint = assessment.points.merge(results.facades, on=["id", "height"]).dropna(subset="lden_y")
        assert (abs(joint["joint"] - joint["lden_y"]) <= 0.503).all()


@pytest.mark.parametrize("speeds", [[80, 80], [80, 50]])
def test_format_1_shows_no_false_rise_where_its_level_was_rounded_onto_a_half(speeds):
    def as_format_1(correction):
        lines = [LineString([(-400, 0), (0, 0)]), LineString([(0, 0), (400, 0)])]
        results = run(road(lines, name="Dijk", v_lv=speeds, correction=correction), spacing=5)
        return rmwgeo.Results(**vars(results) | {"groups": None})

    usual = 57.5 - as_format_1(0).facades["lden"].max()
    runs = [as_format_1(usual + step) for step in (-0.0004, 0, 0.0004)]
    on_the_half = [results for results in runs if results.facades["lden"].max() == 57.5]
    assert on_the_half
    for results in on_the_half:
        found = rmwgeo.assess(results, "rural", before=as_format_1(usual - 0.1))
        assert found.dwellings["rise"][0] == approx(0.1, abs=0.004)
        assert 50 in speeds or found.dwellings["legal"][0] == results.buildings["legal"][0]


def test_assessing_a_folder(demo_out, tmp_path):
    out = shutil.copytree(demo_out, tmp_path / "out")
    assert "--rural or --urban" in cli("assess", out, status=2).stderr
    done = cli("assess", out, "--law", "omgevingswet", "--authority", "Havenlaan=waterschap", "--quiet-side", "55")
    assert "annex IVe" in done.stdout and "--authority" in done.stderr
    assert "water-board" in set(gpd.read_file(out / "assessment.gpkg", layer="points")["source"])
    info = json.loads(cli("assess", out, "--urban", "--before", out, "--lanes", "Havenlaan=4", "--json").stdout)
    assert info["verdicts"]["no-reconstruction"] > 0 == info["verdicts"]["exceeds"] == info["reconstructions"]
