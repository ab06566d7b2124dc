"""Where the view from a point changes, and which wall is its own facade. Both tracers take these rules.

The rules ask nothing of a receiver's height or of the lanes, so that all heights and variants share one trace.
"""

import math

from ..acoustics.maths import Mask, Value, formula

ALL_PATHS, IN_VIEW, HIDDEN, END_ON = range(4)
"""What a part of a sector traces. Between corners these are the direct paths and those by a mirror in view.

The paths by a hidden mirror are screened wherever the corners lie, so two halves of the sector serve for them.
The direct paths from lanes seen end-on are in none of these, but in narrow parts of their own.
"""
NARROWEST = 0.03
"""No part of a sector is narrower than this many degrees."""
CLEARANCE = 0.01
"""A wall this many metres from a corner or a mirror does not stand between them."""
BEHIND, ASIDE = 5.0, 1e-5
"""A corner is on an outline unless walls hide both places that lie 5 m behind it, this many radians to either side."""
_SLANT, _MOST_PARTS, _NEAR_WALL = 0.1, 8, 10.0
FACADE_REACH = 2.5
"""The nearest wall within this many metres behind a facade point is its own facade."""
IN_PLANE = 0.02
"""A reflection this many metres from the plane of that wall lies in it."""


@formula
def hiding_height(top: Value, height: Value) -> Value:
    """From which level a nearer wall hides one with this top and height: a house hides a house, a shed does not."""
    return top - 0.3337 * height  # a third, but clear of round numbers


@formula
def behind_corner(x: float, y: float, side: float) -> tuple[float, float]:
    """The place a little behind a corner, and a hair to its left (side 1) or right (side −1)."""
    scale = 1 + BEHIND / math.sqrt(x * x + y * y)
    return scale * (x - side * ASIDE * y), scale * (y + side * ASIDE * x)


@formula
def slanting_parts(width: float, distance: float, cosine: float) -> int:
    """Into how many parts a sector of `width` degrees is split for a wall that its plane meets at a slant.

    The wall's distance then varies by a tenth over each part, so the plane's section holds for all its sources.
    """
    change = math.radians(width) * math.sqrt(max(1 - cosine * cosine, 0.0)) / max(cosine, 1e-9)
    return 1 + int(min(change / _SLANT, _MOST_PARTS - 1)) * (distance > _NEAR_WALL)


@formula
def is_end_on(dx: Value, dy: Value, ux: float, uy: float) -> Mask:
    """Whether a lane runs within 4° of the middle of a sector. Much of it then lies in that sector, off its plane."""
    across = ux * dy - uy * dx
    return across * across < 0.005 * (dx * dx + dy * dy)


@formula
def end_on_parts(width: float) -> int:
    """Into how many parts so many degrees are split for such lanes."""
    return 1 + int(width / 0.19)


@formula
def stands_between(wall: tuple[Value, Value, Value, Value], x: float, y: float, first: float) -> Mask:
    """Whether a wall's ends a and b part a place from the origin, beyond the share `first` of its distance."""
    (ax, ay, bx, by), last = wall, 1 - CLEARANCE / math.sqrt(x * x + y * y)
    side_a, side_b = x * ay - y * ax, x * by - y * bx
    turn, across = ax * by - ay * bx, side_b - side_a
    # The share of the way at which the wall is cut is `turn` over `across`.
    return (side_a * side_b <= 0) & ((turn - first * across) * (turn - last * across) < 0)
