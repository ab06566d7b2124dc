"""The sound power of each link, by the method that the settings name."""

import numpy as np

from ..acoustics.srm2.editions import Edition
from ..acoustics.srm2.surfaces import Surface
from .cnossos_emission import check_cnossos_emission
from .layer import Layer
from .model import SettingFiles
from .settings import Settings
from .srm2_emission import check_srm2_emission

_BY_METHOD = {"srm2": check_srm2_emission, "cnossos": check_cnossos_emission}


def check_emission(
    roads: Layer, flow: np.ndarray, speed: np.ndarray, settings: Settings, edition: Edition, files: SettingFiles
) -> tuple[np.ndarray, list[Surface]]:
    """The A-weighted power on a level road per link, vehicle class, period and octave, and SRM2's surface per link.

    It leaves the layer with the columns `surface` (a code), `correction` and `porous`. `speed` is NaN where it is
    missing, which has been reported and lies outside no range.
    """
    roads["correction"] = roads.number("correction", 0, -20, 20, "dB")
    return _BY_METHOD[settings.method](roads, flow, speed, settings, edition, files)
