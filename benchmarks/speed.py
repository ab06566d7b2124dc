"""The whole command beside a baseline, on facade points at 4 m.

With ../shared the town is Lorient and the baseline an untuned compiled tracer. Without it the town is generated and
the baseline is rmwgeo's own shapely engine.
"""

import os
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from common import BASELINE, announce, copy_of_town, run, spread, warm_up, watched

ROUNDS = 5


def facade_points(model, file, count):
    """Spread over the walls by their length, as the baseline's are."""
    walls = gpd.read_file(next(model.glob("buildings.[sg][hp][pk]*"))).union_all().boundary
    places = shapely.line_interpolate_point(walls, np.random.default_rng(0).uniform(0, walls.length, count))
    gpd.GeoDataFrame(
        {"height": np.full(count, 4.0)}, geometry=places, crs=gpd.read_file(model / "roads.shp", rows=1).crs
    ).to_file(file)
    return file


def main():
    announce()
    warm_up()
    with tempfile.TemporaryDirectory() as name:
        model = copy_of_town("lorient", Path(name) / "model")
        files = {count: facade_points(model, Path(name) / f"{count}.gpkg", count) for count in (2, 6, 600, 3000)}

        def rate(few, many, *flags):
            """Points a second. The difference leaves out only what a run takes to start."""
            times = [
                run(model, "--receivers", files[count], "--no-grid", "--no-facades", *flags)[0] for count in (few, many)
            ]
            return (many - few) / (times[1] - times[0])

        def baseline():
            if BASELINE.exists() and not os.environ.get("GENERATED"):
                return float(watched(sys.executable, BASELINE, model)[2])
            return rate(2, 6, "--engine", "shapely")

        rounds = np.array([(baseline(), rate(600, 3000, "--object-gap", 0.05), rate(600, 3000)) for _ in range(ROUNDS)])
    print("baseline, points a second:", spread(rounds[:, 0]))
    print("rmwgeo with --object-gap 0.05:", spread(rounds[:, 1]))
    print("ratio:", spread(rounds[:, 1] / rounds[:, 0]))
    print("ratio at the default gap:", spread(rounds[:, 2] / rounds[:, 0]))


if __name__ == "__main__":
    main()
