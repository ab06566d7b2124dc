"""`explain` takes the variant that it is asked for, and says so when it takes the unedited model."""

import re

import numpy as np
import pytest
from pytest import approx
from scenes import X, Y, codes, layer, road, save, village
from shapely import Point

import rmwgeo

POINT = (X + 35, Y + 70, 4.5)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = save(village(), tmp_path_factory.mktemp("project"))
    layers = "".join(f'{name} = "{name}.shp"\n' for name in village())
    (folder / "project.toml").write_text(layers + "[variants.double]\nroads = [{ scale = 2 }]\n")
    return folder


def test_a_variant_and_the_unedited_model(project, tmp_path):
    base, double = rmwgeo.explain(project, POINT, out=tmp_path), rmwgeo.explain(project, POINT, variant="double")
    assert double.point["lden"][0] - base.point["lden"][0] == approx(10 * np.log10(2), abs=0.001)
    assert "base-model" in codes(base.problems, "warning") and "base-model" not in codes(double.problems)
    page = (tmp_path / "explain.html").read_text("utf-8")
    assert "ongewijzigde model, niet de variant double" in page
    assert int(re.search(r"De overige ([\d.]+) paden", page)[1].replace(".", "")) == len(base.paths) - 30
    assert not re.findall(r"(?i)\b(the|and|with|road|path)\b", re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", page))


def test_a_mistyped_variant(project):
    with pytest.raises(rmwgeo.InputError, match="`variant`: there is no variant 'duble'. Did you mean 'double'"):
        rmwgeo.explain(project, POINT, variant="duble")


def test_a_point_without_a_height(project):
    with pytest.raises(rmwgeo.InputError, match="three finite numbers"):
        rmwgeo.explain(project, POINT[:2])


def test_no_output_of_cnossos_names_srm2_or_a_legal_value(project, tmp_path):
    rmwgeo.explain(project, POINT, method="cnossos", language="en", out=tmp_path)
    model = rmwgeo.Model(
        road(q_tb_d=10, v_tb=40), receivers=village()["receivers"], junctions=layer(Point(0, 0), kind="roundabout")
    )
    report = rmwgeo.write_report(rmwgeo.run(model, tmp_path / "out", method="cnossos", grid=None), language="en")
    conclusion, _, rest = report.read_text("utf-8").partition("The area")
    assert (
        "not in the levels" in conclusion
        and "roundabout" in rest
        and not re.findall("lights|Junction factor|>tb<", rest)
    )
    for page in (tmp_path / "explain.html", report):
        text = re.sub("<[^>]*>", " ", page.read_text("utf-8"))
        assert "CNOSSOS-EU" in text and not re.findall("SRM2|edition|after the deduction|Wet geluidhinder", text)
