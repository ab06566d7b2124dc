"""CNOSSOS-EU, as the engines ask for a method."""

from collections.abc import Iterator

import numpy as np

from ...acoustics.cnossos.atmosphere import AT_ONE_METRE, favourable_share, long_term_gain
from ...acoustics.cnossos.reflectors import SMALLEST_FACE
from ...acoustics.lane_pieces import line_integral, source_place, source_point
from ..legs import Paths, unit
from ..method import Kernel, Method, Transfer
from ..relief import Relief
from ..scene import AcousticScene, Record, Rules, Tracing
from .attenuation import Sources, attenuation
from .bends import gradient
from .cnossos_walls import cnossos_obstacles
from .conditions import conditions
from .section import cut_section
from .sources import cnossos_lanes


def _transfers(
    paths: Paths, point: Record, heights: np.ndarray, scene: AcousticScene, rules: Rules, relief: Relief
) -> Iterator[Transfer]:
    """Eq. 2.5.5 to 2.5.9 without the sound power, for each of a point's heights."""
    section = cut_section(paths.leg, point, relief, scene.losses, rules.max_distance)
    distance, source_z, _ = map(np.asarray, source_point(paths.pieces))
    # The weather goes by the bearing of the real source, not of its image.
    east, north = unit(
        np.array(source_place(paths.pieces)[:2]) + (paths.leg.origin - [point["x"], point["y"]])[:, None]
    )
    shares = np.array([favourable_share(weather, east, north) for weather in rules.propagation.weather])
    for z in heights:
        gains = attenuation(section, Sources(distance, source_z, paths.lanes["deck"]), z, rules.propagation).gains()
        gain = AT_ONE_METRE * line_integral(paths.pieces, z) * long_term_gain(*gains, shares[:, None])
        yield Transfer(np.transpose(gain, (2, 0, 1)), np.zeros(len(distance), bool), 0)


def _kernel() -> Kernel:
    from .compiled_paths import KERNEL

    return KERNEL


CNOSSOS = Method(
    # Seen end-on, a piece of lane is at most a quarter of its distance long.
    tracing=Tracing(
        half_plane=False, spanning=False, follows_view=True, piece_ratio=1.25, narrowest_mirror=SMALLEST_FACE
    ),
    propagation=conditions,
    lanes=cnossos_lanes,
    obstacles=cnossos_obstacles,
    transfers=_transfers,
    kernel=_kernel,
    gradient=gradient,
)
