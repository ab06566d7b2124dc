"""What SRM2 reads from the sampled ground of a leg: its mean level over a zone, and the hills that block the view."""

import numpy as np

from ...acoustics.maths import Value, minimum, where
from ...acoustics.srm2.screening import Section, rough_detour
from ..compiled.elementary import inlined
from ..compiled.ground_profile import FAR_BELOW
from ..compiled.memory import AREA, DISTANCE, HIGHEST, LEVEL, SLOPE
from ..compiled.pack import WIDTH, bits, fill
from ..compiled.pack_memory import gather
from ..relief import CLEAR, FIRST_HILL, sample_number


@inlined
def ground_area(ground: np.ndarray, distance: Value) -> Value:
    """The integral of the ground level from the receiver up to a distance."""
    sample = sample_number(distance)
    beyond = distance - gather(ground, DISTANCE, 0, sample)
    mean = gather(ground, LEVEL, 0, sample) + 0.5 * beyond * gather(ground, SLOPE, 0, sample)
    return gather(ground, AREA, 0, sample) + beyond * mean


@inlined
def find_hill(ground: np.ndarray, samples: int, section: Section) -> tuple[Value, Value]:
    """Per path, the distance and level of the ground that blocks its view most."""
    best, distance, top = fill(FAR_BELOW), fill(0.0), fill(FAR_BELOW)
    climb, last = (section.source_z - section.receiver_z) / section.distance, section.distance - CLEAR
    for first in range(0, samples, WIDTH):
        near, far = ground[DISTANCE, first], ground[DISTANCE, first + WIDTH - 1]
        lowest = section.receiver_z + minimum(climb * near, climb * far)
        if not bits((lowest < ground[HIGHEST, first]) & (near < last)):
            continue
        for n in range(max(first, FIRST_HILL), min(first + WIDTH, samples)):
            at, level = ground[DISTANCE, n], ground[LEVEL, n]
            blocks = (section.receiver_z + climb * at < level) & (at < last)
            if bits(blocks):
                own = rough_detour(section, fill(at), level)
                better = blocks & (own > best)
                best, distance, top = where(better, own, best), where(better, at, distance), where(better, level, top)
    return distance, top
