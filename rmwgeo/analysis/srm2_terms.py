"""Every term of SRM2's equation 2.2, for each path to a point."""

import numpy as np

from ..acoustics.indicators import PERIODS
from ..acoustics.lane_pieces import LanePiece, source_place
from ..acoustics.maths import OCTAVE_NAMES, decibels
from ..acoustics.srm2.ground import Zones
from ..acoustics.srm2.screening import Section
from ..acoustics.srm2.transfer import Losses, losses, transfer
from ..sectors.build import PreparedModel
from ..sectors.known_methods import METHODS
from ..sectors.readable_engine import emitted
from ..sectors.scene import Receivers
from .path_terms import PathTerms, weighted_losses

_ZONES = ("b_b", "b_m", "b_w", "h_b", "h_w")
TERMS = ("l_e", "dl_op", "dl_gu", "dl_l", "dl_b", "c_m", "dl_sw", "dl_r")
"""The terms of eq. 2.2 in its order: the first three add, the others subtract, and so does 58.6."""


def srm2_terms(prepared: PreparedModel, logged: np.ndarray, receiver: Receivers) -> PathTerms:
    from ..sectors.srm2.path_log import LOGGED  # numba is slow to import

    log = dict(zip(LOGGED, logged, strict=False))
    screening, reflection, mirrors = np.split(logged[len(LOGGED) :], [8, 16])
    scene, emitters, ground = prepared.scene, log["emitter"].astype(int), receiver.points[0]["ground"]
    section, zones = (
        Section(log["r"], log["z_b"], float(receiver.z[0]) - ground),
        Zones(*(log[name] for name in _ZONES)),
    )
    bands = [losses(section, zones, log["s_b"], log["s_w"], screening[b], reflection[b], b) for b in range(8)]
    lost = Losses(*np.array(bands).swapaxes(0, 1))
    raised = emitted(scene, emitters, METHODS[prepared.method].surcharges(scene, receiver.points)[0])

    log |= {name: log[name] + ground for name in ("z_b", "z_t")}
    described = {name: log[name] for name in ("r", "z_b", *_ZONES)}
    screened = log["epsilon"] > -1e8
    described |= {name: np.where(screened, log[name], np.nan) for name in ("r_w", "z_t", "h_t", "c_p", "epsilon")}
    described |= {name: log[name] for name in ("s_b", "s_w")}

    plain = decibels(scene.power[emitters, :, 0].sum(axis=(1, 2)))
    added = plain, decibels(raised[:, 0].sum(axis=1)) - plain, decibels(log["spread"])
    terms = dict(zip(TERMS, (*added, *weighted_losses(raised[:, 0], np.array(lost))), strict=True))
    terms["c_m"] = np.asarray(lost.meteo)[0]
    by_band = {"dl_l": lost.air, "dl_b": lost.ground, "dl_sw": lost.screening, "dl_r": lost.reflection}
    for band, name in enumerate(OCTAVE_NAMES):
        terms |= {f"l_e_{period}_{name}": decibels(raised[:, n, band]) for n, period in enumerate(PERIODS)}
        terms |= {f"{stem}_{name}": np.asarray(loss)[band] for stem, loss in by_band.items()}

    piece = LanePiece(log["ax"], log["ay"], 0.0, log["bx"], log["by"], 0.0)
    source = np.column_stack([log["x"], log["y"]]).astype(float) + np.column_stack(source_place(piece)[:2])
    heard = raised * np.transpose(transfer(log["spread"], lost))[:, None, :]
    direction = log["ux"], log["uy"]
    return PathTerms(emitters, direction, log["reflections"].astype(int), mirrors, source, described, terms, heard)
