"""A kilometre of rural road: how long a design takes, and what it saves on a barrier of one height."""

import json
import tempfile
from itertools import product
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely.ops
from common import COMMAND, announce, warm_up, watched
from towns import ribbon

import rmwgeo
from rmwgeo.law.measure_points import barrier_points

SETTINGS = {"edition": 2012, "default_ground": 1, "grid": None}


def level_barrier(layers, along):
    """The points of the cheapest barrier of one height, with its ends cut back as far as the limit allows."""
    costs = []
    for height in np.arange(2, 6.1, 0.5):

        def meets(ends, height=height):
            lines = [
                shapely.ops.substring(line, a, line.length - b)
                for line, (a, b) in zip(along.geometry, ends, strict=True)
            ]
            screens = gpd.GeoDataFrame({"height": [height] * 2, "alpha": 0.8}, geometry=lines, crs=along.crs)
            return rmwgeo.compute(**layers, screens=screens, **SETTINGS).buildings["legal"].max() <= 48

        if meets(ends := np.zeros((2, 2))):
            for end, step in product(np.ndindex(2, 2), (200, 100, 50, 25)):
                ends[end] += step
                ends[end] -= step * (not meets(ends))
            costs.append((along.length.sum() - ends.sum()) * barrier_points(height))
            if len(costs) == 3:
                break
    return min(costs)


def main():
    announce()
    warm_up()
    layers, along = ribbon(12)
    points = rmwgeo.design(rmwgeo.Model(**layers), "N999", along, quiet_surfaces=False, **SETTINGS).info["points"]
    print(f"12 houses: {points:,.0f} points, {points / level_barrier(layers, along):.2f} of a barrier of one height")
    with tempfile.TemporaryDirectory() as name:
        layers, along = ribbon(100)
        for role, frame in (layers | {"along": along}).items():
            frame.to_file(Path(name) / f"{role}.gpkg")
        flags = (
            "--road",
            "N999",
            "--along",
            Path(name) / "along.gpkg",
            "--edition",
            2012,
            "--default-ground",
            1,
            "--json",
        )
        seconds, _, output = watched(*COMMAND, "design", name, "-o", Path(name) / "out", "--threads", 2, *flags)
    print(f"100 houses, with surfaces: {seconds:.0f} s, remaining gap {100 * json.loads(output)['gap']:.1f}%")


if __name__ == "__main__":
    main()
