"""The time and the peak memory of `eu-map` for a generated town of 5,000 buildings and one of 50,000.

python benchmarks/eu_map.py [FLAGS OF EU-MAP]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import COMMAND, announce
from towns import generate

SIZES = (2, 19, 60)  # blocks across, of 14 houses each; the first only compiles the engine
FLAGS = ("--floor-area", 50, "--household", 2.1, "--threads", 2)


def cost(model, out, flags):
    """Processor seconds, which other work on the machine disturbs less than the clock, and peak GB."""
    command = list(map(str, [*COMMAND, "eu-map", model, "-o", out, *FLAGS, *flags]))
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def main(*flags):
    announce()
    each = []
    for across in SIZES:
        with tempfile.TemporaryDirectory() as name:
            model, out = Path(name) / "model", Path(name) / "out"
            buildings = generate(model, across)
            seconds, memory = cost(model, out, flags)
            disk = sum(file.stat().st_size for file in out.rglob("*") if file.is_file()) / 1e9
        each.append(1000 * seconds / buildings)
        if across != SIZES[0]:
            figures = f"{seconds:.0f} processor seconds, {each[-1]:.1f} ms each, {memory:.2f} GB, {disk:.2f} GB on disk"
            print(f"{buildings:,} buildings: {figures}", flush=True)
    print(f"cost per building, large against small: {each[2] / each[1]:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
