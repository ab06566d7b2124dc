"""The notebooks run, and the manual names what exists."""

import importlib
import re

import nbformat
import pytest
from nbclient import NotebookClient
from scenes import ROOT

import rmwgeo

DOCS = ROOT / "docs"


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path, tmp_path):
    book = NotebookClient(nbformat.read(path, 4), timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert book.cells[-1].outputs


def test_the_table_of_clauses_names_functions_and_tests_that_exist():
    rows = re.findall(r"^\|.*\| `([\w.]+)\.(\w+)` \| `(test_\w+)` \|$", (DOCS / "method.md").read_text("utf-8"), re.M)
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").glob("test_*.py"))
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
