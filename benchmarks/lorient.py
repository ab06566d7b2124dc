"""Whole runs of Lorient: flat with all defaults, and with its height points and surfaces."""

import shutil
import tempfile
from pathlib import Path

from common import COMMAND, LORIENT, announce, watched


def main():
    announce(needs_lorient=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "published").mkdir()
        for file in (LORIENT / "as-published").iterdir():
            shutil.copyfile(file, folder / "published" / file.name)
        watched(*COMMAND, "init", folder / "published")
        watched(*COMMAND, "demo", "-o", folder / "warm")
        flat, memory, _ = watched(*COMMAND, "run", LORIENT / "model", "-o", folder / "flat")
        print(f"flat: {flat:.0f} s, {memory:.2f} GB")
        again = watched(*COMMAND, "run", LORIENT / "model", "-o", folder / "flat")[0]
        print(f"flat again, every tile from its checkpoint: {again:.0f} s")
        full, memory, _ = watched(*COMMAND, "run", folder / "published", "-o", folder / "full", "--road-z", "relative")
        print(f"with terrain and surfaces: {full:.0f} s, {memory:.2f} GB, {full / flat:.2f} times as long")


if __name__ == "__main__":
    main()
