"""Where lines run alongside each other, however each was cut and whichever way it was drawn."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from .geometry import ranks

_STEP = 10.0  # the longest piece, m
_CHORD = 5.0  # a heading is taken this far ahead and back, so that a shaky line has a steady one, m
_PARALLEL = np.cos(np.radians(30))
_LONG = 100.0  # two lines that share this many metres do more than fork or cross
_SLIVER = 0.01


class Pieces(NamedTuple):
    """Short stretches that make up lines, in order. `start` and `stop` are in metres along their line."""

    line: np.ndarray
    start: np.ndarray
    stop: np.ndarray

    @property
    def length(self) -> np.ndarray:
        return self.stop - self.start


def cut_in_pieces(lines: np.ndarray, others: np.ndarray, reach: float) -> Pieces:
    """Cut lines evenly, and where one of the others begins or ends within `reach` metres."""
    length = shapely.length(lines)
    count = np.ceil(length / _STEP).astype(int).clip(1)
    line, rank = ranks(count + 1)
    tips = np.concatenate([shapely.get_point(others, 0), shapely.get_point(others, -1)])
    tip, near = shapely.STRtree(lines).query(tips, "dwithin", distance=reach)
    at = np.r_[length[line] * rank / count[line], shapely.line_locate_point(lines[near], tips[tip])]
    line = np.r_[line, near]
    order = np.lexsort((at, line))
    line, at = line[order], at[order]
    real = (line[1:] == line[:-1]) & (np.diff(at) > 1e-6)
    return Pieces(line[1:][real], at[:-1][real], at[1:][real])


class _Chainage:
    """Finds the place at any distance along any of some lines."""

    def __init__(self, lines: np.ndarray) -> None:
        self.xyz, owner = shapely.get_coordinates(lines, include_z=True, return_index=True)
        steps = np.hypot(*np.diff(self.xyz[:, :2], axis=0, prepend=self.xyz[:1, :2]).T)
        # The lines lie on one scale, a metre apart.
        self.along = np.where(np.diff(owner, prepend=-1) == 0, steps, 1.0).cumsum()
        numbers = np.arange(len(lines))
        self.first = self.along[np.searchsorted(owner, numbers)]
        self.last = self.along[np.searchsorted(owner, numbers, "right") - 1]

    def place(self, line: np.ndarray, at: np.ndarray) -> np.ndarray:
        along = np.clip(self.first[line] + at, self.first[line], self.last[line])
        return np.column_stack([np.interp(along, self.along, axis) for axis in self.xyz.T])

    def heading(self, line: np.ndarray, at: np.ndarray) -> np.ndarray:
        chord = (self.place(line, at + _CHORD) - self.place(line, at - _CHORD))[:, :2]
        return chord / np.maximum(np.hypot(*chord.T), 1e-9)[:, None]


def beside(pieces: Pieces, lines: np.ndarray, others: np.ndarray, reach: float) -> pd.DataFrame:
    """A row for each `piece` of a `line` and each `other` line that runs parallel to it within `reach` metres.

    `offset` is how far the other lies to the right, `rise` how far above (NaN without a Z), and `same_way` whether it
    was drawn in the same direction. Where `others` is `lines`, none runs beside itself.
    """
    own, theirs, middle = _Chainage(lines), _Chainage(others), (pieces.start + pieces.stop) / 2
    xyz = own.place(pieces.line, middle)
    boxes = shapely.box(*(xyz[:, :2] - reach).T, *(xyz[:, :2] + reach).T)
    piece, other = shapely.STRtree(others).query(boxes)
    if others is lines:
        piece, other = (column[other != pieces.line[piece]] for column in (piece, other))
    at = shapely.line_locate_point(others[other], shapely.points(xyz[piece, :2]))
    gap, heading = theirs.place(other, at) - xyz[piece], own.heading(pieces.line[piece], middle[piece])
    cosine, distance = (heading * theirs.heading(other, at)).sum(axis=1), np.hypot(*gap[:, :2].T)
    abreast = (at > 1e-7) & (at < shapely.length(others)[other] - 1e-7)
    table = {
        "piece": piece,
        "line": pieces.line[piece],
        "other": other,
        "offset": np.copysign(distance, gap[:, 0] * heading[:, 1] - gap[:, 1] * heading[:, 0]),
        "rise": gap[:, 2],
        "same_way": cosine > 0,
    }
    return pd.DataFrame(table)[abreast & (distance <= reach) & (abs(cosine) >= _PARALLEL)]


def sustained(pairs: pd.DataFrame, pieces: Pieces, lines: np.ndarray, others: np.ndarray) -> pd.DataFrame:
    """The rows of `beside` whose lines stay together: for most of either's length, or for 100 m.

    Lines that fork are close for a moment only.
    """
    pairs = pairs.assign(length=pieces.length[pairs["piece"]])
    line, other = pairs["line"].to_numpy(), pairs["other"].to_numpy()
    once = pairs.drop_duplicates("piece")
    own = _mostly(np.bincount(once["line"], once["length"], len(lines))[line], lines[line])
    theirs = _mostly(np.bincount(other, pairs["length"], len(others))[other], others[other])
    together = pairs.groupby(["line", "other"])["length"].transform("sum").to_numpy()
    return pairs[own | theirs | (together >= _LONG)]


def _mostly(shared: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Half of a line will do, but a short one may lie that far within a fork and must be shared nearly whole."""
    length = shapely.length(lines)
    return shared >= np.clip(2 * _STEP, 0.5 * length, 0.9 * length)


def remainders(
    lines: np.ndarray, pieces: Pieces, gone: np.ndarray, shortest: float = _SLIVER
) -> tuple[np.ndarray, np.ndarray]:
    """What is left of the lines without the pieces numbered in `gone`, and the line that each part comes from.

    Of a line that loses something, no part under `shortest` metres is left.
    """
    touched, stays = np.unique(pieces.line[gone]), np.ones(len(pieces.line), bool)
    stays[gone] = False
    whole = np.setdiff1d(np.arange(len(lines)), touched)
    parts, owners = list(lines[whole]), list(whole)
    for line in touched:
        first, stop = np.searchsorted(pieces.line, [line, line + 1])
        for a, b in first + np.flatnonzero(np.diff(stays[first:stop], prepend=False, append=False)).reshape(-1, 2):
            if pieces.stop[b - 1] - pieces.start[a] >= shortest:
                parts.append(_stretch(lines[line], pieces.start[a], pieces.stop[b - 1]))
                owners.append(line)
    order = np.argsort(owners, kind="stable")
    return np.array(parts, dtype=object)[order], np.array(owners, int)[order]


def _stretch(line: shapely.LineString, start: float, stop: float) -> shapely.LineString:
    xyz = shapely.get_coordinates(line, include_z=line.has_z)
    along = np.hypot(*np.diff(xyz[:, :2], axis=0, prepend=xyz[:1, :2]).T).cumsum()
    at = np.r_[start, along[(along > start) & (along < stop)], stop]
    return shapely.LineString(np.column_stack([np.interp(at, along, axis) for axis in xyz.T]))
