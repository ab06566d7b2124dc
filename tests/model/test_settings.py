"""Settings can be found, and a wrong one is told in plain words."""

import pydoc
from pathlib import Path

import pytest

import rmwgeo
import rmwgeo.methods
from rmwgeo.model.settings import Settings, SettingsByName, changed


def test_an_editor_and_help_know_every_setting():
    assert list(SettingsByName.__annotations__) == list(Settings.model_fields)
    for thing in (Settings, rmwgeo.compute, rmwgeo.run):
        assert "max_distance=1500.0: The longest path" in pydoc.render_doc(thing)


def test_a_change_remembers_what_was_chosen():
    assert changed(changed(Settings(), {"grid": 5}), {"edition": 2002}).model_fields_set == {"grid", "edition"}


@pytest.mark.parametrize(
    ("given", "meant"),
    [("plan.GeoJSON", Path("plan.GeoJSON")), ("added", "added"), ("height > 7.5", "height > 7.5")],
)
def test_only_takes_a_file_or_a_filter(given, meant):
    assert Settings(only=given).only == meant


@pytest.mark.parametrize(
    ("given", "english", "dutch"),
    [
        ({"spacing": 0.1}, "'spacing' = 0.1: it must be at least 0.5.", "ten minste 0,5"),
        ({"heights": [1.5, -2]}, "'heights.2' = -2: it must be greater than 0.", "groter zijn dan 0"),
        (
            {"favourable": 50},
            "'favourable' = 50: give one share from 0 to 1, three for day, evening and night, or nl.",
            "één aandeel",
        ),
        ({"method": "iso"}, "'method' = iso: choose 'srm2' or 'cnossos'.", "kies 'srm2' of 'cnossos'"),
        ({"gird": 5}, "'gird' is not a known key. Did you mean 'grid'?", "Bedoelt u 'grid'?"),
    ],
)
def test_a_wrong_setting(given, english, dutch):
    with pytest.raises(rmwgeo.InputError) as caught:
        changed(Settings(), given)
    assert str(caught.value) == f"settings: {english}" and dutch in caught.value.message.text("nl")
