"""Two generated cities of equal density: memory, preparation, and the cost of an interior point."""

import json
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from common import announce, timed, watched

from rmwgeo.running.plan import Plan
from rmwgeo.running.tiled_run import TiledRun
from rmwgeo.running.workers import open_workers
from rmwgeo.workflows.check import as_model, require_valid

BLOCK, CENTRE = 100.0, np.array([150_000.0, 450_000.0])
TRAFFIC = {"q_lv_d": 120, "q_lv_e": 60, "q_lv_n": 15, "q_mv_d": 4, "q_zv_d": 2}


def generate(folder, across):
    """Blocks of 100 m with two terraces of seven houses and a lawn, between streets; 1,400 buildings per km²."""
    random, steps = np.random.default_rng(1), (np.arange(across) - across / 2) * BLOCK
    x, y = (values.ravel() for values in np.meshgrid(steps, steps))
    house, row = (values.ravel() for values in np.meshgrid(np.arange(7), (12, 78)))
    west, south = 28 + 6.0 * house + random.uniform(-15, 15, (len(x), 1)).round(1), row + 0 * x[:, None]
    turned = random.random((len(x), 1)) < 0.5
    low = [x[:, None] + np.where(turned, south, west), y[:, None] + np.where(turned, west, south)]
    houses = shapely.box(*low, low[0] + np.where(turned, 10, 6), low[1] + np.where(turned, 6, 10)).ravel()
    heights = np.repeat(random.choice([6.0, 9.0, 9.0, 12.0], 2 * len(x)), 7)
    start = np.column_stack([x, y])
    streets = np.concatenate(
        [shapely.linestrings(np.stack([start, start + step], axis=1)) for step in ((BLOCK, 0), (0, BLOCK))]
    )
    names = [f"east {v:g}" for v in y] + [f"north {v:g}" for v in x]
    traffic = {name: value * random.uniform(0.5, 2, len(streets)) for name, value in TRAFFIC.items()}
    layers = {
        "buildings": gpd.GeoDataFrame({"height": heights}, geometry=houses),
        "roads": gpd.GeoDataFrame(traffic | {"name": names, "v_lv": 50}, geometry=streets),
        "ground": gpd.GeoDataFrame({"b": np.ones(len(x))}, geometry=shapely.box(x + 25, y + 25, x + 75, y + 75)),
    }
    folder.mkdir()
    for name, frame in layers.items():
        frame.set_geometry(frame.rotate(17, (0, 0)).translate(*CENTRE), crs=28992).to_file(folder / f"{name}.shp")
    return len(houses)


def measure(folder):
    """Load and prepare the whole city, then compute the tiles at its centre."""
    loading, checked = timed(lambda: require_valid(as_model(folder, {"grid": None, "threads": 2})))
    preparing, run = timed(lambda: TiledRun(Plan(checked)))
    footprints = checked.layers["buildings"].geometry
    tiles = [
        tile for tile in run.plan.tiles if shapely.dwithin(footprints[tile.buildings[0]], shapely.Point(CENTRE), 400)
    ]
    with open_workers(checked.settings) as workers:
        list(run.outcomes(tiles[:1], workers, None))
        runs = [timed(lambda: [tile_job for tile_job, _ in run.outcomes(tiles, workers, None)]) for _ in range(2)]
    seconds, tile_jobs = min(runs, key=lambda run: run[0])
    points, rows = (sum(len(tile_job.job.receivers[n]) for tile_job in tile_jobs) for n in (0, 1))
    houses = sum(len(tile.buildings) for tile in tiles)
    figures = {
        "load_s": loading,
        "prepare_s": preparing,
        "tiles": len(tiles),
        "points": points,
        "heights_per_point": rows / points,
    }
    print(
        json.dumps(
            figures | {"core_ms_per_point": 2000 * seconds / points, "core_ms_per_building": 2000 * seconds / houses}
        )
    )


def main():
    announce()
    costs = []
    with tempfile.TemporaryDirectory() as name:
        for across in (35, 111):
            count = generate(Path(name) / str(across), across)
            _, memory, output = watched(sys.executable, __file__, Path(name) / str(across))
            figures = json.loads(output)
            costs.append(figures["core_ms_per_point"])
            print(
                f"{count:,} buildings: {memory:.2f} GB,",
                ", ".join(f"{key} {round(value, 1)}" for key, value in figures.items()),
            )
    print(f"cost of a point, large against small: {costs[1] / costs[0]:.2f}")


if __name__ == "__main__":
    measure(sys.argv[1]) if len(sys.argv) > 1 else main()
