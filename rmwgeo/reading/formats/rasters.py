"""Heights and levels from rasters."""

import math
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.warp import transform_bounds
from rasterio.windows import Window

from ..._errors import InputError
from ..._files import existing
from ...model import limits
from ...running.grid import Grid


def read_terrain(
    path: Path, crs: Any, fallback: Any, around: gpd.GeoSeries, nodata: list[float]
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The cells in and near a place as 3D points, and what was assumed. `crs` overrides the file's own."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(existing(path).absolute(), driver="GTiff") as raster,
        ):
            crs = crs or (raster.crs.to_wkt() if raster.crs else fallback)
            if crs is None or raster.transform.is_identity:
                raise InputError(
                    f"{path.name}: the raster has no coordinate system (CRS) or no place. Assign it in your GIS."
                )
            if raster.count != 1:
                raise InputError(
                    f"{path.name}: it has {raster.count} bands, so it may be a picture. Give one band of heights."
                )
            west, south, east, north = transform_bounds(around.crs, crs, *around.total_bounds)
            columns, rows = ~raster.transform * (
                np.array([west, west, east, east]),
                np.array([south, north, south, north]),
            )
            left, right = np.clip([columns.min() - 1, columns.max() + 2], 0, raster.width).astype(int)
            top, bottom = np.clip([rows.min() - 1, rows.max() + 2], 0, raster.height).astype(int)
            if left >= right or top >= bottom:
                raise InputError(f"{path.name}: the raster does not overlap the roads. Check the CRS of both.")
            window = Window(left, top, right - left, bottom - top)
            step = math.ceil(math.sqrt(int(window.width) * int(window.height) / limits.TERRAIN_SAMPLES))
            shape = max(window.height // step, 1), max(window.width // step, 1)
            if step > 1 and nodata:
                raise InputError(
                    f"{path.name}: a raster this large must state its own nodata value. Set it in your GIS."
                )
            cells = raster.read(1, window=window, out_shape=shape, masked=True, resampling=Resampling.average).astype(
                float
            )
            known = ~np.ma.getmaskarray(cells) & np.isfinite(cells.data) & ~np.isin(cells.data, nodata)
            row, column = np.nonzero(known)
            x, y = raster.transform * (
                left + (column + 0.5) * window.width / shape[1],
                top + (row + 0.5) * window.height / shape[0],
            )
            z = cells.data[known] * raster.scales[0] + raster.offsets[0]
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{path.name}: this is not a valid GeoTIFF ({error}). Export it again from your GIS."
        ) from None
    if not len(z) or z.min() < -500 or z.max() > 8000:
        raise InputError(
            f"{path.name}: it holds no heights here, or a code for 'unknown' such as -9999. Set its nodata value."
        )
    notes = [f"Blocks of {step} by {step} cells were averaged, to stay within {limits.TERRAIN_SAMPLES:,} heights."] * (
        step > 1
    )
    notes += [f"{(~known).sum()} cells without data take their height from the cells around them."] * (not known.all())
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy(x, y, z), crs=crs), notes


def read_raster(path: Path) -> tuple[Grid, np.ndarray]:
    """A raster of levels, with NaN for nodata."""
    try:
        with rasterio.open(existing(path).absolute(), driver="GTiff") as raster:
            grid = Grid(raster.transform.c, raster.transform.f, raster.transform.a, raster.width, raster.height)
            return grid, raster.read(1, masked=True).filled(np.nan)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path}: the raster cannot be read ({error}). Run the model again.") from None
