"""The emission of CNOSSOS-EU: by hand from § 2.2, against the Commission's cases, and from a road layer."""

from math import log10

import numpy as np
import pandas as pd
import pytest
from scenes import ROOT, SHARED, along, codes, layer, needs_shared, road
from shapely import LineString, Point

import rmwgeo
from rmwgeo.acoustics.cnossos.atmosphere import A_WEIGHTS
from rmwgeo.acoustics.cnossos.emission_tables import REFERENCE_SURFACE, TABLES_2021
from rmwgeo.acoustics.cnossos.sound_power import (
    Driving,
    gradient_term,
    power_per_metre,
    propulsion_noise,
    rolling_noise,
    studded_term,
)
from rmwgeo.model.problems import Problems
from rmwgeo.reading.cnossos_tables import read_cnossos_tables
from rmwgeo.sectors.cnossos.sources import cnossos_lanes
from rmwgeo.workflows.check import as_model, require_valid

pytestmark = pytest.mark.quick
KHZ = 4
OF_2015 = {name: ROOT / "data" / "cnossos" / f"{name}-2015.csv" for name in ("emission", "surfaces")}
SURFACES = {surface.code: surface for surface in TABLES_2021.surfaces}


def at_1_khz(noise, category, speed, surface="REF", **driving):
    numbers = TABLES_2021.vehicles[category]
    return noise(category, numbers, SURFACES[surface], np.float64(speed), Driving(**driving))[KHZ]


@pytest.mark.parametrize(
    ("category", "speed", "others", "rolling", "propulsion"),
    [
        ("1", 70, {}, 100.1, 84.7),
        ("1", 140, {}, 100.1 + 32.5 * log10(2), 84.7 + 8),
        ("1", 70, {"temperature": 10}, 100.1 + 0.8, 84.7),
        ("3", 70, {"temperature": 10}, 105.1 + 0.4, 102.6),
        ("1", 35, {"surface": "NL01"}, 100.1 - 1 - (32.5 - 6.5) * log10(2), 84.7 - 4 - 1),
        ("1", 70, {"surface": "NL10"}, 100.1 + 3, 84.7),
        ("1", 70, {"junction_distance": 0}, 100.1 - 4.5, 84.7 + 5.5),
        ("2", 70, {"junction_distance": 75, "junction_kind": 1}, 101.7 - 2.3 / 4, 101 + 6.7 / 4),
        ("2", 70, {"junction_distance": 101}, 101.7, 101),
        ("3", 70, {"gradient": 4}, 105.1, 102.6 + 3.5),
    ],
)
def test_one_vehicle(category, speed, others, rolling, propulsion):
    assert at_1_khz(rolling_noise, category, speed, **others) == pytest.approx(rolling)
    assert at_1_khz(propulsion_noise, category, speed, **others) == pytest.approx(propulsion)


@pytest.mark.parametrize(
    ("category", "percent", "expected"),
    [("1", 2, 0), ("1", 5, 1.6), ("1", -6, 0), ("1", -20, 6), ("2", 3, 2.4), ("2", -7.5, 3), ("3", 20, 12)]
    + [("3", -5, 1.4), ("3", -4, 0), ("4b", 10, 0)],
)
def test_gradient_at_80(category, percent, expected):
    assert gradient_term(category, percent, 80) == pytest.approx(expected)


def test_studded_tyres():
    assert studded_term(1, np.float64(70))[KHZ] == pytest.approx(2.9)
    assert studded_term(0.5, np.float64(120))[KHZ] == pytest.approx(10 * log10(0.5 + 0.5 * 10**0.29 * (9 / 7) ** -0.64))


def test_a_flow_per_metre_and_under_20():
    def level(category, speed):
        numbers = TABLES_2021.vehicles[category]
        return 10 * log10(power_per_metre(category, numbers, REFERENCE_SURFACE, 700, speed, Driving())[KHZ])

    assert level("4b", 70) == pytest.approx(95.2 - 20)
    assert level("1", 70) == pytest.approx(10 * log10(10**10.01 + 10**8.47) - 20)
    assert level("1", 10) - level("1", 20) == pytest.approx(10 * log10(2))


