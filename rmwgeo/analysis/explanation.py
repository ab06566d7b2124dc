"""Why a point has its level: every path, with every term of equation 2.2."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from .._progress import step
from ..acoustics.indicators import LEVELS, PERIODS, indicators
from ..acoustics.lane_pieces import LanePiece, source_place
from ..acoustics.maths import OCTAVE_NAMES, decibels, energy
from ..acoustics.srm2.ground import Zones
from ..acoustics.srm2.screening import Section
from ..acoustics.srm2.transfer import Losses, losses, transfer
from ..language import Message
from ..model.checking import Checked
from ..model.road_groups import link_groups
from ..running.cutting import JobCutter
from ..running.jobs import window_of
from ..sectors.build import PreparedModel
from ..sectors.known_methods import METHODS
from ..sectors.readable_engine import emitted
from ..sectors.scene import Records
from ..sectors.tracer import Leg, Tracer

_ZONES = ("b_b", "b_m", "b_w", "h_b", "h_w")
TERMS = ("l_e", "dl_op", "dl_gu", "dl_l", "dl_b", "c_m", "dl_sw", "dl_r")
"""The terms of eq. 2.2 in its order: the first three add, the others subtract, and so does 58.6."""


@dataclass(frozen=True)
class Account:
    """The paths to one point, loudest first, and what the plots need besides."""

    checked: Checked
    prepared: PreparedModel
    point: gpd.GeoDataFrame
    paths: gpd.GeoDataFrame
    place: Records
    z: float
    spectrum: pd.DataFrame
    roads: pd.DataFrame

    @cached_property
    def _tracer(self) -> Tracer:
        scene = self.prepared.scene
        return Tracer(scene._replace(lanes=scene.lanes[:0], seams=scene.seams[:0]), self.prepared.rules)

    def leg(self, row: int) -> Leg:
        """The edges and mirrors of one path, from tracing it again."""
        path = self.paths.iloc[row]
        return self._tracer.retrace(self.place, path.bearing, shapely.get_coordinates(path.geometry)[1:-1])


def _links_under(checked: Checked, prepared: PreparedModel, emitters: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """The link that each source lies on. An emitter serves all links of a group that sound alike, near or far."""
    roads, link = checked.roads, prepared.link[emitters]
    lines, groups, places = roads.layer.geometry, link_groups(roads), shapely.points(sources)
    for first in np.unique(link):
        alike = np.flatnonzero((groups == groups[first]) & (roads.power == roads.power[first]).all(axis=(1, 2, 3)))
        own = prepared.link[emitters] == first
        link[own] = alike[shapely.STRtree(lines[alike]).nearest(places[own])]
    return link


def _courses(
    sources: np.ndarray, roads: np.ndarray, mirrors: np.ndarray, reflections: np.ndarray, origin: np.ndarray
) -> np.ndarray:
    """The folded lines from the receiver, past the mirrors, to the sources. Mirrors count from the receiver."""
    # Single precision leaves a source beside its road, where a GIS would not find the two to meet.
    on_road = shapely.get_coordinates(shapely.shortest_line(roads, shapely.points(sources)))[::2]
    ends = np.where(np.hypot(*(on_road - sources).T)[:, None] < 0.01, on_road, sources)[:, None]
    corners = np.concatenate([0 * ends + origin, mirrors.T.reshape(len(ends), -1, 2) + origin, ends], axis=1)
    used = np.arange(corners.shape[1]) <= reflections[:, None]
    used[:, -1] = True
    return shapely.linestrings(corners[used], indices=np.nonzero(used)[0])


def _columns(
    checked: Checked, prepared: PreparedModel, logged: np.ndarray, point: Records, z: float, surcharge: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The rows of the kernel's log, and their power per period and octave."""
    from ..sectors.srm2.path_log import LOGGED

    log, (screening, reflection, mirrors) = (
        dict(zip(LOGGED, logged, strict=False)),
        np.split(logged[len(LOGGED) :], [8, 16]),
    )
    scene, emitters, screened = prepared.scene, log["emitter"].astype(int), log["epsilon"] > -1e8
    section, zones = Section(log["r"], log["z_b"], z - point["ground"]), Zones(*(log[name] for name in _ZONES))
    bands = [losses(section, zones, log["s_b"], log["s_w"], screening[b], reflection[b], b) for b in range(8)]
    lost, plain, raised = (
        Losses(*np.stack(bands, axis=1)),
        scene.power[emitters].sum(axis=1),
        emitted(scene, emitters, surcharge),
    )
    heard = raised * transfer(log["spread"], lost).T[:, None, :]
    log |= {name: log[name] + point["ground"] for name in ("z_b", "z_t")}
    origin, piece = np.array([point["x"], point["y"]]), LanePiece(log["ax"], log["ay"], 0.0, log["bx"], log["by"], 0.0)
    sources = origin + np.column_stack([log["x"], log["y"]]) + np.column_stack(source_place(piece)[:2])
    link = _links_under(checked, prepared, emitters, sources)
    columns = {
        "bearing": np.degrees(np.arctan2(log["ux"], log["uy"])).round(4) % 360,
        "reflections": log["reflections"].astype(int),
        "link": link,
    }
    columns |= {name: log[name] for name in ("r", "z_b", *_ZONES)}
    columns |= {name: np.where(screened, log[name], np.nan) for name in ("r_w", "z_t", "h_t", "c_p", "epsilon")}
    columns |= {name: log[name] for name in ("s_b", "s_w")}
    columns |= indicators(heard.sum(axis=2))

    # Per term one A-weighted number for the day: what the total loses when that term is applied next.
    steps = [decibels(plain[:, 0].sum(axis=1)), decibels(raised[:, 0].sum(axis=1))]
    steps += [decibels((raised[:, 0] * energy(-loss.T)).sum(axis=1)) for loss in np.cumsum(lost, axis=0)]
    change = np.diff(steps, axis=0)
    columns |= dict(zip(TERMS, (steps[0], change[0], decibels(log["spread"]), *-change[1:]), strict=True))
    for band, name in enumerate(OCTAVE_NAMES):
        columns |= {f"l_e_{period}_{name}": decibels(raised[:, n, band]) for n, period in enumerate(PERIODS)}
        per_band = Losses(*(loss[band] for loss in lost))
        columns |= {
            f"dl_l_{name}": per_band.air,
            f"dl_b_{name}": per_band.ground,
            f"dl_sw_{name}": per_band.screening,
            f"dl_r_{name}": per_band.reflection,
        }
    return columns | {
        "c_m": lost.meteo[0],
        "geometry": _courses(sources, checked.roads.layer.geometry[link], mirrors, log["reflections"], origin),
    }, heard


