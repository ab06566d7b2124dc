"""Why a point has its level: every path, with every term of its method."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from .._progress import step
from ..acoustics.indicators import LEVELS, indicators
from ..acoustics.maths import OCTAVE_NAMES, decibels, energy
from ..language import Message
from ..model.checking import Checked
from ..model.road_groups import link_groups
from ..running.cutting import JobCutter
from ..running.jobs import window_of
from ..sectors.build import PreparedModel
from ..sectors.known_methods import METHODS
from ..sectors.legs import Leg
from ..sectors.relief import Relief
from ..sectors.scene import NONE, Record, ends
from ..sectors.tracer import Tracer
from .cnossos_terms import cnossos_terms
from .path_terms import PathTerms
from .srm2_terms import srm2_terms

_TERMS_OF = {"srm2": srm2_terms, "cnossos": cnossos_terms}


@dataclass(frozen=True)
class Account:
    """The paths to one point, loudest first, and what the plots need besides."""

    checked: Checked
    prepared: PreparedModel
    point: gpd.GeoDataFrame
    paths: gpd.GeoDataFrame
    place: Record
    z: float
    spectrum: pd.DataFrame
    roads: pd.DataFrame
    relief: Relief

    @cached_property
    def _tracer(self) -> Tracer:
        scene = self.prepared.scene
        return Tracer(scene._replace(lanes=scene.lanes[:0]), self.prepared.rules)

    def leg(self, row: int) -> Leg:
        """The edges and mirrors of one path, from tracing it again."""
        path = self.paths.iloc[row]
        return self._tracer.retrace(self.place, path.bearing, shapely.get_coordinates(path.geometry)[1:-1])

    def deck(self, row: int) -> int:
        """The viaduct that one path's source lies on, or NONE."""
        path, lanes = self.paths.iloc[row], self.prepared.scene.lanes
        source = shapely.get_point(path.geometry, -1)
        near = np.flatnonzero(shapely.dwithin(shapely.linestrings(ends(lanes)), source, 0.05))
        above = abs((lanes["az"][near] + lanes["bz"][near]) / 2 - path.z_b)
        return int(lanes["deck"][near[above.argmin()]]) if len(near) else NONE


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


def _columns(checked: Checked, prepared: PreparedModel, found: PathTerms, point: Record) -> dict[str, np.ndarray]:
    origin = np.array([point["x"], point["y"]])
    link = _links_under(checked, prepared, found.emitter, origin + found.source)
    courses = _courses(
        origin + found.source, checked.roads.layer.geometry[link], found.mirrors, found.reflections, origin
    )
    return {
        "bearing": np.degrees(np.arctan2(*found.direction)).round(4) % 360,
        "reflections": found.reflections,
        "link": link,
        **found.section,
        **indicators(found.heard.sum(axis=2)),
        **found.terms,
        "geometry": courses,
    }


def account_for(checked: Checked, prepared: PreparedModel) -> Account:
    """Explain the model's first receiver."""
    from ..sectors.compiled.engine import CompiledEngine  # numba is slow to import

    layer, links = checked.layers["receivers"], checked.roads.layer
    if layer["indoors"][0]:
        raise InputError(Message("engine.indoors"))
    receivers = prepared.receivers(shapely.get_coordinates(layer.geometry), layer["azimuth"], layer["height"])
    point, z = receivers.points[0], float(receivers.z[0])
    relief = JobCutter(prepared, "numba").job(receivers, np.ones(1, bool))[0].relief
    window = window_of(receivers, prepared.rules.max_distance + 1)
    step(Message("engine.tracing"))
    engine = CompiledEngine(METHODS[prepared.method], [prepared.scene], prepared.rules, window, relief=relief)
    logged = engine.paths(receivers)
    if not logged.size:
        raise InputError(Message("engine.no-source"))
    found = _TERMS_OF[prepared.method](prepared, logged, receivers)
    table = pd.DataFrame(_columns(checked, prepared, found, point))
    order = np.argsort(-np.nan_to_num(table["lden"].to_numpy(), nan=-np.inf), kind="stable")
    table, heard = table.iloc[order].reset_index(drop=True), found.heard[order]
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
        relief,
    )


def ranking(paths: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The levels of groups of paths, loudest first, with their percentage of the Lden."""
    power = paths[list(LEVELS[:3])].apply(energy).fillna(0).groupby([paths[name] for name in by]).sum()
    table = pd.DataFrame(indicators(power.to_numpy()), power.index)
    return (
        table.assign(share=100 * energy(table["lden"]) / energy(table["lden"]).sum())
        .sort_values("lden", ascending=False)
        .reset_index()
    )
