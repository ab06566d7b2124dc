"""The model as annex V of the Reken- en meetvoorschrift geluid 2012 has it for reference points."""

from collections.abc import Iterator
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from .._progress import unwatched
from .authorities import check_authority
from .ceilings import screens_along
from .checking import Checked, as_layer, check_model
from .model import Model
from .problems import Problems
from .settings import changed

_REFLECTIONS = 1  # § 1.2.2
_WIDEST_PAVEMENT = 15.0  # from the line, m; ours, to keep a yard or a town that is one hard area out


def _pavement(checked: Checked, own: np.ndarray) -> gpd.GeoDataFrame:
    """All ground but the pavement is soft (§ 1.2.4.1). Where no hard area lies under a link, its width is paved."""
    links, ground = checked.roads.layer, checked.layers["ground"]
    lines = shapely.force_2d(links.geometry[own])
    under = np.unique(shapely.STRtree(ground.geometry).query(lines, "intersects")[1])
    under = under[ground["b"][under] < 1]
    corridor = shapely.union_all(shapely.buffer(lines, _WIDEST_PAVEMENT, quad_segs=2))
    drawn = shapely.intersection(ground.geometry[under], corridor)
    strips = shapely.union_all(shapely.buffer(lines, links["width"][own] / 2, quad_segs=2))
    rest = shapely.difference(strips, shapely.union_all(drawn))
    parts, of = shapely.get_parts(np.r_[drawn, [rest]], return_index=True)
    areas = gpd.GeoDataFrame({"b": np.r_[ground["b"][under], 0.0][of]}, geometry=parts, crs=checked.crs)
    return areas[areas.area > 0]


def _screens(checked: Checked, authority: str) -> gpd.GeoDataFrame | None:
    given = checked.model.screens
    if given is None or not len(given):
        return given
    parts = as_layer("screens", given.to_crs(checked.crs) if given.crs else given, Problems())
    parts.frame = parts.frame.explode(ignore_index=True)
    return parts.frame[screens_along(parts, checked.roads.layer, authority)]


def reference_models(checked: Checked) -> Iterator[tuple[np.ndarray, Checked]]:
    """For each authority: the rows of its reference points among the receivers, and the model to compute them in.

    That has the authority's roads alone (art. 5.3), with no gradient correction or surcharges (§ 1.1.3.1), and no
    buildings (the annex's notes, § 4.1). The terrain stays, and the screens directly along those roads.
    """
    receivers, model = checked.layers["receivers"], checked.model
    if not receivers["reference"].any():
        return
    given = as_layer("roads", model.roads, Problems())
    managers = check_authority(given)
    changes = {"default_ground": 1, "reflections": min(checked.settings.reflections, _REFLECTIONS)}
    settings = changed(checked.settings, changes | {"facades": False, "grid": None, "area": None, "only": None})
    for authority in sorted(set(receivers["authority"][receivers["reference"]])):
        rows = np.flatnonzero(receivers["reference"] & (receivers["authority"] == authority))
        simplified = Model(
            given.frame[managers == authority].assign(gradient=0.0),
            screens=_screens(checked, authority),
            ground=_pavement(checked, checked.roads.layer["authority"] == authority),
            receivers=receivers.frame[["id", "height", "geometry"]].iloc[rows],
            terrain=model.terrain,
            settings=settings,
        )
        with unwatched():
            reference = check_model(simplified, replace(checked.setting_files, area=None, only=None), checked)
        yield rows, reference
