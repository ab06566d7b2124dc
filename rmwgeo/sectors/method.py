"""What a method of calculation supplies. The tracers, the engines and the jobs know no more of it than this."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..model.checking import Checked
from ..model.layer import Layer
from ..model.settings import Settings
from ..model.terrain.surface import Terrain
from .lanes import Carriageways
from .legs import Paths
from .relief import Relief
from .scene import SITE, AcousticScene, Record, Records, Rules, Tracing, group_count
from .scene_cache import SceneCache


class Obstacles(NamedTuple):
    """All that screens or reflects."""

    walls: Records
    losses: np.ndarray
    bends: Records | None
    """None where the ground level is read from a `Relief` instead."""


class Transfer(NamedTuple):
    """What the paths of one leg do to the emission, on their way to one height."""

    gain: np.ndarray
    """The factor on the power, per path, period and octave. One period stands for all three."""
    end_on: np.ndarray
    """Per path, whether it counts towards `Levels.end_on`."""
    flags: int


class Kernel(NamedTuple):
    """A method's part of the compiled engine. All but `workspace` are compiled into its loop."""

    periods: int
    """3 if the transfer differs per period, else 1."""
    workspace: Callable[..., Any]
    """(rules, heights, room, logged paths): one thread's memory, with a `log` among it."""
    divide: Callable[..., int]
    """(scene, point, start, end, rules, scratch, workspace): fills `Scratch.parts` for a sector, and counts them."""
    evaluate: Callable[..., None]
    """(scene, visit, rules, scratch, workspace): adds the paths of one leg to `Scratch.transfer`."""
    finish: Callable[..., None]
    """(rules, scratch, workspace): adds what `evaluate` held back, once a point is traced."""


def _no_sites(checked: Checked, group: np.ndarray, road: np.ndarray) -> Records:
    return np.zeros(0, SITE)


def _no_surcharges(scene: AcousticScene, points: Records) -> np.ndarray:
    return np.zeros((len(points), group_count(scene)))


@dataclass(frozen=True)
class Method:
    tracing: Tracing
    propagation: Callable[[Settings], Any]
    """Gives `Rules.propagation`."""
    lanes: Callable[[Checked], Carriageways]
    obstacles: Callable[[Checked, Carriageways, SceneCache], Obstacles]
    transfers: Callable[[Paths, Record, np.ndarray, AcousticScene, Rules, Relief], Iterator[Transfer]]
    """For the readable engine: from a leg's paths, the point and its heights, a `Transfer` for each height."""
    kernel: Callable[[], Kernel]
    """For the compiled engine. It imports numba, so it is called only when needed."""
    pavement: Callable[[Layer], np.ndarray] = lambda roads: np.zeros(0, object)
    """The areas of road that are porous ground."""
    gradient: Callable[[Terrain, np.ndarray], np.ndarray] = lambda terrain, xy: np.zeros_like(xy)
    """The slope of the ground at some places, for a method with `bends`."""
    sites: Callable[[Checked, np.ndarray, np.ndarray], Records] = _no_sites
    """From the group and the road of each emitter."""
    surcharges: Callable[[AcousticScene, Records], np.ndarray] = _no_surcharges
    """What the sites add in dB, per point and group."""