@needs_shared
def test_the_tables_equal_their_transcription():
    files = (SHARED / "cnossos" / f"{name}-eu.csv" for name in ("emission", "surfaces"))
    tables = read_cnossos_tables(*files, Problems())
    assert tables.vehicles == TABLES_2021.vehicles
    for read, ours in zip(tables.surfaces[1:], TABLES_2021.surfaces[1:], strict=True):
        assert (read.code, read.corrections, read.speeds) == (ours.code, ours.corrections, ours.speeds)


@needs_shared
def test_the_commissions_60_cases():
    tables = read_cnossos_tables(*OF_2015.values(), Problems())
    surfaces = {surface.code: surface for surface in tables.surfaces}
    cases = pd.read_csv(SHARED / "cnossos" / "emission-cases.csv")
    assert len(cases) == 60
    for _, case in cases.iterrows():
        studs = 0.5 * case.studded_months / 12
        driving = Driving(
            case.temperature_c, studs, case.gradient_pct, case.junction_distance_m, case.junction_type - 1
        )
        power = sum(
            power_per_metre(name, numbers, surfaces[case.surface], case[f"q_{name}"], case[f"v_{name}"], driving)
            for name, numbers in tables.vehicles.items()
        )
        assert 10 * np.log10(power) == pytest.approx(case["lw_63":"lw_8000"].to_numpy(float), abs=0.01), case.case


def lanes_of(roads, junctions=None, **settings):
    """Per lane, the x of its middle, its length and its unweighted LW' by day at 1 kHz."""
    model = as_model(rmwgeo.Model(roads, junctions=junctions), {"method": "cnossos", "temperature": 20} | settings)
    ways = cnossos_lanes(require_valid(model))
    lanes, origin = ways.lanes, roads.total_bounds[[0, 2]].mean()
    level = 10 * np.log10(ways.power[lanes["emitter"], :, 0, KHZ].sum(axis=1)) - A_WEIGHTS[KHZ]
    return (lanes["ax"] + lanes["bx"]) / 2 - origin, abs(lanes["bx"] - lanes["ax"]), level


def only(vehicle, line=None, **columns):
    """700 vehicles an hour at 70 km/h, so that a metre has 20 dB less than one vehicle."""
    return layer(line or along(0), **({"q_lv_d": 0, f"q_{vehicle}_d": 700, "v_lv": 70} | columns))


def total(rolling, propulsion):
    return 10 * np.log10(10 ** (rolling / 10) + 10 ** (propulsion / 10)) - 20


@pytest.mark.parametrize(
    ("vehicle", "columns", "expected"),
    [
        ("lv", {}, total(100.1, 84.7)),
        ("mv", {}, total(101.7, 101)),
        ("zv", {"correction": -2}, total(105.1, 102.6) - 2),
        ("bf", {"surface": "NL14"}, 77.2),
        ("mf", {"lanes": 2}, 75.2 - 10 * log10(2)),
        ("lv", {"surface": "tweelaags ZOAB"}, total(96.1, 80.7)),
        ("lv", {"surface": "2-layer zoab"}, total(96.1, 80.7)),
        ("zv", {"gradient": 4, "oneway": 1}, total(105.1, 106.1)),
        ("zv", {"gradient": -6, "oneway": 1}, total(105.1, 105)),
        ("zv", {"gradient": 4}, total(105.1, 102.6 + 10 * log10((1 + 10**0.35) / 2))),
    ],
)
def test_the_columns_of_a_road(vehicle, columns, expected):
    assert lanes_of(only(vehicle, **columns))[2] == pytest.approx(expected)


def test_a_drawn_slope_counts_for_the_lane_that_climbs():
    ramp = LineString([(-10, 0, 0), (10, 0, 0.8)])
    right, left = lanes_of(only("zv", ramp, lanes=2), road_z="relative")[2][::-1] + 10 * log10(2)
    assert (right, left) == pytest.approx((total(105.1, 106.1), total(105.1, 102.6)))


