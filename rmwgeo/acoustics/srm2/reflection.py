"""Reflections, annex II §§ 2.3 and 2.11."""

import numpy as np

from ..maths import Value

RISE = 2.0 - 1e-5
"""A wall reflects if it rises 2 m above the road surface. The margin keeps exactly 2 m clear of rounding."""


def reflection_loss(alpha: Value) -> np.ndarray:
    """δ_ref in dB: −10 lg(1 − α), or 1 dB for a plain wall, whose α is NaN (eq. 2.24)."""
    return np.where(np.isnan(alpha), 1.0, -10 * np.log10(np.maximum(1 - alpha, 1e-30)))
