"""A straight piece of lane as one source: where it stands, and how its sound spreads. Both methods use this."""

from typing import NamedTuple

from .maths import Value, arctan2, formula, maximum, norm, sqrt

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
def source_place(piece: LanePiece) -> tuple[Value, Value, Value]:
    """x, y and z in m of the place where the bisector of the piece's own opening angle cuts it."""
    to_a, to_b = norm(piece.ax, piece.ay), norm(piece.bx, piece.by)
    share = to_a / maximum(to_a + to_b, 1e-12)
    return (
        piece.ax + share * (piece.bx - piece.ax),
        piece.ay + share * (piece.by - piece.ay),
        piece.az + share * (piece.bz - piece.az),
    )


@formula
def source_point(piece: LanePiece) -> tuple[Value, Value, Value]:
    """Of `source_place`: its distance in plan and its height in m, and the sine between the path and the lane."""
    x, y, z = source_place(piece)
    dx, dy, distance = piece.bx - piece.ax, piece.by - piece.ay, maximum(norm(x, y), 1e-3)
    sine = abs(piece.ax * dy - piece.ay * dx) / maximum(norm(dx, dy) * distance, 1e-18)
    return distance, z, maximum(sine, 1e-9)


@formula
def line_integral(piece: LanePiece, receiver_z: Value) -> Value:
    """∫ dl / r² along the piece, in 1/m: its opening angle in space over the distance to its line."""
    az, bz = piece.az - receiver_z, piece.bz - receiver_z
    dx, dy, dz = piece.bx - piece.ax, piece.by - piece.ay, bz - az
    length2 = dx * dx + dy * dy + dz * dz
    cx = piece.ay * dz - az * dy
    cy = az * dx - piece.ax * dz
    cz = piece.ax * dy - piece.ay * dx
    cross = sqrt(cx * cx + cy * cy + cz * cz + NEAREST * NEAREST * length2 + 1e-30)
    dot = piece.ax * piece.bx + piece.ay * piece.by + az * bz + NEAREST * NEAREST
    return arctan2(cross, dot) * sqrt(length2) / cross
