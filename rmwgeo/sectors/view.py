"""Where the view from a point changes, and which wall is its own facade. Both tracers take these rules.

The rules ask nothing of a receiver's height or of the lanes, so that all heights and variants share one trace.
"""

from ..acoustics.maths import Value, formula

NARROWEST = 0.01
"""No part of a sector is narrower than this many degrees."""
CLEARANCE = 0.01
"""A wall this many metres from a corner or a mirror does not stand between them."""
FACADE_REACH = 2.5
"""The nearest wall within this many metres behind a facade point is its own facade."""
IN_PLANE = 0.02
"""A reflection this many metres from the plane of that wall lies in it."""


@formula
def hiding_height(top: Value, height: Value) -> Value:
    """From which level a nearer wall hides one with this top and height: a house hides a house, a shed does not."""
    return top - 0.3337 * height  # a third, but clear of round numbers


@formula
def stands_between(wall: tuple[Value, Value, Value, Value], x: float, y: float, distance: float, first: float) -> Value:
    """Whether a wall's ends a and b part a place from the origin, beyond the share `first` of its distance."""
    ax, ay, bx, by = wall
    side_a, side_b = x * ay - y * ax, x * by - y * bx
    turn, across = ax * by - ay * bx, side_b - side_a
    # The share of the way at which the wall is cut is `turn` over `across`.
    return (side_a * side_b <= 0) & ((turn - first * across) * (turn - (1 - CLEARANCE / distance) * across) < 0)
