"""What the benchmarks share."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil
from towns import generate

SHARED = Path(__file__).parents[2] / "shared"
BASELINE = SHARED / "bench" / "baseline.py"
COMMAND = [sys.executable, "-m", "rmwgeo"]


def announce():
    """Machines differ, so each figure needs its processor."""
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    name = next(
        (line.partition(": ")[2] for line in info.splitlines() if line.startswith("model name")), platform.processor()
    )
    vectors = os.environ.get("NUMBA_CPU_NAME") or next(
        (kind for kind in ("avx512f", "avx2") if kind in info), platform.machine()
    )
    print(f"{name} ({vectors}), {psutil.cpu_count()} cores, Python {platform.python_version()}", flush=True)


def copy_of_town(name, folder):
    """A real town from ../shared; without that folder, a generated one of 1,694 buildings."""
    if (source := SHARED / "data" / name / "model").is_dir() and not os.environ.get("GENERATED"):
        return shutil.copytree(source, folder, copy_function=shutil.copyfile)
    print(f"{name.capitalize()} is not here, so a generated town stands in.")
    generate(folder, 11)
    return folder


def run(model, *flags):
    """The seconds and the peak GB of a whole run, into a new folder."""
    with tempfile.TemporaryDirectory() as out:
        return watched(*COMMAND, "run", model, "-o", out, "--threads", 2, *flags)[:2]


def warm_up():
    with tempfile.TemporaryDirectory() as out:
        watched(*COMMAND, "demo", "-o", out)


def spread(values):
    return f"{median(values):.2f} (from {min(values):.2f} to {max(values):.2f})"


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def watched(*command):
    """Seconds, peak resident memory in GB, and the output of a process."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        if process.returncode:
            sys.exit(f"{command} failed")
        return time.perf_counter() - start, peak / 1e9, process.stdout.read()
