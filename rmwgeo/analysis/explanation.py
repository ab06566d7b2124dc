"""Why a point has its level: every path, with every term of equation 2.2."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from ..acoustics.indicators import LEVELS, PERIODS, indicators
from ..acoustics.maths import OCTAVE_NAMES, decibels, energy
from ..acoustics.transfer import Losses, transfer
from ..model.checking import Checked
from ..running.cutting import JobCutter
from ..sectors.build import PreparedModel, prepare_model
from ..sectors.point_surcharges import surcharges
from ..sectors.relief import Relief
from ..sectors.scene import Records
from ..sectors.terms import emitted, ground_profile, terms
from ..sectors.tracer import Leg, Paths, Tracer

TERMS = ("l_e", "dl_op", "dl_gu", "dl_l", "dl_b", "c_m", "dl_sw", "dl_r")
"""The terms of eq. 2.2 in its order: the first three add, the others subtract, and so does 58.6."""


@dataclass(frozen=True)
class Account:
    """The paths to one point, loudest first, and what the plots need besides."""

    checked: Checked
    prepared: PreparedModel
    point: gpd.GeoDataFrame
    paths: gpd.GeoDataFrame
    legs: list[Leg]
    """Per path."""
    z: float
    spectrum: pd.DataFrame
    roads: pd.DataFrame


def _course(paths: Paths, point: Records, distance: np.ndarray) -> np.ndarray:
    """The folded lines from the receiver, past the mirrors, to where each source lies on its lane."""
    leg, piece = paths.leg, paths.pieces
    a, b = np.column_stack([piece.ax, piece.ay]), np.column_stack([piece.bx, piece.by])
    to_a, to_b = np.hypot(*a.T)[:, None], np.hypot(*b.T)[:, None]
    source = leg.origin + (a * to_b + b * to_a) / np.maximum(to_a + to_b, 1e-12)
    shared = np.array([[point["x"], point["y"]], *(mirror.place for mirror in leg.mirrors)])
    return shapely.linestrings(
        np.concatenate([np.broadcast_to(shared, (len(distance), *shared.shape)), source[:, None]], axis=1)
    )


def _columns(
    prepared: PreparedModel, relief: Relief, paths: Paths, point: Records, z: float, surcharge: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The rows of one leg, and their power per period and octave."""
    scene, leg, emitters = prepared.scene, paths.leg, paths.lanes["emitter"]
    found = terms(paths, ground_profile(leg, point, relief, prepared.rules.max_distance), z, scene, prepared.rules)
    plain, raised = scene.power[emitters].sum(axis=1), emitted(scene, emitters, surcharge)
    heard = raised * transfer(found.spread, found.losses).T[:, None, :]
    every = np.ones(len(emitters), int)
    columns = {
        "bearing": every * np.mean(leg.bearings) % 360,
        "reflections": every * len(leg.mirrors),
        "link": prepared.link[emitters],
    }
    columns |= {"r": found.section.distance, "z_b": found.section.source_z}
    columns |= dict(zip(("b_b", "b_m", "b_w", "h_b", "h_w"), found.zones, strict=True))
    columns |= dict(zip(("r_w", "z_t", "h_t", "c_p"), found.screened.edge[:4], strict=True)) | {
        "epsilon": found.screened.detour,
        "s_b": found.sb,
        "s_w": found.sw,
    }
    columns |= indicators(heard.sum(axis=2))

    # Per term one A-weighted number for the day: what the total loses when that term is applied next.
    steps = [decibels(plain[:, 0].sum(axis=1)), decibels(raised[:, 0].sum(axis=1))]
    steps += [decibels((raised[:, 0] * energy(-loss.T)).sum(axis=1)) for loss in np.cumsum(found.losses, axis=0)]
    change = np.diff(steps, axis=0)
    columns |= dict(zip(TERMS, (steps[0], change[0], decibels(found.spread), *-change[1:]), strict=True))
    for band, name in enumerate(OCTAVE_NAMES):
        columns |= {f"l_e_{period}_{name}": decibels(raised[:, n, band]) for n, period in enumerate(PERIODS)}
        per_band = Losses(*(loss[band] for loss in found.losses))
        columns |= {
            f"dl_l_{name}": per_band.air,
            f"dl_b_{name}": per_band.ground,
            f"dl_sw_{name}": per_band.screening,
            f"dl_r_{name}": per_band.reflection,
        }
    return columns | {
        "c_m": found.losses.meteo[0],
        "geometry": _course(paths, point, found.section.distance),
    }, heard


def account_for(checked: Checked) -> Account:
    """Explain the model's first receiver."""
    layer = checked.layers["receivers"]
    prepared = prepare_model(checked)
    links = checked.roads.layer
    if layer["indoors"][0]:
        raise InputError("--at: the point lies inside a building, under its roof. Move it outside, or onto the wall.")
    receivers = prepared.receivers(shapely.get_coordinates(layer.geometry), layer["azimuth"], layer["height"])
    point, z = receivers.points[0], float(receivers.z[0])
    surcharge = surcharges(prepared.scene, receivers.points)[0]
    relief = JobCutter(prepared, "shapely").job(receivers, np.ones(1, bool))[0].relief
    traced = list(Tracer(prepared.scene, prepared.rules).trace(point))
    if not traced:
        raise InputError(
            "--at: no source reaches this point, so it has no level. Check the point, its azimuth and max_distance."
        )
    parts, powers = zip(*(_columns(prepared, relief, paths, point, z, surcharge) for paths in traced), strict=True)
    table = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    heard = np.concatenate(powers)
    order = np.argsort(-np.nan_to_num(table["lden"].to_numpy(), nan=-np.inf), kind="stable")
    table, heard = table.iloc[order].reset_index(drop=True), heard[order]
    table.insert(0, "road", links["name"][table["link"]])
    table.insert(0, "path", np.arange(len(table)) + 1)
    table["link"] = links["id"][table["link"]]
    legs = [paths.leg for paths in traced for _ in paths.lanes]

    total = {name: [float(level)] for name, level in indicators(heard.sum(axis=(0, 2))).items()}
    where = {name: layer[name] for name in ("height", "azimuth")}
    spectrum = pd.DataFrame(decibels(heard.sum(axis=0)), LEVELS[:3], OCTAVE_NAMES)
    return Account(
        checked,
        prepared,
        gpd.GeoDataFrame(where | total, geometry=layer.geometry, crs=checked.crs),
        gpd.GeoDataFrame(table, crs=checked.crs),
        [legs[n] for n in order],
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
