"""Small models in local metres, placed in RD New, and ways to run them."""

import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

import rmwgeo
from rmwgeo.workflows.init import write_project

X, Y = 150_000, 450_000
ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real towns in ../shared are not part of the project")
TRAFFIC = {"q_lv_d": 1000, "q_mv_d": 60, "q_zv_d": 40, "q_lv_e": 500, "q_mv_e": 20, "q_zv_e": 10}
TRAFFIC |= {"q_lv_n": 150, "q_mv_n": 8, "q_zv_n": 12, "v_lv": 80, "v_mv": 80, "v_zv": 80}
COMMAND = [sys.executable, "-m", "rmwgeo"]


def layer(shapes, **columns):
    shapes = shapes if isinstance(shapes, list) else [shapes]
    placed = gpd.GeoSeries(shapes, crs=28992).translate(X, Y)
    return gpd.GeoDataFrame(columns, index=placed.index, geometry=placed)


def along(y, *z, half=400):
    return LineString([(-half, y, *z), (half, y, *z)])


def road(line=None, **columns):
    return layer(along(0) if line is None else line, **(TRAFFIC | columns))


def stub(y=0, *z, **columns):
    """Light traffic on a road so short that it is one source, in the sector that points at it."""
    return layer(along(y, *z, half=0.1), **({"q_lv_d": 1000, "v_lv": 80} | columns))


def points(*rows):
    """Each row is x, y, height and optionally an azimuth."""
    rows = [(*row, np.nan)[:4] for row in rows]
    return layer([Point(row[:2]) for row in rows], height=[row[2] for row in rows], azimuth=[row[3] for row in rows])


def section(*profile):
    """Terrain as height lines along the road, from pairs of y and z."""
    return layer([along(y, z, half=600) for y, z in profile])


def compute(roads, receivers, **others):
    return rmwgeo.compute(roads, receivers=receivers, **({"grid": None, "facades": False} | others))


def day(roads, receivers, **others):
    return compute(roads, receivers, **others).receivers["laeq_d"].to_numpy()


def village():
    """A little of everything."""
    houses = [box(-30 + 6 * n, 20, -24 + 6 * n, 30) for n in range(5)] + [box(20, 45, 50, 60)]
    lines = [along(0, half=200), LineString([(10, 0), (10, 90), (60, 130)])]
    return {
        "roads": road(
            lines, id=["007", "012"], name=["Rijksweg", "Curaçaostraat"], v_lv=[80, 50], q_lv_d=[1000.5, 200.25]
        ),
        "buildings": layer(
            houses, id=[f"0{n}" for n in range(6)], height=[8.5] * 5 + [12.25], dwellings=[1] * 5 + [12], residents=2.5
        ),
        "screens": layer(LineString([(-60, 8), (0, 8)]), height=3.0),
        "ground": layer(box(-100, 31, 5, 120), b=1.0),
        "receivers": points((-15, 14, 1.5), (-15, 50, 4.5), (35, 70, 4.5), (-17, 19.9, 4.5, 180)).assign(
            id=["01", "02", "03", "04"]
        ),
    }


def save(layers, folder, suffix="shp", **options):
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in layers.items():
        frame.to_file(folder / f"{name}.{suffix}", **options)
    return folder


def cli(*arguments, status=0, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def codes(problems, severity=None):
    return set(problems["code"][problems["severity"] == severity] if severity else problems["code"])


def lifted(frame, dz):
    return frame.set_geometry(
        shapely.transform(frame.geometry.values, lambda xyz: xyz + [0, 0, dz], include_z=True), crs=frame.crs
    )


def write_raster(path, heights, west, south, cell, driver="GTiff", crs="EPSG:28992", nodata=-9999):
    """Rows run northward from a corner in local metres."""
    import rasterio

    rows, columns = heights.shape
    place = rasterio.Affine(cell, 0, X + west, 0, -cell, Y + south + rows * cell)
    with rasterio.open(path, "w", driver, columns, rows, 1, crs, place, "float32", nodata) as raster:
        raster.write(np.nan_to_num(heights[::-1], nan=nodata).astype("float32"), 1)
    return path


def init(folder, building_height=None):
    return write_project(folder, True, building_height)
