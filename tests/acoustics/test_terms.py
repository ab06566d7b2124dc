"""Each term against values worked from the text."""

import numpy as np
import pytest
from pytest import approx

from rmwgeo.acoustics import indicators
from rmwgeo.acoustics.lane_pieces import LanePiece, source_point
from rmwgeo.acoustics.srm2 import air, emission, ground, meteo, reflection, screening, surcharges
from rmwgeo.acoustics.srm2 import special_screens as special
from rmwgeo.acoustics.srm2.editions import EDITIONS
from rmwgeo.acoustics.srm2.screening import Edge, Section
from rmwgeo.acoustics.srm2.spreading import horizontal_spreading, spreading
from rmwgeo.law.deduction import deduction


@pytest.mark.parametrize(
    ("edition", "vehicle", "flow", "speed", "band", "expected"),
    [
        ("2002", "lv", 800, 80, 4, 111.1),  # 10 + 101.1
        ("2002", "lv", 400, 40, 4, 103.032),  # 10 + 101.1 - 26.8 * 0.30103
        ("2002", "mv", 70, 70, 3, 100.5),
        ("2002", "zv", 35, 35, 7, 87.933),  # 87.0 + 3.1 * 0.30103
        ("2002", "mf", 80, 80, 3, 99),
        ("2002", "bf", 30, 30, 4, 97),
        ("2002", "tb", 10, 10, 4, 85),  # 55 + 30 lg 10
        ("2002", "ta", 10, 10, 4, 91),
        ("2012", "lv", 400, 40, 4, 103.698),  # 10 + 103.0 - 30.9 * 0.30103
    ],
)
def test_emission(edition, vehicle, flow, speed, band, expected):
    assert emission.emission(EDITIONS[edition].vehicles[vehicle], flow, speed)[band] == approx(expected, abs=1e-3)


def test_gradient_correction():
    assert [emission.gradient_correction(v, 6) for v in ("lv", "mv", "zv", "tb")] == [0.75, 1.5, 1.5, 0]
    assert emission.gradient_correction("zv", 2) == 0


def test_surcharges():
    assert surcharges.junction_surcharge(2 / 3, np.array([0, 75, 151])) == approx([1.6, 0.8, 0])
    assert surcharges.obstacle_surcharge(np.array([0, 40, 101])) == approx([1, 0.6, 0])
    table = [surcharges.junction_factor(order, even, wave) for order in (1, 2) for even in (1, 0) for wave in (0, 1)]
    assert table == approx([1, 1, 2 / 3, 1 / 2, 1, 2 / 3, 1 / 2, 1 / 2])


def test_spreading():
    square_on = LanePiece(-10, 10, 0, 10, 10, 0)
    assert spreading(square_on, 0) == approx(90 / 10, rel=1e-5)
    end_on = LanePiece(0, 10, 0, 0, 20, 0)
    assert spreading(end_on, 0) == approx(np.degrees(1 / 10 - 1 / 20), rel=1e-5)
    assert source_point(end_on)[0] == approx(40 / 3)
    assert np.isfinite(spreading(LanePiece(-1, 0, 0, 1, 0, 0), 0))


def test_horizontal_spreading():
    half = 30 * np.tan(np.radians(1))
    piece = LanePiece(-half, 30, 0, half, 30, 0)
    assert horizontal_spreading(piece, 40) == approx(2 / 50)
    assert spreading(piece, 40) == approx(2 * 30 / 50 / 50, rel=1e-3)
    assert horizontal_spreading(LanePiece(0, 10, 0, 0, 20, 0), 0) == approx(np.degrees(0.05), rel=1e-5)


def test_air():
    assert air.air_absorption(100, np.arange(8)) == approx([0, 0, 0.1, 0.2, 0.4, 1.0, 2.3, 5.8])


def test_meteo():
    assert meteo.meteo_correction(0.75, 4.25, np.array([40, 50, 100, 350])) == approx([0, 0, 1.75, 3])


def test_ground():
    def bands(zones, distance, sb=1, sw=1):
        return [ground.ground_attenuation(ground.Zones(*zones), distance, sb, sw, band) for band in range(8)]

    # Hard, R = 300 m, hb + hw = 5 m: gamma0 = 0.5.
    assert bands((0, 0, 0, 1, 4), 300) == approx([-7.5] + [-3.5] * 7)
    # Soft, R = 50 m, both heights 0: 1 - e^-1 = 0.63212; gamma1 = 3 * 0.63212 * e^-3 + 5.7 * 0.006976.
    gammas = np.array([0.13418, 5.43624, 8.84969, 3.16060])
    assert bands((1, 1, 1, 0, 0), 50) == approx([-9, *(2 * gammas), 0, 0, 0], abs=1e-4)
    assert bands((1, 1, 1, 0, 0), 50, 0.5, 0.25)[1:5] == approx(0.75 * gammas, abs=1e-4)
    assert ground.gamma(3, 1.0, 50) == approx(8.84969 * 0.63128, abs=1e-4)


