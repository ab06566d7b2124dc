"""Surfaces, gradients, extra classes and surcharges, from layers to levels."""

import by_hand
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scenes import SHARED, along, codes, compute, day, layer, needs_shared, points, road, section, stub
from shapely import LineString, Point

import rmwgeo
from rmwgeo.acoustics.srm2.surface_table import SURFACES

AT = points((0, 30, 4))


def test_tram(engine):
    power = [alpha + 30 * np.log10(40) for alpha in (32, 47, 54, 59, 61, 58, 50, 38)]
    results = compute(stub(q_lv_d=0, q_ta_d=12, v_ta=40), AT, engine=engine)
    assert results.receivers["laeq_d"][0] == approx(by_hand.path(30, 0.75, 4, power=power, flow=12, speed=40), abs=0.01)
    assert "extra-classes" in codes(results.problems, "study")


def test_lanes_share_the_traffic(engine):
    expected = by_hand.total(by_hand.path(r, 0.75, 4, flow=1000 / 3) for r in (26, 30, 34))
    assert day(stub(lanes=3, lane_width=4), AT, engine=engine) == approx([expected], abs=0.01)


@pytest.mark.parametrize("name", ["NL13", "dunne deklagen A", "Dunne-Deklagen a", "\ufeffNL13\0"])
def test_surface(name):
    extra = np.array([1.1, 0.1, -0.7, -1.3, -3.1, -4.9, -3.5, -1.5]) - 2.5 * np.log10(50 / 80)
    power = by_hand.LIGHT_2012_AT_80 + np.array([10.0, 25.5, 27.7, 24.3, 30.9, 29.7, 29.3, 26.9]) * np.log10(50 / 80)
    expected = by_hand.path(30, 0.75, 4, power=power, speed=50, extra=extra)
    assert day(stub(surface=name, v_lv=50), AT, edition=2012) == approx([expected], abs=0.01)


@needs_shared
def test_the_surface_table_restates_its_source():
    known = {surface.code: surface for surface in SURFACES}
    for row in pd.read_csv(SHARED / "data" / "surfaces-2012.csv").itertuples(index=False):
        for vehicle in row.vehicles.split("+"):
            own = known[row.code].corrections[vehicle]
            assert (*own.speeds, *own.sigma, own.tau) == tuple(row[3:])


@pytest.mark.parametrize(
    ("surface", "speed", "lowered"),
    [("", 80, 2), ("", 60, 0), ("NL01", 70, 1), ("NL03", 100, 2), ("NL08", 80, 2), ("NL10", 70, 1)],
)
def test_tyre_correction(surface, speed, lowered):
    on, off = (
        day(road(surface=surface, v_lv=speed), AT, edition=2012, tyre_correction=switch) for switch in (True, False)
    )
    assert off - on == approx(lowered, abs=0.002)


def test_porous_pavement_and_the_hard_strip(engine):
    sigma = (0.5, 3.3, 2.4, 3.2, -1.3, -3.5, -2.6, 0.5)
    # Of 30 m: 5 m hard, 3 m of pavement at 0.5, 22 m soft. The receiver zone has all 8 m of pavement.
    expected = by_hand.path(30, 0.75, 4, soft=(23.5 / 30, 1, 26 / 30), power=by_hand.LIGHT_2012_AT_80, extra=sigma) - 1
    assert day(stub(surface="ZOAB", width=16), AT, edition=2012, default_ground=1, engine=engine) == approx(
        [expected], abs=0.01
    )


def test_indicative_surfaces_and_speed_ranges_are_reported():
    results = compute(road(surface="zoab"), AT)
    assert results.receivers["laeq_d"].to_numpy() == approx(day(road(), AT) - 3.0, abs=0.002)
    assert "indicative-surface" in codes(results.problems)
    assert {"surface-speed", "surface-class", "surface-edition"} <= codes(
        compute(road(surface="SilentWay"), AT).problems
    )
    assert "speed-range" in codes(compute(road(v_lv=20), AT).problems)


def test_an_unknown_surface_suggests_the_nearest():
    with pytest.raises(rmwgeo.InputError, match="column surface.*'Silentwey'.*Did you mean 'SilentWay'"):
        day(road(surface="Silentwey"), AT)


