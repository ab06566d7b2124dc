"""The characteristic length of real footprints, by the grid of lines of GF-HR-01-05, § 4.5."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from ...model.geometry import outlines, segments, straight

_ALLEY = 3.0
_TURNS = (45, 30, 70)  # degrees from the streets
_SHIFTS = (0.13, 0.46, 0.79)  # of a mesh, against interference with a regular street plan


class Measured(NamedTuple):
    length: float
    """Infinite where no line meets a building."""
    built: float
    mesh: float
    line_length: float
    crossings: float


def blocks(footprints: np.ndarray) -> np.ndarray:
    """Footprints joined across alleys of under 3 m."""
    half = _ALLEY / 2 - 1e-3
    grown = shapely.union_all(shapely.buffer(footprints, half, join_style="mitre", mitre_limit=2))
    parts = shapely.get_parts(shapely.buffer(grown, -half, join_style="mitre", mitre_limit=2))
    return parts[~shapely.is_empty(parts)]


def _lines(district: Any, angle: float, mesh: float, shift: float) -> np.ndarray:
    """Both sets of lines of one grid, inside the district."""
    centre = np.array(district.centroid.coords[0])
    radius = np.hypot(*np.ptp(np.reshape(district.bounds, (2, 2)), axis=0))
    steps = (np.arange(-np.ceil(radius / mesh), np.ceil(radius / mesh)) + shift)[:, None] * mesh
    u, v = np.array([np.cos(angle), np.sin(angle)]), np.array([-np.sin(angle), np.cos(angle)])
    lines = [
        straight(centre + steps * across - radius * along, centre + steps * across + radius * along)
        for along, across in ((u, v), (v, u))
    ]
    return shapely.get_parts(shapely.intersection(np.concatenate(lines), district))


def measure(footprints: np.ndarray, district: Any, mesh: float | None) -> Measured:
    """The characteristic length L in m of the `footprints` in a `district`: the mean of three orientations (§ 4.5).

    `mesh` is the distance between the lines in m, or None for the default. The line length and the crossings are those
    of an average grid.
    """
    joined = blocks(footprints)
    if not len(joined):
        return Measured(np.inf, 0, np.nan, np.nan, 0)
    built = shapely.area(shapely.intersection(footprints, district)).sum() / district.area
    mesh = mesh or 4 * float(np.sqrt(2 * shapely.minimum_bounding_radius(joined).mean()))
    a, b, _ = segments(outlines(joined)[0])
    along = (b - a)[:, 0] + 1j * (b - a)[:, 1]
    streets = np.angle((abs(along) * (along / abs(along)) ** 4).sum()) / 4  # walls at right angles agree
    walls, counts = shapely.STRtree(straight(a, b)), []
    for turn in _TURNS:
        lines = np.concatenate([_lines(district, streets + np.radians(turn), mesh, shift) for shift in _SHIFTS])
        # Two walls make one crossing, so a building on the district's edge counts for half.
        counts.append((shapely.length(lines).sum(), walls.query(lines, "intersects").shape[1] / 2))
    length, crossings = np.array(counts).T / len(_SHIFTS)
    mean = (length / crossings).mean() * (1 - built) if crossings.all() else np.inf
    return Measured(float(mean), float(built), mesh, float(length.mean()), float(crossings.mean()))
