"""Which buildings of a model get facade points."""

from collections.abc import Sequence

import numpy as np
import shapely

from .._errors import InputError
from ..language import Message
from ..model.checking import Checked
from ..model.whole_buildings import main_parts, whole_buildings
from ..reading.selection import chosen_buildings, none_chosen


def _asked_for(checked: Checked) -> np.ndarray:
    buildings, only = checked.layers["buildings"], checked.setting_files.only
    if checked.settings.only is None or not len(buildings):
        return np.ones(len(buildings), bool)
    wholes = whole_buildings(buildings)
    chosen = chosen_buildings(wholes, checked.settings.only if only is None else only, checked.problems)
    return np.isin(main_parts(buildings), wholes.index[chosen])


def buildings_asked_for(models: Sequence[Checked]) -> list[np.ndarray]:
    """Per model, the rows of its buildings that the setting `only` chooses.

    It is enough that one of the models has such a building: a plan's new houses are not in the unedited model.
    """
    masks, errors = [], []
    for checked in models:
        try:
            masks.append(_asked_for(checked))
        except InputError as error:  # a filter may name a column that only added buildings have
            masks.append(np.zeros(len(checked.layers["buildings"]), bool))
            errors.append(error)
    if (only := models[0].settings.only) is None:
        return masks
    if not any(mask.any() for mask in masks):
        raise errors[0] if errors else InputError(none_chosen(only))
    for checked, mask in zip(models, masks, strict=True):
        if not mask.any():
            reasons = [Message("selection.none-here"), *errors[:1]]
            checked.problems.add("warning", "only-none", "buildings", Message("common.sentences", parts=reasons))
    return masks


def touching(area: shapely.Geometry, footprints: np.ndarray, main: np.ndarray) -> np.ndarray:
    """The rows of the buildings that an area reaches. One that it cuts counts whole, or its front could be missed."""
    return np.isin(main, main[shapely.intersects(area, footprints)])
