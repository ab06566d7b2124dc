"""Each formula of § 2.5, against the annex's own form worked out with plain floats."""

from math import asin, dist, exp, log10, pi, sqrt

import numpy as np
import pytest

from rmwgeo.acoustics.cnossos import atmosphere, rays
from rmwgeo.acoustics.cnossos.boundary import Grounds, boundary, is_diffracted
from rmwgeo.acoustics.cnossos.diffraction import diffraction, diffraction_gain, edge_loss, multiple_edges, side_gain
from rmwgeo.acoustics.cnossos.ground_effect import (
    MeanGround,
    ground_effect,
    ground_gain,
    height_over,
    image_in,
    mean_ground,
)
from rmwgeo.acoustics.cnossos.rays import STRAIGHT, Edges, Point
from rmwgeo.acoustics.cnossos.reflectors import absorption_loss, retro_difference, retro_gain
from rmwgeo.model.settings import Settings
from rmwgeo.sectors.cnossos.conditions import conditions

pytestmark = pytest.mark.quick
CURVED = 1 / 1000


def loss(gain):
    return -10 * log10(gain)


def level(factor):
    return MeanGround(0.0, 0.0, 0.0, factor)


def one(x, z):
    return Edges(Point(x, z), Point(x, z), 0.0)


def arc(a, b):
    return 2000 * asin(dist(a, b) / 2000)


def by_the_annex(f, dp, zs, zr, gw):
    """Eq. 2.5.15 to 2.5.17, without the lower bound."""
    k = 2 * pi * f / 340
    w = 0.0185 * f**2.5 * gw**2.6 / (f**1.5 * gw**2.6 + 1300 * f**0.75 * gw**1.3 + 1.16e6)
    cf = dp * (1 + 3 * w * dp * exp(-sqrt(w * dp))) / (1 + w * dp)
    first, second = (z * z - z * sqrt(2 * cf / k) + cf / k for z in (zs, zr))
    return -10 * log10(4 * k * k / dp**2 * first * second)


def test_air_absorption_and_divergence():
    at_15 = [0.10, 0.38, 1.13, 2.36, 4.08, 8.75, 26.39, 93.71]
    at_10 = [0.12, 0.41, 1.04, 1.93, 3.66, 9.66, 32.77, 116.88]
    assert 1000 * atmosphere.absorption_per_metre(15, 70) == pytest.approx(at_15, abs=0.006)
    assert 1000 * atmosphere.absorption_per_metre(10, 70) == pytest.approx(at_10, abs=0.006)
    assert loss(atmosphere.air_gain(500, 0.004)) == pytest.approx(2)
    assert loss(atmosphere.divergence_gain(100)) == pytest.approx(51)


def test_the_share_of_favourable_weather():
    north_east_south_west = np.array([0, 1, 0, -1]), np.array([1, 0, -1, 0])
    day, evening, night = (
        atmosphere.favourable_share(weather, *north_east_south_west)
        for weather in conditions(Settings(favourable="nl")).weather
    )
    assert day == pytest.approx([0.297, 0.288, 0.412, 0.452], abs=5e-4)
    assert evening == pytest.approx([0.340, 0.359, 0.513, 0.459], abs=5e-4) and (evening == night).all()
    fixed = conditions(Settings(favourable=(0.2, 0.5, 1))).weather
    assert [atmosphere.favourable_share(weather, 0.6, 0.8) for weather in fixed] == [0.2, 0.5, 1]
    assert atmosphere.long_term_gain(1, 5, 0.25) == 2


def test_curved_rays():
    a, b = Point(100.0, 1.0), Point(0.0, 4.0)
    assert (rays.curvature(100), rays.curvature(500)) == (1 / 1000, 1 / 4000)
    assert rays.excess(a, b, CURVED) == pytest.approx(arc(a, b) - 100, abs=1e-9)
    assert rays.excess(b, a, STRAIGHT) == pytest.approx(dist(a, b) + 100)
    assert rays.launch_angle(Point(100, 0), Point(0, 0), CURVED) == pytest.approx(asin(0.05))
    crown = 1000 - sqrt(1000**2 - 50**2)
    assert rays.protrusion(Point(100, 0), Point(50, crown), Point(0, 0), CURVED) == pytest.approx(0, abs=1e-9)
    assert rays.protrusion(Point(100, 0), Point(20, -2), Point(0, 0), STRAIGHT) == -2


def test_path_differences():
    s, r = Point(8.0, 0.0), Point(0.0, 0.0)
    assert rays.path_difference(s, one(4, 3), r, STRAIGHT) == pytest.approx(2)
    assert rays.path_difference(s, one(4, -3), r, STRAIGHT) == pytest.approx(-2)
    assert rays.path_difference(Point(4, 0), one(0, 3), Point(12, -2), STRAIGHT) == pytest.approx(18 - sqrt(68))
    two = Edges(Point(14, 3), Point(4, 3), 0.0)
    assert rays.path_difference(Point(18, 0), two, r, STRAIGHT) == pytest.approx(2)
    s, above, under, on = Point(100.0, 0.0), (30, 0.5), (30, -0.5), (30, 0)
    assert rays.path_difference(s, one(*above), r, CURVED) == pytest.approx(arc(s, above) + arc(above, r) - arc(s, r))
    expected = 2 * arc(s, on) + 2 * arc(on, r) - arc(s, under) - arc(under, r) - arc(s, r)
    assert rays.path_difference(s, one(*under), r, CURVED) == pytest.approx(expected)


