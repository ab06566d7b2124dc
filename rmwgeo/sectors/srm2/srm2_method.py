"""Standaardrekenmethode II, as the engines ask for a method."""

from typing import NamedTuple

from ..lanes import build_lanes
from ..method import Kernel, Method
from ..scene import Tracing
from ..seams import porous_pavement
from .point_surcharges import sites, surcharges
from .srm2_walls import srm2_obstacles
from .terms import transfers


class Propagation(NamedTuple):
    horizontal: bool
    """Whether eq. 2.12 takes its angles in plan."""


def _kernel() -> Kernel:
    from .evaluate import KERNEL

    return KERNEL


SRM2 = Method(
    tracing=Tracing(half_plane=True, spanning=True, follows_view=False, piece_ratio=1.5, narrowest_mirror=0.0),
    propagation=lambda settings: Propagation(settings.spreading == "horizontal"),
    lanes=lambda checked: build_lanes(checked.roads, checked.terrain),
    obstacles=srm2_obstacles,
    transfers=transfers,
    kernel=_kernel,
    pavement=porous_pavement,
    sites=sites,
    surcharges=surcharges,
)
