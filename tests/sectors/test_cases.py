"""The worked cases. Their levels, in cases.csv, come from a separate implementation of the method."""

import geopandas as gpd
import pandas as pd
import pytest
from pytest import approx
from scenes import ROOT, SHARED, along, compute, layer, needs_shared, points, road
from shapely import LineString, box

import rmwgeo

PERIODS = ["laeq_d", "laeq_e", "laeq_n"]
OPEN = points((0, 10, 1.5), (0, 25, 5), (0, 100, 1.5), (0, 100, 10), (0, 400, 5), (0, 5, 20), (0, 0, 4))
BEHIND = points((0, 25, 1.5), (0, 25, 10), (0, 25, 20), (0, 100, 4), (390, 40, 4))
CASES = {
    "open-hard": {"receivers": OPEN},
    "open-soft": {"receivers": OPEN, "ground": layer([box(-600, -600, 600, 600), box(-450, -4, 450, 4)], b=[1, 0])},
    "end-on": {
        "roads": road(LineString([(0, 10), (0, 300)])),
        "receivers": points(*((x, 0, 4) for x in (0, 0.1, 1, 5))),
    },
    "screen": {
        "receivers": BEHIND,
        "screens": layer(along(8), height=3, cp=0),
        "ground": layer(box(-600, 8.5, 600, 600), b=1),
    },
    "two-screens": {
        "receivers": BEHIND,
        "screens": layer([along(8), along(-8)], height=[3, 5], cp=[2, 0], alpha=[0.8, None]),
    },
    "street": {
        "receivers": points(
            (0, 9.9, 1.5, 180), (0, 9.9, 10.5, 180), (0, 20.1, 4.5, 0), (100.1, 15, 4.5, 90), (0, 40, 4.5)
        ),
        "buildings": layer([box(-100, 10, 100, 20), box(-100, -22, 100, -12)], height=[12, 9]),
    },
    "courtyard": {
        "receivers": points((0, 40, 1.5), (0, 59.9, 7.5, 180), (0, 20.1, 1.5, 0)),
        "buildings": layer(box(-30, 10, 30, 70) - box(-20, 20, 20, 60), height=10),
    },
}
EXPECTED = dict(list(pd.read_csv(ROOT / "tests" / "cases.csv").groupby(["case", "edition", "reflections"])))


@pytest.mark.parametrize(("case", "edition", "reflections"), EXPECTED)
def test_small_case(case, edition, reflections, engine):
    layers = {"roads": road()} | CASES[case]
    results = compute(**layers, edition=edition, reflections=reflections, tyre_correction=False, engine=engine)
    expected = EXPECTED[case, edition, reflections][PERIODS].to_numpy()
    assert results.receivers[PERIODS].to_numpy() == approx(expected, abs=0.1, nan_ok=True)


@needs_shared
def test_lorient(engine):
    chosen = slice(None, None, 12 if engine == "shapely" else 1)  # a point takes that engine seconds
    receivers = gpd.read_file(SHARED / "cases" / "lorient-receivers.gpkg")[chosen]
    levels = compute(
        SHARED / "data" / "lorient" / "model", receivers, engine=engine, threads=1, object_gap=0.05
    ).receivers
    expected = pd.read_csv(SHARED / "cases" / "expected.csv").query("case == 'lorient'")[chosen]
    errors = abs(levels[PERIODS].to_numpy() - expected[PERIODS].to_numpy()).max(axis=1)
    assert errors.max() <= 0.3 and (errors <= 0.1).mean() >= 0.95


def test_no_source_in_reach_gives_no_level(engine):
    results = compute(road(), points((0, 90, 4), (0, 110, 4)), max_distance=100, engine=engine)
    assert results.receivers["lden"].isna().tolist() == [False, True]
    assert results.problems.query("code == 'no-level'")["feature"].tolist() == ["#2"]


def test_an_endless_road_follows_the_line_source_law():
    # With air absorption out of the way (63 Hz) and no meteo term, twice the distance is 3 dB.
    near, far = rmwgeo.compute(road(), receivers=points((0, 1, 0.75), (0, 2, 0.75)), grid=None, spectra=True).receivers[
        "l_d_63"
    ]
    assert near - far == approx(3.01, abs=0.1)
