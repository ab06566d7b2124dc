"""The emission term L_E, annex II § 2.4."""

import numpy as np

from ..maths import Value
from ..vehicles import HEAVY
from .editions import Vehicle

STEEP = 3.0
CLIMB = 6.0
"""The gradient correction needs at least `STEEP` percent over at least `CLIMB` metres of height."""


def sound_power(vehicle: Vehicle, speed: Value) -> np.ndarray:
    """α + β lg(v / v0) in dB(A) for km/h, with the octaves as a new last axis (eq. 2.3)."""
    ratio = np.log10(np.asarray(speed, float) / vehicle.reference_speed)[..., None]
    return np.array(vehicle.alpha) + np.array(vehicle.beta) * ratio


def emission(vehicle: Vehicle, flow: Value, speed: Value) -> np.ndarray:
    """L_E in dB(A) on a level reference surface, for vehicles an hour and km/h; −inf without traffic (eq. 2.3)."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.asarray(flow, float) / speed)[..., None] + sound_power(vehicle, speed)


def gradient_correction(vehicle: str, percent: Value) -> np.ndarray:
    """C_H in dB for climbing traffic (table 2.3). The text gives none for the extra classes."""
    per_percent = 0.25 if vehicle == "lv" else 0.5 if vehicle in HEAVY else 0.0
    return per_percent * np.maximum(percent - STEEP, 0)
