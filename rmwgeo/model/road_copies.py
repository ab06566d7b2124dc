"""Links that lie on one line: copies, and rows for the two directions."""

import numpy as np
import shapely

from ..language import Message
from .alongside import beside, cut_in_pieces, remainders, sustained
from .geometry import repeats
from .layer import Layer
from .values import switches

DIRECTION_COLUMNS = ("direction", "rijrichtng", "rijrichting", "richting")
_ALONG = ("along", "forward", "h", "heen", "mee")
_AGAINST = ("against", "backward", "reverse", "t", "terug", "tegen", "-1")
_BOTH = ("both", "b", "beide", "beiden", "beide richtingen")
_UNKNOWN = ("", "o", "onbekend", "unknown")
_SAME_LINE, _NO_ROOM = 0.5, 1.5
"""In metres: two drawings of one line differ by the first on average, and no two lanes are as close as the second."""
_SAME_LEVEL = 2.0
_STATED_WAY = "_stated_way"


def _direction_words(roads: Layer) -> tuple[str, np.ndarray]:
    column = next((name for name in DIRECTION_COLUMNS if name in roads), "direction")
    return column, np.array([word.casefold() for word in roads.text(column)], dtype=object)


def ways_of(roads: Layer) -> np.ndarray:
    """For links that are not checked yet: 1 where the traffic runs along the line, -1 against it, 0 both ways."""
    words, stated = _direction_words(roads)[1], roads.text("oneway")
    by_word = [np.isin(words, own) for own in (_ALONG, _AGAINST, _BOTH)]
    return np.select([*by_word[:2], stated == "-1", by_word[2], switches(stated)[0] == 1], [1, -1, -1, 0, 1], 0)


def check_directions(roads: Layer) -> None:
    """Set `oneway`, and turn the links whose traffic runs against their line, with their `gradient`.

    `direction` keeps only the words that say no more than that rows differ, such as north and south.
    """
    column, words = _direction_words(roads)
    roads[_STATED_WAY] = np.isin(words, _ALONG).astype(int) - np.isin(words, _AGAINST)
    # OpenStreetMap writes oneway = -1 for traffic against the line.
    stated = roads.text("oneway")
    roads["oneway"] = np.where(stated == "-1", "yes", stated)
    against = np.isin(words, _AGAINST) | ((stated == "-1") & ~np.isin(words, _ALONG))
    one_way, both = np.isin(words, _ALONG) | against, np.isin(words, _BOTH)
    said = switches(roads["oneway"])[0]
    conflict = (one_way & (said == 0)) | (both & ~against & (said == 1))
    roads.report(conflict, "assumption", "direction", Message("roads.direction-first"), column)
    roads["oneway"] = one_way | (roads.switch("oneway", False) & ~both)
    other = ~np.isin(words, (*_ALONG, *_AGAINST, *_BOTH, *_UNKNOWN))
    roads.report(other, "assumption", "direction", Message("roads.unknown-direction"), column)
    roads["direction"] = np.where(other, words, "")
    roads["gradient"] = np.where(against, -roads["gradient"], roads["gradient"])
    roads.geometry = np.where(against, shapely.reverse(roads.geometry), roads.geometry)


def drop_copies(roads: Layer, flow: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """Leave out each stretch that an earlier link has too, with the same traffic. Returns the rows that go on."""
    lines = roads.geometry
    if len(lines) < 2:
        return np.arange(len(lines))
    pieces = cut_in_pieces(lines, lines, _NO_ROOM)
    pairs = beside(pieces, lines, lines, _NO_ROOM).query("other < line")
    line, other = pairs["line"].to_numpy(), pairs["other"].to_numpy()
    stacked = (roads["absolute"][line] == roads["absolute"][other]) & (abs(pairs["rise"]) > _SAME_LEVEL)
    pairs = sustained(pairs[~stacked & ~roads["tunnel"][line] & ~roads["tunnel"][other]], pieces, lines, lines)
    line, other, same_way = (pairs[column].to_numpy() for column in ("line", "other", "same_way"))

    def equal(values: np.ndarray) -> np.ndarray:
        return values[line] == values[other]

    traffic = np.concatenate([flow, np.where(flow > 0, speed, 0)], axis=1).reshape(len(lines), -1)
    alike = np.isclose(traffic[line], traffic[other], rtol=0.01, equal_nan=True).all(axis=1)
    alike &= equal(roads.text("surface")) & equal(roads["lanes"])
    named = roads["direction"] != ""
    opposite = roads["oneway"][line] & roads["oneway"][other] & ~same_way
    opposite |= named[line] & named[other] & ~equal(roads["direction"])
    # Traffic models also draw the row for 'terug' in its own direction of travel.
    by_word = ~opposite & (roads[_STATED_WAY][line] * roads[_STATED_WAY][other] < 0)
    opposite |= by_word
    mean_offset = pairs["offset"].abs().groupby([line, other]).transform("mean").to_numpy()
    twin = alike & ~opposite & (mean_offset <= _SAME_LINE)
    copy = twin & same_way
    # A row for one direction is often drawn the other way, so that is no proof of a copy.
    turned = twin & ~same_way & ~np.isin(pairs["piece"], pairs["piece"][copy])
    exact = repeats(roads, shapely.normalize(lines))[line] & ~roads["oneway"][line]
    shared = ~opposite & ~np.isin(pairs["piece"], pairs["piece"][twin])

    roads.report(np.unique(line[copy]), "warning", "duplicate-road", Message("roads.copy"))
    roads.report(np.unique(line[turned & exact]), "error", "duplicate-road", Message("roads.turned-copy"))
    roads.report(np.unique(line[turned & ~exact]), "warning", "shared-line", Message("roads.turned-twin"))
    roads.report(np.unique(line[shared]), "warning", "shared-line", Message("roads.shared-line"))
    roads.report(np.unique(line[by_word]), "warning", "shared-line", Message("roads.directions-by-word"))
    roads.report(np.unique(line[opposite & ~by_word]), "assumption", "shared-line", Message("roads.two-directions"))
    left, rows = remainders(lines, pieces, pairs["piece"].to_numpy()[copy], _NO_ROOM)
    roads.keep(rows)
    roads.geometry = left
    return rows
