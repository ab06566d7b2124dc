"""What the page that explains a point shows of CNOSSOS-EU."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from ..acoustics.cnossos.ground_effect import MeanGround
from ..acoustics.maths import OCTAVE_NAMES, decibels, energy
from ..analysis.cnossos_terms import TERMS
from ..analysis.explanation import Account
from ..language import Message
from ..sectors.cnossos.attenuation import Propagation, Sources, attenuation
from ..sectors.cnossos.section import VerticalSection, cut_section
from ..writing.scales import BUILDING, ROAD, SCREEN
from .explanation_plots import DIRECT, MIRRORED, Stroke


def _outline(section: VerticalSection, source: float) -> tuple[np.ndarray, list[np.ndarray]]:
    """The terrain up to the source, and the roofs over it, each with its walls."""
    bare, roofed = section.bare, section.roofed
    x, z = bare.x, np.r_[bare.start, bare.end[-1]]
    ground = np.column_stack([np.r_[x[x < source], source], np.r_[z[x < source], np.interp(source, x, z)]])
    roofs = []
    for near, far in pairwise([0, *section.facades[section.facades < source]]):
        piece = np.searchsorted(x, near)
        if near < far and (top := roofed.start[piece]) != bare.start[piece]:
            roofs.append(np.array([(near, z[piece]), (near, top), (far, top), (far, np.interp(far, x, z))]))
    return ground, roofs


def _ray(air: Propagation) -> list[np.ndarray]:
    """The ray from corner to corner, if the path exists in this air. A parabola stands for each arc."""
    corners: np.ndarray = np.array(air.corners)[..., 0]
    share = np.linspace(0, 1, 30)[:, None]
    bulge = 0.5 * np.ravel(air.bend)[0] * share * (1 - share) * [0, 1]
    lines = [a + share * (b - a) + bulge * np.hypot(*(b - a)) ** 3 / (a - b)[0] for a, b in pairwise(corners)]
    return lines if air.reflection_gain.any() else []


def _plane(plane: MeanGround, start: float, end: float) -> np.ndarray:
    x = np.array([start, end])
    return np.column_stack([x, plane.z + plane.slope * (x - plane.x)])


def _planes(air: Propagation, source: float) -> list[np.ndarray]:
    if not np.any(air.boundary.blocked):
        return [_plane(air.grounds.whole, 0, source)]
    first, last = np.ravel([air.edges.first.x, air.edges.last.x])
    return [_plane(air.grounds.receiver_side, 0, last), _plane(air.grounds.source_side, first, source)]


class CnossosPage:
    terms: Mapping[str, str] = dict(zip(TERMS, ("LW'", "Adiv", "Aatm", "Aabs", "Aboundary"), strict=True))
    geometry: Mapping[str, tuple[str, int]] = {
        "r": ("R", 2),
        "d": ("d", 2),
        "g_path": ("Gpath", 2),
        "edges_h": ("n (H)", 0),
        "delta_h": ("δ (H)", 3),
        "edges_f": ("n (F)", 0),
        "delta_f": ("δ (F)", 3),
        "p_d": ("p", 3),
    }
    equation = Message("cnossos.sum")

    def notices(self, account: Account) -> list[Message]:
        return []

    def sector_bounds(self, account: Account) -> list[float]:
        return []

    def screened(self, paths: pd.DataFrame) -> pd.Series:
        return paths["edges_h"] > 0

    def section(self, account: Account, row: int) -> tuple[np.ndarray, list[Stroke]]:
        path, leg, prepared = account.paths.iloc[row], account.leg(row), account.prepared
        section = cut_section(leg, account.place, account.relief, prepared.scene.losses, prepared.rules.max_distance)
        source = Sources(*np.array([[path.r], [path.z_b], [account.deck(row)]]))
        found = attenuation(section, source, account.z, prepared.rules.propagation)
        ground, roofs = _outline(section, path.r)
        thin = [hit for hit in leg.edges if hit.distance < path.r and np.isnan(hit.wall["roof_left"])]
        screens, mirrors = (
            [[(hit.distance, hit.top - hit.height), (hit.distance, hit.top)] for hit in hits]
            for hits in ([hit for hit in thin if hit.wall["object"] >= 0 or hit.wall["deck"] >= 0], leg.mirrors)
        )
        return ground, [
            Stroke(roofs, Message("maps.building"), BUILDING, 2.2),
            Stroke(screens, Message("maps.screen"), SCREEN, 3),
            Stroke(mirrors, Message("explain.mirror"), MIRRORED, 1.4, "--"),
            Stroke(_planes(found.homogeneous, path.r), Message("cnossos.mean-plane"), ROAD, 0.8, "-."),
            Stroke(_ray(found.homogeneous), Message("cnossos.straight-ray"), DIRECT, 1.4),
            Stroke(_ray(found.favourable), Message("cnossos.curved-ray"), ROAD, 1.4, ":"),
        ]

    def octaves(self, path: pd.Series) -> list[tuple[Message | str, np.ndarray]]:
        def bands(stem: str) -> np.ndarray:
            return np.array([path[f"{stem}_{name}"] for name in OCTAVE_NAMES], float)

        shared = {"Adiv": np.full(8, path.a_div), "Aatm": bands("a_atm"), "Aabs": bands("a_abs")}
        rows: list[tuple[Message | str, np.ndarray]] = [(Message("explain.by-day", term="LW'"), bands("l_w_d"))]
        rows += shared.items()
        power = np.zeros(8)
        for air, share in (("h", 1 - path.p_d), ("f", path.p_d)):
            boundary, retro = bands(f"a_b{air}"), bands(f"a_r{air}")
            level = bands("l_w_d") - sum(shared.values()) - boundary - retro
            rows += [
                (f"Aboundary,{air.upper()}", boundary),
                (f"Δretrodif,{air.upper()}", retro),
                (f"L{air.upper()}", level),
            ]
            power += share * np.nan_to_num(energy(level))
        return [*rows, (Message("explain.by-day", term="Leq"), decibels(power))]
