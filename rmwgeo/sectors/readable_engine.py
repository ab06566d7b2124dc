"""The engine to read: the shapely tracer's paths, a method's transfer for each, and their sum."""

from collections.abc import Sequence

import numpy as np

from ..acoustics.maths import energy
from .method import Method
from .relief import Relief
from .scene import AcousticScene, Levels, Receivers, Rules, group_count
from .tracer import Tracer


def emitted(scene: AcousticScene, emitters: np.ndarray, surcharge: np.ndarray) -> np.ndarray:
    """The power of some emitters per period and octave, given one point's surcharge in dB per group."""
    power = scene.power[emitters]
    return power[:, 0] + power[:, 1] * energy(surcharge[scene.group[emitters], None, None])


class ShapelyEngine:
    def __init__(self, method: Method, scenes: Sequence[AcousticScene], rules: Rules, relief: Relief) -> None:
        self.method, self.rules, self.relief = method, rules, relief
        self.tracers = [Tracer(scene, rules) for scene in scenes]

    def levels(self, receivers: Receivers, stop: np.ndarray) -> list[Levels]:
        """The levels at the receivers, for each scene. Gives up when `stop[0]` is set."""
        return [self._levels(tracer, receivers, stop) for tracer in self.tracers]

    def _levels(self, tracer: Tracer, receivers: Receivers, stop: np.ndarray) -> Levels:
        scene = tracer.scene
        out = Levels.empty(len(receivers.z), group_count(scene))
        for point, surcharge in zip(receivers.points, self.method.surcharges(scene, receivers.points), strict=True):
            heights = receivers.z[point["first"] : point["stop"]]
            for paths in tracer.trace(point):
                if stop[0]:
                    return out
                emitters = paths.lanes["emitter"]
                transfers = self.method.transfers(paths, point, heights, scene, self.rules, self.relief)
                for row, (gain, end_on, flags) in enumerate(transfers, point["first"]):
                    heard = emitted(scene, emitters, surcharge) * gain
                    out.spectrum[row] += heard.sum(axis=0)
                    np.add.at(out.groups[row], scene.group[emitters], heard.sum(axis=2))
                    out.end_on[row] += (scene.power[emitters].sum(axis=1) * gain)[end_on].sum()
                    out.flags[row] |= flags
        return out