def account_for(checked: Checked, prepared: PreparedModel) -> Account:
    """Explain the model's first receiver."""
    from ..sectors.compiled.engine import CompiledEngine  # numba is slow to import

    layer, links = checked.layers["receivers"], checked.roads.layer
    if layer["indoors"][0]:
        raise InputError(Message("engine.indoors"))
    receivers = prepared.receivers(shapely.get_coordinates(layer.geometry), layer["azimuth"], layer["height"])
    point, z = receivers.points[0], float(receivers.z[0])
    surcharge = METHODS[prepared.method].surcharges(prepared.scene, receivers.points)[0]
    relief = JobCutter(prepared, "numba").job(receivers, np.ones(1, bool))[0].relief
    window = window_of(receivers, prepared.rules.max_distance + 1)
    step(Message("engine.tracing"))
    logged = CompiledEngine(METHODS[prepared.method], [prepared.scene], prepared.rules, window, relief=relief).paths(
        receivers
    )
    if not logged.size:
        raise InputError(Message("engine.no-source"))
    columns, heard = _columns(checked, prepared, logged, point, z, surcharge)
    table = pd.DataFrame(columns)
    order = np.argsort(-np.nan_to_num(table["lden"].to_numpy(), nan=-np.inf), kind="stable")
    table, heard = table.iloc[order].reset_index(drop=True), heard[order]
    table.insert(0, "road", links["name"][table["link"]])
    table.insert(0, "path", np.arange(len(table)) + 1)
    table["link"] = links["id"][table["link"]]

    total = {name: [float(level)] for name, level in indicators(heard.sum(axis=(0, 2))).items()}
    where = {name: layer[name] for name in ("height", "azimuth")}
    spectrum = pd.DataFrame(decibels(heard.sum(axis=0)), LEVELS[:3], OCTAVE_NAMES)
    return Account(
        checked,
        prepared,
        gpd.GeoDataFrame(where | total, geometry=layer.geometry, crs=checked.crs),
        gpd.GeoDataFrame(table, crs=checked.crs),
        point,
        z,
        spectrum,
        ranking(table, ["road"]),
    )


def ranking(paths: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The levels of groups of paths, loudest first, with their percentage of the Lden."""
    power = energy(paths[list(LEVELS[:3])]).fillna(0).groupby([paths[name] for name in by]).sum()
    table = pd.DataFrame(indicators(power.to_numpy()), power.index)
    return (
        table.assign(share=100 * energy(table["lden"]) / energy(table["lden"]).sum())
        .sort_values("lden", ascending=False)
        .reset_index()
    )
