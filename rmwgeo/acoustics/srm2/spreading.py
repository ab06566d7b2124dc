"""The geometric spreading term ΔL_GU (geometrische uitbreiding), annex II § 2.6."""

from typing import NamedTuple

from ..maths import DEGREES, Value, arctan2, formula, maximum, norm, sqrt, where

SOURCE_HEIGHT = 0.75
"""Height of a lane's source line above the road surface, m (§ 2.1)."""
NEAREST = 0.01
"""Distance in m added in quadrature, so that a point on the source line has a finite level."""


class LanePiece(NamedTuple):
    """A straight piece of lane from a to b: x and y relative to the receiver, z absolute, in m."""

    ax: Value
    ay: Value
    az: Value
    bx: Value
    by: Value
    bz: Value


@formula
def source_point(piece: LanePiece) -> tuple[Value, Value, Value]:
    """Where the piece's own bisector cuts it: the distance R in plan, the height z_b, and sin Θ."""
    to_a, to_b = norm(piece.ax, piece.ay), norm(piece.bx, piece.by)
    share = to_a / maximum(to_a + to_b, 1e-12)
    dx, dy = piece.bx - piece.ax, piece.by - piece.ay
    distance = maximum(norm(piece.ax + share * dx, piece.ay + share * dy), 1e-3)
    sine = abs(piece.ax * dy - piece.ay * dx) / maximum(norm(dx, dy) * distance, 1e-18)
    return distance, piece.az + share * (piece.bz - piece.az), maximum(sine, 1e-9)


@formula
def spreading(piece: LanePiece, receiver_z: Value) -> Value:
    """Φ / (R0 sin Θ) of eq. 2.12 in degrees per metre, with both angles in the plane of piece and receiver.

    R0 sin Θ is the distance to the piece's line, so this is 180/π times the line integral of 1/r².
    """
    az, bz = piece.az - receiver_z, piece.bz - receiver_z
    dx, dy, dz = piece.bx - piece.ax, piece.by - piece.ay, bz - az
    length2 = dx * dx + dy * dy + dz * dz
    cx = piece.ay * dz - az * dy
    cy = az * dx - piece.ax * dz
    cz = piece.ax * dy - piece.ay * dx
    cross = sqrt(cx * cx + cy * cy + cz * cz + NEAREST * NEAREST * length2 + 1e-30)
    dot = piece.ax * piece.bx + piece.ay * piece.by + az * bz + NEAREST * NEAREST
    return DEGREES * arctan2(cross, dot) * sqrt(length2) / cross


@formula
def horizontal_spreading(piece: LanePiece, receiver_z: Value) -> Value:
    """Eq. 2.12 with Φ and Θ in plan, as the text has it; `spreading` where Θ < Φ or the lane is underfoot."""
    distance, source_z, sine = source_point(piece)
    cross = abs(piece.ax * piece.by - piece.ay * piece.bx)
    phi = arctan2(cross, piece.ax * piece.bx + piece.ay * piece.by)
    theta = arctan2(sine, sqrt(maximum(1 - sine * sine, 0.0)))
    in_plan = DEGREES * phi / (norm(distance, receiver_z - source_z) * sine)
    return where((theta >= phi) & (distance * sine > NEAREST), in_plan, spreading(piece, receiver_z))
