"""Results hold English for Python callers, and the console and the report can speak Dutch."""

import copy
import pickle

import pytest
from scenes import ROOT
from typer.testing import CliRunner

from rmwgeo.cli import console
from rmwgeo.cli.main import app
from rmwgeo.methods import Situation, cwegdek, srm1


def test_a_result_holds_plain_sentences_that_survive_copying():
    result = srm1(Situation(q_lv=100, v_lv=20, distance=20, height=4, blocked_angle=40))
    assert result.broken == ["The view of the road is blocked over 40°, more than 30° (§ 1.3)."]
    assert isinstance(result.notes[0], str) and result == copy.deepcopy(result) == pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize("as_table", [False, True])
def test_the_console_speaks_dutch(as_table, tmp_path, monkeypatch):
    monkeypatch.setattr(console, "_language", "en")  # so that it is put back
    given = {"q_lv": 100, "v_lv": 50, "distance": 20, "height": 4, "height_variation": 3.5}
    (tmp_path / "a.csv").write_text(",".join(given) + "\n" + ",".join(map(str, given.values())))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    done = CliRunner().invoke(app, ["--language", "nl", "srm1", *([str(tmp_path / "a.csv")] if as_table else flags)])
    assert "De weg wijkt 3,5 m af" in done.output


def test_the_report_of_a_surface_in_dutch(tmp_path):
    cwegdek(ROOT / "data/examples/silentway-lines.csv", name="<b>").write(tmp_path, language="nl")
    page = (tmp_path / "cwegdek.html").read_text("utf-8")
    assert "Niet geldig: De verouderingscorrectie vraagt" in page and "Gemeten op 5 m of 3 m" in page
    assert "van &lt;b&gt;" in page
