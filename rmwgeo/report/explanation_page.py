"""The page that explains one point."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..acoustics.maths import OCTAVE_NAMES, energy
from ..acoustics.screening import Section, ray_heights
from ..acoustics.transfer import CONSTANT
from ..analysis.explanation import TERMS, Account, ranking
from ..model.problems import problem_lines
from ..sectors.scene import field_of_view, sector_end
from ..sectors.tracer import direction
from ..writing.scales import BUILDING, ROAD, SCREEN
from .maps import draw_areas, draw_lines, legend, map_axes
from .pages import picture, render, table

_DIRECT, _MIRRORED, _SECTOR = "#d55e00", "#75205f", "#f0d98a"
_AXES = (0.065, 0.18, 0.78, 0.79)
_DPI = 100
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


def _plan(account: Account) -> Figure:
    paths = account.paths
    layers = account.checked.layers
    centre = shapely.get_coordinates(account.point.geometry)[0]
    share = np.cumsum(energy(paths["lden"]).fillna(0)) / energy(paths["lden"]).sum()
    drawn = paths.iloc[: int(np.clip(np.searchsorted(share, 0.95) + 1, 20, _DRAWN))]
    radius = max(1.1 * float(np.quantile(abs(drawn.bounds.to_numpy() - np.tile(centre, 2)).max(axis=1), 0.9)), 30)
    box = np.r_[centre - radius * np.array([1, 0.8]), centre + radius * np.array([1, 0.8])]
    figure, axes = map_axes(
        box, f"The {len(drawn)} strongest paths, with {100 * share.iloc[len(drawn) - 1]:.0f}% of the sound"
    )
    figure.set_dpi(_DPI)
    start, last = field_of_view(account.point["azimuth"].iloc[0])
    bearings = [start]
    while bearings[-1] < last:
        bearings.append(sector_end(bearings[-1], last))
    rays = [shapely.LineString([centre, centre + 2 * radius * direction(bearing)]) for bearing in bearings]
    draw_lines(axes, np.array(rays), color=_SECTOR, linewidth=0.4, zorder=0)
    near = shapely.intersects(layers["buildings"].geometry, shapely.box(*box).buffer(radius / 5))
    draw_areas(axes, layers["buildings"].geometry[near], facecolor=BUILDING, edgecolor="#444444", linewidth=0.3)
    kinds = (
        ("mirrored path", drawn.geometry[drawn["reflections"] > 0], _MIRRORED, 0.5),
        ("direct path", drawn.geometry[drawn["reflections"] == 0], _DIRECT, 0.6),
        ("road", layers["roads"].geometry, ROAD, 1.2),
        ("screen", layers["screens"].geometry, SCREEN, 2.2),
    )
    for _, shapes, colour, width in kinds:
        draw_lines(axes, shapes, color=colour, linewidth=width)
    axes.plot(*centre, "o", color="white", markeredgecolor="black", zorder=6)
    handles = [
        Line2D([], [], color=colour, label=name)
        for name, _, colour, _ in (*kinds, ("sector boundary", None, _SECTOR, 0))
    ]
    legend(axes, [*handles, Patch(color=BUILDING, label="building")])
    return figure


def _section(account: Account, n: int, figure: Figure) -> Figure:
    """Drawn over the last one, as making axes costs more than filling them."""
    path, leg, axes = account.paths.iloc[n], account.leg(n), figure.axes[0]
    for artist in (*axes.lines, *axes.collections):
        artist.remove()
    axes.relim()
    along = np.linspace(0, path.r, 200)
    ground = account.prepared.terrain.height(
        shapely.get_coordinates(shapely.line_interpolate_point(path.geometry, along / path.r, normalized=True))
    )
    axes.fill_between(along, ground, min(ground.min(), path.z_b) - 1, color="#cbbfa8", linewidth=0)
    for hit in leg.edges:
        if hit.distance < path.r:
            axes.plot([hit.distance] * 2, [hit.top - hit.height, hit.top], color=BUILDING, linewidth=2)
    sight, ray = ray_heights(Section(path.r, path.z_b, account.z), along)
    axes.plot(along, sight, color=ROAD, linewidth=0.7, label="line of sight")
    axes.plot(along, ray, ":", color=ROAD, label="curved ray")
    if np.isfinite(path.r_w):
        axes.plot([path.r_w] * 2, [path.z_t - path.h_t, path.z_t], color=SCREEN, linewidth=3, label="screening edge")
        axes.plot([0, path.r_w, path.r], [account.z, path.z_t, path.z_b], color=_DIRECT, label="over the edge")
    for mirror in leg.mirrors:
        axes.plot(
            [mirror.distance] * 2,
            [mirror.top - mirror.height, mirror.top],
            "--",
            color=_MIRRORED,
            label="mirror",
        )
    axes.plot(0, account.z, "o", color="white", markeredgecolor="black", label="receiver", clip_on=False)
    axes.plot(path.r, path.z_b, "s", color=ROAD, label="source", clip_on=False)
    axes.set(xlabel="distance from the receiver, m", ylabel="height, m")
    legend(axes, axes.get_legend_handles_labels()[0])
    return figure


def _spectrum(account: Account) -> Figure:
    figure = Figure((10, 2.8), dpi=_DPI)
    axes = figure.add_axes(_AXES)
    for n, ((name, levels), colour) in enumerate(
        zip(account.spectrum.iterrows(), ("#edc45c", "#d9663c", "#32104a"), strict=True)
    ):
        axes.bar(np.arange(8) + 0.27 * (n - 1), levels, 0.25, color=colour, label=_LEVELS[name][0])
    axes.set(xticks=range(8), xticklabels=OCTAVE_NAMES, xlabel="octave, Hz", ylabel="dB(A)")
    legend(axes, axes.get_legend_handles_labels()[0])
    return figure


def _by_octave(frame: pd.DataFrame) -> dict[str, Any]:
    return table(frame.reset_index(names="row"), {"row": ("Hz", None)} | {name: (name, 2) for name in OCTAVE_NAMES})


def _details(account: Account, n: int, figure: Figure) -> dict[str, Any]:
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
        "plot": picture(_section(account, n, figure)),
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
    figure = Figure((10, 2.7), dpi=_DPI)
    figure.add_axes(_AXES)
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
        plan=picture(_plan(account)),
        roads=table(account.roads, {"road": ("Road", None)} | shares, most=15),
        links=table(
            ranking(paths, ["road", "link"]).head(10),
            {"road": ("Road", None), "link": ("Link", None)} | shares,
        ),
        spectrum_plot=picture(_spectrum(account)),
        spectrum=_by_octave(account.spectrum.rename(lambda name: _LEVELS[name][0])),
        sections=[_details(account, n, figure) for n in shown],
        first=table(paths.iloc[:_LISTED], columns),
        rest=table(paths.iloc[_LISTED:], columns, most=_ON_PAGE),
        problems=problem_lines(checked.problems.frame()),
    )
