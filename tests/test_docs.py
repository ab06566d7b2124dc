"""The notebooks run, and the manual names what exists."""

import ast
import importlib
import re
import shutil
from collections import Counter

import nbformat
import pytest
from nbclient import NotebookClient
from scenes import ROOT, cli

import rmwgeo

DOCS = ROOT / "docs"


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path, tmp_path):
    book = NotebookClient(nbformat.read(path, 4), timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert book.cells[-1].outputs


def test_the_table_of_clauses_names_functions_and_tests_that_exist():
    rows = re.findall(r"^\|.*\| `([\w.]+)\.(\w+)` \| `(test_\w+)` \|$", (DOCS / "method.md").read_text("utf-8"), re.M)
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert len(rows) > 30
    for module, function, test in rows:
        assert hasattr(importlib.import_module(f"rmwgeo.{module}"), function) and f"def {test}(" in tests, test


def test_every_setting_is_described():
    text = (DOCS / "running.md").read_text("utf-8")
    assert not [name for name in rmwgeo.Settings.model_fields if f"`{name}`" not in text]


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page.name, link)


def test_the_walk_from_a_folder_to_a_map(tmp_path):
    folder = shutil.copytree(ROOT / "data" / "examples" / "gemeente", tmp_path / "gemeente")
    assert cli("init", folder).stderr.count("Could not tell") == 2
    cli("check", folder, status=2)
    text = (folder / "project.toml").read_text("utf-8")
    for table, lines in re.findall(r"```toml\n(\[\[\w+]]\n)(.*?)```", (DOCS / "own-data.md").read_text("utf-8"), re.S):
        text = text.replace(table, table + re.sub("# .*", "", lines))
    (folder / "project.toml").write_text(text, "utf-8")
    cli("run", folder, "-o", tmp_path / "out")
    buildings = rmwgeo.read_results(tmp_path / "out").buildings
    assert (tmp_path / "out" / "map.png").exists() and buildings["height"].between(6, 34).all()


def test_every_package_says_what_belongs_in_it():
    for path in (ROOT / "rmwgeo").rglob("__init__.py"):
        assert ast.get_docstring(ast.parse(path.read_text("utf-8"))), path


def test_modules_share_a_name_only_if_they_do_the_same_job():
    names = Counter(path.stem for path in (ROOT / "rmwgeo").rglob("*.py"))
    assert {name for name, count in names.items() if count > 1} == {"__init__", "formulas"}
