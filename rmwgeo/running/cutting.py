"""Cutting jobs out of a scene. All numbering is local, so an edit out of reach leaves a job as it was."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..model.geometry import ranks
from ..sectors.build import PreparedModel
from ..sectors.relief import FLAT, Relief, ReliefCutter
from ..sectors.scene import NONE, PLAIN_FACE, AcousticScene, Receivers, Records
from ..sectors.scene_cache import digest_of
from .jobs import Job, window_of


def _boxes(rows: Records) -> np.ndarray:
    x, y = np.array([rows["ax"], rows["bx"]]), np.array([rows["ay"], rows["by"]])
    return np.array([x.min(axis=0), y.min(axis=0), x.max(axis=0), y.max(axis=0)])


def _near(boxes: np.ndarray, window: Any, reach: float) -> np.ndarray:
    window, reach = np.asarray(window), reach + 1
    rough = (boxes[0] <= window[2] + reach) & (boxes[2] >= window[0] - reach)
    rough = np.flatnonzero(rough & (boxes[1] <= window[3] + reach) & (boxes[3] >= window[1] - reach))
    close = boxes.take(rough, axis=1)
    gap = np.maximum(np.maximum(close[:2] - window[2:, None], window[:2, None] - close[2:]), 0)
    return rough[(gap * gap).sum(axis=0) <= reach * reach]


class _Part(NamedTuple):
    walls: Records
    seams: Records
    bends: Records
    losses: np.ndarray
    mirrors: np.ndarray
    """Boxes around what reflects."""
    digest: bytes


class _Surroundings:
    """Cuts all but the lanes. Variants that share it ask for the same part in a row, so the last one is kept."""

    def __init__(self, prepared: PreparedModel) -> None:
        self.scene, self.reach = prepared.scene, prepared.rules.max_distance
        self.terrain, self._relief = prepared.terrain, ReliefCutter(prepared.terrain) if prepared.sampled else None
        body, boxes = self.scene.walls["object"], _boxes(self.scene.walls)
        # An object comes whole or not at all: its far end may decide whether it spans a sector.
        self.first = np.flatnonzero((np.diff(body, prepend=NONE) != 0) | (body == NONE))
        self.counts = np.diff(self.first, append=len(body))
        low, high = (
            np.minimum.reduceat(boxes[:2], self.first, axis=1),
            np.maximum.reduceat(boxes[2:], self.first, axis=1),
        )
        self.bodies, self.seams, self.bends = np.vstack([low, high]), _boxes(self.scene.seams), _boxes(self.scene.bends)
        self.reflects = np.logical_or.reduceat(
            (self.scene.walls["left"] != NONE) | (self.scene.walls["right"] != NONE), self.first
        )
        self.has_decks = bool((self.scene.walls["deck"] != NONE).any())
        self.part, self.relief = lru_cache(1)(self._part), lru_cache(1)(self._cut_relief)

    def serves(self, prepared: PreparedModel) -> bool:
        scene, level = prepared.scene, not prepared.terrain.given and not self.terrain.given
        same = scene.walls is self.scene.walls and scene.seams is self.scene.seams
        return same and np.array_equal(scene.losses, self.scene.losses) and (level or prepared.terrain is self.terrain)

    def _part(self, window: tuple[float, ...], decks: tuple[int, ...]) -> _Part:
        scene, bodies = self.scene, _near(self.bodies, window, self.reach)
        body, rank = ranks(self.counts[bodies])
        walls = scene.walls.take(self.first[bodies][body] + rank)
        walls["object"] = np.where(walls["object"] == NONE, NONE, body)
        if self.has_decks:
            walls = walls[(walls["deck"] == NONE) | np.isin(walls["deck"], decks)]
            walls["deck"] = np.where(walls["deck"] == NONE, NONE, np.searchsorted(decks, walls["deck"]))
        losses = scene.losses
        if len(losses) > 1:
            used = np.zeros(len(losses) + 1, bool)  # NONE lands in the spare last place
            used[PLAIN_FACE] = used[walls["left"]] = used[walls["right"]] = True
            renumbered, losses = np.r_[np.cumsum(used[:-1]) - 1, NONE], losses[used[:-1]]
            walls["left"], walls["right"] = renumbered[walls["left"]], renumbered[walls["right"]]
        seams = scene.seams.take(_near(self.seams, window, self.reach))
        bends = scene.bends.take(_near(self.bends, window, self.reach))
        mirrors = self.bodies[:, bodies[self.reflects[bodies]]]
        return _Part(walls, seams, bends, losses, mirrors, digest_of(walls, seams, bends, losses))

    def _cut_relief(self, window: tuple[float, ...], paths: tuple[float, ...]) -> tuple[Relief, bytes]:
        relief = self._relief.cut(np.array(window), np.array(paths)) if self._relief else FLAT
        return relief, digest_of(*relief.near, *relief.far)


class JobCutter:
    def __init__(self, prepared: PreparedModel, engine: str, like: "JobCutter | None" = None) -> None:
        self.method, self.scene, self.rules, self.engine = prepared.method, prepared.scene, prepared.rules, engine
        self.around: _Surroundings = like.around if like and like.around.serves(prepared) else _Surroundings(prepared)
        self.lanes = _boxes(self.scene.lanes)

    def job(self, receivers: Receivers, per_group: np.ndarray) -> tuple[Job, np.ndarray]:
        """The job, and the model's number for each of its groups of links."""
        scene, window, reach = self.scene, window_of(receivers), self.rules.max_distance
        near = _near(self.lanes, window, reach)
        lanes = scene.lanes.take(near)
        emitters, lanes["emitter"] = np.unique(lanes["emitter"], return_inverse=True)
        groups, group = np.unique(scene.group[emitters], return_inverse=True)
        decks = np.setdiff1d(lanes["deck"], [NONE])
        lanes["deck"] = np.where(lanes["deck"] == NONE, NONE, np.searchsorted(decks, lanes["deck"]))
        sites = scene.sites[_near(np.array([scene.sites[axis] for axis in "xyxy"]), window, reach)]
        sites = sites[np.isin(sites["group"], groups)]
        sites["group"] = np.searchsorted(groups, sites["group"])

        part = self.around.part(tuple(window), tuple(decks))
        # Paths stay within reach, and between their points, mirrors and sources.
        boxes = np.hstack([self.lanes[:, near], part.mirrors, window[:, None]])
        low, high = (
            np.maximum(boxes[:2].min(axis=1), window[:2] - reach),
            np.minimum(boxes[2:].max(axis=1), window[2:] + reach),
        )
        relief, digest = self.around.relief(tuple(window), (*low, *high))
        local = AcousticScene(
            lanes, part.walls, part.seams, part.bends, sites, part.losses, scene.power[emitters], group
        )
        job = Job(self.method, local, self.rules, relief, receivers, per_group, self.engine, part.digest + digest)
        return job, groups
