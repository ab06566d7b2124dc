"""T-tops and median barriers: chapters 5 and 6 of annex III, Reken- en meetvoorschrift geluidhinder 2006.

Lines marked † are reconstructions that were not checked against the official text.
"""

from ..maths import DEGREES, Band, Mask, Value, arctan2, clamp, formula, maximum, minimum, where
from .screening import RAY_BEND, Edge, Section, detour, screening
from .spreading import SOURCE_HEIGHT

_C0, _C1, _C2, _C3, _A = 1.0, 8.3, 150.0, 0.13, 5.0  # table 5.1
_MEDIAN_REACH = 50.0


@formula
def t_top_correction(section: Section, edge: Edge) -> Value:
    """C_T in dB (eqs. 5.1 to 5.3, figure 5.4), with z_T and z_W taken above the source's road surface."""
    road = section.source_z - SOURCE_HEIGHT
    top, receiver = edge.top - road, section.receiver_z - road
    to_source = (section.distance - edge.distance) * edge.cosine
    to_receiver = edge.distance * edge.cosine
    fade = clamp((750 - to_receiver) / 150, 0.0, 1.0) * clamp((50 - receiver) / 10, 0.0, 1.0)

    source_to_rim = (maximum(to_source, 3.75) - _C0) / edge.cosine
    rim_to_receiver = (minimum(to_receiver, 600.0) + _C0) / edge.cosine
    sight = SOURCE_HEIGHT + (minimum(top, 6.0) - SOURCE_HEIGHT) * (1 + rim_to_receiver / source_to_rim)
    curve = sight - rim_to_receiver / _C1 - (rim_to_receiver / _C2) * (rim_to_receiver / _C2)
    above_curve = minimum(receiver, 40.0) - curve
    width = _C3 * rim_to_receiver
    correction = clamp(_A * (width - above_curve) / (2 * width), 0.0, _A)  # †
    return where((top >= 2 - 1e-5) & (to_source <= 70), fade * correction, 0.0)


@formula
def is_side_screen(section: Section, side: Edge, median: Edge, lane_gap: Value) -> Mask:
    """Whether an edge makes a pair with a median barrier (§ 6.1).

    `lane_gap` is the distance from the barrier to the nearest lane on the receiver's side of it.
    """
    apart = (median.distance - side.distance) * median.cosine
    return (apart > lane_gap) & (apart <= _MEDIAN_REACH) & (side.top >= section.source_z)


@formula
def launch_angle(section: Section, from_receiver: Value, z: Value) -> Value:
    """The angle in degrees at which the curved ray through a point leaves the source (§ 6.2)."""
    x = maximum(section.distance - from_receiver, 1e-6)
    return DEGREES * arctan2(z - section.source_z + x * x / (RAY_BEND * section.distance), x)


@formula
def median_correction(section: Section, side: Edge, median: Edge, band: Band) -> Value:
    """C_mbs in dB, which adds to the screening of the side screen (§ 6.2)."""
    over_side = launch_angle(section, side.distance, side.top)
    xi = launch_angle(section, median.distance, median.top) - over_side
    psi = launch_angle(section, 0.0, section.receiver_z) - over_side
    region_a = screening(detour(section, median.distance, median.top), median.height, 0.0, band)
    eighths = (band + 1) / 8
    region_c = where(xi > 0, 5 + minimum(5 * xi / 3, 5.0) * eighths, maximum(5 + 5 * xi / 6, 0.0))
    towards_a = clamp(2 * psi / maximum(xi, 1e-12) - 1, 0.0, 1.0)  # † region B
    return where(psi > maximum(xi, 0.0), region_a, region_c + towards_a * (5 - region_c))
