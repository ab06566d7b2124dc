"""The console speaks English with flags, Dutch when asked, and Python callers see no flags."""

import pytest
from scenes import cli, points, road, save

import rmwgeo


def test_a_run_says_that_nobody_chose_its_edition(tmp_path):
    save({"roads": road(), "receivers": points((0, 20, 5))}, tmp_path / "in")
    run = ("run", tmp_path / "in", "-o", tmp_path / "out", "--no-grid")
    said = [line for line in cli(*run).stderr.splitlines() if "edition" in line]
    assert len(said) == 1 and "2002" in said[0] and "--edition 2012" in said[0]
    dutch = cli("--language", "nl", *run, "--edition", 2002)
    assert "editie" not in dutch.stderr and dutch.stdout.startswith("Editie 2002: 1 toetspunt in ")


def test_an_error_names_a_flag_on_the_console_only(tmp_path):
    save({"roads": road()}, tmp_path)
    told = cli("--language", "nl", "run", tmp_path, "-o", tmp_path / "out", "--variants", "all", status=2).stderr
    assert "fout: --variants: het model heeft er geen." in told
    with pytest.raises(rmwgeo.InputError, match="^`variants`: the model has none"):
        rmwgeo.compute_variants(tmp_path)
