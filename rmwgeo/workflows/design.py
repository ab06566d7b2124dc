"""Designing measures for one road, and writing the design with an ordinary run before and after it."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd

from .._errors import RunError
from .._files import AnyPath
from ..analysis.design.barrier import DesignRequest
from ..analysis.design.package import Design
from ..model.checking import Checked, as_layer
from ..model.crs import harmonise
from ..model.layer import Layer
from ..model.problems import Problems
from ..model.settings import validated
from ..reading.input_files import read_layer
from ..running.results import Results
from ..stored.stored_run import read_run
from ..writing import styles
from ..writing.geopackage import write_layers
from ..writing.map_projects import write_design_project
from ..writing.publishing import guard_inputs, publishing
from ..writing.record import tags, write_json
from .run import into_folders


def _lines(along: gpd.GeoDataFrame | AnyPath, checked: Checked) -> Layer:
    frame, notes = read_layer(Path(along), "along") if isinstance(along, str | PathLike) else (along, [])
    layer = as_layer("along", frame, Problems())
    for note in notes:
        layer.remark("assumption", "reading", note)
    if layer.frame.crs is None and len(layer):
        layer.frame = layer.frame.set_crs(checked.crs)
        layer.remark(
            "assumption", "named-crs", f"The coordinates were read as {layer.frame.crs.name}, the CRS of the roads."
        )
    harmonise([layer], checked.crs.to_wkt() if checked.crs else None)
    return layer


def design_model(
    checked: Checked, road: str, along: gpd.GeoDataFrame | AnyPath, asked: Mapping[str, Any], out: Path | None
) -> Design:
    request, inputs = (
        validated(DesignRequest, asked, "design"),
        [*checked.model._origin.paths, *([Path(along)] if isinstance(along, str | PathLike) else [])],
    )
    if out:
        guard_inputs([out / "design.gpkg"], inputs)
    from ..analysis.design.design_layers import design_measures  # SciPy's solver is slow to import

    design, after, barrier = design_measures(checked, road, _lines(along, checked), request)
    if out is None:
        return design
    from ..report import design_plots  # matplotlib is slow to import

    language = checked.settings.language
    about = tags(checked.settings.edition) | {"notice": design.info["notice"]}
    layers = {
        name: getattr(design, name) for name in ("screens", "roads", "screens_worthwhile", "dwellings", "problems")
    }
    with publishing(out) as staging:
        into_folders({out / "before": checked, out / "after": after})
        runs = [
            read_run(out / name, skip=("grid", "facades", "contours", "input_ground")) for name in ("before", "after")
        ]
        _confirm(design, runs[1])
        write_layers(staging / "design.gpkg", layers, about, styles.design_styles(request.limit, language))
        write_design_project(staging / "design.qgz", runs[1], design)
        design_plots.elevation(design, barrier.lines, language).savefig(staging / "elevation.png")
        design_plots.before_and_after(design, runs[0], runs[1], language).savefig(staging / "before-after.png")
        design_plots.points_curve(design, language).savefig(staging / "curve.png")
        write_json(staging / "design.json", {"format": about["rmwgeo_format"], **design.info})
    return design


def _confirm(design: Design, after: Results) -> None:
    """The ordinary run has the last word."""
    shares = after.contributions[after.contributions["road"] == design.info["road"]]
    names = shares["building"].where(
        shares["layer"] == "facades", shares["id"] if not after.buildings["points"].any() else None
    )
    over = set(names[shares["legal"] > design.info["limit"]]) & set(design.dwellings["building"])
    if extra := sorted(over - set(design.info["over_limit"])):
        raise RunError(
            f"In an ordinary run, {', '.join(extra[:5])} stay over the limit, against the design. Please report this."
        )
