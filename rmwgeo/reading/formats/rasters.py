"""Heights from rasters."""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
import shapely
from rasterio.enums import Resampling
from rasterio.warp import reproject, transform_bounds
from rasterio.windows import Window

from ..._errors import InputError
from ..._files import existing
from ...model.crs import horizontal, parse_crs

# These drivers fetch from servers or from files that we cannot account for.
_INDIRECT = {"VRT", "GTI", "WMS", "WMTS", "WCS", "HTTP", "STACIT", "STACTA", "OGCAPI", "DAAS", "EEDAI", "PLMOSAIC"}
_INDIRECT |= {"KMLSUPEROVERLAY", "MRF", "DERIVED", "NGW", "GDALG", "MAP", "DIMAP", "ESRIC"}


@cache
def _drivers() -> list[str]:
    with rasterio.Env() as env:
        return [name for name in env.drivers() if name not in _INDIRECT]


@contextmanager
def _opened(path: Path, label: str) -> Iterator[Any]:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=64),
            rasterio.DatasetReader(str(path.absolute()), driver=_drivers()) as raster,
        ):
            yield raster
    except rasterio.errors.RasterioError as error:
        reason = str(error.__cause__ or error).replace(str(path.absolute()), label).rstrip(". ")
        raise InputError(f"{label}: the raster cannot be read ({reason}). Download or export it again.") from None


@dataclass(frozen=True)
class HeightRaster:
    """A raster of heights that stays on disk, and is read by windows."""

    path: Path = field(repr=False)
    label: str
    crs: str | None
    corners: tuple[tuple[float, float], ...]
    cell: float
    nodata: tuple[float, ...] = ()
    keeps: Any = field(default=None, repr=False, compare=False)
    """The temporary folder that `path` lies in, if any."""

    @property
    def outline(self) -> Any:
        return shapely.Polygon(self.corners)

    def _heights(self, raster: Any, window: Window, step: int = 1) -> np.ndarray:
        shape = max(int(window.height) // step, 1), max(int(window.width) // step, 1)
        z = raster.read(1, window=window, out_shape=shape, out_dtype="float32")
        with np.errstate(over="ignore"):
            unknown = np.array([*self.nodata, *[raster.nodata] * (raster.nodata is not None)]).astype(np.float32)
        z[np.isin(z, unknown) | ~(abs(z) < 1e30)] = np.nan
        if rasterio.enums.MaskFlags.per_dataset in raster.mask_flag_enums[0]:
            z[raster.read_masks(1, window=window, out_shape=shape) == 0] = np.nan
        z = z * np.float32(raster.scales[0]) + np.float32(raster.offsets[0])
        if ((z < -500) | (z > 8000)).any():
            raise InputError(f"{self.label}: it holds a code for 'unknown' such as -9999. Set its nodata value.")
        return z

    def sample(self, size: int = 512) -> np.ndarray:
        """The cells around the middle."""
        with _opened(self.path, self.label) as raster:
            width, height = min(size, raster.width), min(size, raster.height)
            return self._heights(
                raster, Window((raster.width - width) // 2, (raster.height - height) // 2, width, height)
            )

    def read(self, crs: Any, west: float, south: float, cell: float, rows: int, columns: int) -> np.ndarray:
        """Heights with rows running northward, and NaN where there are none."""
        out = np.full((rows, columns), np.nan, np.float32)
        target = rasterio.Affine(cell, 0, west, 0, -cell, south + rows * cell)
        bounds, same = (west, south, west + columns * cell, south + rows * cell), _same_plane(self.crs, crs)
        with _opened(self.path, self.label) as raster:
            bounds = bounds if same else transform_bounds(crs.to_wkt(), self.crs, *bounds)
            x, y, _ = np.linalg.solve(
                _matrix(raster.transform), [np.take(bounds, [0, 0, 2, 2]), np.take(bounds, [1, 3, 1, 3]), np.ones(4)]
            )
            left, right = np.clip([x.min() - 2, x.max() + 3], 0, raster.width).astype(int).tolist()
            top, bottom = np.clip([y.min() - 2, y.max() + 3], 0, raster.height).astype(int).tolist()
            if left >= right or top >= bottom:
                return out
            window = Window(left, top, right - left, bottom - top)
            z, own = self._heights(raster, window), _matrix(raster.transform) @ [[1, 0, left], [0, 1, top], [0, 0, 1]]
        shift = np.linalg.solve(_matrix(target), own).ravel()[:6]
        column, row = np.rint(shift[[2, 5]]).astype(int)
        if same and np.allclose(shift, [1, 0, column, 0, 1, row], rtol=0, atol=1e-6):
            part = z[max(-row, 0) : max(rows - row, 0), max(-column, 0) : max(columns - column, 0)]
            out[max(row, 0) :, max(column, 0) :][: part.shape[0], : part.shape[1]] = part
        else:
            frames = {"src_crs": crs.to_wkt() if same else self.crs, "dst_crs": crs.to_wkt()}
            frames |= {
                "src_transform": rasterio.Affine(*own.ravel()[:6]),
                "dst_transform": target,
                "src_nodata": np.nan,
                "dst_nodata": np.nan,
            }
            reproject(z, out, resampling=Resampling.bilinear, **frames)
        return out[::-1]


def _matrix(transform: Any) -> np.ndarray:
    return np.reshape(tuple(transform), (3, 3))


@cache
def _same_plane(own: str, other: Any) -> bool:
    return bool(horizontal(parse_crs(own)) == other)


def open_heights(path: Path, label: str, keeps: Any = None) -> HeightRaster | None:
    """None for a picture."""
    with _opened(existing(path), label) as raster:
        if raster.count != 1:
            return None
        if raster.transform.is_identity:
            raise InputError(f"{label}: the raster has no place on the map. Georeference it in your GIS.")
        if raster.driver in ("AAIGrid", "XYZ", "GRASSASCIIGrid"):
            # Text cannot be read by windows.
            keeps = tempfile.TemporaryDirectory()
            path = Path(keeps.name) / "cells.tif"
            rasterio.shutil.copy(raster, path, driver="GTiff", tiled=True)
        corners = [(0, 0), (raster.width, 0), (raster.width, raster.height), (0, raster.height)]
        degrees = raster.crs is not None and raster.crs.is_geographic
        return HeightRaster(
            path,
            label,
            raster.crs.to_wkt() if raster.crs else None,
            tuple((x, y) for x, y, _ in ((_matrix(raster.transform) @ [*corner, 1]).tolist() for corner in corners)),
            min(raster.res) * (70_000 if degrees else 1),
            keeps=keeps,
        )
