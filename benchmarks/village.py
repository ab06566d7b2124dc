"""What ground, terrain, variants and explaining cost, as ratios of whole commands on Otterlo.

python benchmarks/village.py [ground] [terrain] [tiles] [variants] [explain]
"""

import shutil
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import rasterio.windows
from common import COMMAND, SHARED, announce, copy_of_town, run, spread, warm_up, watched
from scipy.ndimage import gaussian_filter
from towns import CENTRE

AREA = "181100,456600,181700,457200"


def rough_terrain(model):
    if (model / "roads.gpkg").exists():
        watched(sys.executable, SHARED / "bench" / "rough_terrain.py", model / "terrain.tif")
    else:
        write_tile(model / "terrain.tif", CENTRE - 800, (3200, 3200))


def write_tile(path, corner, shape):
    """Cells of 0.5 m: a swell of some decimetres, 3 cm of noise and a few holes."""
    random = np.random.default_rng(0)
    patch = 12 * gaussian_filter(random.normal(size=(500, 500)), 12, mode="wrap") + random.normal(0, 0.03, (500, 500))
    patch[100:130, 200:240] = 3.4e38
    place = rasterio.Affine(0.5, 0, corner[0], 0, -0.5, corner[1] + shape[0] / 2)
    with rasterio.open(path, "w", "GTiff", shape[1], shape[0], 1, 28992, place, "float32", 3.4e38, tiled=True) as tile:
        for row in range(0, shape[0], 500):
            rows = np.tile(patch, -(-shape[1] // 500))[: shape[0] - row, : shape[1]].astype("float32")
            tile.write(rows, 1, window=rasterio.windows.Window(0, row, shape[1], len(rows)))


def project(model, more):
    files = {path.stem: path.name for path in model.iterdir() if path.suffix in (".shp", ".gpkg")}
    (model / "project.toml").write_text("".join(f'{role} = "{file}"\n' for role, file in files.items()) + more)
    return model


def main(parts):
    announce()
    warm_up()
    with tempfile.TemporaryDirectory() as name:
        model = copy_of_town("otterlo", Path(name) / "model")
        centre = (
            gpd.read_file(next(model.glob("buildings.[sg][hp][pk]*"))).centroid.get_coordinates().median().to_numpy()
        )
        area = AREA if (model / "roads.gpkg").exists() else ",".join(map(str, [*(centre - 300), *(centre + 300)]))

        def copy(label, *skipped):
            return shutil.copytree(model, Path(name) / label, ignore=shutil.ignore_patterns(*skipped))

        def report(label, figures, against):
            print(f"{label}: {figures[0]:.1f} s, {figures[1]:.2f} GB; ratio {figures[0] / against:.2f}", flush=True)

        if "ground" in parts:
            bare = copy("bare", "ground.*")
            ratios = [run(model, "--edition", 2012)[0] / run(bare, "--edition", 2012)[0] for _ in range(3)]
            print("with ground, against none:", spread(ratios), flush=True)
        if {"terrain", "variants"} & parts:
            report("one run", whole := run(model, "--edition", 2012), whole[0])
        if "terrain" in parts:
            rough_terrain(rough := copy("rough"))
            report("rough terrain, against flat", run(rough, "--edition", 2012), whole[0])
            report("the same for an area", run(rough, "--area", area), run(model, "--area", area)[0])
        if "tiles" in parts:
            tiled = project(copy("tiled"), f"terrain = {[f'dtm_{n}.tif' for n in range(4)]}")
            for n, shift in enumerate(([-5000, -6250], [0, -6250], [-5000, 0], [0, 0])):
                write_tile(tiled / f"dtm_{n}.tif", centre.round() + shift, (12_500, 10_000))
            report(
                "four tiles of 5 by 6.25 km, for the area", run(tiled, "--area", area), run(model, "--area", area)[0]
            )
        if "variants" in parts:
            edits = [f"{{ scale = {0.6 + n / 7:.2f} }}" for n in range(9)]
            edits.append('{ where = "v_lv >= 50", set = { surface = "NL14", v_lv = 40 } }')
            varied = project(
                copy("varied"), "".join(f"[variants.v{n}]\nroads = [{edit}]\n" for n, edit in enumerate(edits))
            )
            report(
                "ten emission variants, against one run", run(varied, "--edition", 2012, "--variants", "all"), whole[0]
            )
        if "explain" in parts:
            x, y = gpd.read_file(next(model.glob("roads.[sg][hp][pk]*"))).union_all().centroid.coords[0]
            explain = (*COMMAND, "explain", model, "--at", f"{x},{y},30", "-o", Path(name) / "why")
            print(
                "explain, against check:",
                spread([watched(*explain)[0] / watched(*COMMAND, "check", model)[0] for _ in range(5)]),
            )


if __name__ == "__main__":
    main(set(sys.argv[1:]) or {"ground", "terrain", "tiles", "variants", "explain"})
