"""Heights from rasters."""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
import shapely
from rasterio.enums import Resampling
from rasterio.warp import reproject, transform, transform_bounds
from rasterio.windows import Window

from ..._errors import InputError
from ..._files import existing
from ..._progress import step
from ...language import Message
from ...model.crs import horizontal, parse_crs
from ...model.terrain.cell_faults import reach_of_spikes, spikes
from ...model.terrain.source import Piece, Remark
from .raster_metadata import Metadata, metadata_of

# These drivers fetch from servers or from files that we cannot account for.
_INDIRECT = {"VRT", "GTI", "WMS", "WMTS", "WCS", "HTTP", "STACIT", "STACTA", "OGCAPI", "DAAS", "EEDAI", "PLMOSAIC"}
_INDIRECT |= {"KMLSUPEROVERLAY", "MRF", "DERIVED", "NGW", "GDALG", "MAP", "DIMAP", "ESRIC"}
_PIECE = 1024  # cells a side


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
        raise InputError(Message("formats.raster-unreadable", file=label, reason=reason)) from None


@dataclass(frozen=True)
class HeightRaster:
    """A raster of heights that stays on disk, and is read by windows. `HeightSource` describes its members."""

    path: Path = field(repr=False)
    label: str
    crs: str | None
    corners: tuple[tuple[float, float], ...]
    cell: float
    nodata: tuple[float, ...] = ()
    metadata: Metadata = Metadata()
    stated_unit: str | None = None
    as_is: bool = False
    despiked: bool = False
    keeps: Any = field(default=None, repr=False, compare=False)
    """The temporary folder that `path` lies in, if any."""

    @property
    def outline(self) -> Any:
        return shapely.Polygon(self.corners)

    @property
    def scale(self) -> float:
        return self.metadata.scale * self.metadata.metres(self.stated_unit)

    @property
    def offset(self) -> float:
        return self.metadata.offset * self.metadata.metres(self.stated_unit)

    @property
    def whole_numbers(self) -> bool:
        return self.metadata.whole_numbers

    @property
    def remarks(self) -> list[Remark]:
        return self.metadata.remarks(self.stated_unit)

    def without(self, codes: tuple[float, ...] = (), spikes: bool = False) -> "HeightRaster":
        return replace(self, nodata=(*self.nodata, *codes), despiked=self.despiked or spikes)

    def _values(self, raster: Any, window: Window) -> np.ndarray:
        band = self.metadata.band
        values, declared = raster.read(band, window=window, out_dtype="float32"), raster.nodatavals[band - 1]
        with np.errstate(over="ignore"):
            unknown = np.array([*self.nodata, *[declared] * (declared is not None)]).astype(np.float32)
        values[np.isin(values, unknown) | ~(abs(values) < 1e30)] = np.nan
        if rasterio.enums.MaskFlags.per_dataset in raster.mask_flag_enums[band - 1]:
            values[raster.read_masks(band, window=window) == 0] = np.nan
        elif "alpha" in (kinds := [kind.name for kind in raster.colorinterp]):  # GDAL masks by small integers only
            values[raster.read(kinds.index("alpha") + 1, window=window) == 0] = np.nan
        return values

    def _heights(self, raster: Any, window: Window) -> np.ndarray:
        z = self._values(raster, window) * np.float32(self.scale) + np.float32(self.offset)
        if self.despiked:
            z[spikes(z, self.cell)[0]] = np.nan
        return z

    def _window(self, raster: Any, crs: Any, bounds: Any, margin: int) -> Window | None:
        """The cells under a box in the model's CRS, and a margin of cells around them."""
        bounds = bounds if _same_plane(self.crs, crs) else transform_bounds(crs.to_wkt(), self.crs, *bounds)
        x, y, _ = np.linalg.solve(
            _matrix(raster.transform), [np.take(bounds, [0, 0, 2, 2]), np.take(bounds, [1, 3, 1, 3]), np.ones(4)]
        )
        left, right = np.clip([x.min() - margin, x.max() + margin + 1], 0, raster.width).astype(int).tolist()
        top, bottom = np.clip([y.min() - margin, y.max() + margin + 1], 0, raster.height).astype(int).tolist()
        return Window(left, top, right - left, bottom - top) if left < right and top < bottom else None

    def sample(self, size: int = 512) -> np.ndarray:
        """The stored values of `size` by `size` cells around the middle."""
        with _opened(self.path, self.label) as raster:
            width, height = min(size, raster.width), min(size, raster.height)
            return self._values(
                raster, Window((raster.width - width) // 2, (raster.height - height) // 2, width, height)
            )

    def pieces(self, crs: Any, bounds: np.ndarray) -> Iterator[Piece]:
        with _opened(self.path, self.label) as raster:
            if (whole := self._window(raster, crs, bounds, 2)) is None:
                return
            margin, (rows, columns) = reach_of_spikes(self.cell), whole.toranges()
            corners = list(product(range(rows[0], rows[1], _PIECE), range(columns[0], columns[1], _PIECE)))
            for n, (row, column) in enumerate(corners):
                step(Message("terrain.checking", file=self.label, percent=100 * n // len(corners)))
                bottom, right = min(row + _PIECE, rows[1]), min(column + _PIECE, columns[1])
                top, left = max(row - margin, 0), max(column - margin, 0)
                wide = Window.from_slices(
                    (top, min(bottom + margin, raster.height)), (left, min(right + margin, raster.width))
                )
                own = slice(row - top, bottom - top), slice(column - left, right - left)
                yield Piece(self._values(raster, wide), own, partial(self._place, crs, _matrix_of(raster, wide)))

    def _place(self, crs: Any, matrix: np.ndarray, row: int, column: int) -> tuple[float, float]:
        x, y, _ = (matrix @ [column + 0.5, row + 0.5, 1]).tolist()
        if not _same_plane(self.crs, crs):
            (x,), (y,) = transform(self.crs, crs.to_wkt(), [x], [y])
        return x, y

    def read(self, crs: Any, west: float, south: float, cell: float, rows: int, columns: int) -> np.ndarray:
        out = np.full((rows, columns), np.nan, np.float32)
        target = rasterio.Affine(cell, 0, west, 0, -cell, south + rows * cell)
        bounds, same = (west, south, west + columns * cell, south + rows * cell), _same_plane(self.crs, crs)
        with _opened(self.path, self.label) as raster:
            if (window := self._window(raster, crs, bounds, 2 + self.despiked * reach_of_spikes(self.cell))) is None:
                return out
            z, own = self._heights(raster, window), _matrix_of(raster, window)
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


def _matrix_of(raster: Any, window: Window) -> np.ndarray:
    """From a window's columns and rows to x and y."""
    return _matrix(raster.transform) @ [[1, 0, window.col_off], [0, 1, window.row_off], [0, 0, 1]]


@cache
def _same_plane(own: str, other: Any) -> bool:
    return bool(horizontal(parse_crs(own)) == other)


def open_heights(path: Path, label: str, keeps: Any = None) -> HeightRaster | None:
    """The raster at `path`, or None for a picture. Messages call it `label`.

    `keeps` is the temporary folder that it lies in, which must last as long as it does.
    """
    with _opened(existing(path), label) as raster:
        if (metadata := metadata_of(raster)) is None:
            return None
        if raster.transform.is_identity:
            raise InputError(Message("formats.raster-unplaced", file=label))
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
            metadata=metadata,
            keeps=keeps,
        )
