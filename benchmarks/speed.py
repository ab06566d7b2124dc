"""The compiled engine beside the baseline on its 600 Lorient points, and beside the shapely engine.

python benchmarks/speed.py [POINTS_FOR_THE_ERROR]
"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

import geopandas as gpd
import pandas as pd
from common import BASELINE, LORIENT, announce, timed

import rmwgeo
from rmwgeo.running.plan import Plan
from rmwgeo.running.tiled_run import TiledRun
from rmwgeo.workflows.check import require_valid

ROUNDS = 5


def tracing(model, threads):
    """Seconds from a prepared scene to result tables: tiles, indexes, tracing. The baseline times tracing alone."""
    run = TiledRun(
        Plan(require_valid(replace(model, settings=model.settings.model_copy(update={"threads": threads})))), None
    )
    return timed(run.run, lambda *_: None, None, None)[0]


def main(sample=60):
    announce(needs_lorient=True)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "points.gpkg"
        baseline = [sys.executable, BASELINE, LORIENT / "model"]
        subprocess.run([*baseline, file], check=True, capture_output=True)
        points = gpd.read_file(file)
    model = replace(rmwgeo.load(LORIENT / "model", grid=None, facades=False), receivers=points)
    storeys = replace(model, receivers=pd.concat([points.assign(height=height) for height in (1.5, 4.5, 7.5, 10.5)]))
    tracing(model, 2)
    rounds = []
    for _ in range(ROUNDS):
        theirs = 600 / float(subprocess.run(baseline, check=True, capture_output=True).stdout)
        whole = timed(rmwgeo.compute, model, threads=2)[0]
        rounds.append((theirs, tracing(model, 2), tracing(model, 1), tracing(storeys, 2), whole))

    def show(label, figure):
        values = [figure(*times) for times in rounds]
        print(f"{label}: {median(values):.2f} (from {min(values):.2f} to {max(values):.2f})")

    show("baseline, points a second", lambda theirs, *_: 600 / theirs)
    show("rmwgeo on two threads, points a second", lambda _, two, *__: 600 / two)
    show("ratio to the baseline", lambda theirs, two, *_: theirs / two)
    show("the same with checking and preparing the model", lambda theirs, *others: theirs / others[-1])
    show("two threads against one", lambda _, two, one, *__: one / two)
    show("an extra height as a share of a trace", lambda _, two, __, four, ___: (four / two - 1) / 3)
    fast, slow = (
        rmwgeo.compute(model, receivers=points.head(sample), engine=name, threads=1).receivers
        for name in ("numba", "shapely")
    )
    error = (fast.filter(like="laeq") - slow.filter(like="laeq")).abs().max().max()
    print(f"largest difference from the shapely engine on {sample} points: {error:.3f} dB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
