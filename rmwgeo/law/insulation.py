"""The sound insulation that a facade needs (karakteristieke geluidwering).

Bouwbesluit 2012, art. 3.2 and 3.3, and Besluit bouwwerken leefomgeving, art. 4.102 and 4.103, have the same figures.
"""

import numpy as np

from ..acoustics.indicators import round_level

INDOORS, LEAST_INSULATION = 33.0, 20.0


def insulation(level: np.ndarray, surcharge: np.ndarray | float = 0.0) -> np.ndarray:
    """In dB, for an Lden without deduction that is rounded and then raised by a surcharge. NaN is silence."""
    return np.fmax(round_level(level) + surcharge - INDOORS, LEAST_INSULATION)
