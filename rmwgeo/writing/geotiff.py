"""Levels as Cloud Optimized GeoTIFFs."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.windows import Window

from .._files import IncompleteFile
from ..language import Message
from ..running.grid import Grid

NODATA = -9999.0
_BLOCK = 512


def write_raster(
    path: Path, grid: Grid, crs: Any, read: Callable[[slice, slice], np.ndarray], tags: Mapping[str, Any]
) -> None:
    """Write the blocks that `read` gives. NaN becomes nodata."""

    def block(rows: slice, columns: slice) -> np.ndarray:
        return np.nan_to_num(read(rows, columns), nan=NODATA).astype("float32")

    draft = path.with_suffix(".draft")
    layout = {
        "width": grid.columns,
        "height": grid.rows,
        "count": 1,
        "dtype": "float32",
        "tiled": True,
        "nodata": NODATA,
    }
    transform = rasterio.Affine(grid.cell, 0, grid.west, 0, -grid.cell, grid.north)
    try:
        with rasterio.Env(GDAL_CACHEMAX=64):
            with rasterio.open(draft, "w", "GTiff", crs=crs.to_wkt(), transform=transform, **layout) as raster:
                raster.update_tags(**tags)
                raster.set_band_description(1, path.stem)
                for rows, columns in grid.blocks(_BLOCK):
                    raster.write(block(rows, columns), 1, window=Window.from_slices(rows, columns))
            rasterio.shutil.copy(draft, path, driver="COG", compress="deflate", predictor="yes", resampling="nearest")
            # GDAL does not always raise when the disk is full, so read it back.
            with rasterio.open(path) as raster:
                whole = all(
                    (raster.read(1, window=Window.from_slices(*part)) == block(*part)).all()
                    for part in grid.blocks(_BLOCK)
                )
    except Exception as error:  # GDAL's errors share no base class
        raise OSError(f"{path.name}: {error}") from error
    if not whole:
        raise IncompleteFile(Message("files.not-whole", name=path.name))
    draft.unlink()