@pytest.mark.parametrize(("kind", "rolling", "propulsion"), [("", -4, 9), ("Rotonde", -2.3, 6.7)])
def test_a_junction_acts_within_100_m(kind, rolling, propulsion):
    x, length, level = lanes_of(only("zv"), layer(Point(0, 0), kind=kind))
    weight = np.maximum(1 - abs(x) / 100, 0)
    assert length.sum() == pytest.approx(800) and length[weight > 0].max() <= 5.001 and (weight == 0).sum() == 2
    assert level == pytest.approx(total(105.1 + rolling * weight, 102.6 + propulsion * weight), abs=0.05)


def test_a_junction_leaves_other_roads_alone_and_needs_lights():
    roads = layer([along(0), along(50)], name=["a", "b"], q_lv_d=700, v_lv=70)
    assert (lanes_of(roads, layer(Point(0, 0), q=1))[1] > 799).sum() == 1
    assert len(lanes_of(roads, layer(Point(0, 0), signals="no"))[1]) == 2
    assert len(lanes_of(roads, layer(Point(0, 0), kind="lights", signals="no"))[1]) == 2


def test_a_junction_reaches_past_a_change_of_name():
    lines = [LineString([(a, 0), (b, 0)]) for a, b in ((-400, -15), (-15, 15), (15, 400))]
    x, _, level = lanes_of(layer(lines, name=list("abc"), q_lv_d=0, q_zv_d=700, v_lv=70), layer(Point(0, 0), q=1))
    weight = np.maximum(1 - abs(x) / 100, 0)
    assert len(x) > 40 and level == pytest.approx(total(105.1 - 4 * weight, 102.6 + 9 * weight), abs=0.05)


def test_the_tables_of_2015_come_from_files():
    assert lanes_of(only("lv", surface="NL01"), **OF_2015)[2] == pytest.approx(total(97.3 - 1.3, 84.2 - 1.3))


def problems(roads, severity, obstacles=None, **settings):
    return codes(rmwgeo.check(rmwgeo.Model(roads, obstacles=obstacles), method="cnossos", **settings), severity)


def test_what_the_method_lacks_is_reported():
    assert "trams" in problems(road(q_ta_d=10), "warning")
    assert problems(only("ta"), "error") == {"no-traffic"}
    assert "surface-edition" in problems(road(surface="NL01"), "warning", surfaces=OF_2015["surfaces"])
    assert "surface-edition" not in problems(road(surface="NL01"), "warning", **OF_2015)
    assert "unused-layer" in problems(road(), "warning", layer(Point(0, 0)))
    assert problems(road(surface="SilentWay"), "error") == {"unknown-surface"}
    assert "surface-speed" in problems(road(surface="NL10"), "warning")
    assert "surface-edition" in problems(road(surface="NL01"), "warning", emission=OF_2015["emission"])


def test_the_warnings_of_srm2_stay_out():
    roads = road(v_lv=20, q_mf_d=5, surface="")
    assert problems(roads, "warning") <= {"no-buildings"} and not problems(roads, "study")


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda table: table.drop(index=0), "missing-value"),
        (lambda table: pd.concat([table, table[:1]]), "duplicate-key"),
        (lambda table: table.replace({"category": {"4a": "5"}}), "unknown-word"),
        (lambda table: table.replace({"category": {"3": "4a", "4a": "3"}}), "out-of-range"),
        (lambda table: table.drop(columns="500"), "missing-column"),
        (lambda table: table.rename(columns={"category": "vehicle"}), "missing-column"),
    ],
)
def test_a_faulty_table_is_refused(change, code, tmp_path):
    change(pd.read_csv(OF_2015["emission"])).to_csv(tmp_path / "own.csv", index=False)
    assert code in problems(road(), "error", emission=tmp_path / "own.csv")


def test_a_table_from_a_dutch_spreadsheet_reads_alike(tmp_path):
    for name, path in OF_2015.items():
        table = pd.read_csv(path).rename(columns={"1000": "1k"}).rename(columns=str.upper)
        table.to_csv(tmp_path / f"{name}.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    dutch = read_cnossos_tables(tmp_path / "emission.csv", tmp_path / "surfaces.csv", Problems())
    plain = read_cnossos_tables(*OF_2015.values(), Problems())
    assert dutch.vehicles == plain.vehicles
    assert [surface.corrections for surface in dutch.surfaces] == [surface.corrections for surface in plain.surfaces]