def test_own_surfaces_and_emission(tmp_path):
    hertz = (63, 125, 250, 500, 1000, 2000, 4000, 8000)
    (tmp_path / "s.csv").write_text(
        "code;vehicles;v_min;v_max;tau;" + ";".join(f"sigma_{h}" for h in hertz) + "\nmine\0;lv;30;90;0" + ";-2,5" * 8
    )
    assert day(stub(surface="mine"), AT, surfaces=tmp_path / "s.csv") == approx(day(stub(), AT) - 2.5, abs=0.002)
    (tmp_path / "e.csv").write_text(
        "vehicle,v0,"
        + ",".join(f"{k}_{h}" for k in ("alpha", "beta") for h in hertz)
        + "\nlv,8"
        + ",80" * 8
        + ",10" * 8
    )
    assert day(stub(), AT, emission=tmp_path / "e.csv") == approx([by_hand.path(30, 0.75, 4, power=[90] * 8)], abs=0.01)


@pytest.mark.parametrize(
    ("columns", "half", "added"),
    [
        ({"gradient": 6, "oneway": 1}, 400, 0.75),
        ({"gradient": -6, "oneway": 1}, 400, 0),
        ({"gradient": -6}, 400, 10 * np.log10((1 + 10**0.075) / 2)),
        ({"gradient": 2.9}, 400, 0),
        ({"gradient": 6, "oneway": 1}, 49, 0),  # it climbs 5.9 m
        ({"gradient": 6, "oneway": 1, "q_lv_d": 0, "q_zv_d": 50}, 51, 1.5),
    ],
)
def test_gradient(columns, half, added, engine):
    steep = layer(along(0, half=half), **({"q_lv_d": 1000, "v_lv": 80} | columns))
    assert day(steep, AT, engine=engine) - day(steep.drop(columns="gradient"), AT) == approx(added, abs=0.002)


def test_gradient_from_the_terrain_holds_for_the_climbing_lane():
    terrain = layer([Point(x, y, 0.06 * x) for x in (-500, 500) for y in (-500, 500)])
    two_lanes = layer(along(0), q_lv_d=1000, v_lv=80, lanes=2, lane_width=20)
    lanes = layer([along(-10), along(10)], q_lv_d=[500 * 10**0.075, 500], v_lv=80, gradient=0)
    assert day(two_lanes, AT, terrain=terrain) == approx(day(lanes, AT, terrain=terrain), abs=0.002)


def _added(engine, at=AT, **sites):
    """Per road, what the sites add to its level."""
    lines = [along(0), LineString([(40, -200), (40, 200)]), along(60)]
    roads = layer(lines, name=["main", "cross", "parallel"], q_lv_d=0, q_zv_d=100, v_lv=50, lanes=[1, 2, 1])
    with_them, without = (
        compute(roads, at, engine=engine, **others).contributions.set_index("road")["laeq_d"] for others in (sites, {})
    )
    return (with_them - without).to_dict()


def test_junction(engine):
    # The main road meets the edge of the 7 m wide crossing road at x = 36.5; the crossing road, at y = 1.75.
    expected = {
        "main": 2 / 3 * (2.4 - 0.016 * np.hypot(36.5, 30)),
        "cross": 2 / 3 * (2.4 - 0.016 * np.hypot(40, 28.25)),
        "parallel": 0,
    }
    assert _added(engine, junctions=layer(Point(40, 0), order=1, balanced="nee")) == approx(expected, abs=0.002)
    assert set(_added(engine, junctions=layer(Point(40, 0), q=1, signals="no")).values()) == {0}


def test_obstacle_and_the_highest_surcharge(engine):
    bumps = layer([Point(0, 0), Point(-40, 0)])
    assert _added(engine, obstacles=bumps) == approx({"main": 0.7, "cross": 0, "parallel": 0}, abs=0.002)
    both = _added(engine, obstacles=bumps, junctions=layer(Point(40, 0), q=1, road="main"))
    assert both == approx({"main": 2.4 - 0.016 * 50, "cross": 0, "parallel": 0}, abs=0.002)


def test_light_vehicles_get_no_surcharge():
    assert day(stub(), AT, junctions=layer(Point(0, 0), q=1)) == approx(day(stub(), AT))


def test_a_cutting_that_is_too_gentle_asks_for_study():
    terrain = section((-300, 0), (-45, 0), (-5, -4), (5, -4), (45, 0), (300, 0))
    assert "gentle-cutting" in codes(compute(road(), AT, terrain=terrain).problems, "study")
