"""What the page that explains a point shows of the method that computed it."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
import pandas as pd
import shapely

from ..acoustics.maths import OCTAVE_NAMES
from ..acoustics.srm2.screening import Section, ray_heights
from ..acoustics.srm2.transfer import CONSTANT
from ..analysis.explanation import Account
from ..analysis.srm2_terms import TERMS
from ..language import Message
from ..sectors.legs import Hit
from ..sectors.scene import field_of_view, sector_end
from ..writing.scales import BUILDING, ROAD, SCREEN
from .cnossos_page import CnossosPage
from .explanation_plots import DIRECT, MIRRORED, Stroke


class MethodPage(Protocol):
    terms: Mapping[str, str]
    """The symbol of each column of the paths that holds a term of the sum."""
    geometry: Mapping[str, tuple[str, int]]
    """The symbol and the decimals of each column that describes a path."""
    equation: Message

    def notices(self, account: Account) -> list[Message]: ...

    def sector_bounds(self, account: Account) -> list[float]:
        """The bearings between the sectors, where those are the method's own."""

    def screened(self, paths: pd.DataFrame) -> pd.Series: ...

    def section(self, account: Account, row: int) -> tuple[np.ndarray, list[Stroke]]:
        """The ground under one path, and what to draw over it."""

    def octaves(self, path: pd.Series) -> list[tuple[Message | str, np.ndarray]]:
        """The terms of one path, and last their sum."""


def _per_octave(path: pd.Series, stem: str) -> np.ndarray:
    return np.array([path.get(f"{stem}_{name}", path.get(stem)) for name in OCTAVE_NAMES], float)


def _upright(hits: Sequence[Hit]) -> list[list[tuple[float, float]]]:
    return [[(hit.distance, hit.top - hit.height), (hit.distance, hit.top)] for hit in hits]


class _Srm2:
    terms: Mapping[str, str] = dict(zip(TERMS, "LE ΔLOP ΔLGU ΔLL ΔLB CM ΔLSW ΔLR".split(), strict=True))
    geometry: Mapping[str, tuple[str, int]] = {
        name: (symbol, 3 if name == "epsilon" else 2)
        for name, symbol in zip(
            "r h_b h_w b_b b_m b_w r_w z_t h_t c_p epsilon s_b s_w".split(),
            "R hb hw Bb Bm Bw Rw zT hT Cp ε Sb Sw".split(),
            strict=True,
        )
    }
    equation = Message("explain.srm2-sum", constant=CONSTANT)

    def notices(self, account: Account) -> list[Message]:
        return [Message("explain.reconstructed")] * bool(account.prepared.scene.walls["kind"].any())

    def sector_bounds(self, account: Account) -> list[float]:
        start, last = field_of_view(account.point["azimuth"].iloc[0], account.prepared.rules.tracing.half_plane)
        bearings = [start]
        while bearings[-1] < last:
            bearings.append(sector_end(bearings[-1], last))
        return bearings

    def screened(self, paths: pd.DataFrame) -> pd.Series:
        return paths["epsilon"] > 0

    def section(self, account: Account, row: int) -> tuple[np.ndarray, list[Stroke]]:
        path, leg = account.paths.iloc[row], account.leg(row)
        along = np.linspace(0, path.r, 200)
        places = shapely.line_interpolate_point(path.geometry, along / path.r, normalized=True)
        ground = account.prepared.terrain.height(shapely.get_coordinates(places))
        sight, ray = ray_heights(Section(path.r, path.z_b, account.z), along)
        strokes = [
            Stroke(_upright([hit for hit in leg.edges if hit.distance < path.r]), None, BUILDING, 2.2),
            Stroke([np.column_stack([along, sight])], Message("explain.sight"), ROAD, 0.8),
            Stroke([np.column_stack([along, ray])], Message("explain.ray"), ROAD, 1.4, ":"),
        ]
        if np.isfinite(path.r_w):
            edge, over = (path.r_w, path.z_t), Message("explain.over-edge")
            strokes.append(Stroke([[(path.r_w, path.z_t - path.h_t), edge]], Message("explain.edge"), SCREEN, 3))
            strokes.append(Stroke([[(0, account.z), edge, (path.r, path.z_b)]], over, DIRECT, 1.4))
        strokes.append(Stroke(_upright(leg.mirrors), Message("explain.mirror"), MIRRORED, 1.4, "--"))
        return np.column_stack([along, ground]), strokes

    def octaves(self, path: pd.Series) -> list[tuple[Message | str, np.ndarray]]:
        emitted, (spread, *losses) = _per_octave(path, "l_e_d"), (_per_octave(path, term) for term in TERMS[2:])
        return [
            (Message("explain.by-day", term="LE + ΔLOP"), emitted),
            *zip((self.terms[term] for term in TERMS[2:]), (spread, *losses), strict=True),
            (Message("explain.by-day", term="Leq"), emitted + spread - sum(losses) - CONSTANT),
        ]


METHOD_PAGES: Mapping[str, MethodPage] = {"srm2": _Srm2(), "cnossos": CnossosPage()}
