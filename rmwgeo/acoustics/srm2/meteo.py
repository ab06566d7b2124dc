"""The meteo correction C_M, annex II § 2.9."""

from ..maths import Value, formula, maximum


@formula
def meteo_correction(source_height: Value, receiver_height: Value, distance: Value) -> Value:
    """C_M = 3.5 − 35 (hb + hw) / R in dB, and 0 within R = 10 (hb + hw) (eqs. 2.15 and 3.3)."""
    return maximum(3.5 - 35 * (source_height + receiver_height) * (1 / distance), 0.0)
