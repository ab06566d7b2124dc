"""Filling the holes of a raster from their rims, as a membrane would lie."""

import numpy as np

from .surface import pooled

_SWEEPS = 4


def _doubled(coarse: np.ndarray) -> np.ndarray:
    """Bilinear interpolation onto cells of half the size."""
    for _ in range(2):
        padded = np.pad(coarse, ((1, 1), (0, 0)), "edge")
        halves = [0.75 * coarse + 0.25 * padded[:-2], 0.75 * coarse + 0.25 * padded[2:]]
        coarse = np.stack(halves, axis=1).reshape(-1, coarse.shape[1]).T
    return coarse


def _halved(z: np.ndarray) -> np.ndarray:
    known = ~np.isnan(z)
    with np.errstate(invalid="ignore"):
        return pooled(np.where(known, z, 0), 2) / pooled(known.astype(z.dtype), 2)


def filled(z: np.ndarray, coarse: np.ndarray | None = None) -> np.ndarray:
    """The heights `z` without NaN. `coarse` is the same area in larger cells, filled with a wider view."""
    holes = np.isnan(z)
    if not holes.any():
        return z
    if coarse is not None and coarse.shape == z.shape:
        return np.where(holes, coarse, z)
    if z.size == 1:
        return np.zeros_like(z)
    even = np.pad(z, [(0, size % 2) for size in z.shape], "edge")
    z = np.where(holes, _doubled(filled(_halved(even), coarse))[: z.shape[0], : z.shape[1]], z)
    for _ in range(_SWEEPS):
        around = np.pad(z, 1, "edge")
        np.copyto(z, (around[:-2, 1:-1] + around[2:, 1:-1] + around[1:-1, :-2] + around[1:-1, 2:]) / 4, where=holes)
    return z
