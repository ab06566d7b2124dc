"""The level of one source at the dwellings, under measures that are being tried."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np

from ..._progress import unwatched
from ...model.checking import Checked, as_layer, check_model
from ...model.layer import FEATURE, FILE, Layer, with_values
from ...model.problems import Problems
from ...model.variants import Edit, Variant, edited
from ...running.cutting import JobCutter
from ...running.jobs import Job, batches, open_engine
from ...running.plan import Points
from ...running.workers import Workers, in_order
from ...sectors.build import prepare_model
from ...sectors.scene_cache import SceneCache
from ..assessment.road_names import name_key
from .barrier import Barrier
from .paving import Paving

_UNDERGROUND = 1000.0


class Trials:
    """Traces the links of the source alone, to some points. The same code runs as in an ordinary run."""

    def __init__(self, checked: Checked, heard: np.ndarray, workers: Workers) -> None:
        self.checked, self.heard, self.workers, self.scene_cache = checked, heard, workers, SceneCache()

    def model(self, screens: gpd.GeoDataFrame | None, paving: Paving, without: Sequence[int] = ()) -> Checked:
        """The model with more screens and another surface, and without some rows of its checked screens."""
        checked, problems, frames = self.checked, Problems(), {}

        def rows(role: str, chosen: Any) -> tuple[Layer, np.ndarray]:
            layer, done = as_layer(role, getattr(checked.model, role), problems), checked.layers[role]
            keys = {(done[FILE][n], done[FEATURE][n], done["name"][n] if role == "roads" else "") for n in chosen}
            names = {name for _, _, name in keys}
            same = [
                (file, feature) in {key[:2] for key in keys}
                for file, feature in zip(layer[FILE], layer[FEATURE], strict=True)
            ]
            if role == "roads":  # an id need not be unique
                own = {name_key(name) for name in ("", *names)}
                same = [s and name_key(n) in own for s, n in zip(same, layer.text("name"), strict=True)]
            return layer, np.array(same, bool)

        if paving.links:
            layer, paved = rows("roads", paving.links)
            frames["roads"] = layer.frame.assign(surface=with_values(layer, "surface", paved, paving.code))
        if len(without):
            layer, gone = rows("screens", without)
            frames["screens"] = layer.frame[~gone]
        model = replace(checked.model, **frames)
        if screens is not None and len(screens):
            model = edited(model, Variant(screens=[Edit(add=screens)]), "design")
        with unwatched():
            own = check_model(model, checked.setting_files, checked)
        own.problems.raise_errors()
        return own

    def _job(self, checked: Checked, points: Points) -> tuple[Job, np.ndarray]:
        """The job, and for each of its groups whether the links are fast."""
        with unwatched():
            prepared, links = prepare_model(checked, self.scene_cache), checked.roads.layer
        scene, on_road = prepared.scene, self.heard[prepared.link]
        own = replace(prepared, scene=scene._replace(lanes=scene.lanes[on_road[scene.lanes["emitter"]]]))
        receivers = prepared.receivers(np.column_stack([points["x"], points["y"]]), points["azimuth"], points["height"])
        job, groups = JobCutter(own, "numba").job(receivers, np.ones(len(receivers.z), bool))
        return job, np.isin(groups, scene.group[links["fast"][prepared.link]])

    def _power(self, job: Job, fast: np.ndarray, parts: int = 1) -> np.ndarray:
        """Per point, part, slow and fast links, and period. Each part has its own copy of the groups."""
        engine, stop = open_engine([job]), np.zeros(1, np.int8)
        pending = [self.workers.call(engine.levels, job.receivers.part(*batch), stop) for batch in batches(job)]
        found = np.concatenate([levels[0].groups for levels in in_order(pending, len(pending))])
        found = np.pad(found, ((0, 0), (0, parts * len(fast) - found.shape[1]), (0, 0)))
        return np.array([~fast, fast], float) @ found.reshape(len(found), parts, len(fast), 3)

    def power(self, checked: Checked, points: Points) -> np.ndarray:
        return self._power(*self._job(checked, points))[:, 0]

    def by_stretch(self, barrier: Barrier, paving: Paving, points: Points) -> Iterator[np.ndarray]:
        """For each rung, with the whole barrier at that height: the power past no stretch, and past each."""
        (job, fast), parts = self._job(self.model(barrier.template(), paving), points), len(barrier.line) + 1
        scene, shift = job.scene, len(fast) * np.arange(job.scene.walls["stretch"].max(initial=0) + 1)[:, None]
        sites = np.tile(scene.sites, len(shift))
        sites["group"] = (scene.sites["group"] + shift).ravel()
        scene = scene._replace(
            sites=sites, power=np.tile(scene.power, (len(shift), 1, 1, 1)), group=(scene.group + shift).ravel()
        )
        for height in barrier.heights:
            walls = scene.walls.copy()
            for name in ("top_a", "top_b"):
                walls[name][walls["stretch"] > 0] -= barrier.heights[-1] - (height or -_UNDERGROUND)
            yield self._power(job._replace(scene=scene._replace(walls=walls)), fast, parts)
