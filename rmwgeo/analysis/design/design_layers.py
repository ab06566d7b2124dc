"""A design as users get it: layers and figures."""

from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..._progress import WATCHER
from ...law import DEFAULT_LAW, REGIMES
from ...law.measure_points import REGULATION
from ...model.checking import Checked
from ...model.layer import Layer
from ...model.settings import changed
from ...running.workers import open_workers
from .affordable import frontier
from .barrier import Barrier, DesignRequest
from .package import Design
from .search import Package, Search


def _figures(search: Search, package: Package) -> dict[str, Any]:
    barrier, over = search.barrier, package.legal > search.request.limit
    return {
        "points": round(package.points, 1),
        "barrier_points": round(package.points - package.paving.points, 1),
        "surface_points": round(package.paving.points, 1),
        "surface": package.paving.code or None,
        "surface_name": package.paving.name or None,
        "links": list(dict.fromkeys(search.checked.roads.layer["id"][list(package.paving.links)])),
        "barrier_length": round(float(barrier.length @ (package.shape > 0)), 1),
        "barrier_height": float(barrier.heights[package.shape.max()]),
        "greatest_gain": round(float(package.merits.gain), 1),
        "budget": round(float(package.merits.budget), 1),
        "worthwhile": package.worthwhile,
        "dwellings_over": round(float(search.dwellings @ over), 2),
        "over_limit": list(dict.fromkeys(search.layer["id"][search.owners[over]])),
    }


def design_measures(
    checked: Checked, road: str, along: Layer, request: DesignRequest
) -> tuple[Design, Checked, Barrier]:
    watcher = WATCHER.get()

    def telling(start: float, share: float) -> Callable[[float], None]:
        return lambda part: watcher.progress(start + share * part) if watcher else None

    with open_workers(changed(checked.settings, {"scheduler": None})) as workers:
        search = Search(checked, road, along, request, workers)
        options = search.options()
        full, bound = search.meeting_the_limit(options, telling(0.05, 0.7))
        met = full is not None and not (full.legal > request.limit).any()
        worthy, curve = search.worth_its_points(options, not (full and met and full.worthwhile), telling(0.75, 0.25))
        worthy = full if full and met and full.worthwhile else worthy
        chosen = full if full and met else worthy
    barrier, links, problems = search.barrier, checked.roads.layer, along.problems
    if checked.edition.indicator != "lden":
        message = "The limit was applied to Letm, and points earned by Lden. Use --edition 2012."
        problems.add("warning", "law-edition", "", message)
    info = {
        "notice": str(REGIMES[DEFAULT_LAW].notice),
        "regulation": REGULATION,
        "edition": checked.settings.edition,
        "road": search.road,
        **request.model_dump(),
        "met": met,
        **_figures(search, chosen),
        "gap": round(max(1 - bound / chosen.points, 0), 4) if met and chosen.points else None,
        "existing_points": round(search.existing, 1),
        "dwellings_over_before": round(float(search.dwellings @ (search.before > request.limit)), 2),
        "worthwhile_package": _figures(search, worthy),
        "curve": frontier(np.vstack([curve, *([[p.points, p.merits.solved]] for p in (chosen, worthy))]))
        .round(1)
        .tolist(),
    }
    paved, shapes = list(chosen.paving.links), search.layer.geometry[search.owners]
    roads = {"id": links["id"][paved].astype(object), "surface": np.full(len(paved), chosen.paving.code, dtype=object)}
    dwellings = {
        "building": search.layer["id"][search.owners],
        "dwellings": search.dwellings,
        "earned": search.earned,
        "before": search.before,
        "after": chosen.legal,
        "worthwhile": worthy.legal,
        "over": chosen.legal > request.limit,
    }
    shapes = np.where(shapely.get_dimensions(shapes) == 2, shapes, shapely.buffer(shapes, 2, quad_segs=3))
    after = search.trials.model(barrier.screens(chosen.shape), chosen.paving)
    design = Design(
        barrier.screens(chosen.shape),
        gpd.GeoDataFrame(roads, geometry=shapely.force_2d(links.geometry[paved]), crs=checked.crs),
        barrier.screens(worthy.shape),
        gpd.GeoDataFrame(dwellings, geometry=shapes, crs=checked.crs),
        problems.frame(checked.crs),
        info,
        after.model,
    )
    return design, after, barrier
