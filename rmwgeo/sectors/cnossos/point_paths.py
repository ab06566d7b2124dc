"""The paths from one point source to one receiver. A run finds its paths by sectors; these come from images."""

from collections.abc import Iterator

import numpy as np

from ..legs import Leg, unit
from ..scene import NONE, TOUCH, Record, Records, ends
from ..tracer import Tracer

_SAME_PLACE = 1e-4  # m


def _images(walls: Records, source: np.ndarray, receiver: np.ndarray, reach: float, depth: int) -> Iterator[np.ndarray]:
    """The source's images in up to `depth` walls whose last wall lies between the image and the receiver."""
    if not depth:
        return
    a, b = ends(walls).transpose(1, 0, 2)
    along = unit((b - a).T).T
    leftward = along[:, ::-1] * [-1, 1]
    to_source, to_receiver = (((place - a) * leftward).sum(axis=1) for place in (source, receiver))
    images = source - 2 * to_source[:, None] * leftward
    faces = (np.where(to_source > 0, walls["left"], walls["right"]) != NONE) & (abs(to_source) > TOUCH)
    faces &= np.hypot(*(images - receiver).T) <= reach
    share = abs(to_receiver) / np.maximum(abs(to_source) + abs(to_receiver), TOUCH)
    at = ((receiver + share[:, None] * (images - receiver) - a) * along).sum(axis=1)
    yield from images[faces & (to_source * to_receiver > 0) & (at >= 0) & (at <= np.hypot(*(b - a).T))]
    for image in images[faces] if depth > 1 else ():
        yield from _images(walls, image, receiver, reach, depth - 1)


def legs_between(tracer: Tracer, point: Record, source: np.ndarray) -> list[tuple[Leg, float]]:
    """The last leg of every path from a source in plan, with the path's length in plan. The direct one is first."""
    receiver, rules = np.array([point["x"], point["y"]]), tracer.rules
    found: dict[tuple[float, ...], tuple[Leg, float]] = {}
    for image in (source, *_images(tracer.scene.walls, source, receiver, rules.max_distance, rules.reflections)):
        length, bearing = float(np.hypot(*(image - receiver))), float(np.degrees(np.arctan2(*(image - receiver))))
        for leg in tracer.along(point, bearing):
            if leg.start < length and np.hypot(*(leg.origin + length * leg.axis - source)) < _SAME_PLACE:
                # Two walls in one plane give one image twice.
                found.setdefault(tuple(np.round([mirror.place for mirror in leg.mirrors], 3).ravel()), (leg, length))
    return sorted(found.values(), key=lambda path: (len(path[0].mirrors), path[1]))
