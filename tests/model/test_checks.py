"""Faulty layers: a clear error or a reported repair, never a wrong number."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from scenes import along, codes, compute, day, layer, points, road, village
from shapely import GeometryCollection, LineString, MultiLineString, MultiPolygon, Point, Polygon, box

import rmwgeo
from rmwgeo.model import limits

AT = points((0, 50, 2))
HOUSE = box(-30, 20, 30, 30)
DAILY = {"q_24h": 10_000, "pct_d": 6.5, "pct_e": 3.5, "pct_n": 1, "pct_lv": 90, "pct_mv": 6, "pct_zv": 4, "v_lv": 80}


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ({"roads": road().drop(columns="q_lv_d")}, "roads, column q_lv_d.*missing"),
        ({"roads": road().drop(columns="v_lv")}, "column v_lv.*missing"),
        ({"roads": road(id="A7", q_mv_n=-1)}, r"column q_mv_n, feature A7 \(-1\).*at least 0"),
        ({"roads": road(v_zv=0)}, "column v_zv.*speed is zero"),
        ({"roads": road(v_lv=None)}, "column v_lv.*zero or missing"),
        ({"roads": road(v_lv="80 km/u")}, r"\(80 km/u\).*not a number"),
        ({"roads": road(q_lv_d="1.234")}, "decimals or thousands"),
        ({"roads": road(q_lv_d=np.inf)}, "not a number"),
        ({"roads": road(q_lv_d=24_000)}, "daily total"),
        ({"roads": road(q_lv_d=-9999)}, "code for 'unknown'"),
        ({"roads": road(q_bus_d=4)}, "q_bus_d.*unknown class"),
        ({"roads": road(lanes=1.5)}, "must be whole"),
        ({"roads": road().assign(Q_LV_D=3)}, "two columns"),
        ({"roads": road().iloc[:0]}, "no roads"),
        ({"roads": layer(along(0), q_lv_d=0, v_lv=50)}, "No road has any traffic"),
        ({"roads": road(HOUSE)}, "needs lines"),
        ({"roads": road(LineString([(0, 0), (5, 5), (-150_000, -450_000)]))}, "stray"),
        ({"roads": road([along(0), along(0).reverse()])}, "drawn the other way"),
        ({"roads": layer(along(0), **(DAILY | {"pct_lv": 80}))}, r"\(90\).*add up to 100"),
        ({"roads": layer(along(0), **(DAILY | {"pct_d": 78, "pct_e": 14, "pct_n": 8}))}, "hourly percentages"),
        ({"roads": layer(along(0), q_all_d=10, q_hv_d=20, v_lv=50)}, "more heavy vehicles"),
        ({"roads": road().set_crs(None, allow_override=True)}, "no coordinate system"),
        ({"roads": road().set_crs(4326, allow_override=True)}, "in degrees but its coordinates are not"),
        ({"roads": road().to_crs(4326).set_crs(28992, allow_override=True)}, "look like degrees"),
        ({"buildings": layer(HOUSE, height=9).set_crs(2154, allow_override=True)}, "buildings.*does not overlap"),
        ({"buildings": layer(HOUSE)}, "column height.*missing"),
        ({"buildings": layer(HOUSE, height=None)}, "height is missing"),
        ({"buildings": layer(HOUSE, height=850)}, "centimetres"),
        ({"buildings": layer([box(n, 20, n + 5, 30) for n in (0, 10, 20)], height=300)}, "centimetres"),
        ({"buildings": layer(HOUSE, top=-2)}, "above the ground"),
        ({"screens": layer(along(8))}, "height is missing"),
        ({"screens": layer(along(8), height=300)}, "centimetres"),
        ({"screens": layer(along(8), height=3, kind="wal")}, "Did you mean 'wall'"),
        ({"screens": layer(along(8), height=3, alpha=80)}, "between 0 and 1"),
        ({"screens": layer(along(8), height=3, alpha_63=0.2)}, "some octaves only"),
        ({"screens": layer(along(8), height=3, alpha_1000=0.2)}, "alpha_1000.*not known"),
        ({"ground": layer(HOUSE, b=100)}, "between 0 and 1"),
        ({"ground": layer(HOUSE, cover="gesloten verhardng")}, "Did you mean 'gesloten verharding'"),
        ({"terrain": layer(Point(0, 0))}, "height is missing"),
        ({"terrain": layer(Point(0, 0, -9999))}, "code for 'unknown'"),
        ({"junctions": layer(Point(0, 0))}, "q or order"),
        ({"junctions": layer(Point(0, 0), q=1, road="A9")}, "No road is called"),
        ({"receivers": points((0, 9, -1))}, "column height"),
        ({"receivers": None}, "nothing to compute"),
        ({"buildings": pd.DataFrame({"height": [3]})}, "GeoDataFrame"),
        ({"reflections": 99}, "reflections.*8"),
        ({"reflexions": 2}, "Did you mean 'reflections'"),
        ({"grid": 0.001}, "cells; the limit is"),
        ({"grid": 1e-320}, "cells; the limit is"),
        ({"area": (0, 0, 10, 10)}, "out of reach"),
        ({"crs": "EPSG:3857"}, "true metres"),
    ],
)
def test_errors(layers, message):
    with pytest.raises(rmwgeo.InputError, match=message):
        compute(**({"roads": road(), "receivers": AT} | layers))


def test_too_many_vertices(monkeypatch):
    monkeypatch.setattr(limits, "VERTICES", 4)
    with pytest.raises(rmwgeo.InputError, match="buildings.*5 vertices; the limit is 4"):
        compute(road(), AT, buildings=layer(HOUSE, height=9))


def test_check_lists_all_problems_at_once_with_their_places():
    model = rmwgeo.Model(road(q_lv_d=-1, surface="?"), layer(HOUSE, height=-9999), layer(along(8), height=3, alpha=7))
    errors = rmwgeo.check(model).query("severity == 'error'")
    assert sorted(errors["column"]) == ["alpha", "height", "q_lv_d", "surface"]
    assert errors.geometry.notna().all()


HALVES = [LineString([(-400, 0), (0, 0)]), LineString([(0, 0), (400, 0)])]
BOW = Polygon([(-30, 20), (30, 30), (30, 20), (-30, 30)])
WINGS = MultiPolygon([Polygon([(x, 20), (0, 25), (x, 30)]) for x in (-30, 30)])


@pytest.mark.parametrize(
    ("faulty", "clean", "code"),
    [
        ({"roads": road(MultiLineString(HALVES))}, {}, None),
        ({"roads": road([along(0), None, LineString()])}, {}, "empty-geometry"),
        ({"roads": road([along(0), LineString([(3, 3), (3, 3)])])}, {}, "empty-geometry"),
        ({"roads": road(GeometryCollection([along(0), Point(1, 1)]))}, {}, "mixed-geometry"),
        ({"roads": road([along(0), along(0)])}, {}, "duplicate-road"),
        (
            {
                "roads": road(
                    [along(0, 0), along(0).reverse()],
                    oneway=1,
                    **{f"q_{v}_d": q / 2 for v, q in (("lv", 1000), ("mv", 60), ("zv", 40))},
                )
            },
            {},
            "shared-line",
        ),
        ({"roads": road().rename(columns=str.upper).set_geometry("GEOMETRY")}, {}, None),
        ({"roads": road(q_lv_d="1.000,0", v_lv=" 80,0 ")}, {}, None),
        ({"roads": road().to_crs(4326), "receivers": AT.to_crs(3857)}, {}, "reprojected"),
        ({"buildings": layer(BOW, height=9)}, {"buildings": layer(WINGS, height=9)}, "invalid-polygon"),
        ({"buildings": layer([HOUSE, HOUSE], height=[6, 9])}, {}, "duplicate-building"),
        ({"buildings": layer([box(-30, 20, 5, 30), box(-5, 20, 30, 30)], height=9)}, {}, "overlap"),
        ({"buildings": layer([box(-30, 20, -0.02, 30), box(0.02, 20, 30, 30)], height=9)}, {}, "hairline-gap"),
        ({"buildings": layer(shapely.force_3d(HOUSE, 3), storeys=3)}, {}, "storeys"),
        (
            {"screens": layer([along(-8), along(-8).reverse()], height=3)},
            {"screens": layer(along(-8), height=3)},
            "duplicate-screen",
        ),
        (
            {"ground": layer(box(-99, 5, 99, 99), cover="Grasland overig")},
            {"ground": layer(box(-99, 5, 99, 99), b=1)},
            "land-cover",
        ),
    ],
)
def test_repairs_give_the_clean_level_and_are_listed(faulty, clean, code):
    base = {"roads": road(), "receivers": AT, "buildings": layer(HOUSE, height=9)}
    results = compute(**(base | faulty))
    assert results.receivers["laeq_d"].to_numpy() == approx(day(**(base | clean)), abs=0.05)
    assert code is None or code in codes(results.problems)


def test_a_gap_between_staggered_houses_is_closed():
    def level(gap):
        return day(road(), AT, buildings=layer([box(-30, 20, -gap, 30), box(gap, 22, 30, 33)], height=9))

    assert level(0.015) == approx(level(0), abs=0.05)


def test_a_road_through_a_building_is_listed_where_it_happens():
    found = compute(road(), AT, buildings=layer(box(50, -5, 60, 5), height=9)).problems.query(
        "code == 'road-in-building'"
    )
    assert found.geometry.x.tolist() == approx([150_055])


@pytest.mark.parametrize(
    "columns",
    [
        DAILY,
        {name: value / 100 if name.startswith("pct") else value for name, value in DAILY.items()},
        {name: value for name, value in DAILY.items() if name != "pct_lv"},
        DAILY | {"pct_lv": None, "pct_lv_d": 90, "pct_lv_e": 90, "pct_lv_n": 90},
    ],
)
def test_a_daily_total_with_shares(columns):
    hourly = {
        f"q_{v}_{p}": total * share
        for p, total in zip("den", (650, 350, 100), strict=True)
        for v, share in (("lv", 0.9), ("mv", 0.06), ("zv", 0.04))
    }
    one, other = (
        compute(layer(along(0), **traffic), AT).receivers["lden"][0] for traffic in (columns, hourly | {"v_lv": 80})
    )
    assert one == approx(other)


def test_total_and_heavy():
    assert day(layer(along(0), q_all_d=500, q_hv_d=20, v_lv=50), AT) == approx(
        day(layer(along(0), q_lv_d=480, q_zv_d=20, v_lv=50), AT)
    )


def test_inputs_are_never_changed():
    layers = village()
    layers["buildings"] = pd.concat(
        [layers["buildings"], layer(BOW, height=3).set_geometry(layer(BOW).translate(0, 100))]
    )
    copies = {name: frame.copy(deep=True) for name, frame in layers.items()}
    compute(**layers, facades=True)
    for name, frame in layers.items():
        pd.testing.assert_frame_equal(frame, copies[name])
