"""Where sources overlap or stray: counting nothing twice, and leaving out what lies elsewhere."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from ..language import Message
from ..model.alongside import remainders, sustained
from ..model.geometry import polygonal, simple_parts
from ..model.layer import OPTIONAL, Layer
from ..model.schema import RASTER
from ..model.study import ELSEWHERE
from .same_line import REACH, SIMILAR, links_of, same_roads, same_screens, traffic_ratio

_COVERED = 0.3  # of a footprint
_SHORTEST_REST = {"roads": 5.0, "screens": 0.5}  # m
_REPLACES = "_replaces"
"""Until `pass_on_points`: the ids and names of the links that a link stands in for."""
_FEW = 0.1


def fill_in(layer: Layer, others: Sequence[Layer]) -> None:
    """Keep of `layer` only what the `others`, which have the same role and come first, lack."""
    if others and layer.name == "buildings":
        _fill_in_buildings(layer, others)
    elif others and layer.name in REACH:
        _fill_in_lines(layer, others)


def _fill_in_buildings(layer: Layer, others: Sequence[Layer]) -> None:
    theirs = polygonal(np.concatenate([other.geometry for other in others]))
    own = polygonal(shapely.force_2d(layer.geometry))
    row, near = shapely.STRtree(theirs).query(own, "intersects")
    covered = np.zeros(len(own))
    for n, found in pd.Series(near).groupby(row):
        covered[n] = shapely.area(shapely.intersection(own[n], shapely.union_all(theirs[found.to_numpy()])))
    twice = covered > _COVERED * shapely.area(own)
    layer.report(twice, "repair", "two-sources", Message("merging.two-sources"))
    for other in others:
        _hand_over(layer, np.flatnonzero(twice), other)
    layer.keep(~twice)


def _hand_over(layer: Layer, rows: np.ndarray, other: Layer) -> None:
    """The dwellings, address and use of a footprint that is left out go to the one that stands in its place."""
    own, theirs = shapely.STRtree(other.geometry).query(layer.geometry[rows], "intersects")
    shared = shapely.area(shapely.intersection(polygonal(layer.geometry[rows[own]]), polygonal(other.geometry[theirs])))
    pairs = pd.DataFrame({"own": rows[own], "theirs": theirs, "shared": shared})
    best = pairs.query("shared > 0").sort_values("shared", ascending=False).drop_duplicates("own")
    for column in ("dwellings", "residents"):
        if column in layer:
            given = pd.Series(layer.number(column)[best["own"]]).groupby(best["theirs"].to_numpy()).sum(min_count=1)
            other[column] = other.number(column, given.reindex(range(len(other))).to_numpy())
    # A house with a larger shed beside it stays a house.
    housed = layer.number("dwellings", 0)[best["own"]] > 0
    best = best.iloc[np.argsort(~housed, kind="stable")]
    for column in ("address", "use", "hours"):
        _inherit(other, best["theirs"].to_numpy(), column, layer.text(column)[best["own"]])


def _inherit(heir: Layer, rows: np.ndarray, column: str, values: np.ndarray) -> None:
    """Fill the empty cells of a column of words, each with the first value that is offered for its row."""
    offered = pd.Series(values, index=rows)[values != ""]
    if len(offered):
        offered = offered[~offered.index.duplicated()].reindex(range(len(heir)), fill_value="")
        heir[column] = np.where(heir.text(column) == "", offered.to_numpy(object), heir.text(column))


def _lines(layer: Layer) -> tuple[np.ndarray, np.ndarray]:
    """The sound lines of a layer, and their rows."""
    parts, row = simple_parts(layer.geometry)
    real = (shapely.get_dimensions(parts) == 1) & shapely.is_valid(parts) & (shapely.length(parts) < 1e6)
    return parts[real], row[real]


def _comparable(layer: Layer, lines: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Lines with a Z only where that is known to be absolute."""
    return np.where(layer.text("z_mode")[rows] == "absolute", lines, shapely.force_2d(lines))


def _may_be_included(apart: pd.DataFrame, same: pd.DataFrame, traffic: np.ndarray) -> np.ndarray:
    """Which lines stay beside a new one whose traffic fits better with theirs added to what it replaces."""
    new, old = same.groupby("other")[["new_traffic", "old_traffic"]].median().reindex(apart["other"]).to_numpy().T
    return traffic_ratio(new, old + traffic[apart["line"]]) < traffic_ratio(new, old)


def _report_other_traffic(layer: Layer, rows: np.ndarray, same: pd.DataFrame) -> None:
    odd = same[traffic_ratio(same["new_traffic"], same["old_traffic"]) > SIMILAR].drop_duplicates("line")
    totals = np.full(len(layer), "", dtype=object)
    totals[rows[odd["line"]]] = [
        f"{old:.0f} → {new:.0f}" for old, new in odd[["old_traffic", "new_traffic"]].to_numpy()
    ]
    layer.report(
        totals != "", "warning", "other-traffic", Message("merging.other-traffic", factor=SIMILAR), value=totals
    )