def test_the_mean_plane_of_a_step():
    # From x = 10 to 20, H is 0 and then 2 from halfway; G is 1 and then 0.
    plane = mean_ground(10, 10, area=10, moment=20**2 - 15**2, soft=5)
    assert plane == pytest.approx((15, 1, 0.3, 0.5))


def test_heights_and_images_are_at_right_angles_to_the_plane():
    plane = MeanGround(0.0, 0.0, 0.75, 0.0)
    assert height_over(plane, Point(0, 5)) == pytest.approx(4)
    assert image_in(plane, Point(0, 5)) == pytest.approx((4.8, -1.4))
    assert height_over(plane, Point(4, 1)) == 0 and image_in(plane, Point(4, 1)) == (4, 1)


@pytest.mark.parametrize("f", [63, 500, 1000, 8000])
@pytest.mark.parametrize("dp", [60, 300])
def test_ground(f, dp):
    zs, zr, path = 0.05, 4, 0.8
    t = dp / (30 * (zs + zr))
    corrected = path * min(t, 1)
    ends = Point(dp, zs), Point(0, zr)
    homogeneous = max(by_the_annex(f, dp, zs, zr, corrected), -3 * (1 - corrected))
    raised = [z + 2e-4 * (z / (zs + zr)) ** 2 * dp**2 / 2 + 6e-3 * dp / (zs + zr) for z in (zs, zr)]
    favourable = max(by_the_annex(f, dp, *raised, path), -3 * (1 - corrected) * (1 + 2 * max(1 - 1 / t, 0)))
    assert loss(ground_gain(ground_effect(level(path), *ends, 0, STRAIGHT), f)) == pytest.approx(homogeneous)
    assert loss(ground_gain(ground_effect(level(path), *ends, 0, CURVED), f)) == pytest.approx(favourable)


def test_hard_ground():
    ends = Point(240, 1), Point(0, 3)  # t = 2
    assert loss(ground_gain(ground_effect(level(0), *ends, 1, STRAIGHT), 500)) == pytest.approx(-3)
    assert loss(ground_gain(ground_effect(level(0), *ends, 0, CURVED), 500)) == pytest.approx(-6)


def test_the_terms_of_diffraction():
    assert edge_loss(0, 1, 340) == 3 and edge_loss(-0.05, 1, 340) == pytest.approx(1) and edge_loss(-1, 1, 340) == 1
    assert edge_loss(0.5, 2, 680) == pytest.approx(83)
    assert multiple_edges(5, 340) == pytest.approx(1.5) and multiple_edges(0.3, 8000) == 1
    assert side_gain(4, 10, 40) == pytest.approx(1.5**2) and side_gain(4, 40, 10) == pytest.approx(4)


@pytest.mark.parametrize("f", [125, 8000])
def test_a_screen_on_hard_ground(f):
    s, o, r = Point(40.0, 1.0), (30.0, 6.0), Point(0.0, 2.0)
    direct, before, after = (
        10 * log10(3 + 40 * f / 340 * (dist(a, o) + dist(o, b) - dist(a, b)))
        for a, b in ((s, r), ((40, -1), r), (s, (0, -2)))
    )
    sides = sum(-20 * log10(1 + (10**0.15 - 1) * 10 ** (-(image - direct) / 20)) for image in (before, after))
    path = diffraction(s, one(*o), r, level(0), level(0), 0, STRAIGHT)
    assert (direct > 25) == (f == 8000)
    assert loss(diffraction_gain(path, f)) == pytest.approx(min(direct, 25) + sides)


def test_which_bands_a_free_edge_diffracts():
    # δ = −0.0100 m, so λ > 0.2 m; δ* = 0.2498 m, so λ < 0.96 m. That is from 355 Hz to 1700 Hz.
    ends, flat = (Point(200, 3), one(100, 2), Point(0, 3)), Grounds(*[level(0)] * 3)
    free = is_diffracted(boundary(*ends, np.False_, flat, 0, STRAIGHT), atmosphere.FREQUENCIES)
    assert atmosphere.FREQUENCIES[free].tolist() == [500, 1000]
    assert is_diffracted(boundary(*ends, np.True_, flat, 0, STRAIGHT), atmosphere.FREQUENCIES).all()


def test_reflection():
    s, top, r = Point(100.0, 1.0), Point(50.0, 2.0), Point(0.0, 1.0)
    difference = 2 * dist(s, top) - 100
    assert loss(retro_gain(retro_difference(s, top, r, STRAIGHT), 340)) == pytest.approx(
        10 * log10(3 - 40 * difference)
    )
    assert retro_gain(retro_difference(s, top, r, STRAIGHT), 1000) == 1
    assert absorption_loss(0.9) == pytest.approx(10)
