"""Generated cities: the memory of a large one, and the work that stays with the coordinator of a cluster.

python benchmarks/city.py [CHECKOUT_OF_ANOTHER_RELEASE]
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil
from common import COMMAND, announce, run, warm_up
from towns import CENTRE, generate

SIZES = (10, 30, 111)  # blocks across, of 14 houses each; the least is large enough for a run to estimate its time


def coordinator_seconds(model, address, *flags):
    """The processor time of the command itself, while separate processes trace."""
    with tempfile.TemporaryDirectory() as out:
        command = [*COMMAND, "run", model, "-o", out, "--scheduler", address, *flags]
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime


def measure(folder):
    from distributed import LocalCluster

    warm_up()
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as cluster:
        workers = psutil.Process().children(recursive=True)
        times = []
        for across in (SIZES[0], *SIZES[:2]):  # the first only warms the workers
            before = sum(sum(worker.cpu_times()[:2]) for worker in workers)
            own = coordinator_seconds(folder / str(across), cluster.scheduler_address, "--max-distance", 500)
            times.append((own, sum(sum(worker.cpu_times()[:2]) for worker in workers) - before))
    serial, shared = 1000 * np.subtract(times[2], times[1]) / (14 * (SIZES[1] ** 2 - SIZES[0] ** 2))
    memory = run(folder / str(SIZES[2]), "--area", ",".join(map(str, [*(CENTRE - 300), *(CENTRE + 300)])))[1]
    print(json.dumps([serial, shared, memory]))


def main(other=None):
    announce()
    with tempfile.TemporaryDirectory() as name:
        for across in SIZES:
            generate(Path(name) / str(across), across)
        found = []
        for checkout in (Path(__file__).parents[1], *[Path(other or "").absolute()] * bool(other)):
            # In a process of its own, as the scheduler imports rmwgeo too.
            own = os.environ | {"PYTHONPATH": str(checkout)}
            output = subprocess.check_output(
                [sys.executable, Path(__file__).absolute(), "--measure", name], env=own, cwd=checkout
            )
            found.append(json.loads(output))
            print(f"{checkout}: ms a building: coordinator {found[-1][0]:.2f}, workers {found[-1][1]:.1f}")
            print(
                f"{14 * SIZES[2] ** 2:,} buildings, of which 600 by 600 m is computed: {found[-1][2]:.2f} GB",
                flush=True,
            )
    if other:
        serial, _, memory = np.divide(*found)
        print(f"against that release: coordinator {serial:.2f}, memory {memory:.2f}")


if __name__ == "__main__":
    measure(Path(sys.argv[2])) if "--measure" in sys.argv else main(*sys.argv[1:])