def _fill_in_lines(layer: Layer, others: Sequence[Layer]) -> None:
    lines, row = _lines(layer)
    theirs = [(other, *_lines(other)) for other in others]
    old, new = _comparable(layer, lines, row), np.concatenate([_comparable(*source) for source in theirs])
    if not len(old) or not len(new):
        return
    if layer.name == "roads":
        new_links = [link for other, _, rows in theirs for link in links_of(other, rows)]
        old_links = links_of(layer, row)
        pieces, pairs = same_roads(old, old_links, new, new_links)
    else:
        pieces, pairs = same_screens(old, new)
    same = sustained(pairs[pairs["same"]], pieces, old, new)
    # A line that ends a little past the start of the next does not replace that bit.
    lost = same.groupby("line")["length"].transform("sum")
    same = same[lost >= np.minimum(_SHORTEST_REST[layer.name], shapely.length(old[same["line"]]) / 2)]
    apart = pairs[~pairs["piece"].isin(same["piece"]) & (pairs["offset"].abs() <= REACH[layer.name])]
    unexplained = ~apart["other"].isin(same["other"]).to_numpy()
    if layer.name == "roads":
        unexplained |= _may_be_included(apart, same, np.array([link.traffic for link in old_links]))
        _report_other_traffic(layer, row, same)
    apart = sustained(apart[unexplained], pieces, old, new)
    layer.report(
        np.unique(row[apart["line"]]), "warning", "side-by-side", Message(f"merging.{layer.name}-side-by-side")
    )
    left, of = remainders(lines, pieces, same["piece"].to_numpy(), _SHORTEST_REST[layer.name])
    touched, shapes = np.unique(row[same["line"]]), layer.geometry.copy()
    partly = np.intersect1d(touched, row[of])
    for n in partly:
        shapes[n] = shapely.multilinestrings(left[row[of] == n])
    wholly = np.setdiff1d(touched, partly)
    layer.report(wholly, "warning", "two-sources", Message(f"merging.{layer.name}-replaced"))
    layer.report(partly, "warning", "two-sources", Message(f"merging.{layer.name}-partly-replaced"))
    if layer.name == "roads":
        longest_first = same.groupby(["line", "other"])["length"].sum().sort_values(ascending=False).reset_index()
        start = 0
        for other, _, rows in theirs:
            own = longest_first[longest_first["other"].between(start, start + len(rows) - 1)]
            _succeed(other, rows[own["other"] - start], layer, row[own["line"]])
            start += len(rows)
    layer.geometry = shapes
    layer.keep(~np.isin(np.arange(len(layer)), wholly))


def _succeed(heir: Layer, rows: np.ndarray, layer: Layer, replaced: np.ndarray) -> None:
    """Let links take over the name and the authority of those that they replace, where they have none."""
    for column in ("name", "authority"):
        _inherit(heir, rows, column, layer.text(column)[replaced])
    labels = heir.text(_REPLACES)
    for row, id, name in zip(rows, layer.ids()[replaced], layer.text("name")[replaced], strict=True):
        labels[row] += f";{id};{name}"
    heir[_REPLACES] = labels


def pass_on_points(layers: Sequence[Layer]) -> None:
    """Let the junctions and obstacles among the `layers` that name a replaced link name the links in its place."""
    heirs, roads = defaultdict(list), [layer for layer in layers if layer.name == "roads"]
    for links in (links for links in roads if _REPLACES in links):
        for id, labels in zip(links.ids(), links.text(_REPLACES), strict=True):
            for label in set(labels.casefold().split(";")) - {""}:
                heirs[label].append(id)
        links.frame = links.frame.drop(columns=_REPLACES)
    present = {label.casefold() for links in roads for label in (*links.ids(), *links.text("name"))}
    for points in (layer for layer in layers if heirs and layer.name in ("junctions", "obstacles")):
        listed, passed = points.text("road"), np.zeros(len(points), bool)
        for n, text in enumerate(listed):
            labels = [label.strip().casefold() for label in text.split(";")]
            if new := [id for label in labels for id in heirs.get(label, ())]:
                kept = [label for label in labels if label in present or label not in heirs]
                listed[n], passed[n] = ";".join(kept + new), True
        points["road"] = listed
        points.report(passed, "repair", "passed-on", Message("merging.passed-on"), "road")


def drop_heightless(buildings: Layer, filling_in: bool) -> None:
    """A national file cannot be mended, so a few footprints without any height must not stop the run."""
    lacking = np.all([buildings.text(column) == "" for column in ("height", "top", "storeys")], axis=0)
    if OPTIONAL in buildings and (filling_in or lacking.sum() <= _FEW * len(lacking)):
        buildings.report(lacking, "warning", "building-without-height", Message("merging.no-height"))
        buildings.keep(~lacking)


def drop_strays(layers: Sequence[Layer], max_distance: float) -> None:
    """Leave out what national files and tiles hold far from the roads. Other files get an error later."""
    roads = [shapely.box(*layer.frame.total_bounds) for layer in layers if layer.name == "roads" and len(layer)]
    tiles = [layer for layer in layers if RASTER in layer]
    if not (around := shapely.union_all(roads)) or not around.envelope.is_valid:
        return
    some_near = any((shapely.distance(layer.geometry, around.envelope) <= max_distance).any() for layer in tiles)
    for layer in layers:
        if layer.name != "roads" and (OPTIONAL in layer or (some_near and layer in tiles)):
            far = shapely.distance(layer.geometry, around.envelope) > max(ELSEWHERE, max_distance)
            layer.report(far, "warning", "elsewhere", Message("merging.elsewhere"))
            layer.keep(~far)
