"""Choosing one coordinate system with true metres, and bringing every layer into it."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pyproj
import shapely
from pyproj import CRS, Transformer

from .._errors import InputError
from ..language import Message
from .layer import Layer

RD_NEW = 28992
_BESSEL = 6377397.155  # the semi-major axis of its ellipsoid, m
_NETHERLANDS = (3.2, 50.7, 7.3, 53.7)
_STRETCH = 0.004  # under 0.02 dB
_ASSIGN = Message("crs.assign")


def parse_crs(text: Any) -> CRS:
    """The system that `text` names: a code such as EPSG:28992, WKT, or anything else that PROJ knows."""
    try:
        return CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        raise InputError(Message("crs.unknown", text=str(text))) from None


@cache
def horizontal(crs: CRS) -> CRS:
    """The system `crs` without its heights, under its EPSG code if it is another spelling of one."""
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
    if crs.is_projected and _is_rd(crs):
        return CRS.from_epsg(RD_NEW)
    code = crs.to_epsg()
    return (CRS.from_epsg(code) if code else crs).to_2d()


def _is_rd(crs: Any) -> bool:
    """ESRI writes RD New with other names and digits, and MapInfo loses its datum. So go by its projection."""

    def figures(system: Any) -> list[float]:
        return sorted(p.value * p.unit_conversion_factor for p in system.coordinate_operation.params)

    if crs.coordinate_operation is None or "stereographic" not in crs.coordinate_operation.method_name.lower():
        return False
    own, true = figures(crs), figures(CRS.from_epsg(RD_NEW))
    return (
        len(own) == len(true) and crs.axis_info[0].unit_conversion_factor == 1 and bool(np.allclose(own, true, 1e-7, 0))
    )


@cache
def _transformer(source: Any, target: Any) -> Transformer:
    """Finding one takes PROJ some 40 ms."""
    return Transformer.from_crs(source, target, always_xy=True)


def in_degrees(place: np.ndarray, crs: CRS) -> tuple[float, float]:
    """The longitude and latitude of a `place`, whose x and y are in `crs`."""
    longitude, latitude = _transformer(crs, 4326).transform(*place)
    return longitude, latitude


def _is_true_metric(crs: CRS, longitude: float, latitude: float) -> bool:
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        return False
    # Measured rather than asked: PROJ gives Web Mercator's scale on the sphere.
    around = pyproj.Geod(ellps="WGS84").fwd([longitude] * 3, [latitude] * 3, [0, 0, 90], [0, 100, 100])
    x, y = np.array(_transformer(4326, crs).transform(around[0], around[1]))
    return bool((abs(np.hypot(x[1:] - x[0], y[1:] - y[0]) / 100 - 1) < _STRETCH).all())


def _stated_crs(layer: Layer) -> CRS | None:
    """The layer's system, or None after reporting why it cannot be believed."""
    crs, bounds = layer.frame.crs, layer.frame.total_bounds
    like_degrees = bool((abs(bounds) <= [180, 90, 180, 90]).all())
    if crs is None or not (crs.is_geographic or crs.is_projected):
        layer.remark("error", "missing-crs", Message("crs.missing", advice=_ASSIGN))
    elif crs.is_geographic and np.isfinite(bounds).all() and not like_degrees:
        layer.remark("error", "wrong-crs", Message("crs.not-degrees", crs=crs.name, advice=_ASSIGN))
    elif crs.is_projected and like_degrees and layer.name == "roads" and np.hypot(*(bounds[2:] - bounds[:2])) < 3:
        layer.remark("error", "wrong-crs", Message("crs.not-metres", crs=crs.name, advice=_ASSIGN))
    else:
        return horizontal(crs)
    return None


def _choose(systems: list[CRS], centre: np.ndarray, wanted: str | None) -> CRS:
    longitude, latitude = in_degrees(centre, systems[0])
    if not np.isfinite([longitude, latitude]).all():
        raise InputError(Message("crs.outside", crs=systems[0].name, advice=_ASSIGN))
    if wanted:
        crs = horizontal(parse_crs(wanted))
        if not _is_true_metric(crs, longitude, latitude):
            raise InputError(Message("crs.stretched", crs=wanted))
        return crs
    west, south, east, north = _NETHERLANDS
    rd = CRS.from_epsg(RD_NEW)
    candidates = sorted(dict.fromkeys(systems), key=lambda crs: crs != rd)
    candidates += [rd] if west < longitude < east and south < latitude < north else []
    utm = (32600 if latitude >= 0 else 32700) + int((longitude + 180) // 6) % 60 + 1
    return next((crs for crs in candidates if _is_true_metric(crs, longitude, latitude)), None) or CRS.from_epsg(utm)


def harmonise(layers: Sequence[Layer], wanted: str | None) -> CRS | None:
    """Reproject the `layers` to the system `wanted`, else to one that suits the first. Returns that system.

    Layers without a credible CRS are emptied, with an error.
    """
    systems = [_stated_crs(layer) if len(layer) else None for layer in layers]
    known = [(layer, crs) for layer, crs in zip(layers, systems, strict=True) if crs is not None]
    placed = [(layer, crs) for layer, crs in known if np.isfinite(layer.frame.total_bounds).all()]
    target = None
    if placed:
        centre = placed[0][0].frame.total_bounds.reshape(2, 2).mean(axis=0)
        target = _choose([crs for _, crs in placed], centre, wanted)
    for layer, crs in zip(layers, systems, strict=True):
        if crs is None:
            layer.keep(np.zeros(len(layer), bool))
        elif target is not None:
            _reproject(layer, crs, target)
        layer.frame = layer.frame.set_crs(target, allow_override=True)
    return target


def _reproject(layer: Layer, crs: CRS, target: CRS) -> None:
    axes = layer.frame.crs.axis_info
    if len(axes) == 3 and (unit := axes[2].unit_conversion_factor) != 1:
        layer.geometry = shapely.transform(
            layer.geometry, lambda xyz: xyz * [1, 1, unit][: xyz.shape[1]], include_z=None
        )
        layer.remark("repair", "reprojected", Message("crs.z-converted", unit=axes[2].unit_name))
    if crs == CRS.from_epsg(RD_NEW) and abs(layer.frame.crs.ellipsoid.semi_major_metre - _BESSEL) > 1:
        layer.remark("warning", "named-crs", Message("crs.other-datum"))
    if crs != target:
        layer.frame = layer.frame.set_crs(crs, allow_override=True).to_crs(target)
        layer.remark("repair", "reprojected", Message("crs.reprojected", source=crs.name, target=target.name))
