"""Otterlo by this checkout and by an earlier release, in turn: the largest change in a level, and the ratio of times.

python benchmarks/release.py CHECKOUT_OF_THE_RELEASE [ROUNDS]
"""

import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
from common import COMMAND, announce, copy_of_town, spread, warm_up, watched

LEVELS = ["laeq_d", "laeq_e", "laeq_n", "lden"]


def levels(out):
    points = gpd.read_file(out / "results.gpkg", layer="facades")
    order = np.lexsort((points["height"], points.geometry.y.round(3), points.geometry.x.round(3)))
    with rasterio.open(out / "lden.tif") as raster:
        return np.r_[points[LEVELS].to_numpy()[order].ravel(), raster.read(1, masked=True).filled(np.nan).ravel()]


def main(other, rounds="3"):
    announce()
    checkouts = {"new": Path(__file__).absolute().parents[1], "old": Path(other).absolute()}
    with tempfile.TemporaryDirectory() as name:
        folder, figures = Path(name), {key: [] for key in checkouts}
        model = copy_of_town("otterlo", folder / "model")
        for n in range(int(rounds)):
            for key, checkout in checkouts.items():
                os.environ["PYTHONPATH"] = str(checkout)
                with chdir(checkout):
                    if not n:
                        warm_up()
                    run = ("run", model, "-o", folder / f"{key}{n}", "--edition", 2012, "--threads", 2)
                    figures[key].append(watched(*COMMAND, *run)[:2])
                print(f"{key}: {figures[key][-1][0]:.1f} s, {figures[key][-1][1]:.2f} GB", flush=True)
        new, old = levels(folder / "new0"), levels(folder / "old0")
    print(f"{len(new):,} levels; in one run only: {(np.isnan(new) != np.isnan(old)).sum()}")
    print(f"largest difference: {np.nanmax(abs(new - old)):.4f} dB")
    print("time, against that release:", spread(np.divide(figures["new"], figures["old"])[:, 0]))


if __name__ == "__main__":
    main(*sys.argv[1:])
