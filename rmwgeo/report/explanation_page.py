"""The page that explains one point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..acoustics.maths import OCTAVE_NAMES, energy
from ..acoustics.screening import Section, ray_heights
from ..acoustics.transfer import CONSTANT
from ..analysis.explanation import TERMS, Account, ranking
from ..model.problems import problem_lines
from ..sectors.scene import field_of_view, sector_end
from ..sectors.tracer import Hit, direction
from ..writing.scales import BUILDING, ROAD, SCREEN
from .pages import render, table
from .sketch import WIDTH, Sketch

_DIRECT, _MIRRORED, _SECTOR = "#d55e00", "#75205f", "#f0d98a"
_DRAWN, _LISTED, _ON_PAGE = 250, 30, 50_000
_LEVELS = {
    "laeq_d": ("Day", 2),
    "laeq_e": ("Evening", 2),
    "laeq_n": ("Night", 2),
    "lden": ("Lden", 2),
    "letm": ("Letm", 2),
}
_SYMBOLS = dict(zip(TERMS, ("LE", "ΔLOP", "ΔLGU", "ΔLL", "ΔLB", "CM", "ΔLSW", "ΔLR"), strict=True))
_PATHS = {
    "path": ("Path", 0),
    "road": ("Road", None),
    "bearing": ("Bearing", 1),
    "reflections": ("Refl.", 0),
    "r": ("R", 1),
}
_GEOMETRY = {
    "r": "R",
    "h_b": "hb",
    "h_w": "hw",
    "b_b": "Bb",
    "b_m": "Bm",
    "b_w": "Bw",
    "r_w": "Rw",
    "z_t": "zT",
    "h_t": "hT",
}
_GEOMETRY |= {"c_p": "Cp", "epsilon": "ε", "s_b": "Sb", "s_w": "Sw"}


def _plan(account: Account) -> str:
    paths = account.paths
    layers = account.checked.layers
    centre = shapely.get_coordinates(account.point.geometry)[0]
    share = np.cumsum(energy(paths["lden"]).fillna(0)) / energy(paths["lden"]).sum()
    drawn = paths.iloc[: int(np.clip(np.searchsorted(share, 0.95) + 1, 20, _DRAWN))]
    radius = max(1.1 * float(np.quantile(abs(drawn.bounds.to_numpy() - np.tile(centre, 2)).max(axis=1), 0.9)), 30)
    box = np.r_[centre - radius * np.array([1, 0.8]), centre + radius * np.array([1, 0.8])]
    sketch, (start, last) = Sketch(box, round(0.8 * WIDTH)), field_of_view(account.point["azimuth"].iloc[0])

    def in_view(role: str) -> np.ndarray:
        return layers[role].geometry[shapely.intersects(layers[role].geometry, shapely.box(*box))]

    bearings = [start]
    while bearings[-1] < last:
        bearings.append(sector_end(bearings[-1], last))
    rays = shapely.linestrings([[centre, centre + 2 * radius * direction(bearing)] for bearing in bearings])
    sketch.lines(rays, _SECTOR, 0.6, "sector boundary")
    sketch.areas(in_view("buildings"), BUILDING, "building", "#444444")
    sketch.lines(drawn.geometry[drawn["reflections"] > 0], _MIRRORED, 0.7, "mirrored path")
    sketch.lines(drawn.geometry[drawn["reflections"] == 0], _DIRECT, 0.8, "direct path")
    sketch.lines(in_view("roads"), ROAD, 1.7, "road")
    sketch.lines(in_view("screens"), SCREEN, 3, "screen")
    sketch.dot(centre, "white")
    return sketch.picture(
        f"The {len(drawn)} strongest paths, with {100 * share.iloc[len(drawn) - 1]:.0f}% of the sound"
    )


def _upright(hits: Sequence[Hit]) -> list[shapely.LineString]:
    return [shapely.LineString([(hit.distance, hit.top - hit.height), (hit.distance, hit.top)]) for hit in hits]


def _section(account: Account, n: int) -> str:
    path, leg = account.paths.iloc[n], account.leg(n)
    along, edges = np.linspace(0, path.r, 200), [hit for hit in leg.edges if hit.distance < path.r]
    ground = account.prepared.terrain.height(
        shapely.get_coordinates(shapely.line_interpolate_point(path.geometry, along / path.r, normalized=True))
    )
    sight, ray = ray_heights(Section(path.r, path.z_b, account.z), along)
    low = min(ground.min(), path.z_b, account.z) - 1
    high = max(ray.max(), ground.max(), *(hit.top for hit in (*edges, *leg.mirrors)))
    sketch = Sketch((-0.03 * path.r, low, 1.03 * path.r, high + 0.08 * (high - low)), 200)
    sketch.areas([shapely.Polygon([(0, low), *zip(along, ground, strict=True), (path.r, low)])], "#cbbfa8")
    sketch.lines(_upright(edges), BUILDING, 3)
    sketch.lines([shapely.linestrings(along, sight)], ROAD, 1, "line of sight")
    sketch.lines([shapely.linestrings(along, ray)], ROAD, 2, "curved ray", "2 3")
    if np.isfinite(path.r_w):
        sketch.lines(
            [shapely.linestrings([path.r_w] * 2, [path.z_t - path.h_t, path.z_t])], SCREEN, 4, "screening edge"
        )
        over = shapely.linestrings([0, path.r_w, path.r], [account.z, path.z_t, path.z_b])
        sketch.lines([over], _DIRECT, 2, "over the edge")
    if leg.mirrors:
        sketch.lines(_upright(leg.mirrors), _MIRRORED, 2, "mirror", "7 3")
    sketch.dot((0, account.z), "white", "receiver")
    sketch.dot((path.r, path.z_b), ROAD, "source")
    return sketch.picture(across="distance from the receiver, m", up="height, m")


def _spectrum(account: Account) -> str:
    levels = account.spectrum.fillna(0).clip(lower=0)
    sketch = Sketch((-0.6, 0, 7.6, 1.05 * levels.to_numpy().max() + 1), 210)
    for n, ((name, own), colour) in enumerate(zip(levels.iterrows(), ("#edc45c", "#d9663c", "#32104a"), strict=True)):
        left = np.arange(8) + 0.27 * (n - 1.5)
        sketch.areas(shapely.box(left, 0, left + 0.25, own.to_numpy()), colour, _LEVELS[name][0])
    return sketch.picture(across="octave, Hz", up="dB(A)", marks=dict(enumerate(OCTAVE_NAMES)))


def _by_octave(frame: pd.DataFrame) -> dict[str, Any]:
    return table(frame.reset_index(names="row"), {"row": ("Hz", None)} | {name: (name, 2) for name in OCTAVE_NAMES})


def _details(account: Account, n: int) -> dict[str, Any]:
    path = account.paths.iloc[n]
    rows = {"LE + ΔLOP, day": "l_e_d"} | {_SYMBOLS[term]: term for term in TERMS[2:]}
    bands = pd.DataFrame(
        [[path.get(f"{stem}_{name}", path.get(stem)) for name in OCTAVE_NAMES] for stem in rows.values()],
        list(rows),
        OCTAVE_NAMES,
    )
    bands.loc["Leq, day"] = bands.iloc[:2].sum(skipna=False) - bands.iloc[2:].sum() - CONSTANT
    kind = "direct" if not path.reflections else f"{path.reflections} reflection{'s' * int(path.reflections > 1)}"
    return {
        "title": f"Path {path.path}: {path.road}, bearing {path.bearing:.0f}°, {kind}, Lden {path.lden:.1f} dB",
        "plot": _section(account, n),
        "geometry": table(
            account.paths.iloc[[n]],
            {name: (symbol, 3 if name == "epsilon" else 2) for name, symbol in _GEOMETRY.items()},
        ),
        "bands": _by_octave(bands),
    }


def explanation_page(account: Account) -> str:
    paths, point, checked = account.paths, account.point.iloc[0], account.checked
    # The strongest three, and the strongest of those that are mirrored and that are screened.
    shown = sorted(
        {*paths.index[:3], *paths.index[paths["reflections"] > 0][:1], *paths.index[paths["epsilon"] > 0][:1]}
    )
    columns = _PATHS | {term: (symbol, 2) for term, symbol in _SYMBOLS.items()} | dict(list(_LEVELS.items())[:4])
    shares = _LEVELS | {"share": ("% of Lden", 1)}
    facing = "in the free field" if np.isnan(point.azimuth) else f"on a facade that faces {point.azimuth:.0f}°"
    return render(
        "explanation.html",
        title=f"Why this point has an Lden of {point.lden:.1f} dB",
        where=f"x {point.geometry.x:.2f}, y {point.geometry.y:.2f}, {point.height:g} m above the ground, {facing}",
        regulation=checked.edition.title,
        edition=checked.settings.edition,
        total=table(account.point, _LEVELS),
        count=len(paths),
        mirrored=100 * energy(paths["lden"][paths["reflections"] > 0] - point.lden).sum(),
        reconstructed=bool(account.prepared.scene.walls["kind"].any()),
        plan=_plan(account),
        roads=table(account.roads, {"road": ("Road", None)} | shares, most=15),
        links=table(
            ranking(paths, ["road", "link"]).head(10),
            {"road": ("Road", None), "link": ("Link", None)} | shares,
        ),
        spectrum_plot=_spectrum(account),
        spectrum=_by_octave(account.spectrum.rename(lambda name: _LEVELS[name][0])),
        sections=[_details(account, n) for n in shown],
        first=table(paths.iloc[:_LISTED], columns),
        rest=table(paths.iloc[_LISTED:], columns, most=_ON_PAGE),
        problems=problem_lines(checked.problems.frame()),
    )
