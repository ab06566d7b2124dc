"""Air absorption ΔL_L (luchtdemping), annex II § 2.7."""

import numpy as np

from ..maths import Band, Value, formula

_PER_METRE = np.array([0, 0, 0.001, 0.002, 0.004, 0.010, 0.023, 0.058])


@formula
def air_absorption(slant_distance: Value, band: Band) -> Value:
    """ΔL_L = R0 δ in dB (eq. 2.13, table 2.5)."""
    return slant_distance * _PER_METRE[band]
