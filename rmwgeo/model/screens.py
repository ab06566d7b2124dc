"""Checking the screens: their kind, height and absorption."""

import re

import numpy as np
import shapely

from .._errors import suggestion
from ..acoustics.maths import OCTAVE_NAMES
from ..acoustics.srm2.editions import EDITIONS, SCREEN_KINDS, Edition
from ..acoustics.srm2.screening import CREST_ANGLE
from ..language import Message
from .geometry import clean, outline_areas, repeats, stated_z_modes, with_z
from .layer import OPTIONAL, Layer
from .schema import NUMBERS
from .settings import Settings
from .terrain.surface import Terrain

_LOWEST, _TALLEST = 0.25, 60.0


def check_screens(screens: Layer, settings: Settings, terrain: Terrain) -> np.ndarray:
    """Leave single 3D lines whose Z is the top: absolute where `absolute` is set, else above the ground.

    Returns α per screen, side (left, right) and octave, NaN for a plain reflecting face.
    """
    areas = shapely.get_dimensions(screens.geometry) == 2
    screens.report(areas, "assumption", "screen-outline", Message("screens.outline"))
    outline_areas(screens)
    clean(screens, 1)
    screens["id"] = screens.ids()
    screens["kind"] = screens.choice("kind", SCREEN_KINDS, "wall")
    screens["cp"] = screens.number("cp", np.nan, 0, 5, "dB")
    screens["angle"] = screens.number("angle", np.nan, 0, 180, Message("screens.degrees"))
    if settings.traits.has_editions:
        _check_profiles(screens, EDITIONS[settings.edition])
    else:
        shaped = np.isin(screens["kind"], ("t-top", "median", "berm")) | (screens["cp"] > 0)
        screens.report(shaped, "assumption", "profile", Message("screens.no-profiles"))
    _check_heights(screens, settings.screen_z, terrain)
    twice = repeats(screens, shapely.normalize(screens.geometry), screens["kind"])
    screens.report(twice, "repair", "duplicate-screen", Message("screens.copy"))
    screens.keep(~twice)
    return _absorption(screens)


def _check_profiles(screens: Layer, edition: Edition) -> None:
    kind = screens["kind"]
    for lacking in sorted(set(SCREEN_KINDS) - set(edition.screen_kinds)):
        having = [name for name, other in EDITIONS.items() if lacking in other.screen_kinds]
        message = Message("screens.kind-not-in-edition", edition=edition.name, kind=lacking, others=having)
        screens.report(kind == lacking, "error", "edition", message, "kind")
    odd = ~np.isin(screens["cp"], (0, 2)) & ~np.isnan(screens["cp"])
    screens.report(odd, "study", "profile", Message("screens.other-profile"), "cp")
    screens.report((kind == "t-top") & (screens["cp"] > 0), "assumption", "t-top-cp", Message("screens.t-top-cp"), "cp")
    message = Message("screens.gentle-berm")
    screens.report((kind == "berm") & (screens["angle"] > CREST_ANGLE), "study", "profile", message, "angle")


def _check_heights(screens: Layer, setting: str | None, terrain: Terrain) -> None:
    modes, has_z = stated_z_modes(screens, setting)
    height = screens.number("height", np.nan, 0, _TALLEST, Message("screens.metres-not-centimetres"))
    top = screens.number("top", np.nan, -500, 8000, "m")
    middle = shapely.get_coordinates(shapely.line_interpolate_point(screens.geometry, 0.5, normalized=True))
    by_foot = np.nan_to_num(screens.number("foot", np.nan, -500, 8000, "m") - terrain.height(middle)).clip(0)
    screens["elevation"] = screens.number("elevation", by_foot, 0, 200, Message("roads.metres-above-ground"))
    by_column, open_question = ~np.isnan(height) | ~np.isnan(top), (modes == "") & has_z
    choose = Message("screens.choose-z")
    if (open_question & by_column).any():
        screens.remark("assumption", "screen-z", Message("screens.z-ignored", advice=choose), "Z")
    if (open_question & ~by_column).any():
        screens.remark("assumption", "screen-z", Message("screens.z-absolute", advice=choose), "Z")
    modes[open_question & ~by_column] = "absolute"
    from_z = np.isin(modes, ("absolute", "relative"))
    message = Message("screens.no-height")
    screens.report(~from_z & ~by_column, "error", "missing-value", message, "height")
    message = Message("screens.height-and-top")
    screens.report(~from_z & ~np.isnan(height) & ~np.isnan(top), "assumption", "height-and-top", message, "height")

    absolute = np.where(from_z, modes == "absolute", np.isnan(height))
    if (absolute & (from_z | by_column)).any() and not terrain.given:
        screens.remark("assumption", "no-terrain", Message("screens.no-terrain"))
    offset = np.where(from_z, 0, np.nan_to_num(np.where(absolute, top, height + screens["elevation"])))
    screens.geometry, screens["absolute"] = with_z(screens.geometry, from_z, offset), absolute

    xyz, owner = shapely.get_coordinates(screens.geometry, include_z=True, return_index=True)
    tallest = np.full(len(screens), -np.inf)
    np.maximum.at(tallest, owner, xyz[:, 2] - absolute[owner] * terrain.height(xyz) - screens["elevation"][owner])
    message = Message("screens.top-out-of-range", tallest=_TALLEST)
    wrong = (from_z | by_column) & ((tallest <= 0) | (tallest > _TALLEST))
    sunk = screens.switch(OPTIONAL, False) & from_z & (tallest < _LOWEST)
    screens.report(wrong & ~sunk, "error", "out-of-range", message, "height" if "height" in screens else "top", tallest)
    message = Message("screens.sunken")
    screens.report(sunk, "warning", "sunken-screen", message, value=tallest)
    screens["height"] = tallest
    screens.keep(~sunk)


def _absorption(screens: Layer) -> np.ndarray:
    known = [column for column in NUMBERS["screens"] if column.startswith("alpha")]
    for column in screens.frame:
        if re.match(r"alpha[lr]?_", column) and column not in known:
            screens.remark(
                "error", "unknown-column", Message("screens.unknown-absorption", hint=suggestion(column, known)), column
            )

    def spectrum(stem: str, single: str, default: np.ndarray) -> np.ndarray:
        flat = screens.number(single, np.nan, 0, 1)
        fallback = np.where(np.isnan(flat)[:, None], default, flat[:, None])
        return np.column_stack(
            [screens.number(f"{stem}_{name}", fallback[:, n], 0, 1) for n, name in enumerate(OCTAVE_NAMES)]
        )

    both = spectrum("alpha", "alpha", np.full((len(screens), 8), np.nan))
    alpha = np.stack([spectrum("alphal", "alpha_l", both), spectrum("alphar", "alpha_r", both)], axis=1)
    partial = (np.isnan(alpha).any(axis=2) & ~np.isnan(alpha).all(axis=2)).any(axis=1)
    message = Message("screens.some-octaves")
    screens.report(partial, "error", "missing-value", message, "alpha_63…alpha_8k")
    return alpha
