"""Every term of CNOSSOS-EU's equations 2.5.5 to 2.5.9, for each path to a point."""

import numpy as np

from ..acoustics.cnossos.atmosphere import AT_ONE_METRE, long_term_gain
from ..acoustics.cnossos.boundary import NO_EDGE
from ..acoustics.indicators import PERIODS
from ..acoustics.maths import OCTAVE_NAMES, decibels, energy, norm
from ..sectors.build import PreparedModel
from ..sectors.scene import Receivers
from .path_terms import PathTerms, weighted_losses

TERMS = ("l_w", "a_div", "a_atm", "a_abs", "a_boundary")
"""The level is the first less the others. The last is the long-term mean of Aboundary and Δretrodif together."""


def cnossos_terms(prepared: PreparedModel, logged: np.ndarray, receiver: Receivers) -> PathTerms:
    from ..sectors.cnossos.compiled_log import ABSORPTION, OF_AIR, OF_PATH  # numba is slow to import

    logged = logged.astype(float)
    log, ground = dict(zip(OF_PATH, logged, strict=False)), receiver.points[0]["ground"]
    emitters, distance = log["emitter"].astype(int), norm(log["r"], log["z_b"] + ground - receiver.z[0])
    described = {"r": log["r"], "z_b": log["z_b"] + ground, "d": distance}
    described |= {f"p_{period}": log[f"p_{period}"] for period in PERIODS}
    absorbed, mirrors = np.split(logged[ABSORPTION:], [8])
    by_band = {"a_atm": np.outer(prepared.rules.propagation.air, distance), "a_abs": absorbed}
    gains = []
    for air, rows in zip("hf", np.split(logged[len(OF_PATH) : ABSORPTION], 2), strict=True):
        own, (boundary, retro) = dict(zip(OF_AIR, rows, strict=False)), np.split(rows[len(OF_AIR) :], 2)
        exists = boundary.any(axis=0)
        has_edge = exists & (own["z_t"] > log["z_b"] - 0.99 * NO_EDGE)
        described.setdefault("g_path", own["g_path"])
        described[f"edges_{air}"] = np.where(exists, own["edges"], np.nan)
        described[f"delta_{air}"] = np.where(has_edge, own["delta"], np.nan)
        by_band[f"a_b{air}"], by_band[f"a_r{air}"] = -decibels(boundary), -decibels(retro)
        gains.append(boundary * retro)

    power, spread = prepared.scene.power[emitters].sum(axis=1), AT_ONE_METRE * log["spread"]
    mean = np.array([long_term_gain(gains[0], gains[1], log[f"p_{period}"]) for period in PERIODS])
    losses = np.array([by_band["a_atm"], absorbed, np.nan_to_num(-decibels(mean[0]), nan=np.inf)])
    values = decibels(power[:, 0].sum(axis=1)), -decibels(spread), *weighted_losses(power[:, 0], losses)
    terms = dict(zip(TERMS, values, strict=True))
    for band, name in enumerate(OCTAVE_NAMES):
        terms |= {f"l_w_{period}_{name}": decibels(power[:, n, band]) for n, period in enumerate(PERIODS)}
        terms |= {f"{stem}_{name}": loss[band] for stem, loss in by_band.items()}

    heard = power * np.moveaxis(mean * spread * energy(-losses[:2].sum(axis=0)), 2, 0)
    direction, source = (log["ux"], log["uy"]), np.column_stack([log["x"], log["y"]])
    return PathTerms(emitters, direction, log["reflections"].astype(int), mirrors, source, described, terms, heard)
