"""A design as users get it: layers and figures."""

from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._progress import WATCHER
from ...language import Message
from ...model.checking import Checked
from ...model.layer import Layer
from ...model.settings import changed
from ...running.workers import open_workers
from .affordable import frontier
from .barrier import DesignRequest
from .goal import Goal
from .package import FORMAT, Design, design_notice
from .search import Package, Search
from .worthwhile import worth_its_points


def _over(search: Search, over: np.ndarray) -> np.ndarray:
    """Per building, from the points."""
    return np.bincount(search.points["owner"], over) > 0


def _dwellings_over(search: Search, over: np.ndarray) -> np.ndarray:
    """Per building, from the points. Flats go by their own storey."""
    return search.by_building(search.goal.homes["dwellings"].to_numpy() * search.everyone.worst(over))


def _count(search: Search, over: np.ndarray) -> float:
    return round(float(_dwellings_over(search, over).sum()), 2)


def _accounts(search: Search, package: Package) -> pd.DataFrame:
    """A row for each cluster. Its dwellings are those that lie over their limit without new measures."""
    clusters, accounts = search.clusters, package.accounts
    columns = {
        "cluster": np.arange(clusters.count) + 1,
        "dwellings": clusters.total(_dwellings_over(search, search.before > 1)),
        "points": accounts.barrier + accounts.surface,
        **accounts._asdict(),
        "met": clusters.total(_over(search, package.over)) == 0,
    }
    return pd.DataFrame(columns).round(1)


def _figures(search: Search, package: Package) -> dict[str, Any]:
    barrier = search.barrier
    return {
        "points": round(package.points, 1),
        "barrier_points": round(package.points - package.paving.points, 1),
        "surface_points": round(package.paving.points, 1),
        "surface": package.paving.code or None,
        "surface_name": package.paving.name or None,
        "links": list(dict.fromkeys(search.checked.roads.layer["id"][list(package.paving.links)])),
        "barrier_length": round(float(barrier.length @ (package.shape > 0)), 1),
        "barrier_height": float(barrier.heights[package.shape.max()]),
        "greatest_gain": round(float(package.accounts.gain.max()), 1),
        "budget": round(float(package.accounts.budget.sum()), 1),
        "worthwhile": package.worthwhile,
        "accounts": _accounts(search, package).to_dict("records"),
        "dwellings_over": _count(search, package.over),
        "over_limit": search.goal.buildings["id"][_over(search, package.over)].tolist(),
    }


def _dwellings(search: Search, chosen: Package, worthy: Package, per_point: bool) -> gpd.GeoDataFrame:
    """Under one limit, the highest level of each building. Otherwise those of the point that needs the most."""
    goal, first = search.goal, np.unique(search.points["owner"], return_index=True)[1]
    levels = {"before": goal.legal(goal.levels.power), "after": chosen.legal, "worthwhile": worthy.legal}
    neediest = np.lexsort((-search.before, ~chosen.over, search.points["owner"]))[first]
    columns = {
        "building": goal.buildings["id"],
        "address": goal.buildings["address"],
        "cluster": search.clusters.of_building + 1,
        "dwellings": goal.buildings["dwellings"],
        "earned": search.by_building(search.earned).round(1),
        "point": goal.places["id"].to_numpy()[neediest] if per_point else None,
        "height": goal.places["height"].to_numpy()[neediest] if per_point else np.nan,
        "limit": search.limits.value[neediest].round(2),
        **{name: own[neediest] if per_point else np.fmax.reduceat(own, first) for name, own in levels.items()},
        "over_before": _over(search, search.before > 1),
        "over": _over(search, chosen.over),
    }
    return gpd.GeoDataFrame(columns, geometry=goal.buildings.geometry)


def _clusters(search: Search, chosen: Package, dwellings: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    loud = dwellings[dwellings["over_before"]] if dwellings["over_before"].any() else dwellings
    shapes = loud[["cluster", "geometry"]].dissolve("cluster").geometry.to_numpy()
    return gpd.GeoDataFrame(_accounts(search, chosen), geometry=shapes, crs=dwellings.crs)


def design_measures(
    checked: Checked, goal: Goal, along: Layer, request: DesignRequest, variant: str | None
) -> tuple[Design, Checked]:
    """The design, and the model that has it."""
    watcher = WATCHER.get()

    def telling(start: float, share: float) -> Callable[[float], None]:
        return lambda part: watcher.progress(start + share * part) if watcher else None

    with open_workers(changed(checked.settings, {"scheduler": None})) as workers:
        search = Search(checked, goal, along, request, workers)
        options = search.options()
        full, bound = search.meeting_the_limit(options, telling(0.05, 0.7))
        full = full if full and not full.over.any() else None
        worthy, curve = worth_its_points(search, options, full, telling(0.75, 0.25))
    chosen, per_point = full or worthy, request.limit is None and len(np.unique(search.limits.value)) > 1
    barrier, links, problems = search.barrier, checked.roads.layer, along.problems
    if existing := round(float(chosen.accounts.existing.sum()), 1):
        problems.add("assumption", "existing-measures", "roads", Message("design.existing", points=existing))
    about = {"regime": goal.regime.name, "source_type": goal.source_type}
    info = {
        "format": FORMAT,
        "notice": str(design_notice(about)),
        "regulation": str(search.rules.regulation),
        "law": str(goal.regime.title),
        **about,
        "case": goal.facts.case,
        "before": goal.facts.compared,
        "edition": checked.settings.edition,
        "variant": variant,
        "road": goal.road,
        "source": goal.source_name,
        **request.model_dump(by_alias=True),
        "limit": float(goal.regime.standard_value(goal.source_type) if per_point else search.limits.value[0]),
        "per_point": per_point,
        "met": full is not None,
        "clusters": search.clusters.count,
        **_figures(search, chosen),
        "gap": round(max(1 - bound / chosen.points, 0), 4) if full and chosen.points else None,
        "existing_points": existing,
        "dwellings_over_before": _count(search, search.before > 1),
        "worthwhile_package": _figures(search, worthy),
        "curve": frontier(np.vstack([curve, *([[p.points, p.merits.solved]] for p in (chosen, worthy))]))
        .round(1)
        .tolist(),
    }
    paved, dwellings = list(chosen.paving.links), _dwellings(search, chosen, worthy, per_point)
    roads = {"id": links["id"][paved].astype(object), "surface": np.full(len(paved), chosen.paving.code, dtype=object)}
    after = search.model_with(chosen.paving, chosen.shape)
    design = Design(
        screens=barrier.screens(chosen.shape, search.clusters.of_stretch),
        roads=gpd.GeoDataFrame(roads, geometry=shapely.force_2d(links.geometry[paved]), crs=checked.crs),
        screens_worthwhile=barrier.screens(worthy.shape, search.clusters.of_stretch),
        dwellings=dwellings,
        problems=problems.frame(checked.crs),
        info=info,
        model=after.model,
        lines=gpd.GeoDataFrame({"line": np.arange(len(barrier.lines)) + 1}, geometry=barrier.lines, crs=checked.crs),
        clusters=_clusters(search, chosen, dwellings),
    )
    return design, after
