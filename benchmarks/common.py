"""What the benchmarks share."""

import platform
import subprocess
import sys
import time
from pathlib import Path

import psutil

SHARED = Path(__file__).parents[2] / "shared"
LORIENT = SHARED / "data" / "lorient"
BASELINE = SHARED / "bench" / "baseline.py"
COMMAND = [sys.executable, "-m", "rmwgeo"]


def announce(needs_lorient=False):
    if needs_lorient and not LORIENT.is_dir():
        sys.exit("This benchmark needs the Lorient data and the baseline in ../shared.")
    print(f"{platform.machine()}, {psutil.cpu_count()} cores, Python {platform.python_version()}")


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def watched(*command):
    """Seconds, peak resident memory in GB, and the output of a process."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        if process.returncode:
            sys.exit(f"{command} failed")
        return time.perf_counter() - start, peak / 1e9, process.stdout.read()