@pytest.mark.parametrize(
    ("number", "expected"),
    [(-1, 0), (-0.1, 2.166), (-0.01, 4.278), (0, 5), (0.01, 5.863), (0.1, 7.801), (1, 12.909), (10, 22.909), (20, 25)],
)
def test_fresnel(number, expected):
    assert screening.fresnel(number / 0.37, 0) == approx(expected, abs=1e-3)
    assert screening.fresnel(number / 0.37 / 8, 3) == approx(expected, abs=1e-3)


def test_detour():
    # Halfway on 8 m, the ray is 1/13 m above the line of sight: R_L = 2 sqrt(16 + 1/169) = 8.00148.
    assert screening.detour(Section(8, 0, 0), 4, 3) == approx(10 - 8.00148, abs=1e-5)
    assert screening.detour(Section(8, 0, 0), 4, -3) == approx(16 - 10 - 8.00148, abs=1e-5)


def test_screening():
    assert screening.screening(100, 1, 0, np.arange(4)) == approx([6.25, 12.5, 25, 25])
    assert screening.screening(100, 0.1, -2, 0) == approx(25 / 8 - 2)
    assert screening.screening(-100, 4, -2, 0) == 0


def test_ground_effectiveness():
    # R = 104, Rw = 26: the ray lies 0.75 m up, so he = 1.
    assert screening.ground_effectiveness(Section(104, 0, 0), 26, 1.75, 1, 2) == approx(
        (1 - 0.25 * 3 / 5, 1 - 0.75 * 3 / 6)
    )
    assert screening.ground_effectiveness(Section(104, 0, 0), 26, 0.5, 1, 2) == (1, 1)


def test_profile_table():
    assert screening.berm_correction(np.array([60, 70, 71, 165])).tolist() == [0, 0, 2, 2]
    wall, berm = np.array([3, 2, 4]), np.array([2, 3, 5])
    assert screening.wall_correction(wall, berm, EDITIONS["2002"].tall_wall).tolist() == [0, 2, 2]
    assert screening.wall_correction(wall, berm, EDITIONS["2006"].tall_wall).tolist() == [0, 2, 0]


def test_reflection_loss():
    assert reflection.reflection_loss(np.array([np.nan, 0, 0.9])) == approx([1, 0, 10])


def test_t_top():
    def correction(source=11, receiver=49, top=3.75, z=4.0):
        return special.t_top_correction(Section(source + receiver, 0.75, z), Edge(receiver, top, top, 0, 1))

    # The rim is 10 m from the source and 50 m from the receiver: z0 = 18.75, zC = 18.75 - 6.0241 - 0.1111.
    assert [correction(z=12.6148 + above) for above in (-7, 0, 3.25, 7)] == approx([5, 2.5, 1.25, 0], abs=1e-3)
    assert correction(top=1.9) == correction(source=71) == correction(receiver=750) == 0
    assert correction(receiver=675) == approx(correction(receiver=600) / 2) and correction(receiver=600) > 0
    assert correction(receiver=400, z=45) == approx(correction(receiver=400, z=40) / 2)
    assert correction(top=8, z=25) == correction(top=6, z=25) < 5
    assert correction(source=2, top=2, z=18) == correction(source=3.75, top=2, z=18) < 5


def test_median_barrier():
    def correction(xi, psi):
        # The rays leave the source at 10 degrees over the side screen, and xi and psi more over the others.
        def z(x, angle):
            return x * (np.tan(np.radians(angle)) - x / 2600)

        side, median = Edge(80, z(20, 10), 5, 0, 1), Edge(95, z(5, 10 + xi), 5, 0, 1)
        return special.median_correction(Section(100, 0, z(100, 10 + psi)), side, median, np.arange(8))

    i = np.arange(1, 9)
    assert correction(-3, -5) == approx(2.5) and correction(-3, -1) == approx(2.5) and correction(-7, -8) == approx(0)
    assert correction(1.5, -1) == approx(5 + 2.5 * i / 8)
    assert correction(6, -1) == approx(5 + 5 * i / 8) and correction(6, 2.9) == approx(5 + 5 * i / 8)
    assert correction(6, 4.5) == approx(5 + 2.5 * i / 8)
    assert correction(6, 6.001) == approx(5, abs=0.01) and correction(6, 40)[7] == 0


def test_indicators():
    levels = indicators.indicators(10 ** (np.array([[60, 55, 50], [60, 70, 53]]) / 10))
    assert levels["lden"] == approx([60, 68.086], abs=1e-3)  # 10 lg((12e6 + 4 * 10^7.5 + 8 * 10^6.3) / 24)
    assert levels["letm"] == approx([60, 63])


def test_rounding():
    assert indicators.round_level(np.array([48.5, 49.5, 48.51, 49.49])).tolist() == [48, 50, 49, 49]


def test_deduction():
    levels = np.array([55.4, 55.5, 56.5, 56.6, 57.5])
    assert deduction(EDITIONS["2012"], levels, True).tolist() == [2, 3, 3, 4, 2]
    assert deduction(EDITIONS["2002"], levels, True).tolist() == [2] * 5
    assert deduction(EDITIONS["2012"], levels, False).tolist() == [5] * 5
