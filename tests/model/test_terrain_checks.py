"""Terrain in the wrong unit, with undeclared codes or with spikes gives the right level, or says what is wrong."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from matplotlib.cbook import get_sample_data
from pytest import approx
from scenes import SHARED, X, Y, along, codes, compute, init, layer, needs_shared, points, road, save, section

import rmwgeo
from rmwgeo.model.layer import Layer
from rmwgeo.model.problems import Problems
from rmwgeo.model.schema import RASTER
from rmwgeo.model.terrain.heights import check_terrain
from rmwgeo.reading.formats.rasters import open_heights
from rmwgeo.reading.national.ahn import is_surface_model

HALF = 160
SENSE = {"terrain-unit", "undeclared-nodata", "terrain-spikes"}
FORMS = [(2, 0, 0), (1, 30, 0.03), (5, 45, 0.02)]
"""Cell size, turn in degrees, and noise in metres."""


def site(cell=2, turn=0, noise=0):
    """Along and across the road for each cell, and the noise of a survey."""
    x, y = np.meshgrid(*[np.arange(-HALF, HALF, cell) + cell / 2] * 2)
    turned = (x + 1j * y[::-1]) * np.exp(-1j * np.radians(turn))
    return turned.real, turned.imag, np.random.default_rng(1).normal(0, noise, x.shape)


def bank(across, height, half_width=10):
    return height * np.clip(1 - abs(across - 20) / half_width, 0, 1)


def write(path, z, dtype="float32", crs="EPSG:28992", nodata=None, cell=None, **members):
    bands = np.reshape(z, (-1, *z.shape[-2:]))
    count, rows, columns = bands.shape
    cell = cell or 2 * HALF / rows
    place = rasterio.Affine(cell, 0, X - HALF, 0, -cell, Y + HALF)
    with rasterio.open(path, "w", "GTiff", columns, rows, count, crs, place, dtype, nodata) as raster:
        raster.write((bands.round() if "int" in dtype else bands).astype(dtype))
        raster.update_tags(**members.pop("tags", {}))
        for name, value in members.items():
            setattr(raster, name, value)
    return path


def checked(source):
    """The surface through a raster or a layer, and what was said of it."""
    if not isinstance(source, gpd.GeoDataFrame):
        raster = open_heights(source, source.name)
        source = gpd.GeoDataFrame({RASTER: [raster]}, geometry=[raster.outline], crs=raster.crs)
    problems = Problems()
    surface = check_terrain(Layer("terrain", source, problems), source.total_bounds)
    return surface, problems.frame()


def said(problems):
    return " ".join(problems["message"][problems["severity"].isin(["error", "warning"])])


def heights(surface, cell=2):
    x, y, _ = site(cell)
    return surface.height(np.column_stack([x.ravel() + X, y.ravel() + Y])).reshape(x.shape)


def model(folder, z, name="dtm.tif", keys=None, **options):
    save({"roads": road(along(0, half=150), name="a")}, folder, "geojson")
    write(folder / name, z, **options)
    init(folder)
    if keys:
        (folder / "project.toml").write_text(f'roads = "roads.geojson"\n[terrain]\nfile = "{name}"\n{keys}')
    return folder


def run(folder):
    return compute(folder, points((0, 50, 1.5), (0, 120, 4.5)), edition=2012, threads=1)


def levels(results):
    return results.receivers["lden"].to_numpy()


def test_whole_centimetres_are_refused_until_their_unit_is_named(tmp_path):
    z = 0.5 + bank(site()[1], 0.3, 6)
    with pytest.raises(rmwgeo.InputError, match="centimetres"):
        run(model(tmp_path / "given", 100 * z, dtype="int16"))
    named = run(model(tmp_path / "named", 100 * z, keys='z_unit = "cm"', dtype="int16"))
    assert levels(named) == approx(levels(run(model(tmp_path / "clean", z))), abs=0.01)


def test_undeclared_holes_give_the_level_of_whole_ground(tmp_path):
    x, y, _ = site()
    given = run(model(tmp_path / "given", np.where((abs(x) < 40) & (abs(y - 25) < 35), -99, 20)))
    assert levels(given) == approx(levels(run(model(tmp_path / "clean", 20 + 0 * x))), abs=0.01)
    assert "nodata" in said(given.problems)


def test_burnt_in_ditches_leave_the_ground_and_its_bank(tmp_path):
    x, y, _ = site()
    z, ditches = bank(y, 4), (x % 90 > 86) | (y % 100 > 96) & (y > 0)
    given = run(model(tmp_path / "given", np.where(ditches, 10, z), "dem_polder.tif"))
    assert levels(given) == approx(levels(run(model(tmp_path / "clean", z))), abs=0.7)
    assert "terrain-spikes" in codes(given.problems, "warning")


def test_bare_ground_keeps_a_wall_and_still_warns(tmp_path):
    wall = 10.0 * (abs(site()[1] - 20) < 2)
    kept, removed = run(model(tmp_path / "kept", wall, keys="bare_ground = true")), run(model(tmp_path / "gone", wall))
    assert (levels(kept) < levels(removed) - 3).all() and "were used as ground" in said(kept.problems)


def test_a_surface_model_says_why_it_is_not_the_ground(tmp_path):
    x, y, _ = site()
    problems = rmwgeo.check(model(tmp_path, 9.0 * ((x % 30 < 10) & (y % 30 > 20)), "ahn.tif"))
    assert "of its cells step over 2.5 m" in said(problems) and "The model has no terrain" in said(problems)


def test_an_undeclared_code_beside_a_house_does_not_raise_its_roof(tmp_path):
    x, y, _ = site(1)
    save({"panden": layer(shapely.box(0, 20, 10, 30), jaar=1930)}, tmp_path)
    z = np.where(x < -1, -99, 2 + 8.0 * ((abs(x - 5) < 5) & (abs(y - 25) < 5)))
    results = run(model(tmp_path, z, "dsm.tif"))
    assert results.buildings["height"].tolist() == [8] and "undeclared-nodata" in codes(results.problems)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("per_metre", "dtype", "height"),
    [(100, "int16", 0.1), (100, "float32", 1), (10, "int16", 0.5), (10, "float32", 3), (1000, "int32", 9)],
)
def test_another_unit_is_noticed(per_metre, dtype, height, form, tmp_path):
    _, y, noise = site(*form)
    path = write(tmp_path / "a.tif", per_metre * (0.5 + bank(y, height) + noise), dtype)
    assert "centimetres" in said(checked(path)[1])


@pytest.mark.parametrize("level", [-450, 900])
def test_level_ground_at_a_height_that_the_netherlands_lacks(level, tmp_path):
    assert "do not occur" in said(checked(write(tmp_path / "a.tif", np.full((9, 9), level)))[1])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("code", [-99, -99.9, -999, -9999, -32768, 255, 9999, -8888])
def test_a_code_becomes_a_hole(code, form, tmp_path):
    x, y, noise = site(*form)
    path = write(tmp_path / "a.tif", np.where((np.hypot(x, y) < 30) | (x > 10), code, 3 + noise))
    surface, problems = checked(path)
    assert abs(heights(surface) - 3).max() < 0.2 and codes(problems) & SENSE == {"undeclared-nodata"}
    assert not is_surface_model("ahn", open_heights(path, "a"))


@pytest.mark.parametrize(("value", "level", "noise"), [(0, 20, 0), (0, 2, 0.03), (-50, 1, 0), (5, 0, 0.03)])
def test_a_value_that_may_be_a_code_is_a_warning(value, level, noise, tmp_path):
    x, y, noise = site(2, 20, noise)
    problems = checked(write(tmp_path / "a.tif", np.where((abs(x) < 30) & (abs(y) < 20), value, level + noise)))[1]
    assert f"exactly {value}" in said(problems)
    assert problems[problems["code"] == "undeclared-nodata"].distance(shapely.Point(X, Y)).max() < 40


def test_a_code_that_was_blended_into_the_ground_is_refused(tmp_path):
    x, y, _ = site()
    problems = checked(write(tmp_path / "a.tif", -9999 * np.clip((30 - np.hypot(x - 0.3, y - 0.7)) / 3, 0, 1)))[1]
    assert "terrain-unit" in codes(problems, "error") and "nodata" in said(problems)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("fault", ["at 10", "at -10", "raised by 15", "single cells"])
def test_ditches_and_spikes_are_taken_out(fault, form, tmp_path):
    x, y, noise = site(*form)
    z, ditches = x / 400 + noise, (x % 70 > 65) & (np.hypot(x, y) < 140)
    if fault == "single cells":
        faulty = z + 30 * np.random.default_rng(2).choice([-1, 0, 1], z.shape, p=[0.003, 0.994, 0.003])
    else:
        faulty = np.where(ditches, float(fault.split()[-1]) + z * fault.startswith("raised"), z)
    surface, problems = checked(path := write(tmp_path / "a.tif", faulty))
    assert abs(heights(surface, form[0]) - z).max() < 0.3 and "terrain-spikes" in codes(problems, "warning")
    assert not is_surface_model("dem", open_heights(path, "a"))


def test_a_fault_far_from_the_middle_of_a_large_raster_is_found(tmp_path):
    z = np.zeros((1100, 1100))
    z[1023:1025, 1050], z[1090:, :9] = 40, -99
    problems = checked(write(tmp_path / "a.tif", z, cell=1))[1]
    assert "2 cells form spikes" in said(problems) and "Cells of -99" in said(problems)


@pytest.mark.parametrize(
    ("stored", "members", "code"),
    [
        (lambda z: 100 * z, {"units": ["cm"]}, "terrain-unit"),
        (lambda z: 1000 * z, {"tags": {"EENHEID": "mm +NAP"}, "crs": "EPSG:7415"}, "terrain-unit"),
        (lambda z: z * 3937 / 1200, {"crs": "EPSG:28992+6360"}, "terrain-unit"),
        (lambda z: -z, {"crs": "EPSG:28992+5715"}, "raster-depths"),
        (lambda z: 100 * (z + 10), {"scales": [0.01], "offsets": [-10], "dtype": "uint16"}, "raster-scale"),
        (lambda z: 10 * z - 1, {"scales": [10], "offsets": [10], "units": ["centimetre"]}, "raster-scale"),
        (lambda z: np.stack([0 * z, z]), {"descriptions": ["count", "hoogte"]}, "raster-bands"),
        (lambda z: z, {"units": ["dB"]}, "terrain-unit"),
    ],
)
def test_what_a_raster_says_of_its_values_is_used_and_reported(stored, members, code, tmp_path):
    z = 1 + bank(site()[1], 3)
    surface, problems = checked(write(tmp_path / "a.tif", stored(z), **members))
    assert abs(heights(surface) - z).max() < 0.01 and code in codes(problems) and not codes(problems, "error")


def test_masks_make_holes_and_colours_are_no_heights(tmp_path):
    x, _, _ = site()
    kinds, z = rasterio.enums.ColorInterp, np.where(x < 0, 7.0, 2.0)
    with rasterio.open(write(tmp_path / "masked.tif", z), "r+") as raster:
        raster.write_mask(x > 0)
    with rasterio.open(write(tmp_path / "alpha.tif", np.stack([z, 255 * (x > 0)])), "r+") as raster:
        raster.colorinterp = [kinds.gray, kinds.alpha]
    for name in ("masked.tif", "alpha.tif"):
        assert heights(checked(tmp_path / name)[0]) == approx(2)
    assert open_heights(write(tmp_path / "rgb.tif", np.stack([z] * 3), "uint8"), "a") is None


def survey(z, spacing=10):
    x, y, noise = site(spacing, 0, 0.03)
    return layer(list(shapely.points(x.ravel(), y.ravel(), z(x, y, noise).ravel())))


@pytest.mark.parametrize(
    ("frame", "word"),
    [
        (survey(lambda x, y, noise: 100 * (bank(y, 2) + noise)), "centimetres"),
        (survey(lambda x, y, noise: 1000 * (9 + noise)), "centimetres"),
        (section((-90, 50), (14, 50), (20, 75), (26, 50), (90, 50)), "centimetres"),
        (section((-90, 5), (10, 5), (20, 45), (30, 5), (90, 5)), "centimetres"),
        (survey(lambda x, y, noise: noise + 12 * ((x == 5) & (abs(y) == 5))), "spike"),
        (survey(lambda x, y, noise: (20 + noise) * (np.hypot(x, y) > 40)), "nodata"),
        (layer([along(-50, 1), shapely.LineString([(0, 9, 1), (20, 9, 14), (40, 9, 1)])]), "spike"),
    ],
)
def test_points_and_lines_are_checked_too(frame, word):
    assert word in said(checked(frame)[1])


def test_a_coded_point_or_vertex_is_left_out():
    line = layer([along(-90, 2), shapely.LineString([(-99, 90, 2), (0, 90, -99), (99, 90, 2)])])
    for frame in (line, survey(lambda x, y, noise: np.where(np.hypot(x, y) < 40, -99, 2))):
        surface, problems = checked(frame)
        assert heights(surface) == approx(2) and codes(problems) & SENSE == {"undeclared-nodata"}


def test_lines_in_a_named_unit(tmp_path):
    save({"roads": road(), "lines": section((-90, 50), (14, 50), (20, 75), (26, 50), (90, 50))}, tmp_path, "geojson")
    (tmp_path / "project.toml").write_text('roads = "roads.geojson"\n[terrain]\nfile = "lines.geojson"\nz_unit = "cm"')
    terrain = rmwgeo.load(tmp_path).terrain
    assert heights(checked(terrain)[0]).max() == approx(0.75, abs=0.05) and not said(checked(terrain)[1])


@pytest.mark.parametrize("form", FORMS)
def test_earthworks_and_walls_raise_no_alarm(form, tmp_path):
    x, y, noise = site(*form)
    for z in (bank(y, 12, 18), -bank(y, 7, 7), 6.0 * (abs(y) < 12), 200 + x / 5 + 20 * np.sin(y / 60)):
        assert not codes(checked(write(tmp_path / "a.tif", z + noise))[1]) & SENSE
    for drawn in (section((-9, 0), (0, 0), (0.3, 9), (9, 9)), section((0, 0), (18, 12), (36, 0))):
        assert not said(checked(drawn)[1])


def test_real_hills_raise_no_alarm(tmp_path):
    """The Jacksboro Fault in Tennessee, in whole metres, with cells of some 80 m."""
    z = get_sample_data("jacksboro_fault_dem.npz")["elevation"]
    assert not said(checked(write(tmp_path / "a.tif", z, "int16", "EPSG:32616", cell=80))[1])
    rows, columns = np.indices(z[:60, :60].shape).reshape(2, -1)
    abroad = gpd.GeoDataFrame(geometry=shapely.points(7e5 + 80 * columns, 4e6 - 80 * rows, z[rows, columns]), crs=32616)
    assert not said(checked(abroad)[1])


@needs_shared
def test_real_ground_raises_no_alarm_until_its_unit_changes(tmp_path):
    delft, lorient = SHARED / "data/ahn/delft_dtm.tif", gpd.read_file(SHARED / "data/lorient/as-published/dem.geojson")
    assert not said(checked(delft)[1]) and not said(checked(lorient)[1])
    assert not is_surface_model("ahn", open_heights(delft, "a"))
    assert is_surface_model("ahn", open_heights(delft.with_name("delft_dsm.tif"), "a"))
    assert "surface model" in said(checked(delft.with_name("delft_dsm.tif"))[1])
    assert "centimetres" in said(checked(lorient.assign(z=100 * lorient["height"]))[1])
    with rasterio.open(delft) as raster:
        z = raster.read(1, masked=True).filled(np.nan)
    for factor in (10, 100):
        assert "unit" in said(checked(write(tmp_path / "a.tif", factor * z, cell=0.5))[1])
    assert "Cells of -99" in said(checked(write(tmp_path / "a.tif", np.nan_to_num(z, nan=-99), cell=0.5))[1])
