"""Reading a raster of levels back."""

from pathlib import Path

import numpy as np
import rasterio

from .._errors import InputError
from .._files import existing
from ..language import Message
from ..running.grid import Grid


def read_raster(path: Path) -> tuple[Grid, np.ndarray]:
    """A raster of levels, with NaN for nodata."""
    try:
        with rasterio.open(existing(path).absolute(), driver="GTiff") as raster:
            grid = Grid(raster.transform.c, raster.transform.f, raster.transform.a, raster.width, raster.height)
            return grid, raster.read(1, masked=True).filled(np.nan)
    except rasterio.errors.RasterioError as error:
        raise InputError(Message("results.raster-damaged", path=path, error=error)) from None
