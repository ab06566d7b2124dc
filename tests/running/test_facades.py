"""Where facade points go, and the contours around buildings."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely
from pytest import approx
from scenes import X, Y, compute, layer, points, road
from shapely import Point, Polygon, box

import rmwgeo
from rmwgeo.analysis.contours import _blocked
from rmwgeo.running.grid import Grid


def facades(shapes, height=5, **settings):
    found = rmwgeo.compute(road(), buildings=layer(shapes, height=height), grid=None, reflections=0, **settings).facades
    return found.assign(x=found.geometry.x - X, y=found.geometry.y - Y)


def test_spacing_heights_and_standoff():
    found = facades(box(0, 20, 12, 30), height=8)
    south = found[found["azimuth"] == 180]
    assert sorted(set(south["x"].round(6))) == [2, 6, 10] and south["y"].to_numpy() == approx(19.9)
    assert sorted(set(found["height"])) == [1.5, 4.5, 7.5]
    assert len(found) == 3 * (3 + 2 + 3 + 2) and set(found["azimuth"]) == {0, 90, 180, 270}
    assert set(facades(box(0, 20, 12, 30), heights=(2, 4, 9))["height"]) == {2, 4}


@pytest.mark.parametrize("gap", [0, 0.02, 0.2])
def test_no_points_on_a_party_wall_below_the_neighbours_roof(gap):
    found = facades([box(0, 20, 10, 30), box(10 + gap, 20, 20, 30)], height=[11, 6])
    between = found[abs(found["x"] - 10) < 0.5]
    assert set(between["height"]) == {7.5, 10.5} and set(between["building"]) == {"1"}


def test_courtyards_get_points():
    found = facades(box(0, 20, 40, 60) - box(10, 30, 30, 50), height=3)
    inside = found[found["x"].between(10, 30) & found["y"].between(30, 50)]
    assert len(inside) == 16 and set(inside["azimuth"][inside["y"] < 30.2]) == {0}


@pytest.mark.parametrize("wobble", [0, 0.01])
def test_a_wall_of_many_segments_gets_the_points_of_a_straight_one(wobble):
    xy = shapely.get_coordinates(shapely.segmentize(box(0, 20, 23, 30), 0.3))[:-1]
    xy = np.roll(xy, 17, axis=0) + np.random.default_rng(0).uniform(-wobble, wobble, xy.shape) / 3
    many, straight = facades(Polygon(xy)), facades(box(0, 20, 23, 30))
    assert len(many) == len(straight)
    assert shapely.distance(many.geometry.values, straight.union_all()).max() < 0.02


def test_a_round_tower_is_one_wall():
    assert len(facades(Point(0, 50).buffer(10, quad_segs=30), height=3)) == 13  # 62.8 m


def test_a_point_on_a_wall_becomes_a_facade_point():
    found = compute(
        road(),
        points((5, 20, 4), (5, 19.9, 4, 180), (5, 20.05, 4), (5, 25, 4), (5, 25, 12)),
        buildings=layer(box(0, 20, 10, 30), height=9),
    )
    levels = found.receivers
    assert levels["azimuth"][:3].tolist() == [180] * 3 and levels["lden"][:3].to_numpy() == approx(levels["lden"][1])
    assert np.isnan(levels["lden"][3]) and np.isfinite(levels["lden"][4])
    assert found.problems.query("code == 'receiver-indoors'")["feature"].tolist() == ["#4"]


def test_buildings_have_their_loudest_and_quietest_facade():
    results = rmwgeo.compute(road(), buildings=layer(box(0, 20, 10, 30), height=9), grid=None)
    building = results.buildings.iloc[0]
    assert (building["lden_max"], building["lden_min"]) == (
        results.facades["lden"].max(),
        results.facades["lden"].min(),
    )
    assert building["legal"] == results.contributions["legal"].max()


@pytest.fixture(scope="module")
def slab():
    """A long, thin building between two rows of cell centres."""
    buildings = layer(box(-300, 17, 300, 23), height=15)
    return rmwgeo.compute(road(), buildings=buildings, facades=False, area=(X - 50, Y - 20, X + 50, Y + 60))


def test_no_false_bands_around_a_building(slab):
    bands = slab.contours.query("indicator == 'lden'")
    front, back = (slab.grid["lden"][(slab.grid.geometry.y - Y).between(*span)] for span in ((10, 16), (24, 60)))
    assert front.min() - back.max() > 15
    for strip, levels in ((box(X - 45, Y + 15, X + 45, Y + 17), front), (box(X - 45, Y + 23, X + 45, Y + 55), back)):
        there = bands[bands.intersection(strip).area > 0.01]
        assert there["high"].min() > levels.min() and there["low"].max() <= levels.max()


def test_bands_cover_the_open_area_once_and_hold_their_cells(slab):
    bands = slab.contours.query("indicator == 'lden'")
    assert bands.area.sum() == approx(100 * (80 - 6), rel=1e-3) and bands.union_all().area == approx(bands.area.sum())
    cells = slab.grid.sjoin(bands)
    assert len(cells) == len(slab.grid) and ((cells["lden"] >= cells["low"]) & (cells["lden"] < cells["high"])).all()


def test_contours_in_threads_give_no_warning(recwarn):
    grid, house = Grid(X, Y + 200, 10, 20, 20), [box(X + 20, Y + 20, X + 40, Y + 40)]
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda _: _blocked(grid, slice(0, 20), slice(0, 20), house, [])[2].sum(), range(300))
    assert len(set(found)) == 1 and not recwarn.list


@pytest.mark.parametrize("rows_in_a_job", [4000, 37])
def test_a_cell_has_a_level_unless_a_footprint_touches_its_centre(rows_in_a_job, monkeypatch):
    monkeypatch.setattr("rmwgeo.running.tiled_run._JOB_ROWS", rows_in_a_job)
    shapes = [box(5, 25, 25, 45), Polygon([(40, 20), (95, 31), (60, 88)]), Point(-40, 60).buffer(28, 3)]
    buildings, area = layer(shapes, height=6), (X - 100, Y + 10, X + 100, Y + 100)
    found = rmwgeo.compute(road(), buildings=buildings, area=area, grid=10, tile=70, reflections=0).grid.dropna()
    centres = shapely.points(np.mgrid[-95:100:10, 15:100:10].reshape(2, -1).T + [X, Y])
    assert set(found.geometry) == set(centres[~shapely.intersects(buildings.union_all(), centres)])
