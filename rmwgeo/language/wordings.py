"""The catalogue: `catalogue/TOPIC.toml` holds the wordings of the codes `TOPIC.NAME`, a language a line."""

import tomllib
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).with_name("catalogue")


@cache
def topics() -> frozenset[str]:
    return frozenset(path.stem for path in FOLDER.glob("*.toml"))


@cache
def wordings_on(topic: str) -> dict[str, dict[str, str]]:
    return tomllib.loads((FOLDER / f"{topic}.toml").read_text("utf-8")) if topic in topics() else {}


def wordings_of(code: str) -> dict[str, str]:
    """By language. Empty for a code that the catalogue lacks."""
    topic, _, name = code.partition(".")
    return wordings_on(topic).get(name, {})
