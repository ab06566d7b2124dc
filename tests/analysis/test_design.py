"""A design meets its limit in an ordinary run, and nothing cheaper does."""

import json
from functools import cache
from itertools import pairwise, product

import geopandas as gpd
import pandas as pd
import pytest
from pytest import approx
from scenes import along, cli, layer, road, save
from shapely import LineString, box

import rmwgeo
from rmwgeo.analysis.design.package import conclusions
from rmwgeo.stored.stored_design import read_design

ROAD = road(along(0, half=70), name="Dijk")
HOUSES = layer([box(-25, 30, -17, 38), box(15, 45, 23, 53)], id=["a", "b"], height=4, dwellings=1)
LINE = layer(along(6, half=60))
SETTINGS = {"edition": 2012, "grid": None, "spacing": 50, "default_ground": 1}
COARSE = {"step": 1, "stretch": 40, "max_height": 3, "quiet_surfaces": False}
PER_METRE = [0, 53, 93, 133]


def highest(screens, roads=ROAD, houses=HOUSES, **settings):
    return (
        rmwgeo.compute(roads, buildings=houses, screens=screens if len(screens) else None, **SETTINGS | settings)
        .buildings["legal"]
        .max()
    )


@cache
def every_shape():
    found = []
    for heights in product(range(4), repeat=3):
        a, b, c = heights
        if (
            b < min(a, c)
            or (b > max(a, c) and min(a, c))
            or any(p and q and abs(p - q) > 1 for p, q in pairwise(heights))
        ):
            continue
        screens = layer([LineString([(x, 6), (x + 40, 6)]) for x in (-60, -20, 20)], height=heights, alpha=0.8)
        found.append((highest(screens[screens["height"] > 0]), sum(40 * PER_METRE[h] for h in heights)))
    return found


@pytest.mark.parametrize("under", [1, 3, 5, 7])
def test_the_points_equal_those_of_an_exhaustive_search(under):
    limit = every_shape()[0][0] - under
    design = rmwgeo.design(rmwgeo.Model(ROAD, HOUSES), "dijk", LINE, limit=limit, **COARSE, **SETTINGS)
    assert design.info["points"] == approx(min(points for legal, points in every_shape() if legal <= limit))
    assert highest(design.screens) <= limit


def test_a_limit_out_of_reach_is_said_so():
    houses = HOUSES.assign(dwellings=[10, 1])
    design = rmwgeo.design(rmwgeo.Model(ROAD, houses), "Dijk", LINE, limit=35, **COARSE, **SETTINGS)
    info = design.info
    assert not info["met"] and info["over_limit"] == ["a", "b"] and info["worthwhile"]
    assert 0 < info["points"] <= info["budget"] and info["greatest_gain"] >= 5


def test_a_package_that_is_not_worth_its_points():
    info = rmwgeo.design(
        rmwgeo.Model(ROAD, HOUSES), "Dijk", LINE, limit=every_shape()[0][0] - 7, **COARSE, **SETTINGS
    ).info
    worthy = info["worthwhile_package"]
    assert info["met"] and info["points"] > info["budget"] and not info["worthwhile"]
    assert worthy["points"] <= worthy["budget"] and worthy["over_limit"]


def test_a_quiet_surface_is_chosen_where_it_is_cheaper():
    limit, roads = every_shape()[0][0] - 3, ROAD.assign(lanes=2)
    design = rmwgeo.design(
        rmwgeo.Model(roads, HOUSES), "Dijk", LINE, limit=limit, **COARSE | {"quiet_surfaces": True}, **SETTINGS
    )
    price = {"NL01": 4, "NL02": 26, "NL14": 13}[design.info["surface"]]
    assert design.info["points"] == approx(140 * 7 / 10 * price) and not len(design.screens)
    assert highest([], roads.assign(surface=design.info["surface"])) <= limit


def test_a_dwelling_across_the_road_counts():
    """It lies just under the limit, and a reflecting barrier would lift it over."""
    across = pd.concat([HOUSES[:1], layer(box(-25, -70, -17, -62), id="c", height=4, dwellings=1)])
    level = rmwgeo.compute(ROAD, buildings=across, **SETTINGS).buildings["lden_max"].iloc[1]
    roads = ROAD.assign(correction=50.45 - level)
    found = [
        rmwgeo.design(rmwgeo.Model(roads, across), "Dijk", LINE, alpha=alpha, **COARSE, **SETTINGS).info["met"]
        for alpha in (1, 0)
    ]
    assert found == [True, False]


@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        ("Dyk", LINE, "Did you mean 'Dijk'"),
        ("Dijk", layer(along(34)), "through building a"),
        ("Dijk", layer(box(0, 5, 9, 9)), "needs lines"),
    ],
)
def test_a_faulty_brief_is_named(name, line, message):
    with pytest.raises(rmwgeo.InputError, match=message):
        rmwgeo.design(rmwgeo.Model(ROAD, HOUSES), name, line, **SETTINGS)


def test_the_command_and_its_layer_as_input(tmp_path):
    save({"roads": ROAD, "buildings": HOUSES, "scherm_lijn": LINE}, tmp_path / "in")
    flags, limit = ["--no-grid", "--default-ground", 1], highest([], edition=2002) - 4
    arguments = ["--road", "Dijk", "--along", tmp_path / "in" / "scherm_lijn.shp", "--limit", limit, "--no-surfaces"]
    done = cli("design", tmp_path / "in", *arguments, "--seconds", 4, "-o", tmp_path / "out", *flags)
    assert "Omgevingswet" in done.stdout and "gap" in done.stdout and "Progress" in done.stderr
    screens = gpd.read_file(tmp_path / "out" / "design.gpkg", layer="screens")
    assert highest(screens, edition=2002, spacing=5) <= limit
    assert json.loads((tmp_path / "out" / "design.json").read_text())["points"] == approx(
        screens["points"].sum(), abs=0.5
    )
    stored = read_design(tmp_path / "out")
    assert len(stored.lines) == len(stored.clusters) == 1 and str(conclusions(stored.info)[1]) in done.stdout
    assert all((tmp_path / "out" / f"{name}.png").exists() for name in ("elevation", "before-after", "curve"))
