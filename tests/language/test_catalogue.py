"""The catalogue is whole, the code asks only for what it holds, and messages read right in each language."""

import ast
import json
import pickle
import re

import numpy as np
import pytest
from scenes import ROOT, road

import rmwgeo
from rmwgeo.language import LANGUAGES, Message, number
from rmwgeo.language.message import PLACEHOLDER
from rmwgeo.language.wordings import topics, wordings_of, wordings_on


def fields_in(wording):
    return {place["name"] for place in PLACEHOLDER.finditer(wording) if not place["name"].startswith("--")}


@pytest.mark.parametrize("topic", sorted(topics()))
def test_each_wording_has_every_language_with_the_same_fields(topic):
    for name, wordings in wordings_on(topic).items():
        assert set(wordings) == set(LANGUAGES), name
        assert len({frozenset(fields_in(text)) for text in wordings.values()}) == 1 or name == "format-1", name


@pytest.mark.parametrize("topic", sorted(topics()))
def test_a_flag_is_marked_so_that_python_callers_are_spared_it(topic):
    for name, wordings in wordings_on(topic).items():
        for text in wordings.values():
            outside_commands = re.sub("`rmwgeo [^`]*`", "", PLACEHOLDER.sub("", text))
            assert not re.search(r"(?<![\w-])--[a-z]", outside_commands), name


def test_the_code_gives_each_message_its_fields():
    checked = 0
    for path in (ROOT / "rmwgeo").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(call, ast.Call) and ast.unparse(call.func) == "Message":
                code, given = call.args[0], {keyword.arg for keyword in call.keywords}
                if isinstance(code, ast.Constant):
                    assert wordings_of(code.value), (path.name, code.value)
                    wanted = set().union(*map(fields_in, wordings_of(code.value).values()))
                    assert None in given or given == wanted, (path.name, code.value)
                    checked += 1
    assert checked > 20


@pytest.mark.parametrize(
    ("value", "form", "english", "dutch"),
    [
        (1234.5, ",.1f", "1,234.5", "1.234,5"),
        (-0.04, ".1f", "0.0", "0,0"),
        (-0.04, "+.1f", "+0.0", "+0,0"),
        (-2.5, "g", "-2.5", "-2,5"),
        (np.nan, ".1f", "–", "–"),
    ],
)
def test_numbers(value, form, english, dutch):
    assert (number(value, "en", form), number(value, "nl", form)) == (english, dutch)


def test_lists_plurals_and_users_text():
    assert Message("problems.columns", names=["{names}"]).text("nl") == "kolom {names}"
    assert Message("problems.columns", names=np.array([1.5, 4.5])).text("nl") == "kolommen 1,5; 4,5"
    choice = Message("console.language", language="1.5", known=["a", "b", "c"])
    assert choice.text("nl").endswith("'1.5' niet. Kies a, b of c.")


def test_a_message_survives_a_file_and_a_cluster():
    message = Message("common.at", place=[Message("layers.roads"), 2.5], message=Message("console.stopped"))
    assert Message.from_json(message.to_json(), "") == message
    assert pickle.loads(pickle.dumps(rmwgeo.InputError(message))).message == message
    assert message.text("nl").startswith("wegen; 2,5: Gestopt.")


@pytest.mark.parametrize("stored", ['{"code": "gone.since", "fields": {}}', '{"code": "common.at", "fields": {}}', ""])
def test_a_stored_message_that_no_longer_fits_keeps_its_english(stored):
    assert Message.from_json(stored, "As it was.").text("nl") == "As it was."


def test_problems_have_fields():
    problems = rmwgeo.check(rmwgeo.Model(road(v_lv=20))).set_index("code")
    assert json.loads(problems["fields"]["speed-range"]) == {"low": "30", "high": "160"}
