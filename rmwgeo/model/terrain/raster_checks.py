"""Checking a raster of heights for sense, over all of it that lies within reach of the roads."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from ...language import Message
from ..layer import Layer
from ..problems import Severity
from ..schema import RASTER
from .cell_faults import Plateau, Slopes, extreme_codes, plateaus, slopes, spikes
from .source import HeightSource, Piece
from .units import HIGHEST, LOWEST, Relief, doubt_of_unit

_FINE_CELL = 5.0  # with cells up to this size, steps of a whole metre are steep enough to pass for crests, m


@dataclass
class _Count:
    """A number of cells, and the place of one of them."""

    cells: int = 0
    place: Any = None

    def add(self, marked: np.ndarray, piece: Piece) -> None:
        inner = np.zeros(marked.shape, bool)
        inner[piece.own] = marked[piece.own]
        self.cells += int(np.count_nonzero(inner))
        if self.cells and self.place is None:
            self.place = piece.place(*divmod(int(inner.argmax()), len(inner[0])))


@dataclass
class _Findings:
    plateaus: dict[float, tuple[Plateau, Any]] = field(default_factory=dict)
    """By value, each with its place."""
    spikes: _Count = field(default_factory=_Count)
    bumps: _Count = field(default_factory=_Count)
    slopes: Slopes = Slopes()
    lowest: float = np.inf
    highest: float = -np.inf
    height_sum: float = 0
    cells: int = 0

    def add(self, piece: Piece, raster: HeightSource) -> None:
        z = piece.values * np.float32(raster.scale) + np.float32(raster.offset)
        sure, doubtful = spikes(z, raster.cell)
        for plateau in plateaus(piece.values, raster.cell, raster.scale, raster.offset):
            counted = (sure | doubtful)[piece.values == plateau.value].all()
            if plateau.is_code or not (counted or plateau.value in self.plateaus):
                self.plateaus[plateau.value] = plateau, piece.place(*plateau.cell)
        self.spikes.add(sure, piece)
        self.bumps.add(doubtful, piece)
        z = z[piece.own]
        self.slopes = Slopes(*np.add(self.slopes, slopes(z, raster.cell)))
        if len(known := z[~np.isnan(z)]):
            self.lowest, self.highest = min(self.lowest, float(known.min())), max(self.highest, float(known.max()))
            self.height_sum, self.cells = self.height_sum + float(known.sum()), self.cells + len(known)

    @property
    def relief(self) -> Relief:
        return Relief(self.lowest, self.highest, self.height_sum / self.cells, self.slopes.often_steep)


def _inspect(raster: HeightSource, crs: Any, bounds: np.ndarray) -> _Findings:
    findings = _Findings()
    for piece in raster.pieces(crs, bounds):
        findings.add(piece, raster)
    return findings


def _unit_problem(raster: HeightSource, relief: Relief, place: np.ndarray, crs: Any) -> tuple[Severity, Message] | None:
    ends = {"lowest": relief.lowest, "highest": relief.highest}
    if relief.lowest < LOWEST or relief.highest > HIGHEST:
        return "error", Message("terrain.impossible", **ends)
    if raster.stated_unit:
        return None
    whole = raster.whole_numbers and raster.scale == 1 and relief.highest > relief.lowest
    if doubt := doubt_of_unit(relief, place, crs):
        return "error" if whole and relief.too_steep else "warning", doubt
    if whole:
        return "warning" if raster.cell <= _FINE_CELL else "assumption", Message("terrain.whole-numbers", **ends)
    return None


def checked_raster(layer: Layer, row: int, bounds: np.ndarray) -> HeightSource:
    """The raster in a `row` of the terrain `layer`, without the codes and spikes that it has within `bounds`."""
    raster: HeightSource = layer[RASTER][row]

    def report(severity: Severity, code: str, message: Message, place: Any = None) -> None:
        layer.report([row], severity, code, message, at=None if place is None else shapely.points([place]))

    for remark in raster.remarks:
        report(*remark)
    found = _inspect(raster, layer.frame.crs, bounds)
    while codes := {value: place for value, (plateau, place) in found.plateaus.items() if plateau.is_code}:
        for value, place in codes.items():
            report("warning", "undeclared-nodata", Message("terrain.code-cells", value=value), place)
        raster = raster.without(codes=tuple(codes))
        found = _inspect(raster, layer.frame.crs, bounds)
    if not found.cells:
        return raster

    middle = shapely.get_coordinates(layer.geometry[row].centroid)[0]
    if problem := _unit_problem(raster, found.relief, middle, layer.frame.crs):
        report(problem[0], "terrain-unit", problem[1])
        if problem[0] == "error" or found.relief.too_steep:  # then every bump looks like a spike
            return raster
    removed = found.spikes.cells > 0 and not raster.as_is
    if removed:
        message = Message("terrain.spikes-removed", count=found.spikes.cells)
        report("warning", "terrain-spikes", message, found.spikes.place)
        raster = raster.without(spikes=True)
    if kept := found.bumps.cells + (0 if removed else found.spikes.cells):
        message = Message("terrain.spikes-kept", count=kept)
        report("warning", "terrain-spikes", message, found.bumps.place or found.spikes.place)
    for value, (plateau, place) in found.plateaus.items():
        report("warning", "undeclared-nodata", Message("terrain.plateau", value=value, step=abs(plateau.step)), place)
    return raster


def checked_surface_model(layer: Layer, bounds: np.ndarray) -> HeightSource:
    """The one raster of a `layer` of roofs, without the codes that it has within `bounds`.

    Roofs and trees are steep and spiky, so little else can be said of it.
    """
    raster: HeightSource = layer[RASTER][0]
    for remark in raster.remarks:
        layer.remark(*remark)
    while True:
        codes, ends = set[float](), []
        for piece in raster.pieces(layer.frame.crs, bounds):
            codes |= {found.value for found in extreme_codes(piece.values, raster.scale, raster.offset)}
            ends += [end.reduce(piece.values, axis=None) * raster.scale + raster.offset for end in (np.fmin, np.fmax)]
        if not codes:
            break
        for value in sorted(codes):
            layer.remark("warning", "undeclared-nodata", Message("terrain.code-cells", value=value))
        raster = raster.without(codes=tuple(codes))
    if not np.isnan(ends).all():
        relief = Relief(np.nanmin(ends), np.nanmax(ends), np.nanmean(ends), often_steep=False)
        if problem := _unit_problem(raster, relief, bounds[:2], layer.frame.crs):
            layer.remark(problem[0], "terrain-unit", problem[1])
    return raster
