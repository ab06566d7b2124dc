"""What was released keeps working: the public names, and the files that users stored."""

import dataclasses
import inspect
import json
import shutil
import zipfile

import pydantic
import pytest
import typer
from pytest import approx
from scenes import ROOT

import rmwgeo
import rmwgeo.methods
from rmwgeo.cli.main import app
from rmwgeo.model.problems import grouped
from rmwgeo.running.checkpoints import Checkpoints
from rmwgeo.stored.stored_assessment import read_assessment
from rmwgeo.stored.stored_design import read_design

STORED = ROOT / "tests" / "stored"


def public_face():
    """Per function, class and command: its arguments, fields or flags, and those of them that go by their place."""
    face, by_place = {}, {}
    for module in (rmwgeo, rmwgeo.methods):
        for name in module.__all__:
            thing, names, placed = getattr(module, name), [], []
            if inspect.isclass(thing) and issubclass(thing, pydantic.BaseModel):
                names = list(thing.model_fields)
            elif inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
                own = [one for one in inspect.signature(thing).parameters.values() if not one.name.startswith("_")]
                names, placed = [one.name for one in own], [one.name for one in own if one.kind < one.VAR_POSITIONAL]
            face[f"{module.__name__}.{name}"], by_place[f"{module.__name__}.{name}"] = names, placed
    commands = typer.main.get_command(app).commands
    for name, command in (commands | {"qgis install": commands["qgis"].commands["install"]}).items():
        words = face[f"rmwgeo {name}"] = [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]
        by_place[f"rmwgeo {name}"] = [word for word in words if not word.startswith("-")]
    return face, by_place


def test_nothing_public_has_gone():
    face, by_place = public_face()
    for name, released in json.loads((STORED / "public.json").read_text()).items():
        assert set(released) <= set(face[name]), name
        placed = [item for item in released if item in by_place[name]]
        assert by_place[name][: len(placed)] == placed, name


def test_a_project_of_format_1_opens():
    model = rmwgeo.load(STORED / "1")
    assert model.buildings["height"].tolist() == [6, 9] and model.settings.edition == "2012"
    assert model.roads[["id", "name", "q_lv_d", "surface"]].iloc[0].tolist() == ["007", "Dijk", 1000, "own"]
    plain = rmwgeo.compute(model, roads=model.roads.drop(columns="surface")).receivers["lden"][0]
    assert rmwgeo.compute(model).receivers["lden"][0] == approx(plain - 2, abs=0.002)


def test_a_project_of_format_2_opens():
    runs = rmwgeo.compute_variants(STORED / "2")
    assert runs[""].inputs["roads"][["name", "q_lv_d"]].iloc[0].tolist() == ["Dijk", approx(598)]
    assert (runs["growth"].facades["lden"] - runs[""].facades["lden"]).dropna().to_numpy() == approx(3.01, abs=0.002)


def test_a_project_of_format_3_opens():
    results = rmwgeo.compute(STORED / "3")
    assert results.buildings["dwellings"].tolist() == [2] and "Dijk 1" in results.buildings["address"][0]
    assert set(results.facades["height"]) == {2, 5} and results.inputs["roads"]["authority"][0] == "municipal"


def test_results_of_format_1_open(tmp_path):
    out = shutil.copytree(STORED / "1" / "results", tmp_path / "old")
    results = rmwgeo.read_results(out)
    assert (len(results.facades), len(results.buildings), results.receivers["id"][0]) == (32, 2, "01")
    assert min(map(len, (results.grid, results.contours, results.contributions, results.problems))) > 0
    assert "Gemeente" in rmwgeo.write_report(out).read_text("utf-8")
    assert len(rmwgeo.assess(out, "urban").dwellings) and "Wet geluidhinder" in rmwgeo.write_report(out).read_text(
        "utf-8"
    )
    summary = rmwgeo.compare(out, rmwgeo.run(STORED / "1", tmp_path / "new"), tmp_path / "change")
    assert summary["lden_change"]["facades"]["compared"] > 0
    (out / "run.json").write_text(json.dumps({**results.info, "format": 99}))
    with pytest.raises(rmwgeo.InputError, match="Upgrade rmwgeo"):
        rmwgeo.read_results(out)


@pytest.mark.parametrize("format", [1, 2])
def test_a_stored_study_opens_whole(format, tmp_path):
    """Two runs of which one has twice the traffic, the assessment of that change, and a design."""
    with zipfile.ZipFile(STORED / f"study-{format}.zip") as archive:
        archive.extractall(tmp_path)
    before, after = (rmwgeo.read_results(tmp_path / name) for name in ("before", "results"))
    assert int(after.info["format"]) == format
    assert (after.facades["lden"] - before.facades["lden"]).to_numpy() == approx(3.01, abs=0.002)
    assert all(group["message"].text("nl") != str(group["message"]) for group in grouped(after.problems))
    stored, anew = read_assessment(tmp_path / "results"), rmwgeo.assess(after, "urban", before=before)
    for dwellings in (stored.dwellings, anew.dwellings):
        assert set(dwellings.query("road == 'Dijk' and reconstruction")["building"]) == {"007", "8"}
    design = read_design(tmp_path / "design")
    assert design.info["met"] and design.screens.length.sum() == approx(design.info["barrier_length"])
    for file in tmp_path.glob("results/.rmwgeo/tiles/*.npz"):
        assert Checkpoints(tmp_path / "results").get(file.stem).spectrum.shape[1:] == (3, 8)


def test_a_checkpoint_of_format_1_opens(tmp_path):
    (file,) = (STORED / "1").glob("*.npz")
    store = Checkpoints(tmp_path)
    store.folder = file.parent
    assert store.get(file.stem).spectrum.shape[1:] == (3, 8)


def test_a_released_checkpoint_is_never_reused(tmp_path):
    """Its key holds a digest of the tracer's code, so a corrected level is computed again."""
    (tmp_path / ".rmwgeo" / "tiles").mkdir(parents=True)
    (file,) = (STORED / "1").glob("*.npz")
    shutil.copy(file, tmp_path / ".rmwgeo" / "tiles")
    assert rmwgeo.read_results(rmwgeo.run(STORED / "1", tmp_path)).info["tiles"]["resumed"] == 0
    assert not (tmp_path / ".rmwgeo" / "tiles" / file.name).exists()
