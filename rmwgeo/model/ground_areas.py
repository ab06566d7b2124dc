"""Checking the ground areas, and reading land cover as a ground factor."""

import numpy as np

from ..language import Message
from .geometry import clean
from .layer import Layer

# Classes of the Basisregistratie Grootschalige Topografie (BGT).
_HARD = (
    "gesloten verharding, open verharding, half verhard, erf, asfalt, cementbeton, betonstraatstenen, "
    "gebakken klinkers, tegels, sierbestrating, beton element, water, waterloop, watervlakte, zee, "
    "greppel/droge sloot, kunstwerk, dek, hard"
)
_SOFT = (
    "onverhard, zand, groenvoorziening, grasland agrarisch, grasland overig, bouwland, loofbos, naaldbos, "
    "gemengd bos, heide, struiken, houtwal, duin, moeras, rietland, kwelder, fruitteelt, boomteelt, "
    "oever/slootkant, slik, berm, zacht, soft"
)
COVERS = dict.fromkeys(_HARD.split(", "), 0.0) | dict.fromkeys(_SOFT.split(", "), 1.0)
COVERS |= {name.replace("/", ", "): b for name, b in COVERS.items()}


def check_ground(ground: Layer) -> None:
    """Leave the layer with a ground factor `b` for every area."""
    clean(ground, 2)
    b = ground.number("b", np.nan, 0, 1)
    if ground.require("b", "cover", remedy=Message("ground-areas.add-factor")):
        ground["cover"] = np.where(np.isnan(b), ground.text("cover"), "")
        by_cover = np.array([COVERS.get(cover, np.nan) for cover in ground.choice("cover", COVERS, "")])
        if not np.isnan(by_cover).all():
            message = Message("ground-areas.land-cover")
            ground.remark("assumption", "land-cover", message, "cover")
        missing = np.isnan(b) & (ground["cover"] == "")
        ground.report(missing, "error", "missing-value", Message("ground-areas.no-factor"), "b")
        b = np.where(np.isnan(b), by_cover, b)
    ground["b"] = b
