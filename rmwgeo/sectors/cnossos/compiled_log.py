"""Writing down every path of CNOSSOS-EU, for an explanation. A run passes an empty log and skips this."""

import numpy as np

from ...acoustics.maths import Value, where
from ..compiled.elementary import compiled
from ..compiled.pack import signed, slots, summed
from ..scene import Records

OF_PATH = ("counts", "emitter", "r", "z_b", "x", "y", "spread", "p_d", "p_e", "p_n", "reflections", "ux", "uy")
"""The first rows of the log. x and y are those of the real source, from the receiver."""
OF_AIR = ("edges", "r_w", "z_t", "delta", "g_path")
"""Then for each kind of air these, and per octave the gain of ground and edges, and that of retro-diffraction."""
AIR_ROWS = len(OF_AIR) + 16
ABSORPTION = len(OF_PATH) + 2 * AIR_ROWS
"""Then the mirrors' loss in dB per octave, and x and y of each mirror."""
_DELTA, _BANDS = OF_AIR.index("delta"), len(OF_AIR)


def empty_log(reflections: int, paths: int) -> np.ndarray:
    return np.zeros((ABSORPTION + 8 + 2 * reflections, paths), np.float32)


@compiled
def log_path(log: np.ndarray, column: int, source: np.ndarray, legs: Records, loss: np.ndarray) -> None:
    """`source` has the values of the rows from "emitter" to "p_n", and `legs` are those of the path."""
    if column >= log.shape[1]:
        raise OverflowError
    point, row = legs[0], 1 + len(source)
    log[0, column], log[row, column], log[row + 1, column], log[row + 2, column] = 1, len(legs) - 1, point.ux, point.uy
    for n in range(len(source)):
        log[1 + n, column] = source[n]
    for band in range(8):
        log[ABSORPTION + band, column] = loss[band]
    for n, leg in enumerate(legs[1:]):
        log[ABSORPTION + 8 + 2 * n, column] = leg.x + leg.start * leg.ux - point.x
        log[ABSORPTION + 9 + 2 * n, column] = leg.y + leg.start * leg.uy - point.y


@compiled
def log_bands(
    log: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    values: tuple[Value, Value],
    gains: np.ndarray,
    retro: np.ndarray,
) -> None:
    """For a pack of rays, each with the first row of its air and the column of its path. `values` are δ and Gpath."""
    for slot in range(len(rows)):
        row, column = signed(rows[slot]), signed(columns[slot])
        for n in range(len(values)):
            log[row + _DELTA + n, column] = summed(where(slots() == slot, values[n], 0.0))
        for band in range(8):
            log[row + _BANDS + band, column], log[row + _BANDS + 8 + band, column] = (
                gains[band, slot],
                retro[band, slot],
            )
