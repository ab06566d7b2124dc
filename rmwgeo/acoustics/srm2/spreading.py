"""The geometric spreading term ΔL_GU (geometrische uitbreiding), annex II § 2.6."""

import math

from ..lane_pieces import NEAREST, LanePiece, line_integral, source_point
from ..maths import DEGREES, Value, absolute, arctan2, formula, maximum, norm, sqrt, where

SOURCE_HEIGHT = 0.75
"""Height of a lane's source line above the road surface, m (§ 2.1)."""
GRAZING = math.sin(math.radians(2))
"""Below this sin Θ, that of a sector's opening angle, a lane is seen end-on: a case for further study (§ 2.6)."""


@formula
def spreading(piece: LanePiece, receiver_z: Value) -> Value:
    """Φ / (R0 sin Θ) of eq. 2.12 in degrees per metre, with both angles in the plane of piece and receiver.

    R0 sin Θ is the distance to the piece's line, so this is 180/π times the line integral of 1/r².
    """
    return DEGREES * line_integral(piece, receiver_z)


@formula
def horizontal_spreading(piece: LanePiece, receiver_z: Value) -> Value:
    """Eq. 2.12 in degrees per metre with Φ and Θ in plan; `spreading` where Θ < Φ or the lane is underfoot."""
    distance, source_z, sine = source_point(piece)
    cross = absolute(piece.ax * piece.by - piece.ay * piece.bx)
    phi = arctan2(cross, piece.ax * piece.bx + piece.ay * piece.by)
    theta = arctan2(sine, sqrt(maximum(1 - sine * sine, 0.0)))
    in_plan = DEGREES * phi / (norm(distance, receiver_z - source_z) * sine)
    return where((theta >= phi) & (distance * sine > NEAREST), in_plan, spreading(piece, receiver_z))
