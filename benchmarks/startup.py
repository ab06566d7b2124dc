"""How long the command takes on tiny jobs, with and without compiled code in the cache."""

import os
import tempfile
from pathlib import Path
from statistics import median

import geopandas as gpd
from common import COMMAND, announce, watched
from shapely import LineString, Point


def main():
    announce()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "cache")
        print(f"demo, compiling included: {watched(*COMMAND, 'demo', '-o', folder / 'demo')[0]:.1f} s")
        road = LineString([(149_600, 450_000), (150_400, 450_000)])
        gpd.GeoDataFrame({"q_lv_d": [1000], "v_lv": 80}, geometry=[road], crs=28992).to_file(
            folder / "one.gpkg", layer="roads"
        )
        gpd.GeoDataFrame({"height": [4]}, geometry=[Point(150_000, 450_025)], crs=28992).to_file(
            folder / "one.gpkg", layer="receivers"
        )
        for label, flags in (("one receiver", ["--no-grid"]), ("the same with the default grid", [])):
            times = [
                watched(*COMMAND, "run", folder / "one.gpkg", "-o", folder / f"{label}{n}", *flags)[0] for n in range(5)
            ]
            print(f"{label}, warm: {median(times):.2f} s (from {min(times):.2f} to {max(times):.2f})")


if __name__ == "__main__":
    main()
