"""Generated cities: the memory of a large one, and the work that stays with the coordinator of a cluster.

python benchmarks/city.py [CHECKOUT_OF_ANOTHER_RELEASE]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil
from common import COMMAND, announce, run, warm_up
from towns import CENTRE, generate


def coordinator_seconds(model, address, *flags):
    """The processor time of the command itself, while separate processes trace."""
    with tempfile.TemporaryDirectory() as out:
        command = [*COMMAND, "run", model, "-o", out, "--scheduler", address, *flags]
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime


def measure(folder, counts):
    from distributed import LocalCluster

    warm_up()
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as cluster:
        workers = psutil.Process().children(recursive=True)
        times = []
        for across in (5, 5, 25):  # the first only warms the workers
            before = sum(sum(worker.cpu_times()[:2]) for worker in workers)
            own = coordinator_seconds(folder / str(across), cluster.scheduler_address, "--max-distance", 500)
            times.append((own, sum(sum(worker.cpu_times()[:2]) for worker in workers) - before))
    serial, shared = 1000 * np.subtract(times[2], times[1]) / (counts[25] - counts[5])
    print(f"per building, with facades and grid: coordinator {serial:.2f} ms, workers {shared:.1f} ms", flush=True)
    seconds, memory = run(folder / "111", "--area", ",".join(map(str, [*(CENTRE - 300), *(CENTRE + 300)])))
    print(f"{counts[111]:,} buildings, of which 600 by 600 m is computed: {seconds:.0f} s, {memory:.2f} GB", flush=True)
    return serial, memory


def main(other=None):
    announce()
    with tempfile.TemporaryDirectory() as name:
        counts = {across: generate(Path(name) / str(across), across) for across in (5, 25, 111)}
        ours = measure(Path(name), counts)
        if other:
            print(f"The release in {other}:")
            os.environ["PYTHONPATH"] = str(Path(other).absolute())
            os.chdir(other)
            sys.path.insert(0, os.environ["PYTHONPATH"])
            serial, memory = np.divide(ours, measure(Path(name), counts))
            print(f"against that release: coordinator {serial:.2f}, memory {memory:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
