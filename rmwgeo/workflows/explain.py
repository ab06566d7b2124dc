"""Explaining one point of a model."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from .._errors import InputError, suggestion
from ..analysis.explanation import Account, account_for
from ..language import Message
from ..model.checking import Checked
from ..model.crs import parse_crs
from ..model.layer import FILE, Layer
from ..model.model import Model
from ..model.receivers import check_receivers
from ..model.study import check_overlap
from ..sectors.build import prepare_model
from ..writing import styles
from ..writing.geopackage import GeoPackage
from ..writing.publishing import guard_inputs, publishing
from ..writing.record import run_tags
from .check import as_model, check_variants, require_valid


def _chosen(model: Model, variant: str | None) -> Checked:
    """The model or its variant. Taking the model where it has variants is reported."""
    known = list(model._origin.variants)
    if variant is not None and not known:
        raise InputError(Message("explain.no-variants"))
    if variant is not None and variant not in known:
        raise InputError(Message("explain.unknown-variant", name=variant, hint=suggestion(variant, known)))
    checked = require_valid(as_model(model, {"grid": None, "only": None}))
    if variant is not None:
        return check_variants(checked, [variant])[variant]
    if known:
        message = Message("explain.base-model", finding=Message("explain.unedited", names=known))
        checked.problems.add("warning", "base-model", "", message)
    return checked


def explain_point(
    model: Model,
    at: tuple[float, float, float],
    azimuth: float | None,
    snap: float = 0,
    crs: str | None = None,
    variant: str | None = None,
) -> Account:
    """`at` is x and y in `crs`, else in that of the computation, and the height above the ground."""
    if len(at) != 3 or not np.isfinite([*at, azimuth or 0, snap]).all():
        raise InputError(Message("explain.not-finite"))
    checked = _chosen(model, variant)
    place = shapely.Point(at[:2])
    own = checked.layers["receivers"]
    buildings = checked.layers["buildings"]
    if crs:
        place = gpd.GeoSeries([place], crs=parse_crs(crs)).to_crs(checked.crs).iloc[0]
    if len(same := np.flatnonzero(shapely.dwithin(own.geometry, place, 0.01))) and azimuth is None:
        azimuth = own["azimuth"][same[0]]
    elif snap and len(buildings):
        walls = shapely.boundary(buildings.geometry)
        for nearest in shapely.STRtree(walls).query_nearest(place, max_distance=snap)[:1]:
            place = shapely.get_point(shapely.shortest_line(walls[nearest], place), 0)
    columns = {
        "id": ["point"],
        "height": at[2],
        "azimuth": np.nan if azimuth is None else azimuth,
        FILE: "",
    }
    point = Layer("receivers", gpd.GeoDataFrame(columns, geometry=[place], crs=checked.crs), checked.problems)
    check_overlap(point, checked.roads.layer, checked.settings.max_distance)
    check_receivers(point, checked.settings, buildings, checked.roads.layer, checked.terrain)
    checked.problems.raise_errors()
    checked = replace(checked, layers={**checked.layers, "receivers": point})
    return account_for(checked, prepare_model(checked, meanwhile=partial(import_module, "numba")))


def _write_paths(account: Account, path: Path) -> None:
    package = GeoPackage(path, run_tags(account.checked.settings))
    try:
        package.expect_points(account.checked.crs)
        columns = {name: values.to_numpy() for name, values in account.paths.items()}
        package.add_encoded(package.encode({"paths": columns}))
        package.add("point", account.point)
        package.close(
            {
                "paths": styles.path_style(account.checked.settings.language),
                "point": styles.point_style("lden", size="3"),
            }
        )
    finally:
        package.abandon()


def write_explanation(account: Account, model: Model, out: Path, variant: str | None = None) -> None:
    from ..report.explanation_page import explanation_page  # matplotlib is slow to import

    guard_inputs([out / "explain.gpkg"], model._origin.paths)
    with publishing(out) as staging, ThreadPoolExecutor(1) as pool:
        written = pool.submit(_write_paths, account, staging / "explain.gpkg")
        (staging / "explain.html").write_text(explanation_page(account, variant), "utf-8")
        written.result()
