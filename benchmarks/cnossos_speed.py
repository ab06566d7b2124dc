"""CNOSSOS-EU beside the baseline, on the baseline's 600 facade points in Lorient: one reflection, paths to 500 m.

It needs ../shared. Processor time is given too, since that holds on a busy machine.
"""

import runpy
import sys
import time

import geopandas as gpd
import numpy as np
import shapely
from common import BASELINE, SHARED, announce, spread

import rmwgeo

ROUNDS = 3
MODEL = SHARED / "data" / "lorient" / "model"


def seconds(function, *arguments):
    """On the clock, and of the processor."""
    start = np.array([time.perf_counter(), time.process_time()])
    function(*arguments)
    return np.array([time.perf_counter(), time.process_time()]) - start


def main(rounds):
    if not BASELINE.exists():
        sys.exit("This benchmark needs Lorient and the baseline from ../shared.")
    announce()
    baseline, model = runpy.run_path(str(BASELINE)), rmwgeo.load(MODEL)
    roads, buildings = (gpd.read_file(MODEL / f"{name}.shp") for name in ("roads", "buildings"))
    scene, places = baseline["pack"](roads, buildings), baseline["facade_points"](buildings)
    places = places[np.random.default_rng(1).choice(len(places), 600, replace=False)]
    columns = {"height": 4.0, "azimuth": places[:, 2]}
    receivers = gpd.GeoDataFrame(columns, geometry=shapely.points(places[:, :2]), crs=roads.crs)

    def theirs(count):
        baseline["solve"](places[:count], np.array([4.0]), 1, 1500.0, *scene)

    def ours(count, gap):
        """The whole call, with checking and preparing the model."""
        settings = {"method": "cnossos", "max_distance": 500, "object_gap": gap, "threads": 2}
        rmwgeo.compute(model, receivers=receivers[:count], grid=None, facades=False, **settings)

    theirs(2)
    ours(2, 0.05)
    times = np.array([(seconds(theirs, 600), seconds(ours, 600, 0.05), seconds(ours, 600, 0.5)) for _ in range(rounds)])
    for clock, name in enumerate(("a second", "a processor second")):
        rates = 600 / times[..., clock]
        print(f"baseline, points {name}:", spread(rates[:, 0]))
        print("  CNOSSOS-EU with --object-gap 0.05:", spread(rates[:, 1]))
        print("  ratio:", spread(rates[:, 1] / rates[:, 0]))
        print("  ratio at the default gap:", spread(rates[:, 2] / rates[:, 0]))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else ROUNDS)
