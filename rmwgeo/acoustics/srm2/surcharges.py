"""The acceleration surcharge ΔL_OP (optrektoeslag), annex II § 2.5. It holds for mv and zv only."""

import numpy as np

from ..maths import Value

JUNCTION_REACH = 150.0
MODEL_SPEED = 50.0
"""The speed in km/h that the surcharges were made for (§ 8.5)."""


def junction_factor(order: Value, balanced: Value, green_wave: Value) -> np.ndarray:
    """q of table 2.4, for a junction with traffic lights."""
    first = np.where(balanced, 1.0, np.where(green_wave, 1 / 2, 2 / 3))
    second = np.where(balanced, np.where(green_wave, 2 / 3, 1.0), 1 / 2)
    return np.where(order == 1, first, second)


def junction_surcharge(q: Value, distance: Value) -> np.ndarray:
    """q (2.4 − 0.016 a) in dB, and 0 beyond 150 m (eqs. 2.7, 2.8)."""
    return q * np.maximum(2.4 - 0.016 * distance, 0)


def obstacle_surcharge(distance: Value) -> np.ndarray:
    """1 − 0.01 a in dB, and 0 beyond 100 m (eqs. 2.10, 2.11)."""
    return np.maximum(1 - 0.01 * distance, 0)
