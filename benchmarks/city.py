"""Two generated cities of equal density: memory, preparation, and the cost of an interior point."""

import json
import sys
import tempfile
from pathlib import Path

import shapely
from common import announce, timed, watched
from towns import CENTRE, generate

from rmwgeo.running.plan import Plan
from rmwgeo.running.tiled_run import TiledRun
from rmwgeo.running.workers import open_workers
from rmwgeo.workflows.check import as_model, require_valid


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
