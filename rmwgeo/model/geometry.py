"""Repairs that every layer's geometry gets, and array helpers for shapes."""

from typing import Any, get_args

import numpy as np
import shapely

from ..language import Message
from . import limits
from .layer import Layer
from .settings import ZMode

HAIRLINE = 0.05
"""Things this close, in m, were meant to touch."""
_KINDS = (Message("geometry.points"), Message("geometry.lines"), Message("geometry.polygons"))


def segments(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Start, end (x, y, z) and owner of the segments of lines or rings, those without length aside."""
    xyz, owner = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    real = (owner[1:] == owner[:-1]) & (np.hypot(*(xyz[1:, :2] - xyz[:-1, :2]).T) > 1e-7)
    return xyz[:-1][real], xyz[1:][real], owner[1:][real]


def outlines(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rings of (multi)polygons, running with the inside on their left, and their owners."""
    parts, owner = shapely.get_parts(polygons, return_index=True)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    return rings, owner[part]


def straight(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return shapely.linestrings(np.stack([a[:, :2], b[:, :2]], axis=1))


def rightward(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Unit normals on the right of the segments from a to b."""
    along = (b - a)[:, :2]
    return along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]


def ranks(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For counts 2, 3: the owners 0 0 1 1 1 and the ranks 0 1 0 1 2."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def in_boxes(tree: shapely.STRtree, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of a place and a shape of the tree whose box holds it, without making a shape for each place."""
    near = tree.query(shapely.box(*xy.min(axis=0), *xy.max(axis=0))) if len(xy) else np.empty(0, int)
    order, (west, south, east, north) = np.argsort(xy[:, 0]), shapely.bounds(tree.geometries[near]).T
    first, stop = np.searchsorted(xy[order, 0], west), np.searchsorted(xy[order, 0], east, "right")
    shape, rank = ranks(stop - first)
    place = order[first[shape] + rank]
    boxed = (xy[place, 1] >= south[shape]) & (xy[place, 1] <= north[shape])
    return place[boxed], near[shape[boxed]]


def portions(count: int) -> list[np.ndarray]:
    """The numbers up to `count`, some at a time: a shape for each corner of a city would double the memory."""
    return np.array_split(np.arange(count), count // 20_000 + 1)


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A number for each of `count` things, equal for those that pairs connect."""
    if (first == second).all():
        return np.arange(count)
    from scipy.sparse import coo_array, csgraph  # slow to import, and small models do without

    return csgraph.connected_components(coo_array((np.ones(len(first)), (first, second)), shape=(count, count)), False)[
        1
    ]


def joined_end_to_end(lines: np.ndarray, within: np.ndarray | None = None) -> np.ndarray:
    """Number the chains of lines whose ends meet. With `within`, only lines with equal values join."""
    tips = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    first, second = shapely.STRtree(tips).query(tips, "dwithin", distance=HAIRLINE) % max(len(lines), 1)
    same = np.ones(len(first), bool) if within is None else within[first] == within[second]
    return components(len(lines), first[same], second[same])


def simple_parts(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points, lines and polygons in shapes, however nested, and their owners."""
    parts, owner = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, of = shapely.get_parts(parts, return_index=True)
        owner = owner[of]
    real = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[real], owner[real]


def polygonal(shapes: np.ndarray) -> np.ndarray:
    """Shapes as valid (multi)polygons, empty where no area is left."""
    shapes = shapes.copy()
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    for n in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), (3, 6))):
        parts = simple_parts(shapes[n : n + 1])[0]
        shapes[n] = shapely.union_all(parts[shapely.get_dimensions(parts) == 2]) or shapely.Polygon()
    return shapes


def without_overlap(
    polygons: np.ndarray, rank: np.ndarray, kind: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Cut from each polygon what one of lower rank covers. Also returns which were cut.

    Polygons of one `kind` may go on overlapping.
    """
    loser, winner = shapely.STRtree(polygons).query(polygons)
    ordered = (rank[winner] < rank[loser]) & (kind is None or kind[winner] != kind[loser])
    loser, winner = loser[ordered], winner[ordered]
    overlap = shapely.relate_pattern(polygons[loser], polygons[winner], "2********")
    loser, winner = loser[overlap], winner[overlap]
    cut, starts = np.unique(loser, return_index=True)
    result = polygons.copy()
    for n, winners in zip(cut, np.split(winner, starts[1:]), strict=False):
        result[n] = shapely.difference(polygons[n], shapely.union_all(polygons[winners]))
    result[cut] = polygonal(result[cut])
    return result, cut


def rank_by(polygons: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """Ranks by the keys and then by place, so that the order in the file does not matter."""
    return np.argsort(np.lexsort((*shapely.bounds(polygons).T, *keys[::-1])))


def outline_areas(layer: Layer) -> None:
    """Replace the polygons of a layer of lines by their outlines."""
    shapes = layer.geometry.copy()
    areas = shapely.get_dimensions(shapes) == 2
    shapes[areas] = shapely.boundary(shapes[areas])
    layer.geometry = shapes


def clean(layer: Layer, *dimensions: int) -> None:
    """Leave a layer with valid shapes of these dimensions: points and lines single, polygons valid."""
    if (vertices := int(shapely.get_num_coordinates(layer.geometry).sum())) > limits.VERTICES:
        message = Message("geometry.too-large", count=vertices, limit=limits.VERTICES)
        layer.remark("error", "too-large", message)
        layer.keep(np.zeros(len(layer), bool))
    xyz, of = shapely.get_coordinates(layer.geometry, include_z=True, return_index=True)
    wild = np.zeros(len(layer), bool)
    wild[of[~(abs(xyz[:, :2]) < 1e8).all(axis=1)]] = True
    layer.report(wild, "error", "bad-coordinate", Message("geometry.not-finite"))
    layer.keep(~wild)

    parts, owner = simple_parts(layer.geometry)
    fits = np.isin(shapely.get_dimensions(parts), dimensions)
    usable, other = (np.isin(np.arange(len(layer)), owner[chosen]) for chosen in (fits, ~fits))
    wanted = [_KINDS[dimension] for dimension in dimensions]
    layer.report(~usable & ~other, "repair", "empty-geometry", Message("geometry.missing"))
    layer.report(other & ~usable, "error", "wrong-geometry", Message("geometry.wrong-kind", kind=wanted))
    layer.report(other & usable, "repair", "mixed-geometry", Message("geometry.mixed", kind=wanted))
    if dimensions == (2,):
        layer.keep(usable)
        _clean_polygons(layer)
    else:
        layer.keep(owner[fits])
        layer.geometry = parts[fits]
        _clean_lines(layer)


def _clean_polygons(layer: Layer) -> None:
    shapes = shapely.force_2d(layer.geometry)
    layer.report(~shapely.is_valid(shapes), "repair", "invalid-polygon", Message("geometry.self-crossing"))
    layer.geometry = polygonal(shapes)
    flat = shapely.area(layer.geometry) < 1e-6
    layer.report(flat, "repair", "empty-geometry", Message("geometry.no-area"))
    layer.keep(~flat)


def _clean_lines(layer: Layer) -> None:
    dot = (shapely.get_dimensions(layer.geometry) == 1) & (shapely.length(layer.geometry) < 1e-3)
    layer.report(dot, "repair", "empty-geometry", Message("geometry.no-length"))
    layer.keep(~dot)
    a, b, owner = segments(layer.geometry)
    stray = np.unique(owner[np.hypot(*(b - a)[:, :2].T) > limits.SEGMENT])
    layer.report(stray, "error", "bad-coordinate", Message("geometry.stray-vertex"))
    layer.keep(~np.isin(np.arange(len(layer)), stray))


def z_range(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest Z of each shape; NaN where a vertex has none."""
    xyz, owner = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    starts = np.searchsorted(owner, np.arange(len(shapes)))
    return np.minimum.reduceat(xyz[:, 2], starts), np.maximum.reduceat(xyz[:, 2], starts)


def stated_z_modes(layer: Layer, setting: str | None) -> tuple[np.ndarray, np.ndarray]:
    """How the user wants each line's Z read ('' for not said), and which lines have a Z that is not 0."""
    modes = layer.choice("z_mode", get_args(ZMode), setting or "")
    low, high = z_range(layer.geometry)
    used = np.isin(modes, ("absolute", "relative"))
    flat = np.isnan(low)
    layer.report(used & flat, "assumption", "no-z", Message("geometry.no-z"))
    wild = ~flat & (modes != "ignore") & ((low < -500) | (high > 8000))
    layer.report(wild & used, "error", "placeholder", Message("geometry.z-placeholder"), "Z", low)
    modes[flat | (wild & used)] = "ignore"
    return modes, (low != 0) | (high != 0)


def with_z(lines: np.ndarray, keep: np.ndarray, offset: Any) -> np.ndarray:
    """3D lines whose Z is `offset`, plus their own Z where `keep` is set."""
    xyz, owner = shapely.get_coordinates(lines, include_z=True, return_index=True)
    xyz[:, 2] = np.where(keep[owner], xyz[:, 2], 0) + np.broadcast_to(offset, len(lines))[owner]
    return shapely.linestrings(xyz, indices=owner) if len(lines) else lines


def repeats(layer: Layer, shapes: np.ndarray, *columns: np.ndarray) -> np.ndarray:
    """Which rows repeat an earlier one: in the vertices of these shapes, to a millimetre, and in the columns."""
    rounded = shapely.transform(shapes, lambda xy: xy.round(3) + 0.0, include_z=None)
    keys = dict(enumerate((shapely.to_wkb(rounded), *columns)))
    return layer.frame[[]].assign(**{str(n): key for n, key in keys.items()}).duplicated().to_numpy()


def corners(values: np.ndarray, along: np.ndarray, line: np.ndarray) -> np.ndarray:
    """Which vertices of many lines must stay, for linear interpolation to miss none by more than 1 (Douglas-Peucker).

    `values` has a column for each quantity, in units of its tolerance. GEOS simplifies in two dimensions only.
    """
    keep = (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
    while len(kept := np.flatnonzero(keep)):
        stretch = np.cumsum(keep) - 1
        before, after = kept[stretch], kept[np.minimum(stretch + 1, len(kept) - 1)]
        share = (along - along[before]) / np.maximum(along[after] - along[before], 1e-9)
        error = np.linalg.norm(values - values[before] - share[:, None] * (values[after] - values[before]), axis=1)
        worst = (error > 1) & (error >= np.maximum.reduceat(error, kept)[stretch] - 1e-6)
        if not worst.any():
            break
        keep |= worst & ~(np.roll(worst, 1) & np.roll(worst, -1))
    return keep
